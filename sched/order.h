/* The order in which extents, cells and intervals take their turns. */
#ifndef MG_SCHED_ORDER_H
#define MG_SCHED_ORDER_H

#include "base/settings.h"

/* Extents in the cache are dealt evenly among those on disk, so that the evaluators work on the
 * former while the latter are read. Set the totals, and zero the rest. */
typedef struct {
  uint64_t on_disk, cached;
  uint64_t dealt_on_disk, dealt_cached;
} mg_interleaving;

/* False when all are dealt. Else *cached says which kind goes next. */
bool mg_interleave(mg_interleaving *dealing, bool *cached);

/* Whether a pull in place takes its extents one at a time. Where there are only a few, chance would
 * decide whether a large part of the edges carry old values or new. Sweeps that differ so defeat an
 * acceleration: PageRank on 300,000 citations took from 30 to 55 of them, against 33 in order. */
static inline bool mg_sweeps_in_order(uint64_t edges) { return edges < 1 << 19; }

/* The cell to take at `step` in a column of `count`. Every other column goes backwards, and so
 * starts with the source interval that the last one ended on. */
static inline size_t mg_cell_in_turn(uint32_t column, size_t step, size_t count) {
  return column % 2 ? count - 1 - step : step;
}

/* Extents that wait with the smallest values, by ascending key. */
typedef struct {
  uint64_t key;
  uint32_t extent;
} mg_candidate;

/* Offers one more to a list of `count`, which keeps the best `most`. Returns the new count. */
uint32_t mg_keep_nearest(mg_candidate *nearest, uint32_t count, uint32_t most, mg_candidate next);

/* An interval of a relaxation whose values are on disk. */
typedef struct {
  uint64_t key; /* the least of the changes that it has yet to see, or UINT64_MAX */
  bool unread;  /* its first values have not been spread */
  bool visited; /* in this round */
} mg_interval_work;

static inline bool mg_interval_has_work(const mg_interval_work *interval) {
  return interval->unread || interval->key != UINT64_MAX;
}

/* Of those not yet visited, the one whose waiting changes have the smallest value; or MG_NONE. With
 * `skips`, only one that has work. */
uint32_t mg_next_interval(const mg_interval_work *intervals, uint32_t count, bool skips);

/* Whether passes follow the store's order or the cost model's. With schedule.policy = auto, one
 * full pass warms up, one is timed in the store's order, and one in the model's. */
typedef struct {
  enum { MG_ORDER_WARMING, MG_ORDER_TIMING_STORED, MG_ORDER_TIMING_MODEL, MG_ORDER_SETTLED } stage;
  bool follows; /* the model, outside the two timed passes */
  bool helped;  /* the last trial, in this run or an earlier one, measured a gain */
  double stored_time;
} mg_order_trial;

mg_order_trial mg_order_trial_start(mg_policy policy, mg_device_kind device, bool helped_before);
/* For the next pass, which is `full` if it wants every block. */
bool mg_order_follows_model(const mg_order_trial *trial, bool full);
/* Given the predicted times of a full pass in both orders, returns whether the model's is still to
 * be followed. A trial that promises too little ends at once. */
bool mg_order_trial_predicted(mg_order_trial *trial, double stored_time, double model_time);
/* After each full pass. */
void mg_order_trial_timed(mg_order_trial *trial, double seconds);

#endif
