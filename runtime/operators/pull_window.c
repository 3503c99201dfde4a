/* The pull operator with all sources in memory: GraphMP's sliding window. An extent owns its
 * destinations, so its evaluator gathers them in cache and applies them at once, without a lock.
 * Only a row that spans extents waits for the end of the pass. */
#include "runtime/operators/pull_window.h"

#include "sched/order.h"

/* An extent also applies the vertices without a row just before it, if they are no more than this.
 */
#define ADOPTED_VERTICES 65536

/* ---- An extent ---- */

static mg_vertex after_previous(const mg_extent *extent) {
  return extent == extent->table->extents ? 0 : extent[-1].last_row + 1;
}

static mg_range owned_by(const mg_extent *extent) {
  mg_vertex first = after_previous(extent);
  if (!extent->continued && extent->first_row - first > ADOPTED_VERTICES) first = extent->first_row;
  return (mg_range){first, MG_MAX(first, (uint64_t)extent->last_row + !extent->unfinished)};
}

static mg_status pull_extent(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                             mg_error *error) {
  (void)task;
  const mg_pulling *pull = context;
  mg_pull_targets targets = {.vertices = owned_by(extent),
                             .source = pull->op->source->storage.memory};
  return mg_pull_finish(pull, pull->mapping.operators->evaluators[index], extent, targets, error);
}

/* ---- The pass ---- */

/* The parts of a shared row are gathered in the order of the store, whoever computed them. */
static void apply_seams(const mg_pulling *pull) {
  const mg_pull_op *op = pull->op;
  const mg_extent_table *table = pull->pass.table;
  uint8_t *total = NULL;
  for (uint32_t i = 0; i < table->count; i++) {
    const mg_extent *extent = &table->extents[i];
    uint8_t *seam = mg_seams_of(pull, extent);
    if (extent->continued) {
      op->gather(op->context, total, seam);
      if (extent->unfinished && extent->first_row == extent->last_row) continue;
      mg_mapping_apply(&pull->mapping, pull->mapping.operators->evaluators[0], (mg_held_values){0},
                       (mg_range){extent->first_row, extent->first_row + 1ULL}, total);
    }
    total = seam + op->accumulator_size;
  }
}

static void submit_unowned(mg_pulling *pull) {
  const mg_extent_table *table = pull->pass.table;
  for (uint32_t i = 0; i < table->count; i++)
    mg_mapping_submit(&pull->mapping, after_previous(&table->extents[i]),
                      owned_by(&table->extents[i]).first);
  mg_mapping_submit(&pull->mapping,
                    table->count ? table->extents[table->count - 1].last_row + 1 : 0,
                    pull->mapping.operators->plan->vertices);
}

/* With few active sources, only the shards whose filters let one through are read. */
static void choose_by_filters(mg_pulling *pull) {
  mg_operators *operators = pull->mapping.operators;
  const mg_storage *source = &pull->op->source->storage;
  mg_vertex active[MG_FILTER_PROBES];
  size_t count = 0;
  for (mg_vertex v = 0; v < source->hot; v++) {
    if (mg_source_is_zero(source, v)) continue;
    if (count == MG_COUNT(active)) return;
    active[count++] = v;
  }
  mg_selection *selection = &pull->op->edges->selection;
  size_t room = mg_cache_spare_room(operators->dispatcher->cache);
  mg_error error;
  mg_select_all(selection, true);
  if (!mg_halt_check(operators->halt, mg_select_by_filters(selection, active, count, room, &error),
                     &error))
    return;
  pull->pass.selection = selection;
  operators->active = count;
}

void mg_pull_window(mg_pulling *pull) {
  const mg_operators *operators = pull->mapping.operators;
  pull->pass.work = pull_extent;
  pull->pass.every_extent = pull->pass.decodes = true;
  if (pull->op->flags & MG_SKIP_ZEROS && operators->schedule->filters) choose_by_filters(pull);
  pull->pass.ordered = pull->mapping.in_place && mg_sweeps_in_order(pull->pass.table->set->edges);
  submit_unowned(pull);
  mg_pass_run(&pull->pass);
  if (mg_halted(operators->halt)) return;
  apply_seams(pull);
  if (pull->pass.selection) mg_selection_review(&pull->op->edges->selection);
}
