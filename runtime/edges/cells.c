/* Cuts a grid into extents, cell by cell. */
#include "runtime/edges/cells.h"

#include "runtime/pipeline/scratch.h"
#include "sched/cutting.h"

static mg_status cut(mg_extent_table *table, uint64_t first, uint64_t blocks, mg_cut_limits limits,
                     mg_range *extents, mg_error *error) {
  bool one_of_many = mg_is_external(limits.plan); /* a share in memory has only a few cells */
  limits.most_blocks =
      MG_MIN(limits.most_blocks, mg_most_extent_blocks(limits.plan, blocks, one_of_many));
  extents->first = table->count;
  MG_TRY(mg_extents_cut(table, (mg_range){first, first + blocks}, &limits, error));
  extents->end = table->count;
  return MG_OK;
}

mg_status mg_cells_cut(mg_cells *cells, mg_extent_table *table, mg_cut_limits limits,
                       size_t source_size, const mg_env *env, const mg_device *device,
                       mg_error *error) {
  MG_TRY(MG_TAKE(env->budget, cells->all, cells->grid->cell_count, "the grid's cells", error));
  cells->count = cells->grid->cell_count;
  /* The messages of an extent of mirrors fill at most a buffer. */
  mg_cut_limits mirror_limits = limits;
  mirror_limits.most_blocks =
      (uint32_t)(limits.plan->buffer_size / MG_MIRRORS_PER_BLOCK / MG_MAX(source_size, 4));
  uint64_t messages = 0;
  for (size_t c = 0; c < cells->count; c++) {
    mg_run_cell *cell = &cells->all[c];
    const mg_grid_cell *stored = cell->stored = &cells->grid->cells[c];
    uint64_t mirror_blocks = mg_divide_up(stored->mirrors, MG_MIRRORS_PER_BLOCK);
    MG_TRY(cut(table, stored->first_block, stored->blocks, limits, &cell->extents, error));
    MG_TRY(cut(table, stored->first_mirror_block, mirror_blocks, mirror_limits,
               &cell->mirror_extents, error));
    for (uint64_t i = cell->extents.first; i < table->count; i++)
      table->extents[i].cell = (uint32_t)c;
    cell->first_message = messages;
    messages += mirror_blocks * MG_MIRRORS_PER_BLOCK;
  }
  if (!messages) return MG_OK;
  return mg_scratch_open(&cells->messages, env->scratch, messages * source_size, device, error);
}

void mg_cells_close(mg_cells *cells, mg_budget *budget) {
  mg_file_close(&cells->messages);
  MG_GIVE(budget, cells->all, cells->count);
  if (cells->grid) mg_grid_close(cells->grid);
  *cells = (mg_cells){0};
}

static size_t first_cell_from(const mg_cells *cells, uint64_t target) {
  size_t low = 0;
  for (size_t high = cells->count; low < high;) {
    size_t middle = low + (high - low) / 2;
    if (cells->all[middle].stored->target < target)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

mg_range mg_cells_of_column(const mg_cells *cells, uint32_t target) {
  return (mg_range){first_cell_from(cells, target), first_cell_from(cells, target + 1ULL)};
}
