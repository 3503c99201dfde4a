/* The life of a run: setup and plan, then views, start or resume, the rounds, and finish. */
#include <errno.h>
#include <math.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "runtime/checkpoint/checkpoint.h"
#include "runtime/learner.h"
#include "runtime/relax.h"
#include "runtime/saver.h"

/* A store this small is read in less time than it takes to time its disk or to bypass the page
 * cache. */
#define SMALL_STORE (8 * MG_MIB)
#define PREAD_LOADERS 4 /* each has one read in flight */

/* ---- Planning ---- */

static bool is_local(const mg_store *store) {
  uint64_t inner = 0;
  for (uint32_t s = 0; s < store->out->shard_count; s++) inner += store->out->shards[s].inner_edges;
  return 2 * inner >= store->out->edges;
}

static mg_device_kind device_of(const mg_run *run) {
  const mg_pipeline_settings *given = &run->request.settings->pipeline;
  if (given->device) return given->device;
  if (given->seek >= 1000) return MG_DEVICE_HDD;
  if (given->throttle || run->store->facts.bytes < SMALL_STORE) return MG_DEVICE_SSD;
  return mg_device_detect(&run->store->out->block_file);
}

static uint32_t task_requests(const mg_run *run) {
  return MG_MAX(2 * MG_EXTENT_READS, run->array_count);
}

static mg_means means_of(const mg_run *run, mg_device_kind device) {
  return (mg_means){run->request.settings, run->env->memory,
                    MG_MIN(mg_budget_room(run->env->budget), run->env->memory), run->env->threads,
                    device};
}

bool mg_fits_in_memory(const mg_run *run, size_t bytes_per_vertex) {
  if (run->stage != MG_IN_SETUP) return !mg_is_external(run);
  mg_mode asked = run->request.settings->run.mode;
  if (asked != MG_MODE_AUTO) return asked != MG_MODE_EXTERNAL;
  const mg_edge_set *out = run->store->out;
  mg_needs needs = {.algorithm = "",
                    .vertices = mg_vertex_count(run),
                    .edge_bytes = out->blocks * MG_BLOCK_BYTES,
                    .vertex_size = bytes_per_vertex,
                    .resident_bytes = MG_MIB / 2 + 4 * out->blocks * sizeof(mg_block_entry),
                    .granule = MG_PAGE,
                    .worker_bytes = sizeof(mg_worker),
                    .extent_bytes = 2 * sizeof(mg_extent)};
  mg_means means = means_of(run, MG_DEVICE_SSD);
  mg_plan plan;
  mg_error error;
  return mg_plan_make(&needs, &means, &plan, &error) == MG_OK;
}

static mg_status make_plan(mg_run *run, mg_error *error) {
  mg_needs *needs = &run->needs;
  mg_edges_count_needs(run);
  needs->window_size += run->window_bytes;
  needs->least_value_buffer =
      MG_MAX(needs->least_value_buffer, needs->granule * needs->vertex_size);
  needs->worker_bytes =
      sizeof(mg_worker) + run->array_count * sizeof(void *) + run->spare_bytes + MG_PAGE;
  needs->task_bytes = sizeof(mg_task) + task_requests(run) * sizeof(mg_request);
  needs->extent_bytes += sizeof(mg_extent) / 2; /* their table grows by halves */
  for (const mg_holding *kept = run->kept; kept; kept = kept->next)
    needs->resident_bytes += kept->size;
  mg_means means = means_of(run, device_of(run));
  MG_TRY(mg_plan_make(needs, &means, &run->plan, error));
  run->disk = mg_disk_preset(run->plan.device, &run->request.settings->pipeline);
  run->spare_bytes = mg_round_up(
      MG_MAX(run->spare_bytes, (size_t)run->plan.span_edges * MG_SPAN_BYTES_PER_EDGE), 64);
  run->stats.codec = run->plan.cache == MG_CACHE_AUTO ? MG_CACHE_RAW : run->plan.cache;
  return MG_OK;
}

