/* What a run measured, and what it chose after its plan was made. Seconds and bytes throughout. */
#ifndef MG_RUNTIME_STATS_H
#define MG_RUNTIME_STATS_H

#include "base/settings.h"
#include "runtime/pipeline/measures.h"

/* Of one rank among several. */
typedef struct {
  uint64_t exchanges, sent_bytes;
  double waiting_for_ranks;  /* at the ends of operators, for those that are slower */
  double waiting_for_values; /* for what is on its way */
  double cpu_time;           /* of the process */
} mg_rank_stats;

/* a + b, or with a `sign` of -1, a - b. */
static inline mg_rank_stats mg_rank_stats_add(mg_rank_stats a, mg_rank_stats b, int sign) {
  return (mg_rank_stats){.exchanges = a.exchanges + (uint64_t)sign * b.exchanges,
                         .sent_bytes = a.sent_bytes + (uint64_t)sign * b.sent_bytes,
                         .waiting_for_ranks = a.waiting_for_ranks + sign * b.waiting_for_ranks,
                         .waiting_for_values = a.waiting_for_values + sign * b.waiting_for_values,
                         .cpu_time = a.cpu_time + sign * b.cpu_time};
}

typedef struct {
  uint64_t rounds, resumed_from;
  double view_time; /* building views */
  double run_time;  /* without that */
  double io_busy, compute_busy, both_busy;
  mg_traffic traffic;
  uint64_t shortcuts[MG_SHORTCUT_COUNT];   /* how often a shard took each */
  uint64_t filter_passes, needless_passes; /* shards let through, and those with no active source */
  mg_backend backend;
  bool direct;
  uint32_t loaders;
  mg_codec codec;
  uint64_t cache_bytes;               /* the most that the cache held */
  uint64_t dense_cells, sparse_cells; /* of the grid, in the fullest round */
  bool learned;                       /* the cost model ordered the work */
  double model_error; /* its absolute errors over the measured times, or 0 with no earlier model */
  bool checkpointed;  /* a stopped run left a checkpoint */
  uint64_t value_bytes; /* of memory: arrays, accumulators, intervals and mirrors */
  mg_rank_stats rank;
  bool needs_one_rank; /* it ended early without results, on every rank: see cluster/watch.h */
} mg_run_stats;

#endif
