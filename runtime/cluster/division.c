/* All figures come from the store's index and its table of shards: no edge is read. */
#include "runtime/cluster/division.h"

#include "sched/shares.h"

#define ROW_BYTES 3 /* to start a row again in another cell */

/* The stored sets that make up some declared rows; the second may be NULL. */
typedef struct {
  const mg_edge_set *of[2];
} stored_sets;

static stored_sets sets_of(const mg_store *store, mg_direction direction) {
  if (direction == MG_SIMPLE && store->facts.directed)
    return (stored_sets){{store->out, store->in}};
  return (stored_sets){{direction == MG_IN ? store->in : store->out}};
}

static bool is_read(const mg_edges *edges) { return edges->declared.use != MG_READ_IN_MEMORY; }

typedef struct {
  const mg_store *store;
  const mg_edges *declared;
  mg_status status;
  mg_error *error;
} weighing;

static double edges_below(void *context, mg_vertex vertex) {
  weighing *scale = context;
  double total = 0;
  unsigned count = 0;
  for (const mg_edges *edges = scale->declared; edges; edges = edges->next) {
    if (!is_read(edges)) continue;
    stored_sets sets = sets_of(scale->store, edges->declared.direction);
    count++;
    for (size_t k = 0; k < 2 && sets.of[k] && scale->status == MG_OK; k++) {
      uint64_t below;
      scale->status = mg_edges_before(sets.of[k], vertex, &below, scale->error);
      total += (double)below;
    }
  }
  return total / MG_MAX(count, 1);
}

mg_status mg_divide_vertices(const mg_store *store, const mg_edges *declared, uint32_t ranks,
                             uint64_t *bounds, mg_error *error) {
  weighing scale = {.store = store, .declared = declared, .error = error};
  mg_cut_shares(store->facts.vertices, ranks, edges_below, &scale, bounds);
  return scale.status;
}

/* At most this many edges of these rows lead out of them: those that leave their shard, and all
 * those of a shard that is only partly among them. */
static uint64_t far_edges(stored_sets sets, mg_vertex_span rows) {
  uint64_t far = 0;
  for (size_t k = 0; k < 2 && sets.of[k] && rows.first < rows.end; k++)
    for (uint32_t s = 0; s < sets.of[k]->shard_count; s++) {
      const mg_shard *shard = &sets.of[k]->shards[s];
      if (shard->last_row < rows.first || shard->first_row >= rows.end) continue;
      bool inside = shard->first_row >= rows.first && shard->last_row < rows.end;
      far += shard[1].first_edge - shard->first_edge - (inside ? shard->inner_edges : 0);
    }
  return far;
}

/* Counts the edges of these rows, and gives their part of the sets' edges or blocks, whichever is
 * larger. */
static mg_status measure(stored_sets sets, mg_vertex_span rows, uint64_t *count, double *part,
                         mg_error *error) {
  for (size_t k = 0; k < 2 && sets.of[k]; k++) {
    const mg_edge_set *set = sets.of[k];
    mg_range edges;
    mg_range blocks;
    MG_TRY(mg_edges_before(set, rows.first, &edges.first, error));
    MG_TRY(mg_edges_before(set, rows.end, &edges.end, error));
    MG_TRY(mg_blocks_before(set, rows.first, &blocks.first, error));
    MG_TRY(mg_blocks_before(set, rows.end, &blocks.end, error));
    *count += edges.end - edges.first;
    double of_edges = (double)(edges.end - edges.first) / (double)MG_MAX(set->edges, 1);
    double of_blocks = (double)(blocks.end - blocks.first + 1) / (double)MG_MAX(set->blocks, 1);
    *part = MG_MAX(*part, MG_MIN(MG_MAX(of_edges, of_blocks), 1));
  }
  return MG_OK;
}

static mg_status add_share(const mg_store *store, const mg_edges_declaration *declared,
                           mg_needs *needs, mg_error *error) {
  mg_direction direction = declared->direction;
  mg_vertex_span rows = {needs->share.first, needs->share.first + needs->vertices};
  stored_sets sets = sets_of(store, direction);
  mg_share_shape shape = {
      .far_edges = far_edges(sets, rows),
      .far_opposite =
          far_edges(sets_of(store, direction == MG_SIMPLE ? MG_SIMPLE : MG_IN - direction), rows)};
  double part = 0;
  MG_TRY(measure(sets, rows, &shape.edges, &part, error));
  uint64_t bytes_before = needs->edge_bytes;
  if (declared->layout == MG_AS_OFF_DIAGONAL)
    part *= MG_MIN((double)shape.far_edges / (double)MG_MAX(shape.edges, 1), 1);
  mg_edges_needs(store, declared, part, needs);
  if (declared->layout != MG_AS_STORED) {
    mg_add_mirror_needs(needs, shape, declared->source_size);
    needs->edge_bytes += ROW_BYTES * MG_MIN(shape.far_edges, 2ULL * needs->vertices) + 8 * MG_PAGE;
    needs->view_memory = mg_share_marks_bytes(store->facts.vertices);
  }
  needs->view_bytes += 2 * (needs->edge_bytes - bytes_before);
  return MG_OK;
}

mg_status mg_share_edge_needs(const mg_store *store, const mg_edges *declared, mg_needs *needs,
                              mg_error *error) {
  for (const mg_edges *edges = declared; edges; edges = edges->next)
    if (is_read(edges)) MG_TRY(add_share(store, &edges->declared, needs, error));
  weighing scale = {.store = store, .declared = declared, .error = error};
  mg_vertex first = needs->share.first;
  needs->share.edges =
      (uint64_t)(edges_below(&scale, first + needs->vertices) - edges_below(&scale, first));
  return scale.status;
}
