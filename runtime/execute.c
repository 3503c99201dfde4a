/* Executes a planned run: starts its parts, calls the algorithm's stages, and winds down. */
#include <errno.h>
#include <math.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "runtime/run.h"

/* ---- Starting the parts ---- */

static mg_status check_scratch(const mg_run *run, mg_error *error) {
  const char *folder = run->request.env->scratch;
  uint64_t needed = (uint64_t)(run->plan.vertices - run->plan.hot) * run->needs.vertex_size;
  uint64_t there = needed ? mg_host_free_disk(folder) : 0;
  if (needed <= there) return MG_OK;
  return mg_failed(error, ENOSPC,
                   "the vertex values need %s in %s, which has %s free. Set run.scratch to a "
                   "larger disk, or raise run.memory",
                   mg_size_text(needed).text, folder, mg_size_text(there).text);
}

static mg_status open_device(mg_run *run, mg_error *error) {
  const mg_store *store = run->request.store;
  mg_pipeline_settings given = run->request.settings->pipeline;
  given.direct = mg_disk_direct(&given, store->facts.bytes, run->plan.mode);
  MG_TRY(mg_device_open(&given, &store->out->block_file, run->request.env, &run->device, error));
  run->stats.direct = mg_device_direct(run->device);
  run->stats.loaders = mg_plan_loaders(&run->plan, mg_device_backend(run->device), given.loaders);
  return MG_OK;
}

static mg_status start_edges(mg_run *run, mg_error *error) {
  const mg_run_request *request = &run->request;
  mg_dispatcher *dispatcher = &run->dispatcher;
  *dispatcher = (mg_dispatcher){.plan = &run->plan, .schedule = &run->schedule, .halt = &run->halt};
  MG_TRY(mg_cache_open(request->env->budget, &run->plan, &run->promised, &run->halt,
                       &dispatcher->cache, error));
  dispatcher->learner =
      mg_learner_open(&(mg_learner_setup){.budget = request->env->budget,
                                          .plan = &run->plan,
                                          .policy = run->schedule.policy,
                                          .folder = request->work,
                                          .algorithm = request->algorithm->name,
                                          .store_identity = request->store->facts.identity});
  mg_edge_handles handles = {.plan = &run->plan,
                             .schedule = &run->schedule,
                             .device = run->device,
                             .learner = dispatcher->learner,
                             .cache = dispatcher->cache};
  return mg_edge_catalogue_start(run->edges, &handles, error);
}

static void record_span(void *recorder, mg_pool pool, uint32_t worker, const mg_span *span) {
  mg_recorder_span(recorder, pool, worker, span);
}

static mg_status start_operators(mg_run *run, mg_error *error) {
  mg_recorder *recorder = run->request.recorder;
  mg_pipeline_setup setup = {.budget = run->request.env->budget,
                             .plan = &run->plan,
                             .device = run->device,
                             .halt = &run->halt,
                             .loaders = run->stats.loaders,
                             .task_requests = mg_run_task_requests(run),
                             .tracer = {recorder ? record_span : NULL, recorder}};
  mg_recorder_begin(recorder,
                    (uint32_t[]){setup.loaders, run->plan.evaluators, run->plan.dischargers});
  MG_TRY(mg_pipeline_open(&setup, &run->dispatcher.pipeline, error));
  run->operators = (mg_operators){.budget = setup.budget,
                                  .plan = &run->plan,
                                  .schedule = &run->schedule,
                                  .halt = &run->halt,
                                  .pipeline = run->dispatcher.pipeline,
                                  .dispatcher = &run->dispatcher,
                                  .array_count = mg_values_array_count(run->values)};
  mg_relaxations_start(run->relaxations, &run->operators);
  return mg_halt_status(&run->halt, error);
}

/* Finishing a round that has spoilt the last one's values gains a checkpoint. */
static bool round_is_worth_finishing(const void *context) {
  const mg_run *run = context;
  return run->stage == MG_IN_STEP && mg_values_spoilt(run->values);
}

static mg_status start_saver(mg_run *run, mg_error *error) {
  const mg_run_request *request = &run->request;
  if (!request->checkpoint || !request->algorithm->step) return MG_OK;
  mg_saver_setup setup = {.folder = request->checkpoint,
                          .identity = request->identity,
                          .period = request->settings->run.checkpoint_every,
                          .env = request->env,
                          .device = run->device,
                          .pipeline = run->dispatcher.pipeline,
                          .values = run->values,
                          .tape = run->kept_tape,
                          .external = mg_is_external(&run->plan)};
  MG_TRY(mg_saver_open(&setup, &run->saver, &run->stats.resumed_from, error));
  run->stats.rounds = run->stats.resumed_from;
  run->halt.worth_waiting = round_is_worth_finishing;
  run->halt.context = run;
  return MG_OK;
}

/* The edges come before the values, so that views are built with all of the budget. */
static mg_status start_parts(mg_run *run, mg_error *error) {
  MG_TRY(check_scratch(run, error));
  MG_TRY(open_device(run, error));
  MG_TRY(start_edges(run, error));
  MG_TRY(mg_values_start(run->values, &run->plan, run->request.env->scratch, run->device, error));
  MG_TRY(start_operators(run, error));
  return start_saver(run, error);
}

/* ---- The stages ---- */