static mg_status outcome(const mg_run *run, mg_error *error) {
  if (mg_running(run)) return MG_OK;
  *error = run->fault.error;
  return mg_refusal(error);
}

mg_status mg_run_open(const mg_run_request *request, mg_run **opened, mg_error *error) {
  const mg_algorithm *algorithm = request->algorithm;
  const mg_schedule_settings *schedule = &request->settings->schedule;
  MG_TRY(MG_TAKE(request->env->budget, *opened, 1, "the run", error));
  mg_run *run = *opened;
  run->request = *request;
  run->env = request->env;
  run->store = request->store;
  run->local = is_local(run->store);
  run->skips = schedule->skip != MG_NO;
  run->reenters = (!schedule->reentry.given || schedule->reentry.value) &&
                  !mg_experiment(run->env, "no-reentry");
  run->needs = (mg_needs){.algorithm = algorithm->name,
                          .vertices = mg_vertex_count(run),
                          .can_be_external = algorithm->flags & MG_EXTERNAL,
                          .granule = 64,
                          .extent_bytes = sizeof(mg_extent)};
  pthread_mutex_init(&run->fault.lock, NULL);
  run->state = mg_run_hold(run, algorithm->state_size, algorithm->name);
  if (run->state && algorithm->setup) algorithm->setup(run, run->state);
  mg_status status = outcome(run, error);
  if (status == MG_OK) status = make_plan(run, error);
  if (status != MG_OK) {
    mg_run_close(run);
    *opened = NULL;
  }
  return status;
}

/* ---- Executing ---- */

static mg_status check_scratch(const mg_run *run, mg_error *error) {
  uint64_t needed = (uint64_t)(mg_vertex_count(run) - run->plan.hot) * run->needs.vertex_size;
  uint64_t there = needed ? mg_host_free_disk(run->env->scratch) : 0;
  if (needed <= there) return MG_OK;
  return mg_failed(
      error, ENOSPC,
      "the vertex values need %s in %s, which has %s free. Set run.scratch to a larger "
      "disk, or raise run.memory",
      mg_size_text(needed).text, run->env->scratch, mg_size_text(there).text);
}

static mg_status open_device(mg_run *run, mg_error *error) {
  mg_pipeline_settings given = run->request.settings->pipeline;
  if (given.direct == MG_AUTO && run->plan.mode == MG_MODE_IN_MEMORY &&
      run->store->facts.bytes < SMALL_STORE)
    given.direct = MG_NO;
  MG_TRY(mg_device_open(&given, &run->store->out->block_file, run->env, &run->device, error));
  run->stats.backend = mg_device_backend(run->device);
  run->stats.direct = mg_device_direct(run->device);
  if (run->stats.backend == MG_BACKEND_PREAD && !given.loaders &&
      run->plan.device != MG_DEVICE_HDD && run->plan.depth >= 2 * PREAD_LOADERS)
    run->plan.loaders = MG_MAX(run->plan.loaders, PREAD_LOADERS);
  return MG_OK;
}

/* Views come first, while they can have all of the budget. */
static mg_status prepare(mg_run *run, mg_error *error) {
  MG_TRY(check_scratch(run, error));
  MG_TRY(open_device(run, error));
  mg_learner_open(run);
  MG_TRY(mg_edges_open_all(run, error));
  MG_TRY(mg_arrays_open(run, error));
  mg_relaxations_open(run);
  MG_TRY(outcome(run, error));
  mg_pipeline_setup setup = {run->env,    &run->plan,        run->device, run->request.recorder,
                             &run->fault, task_requests(run)};
  MG_TRY(mg_pipeline_open(&setup, &run->pipeline, error));
  return mg_saver_open(run, error);
}

/* Totals so far; a round's figures are the difference of two. */
static mg_round_stats take_totals(mg_run *run) {
  mg_pipeline_measure(run->pipeline, &run->stats);
  mg_round_stats totals = {.start = mg_now(), .traffic = run->stats.traffic};
  for (int state = 0; state < MG_STATE_COUNT; state++)
    totals.entered[state] = mg_pipeline_census(run->pipeline)->entered[state];
  return totals;
}

