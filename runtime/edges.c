/* Declared edges and views: what they need, and opening and closing them. */
#include "runtime/edges.h"

#include "base/bitmap.h"
#include "base/clock.h"
#include "runtime/array.h"
#include "runtime/map.h"

#define KNOWN_FLAGS (MG_WEIGHTS | MG_WHOLE_ROWS | MG_ARCS)

/* ---- Declaring ---- */

mg_edges *mg_edges_declare(mg_run *run, mg_edges wanted) {
  if (wanted.direction == MG_IN && !mg_is_directed(run)) wanted.direction = MG_OUT;
  if (wanted.flags & MG_ARCS) wanted.flags |= MG_WEIGHTS;
  mg_edges *edges = run->edges;
  while (edges && (edges->direction != wanted.direction || edges->flags != wanted.flags ||
                   edges->layout != wanted.layout || edges->spanned != wanted.spanned))
    edges = edges->next;
  if (!edges) {
    if (!(edges = mg_run_hold(run, sizeof *edges, "edges"))) return NULL;
    *edges = wanted;
    edges->run = run;
    edges->next = run->edges;
    run->edges = edges;
  }
  if (edges->only_in != wanted.only_in) edges->only_in = MG_MODE_AUTO;
  edges->source_size = MG_MAX(edges->source_size, wanted.source_size);
  edges->accumulator_size = MG_MAX(edges->accumulator_size, wanted.accumulator_size);
  return edges;
}

static bool well_declared(mg_run *run, const char *function, mg_direction direction,
                          uint32_t flags) {
  return mg_run_declaring(run, function) &&
         mg_run_expects(run,
                        direction <= MG_SIMPLE && !(flags & ~KNOWN_FLAGS) &&
                            (direction == MG_SIMPLE || !(flags & MG_ARCS)),
                        function, "a direction and flags that suit it");
}

mg_edges *mg_edges_new(mg_run *run, mg_direction direction, uint32_t flags) {
  if (!well_declared(run, "mg_edges_new", direction, flags)) return NULL;
  run->needs.can_be_external = false;
  return mg_edges_declare(run, (mg_edges){.direction = direction, .flags = flags});
}

mg_edges *mg_edges_for_pull(mg_run *run, mg_direction direction, uint32_t flags, size_t source_size,
                            size_t accumulator_size) {
  bool sized = source_size && source_size % 4 == 0 && source_size <= MG_MIB && accumulator_size &&
               accumulator_size <= MG_MIB;
  if (!well_declared(run, "mg_edges_for_pull", direction, flags) ||
      !mg_run_expects(run, sized && !(flags & MG_WHOLE_ROWS), "mg_edges_for_pull",
                      "sources of a multiple of 4 bytes, an accumulator, and no MG_WHOLE_ROWS"))
    return NULL;
  run->spare_bytes = MG_MAX(run->spare_bytes, MG_MAX(32 * MG_KIB, 4 * accumulator_size));
  run->window_bytes = MG_MAX(run->window_bytes, accumulator_size + 2 * source_size);
  run->needs.source_size = MG_MAX(run->needs.source_size, source_size);
  run->needs.least_value_buffer =
      MG_MAX(run->needs.least_value_buffer, source_size * MG_MIRRORS_PER_BLOCK);
  run->needs.extent_bytes =
      MG_MAX(run->needs.extent_bytes, sizeof(mg_extent) + 2 * accumulator_size);
  return mg_edges_declare(run, (mg_edges){.direction = direction,
                                          .flags = flags,
                                          .layout = MG_AS_GRID,
                                          .source_size = source_size,
                                          .accumulator_size = accumulator_size});
}

