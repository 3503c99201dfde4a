/* Declared edges and views: what they need, and opening and closing them. */
#include "runtime/edges/catalogue.h"

#include <stdio.h>

#include "base/clock.h"
#include "runtime/edges/decode.h"
#include "sched/cutting.h"

/* The views that merge both directions. */
typedef enum { SIMPLE, ARCS, SYMMETRIC, MERGES } merge_kind;

static const struct {
  const char *name;
  mg_status (*obtain)(const mg_view_home *home, mg_edge_set **view, mg_error *error);
} merges[MERGES] = {
    {"simple", mg_view_simple}, {"arcs", mg_view_arcs}, {"symmetric", mg_view_symmetric}};

static merge_kind merge_of(const mg_edges_declaration *declared) {
  return declared->flags & MG_ARCS ? ARCS : declared->flags & MG_SYMMETRIC ? SYMMETRIC : SIMPLE;
}

struct mg_edge_catalogue {
  mg_view_home home;
  mg_edges *all;
  mg_edge_handles handles;
  mg_edge_set *merged[MERGES]; /* which several declarations may share */
  double view_time;
};

static mg_budget *budget_of(const mg_edge_catalogue *catalogue) {
  return catalogue->home.env->budget;
}

mg_status mg_edge_catalogue_open(mg_view_home home, mg_edge_catalogue **catalogue,
                                 mg_error *error) {
  MG_TRY(MG_TAKE(home.env->budget, *catalogue, 1, "edges", error));
  (*catalogue)->home = home;
  return MG_OK;
}

void mg_edge_catalogue_close(mg_edge_catalogue *catalogue) {
  if (!catalogue) return;
  for (mg_edges *edges; (edges = catalogue->all); MG_GIVE(budget_of(catalogue), edges, 1))
    catalogue->all = edges->next;
  MG_GIVE(budget_of(catalogue), catalogue, 1);
}

/* ---- Declaring ---- */

static mg_status add(mg_edge_catalogue *catalogue, mg_edges_declaration declared, mg_edges **edges,
                     mg_error *error) {
  MG_TRY(MG_TAKE(budget_of(catalogue), *edges, 1, "edges", error));
  **edges = (mg_edges){.declared = declared, .next = catalogue->all};
  catalogue->all = *edges;
  return MG_OK;
}

static bool same_extents(const mg_edges_declaration *a, const mg_edges_declaration *b) {
  return a->direction == b->direction && a->flags == b->flags && a->layout == b->layout &&
         a->spanned == b->spanned;
}

mg_status mg_edges_declare(mg_edge_catalogue *catalogue, mg_edges_declaration wanted,
                           mg_edges **edges, mg_error *error) {
  if (wanted.direction == MG_IN && !catalogue->home.store->facts.directed)
    wanted.direction = MG_OUT;
  if (merge_of(&wanted) != SIMPLE) wanted.flags |= MG_WEIGHTS;
  for (*edges = catalogue->all; *edges && !same_extents(&(*edges)->declared, &wanted);)
    *edges = (*edges)->next;
  if (!*edges) return add(catalogue, wanted, edges, error);
  mg_edges_declaration *declared = &(*edges)->declared;
  if (declared->use != wanted.use) declared->use = MG_READ_ALWAYS;
  declared->indexed |= wanted.indexed;
  declared->in_place |= wanted.in_place;
  declared->source_size = MG_MAX(declared->source_size, wanted.source_size);
  declared->accumulator_size = MG_MAX(declared->accumulator_size, wanted.accumulator_size);
  return MG_OK;
}

mg_edges *mg_edge_catalogue_list(const mg_edge_catalogue *catalogue) { return catalogue->all; }

