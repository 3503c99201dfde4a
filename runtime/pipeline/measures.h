/* What the pipeline measures. Seconds and bytes throughout. */
#ifndef MG_RUNTIME_PIPELINE_MEASURES_H
#define MG_RUNTIME_PIPELINE_MEASURES_H

#include "sched/states.h"

typedef enum {
  MG_POOL_LOADER = MG_ROUTE_LOADERS,
  MG_POOL_EVALUATOR = MG_ROUTE_EVALUATORS,
  MG_POOL_DISCHARGER = MG_ROUTE_DISCHARGERS,
  MG_POOL_COUNT,
  MG_POOL_NETWORK = MG_POOL_COUNT /* no threads: the lane of a rank's waits for the others */
} mg_pool;

/* Bytes moved, and bytes spared. Each task carries its own, and the pipeline alone adds them up. */
typedef struct {
  uint64_t read_bytes, written_bytes;
  uint64_t cached_bytes, cache_hits; /* served by the cache */
  uint64_t skipped_bloom;            /* ruled out by a shard's filter */
  uint64_t skipped_converged, skipped_resident, skipped_unchanged; /* shortcuts A, B and C */
} mg_traffic;

/* a + b, or with a `sign` of -1, a - b. */
static inline mg_traffic mg_traffic_add(mg_traffic a, mg_traffic b, int sign) {
  uint64_t k = (uint64_t)sign;
  return (mg_traffic){.read_bytes = a.read_bytes + k * b.read_bytes,
                      .written_bytes = a.written_bytes + k * b.written_bytes,
                      .cached_bytes = a.cached_bytes + k * b.cached_bytes,
                      .cache_hits = a.cache_hits + k * b.cache_hits,
                      .skipped_bloom = a.skipped_bloom + k * b.skipped_bloom,
                      .skipped_converged = a.skipped_converged + k * b.skipped_converged,
                      .skipped_resident = a.skipped_resident + k * b.skipped_resident,
                      .skipped_unchanged = a.skipped_unchanged + k * b.skipped_unchanged};
}

/* How long the disk, any evaluator, and both at once have been busy. */
typedef struct {
  double io, compute, both;
} mg_busy;

/* Totals since the pipeline was opened. */
typedef struct {
  mg_busy busy;
  mg_traffic traffic;
  uint64_t entered[MG_STATE_COUNT]; /* how often a shard entered each state */
  uint64_t shortcuts[MG_SHORTCUT_COUNT];
} mg_pipeline_totals;

/* A worker's time on one task; between its spans it is stalled or idle. A loader's spans overlap,
 * as its reads do. */
typedef struct {
  const char *name; /* a string constant, such as "read", "pull" or "compress" */
  double start, end;
  uint64_t bytes;  /* moved to or from the disk */
  uint32_t queued; /* tasks that were waiting for an evaluator at the end */
} mg_span;

/* Each worker passes its spans to `record`, if that is given, in the order of their ends. */
typedef struct {
  void (*record)(void *context, mg_pool pool, uint32_t worker, const mg_span *span);
  void *context;
} mg_tracer;

#endif
