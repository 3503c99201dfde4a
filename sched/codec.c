/* A pass lasts as long as the slower of reading what is not cached and computing on everything. */
#include "sched/codec.h"

#include <math.h>

/* A change of codec empties the cache, and must repay that. */
#define WORTH_A_CHANGE 0.95

static double pass_time(const mg_pass_costs *costs, mg_codec_trial trial) {
  if (trial.ratio <= 0) return INFINITY;
  double cached = fmin(costs->edge_bytes, costs->cache_bytes * trial.ratio);
  return fmax((costs->edge_bytes - cached) / costs->disk_rate,
              (costs->compute_time + cached / trial.speed) / costs->evaluators);
}

mg_codec mg_choose_codec(const mg_pass_costs *costs) {
  double raw = WORTH_A_CHANGE * pass_time(costs, (mg_codec_trial){1, INFINITY});
  double lz4 = pass_time(costs, costs->lz4);
  double zstd = pass_time(costs, costs->zstd);
  if (raw <= fmin(lz4, zstd)) return MG_CACHE_RAW;
  return lz4 <= zstd ? MG_CACHE_LZ4 : MG_CACHE_ZSTD;
}
