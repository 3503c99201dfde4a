/* Reads each source interval once, and writes the values that its sparse cells use. */
#include "runtime/operators/scatter.h"

MG_INLINE void copy_elements(uint8_t *to, const uint8_t *from, const mg_decoded *mirrors,
                             size_t size) {
  for (size_t e = 0, count = mirrors->edges; e < count; e++)
    memcpy(to + e * size, from + mirrors->neighbour[e] * size, size);
}

static mg_status scatter_extent(void *context, uint32_t index, const mg_extent *extent,
                                mg_task *task, mg_error *error) {
  const mg_pulling *pull = context;
  mg_decoded *mirrors = &pull->mapping.operators->evaluators[index]->decoded;
  const mg_cells *cells = &pull->op->edges->cells;
  const mg_run_cell *cell = &cells->all[extent->cell];
  size_t size = pull->op->source->storage.size;
  size_t block_bytes = MG_MIRRORS_PER_BLOCK * size;
  for (uint32_t b = 0; b < extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, extent->first_block + b, mirrors, error));
    uint8_t *messages = task->bytes + b * block_bytes;
    if (size == 4)
      copy_elements(messages, cell->source, mirrors, 4);
    else if (size == 8)
      copy_elements(messages, cell->source, mirrors, 8);
    else
      copy_elements(messages, cell->source, mirrors, size);
  }
  uint64_t earlier = extent->first_block - cell->stored->first_mirror_block;
  mg_task_transfer(task, &cells->messages, task->bytes,
                   cell->first_message * size + earlier * block_bytes,
                   mg_round_up(extent->edge_count * size, MG_PAGE), true);
  return MG_OK;
}

static void scatter_interval(const mg_pulling *pull, mg_pass *pass, mg_interval_buffers *buffers,
                             uint32_t source) {
  const mg_cells *cells = &pull->op->edges->cells;
  mg_range used = {UINT64_MAX, 0};
  for (size_t c = 0; c < cells->count; c++) {
    if (cells->all[c].stored->source != source || !cells->all[c].stored->mirrors) continue;
    mg_range own = mg_cell_sources(&cells->all[c]);
    used = (mg_range){MG_MIN(used.first, own.first), MG_MAX(used.end, own.end)};
  }
  if (!used.end) return;
  const void *values = mg_fetch_interval(buffers, &pull->op->source->storage, source, used);
  for (size_t c = 0; c < cells->count; c++) {
    if (cells->all[c].stored->source != source) continue;
    cells->all[c].source = values;
    cells->all[c].has_messages = true;
    mg_pass_take_turns(pass, cells->all[c].mirror_extents, true);
  }
}

void mg_pull_scatter(mg_pulling *pull, mg_interval_buffers *buffers) {
  const mg_operators *operators = pull->mapping.operators;
  mg_pass pass = {.dispatcher = operators->dispatcher,
                  .table = pull->pass.table,
                  .name = "scatter",
                  .work = scatter_extent,
                  .context = pull,
                  .repeats = true,
                  .writes = true};
  const mg_cells *cells = &pull->op->edges->cells;
  uint32_t sources = 0;
  for (size_t c = 0; c < cells->count; c++) {
    cells->all[c].has_messages = false;
    sources = MG_MAX(sources, cells->all[c].stored->source + 1);
  }
  /* Descending, so that it ends on the interval with which the first column begins. */
  for (uint32_t source = sources; source-- && mg_proceed(operators->halt);)
    if (mg_has_active_source(pull, source)) scatter_interval(pull, &pass, buffers, source);
  mg_pipeline_settle(operators->pipeline);
}
