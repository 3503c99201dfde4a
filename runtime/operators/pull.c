/* Prepares a pull, and hands it to the form that suits the mode. */
#include "runtime/operators/pull.h"

#include "runtime/operators/pull_grid.h"
#include "runtime/operators/pull_window.h"

void mg_pull_needs(size_t source_size, size_t accumulator_size, mg_needs *needs) {
  needs->spare_bytes = MG_MAX(needs->spare_bytes, MG_MAX(32 * MG_KIB, 4 * accumulator_size));
  needs->interval_size =
      MG_MAX(needs->interval_size, mg_round_up(accumulator_size, 4) + 2 * source_size);
  needs->accumulator_size = MG_MAX(needs->accumulator_size, accumulator_size);
  needs->source_size = MG_MAX(needs->source_size, source_size);
  needs->least_value_buffer = MG_MAX(needs->least_value_buffer, source_size * MG_MIRRORS_PER_BLOCK);
  needs->extent_bytes = MG_MAX(needs->extent_bytes, sizeof(mg_extent) + 2 * accumulator_size);
}

static const mg_array *updated_source(const mg_pull_op *op) {
  for (size_t k = 0; k < op->use_count; k++)
    if (op->uses[k].array == op->source && op->uses[k].access == MG_UPDATE) return op->source;
  return NULL;
}

bool mg_operator_pull(mg_operators *operators, const mg_pull_op *op) {
  mg_pulling pull = {.op = op,
                     .mapping = {.operators = operators,
                                 .name = "apply",
                                 .apply = op->apply,
                                 .context = op->context,
                                 .uses = op->uses,
                                 .use_count = op->use_count,
                                 .accumulator_size = op->accumulator_size,
                                 .identity = op->identity,
                                 .in_place = updated_source(op)},
                     .pass = {.dispatcher = operators->dispatcher,
                              .table = &op->edges->table,
                              .name = "pull",
                              .context = &pull,
                              .steady = updated_source(op),
                              .repeats = true}};
  mg_mapping_begin(&pull.mapping);
  if (!mg_operator_begin(operators, op->sum_count)) return false;
  operators->active = operators->plan->vertices;
  if (mg_pull_take_seams(&pull))
    (mg_has_intervals(operators->plan) ? mg_pull_grid : mg_pull_window)(&pull);
  bool running = mg_operator_end(operators, op->sums, op->sum_count);
  mg_pull_give_seams(&pull);
  return running;
}
