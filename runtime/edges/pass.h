/* A pass over an edge set. Extents with work are woken; then each has its turn, at which its state
 * decides whether it is passed over or becomes a task; and the pass ends when all have converged.
 * For the scheduler's thread. */
#ifndef MG_RUNTIME_EDGES_PASS_H
#define MG_RUNTIME_EDGES_PASS_H

#include "runtime/edges/cache.h"
#include "runtime/edges/learner.h"
#include "runtime/edges/selection.h"
#include "runtime/pipeline/pipeline.h"

/* What all passes of a run work with. The owner sets the handles, which outlive it. */
typedef struct {
  const mg_plan *plan;
  const mg_schedule *schedule;
  mg_halt *halt;
  mg_pipeline *pipeline;
  mg_cache *cache;
  mg_learner *learner;

  bool disk_bound;      /* a pass has waited for the disk */
  bool cache_allocated; /* in the learned order */
} mg_dispatcher;

/* An evaluator's work on one extent. */
typedef mg_status mg_extent_work(void *context, uint32_t evaluator, const mg_extent *extent,
                                 mg_task *task, mg_error *error);

/* The operator sets the first group of fields, and zeroes the rest. It must outlast its tasks. */
typedef struct {
  mg_dispatcher *dispatcher;
  mg_extent_table *table;
  const char *name;
  mg_extent_work *work;
  void *context;
  const mg_selection *selection; /* NULL wants every block */
  const uint64_t *active;        /* if given, the rows to work on, for the cost model */
  bool every_extent;             /* `work` is called even where no block is wanted */
  bool decodes;                  /* `work` gets each wanted block through mg_extent_block() */
  bool ordered;                  /* one extent at a time, ascending */
  bool steady;        /* in the same order as the last pass, as far as the cache allows */
  bool repeats;       /* rounds to come will want the same blocks */
  bool writes;        /* each task gets `bytes`, for what it writes */
  bool supplementary; /* it follows a pass that has counted the blocks that both leave out */
  /* If given, called just before an extent's turn, and may drop its blocks from the selection. */
  void (*narrow)(void *context, const mg_extent *extent);
  /* If given, called on the scheduler when an extent's task has been evaluated and has retired. */
  void (*retired)(void *context, const mg_extent *extent);

  double began;
  double seconds; /* the evaluators' summed time so far */
  uint32_t submitted_count, retired_count;
} mg_pass;

static inline bool mg_pass_wants(const mg_pass *pass, uint64_t block) {
  return !pass->selection || mg_bits_test(pass->selection->wanted, block);
}

/* The whole pass, in the order that overlaps reading and computing best. */
void mg_pass_run(mg_pass *pass);

/* For operators that choose the extents themselves, none of which may be under way. */
static inline void mg_pass_set_work(const mg_pass *pass, mg_extent *extent, bool has_work) {
  mg_pipeline_set_work(pass->dispatcher->pipeline, &extent->state, has_work);
}
void mg_pass_take_turn(mg_pass *pass, mg_extent *extent);
/* Both of those, for a range of extents. */
void mg_pass_take_turns(mg_pass *pass, mg_range extents, bool have_work);
/* After a pass that has read every block: lets the cache choose its codec. */
void mg_pass_review_cache(const mg_pass *pass);

/* The disk, with the rate that it has shown so far. */
mg_disk mg_dispatcher_disk(const mg_dispatcher *dispatcher);

#endif
