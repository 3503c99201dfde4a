/* The planner: picks the mode and the pipeline's shape, and splits the budget, before work starts.
 * A plan is never changed once it is made. */
#ifndef MG_SCHED_PLAN_H
#define MG_SCHED_PLAN_H

#include "base/error.h"
#include "sched/disk.h"
#include "sched/traffic.h"

/* One rank's share of a run on several; all zero for a run on one. */
typedef struct {
  uint32_t rank, ranks;
  uint32_t all_vertices;
  mg_vertex first;          /* of the graph: the one that is vertex 0 to the rank */
  uint64_t edges;           /* about, in its rows: a mean over the edge sets that the run reads */
  uint32_t mirrors;         /* of any one edge set. This and what follows are upper bounds */
  uint64_t mirror_bytes;    /* in memory, or in external mode on disk */
  uint64_t exchanged_bytes; /* in a full round, in the busier direction */
} mg_share_needs;

typedef struct {
  mg_mode mode;
  const char *reason; /* a phrase, to follow "because" */
  mg_device_kind device;
  mg_disk disk;
  uint32_t depth, loaders, evaluators, dischargers;
  size_t read_size;
  mg_codec cache;      /* MG_CACHE_AUTO leaves the choice until a round has been measured */
  bool slow_disk;      /* reading is known to be the bound */
  bool caches_at_once; /* extents are cached on their first reading */
  bool cuts_finely;    /* extents may be smaller than read_size, to share the work */

  /* The split of run.memory. */
  size_t fixed_bytes;     /* the process, threads, indexes and filters */
  size_t vertex_bytes;    /* arrays and sets; in external mode, the intervals in memory */
  size_t algorithm_bytes; /* what the algorithm reserved */
  size_t buffer_bytes;    /* the pipeline's buffers, and the evaluators' scratch */
  size_t cache_bytes;

  uint32_t interval_shift, intervals; /* where mg_has_intervals() */
  uint64_t scratch_bytes;             /* disk for arrays, messages and views, at most about */
  uint64_t round_read_bytes, round_written_bytes; /* expected of a full round after the first */
  uint64_t faster_memory; /* the run.memory that gives the next faster mode, or 0 */

  mg_share_needs share;
  uint32_t vertices;     /* of the graph, or of the share */
  uint32_t granule;      /* as in mg_needs */
  uint32_t hot;          /* each array keeps this many vertices, from the first, in memory */
  uint32_t buffers;      /* `depth`, and one for each evaluator and discharger to work on */
  size_t buffer_size;    /* read_size, or the least that holds any one task */
  uint32_t span_edges;   /* how many an evaluator can hold decoded, for reentry */
  size_t spare_bytes;    /* of each evaluator, for the operator at hand */
  size_t interval_bytes; /* of buffers and accumulators */
  bool holds_targets;
} mg_plan;

/* What a run asks for. */
typedef struct {
  const char *algorithm;
  uint32_t vertices;
  uint64_t edges, edge_bytes; /* of all the edge sets that it reads */
  mg_edge_spread spread;
  mg_share_needs share; /* with one, all else is also of that share alone */
  bool can_be_external;
  size_t vertex_size;    /* bytes a vertex, over all arrays */
  size_t resident_bytes; /* sets, frontiers and block indexes, which external mode does without */
  size_t external_bytes; /* those of them that it keeps after all */
  size_t interval_size;  /* external: bytes of buffers for each vertex of an interval */
  size_t interval_extra; /* and those that operators hold beside the buffers */
  bool in_place;         /* a pull writes the array that it reads */
  bool holds_targets;    /* external: two intervals of every array are in memory, for a sweep */
  size_t accumulator_size;
  size_t source_size;        /* external: bytes a vertex that each target interval reads again */
  uint32_t granule;          /* a power of two: so many elements of any array are whole pages */
  size_t least_buffer;       /* for a block and its weights */
  size_t least_value_buffer; /* external: for a granule of every array, or a block of messages */
  size_t worker_bytes, task_bytes, extent_bytes; /* for each of those */
  size_t spare_bytes;                            /* for each evaluator, beside worker_bytes */
  bool spans;                                    /* evaluators decode whole extents */
  size_t least_reserve, wanted_reserve;          /* the algorithm's own */
  size_t worker_reserve;
  uint64_t view_bytes; /* on disk, in any mode */
  size_t view_memory;  /* to build them, beyond what any view takes */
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

static inline bool mg_is_external(const mg_plan *plan) { return plan->mode == MG_MODE_EXTERNAL; }

static inline bool mg_is_shared(const mg_plan *plan) { return plan->share.ranks; }
/* Whether the operators go interval by interval. A rank's do so even with its values in memory. */
static inline bool mg_has_intervals(const mg_plan *plan) {
  return mg_is_external(plan) || mg_is_shared(plan);
}

/* The vertices of an interval. */
static inline mg_range mg_interval(const mg_plan *plan, uint32_t interval) {
  uint64_t first = (uint64_t)interval << plan->interval_shift;
  return (mg_range){first, MG_MIN(first + ((uint64_t)1 << plan->interval_shift), plan->vertices)};
}

/* Bytes for an interval of such elements; a multiple of MG_PAGE if `size` is one of 4. */
static inline size_t mg_interval_bytes(uint32_t shift, size_t size) {
  return size * MG_MAX((size_t)1 << shift, MG_PAGE / 4);
}

/* The loaders to start, once the backend is known. `given` is pipeline.loaders, or 0. */
uint32_t mg_plan_loaders(const mg_plan *plan, mg_backend backend, uint64_t given);

/* How many tasks may be in the pipeline at once. Those that need no buffer also take a place. */
static inline uint32_t mg_plan_tasks(const mg_plan *plan) {
  return plan->buffers + 2 * plan->evaluators + 2;
}

#endif