static void record_round(mg_run *run, const mg_round_stats *before) {
  mg_round_stats round = take_totals(run);
  round.number = run->stats.rounds;
  round.end = round.start;
  round.start = before->start;
  round.active = run->active;
  uint64_t now[sizeof(mg_traffic) / sizeof(uint64_t)];
  uint64_t then[MG_COUNT(now)];
  memcpy(now, &round.traffic, sizeof now);
  memcpy(then, &before->traffic, sizeof then);
  for (size_t i = 0; i < MG_COUNT(now); i++) now[i] -= then[i];
  memcpy(&round.traffic, now, sizeof now);
  for (int state = 0; state < MG_STATE_COUNT; state++)
    round.entered[state] -= before->entered[state];
  mg_recorder_round(run->request.recorder, &round);
}

static void report_progress(const mg_run *run) {
  double rounds = (double)run->stats.rounds;
  mg_error ignored; /* a stop is noticed where it can be saved */
  (void)mg_advance(run->env, "run", "rounds", rounds,
                   run->progress > 0 ? round(rounds / run->progress) : 0, &ignored);
}

static void run_rounds(mg_run *run) {
  for (bool more = true; more && mg_running(run);) {
    run->unsaveable = false;
    mg_saver_between_rounds(run);
    if (!mg_run_proceed(run)) return;
    mg_saver_expose(run);
    mg_round_stats before = take_totals(run);
    run->active = 0;
    more = run->request.algorithm->step(run, run->state);
    if (!mg_running(run)) return;
    run->stats.rounds++;
    record_round(run, &before);
    report_progress(run);
  }
}

static void run_stages(mg_run *run) {
  const mg_algorithm *algorithm = run->request.algorithm;
  report_progress(run);
  run->stage = MG_IN_START;
  if (algorithm->start && !run->stats.resumed_from) algorithm->start(run, run->state);
  if (!mg_running(run)) return;
  run->stage = MG_IN_STEP;
  if (algorithm->step) run_rounds(run);
  if (!mg_running(run)) {
    if (run->fault.error.status == MG_STOPPED) mg_saver_stop(run);
    return;
  }
  run->stage = MG_IN_FINISH;
  mg_saver_expose(run);
  if (algorithm->finish) algorithm->finish(run, run->state);
}

static void wind_down(mg_run *run) {
  if (run->pipeline) {
    mg_run_make_room(run);
    mg_pipeline_measure(run->pipeline, &run->stats);
  }
  mg_pipeline_close(run->pipeline);
  run->pipeline = NULL;
  mg_saver_close(run);
  mg_learner_close(run);
  mg_edges_close_all(run);
  mg_holdings_free(run->env->budget, &run->allocations);
  mg_arrays_close(run, false);
  if (run->device) {
    run->stats.backend = mg_device_backend(run->device); /* the ring may have been lost since */
    mg_device_close(run->device);
  }
  run->device = NULL;
  run->stage = MG_ENDED;
}

mg_status mg_run_execute(mg_run *run, mg_error *error) {
  double began = mg_now();
  mg_status status = prepare(run, error);
  run->began = mg_now();
  if (mg_run_check(run, status, error)) run_stages(run);
  wind_down(run);
  run->stats.run_time = mg_now() - began - run->stats.view_time;
  return outcome(run, error);
}

void mg_run_commit(mg_run *run) {
  if (run->request.checkpoint) mg_checkpoint_remove(run->request.checkpoint, run->request.identity);
}

void mg_run_close(mg_run *run) {
  if (!run) return;
  mg_budget *budget = run->env->budget;
  mg_arrays_close(run, true);
  mg_holdings_free(NULL, &run->kept);
  mg_holdings_free(budget, &run->holdings);
  pthread_mutex_destroy(&run->fault.lock);
  MG_GIVE(budget, run, 1);
}
