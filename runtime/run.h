/* A run, as the parts of the runtime share it. Unless a field or function says otherwise, it
 * belongs to the thread that runs the algorithm. */
#ifndef MG_RUNTIME_RUN_H
#define MG_RUNTIME_RUN_H

#include "io/view/view.h"
#include "runtime/engine.h"
#include "runtime/pipeline.h"
#include "sched/disk.h"

/* An evaluator's scratch. */
typedef struct {
  mg_decoded decoded;
  double weights[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  uint32_t row[MG_BLOCK_ROWS], begin[MG_BLOCK_ROWS], end[MG_BLOCK_ROWS]; /* rows picked out */
  uint32_t index;
  double *sums;
  void **slices;  /* a pointer for each array */
  uint8_t *spare; /* run->spare_bytes, for the operator at hand */
  uint64_t unchanged_bytes;
} mg_worker;

/* Memory that the run frees when it ends. */
typedef struct mg_holding {
  struct mg_holding *next;
  void *memory;
  size_t size;
} mg_holding;

struct mg_run {
  mg_run_request request;
  const mg_env *env;
  const mg_store *store;
  mg_stage stage;
  void *state; /* the algorithm's */
  mg_fault fault;
  mg_plan plan;
  mg_disk disk;
  mg_run_stats stats;

  /* Declared in setup. */
  mg_array *arrays;
  mg_set *sets;
  mg_edges *edges;
  mg_relaxation *relaxations;
  mg_holding *kept; /* not owned */
  uint32_t array_count;
  mg_needs needs;
  size_t spare_bytes;  /* for each evaluator */
  size_t window_bytes; /* external: for each vertex of an interval */

  /* While it executes. */
  mg_device *device;
  mg_pipeline *pipeline;
  mg_worker **workers;
  struct mg_buffers *buffers;
  struct mg_cache *cache;
  struct mg_saver *saver;
  struct mg_learner *learner;
  uint8_t *windows;
  mg_file values; /* external: the arrays' cold parts */
  mg_edge_set *simple, *arcs;
  mg_holding *holdings, *allocations;
  size_t allocated; /* by the algorithm */
  double *sums;
  size_t sum_stride;
  double began, progress;
  uint64_t active; /* vertices, in this round */

  bool local;      /* most edges stay inside their shard */
  bool reenters;   /* schedule.reentry is not 0 */
  bool skips;      /* schedule.skip */
  bool starved;    /* a pass has waited for the disk */
  bool unsaveable; /* this round has changed what a checkpoint of the last one needs */
  double stop_seen;
};

static inline bool mg_is_external(const mg_run *run) { return run->plan.mode == MG_MODE_EXTERNAL; }

/* Fails the run unless `status` is MG_OK, and returns whether it is still running. */
bool mg_run_check(mg_run *run, mg_status status, const mg_error *error);

/* Whether `function` may be called now: in setup, or after it. If not, the run fails. */
bool mg_run_declaring(mg_run *run, const char *function);
bool mg_run_working(mg_run *run, const char *function);
/* The same for an argument: whether it is valid, with `what` saying what would be. */
#define mg_run_expects(run, valid, function, what)                                                 \
  ((valid) ? mg_running(run) : (mg_run_misused(run, function, what), false))
void mg_run_misused(mg_run *run, const char *function, const char *what);

/* Notices a request to stop, and returns whether the run goes on. Call it before each task. */
bool mg_run_proceed(mg_run *run);

/* Zeroed memory until the run is closed, or NULL with the run failed. */
void *mg_run_hold(mg_run *run, size_t size, const char *what);
void mg_holdings_free(mg_budget *budget, mg_holding **list);

/* Every operator runs between these two. The first takes back what mg_run_make_room() lent. The
 * second waits for every task and totals the workers' sums: it is the one place where values are
 * reduced. Both return whether the run goes on. */
bool mg_operator_begin(mg_run *run, size_t sum_count);
bool mg_operator_end(mg_run *run, double *sums, size_t sum_count);

/* Checks the size field of a descriptor from an algorithm. */
#define MG_DESCRIBES(op) ((op) && (op)->size >= sizeof *(op))

#endif
