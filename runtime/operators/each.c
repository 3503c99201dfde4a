/* A worker goes on taking the next item, so that short items do not each cost a hand-over. The
 * scheduler is one of the workers, since waking a thread can take as long as several items. */
#include "runtime/operators/each.h"

#include "base/clock.h"

#define TURN_SECONDS 0.05 /* after which the scheduler looks for a request to stop */

typedef struct {
  const mg_each_op *op;
  atomic_uint_fast64_t next;
} sharing;

static void take_items(sharing *share, uint32_t worker) {
  const mg_each_op *op = share->op;
  for (double end = mg_now() + TURN_SECONDS; mg_now() < end;) {
    uint64_t item = share->next++;
    if (item >= op->count) break;
    op->work(op->context, item, worker);
  }
}

static mg_status help(mg_task *task, uint32_t evaluator, mg_error *error) {
  (void)evaluator;
  (void)error;
  take_items(task->owner, (uint32_t)task->first);
  return MG_OK;
}

/* A lone worker is an evaluator, so that its time is measured. */
static void take_turn(const mg_operators *operators, sharing *share, uint64_t left) {
  uint32_t workers = (uint32_t)MG_MIN(left, operators->plan->evaluators);
  for (uint32_t worker = workers > 1; worker < workers; worker++) {
    mg_task *task = mg_pipeline_task(operators->pipeline, "each", help, share);
    task->first = worker;
    mg_pipeline_submit(operators->pipeline, task);
  }
  if (workers > 1) take_items(share, 0);
  mg_pipeline_drain(operators->pipeline);
}

bool mg_operator_each(mg_operators *operators, const mg_each_op *op) {
  if (!mg_operator_begin(operators, 0)) return false;
  sharing share = {.op = op};
  while (share.next < op->count && mg_proceed(operators->halt))
    take_turn(operators, &share, op->count - share.next);
  return mg_operator_end(operators, NULL, 0);
}