/* The simple view is not built yet: it has at most the entries of both directions. */
void mg_edges_needs(const mg_store *store, const mg_edges_declaration *declared, double part,
                    mg_needs *needs) {
  const mg_edge_set *set = declared->direction == MG_IN ? store->in : store->out;
  bool doubled = declared->direction == MG_SIMPLE && store->facts.directed;
  uint64_t entries = (uint64_t)(part * (double)(set->edges + (doubled ? store->in->edges : 0)));
  uint64_t blocks = (uint64_t)(part * (double)(set->blocks + (doubled ? store->in->blocks : 0)));
  size_t longest = (size_t)set->longest_row + (doubled ? store->in->longest_row : 0);
  size_t weight_bytes = declared->flags & MG_WEIGHTS ? set->weight_bytes : 0;
  if (declared->flags & MG_ARCS) weight_bytes = 1;
  if (declared->flags & MG_SYMMETRIC) weight_bytes = sizeof(double);
  uint64_t bytes = blocks * MG_BLOCK_BYTES + entries * weight_bytes;

  needs->edges += entries;
  needs->edge_bytes += bytes + (weight_bytes ? bytes / 32 + 2 * MG_PAGE : 0); /* shared pages */
  if (declared->direction == MG_SIMPLE) needs->view_bytes += bytes;
  /* A scan may make views of its edges, which need an index as well. */
  needs->resident_bytes += (blocks + 256) * (sizeof(mg_block_entry) + 1) *
                           (declared->layout == MG_AS_STORED && !declared->spanned ? 2 : 1);
  size_t widest = declared->flags & MG_CONTRACTIBLE ? sizeof(double) : weight_bytes;
  needs->least_buffer = MG_MAX(needs->least_buffer, 3 * MG_PAGE + MG_BLOCK_EDGES * widest);
  if (declared->flags & MG_WHOLE_ROWS)
    needs->spare_bytes = MG_MAX(needs->spare_bytes, mg_round_up(longest + MG_BLOCK_SLACK, 16) *
                                                        (declared->flags & MG_WEIGHTS ? 12 : 4));
}

/* Edges that are read only with values on disk have as many bytes as their other direction. */
void mg_edge_catalogue_needs(const mg_edge_catalogue *catalogue, mg_needs *needs) {
  for (const mg_edges *edges = catalogue->all; edges; edges = edges->next)
    if (edges->declared.use != MG_READ_ON_DISK)
      mg_edges_needs(catalogue->home.store, &edges->declared, 1, needs);
}

/* ---- Opening ---- */

static bool is_read(const mg_edge_catalogue *catalogue, const mg_edges *edges) {
  return edges->declared.use !=
         (mg_has_intervals(catalogue->handles.plan) ? MG_READ_IN_MEMORY : MG_READ_ON_DISK);
}

/* The edge set that holds the declared rows, once it is built, and its name among views. */
static const mg_edge_set *rows_of(const mg_edge_catalogue *catalogue,
                                  const mg_edges_declaration *declared, const char **name) {
  const mg_store *store = catalogue->home.store;
  if (declared->direction == MG_SIMPLE) {
    if (name) *name = merges[merge_of(declared)].name;
    return catalogue->merged[merge_of(declared)];
  }
  if (name) *name = declared->direction == MG_IN ? "in" : "out";
  return declared->direction == MG_IN ? store->in : store->out;
}

/* A cell is made sparse to spare reads of values on disk. */
static mg_status build_grid(const mg_edge_catalogue *catalogue, const mg_view_home *home,
                            mg_edges *edges, const char *name, mg_error *error) {
  const mg_edges_declaration *declared = &edges->declared;
  const mg_plan *plan = catalogue->handles.plan;
  if (!mg_has_intervals(plan) || declared->layout == MG_AS_STORED || !edges->rows) return MG_OK;
  mg_grid_recipe recipe = {.from = edges->rows,
                           .name = name,
                           .shift = plan->interval_shift,
                           .weights = declared->flags & MG_WEIGHTS,
                           .no_diagonal = declared->layout == MG_AS_OFF_DIAGONAL,
                           .dense_diagonal = declared->in_place && plan->holds_targets,
                           .may_borrow = mg_is_shared(plan)};
  if (declared->layout == MG_AS_GRID && mg_is_external(plan))
    recipe.mirrors_below = mg_sparse_below(catalogue->handles.schedule->cells, plan->interval_shift,
                                           declared->source_size);
  return mg_grid_open(home, &recipe, &edges->cells.grid, error);
}