/* The simple view is not built yet: it has at most the entries of both directions. */
void mg_edges_count_needs(mg_run *run) {
  mg_needs *needs = &run->needs;
  const mg_store *store = run->store;
  for (const mg_edges *edges = run->edges; edges; edges = edges->next) {
    if (edges->only_in == MG_MODE_EXTERNAL) continue; /* as many bytes as its other direction */
    const mg_edge_set *set = edges->direction == MG_IN ? store->in : store->out;
    bool doubled = edges->direction == MG_SIMPLE && mg_is_directed(run);
    uint64_t entries = set->edges + (doubled ? store->in->edges : 0);
    uint64_t blocks = set->blocks + (doubled ? store->in->blocks : 0);
    size_t longest = (size_t)set->longest_row + (doubled ? store->in->longest_row : 0);
    size_t weight_bytes = edges->flags & MG_WEIGHTS ? set->weight_bytes : 0;
    if (edges->flags & MG_ARCS) weight_bytes = 1;
    uint64_t bytes = blocks * MG_BLOCK_BYTES + entries * weight_bytes;

    needs->edges += entries;
    needs->edge_bytes += bytes + (weight_bytes ? bytes / 32 + 2 * MG_PAGE : 0); /* shared pages */
    if (edges->direction == MG_SIMPLE) needs->view_bytes += bytes;
    /* A scan may make views of its edges, which need an index as well. */
    needs->resident_bytes += (blocks + 256) * (sizeof(mg_block_entry) + 1) *
                             (edges->layout == MG_AS_STORED && !edges->spanned ? 2 : 1);
    needs->least_buffer = MG_MAX(needs->least_buffer, 3 * MG_PAGE + MG_BLOCK_EDGES * weight_bytes);
    if (edges->flags & MG_WHOLE_ROWS)
      run->spare_bytes = MG_MAX(run->spare_bytes, mg_round_up(longest + MG_BLOCK_SLACK, 16) *
                                                      (edges->flags & MG_WEIGHTS ? 12 : 4));
  }
}

/* ---- Opening ---- */

static mg_view_home home_of(const mg_run *run) {
  return (mg_view_home){run->store, run->env, run->request.work};
}

/* M-Flash's cost model, in bytes moved. A dense cell reads its source interval. A sparse one reads
 * a mirror's offset, writes its value, at twice the cost of a read, and reads that back. */
static uint32_t mirrors_below(const mg_edges *edges) {
  const mg_run *run = edges->run;
  uint64_t interval = (uint64_t)1 << run->plan.interval_shift;
  if (edges->layout != MG_AS_GRID || mg_experiment(run->env, "all-dense")) return 0;
  if (mg_experiment(run->env, "all-sparse")) return (uint32_t)interval + 1;
  return (uint32_t)(interval * edges->source_size / (3 * edges->source_size + sizeof(uint32_t)));
}

static mg_status find_set(mg_edges *edges, mg_error *error) {
  static const char *const names[] = {"out", "in", "simple", "arcs"};
  mg_run *run = edges->run;
  mg_view_home home = home_of(run);
  if (edges->only_in == (mg_is_external(run) ? MG_MODE_SEMI_EXTERNAL : MG_MODE_EXTERNAL))
    return MG_OK;
  size_t kind = edges->direction + (edges->flags & MG_ARCS ? 1 : 0);
  if (kind == MG_SIMPLE && !run->simple) MG_TRY(mg_view_simple(&home, &run->simple, error));
  if (kind > MG_SIMPLE && !run->arcs) MG_TRY(mg_view_arcs(&home, &run->arcs, error));
  const mg_edge_set *sets[] = {run->store->out, run->store->in, run->simple, run->arcs};
  edges->set = sets[kind];
  if (!mg_is_external(run) || edges->layout == MG_AS_STORED) return MG_OK;
  mg_grid_recipe recipe = {.from = edges->set,
                           .name = names[kind],
                           .shift = run->plan.interval_shift,
                           .weights = edges->flags & MG_WEIGHTS,
                           .no_diagonal = edges->layout == MG_AS_OFF_DIAGONAL,
                           .mirrors_below = mirrors_below(edges)};
  MG_TRY(mg_grid_open(&home, &recipe, &edges->grid, error));
  edges->set = edges->grid->set;
  return MG_OK;
}

