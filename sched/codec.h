/* Chooses how the cache holds shards, from what one pass measured. */
#ifndef MG_SCHED_CODEC_H
#define MG_SCHED_CODEC_H

#include "base/settings.h"

typedef struct {
  double ratio; /* bytes before over bytes after; 0 if it was not tried */
  double speed; /* of one evaluator unpacking, in bytes out a second */
} mg_codec_trial;

typedef struct {
  double edge_bytes, cache_bytes;
  double disk_rate;    /* bytes a second */
  double compute_time; /* of a pass, summed over the evaluators */
  uint32_t evaluators;
  mg_codec_trial lz4, zstd;
} mg_pass_costs;

/* The codec that makes a pass the shortest; raw unless another is clearly faster. */
mg_codec mg_choose_codec(const mg_pass_costs *costs);

#endif
