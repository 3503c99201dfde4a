/* A task goes on taking the next item, so that short items do not each cost a hand-over. */
#include "runtime/operators/each.h"

#include "base/clock.h"

#define TASK_SECONDS 0.05 /* after which the scheduler gets to look for a request to stop */

typedef struct {
  const mg_each_op *op;
  atomic_uint_fast64_t next;
} sharing;

static mg_status take_items(mg_task *task, uint32_t evaluator, mg_error *error) {
  (void)error;
  sharing *share = task->owner;
  const mg_each_op *op = share->op;
  for (double end = mg_now() + TASK_SECONDS; mg_now() < end;) {
    uint64_t item = share->next++;
    if (item >= op->count) break;
    op->work(op->context, item, evaluator);
  }
  return MG_OK;
}

bool mg_operator_each(mg_operators *operators, const mg_each_op *op) {
  if (!mg_operator_begin(operators, 0)) return false;
  mg_pipeline *pipeline = operators->pipeline;
  sharing share = {.op = op};
  while (share.next < op->count && mg_proceed(operators->halt)) {
    uint64_t left = op->count - share.next;
    for (uint64_t i = MG_MIN(left, operators->plan->evaluators); i; i--)
      mg_pipeline_submit(pipeline, mg_pipeline_task(pipeline, "each", take_items, &share));
    mg_pipeline_drain(pipeline);
  }
  return mg_operator_end(operators, NULL, 0);
}