static mg_status cut_range(mg_edges *edges, uint64_t first, uint64_t blocks, uint32_t most,
                           uint32_t *first_extent, uint32_t *extents, mg_error *error) {
  *first_extent = edges->extent_count;
  MG_TRY(mg_extents_cut(edges, (mg_range){first, first + blocks}, most, error));
  *extents = edges->extent_count - *first_extent;
  return MG_OK;
}

static mg_status cut_grid(mg_edges *edges, mg_error *error) {
  mg_run *run = edges->run;
  const mg_grid *grid = edges->grid;
  MG_TRY(MG_TAKE(run->env->budget, edges->cells, grid->cell_count, "the grid's cells", error));
  /* The messages of an extent of mirrors fill at most a buffer. */
  size_t block_messages = MG_MIRRORS_PER_BLOCK * MG_MAX(edges->source_size, 4);
  uint64_t messages = 0;
  for (size_t c = 0; c < grid->cell_count; c++) {
    const mg_grid_cell *from = &grid->cells[c];
    mg_cell_state *cell = &edges->cells[c];
    uint64_t mirror_blocks = mg_divide_up(from->mirrors, MG_MIRRORS_PER_BLOCK);
    MG_TRY(cut_range(edges, from->first_block, from->blocks, UINT32_MAX, &cell->first_extent,
                     &cell->extents, error));
    MG_TRY(cut_range(edges, from->first_mirror_block, mirror_blocks,
                     (uint32_t)(run->plan.buffer_size / block_messages), &cell->first_mirror_extent,
                     &cell->mirror_extents, error));
    for (uint32_t i = cell->first_extent; i < edges->extent_count; i++)
      edges->extents[i].cell = (uint32_t)c;
    cell->first_message = messages;
    messages += mirror_blocks * MG_MIRRORS_PER_BLOCK;
  }
  if (!messages) return MG_OK;
  return mg_scratch_open(run, &edges->messages, messages * edges->source_size, error);
}

static mg_status make_tables(mg_edges *edges, mg_error *error) {
  mg_run *run = edges->run;
  const mg_edge_set *set = edges->set;
  const char *what = "the index of blocks";
  edges->weight_bytes = edges->flags & MG_WEIGHTS ? set->weight_bytes : 0;
  (void)mg_file_set_direct(&set->block_file, mg_device_direct(run->device));
  if (edges->weight_bytes)
    (void)mg_file_set_direct(&set->weight_file, mg_device_direct(run->device));

  size_t words = mg_bits_words(set->blocks);
  MG_TRY(MG_TAKE(run->env->budget, edges->wanted, 3 * words, what, error));
  edges->valid = edges->wanted + words;
  edges->checked = edges->valid + words;
  if (edges->grid) return cut_grid(edges, error);
  if (!mg_is_external(run)) {
    MG_TRY(MG_TAKE(run->env->budget, edges->index, set->blocks + 1, what, error));
    MG_TRY(mg_edge_set_index(set, 0, set->blocks + 1, edges->index, error));
  }
  return mg_extents_cut(edges, (mg_range){0, set->blocks}, UINT32_MAX, error);
}

mg_status mg_edges_open_all(mg_run *run, mg_error *error) {
  double began = mg_now();
  mg_status status = MG_OK;
  for (mg_edges *edges = run->edges; edges && status == MG_OK; edges = edges->next)
    status = find_set(edges, error);
  run->stats.view_time += mg_now() - began;
  for (mg_edges *edges = run->edges; edges && status == MG_OK; edges = edges->next)
    if (edges->set) status = make_tables(edges, error);
  return status;
}

