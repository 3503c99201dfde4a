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

  uint32_t hot;        /* each array keeps this many vertices, from the first, in memory */
  uint32_t buffers;    /* `depth`, and one for each evaluator and discharger to work on */
  size_t buffer_size;  /* read_size, or the least that holds any one task */
  uint32_t span_edges; /* how many an evaluator can hold decoded, for reentry */
} mg_plan;

/* What a run asks for. */
typedef struct {
  const char *algorithm;
  uint32_t vertices;
  uint64_t edges, edge_bytes; /* of all the edge sets that it reads */
  bool can_be_external;
  size_t vertex_size;    /* bytes a vertex, over all arrays */
  size_t resident_bytes; /* sets, frontiers and block indexes, which external mode does without */
  size_t window_size;    /* external: bytes for each vertex of an interval */
  size_t source_size;    /* external: bytes a vertex that each target interval reads again */
  uint32_t granule;      /* a power of two: so many elements of any array are whole pages */
  size_t least_buffer;   /* for a block and its weights */
  size_t least_value_buffer; /* external: for a granule of every array, or a block of messages */
  size_t worker_bytes, task_bytes, extent_bytes; /* for each of those */
  bool spans;                                    /* evaluators decode whole extents */
  size_t least_reserve, wanted_reserve;          /* the algorithm's own */
  size_t worker_reserve;
  uint64_t view_bytes; /* on disk, in any mode */
} mg_needs;

/* What the job has. */
typedef struct {
  const mg_settings *settings;
  uint64_t memory;
  size_t room; /* what is left of `memory` */
  uint32_t threads;
  mg_device_kind device;
} mg_means;

/* Of an evaluator's scratch, with a vertex for every two edges. */
#define MG_SPAN_BYTES_PER_EDGE 15
#define MG_SLACK_BYTES (512 * MG_KIB) /* left free for small and passing allocations */

/* Refuses, with the sum and the least run.memory that would do, what cannot fit. */
mg_status mg_plan_make(const mg_needs *needs, const mg_means *means, mg_plan *plan,
                       mg_error *error);

/* How many tasks may be in the pipeline at once. Those that need no buffer also take a place. */
static inline uint32_t mg_plan_tasks(const mg_plan *plan) {
  return plan->buffers + 2 * plan->evaluators + 2;
}

#endif
