/* The engine, as its caller drives it: plan a run of an algorithm on a store, then execute it.
 */
#ifndef MG_RUNTIME_ENGINE_H
#define MG_RUNTIME_ENGINE_H

#include "io/results/tape.h"
#include "io/store/store.h"
#include "runtime/cluster/cluster.h"
#include "runtime/profile/recorder.h"
#include "runtime/stats.h"
#include "sched/plan.h"

/* All of it outlives the run. */
typedef struct {
  const mg_algorithm *algorithm;
  const mg_store *store;
  const mg_settings *settings;
  const mg_env *env;
  void *caller;           /* for the calls of algorithm.h that the caller implements */
  const char *work;       /* the folder for views and cost models, or NULL to keep none */
  const char *checkpoint; /* the folder for checkpoints, which need not exist; or NULL */
  uint64_t identity;      /* a hash of the store's contents, the keys and the files they name */
  mg_recorder *recorder;  /* may be NULL */
  double time_limit;      /* for trials: stops with MG_STOPPED after this long a run; 0 is none */
  /* With `ranks` above 1 this is one rank's part of a run, and all ranks make the same calls. It
   * leaves a failure for the caller to settle. Without a cluster it can only be planned. */
  uint32_t rank, ranks;
  mg_cluster *cluster;
} mg_run_request;

/* Calls the algorithm's setup and splits the budget's room. It takes little and writes nothing. */
mg_status mg_run_open(const mg_run_request *request, mg_run **opened, mg_error *error);
const mg_plan *mg_run_plan(const mg_run *run);
/* Whether its setup asked mg_is_weighted(), or declared weighted edges. */
bool mg_run_uses_weights(const mg_run *run);

/* Builds views, starts or resumes, runs the rounds and finishes. Then it gives back all memory but
 * the arrays passed to mg_array_retain(), which across ranks end up whole on rank 0. */
mg_status mg_run_execute(mg_run *run, mg_error *error);
const mg_run_stats *mg_run_statistics(const mg_run *run); /* also after a failure */

/* Removes the run's checkpoint. Call it when the results are safe. */
void mg_run_commit(mg_run *run);
void mg_run_close(mg_run *run);

/* ---- For the caller's share of algorithm.h: keys, files of values, tallies and results ---- */

typedef enum { MG_IN_SETUP, MG_IN_START, MG_IN_STEP, MG_IN_FINISH, MG_ENDED } mg_stage;

const mg_run_request *mg_run_context(const mg_run *run);
mg_stage mg_run_stage(const mg_run *run);
/* Fails the run, unless it has already failed. Any thread may call it. */
void mg_run_fail(mg_run *run, const mg_error *error);

/* Lends the pipeline's and the cache's memory back to the budget, for a sort or a reader between
 * operators; at least 3 MiB is then free. The next operator takes it again. */
void mg_run_make_room(mg_run *run);

/* In setup: makes a tape, which outlives the run, part of every checkpoint. */
void mg_run_keep_tape(mg_run *run, mg_tape *tape);

void mg_array_retain(mg_array *array);
size_t mg_array_element_size(const mg_array *array);
/* NULL unless it is wholly in memory. The second waits for a checkpoint that is reading it. */
const void *mg_array_memory(const mg_array *array);
void *mg_array_memory_to_change(mg_array *array);
/* Blocking, between operators or after the run. Any thread may read, unless the array is still
 * spread over ranks: then they all make the call. */
mg_status mg_array_read(const mg_array *array, mg_vertex first, size_t count, void *elements,
                        mg_error *error);
mg_status mg_array_write(mg_array *array, mg_vertex first, size_t count, const void *elements,
                         mg_error *error);

#endif