/* No buffer or cache may hold one of its extents. */
static void close_edges(mg_edges *edges) {
  mg_budget *budget = edges->run->env->budget;
  if (!edges->set) return;
  MG_GIVE(budget, edges->extents, edges->extent_room);
  MG_GIVE(budget, edges->index, edges->set->blocks + 1);
  MG_GIVE(budget, edges->wanted, 3 * mg_bits_words(edges->set->blocks));
  if (edges->filters) mg_filters_close(edges->filters);
  mg_file_close(&edges->messages);
  if (edges->grid) {
    MG_GIVE(budget, edges->cells, edges->grid->cell_count);
    mg_grid_close(edges->grid);
  }
  if (edges->is_view) mg_view_close((mg_edge_set *)edges->set);
  *edges = (mg_edges){.next = edges->next, .run = edges->run};
}

void mg_edges_close_all(mg_run *run) {
  for (mg_edges *edges = run->edges; edges; edges = edges->next) close_edges(edges);
  if (run->simple) mg_view_close(run->simple);
  if (run->arcs) mg_view_close(run->arcs);
  run->simple = run->arcs = NULL;
}

uint64_t mg_edges_size(const mg_edges *edges) {
  if (!edges || !edges->set) return 0;
  uint64_t size = edges->set->edges;
  for (size_t c = 0; edges->grid && c < edges->grid->cell_count; c++)
    size -= edges->grid->cells[c].mirrors;
  return size;
}

uint32_t mg_edges_longest_row(const mg_edges *edges) {
  return edges && edges->set ? edges->set->longest_row : 0;
}

/* ---- An algorithm's views ---- */

typedef struct {
  const mg_view_op *op;
  uint32_t simd;
} keying;

static void key_block(void *context, const mg_decoded *decoded, const double *weights,
                      uint64_t *keys) {
  const keying *with = context;
  bool weighted = with->op->from->flags & MG_WEIGHTS;
  mg_block block = mg_block_for(decoded, weighted ? weights : NULL, with->simd);
  with->op->key(with->op->context, &block, keys);
}

static bool is_view_name(const char *name) {
  size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-");
  return length && length <= 64 && !name[length];
}

mg_edges *mg_view(mg_run *run, const mg_view_op *op) {
  if (!mg_run_working(run, "mg_view") ||
      !mg_run_expects(run, MG_DESCRIBES(op) && op->key && op->from && op->from->index, "mg_view",
                      "a descriptor with its size, a key function and edges for scanning") ||
      !mg_run_expects(run,
                      !(op->flags & ~op->from->flags) && !(op->sorted && op->flags & MG_WHOLE_ROWS),
                      "mg_view", "flags that its edges have, and no MG_WHOLE_ROWS if sorted") ||
      !mg_run_expects(run, !op->name || is_view_name(op->name), "mg_view",
                      "a name of at most 64 letters, digits and '-'"))
    return NULL;
  mg_run_make_room(run);
  mg_edges *view = mg_run_hold(run, sizeof *view, "a view");
  if (!view) return NULL;
  *view = (mg_edges){run->edges, run, op->from->direction, op->flags, .is_view = true};
  run->edges = view;

  mg_view_home home = home_of(run);
  keying with = {op, run->env->simd};
  mg_view_recipe recipe = {op->from->set,          op->name,  op->sorted,
                           op->flags & MG_WEIGHTS, key_block, &with};
  mg_edge_set *set = NULL;
  mg_error error;
  double began = mg_now();
  mg_status status = mg_view_derive(&home, &recipe, &set, &error);
  run->stats.view_time += mg_now() - began;
  if (status == MG_OK) {
    view->set = set;
    status = make_tables(view, &error);
  }
  return mg_run_check(run, status, &error) ? view : NULL;
}

void mg_view_free(mg_run *run, mg_edges *view) {
  if (!view || !mg_run_expects(run, view->is_view, "mg_view_free", "a view")) return;
  mg_run_make_room(run);
  close_edges(view);
}
