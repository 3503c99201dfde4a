/* The start and the end of every operator: its memory, and its sums. */
#include "runtime/operators/operators.h"

#include "base/clock.h"
#include "sched/horizon.h"

size_t mg_evaluator_bytes(uint32_t array_count) {
  return sizeof(mg_evaluator) + mg_round_up(array_count * sizeof(void *), 64);
}

static size_t scratch_bytes(const mg_operators *operators) {
  return mg_evaluator_bytes(operators->array_count) + operators->plan->spare_bytes;
}

static mg_status take_memory(mg_operators *operators, mg_error *error) {
  if (operators->evaluators) return MG_OK;
  const char *what = "the evaluators' scratch";
  const mg_plan *plan = operators->plan;
  operators->evaluators =
      mg_take(operators->budget, plan->evaluators * sizeof(void *), what, error);
  if (!operators->evaluators) return mg_refusal(error);
  for (uint32_t i = 0; i < plan->evaluators; i++) {
    mg_evaluator *evaluator = mg_take(operators->budget, scratch_bytes(operators), what, error);
    if (!evaluator) return mg_refusal(error);
    operators->evaluators[i] = evaluator;
    evaluator->index = i;
    evaluator->slices = (void **)(evaluator + 1);
    evaluator->spare = (uint8_t *)evaluator + mg_evaluator_bytes(operators->array_count);
  }
  MG_TRY(mg_pipeline_take_memory(operators->pipeline, error));
  if (!plan->interval_bytes) return MG_OK;
  return MG_TAKE(operators->budget, operators->interval_memory, plan->interval_bytes,
                 "vertex intervals", error);
}

void mg_operators_give_memory(mg_operators *operators) {
  if (!operators->evaluators) return;
  const mg_plan *plan = operators->plan;
  mg_cache_give_memory(operators->dispatcher->cache);
  mg_pipeline_give_memory(operators->pipeline);
  for (uint32_t i = 0; i < plan->evaluators; i++)
    mg_give(operators->budget, operators->evaluators[i], scratch_bytes(operators));
  mg_give(operators->budget, operators->evaluators, plan->evaluators * sizeof(void *));
  mg_give(operators->budget, operators->interval_memory, plan->interval_bytes);
  operators->evaluators = NULL;
  operators->interval_memory = NULL;
}

static mg_status take_sums(mg_operators *operators, size_t sum_count, mg_error *error) {
  uint32_t evaluators = operators->plan->evaluators;
  size_t stride = operators->sum_stride = mg_round_up(sum_count, 8); /* a cache line apart */
  if (stride)
    MG_TRY(MG_TAKE(operators->budget, operators->sums, stride * evaluators, "sums", error));
  for (uint32_t i = 0; i < evaluators; i++)
    operators->evaluators[i]->sums = stride ? operators->sums + i * stride : NULL;
  return MG_OK;
}

bool mg_operator_begin(mg_operators *operators, size_t sum_count) {
  if (!mg_proceed(operators->halt)) return false;
  mg_error error;
  if (!take_memory(operators, &error) && !take_sums(operators, sum_count, &error)) return true;
  mg_halt_raise(operators->halt, &error);
  return false;
}

bool mg_operator_end(mg_operators *operators, double *sums, size_t sum_count) {
  mg_pipeline_settle(operators->pipeline);
  if (operators->partition) (void)mg_partition_review(operators->partition);
  uint32_t evaluators = operators->plan->evaluators;
  for (size_t k = 0; k < sum_count; k++) {
    sums[k] = 0;
    for (uint32_t i = 0; i < evaluators; i++) sums[k] += operators->evaluators[i]->sums[k];
  }
  MG_GIVE(operators->budget, operators->sums, operators->sum_stride * evaluators);
  operators->sums = NULL;
  if (operators->partition) return mg_partition_total(operators->partition, sums, sum_count);
  return !mg_halted(operators->halt);
}

mg_interval_buffers mg_operator_intervals(const mg_operators *operators, size_t element_size,
                                          uint8_t **rest) {
  const mg_plan *plan = operators->plan;
  size_t bytes = mg_is_external(plan) ? mg_interval_bytes(plan->interval_shift, element_size) : 0;
  *rest = operators->interval_memory + 2 * bytes;
  return mg_interval_buffers_in(operators->interval_memory, bytes, operators->pipeline,
                                operators->schedule->skips);
}

void mg_operator_note_cells(mg_operators *operators, uint64_t dense, uint64_t sparse) {
  if (mg_halted(operators->halt) ||
      dense + sparse < operators->dense_cells + operators->sparse_cells)
    return;
  operators->dense_cells = dense;
  operators->sparse_cells = sparse;
}

bool mg_operator_may_reenter(const mg_operators *operators, const mg_extent *extent,
                             uint64_t passes, double began) {
  return mg_may_reenter(operators->schedule, &operators->plan->disk, mg_extent_bytes(extent),
                        passes, mg_now() - began);
}
