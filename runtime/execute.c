/* Executes a planned run: starts its parts, calls the algorithm's stages, and winds down. */
#include <errno.h>
#include <math.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "runtime/cluster/arrays.h"
#include "runtime/cluster/mirrors.h"
#include "runtime/run.h"

/* NULL on one rank. */
static mg_partition *partition_of(mg_run *run) {
  return mg_is_distributed(run) ? &run->partition : NULL;
}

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
                                          .folder = request->rank ? NULL : request->work,
                                          .algorithm = request->algorithm->name,
                                          .store_identity = request->store->facts.identity});
  mg_edge_handles handles = {.plan = &run->plan,
                             .schedule = &run->schedule,
                             .device = run->device,
                             .learner = dispatcher->learner,
                             .cache = dispatcher->cache,
                             .shares_in_scratch = request->settings->run.scratch != NULL};
  return mg_edge_catalogue_start(run->edges, &handles, error);
}

static void record_span(void *recorder, mg_pool pool, uint32_t worker, const mg_span *span) {
  mg_recorder_span(recorder, pool, worker, span);
}

/* So that the algorithm decides alike on every rank, each is shown the least that any has. */
static bool level_ranks(mg_run *run) {
  mg_partition *partition = &run->partition;
  if (!mg_partition_compare(partition, "the algorithm's room", run->promised)) return false;
  uint64_t least = run->promised;
  for (uint32_t r = 0; r < run->request.ranks; r++)
    least = MG_MIN(least, mg_cluster_word(partition->cluster, r));
  run->surplus = run->promised - least;
  run->some_rank_is_external = mg_is_external(&run->plan);
  return mg_partition_any(partition, "the modes", &run->some_rank_is_external);
}

static mg_status start_partition(mg_run *run, mg_error *error) {
  const mg_run_request *request = &run->request;
  mg_partition *partition = partition_of(run);
  if (!partition) return MG_OK;
  double began = mg_now();
  *partition = (mg_partition){.cluster = request->cluster,
                              .env = request->env,
                              .plan = &run->plan,
                              .halt = &run->halt,
                              .device = run->device,
                              .bounds = run->bounds};
  if (!(request->algorithm->flags & MG_DISTRIBUTED))
    partition->watch = (mg_watch){.allocations = &run->allocations,
                                  .state = run->state,
                                  .state_size = request->algorithm->state_size};
  for (mg_array *array = mg_values_arrays(run->values); array; array = array->next)
    array->partition = partition;
  bool going = mg_partition_start(partition, run->needs.source_size) && level_ranks(run);
  run->stats.view_time += mg_now() - began; /* it has waited for the other ranks' */
  for (mg_edges *edges = mg_edge_catalogue_list(run->edges); going && edges; edges = edges->next)
    if (edges->whole && edges->declared.layout != MG_AS_STORED)
      going = mg_mirrors_open(partition, edges->share.mirrors, edges->declared.source_size,
                              &edges->mirrors);
  return mg_halt_status(&run->halt, error);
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
  if (partition_of(run)) mg_cluster_trace(run->request.cluster, setup.tracer);
  MG_TRY(mg_pipeline_open(&setup, &run->dispatcher.pipeline, error));
  run->operators = (mg_operators){.budget = setup.budget,
                                  .plan = &run->plan,
                                  .schedule = &run->schedule,
                                  .halt = &run->halt,
                                  .pipeline = run->dispatcher.pipeline,
                                  .dispatcher = &run->dispatcher,
                                  .array_count = mg_values_array_count(run->values),
                                  .partition = partition_of(run)};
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
  mg_saver_setup setup = {
      .folder = request->checkpoint,
      .identity = request->identity,
      .label = mg_checkpoint_label_for(request->store->facts.identity, request->algorithm->name),
      .period = request->settings->run.checkpoint_every,
      .env = request->env,
      .device = run->device,
      .pipeline = run->dispatcher.pipeline,
      .values = run->values,
      .tape = run->kept_tape,
      .external = mg_is_external(&run->plan),
      .partition = partition_of(run)};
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
  MG_TRY(start_partition(run, error));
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
  /* Rounded up, or a last round that is short would run at 100%. */
  double total = run->progress > 0 ? ceil(rounds / run->progress - 1e-6) : 0;
  mg_error ignored; /* a stop is noticed where it can be saved */
  (void)mg_advance(run->request.env, "run", "rounds", rounds, total, &ignored);
}

