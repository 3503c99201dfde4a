/* Opens a run: the algorithm's setup, and the plan that follows from what it declared. */
#include "runtime/run.h"

#include "runtime/checkpoint/checkpoint.h"
#include "runtime/cluster/division.h"

static uint64_t inner_edges(const mg_edge_set *set) {
  uint64_t inner = 0;
  for (uint32_t s = 0; s < set->shard_count; s++) inner += set->shards[s].inner_edges;
  return inner;
}

/* A shard's edges are taken to be spread evenly over its rows. */
static mg_edge_spread spread_of(const mg_edge_set *set) {
  double edges = (double)MG_MAX(set->edges, 1);
  mg_edge_spread spread = {.remote = 1 - (double)inner_edges(set) / edges};
  for (const mg_shard *shard = set->shards; shard < set->shards + set->shard_count; shard++) {
    double rows = (double)shard->last_row - shard->first_row + 1;
    double share = (double)(shard[1].first_edge - shard->first_edge) / edges;
    for (int k = MG_VERTEX_POWERS; k-- && (UINT64_C(1) << k) > shard->first_row;)
      spread.below[k] += share * MG_MIN((double)((UINT64_C(1) << k) - shard->first_row) / rows, 1);
  }
  return spread;
}

/* A class of degrees is taken at its middle, and the greatest degree as it is. */
static uint64_t ends_at_hubs(const mg_degree_facts *degrees, uint64_t least_degree) {
  uint64_t ends = 0;
  for (int c = 1; c < MG_DEGREE_CLASSES; c++) {
    uint64_t middle = MG_MIN((UINT64_C(3) << c) / 4, degrees->greatest);
    if (middle >= least_degree) ends += middle * degrees->classes[c];
  }
  return ends ? MG_MAX(ends, degrees->greatest) : 0;
}

static mg_schedule schedule_of(const mg_run_request *request) {
  const mg_store_facts *facts = &request->store->facts;
  const mg_edge_set *out = request->store->out;
  uint64_t giant = mg_giant_degree(out->edges);
  mg_graph_shape graph = {.vertices = facts->vertices,
                          .greatest_degree =
                              MG_MAX(facts->out_degrees.greatest, facts->in_degrees.greatest),
                          .edges = out->edges,
                          .inner_edges = inner_edges(out),
                          .hub_ends = ends_at_hubs(&facts->out_degrees, giant) +
                                      ends_at_hubs(&facts->in_degrees, giant)};
  return mg_schedule_make(&request->settings->schedule, request->env, graph);
}

static mg_device_kind device_of(const mg_run_request *request) {
  mg_device_kind kind = mg_disk_assumed(&request->settings->pipeline, request->store->facts.bytes);
  return kind ? kind : mg_device_detect(&request->store->out->block_file);
}

static mg_means means_of(const mg_run_request *request, mg_device_kind device) {
  const mg_env *env = request->env;
  return (mg_means){.settings = request->settings,
                    .memory = env->memory,
                    .room = MG_MIN(mg_budget_room(env->budget), env->memory),
                    .threads = env->threads,
                    .device = device};
}

/* Narrows the needs to this rank's share, and adds those of its edges as declared so far. */
static mg_status take_share(const mg_run *run, mg_needs *needs, mg_error *error) {
  const mg_run_request *request = &run->request;
  const mg_edges *declared = mg_edge_catalogue_list(run->edges);
  const uint64_t *own = run->bounds + request->rank;
  MG_TRY(mg_divide_vertices(request->store, declared, request->ranks, run->bounds, error));
  needs->vertices = (uint32_t)(own[1] - own[0]);
  needs->share = (mg_share_needs){.rank = request->rank,
                                  .ranks = request->ranks,
                                  .all_vertices = mg_vertex_count(run),
                                  .first = (mg_vertex)own[0]};
  mg_partition_needs(needs);
  return mg_share_edge_needs(request->store, declared, needs, error);
}

/* The mode of a run with such arrays and so many blocks of edges; external if it would need that.
 */
static mg_mode mode_for(const mg_run *run, size_t bytes_per_vertex, uint64_t blocks) {
  mg_needs needs = {.algorithm = "",
                    .vertices = mg_vertex_count(run),
                    .edge_bytes = blocks * MG_BLOCK_BYTES,
                    .vertex_size = bytes_per_vertex,
                    .resident_bytes = MG_MIB / 2 + 4 * blocks * sizeof(mg_block_entry),
                    .granule = MG_PAGE,
                    .worker_bytes = mg_evaluator_bytes(0),
                    .extent_bytes = 2 * sizeof(mg_extent)};
  mg_means means = means_of(&run->request, MG_DEVICE_SSD);
  mg_plan plan;
  mg_error error;
  if (mg_is_distributed(run)) {
    needs.accumulator_size = run->needs.accumulator_size;
    if (take_share(run, &needs, &error)) return MG_MODE_EXTERNAL;
  }
  return mg_plan_make(&needs, &means, &plan, &error) == MG_OK ? plan.mode : MG_MODE_EXTERNAL;
}

/* An algorithm that does not know of ranks would take a yes to mean that it can have whole arrays.
 * Every rank must give the same answer. The run is const only to the algorithm. */
