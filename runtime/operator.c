/* What all operators share: the evaluators' scratch, lendable memory, sums, and stopping. */
#include "base/clock.h"
#include "runtime/buffers.h"
#include "runtime/cache.h"
#include "runtime/run.h"
#include "runtime/saver.h"
#include "runtime/window.h"

/* How long a request to stop waits for the end of a round that cannot be saved half done. */
#define PATIENCE 5.0

static size_t worker_size(const mg_run *run) {
  return sizeof(mg_worker) + mg_round_up(run->array_count * sizeof(void *), 64) + run->spare_bytes;
}

static mg_status open_workers(mg_run *run, mg_error *error) {
  const char *what = "the evaluators' scratch";
  run->workers = mg_take(run->env->budget, run->plan.evaluators * sizeof(void *), what, error);
  if (!run->workers) return mg_refusal(error);
  for (uint32_t i = 0; i < run->plan.evaluators; i++) {
    mg_worker *worker = run->workers[i] = mg_take(run->env->budget, worker_size(run), what, error);
    if (!worker) return mg_refusal(error);
    worker->index = i;
    worker->slices = (void **)(worker + 1);
    worker->spare = (uint8_t *)worker + worker_size(run) - run->spare_bytes;
  }
  return MG_OK;
}

static void close_workers(mg_run *run) {
  for (uint32_t i = 0; run->workers && i < run->plan.evaluators; i++)
    mg_give(run->env->budget, run->workers[i], worker_size(run));
  mg_give(run->env->budget, run->workers, run->plan.evaluators * sizeof(void *));
  run->workers = NULL;
}

static size_t windows_size(const mg_run *run) {
  return mg_is_external(run) ? mg_window_size(run, run->window_bytes) : 0;
}

void mg_run_make_room(mg_run *run) {
  if (!run->pipeline) return;
  mg_cache_close(run);
  mg_buffers_close(run);
  close_workers(run);
  mg_give(run->env->budget, run->windows, windows_size(run));
  run->windows = NULL;
}

static mg_status take_room(mg_run *run, mg_error *error) {
  if (run->workers) return MG_OK;
  MG_TRY(open_workers(run, error));
  MG_TRY(mg_buffers_open(run, error));
  if (windows_size(run))
    MG_TRY(MG_TAKE(run->env->budget, run->windows, windows_size(run), "vertex intervals", error));
  return MG_OK;
}

bool mg_operator_begin(mg_run *run, size_t sum_count) {
  mg_error error;
  if (!mg_run_proceed(run) || !mg_run_check(run, take_room(run, &error), &error)) return false;
  run->sum_stride = mg_round_up(sum_count, 8); /* a cache line apart */
  size_t count = run->sum_stride * run->plan.evaluators;
  if (count &&
      !mg_run_check(run, MG_TAKE(run->env->budget, run->sums, count, "sums", &error), &error))
    return false;
  for (uint32_t i = 0; i < run->plan.evaluators; i++)
    run->workers[i]->sums = count ? run->sums + i * run->sum_stride : NULL;
  return true;
}

bool mg_operator_end(mg_run *run, double *sums, size_t sum_count) {
  mg_pipeline_drain(run->pipeline);
  for (size_t k = 0; k < sum_count; k++) sums[k] = 0;
  for (uint32_t i = 0; i < run->plan.evaluators; i++) {
    mg_worker *worker = run->workers[i];
    for (size_t k = 0; k < sum_count; k++) sums[k] += worker->sums[k];
    run->stats.traffic.skipped_unchanged += worker->unchanged_bytes;
    worker->unchanged_bytes = 0;
  }
  MG_GIVE(run->env->budget, run->sums, run->sum_stride * run->plan.evaluators);
  run->sums = NULL;
  return mg_running(run);
}

bool mg_run_proceed(mg_run *run) {
  if (!mg_running(run)) return false;
  mg_error error;
  if (run->request.time_limit > 0 && mg_now() - run->began > run->request.time_limit)
    mg_error_set(&error, MG_STOPPED, 0, "the trial's time is up");
  else if (mg_check_stop(run->env, &error) == MG_OK)
    return true;
  if (run->stop_seen == 0) run->stop_seen = mg_now();
  if (run->unsaveable && mg_saver_wants_round(run) && mg_now() - run->stop_seen < PATIENCE)
    return true;
  mg_run_fail(run, &error);
  return false;
}