/* The border has no diagonal: its sources are numbered apart from its targets. */
static mg_status build_share(mg_edge_catalogue *catalogue, mg_edges *edges, const char *rows_name,
                             mg_error *error) {
  const mg_plan *plan = catalogue->handles.plan;
  mg_edges_declaration declared = edges->declared;
  mg_view_home home = catalogue->home;
  if (catalogue->handles.shares_in_scratch) home.folder = NULL;
  char name[64];
  (void)snprintf(name, sizeof name, "share-%u-of-%u-%s", plan->share.rank, plan->share.ranks,
                 rows_name);
  mg_share_recipe recipe = {.from = edges->whole,
                            .name = name,
                            .own = {plan->share.first, plan->share.first + plan->vertices},
                            .weights = declared.flags & MG_WEIGHTS,
                            .inner = declared.layout != MG_AS_OFF_DIAGONAL || plan->intervals > 1,
                            .border = declared.layout != MG_AS_STORED};
  MG_TRY(mg_view_share(&home, &recipe, &edges->share, error));
  edges->rows = edges->share.inner;
  MG_TRY(build_grid(catalogue, &home, edges, name, error));
  if (!edges->share.border) return MG_OK;
  if (declared.layout == MG_AS_OFF_DIAGONAL) declared.layout = MG_AS_DENSE_GRID;
  declared.in_place = false;
  MG_TRY(add(catalogue, declared, &edges->border, error));
  edges->border->rows = edges->share.border;
  (void)snprintf(name + strlen(name), sizeof name - strlen(name), "-border");
  return build_grid(catalogue, &home, edges->border, name, error);
}

static mg_status build_views(mg_edge_catalogue *catalogue, mg_edges *edges, mg_error *error) {
  merge_kind kind = merge_of(&edges->declared);
  if (!rows_of(catalogue, &edges->declared, NULL))
    MG_TRY(merges[kind].obtain(&catalogue->home, &catalogue->merged[kind], error));
  const char *name;
  edges->rows = edges->whole = rows_of(catalogue, &edges->declared, &name);
  return mg_is_shared(catalogue->handles.plan)
             ? build_share(catalogue, edges, name, error)
             : build_grid(catalogue, &catalogue->home, edges, name, error);
}

static mg_status make_extents(mg_edge_catalogue *catalogue, mg_edges *edges, const mg_edge_set *set,
                              mg_error *error) {
  const mg_edge_handles *handles = &catalogue->handles;
  const mg_env *env = catalogue->home.env;
  mg_extent_table *table = &edges->table;
  if (set == edges->own_view) edges->whole = set;
  MG_TRY(mg_extent_table_open(table, set, edges->declared.flags & MG_WEIGHTS,
                              !mg_is_external(handles->plan) || edges->declared.indexed, env,
                              error));
  mg_cache_add_table(handles->cache, table);
  MG_TRY(mg_selection_open(&edges->selection, table, env->budget, error));
  (void)mg_file_set_direct(&set->block_file, mg_device_direct(handles->device));
  if (table->weight_bytes)
    (void)mg_file_set_direct(&set->weight_file, mg_device_direct(handles->device));

  mg_cut_limits limits = {.budget = env->budget,
                          .plan = handles->plan,
                          .learner = handles->learner,
                          .most_blocks = UINT32_MAX,
                          .spanned = edges->declared.spanned};
  if (edges->cells.grid)
    return mg_cells_cut(&edges->cells, table, limits, edges->declared.source_size, env,
                        handles->device, error);
  limits.most_blocks = mg_most_extent_blocks(handles->plan, set->blocks, false);
  return mg_extents_cut(table, (mg_range){0, set->blocks}, &limits, error);
}

/* Views come first, while they can have all of the budget. */
mg_status mg_edge_catalogue_start(mg_edge_catalogue *catalogue, const mg_edge_handles *handles,
                                  mg_error *error) {
  catalogue->handles = *handles;
  double began = mg_now();
  mg_status status = MG_OK;
  for (mg_edges *edges = catalogue->all; edges && status == MG_OK; edges = edges->next)
    if (is_read(catalogue, edges)) status = build_views(catalogue, edges, error);
  catalogue->view_time += mg_now() - began;
  for (mg_edges *edges = catalogue->all; edges && status == MG_OK; edges = edges->next) {
    const mg_grid *grid = edges->cells.grid;
    if (edges->rows) status = make_extents(catalogue, edges, grid ? grid->set : edges->rows, error);
  }
  return status;
}