static bool shares_fit_in_memory(const mg_run *run, size_t bytes_per_vertex) {
  const mg_run_request *request = &run->request;
  if (!(request->algorithm->flags & MG_DISTRIBUTED) || !mg_running(run)) return false;
  if (run->stage != MG_IN_SETUP) return !run->some_rank_is_external;
  double misfits = request->settings->run.mode == MG_MODE_EXTERNAL ||
                   mode_for(run, bytes_per_vertex, 0) == MG_MODE_EXTERNAL;
  mg_error error;
  mg_status status = mg_cluster_total(request->cluster, "what fits", MG_OK, &misfits, 1, &error);
  return mg_halt_check((mg_halt *)&run->halt, status, &error) && misfits == 0;
}

bool mg_fits_in_memory(const mg_run *run, size_t bytes_per_vertex) {
  if (mg_is_distributed(run)) return shares_fit_in_memory(run, bytes_per_vertex);
  if (run->stage != MG_IN_SETUP) return !mg_is_external(&run->plan);
  mg_mode mode = run->request.settings->run.mode;
  if (mode != MG_MODE_EXTERNAL)
    mode = mode_for(run, bytes_per_vertex, run->request.store->out->blocks);
  return mode != MG_MODE_EXTERNAL;
}

bool mg_edges_fit_in_memory(const mg_run *run, size_t bytes_per_vertex) {
  if (mg_is_distributed(run)) return false;
  const mg_store *store = run->request.store;
  uint64_t blocks = store->out->blocks + (store->facts.directed ? store->in->blocks : 0);
  mg_mode mode =
      run->stage == MG_IN_SETUP ? mode_for(run, bytes_per_vertex, blocks) : run->plan.mode;
  return mode == MG_MODE_IN_MEMORY;
}

static mg_status check_distributable(const mg_run *run, mg_error *error) {
  const char *reason =
      run->needs.can_be_external ? run->one_rank_reason : "needs all its vertices in one memory";
  if (!reason) return MG_OK;
  return mg_invalid(error,
                    "%s, with these keys, %s, so it cannot run across ranks. Leave out --mpi.",
                    run->request.algorithm->name, reason);
}

static mg_status make_plan(mg_run *run, mg_error *error) {
  mg_needs *needs = &run->needs;
  needs->spread = spread_of(run->request.store->out);
  mg_values_needs(run->values, needs);
  if (mg_is_distributed(run)) {
    MG_TRY(check_distributable(run, error));
    MG_TRY(take_share(run, needs, error));
  } else {
    mg_edge_catalogue_needs(run->edges, needs);
  }
  needs->worker_bytes = mg_evaluator_bytes(mg_values_array_count(run->values)) + MG_PAGE;
  needs->task_bytes = sizeof(mg_task) + mg_run_task_requests(run) * sizeof(mg_request);
  needs->extent_bytes += sizeof(mg_extent) / 2; /* their table grows by halves */
  mg_means means = means_of(&run->request, device_of(&run->request));
  MG_TRY(mg_plan_make(needs, &means, &run->plan, error));
  run->promised = run->plan.algorithm_bytes;
  run->stats.loaders = run->plan.loaders;
  run->stats.codec = run->plan.cache == MG_CACHE_AUTO ? MG_CACHE_RAW : run->plan.cache;
  return MG_OK;
}

static mg_status set_up(mg_run *run, mg_error *error) {
  const mg_run_request *request = &run->request;
  const mg_algorithm *algorithm = request->algorithm;
  mg_view_home home = {.store = request->store, .env = request->env, .folder = request->work};
  MG_TRY(mg_edge_catalogue_open(home, &run->edges, error));
  run->values = mg_values_open(request->env->budget, &run->halt, mg_vertex_count(run));
  run->state = mg_hold(&run->holdings, algorithm->state_size, algorithm->name);
  if (mg_is_distributed(run))
    run->bounds = mg_hold(&run->holdings, (request->ranks + 1ULL) * sizeof *run->bounds, "the run");
  if (mg_running(run) && algorithm->setup) algorithm->setup(run, run->state);
  MG_TRY(mg_halt_status(&run->halt, error));
  return make_plan(run, error);
}

mg_status mg_run_open(const mg_run_request *request, mg_run **opened, mg_error *error) {
  mg_budget *budget = request->env->budget;
  MG_TRY(MG_TAKE(budget, *opened, 1, "the run", error));
  mg_run *run = *opened;
  run->request = *request;
  run->halt.env = request->env;
  run->holdings = run->allocations = (mg_holdings){.budget = budget, .halt = &run->halt};
  run->schedule = schedule_of(request);
  run->needs = (mg_needs){.algorithm = request->algorithm->name,
                          .vertices = mg_vertex_count(run),
                          .can_be_external = request->algorithm->flags & MG_EXTERNAL,
                          .granule = 64,
                          .extent_bytes = sizeof(mg_extent)};
  mg_status status = set_up(run, error);
  if (status != MG_OK) {
    mg_run_close(run);
    *opened = NULL;
  }
  return status;
}

const mg_plan *mg_run_plan(const mg_run *run) { return &run->plan; }
bool mg_run_uses_weights(const mg_run *run) { return run->uses_weights; }
const mg_run_stats *mg_run_statistics(const mg_run *run) { return &run->stats; }

void mg_run_commit(mg_run *run) {
  if (run->request.checkpoint) mg_checkpoint_remove(run->request.checkpoint, run->request.identity);
}

void mg_run_close(mg_run *run) {
  if (!run) return;
  mg_values_close(run->values);
  mg_edge_catalogue_close(run->edges);
  mg_holdings_free(&run->holdings);
  MG_GIVE(run->request.env->budget, run, 1);
}