static void record_round(const mg_run *run, double began, const mg_pipeline_totals *before) {
  mg_pipeline_totals after = mg_pipeline_measure(run->dispatcher.pipeline);
  mg_round_stats round = {.number = run->stats.rounds,
                          .start = began,
                          .end = mg_now(),
                          .active = run->operators.active,
                          .traffic = mg_traffic_add(after.traffic, before->traffic, -1)};
  for (int state = 0; state < MG_STATE_COUNT; state++)
    round.entered[state] = after.entered[state] - before->entered[state];
  mg_recorder_round(run->request.recorder, &round);
}

static void report_progress(const mg_run *run) {
  double rounds = (double)run->stats.rounds;
  mg_error ignored; /* a stop is noticed where it can be saved */
  (void)mg_advance(run->request.env, "run", "rounds", rounds,
                   run->progress > 0 ? round(rounds / run->progress) : 0, &ignored);
}

/* Returns whether another is needed. */
static bool run_round(mg_run *run) {
  mg_values_begin_round(run->values);
  if (run->saver) mg_saver_between_rounds(run->saver, run->stats.rounds);
  if (!mg_proceed(&run->halt)) return false;
  mg_values_expose(run->values);
  double began = mg_now();
  mg_pipeline_totals before = mg_pipeline_measure(run->dispatcher.pipeline);
  run->operators.active = 0;
  bool more = run->request.algorithm->step(run, run->state);
  if (!mg_running(run)) return false;
  run->stats.rounds++;
  record_round(run, began, &before);
  report_progress(run);
  return more;
}

/* The error is a failure to save the checkpoint of a run that was stopped. */
static mg_status run_stages(mg_run *run, mg_error *error) {
  const mg_algorithm *algorithm = run->request.algorithm;
  report_progress(run);
  run->stage = MG_IN_START;
  if (algorithm->start && !run->stats.resumed_from) algorithm->start(run, run->state);
  if (!mg_running(run)) return MG_OK;
  run->stage = MG_IN_STEP;
  while (algorithm->step && run_round(run)) continue;
  if (!mg_running(run)) {
    bool saves = run->saver && run->halt.error.status == MG_STOPPED;
    return saves ? mg_saver_stop(run->saver, run->stats.rounds, error) : MG_OK;
  }
  run->stage = MG_IN_FINISH;
  mg_values_expose(run->values);
  if (algorithm->finish) algorithm->finish(run, run->state);
  return MG_OK;
}

/* ---- Winding down ---- */

static void stop_pipeline(mg_run *run) {
  mg_run_stats *stats = &run->stats;
  mg_pipeline_totals totals = {0};
  mg_operators_give_memory(&run->operators);
  mg_pipeline_close(run->dispatcher.pipeline, &totals);
  stats->io_busy = totals.busy.io;
  stats->compute_busy = totals.busy.compute;
  stats->both_busy = totals.busy.both;
  stats->traffic = mg_traffic_add(totals.traffic, run->band_traffic, 1);
  memcpy(stats->shortcuts, totals.shortcuts, sizeof stats->shortcuts);
  stats->dense_cells = run->operators.dense_cells;
  stats->sparse_cells = run->operators.sparse_cells;
  stats->checkpointed = mg_saver_close(run->saver);
}

static void stop_edges(mg_run *run) {
  mg_run_stats *stats = &run->stats;
  mg_edge_totals totals = mg_edge_catalogue_stop(run->edges);
  stats->view_time = totals.view_time;
  stats->filter_passes = totals.filters.passes;
  stats->needless_passes = totals.filters.needless;
  mg_learner_outcome learning = mg_learner_close(run->dispatcher.learner);
  stats->learned = learning.followed;
  stats->model_error = learning.error;
  mg_cache *cache = run->dispatcher.cache;
  if (cache) stats->codec = mg_cache_codec(cache);
  if (cache) stats->cache_bytes = mg_cache_most_held(cache);
  mg_cache_close(cache);
}

static void wind_down(mg_run *run) {
  mg_run_close_mailboxes(run);
  stop_pipeline(run);
  stop_edges(run);
  mg_holdings_free(&run->allocations);
  mg_values_stop(run->values);
  if (run->device) {
    run->stats.backend =
        mg_device_backend(run->device); /* the ring may have been lost on the way */
    mg_device_close(run->device);
  }
  run->stage = MG_ENDED;
}

/* A relaxation with locality goes by its values, and an ordered scan by its rows. */
static mg_status check_policy(const mg_run *run, mg_error *error) {
  if (run->schedule.policy != MG_POLICY_LEARNED || run->stats.learned) return MG_OK;
  return mg_warning(run->request.env, error,
                    "schedule.policy = learned had no effect, since %s fixes its own order on this "
                    "graph, or too few shards have been timed. Leave schedule.policy out.",
                    run->request.algorithm->name);
}

mg_status mg_run_execute(mg_run *run, mg_error *error) {
  double began = mg_now();
  mg_status status = start_parts(run, error);
  if (run->request.time_limit > 0) run->halt.deadline = mg_now() + run->request.time_limit;
  status = mg_halt_check(&run->halt, status, error) ? run_stages(run, error) : MG_OK;
  wind_down(run);
  run->stats.run_time = mg_now() - began - run->stats.view_time;
  MG_TRY(status);
  MG_TRY(mg_halt_status(&run->halt, error));
  return check_policy(run, error);
}
