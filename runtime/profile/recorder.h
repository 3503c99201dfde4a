/* Records what a job's workers did and when, in a fixed amount of memory, for the profile and the
 * trace. Each function does nothing when the recorder is NULL. Times are mg_now()'s. */
#ifndef MG_RUNTIME_PROFILE_RECORDER_H
#define MG_RUNTIME_PROFILE_RECORDER_H

#include "base/env.h"
#include "runtime/stats.h"

typedef struct mg_recorder mg_recorder;

typedef enum { MG_POOL_LOADER, MG_POOL_EVALUATOR, MG_POOL_DISCHARGER, MG_POOL_COUNT } mg_pool;

mg_status mg_recorder_open(const mg_env *env, mg_recorder **recorder, mg_error *error);
void mg_recorder_close(mg_recorder *recorder);

/* The run's clock starts, with this many workers in each pool. Before any span. */
void mg_recorder_begin(mg_recorder *recorder, const uint32_t workers[MG_POOL_COUNT]);

/* A worker's time on one task; between its spans it is stalled or idle. Called by that worker, in
 * the order of `end`. A loader's spans overlap, as its reads do. */
typedef struct {
  const char *name; /* a string constant, such as "read", "pull" or "compress" */
  double start, end;
  uint64_t bytes;  /* moved to or from the disk */
  uint32_t queued; /* tasks that were waiting for an evaluator at the end */
} mg_span;

void mg_recorder_span(mg_recorder *recorder, mg_pool pool, uint32_t worker, const mg_span *span);
void mg_recorder_round(mg_recorder *recorder, const mg_round_stats *round);

/* The job has entered this phase: a step of the import, the run or the output. Any thread. */
void mg_recorder_phase(mg_recorder *recorder, const char *phase);

#endif
