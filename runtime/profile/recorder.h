/* Records what a job's workers did and when, in a fixed amount of memory, for the profile and the
 * trace. Each function does nothing when the recorder is NULL. Times are mg_now()'s. */
#ifndef MG_RUNTIME_PROFILE_RECORDER_H
#define MG_RUNTIME_PROFILE_RECORDER_H

#include "runtime/cluster/cluster.h"
#include "runtime/profile/timeline.h"

typedef struct mg_recorder mg_recorder;

mg_status mg_recorder_open(const mg_env *env, mg_recorder **recorder, mg_error *error);
/* The same for one rank of a job, which also has a lane for its waits. `cluster` may be NULL. */
mg_status mg_recorder_open_on(mg_cluster *cluster, const mg_env *env, mg_recorder **recorder,
                              mg_error *error);
void mg_recorder_close(mg_recorder *recorder);

/* The run's clock starts, with this many workers in each pool. Before any span. Only the first
 * call counts, so a job of several runs makes it, with the most workers that any has. */
void mg_recorder_begin(mg_recorder *recorder, const uint32_t workers[MG_POOL_COUNT]);

/* Called by that worker, in the order of the spans' ends. */
void mg_recorder_span(mg_recorder *recorder, mg_pool pool, uint32_t worker, const mg_span *span);
void mg_recorder_round(mg_recorder *recorder, const mg_round_stats *round);

/* The job has entered this phase: a step of the import, the run or the output. Any thread. */
void mg_recorder_phase(mg_recorder *recorder, const char *phase);

/* Once, when no worker is recording, on all ranks, right after an agreement: gives rank 0 the lanes
 * of the others. Their clocks are taken to agree on when the run began. */
void mg_recorder_gather(mg_recorder *recorder);

/* The pointers hold until the recorder is closed. */
mg_timeline mg_recorder_timeline(const mg_recorder *recorder);

/* "loader", "evaluator", "discharger" or "network". */
const char *mg_pool_name(mg_pool pool);

#endif
