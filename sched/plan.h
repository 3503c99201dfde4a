/* The planner: picks the mode and the pipeline's shape, and splits the budget, before work starts.
 */
#ifndef MG_SCHED_PLAN_H
#define MG_SCHED_PLAN_H

#include "base/error.h"
#include "base/settings.h"

typedef struct {
  mg_mode mode;
  const char *reason; /* a phrase, to follow "because" */
  mg_device_kind device;
  uint32_t depth, loaders, evaluators, dischargers;
  size_t read_size;
  mg_codec cache; /* MG_CACHE_AUTO until a round has been measured */

  /* The split of run.memory. */
  size_t fixed_bytes;     /* the process, threads, indexes and filters */
  size_t vertex_bytes;    /* arrays and sets; in external mode, windows and hot intervals */
  size_t algorithm_bytes; /* what the algorithm reserved */
  size_t buffer_bytes;    /* the pipeline's buffers, and the evaluators' scratch */
  size_t cache_bytes;

  uint32_t interval_shift, intervals; /* in external mode */
  uint64_t scratch_bytes;             /* disk for arrays, messages and views, at most about */
  uint64_t round_read_bytes, round_written_bytes; /* expected of a full round after the first */
  uint64_t faster_memory; /* the run.memory that gives the next faster mode, or 0 */
} mg_plan;

#endif
