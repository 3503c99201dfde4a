/* The pull operator with values on disk: M-Flash's bimodal processing.
 *
 * One target interval at a time has its accumulators in memory, and its cells go by in zigzag
 * order. A dense cell reads its source interval. For the sparse ones a first step, the streaming
 * partitions, reads each source interval once and writes the values that they use as messages; a
 * cell then reads its messages as if they were a short interval, so one kernel serves both. Edges
 * are never written. */
#include "runtime/buffers.h"
#include "runtime/cache.h"
#include "runtime/pull.h"
#include "runtime/window.h"

static bool has_active_source(const mg_pull_op *op, uint32_t interval) {
  const mg_run *run = op->edges->run;
  return !(op->flags & MG_SKIP_ZEROS) || !run->skips || op->source->storage.nonzero[interval];
}

/* ---- Streaming partitions ---- */

MG_INLINE void copy_elements(uint8_t *to, const uint8_t *from, const mg_decoded *mirrors,
                             size_t size) {
  for (size_t e = 0, count = mirrors->edges; e < count; e++)
    memcpy(to + e * size, from + mirrors->neighbour[e] * size, size);
}

static mg_status scatter_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const mg_pulling *pull = context;
  const mg_extent *extent = task->subject;
  const mg_edges *edges = extent->edges;
  const mg_cell_state *cell = &edges->cells[extent->cell];
  size_t size = pull->op->source->storage.size;
  size_t block_bytes = MG_MIRRORS_PER_BLOCK * size;
  uint8_t *messages = task->buffers[1]->bytes;
  for (uint32_t b = 0; b < extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, extent->first_block + b, worker, error));
    if (size == 4)
      copy_elements(messages + b * block_bytes, cell->source, &worker->decoded, 4);
    else if (size == 8)
      copy_elements(messages + b * block_bytes, cell->source, &worker->decoded, 8);
    else
      copy_elements(messages + b * block_bytes, cell->source, &worker->decoded, size);
  }
  uint64_t earlier = extent->first_block - edges->grid->cells[extent->cell].first_mirror_block;
  mg_task_transfer(task, &edges->messages, messages,
                   cell->first_message * size + earlier * block_bytes,
                   mg_round_up(extent->edge_count * size, MG_PAGE), true);
  return MG_OK;
}

static void scatter_interval(mg_pulling *pull, mg_pass *pass, mg_windows *windows,
                             uint32_t source) {
  const mg_edges *edges = pass->edges;
  const mg_grid *grid = edges->grid;
  mg_range used = {UINT64_MAX, 0};
  for (const mg_grid_cell *cell = grid->cells; cell < grid->cells + grid->cell_count; cell++)
    if (cell->source == source && cell->mirrors)
      used = (mg_range){MG_MIN(used.first, cell->least_source),
                        MG_MAX(used.end, cell->greatest_source + 1ULL)};
  if (!used.end) return;
  const void *values = mg_windows_show_interval(windows, &pull->op->source->storage, source, used);
  for (size_t c = 0; c < grid->cell_count; c++) {
    if (grid->cells[c].source != source) continue;
    edges->cells[c].source = values;
    mg_cell_submit(pass, edges->cells[c].first_mirror_extent, edges->cells[c].mirror_extents);
  }
}

static void scatter(mg_pulling *pull, mg_windows *windows) {
  mg_run *run = windows->run;
  mg_pass pass = {.edges = pull->op->edges,
                  .name = "scatter",
                  .work = scatter_extent,
                  .context = pull,
                  .repeats = true,
                  .writes = true};
  /* Descending, so that it ends on the interval with which the first column begins. */
  for (uint32_t source = run->plan.intervals; source-- && mg_run_proceed(run);)
    if (has_active_source(pull->op, source)) scatter_interval(pull, &pass, windows, source);
  mg_pipeline_drain(run->pipeline);
}

/* ---- Cells ---- */

static mg_status pull_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  mg_pulling *pull = context;
  const mg_extent *extent = task->subject;
  const mg_pull_op *op = pull->op;
  const void *source = extent->edges->cells[extent->cell].source;
  uint32_t target = extent->edges->grid->cells[extent->cell].target;
  mg_vertex base = (mg_vertex)mg_interval(extent->edges->run, target).first;
  uint8_t *accumulators = pull->mapping.accumulators;
  size_t size = op->accumulator_size;
  uint8_t *seam = worker->spare;
  mg_mapping_reset(&pull->mapping, seam, 2);
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, b, worker, error));
    mg_block block = mg_decoded_rows(extent, worker);
    mg_range rows = mg_pull_seams(pull, worker, extent, &block, source, seam);
    mg_pull_rows(pull, worker, &block, rows, source, base, accumulators);
  }
  pthread_mutex_lock(&pull->lock);
  if (extent->continued)
    op->gather(op->context, accumulators + (extent->first_row - base) * size, seam);
  if (extent->unfinished)
    op->gather(op->context, accumulators + (extent->last_row - base) * size, seam + size);
  pthread_mutex_unlock(&pull->lock);
  return MG_OK;
}

/* Returns whether it was read. */
static bool submit_cell(mg_pulling *pull, mg_windows *windows, size_t index) {
  mg_edges *edges = pull->op->edges;
  const mg_grid_cell *facts = &edges->grid->cells[index];
  mg_cell_state *cell = &edges->cells[index];
  const mg_storage *source = &pull->op->source->storage;
  if (!has_active_source(pull->op, facts->source)) {
    mg_cell_skip(edges, cell, &edges->run->stats.traffic.skipped_bloom);
    return false;
  }
  cell->source =
      facts->mirrors
          ? mg_windows_show(windows, &edges->messages, cell->first_message * source->size,
                            (mg_range){0, facts->mirrors * source->size})
          : mg_windows_show_interval(
                windows, source, facts->source,
                (mg_range){facts->least_source, facts->greatest_source + 1ULL});
  mg_cell_submit(&pull->pass, cell->first_extent, cell->extents);
  return true;
}

void mg_pull_grid(mg_pulling *pull) {
  const mg_grid *grid = pull->op->edges->grid;
  mg_run *run = pull->op->edges->run;
  mg_windows windows;
  pull->pass.work = pull_extent;
  pull->mapping.accumulators = mg_windows_init(&windows, run, pull->op->source->storage.size);
  mg_mapping_reset(&pull->mapping, pull->mapping.accumulators, mg_interval(run, 0).end);
  scatter(pull, &windows);

  uint64_t read[2] = {0}; /* dense cells, and sparse ones */
  size_t end = 0;
  for (uint32_t target = 0; target < run->plan.intervals; target++) {
    size_t first = end;
    while (end < grid->cell_count && grid->cells[end].target == target) end++;
    for (size_t i = 0; i < end - first && mg_run_proceed(run); i++) {
      size_t index = target % 2 ? end - 1 - i : first + i;
      read[grid->cells[index].mirrors > 0] += submit_cell(pull, &windows, index);
    }
    mg_range vertices = mg_interval(run, target);
    (void)mg_pipeline_fence(run->pipeline);
    mg_mapping_submit(&pull->mapping, (mg_vertex)vertices.first, vertices.end);
  }
  mg_pipeline_drain(run->pipeline);
  if (!mg_running(run) || read[0] + read[1] < run->stats.dense_cells + run->stats.sparse_cells)
    return;
  run->stats.dense_cells = read[0];
  run->stats.sparse_cells = read[1];
  if (read[0] + read[1] == grid->cell_count) mg_cache_review(run, pull->pass.seconds);
}