/* ---- Closing ---- */

void mg_edges_close(mg_edge_catalogue *catalogue, mg_edges *edges) {
  if (edges->table.set) mg_cache_remove_table(catalogue->handles.cache, &edges->table);
  mg_selection_close(&edges->selection);
  mg_extent_table_close(&edges->table, budget_of(catalogue));
  mg_cells_close(&edges->cells, budget_of(catalogue));
  if (edges->own_view) mg_view_close(edges->own_view);
  mg_view_share_close(&edges->share);
  edges->own_view = NULL;
  edges->rows = edges->whole = NULL;
}

mg_edge_totals mg_edge_catalogue_stop(mg_edge_catalogue *catalogue) {
  mg_edge_totals totals = {.view_time = catalogue->view_time};
  for (mg_edges *edges = catalogue->all; edges; edges = edges->next) {
    mg_edges_close(catalogue, edges);
    totals.filters.passes += edges->selection.counts.passes;
    totals.filters.needless += edges->selection.counts.needless;
  }
  for (size_t kind = 0; kind < MERGES; kind++) {
    if (catalogue->merged[kind]) mg_view_close(catalogue->merged[kind]);
    catalogue->merged[kind] = NULL;
  }
  return totals;
}

/* ---- An algorithm's views ---- */

static void key_block(void *context, const mg_decoded *decoded, const double *weights,
                      uint64_t *keys) {
  const mg_view_op *op = context;
  const mg_extent_table *from = &op->from->table;
  mg_block block = mg_block_for(decoded, from->weighted ? weights : NULL, from->simd);
  op->key(op->context, &block, keys);
}

mg_status mg_edges_derive(mg_edge_catalogue *catalogue, const mg_view_op *op, mg_edges **view,
                          mg_error *error) {
  mg_edges_declaration declared = {.direction = op->from->declared.direction, .flags = op->flags};
  MG_TRY(add(catalogue, declared, view, error));
  mg_view_recipe recipe = {.from = op->from->table.set,
                           .name = op->name,
                           .sorted = op->sorted,
                           .weights = op->flags & MG_WEIGHTS,
                           .key = key_block,
                           .context = (void *)op};
  double began = mg_now();
  mg_status status = mg_view_derive(&catalogue->home, &recipe, &(*view)->own_view, error);
  catalogue->view_time += mg_now() - began;
  return status ? status : make_extents(catalogue, *view, (*view)->own_view, error);
}

static void weigh_block(void *context, uint32_t worker, const mg_decoded *decoded,
                        const double *stored, double *weights) {
  const mg_contract_op *op = context;
  const mg_extent_table *from = &op->from->table;
  mg_block block = mg_block_for(decoded, from->weighted ? stored : NULL, from->simd);
  block.worker = worker;
  op->weigh(op->context, &block, weights);
}

/* No later run can use it, so its time counts as the run's own. */
mg_status mg_edges_contract(mg_edge_catalogue *catalogue, const mg_contract_op *op, mg_edges **view,
                            mg_error *error) {
  mg_edges_declaration declared = {.direction = op->from->declared.direction,
                                   .flags = MG_WEIGHTS | MG_CONTRACTIBLE};
  MG_TRY(add(catalogue, declared, view, error));
  mg_contraction_recipe recipe = {.from = op->from->table.set,
                                  .group = op->group,
                                  .workers = catalogue->handles.plan->evaluators,
                                  .weights = op->from->table.weighted,
                                  .weigh = op->weigh ? weigh_block : NULL,
                                  .context = (void *)op};
  MG_TRY(mg_view_contract(&catalogue->home, &recipe, &(*view)->own_view, error));
  return make_extents(catalogue, *view, (*view)->own_view, error);
}