/* Returns whether another is needed. */
static bool run_round(mg_run *run) {
  mg_values_begin_round(run->values);
  if (run->saver) mg_saver_between_rounds(run->saver, run->stats.rounds);
  (void)mg_proceed(&run->halt);
  if (!mg_partition_agree(partition_of(run), "a round") || !mg_running(run)) return false;
  mg_values_expose(run->values);
  double began = mg_now();
  mg_pipeline_totals before = mg_pipeline_measure(run->dispatcher.pipeline);
  run->operators.active = 0;
  bool more = run->request.algorithm->step(run, run->state);
  if (!mg_partition_agree(partition_of(run), more ? "a round's end" : "the last round's end") ||
      !mg_running(run))
    return false;
  run->stats.rounds++;
  record_round(run, began, &before);
  report_progress(run);
  return more;
}

/* Ranks go on together from a stop, to save it; any other verdict stays for the caller. */
static mg_status save_if_stopped(mg_run *run, mg_error *error) {
  mg_error verdict;
  mg_status status = mg_halt_status(&run->halt, &verdict);
  mg_cluster *cluster = run->partition.cluster;
  if (!run->saver || run->partition.strayed ||
      mg_cluster_agree(cluster, "a halt", status, &verdict) != MG_STOPPED)
    return MG_OK;
  (void)mg_cluster_settle(cluster, MG_STOPPED, &verdict);
  return mg_saver_stop(run->saver, run->stats.rounds, error);
}

/* The error is a failure to save the checkpoint of a run that was stopped. */
static mg_status run_stages(mg_run *run, mg_error *error) {
  const mg_algorithm *algorithm = run->request.algorithm;
  report_progress(run);
  run->partition.watch.stack_top = __builtin_frame_address(0);
  run->stage = MG_IN_START;
  if (algorithm->start && !run->stats.resumed_from) algorithm->start(run, run->state);
  if (!mg_partition_agree(partition_of(run), "the start") || !mg_running(run)) return MG_OK;
  run->stage = MG_IN_STEP;
  while (algorithm->step && run_round(run)) continue;
  if (!mg_running(run)) return save_if_stopped(run, error);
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
  stats->traffic = mg_traffic_add(stats->traffic, run->partition.traffic, 1);
  memcpy(stats->shortcuts, totals.shortcuts, sizeof stats->shortcuts);
  stats->dense_cells = run->operators.dense_cells;
  stats->sparse_cells = run->operators.sparse_cells;
  stats->checkpointed = mg_saver_close(run->saver);
}

static void stop_edges(mg_run *run) {
  mg_run_stats *stats = &run->stats;
  stats->value_bytes = mg_values_memory(run->values) + run->plan.interval_bytes;
  for (mg_edges *edges = mg_edge_catalogue_list(run->edges); edges; edges = edges->next) {
    if (edges->mirrors) stats->value_bytes += mg_mirrors_memory(edges->mirrors);
    mg_mirrors_close(edges->mirrors);
    edges->mirrors = NULL;
  }
  mg_edge_totals totals = mg_edge_catalogue_stop(run->edges);
  stats->view_time += totals.view_time;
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

static void stop_partition(mg_run *run) {
  mg_partition *partition = &run->partition;
  if (!partition->cluster) return;
  mg_cluster_trace(partition->cluster, (mg_tracer){0});
  if (mg_running(run)) mg_spread_collect(partition, run->values);
  mg_partition_stop(partition);
  run->stats.needs_one_rank = partition->strayed;
}

static void wind_down(mg_run *run) {
  mg_run_close_mailboxes(run);
  stop_pipeline(run);
  stop_edges(run);
  mg_holdings_free(&run->allocations);
  mg_values_stop(run->values);
  stop_partition(run);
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

static mg_rank_stats measure_rank(const mg_run *run) {
  mg_cluster *cluster = run->partition.cluster;
  mg_waits waits = cluster ? mg_cluster_waits(cluster) : (mg_waits){0};
  return (mg_rank_stats){.exchanges = run->partition.exchanges,
                         .sent_bytes = cluster ? mg_cluster_line(cluster)->sent_bytes : 0,
                         .waiting_for_ranks = waits.for_ranks,
                         .waiting_for_values = waits.for_values,
                         .cpu_time = mg_process_time()};
}

mg_status mg_run_execute(mg_run *run, mg_error *error) {
  double began = mg_now();
  mg_status status = start_parts(run, error);
  if (run->request.time_limit > 0) run->halt.deadline = mg_now() + run->request.time_limit;
  mg_rank_stats before = measure_rank(run);
  status = mg_halt_check(&run->halt, status, error) ? run_stages(run, error) : MG_OK;
  run->stats.rank = mg_rank_stats_add(measure_rank(run), before, -1);
  wind_down(run);
  run->stats.run_time = mg_now() - began - run->stats.view_time;
  MG_TRY(status);
  if (run->stats.needs_one_rank) return MG_OK;
  MG_TRY(mg_halt_status(&run->halt, error));
  return check_policy(run, error);
}
