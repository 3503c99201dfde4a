/* The inside of a run, for the files of this folder alone. It owns the parts in the folders below,
 * and hands each the others that it needs. It belongs to the thread that runs the algorithm. */
#ifndef MG_RUNTIME_RUN_H
#define MG_RUNTIME_RUN_H

#include "runtime/checkpoint/saver.h"
#include "runtime/engine.h"
#include "runtime/operators/relax/relaxation.h"

struct mg_run {
  mg_run_request request;
  mg_stage stage;
  void *state; /* the algorithm's */
  mg_halt halt;
  mg_holdings holdings; /* until it is closed */

  /* What setup declares, and the plan that follows from it. */
  mg_schedule schedule;
  mg_values *values;
  mg_edge_catalogue *edges;
  mg_relaxation *relaxations;
  mg_needs needs;
  bool uses_weights;
  mg_tape *kept_tape;          /* or NULL */
  const char *one_rank_reason; /* a phrase, if it works in external mode but not across ranks */
  uint64_t *bounds;            /* across ranks: the first vertex of each, and the end */
  mg_plan plan;

  /* While it executes. */
  mg_device *device;
  mg_dispatcher dispatcher; /* with the pipeline, the cache and the learner */
  mg_operators operators;
  mg_saver *saver;
  mg_holdings allocations; /* the algorithm's own */
  size_t promised;         /* to the algorithm, and not yet allocated */
  mg_mailbox *mailboxes;   /* those that are open */
  mg_traffic band_traffic; /* what the calls of bands.h have moved, outside the pipeline */
  mg_partition partition;  /* zeroed on one rank */
  size_t surplus;          /* of `promised`, over the rank that has least */
  bool some_rank_is_external;
  double progress;
  mg_run_stats stats;
};

/* Whether `function` may be called now: in setup, or after it. If not, the run fails. */
bool mg_run_declaring(mg_run *run, const char *function);
bool mg_run_working(mg_run *run, const char *function);
/* The same for an argument: whether it is valid, with `what` saying what would be. */
#define mg_run_expects(run, valid, function, what)                                                 \
  ((valid) ? mg_running(run) : (mg_run_misused(run, function, what), false))
void mg_run_misused(mg_run *run, const char *function, const char *what);

void mg_run_close_mailboxes(mg_run *run);

/* The most requests that any of its tasks has. */
static inline uint32_t mg_run_task_requests(const mg_run *run) {
  return MG_MAX(2 * MG_TASK_RANGES, mg_values_array_count(run->values));
}

#endif
