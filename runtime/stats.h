/* What a run measured. Seconds and bytes throughout. */
#ifndef MG_RUNTIME_STATS_H
#define MG_RUNTIME_STATS_H

#include "base/settings.h"
#include "sched/states.h"

/* Running totals. */
typedef struct {
  uint64_t read_bytes, written_bytes;
  uint64_t cached_bytes, cache_hits; /* served by the cache */
  uint64_t skipped_bloom, skipped_converged, skipped_resident, skipped_unchanged;
  uint64_t filter_passes, needless_passes; /* shards let through, and those with no active source */
} mg_traffic;

typedef struct {
  uint64_t rounds, resumed_from;
  double view_time; /* building views, which counts as import */
  double run_time;
  double io_busy, compute_busy, both_busy;
  mg_traffic traffic;
  mg_backend backend;
  bool direct;
  mg_codec codec;
  uint64_t cache_bytes;
  uint64_t dense_cells, sparse_cells; /* of the grid, in the last full round */
  bool learned;                       /* the cost model ordered the work */
  double model_error; /* its absolute errors over the measured times, or 0 with no earlier model */
  bool checkpointed;  /* a stopped run left a checkpoint */
} mg_run_stats;

/* One round, for the profile. */
typedef struct {
  uint64_t number;
  double start, end;
  uint64_t active; /* vertices */
  mg_traffic traffic;
  uint64_t entered[MG_STATE_COUNT]; /* how often a shard entered each state */
} mg_round_stats;

#endif
