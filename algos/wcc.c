/* Weakly connected components.
 *
 * Result: each vertex's component, named by its smallest id.
 * Method: CLIP's union-find, in one concurrent pass over one direction of the edges, with 8 bytes a
 * vertex in memory. Or propagation of the smallest ordinal, with 4 bytes that may be on disk and a
 * few passes over both directions. */
#include "catalogue.h"

enum { AUTO, UNION_FIND, PROPAGATION };
enum { AHEAD = 128 }; /* edges between a prefetch and its load */

typedef struct {
  mg_array *label; /* ordinals */
  mg_relaxation *propagation;
  mg_edges *edges;
  mg_array *forest;
  uint32_t *parents, *labels;
} wcc;

static void setup(mg_run *run, void *state) {
  wcc *w = state;
  int64_t method = mg_key_integer(run, "method");
  if (method == PROPAGATION || (method == AUTO && !mg_fits_in_memory(run, 2 * sizeof(uint32_t)))) {
    w->label = mg_array_new(run, sizeof(uint32_t), 0);
    mg_relax_op op = {sizeof op, MG_SIMPLE, w->label, .rule = MG_OFFER_SAME};
    w->propagation = mg_relaxation_new(run, &op);
    return;
  }
  mg_needs_memory(run);
  w->label = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  w->forest = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  w->edges = mg_edges_new(run, MG_OUT, 0);
}

static void plant(void *context, const mg_slice *slice) {
  (void)context;
  uint32_t *parent = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) parent[i] = slice->first + i;
}

/* Nearly every neighbour already points at the row's root, which one load shows. */
static void unite_rows(void *context, const mg_block *block) {
  uint32_t *parent = ((wcc *)context)->parents;
  const uint32_t *neighbour = block->neighbour;
  uint32_t last = block->end[block->count - 1] - 1;
  for (uint32_t i = 0; i < block->count; i++) {
    mg_vertex root = mg_find(parent, block->row[i]);
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      __builtin_prefetch(&parent[neighbour[e + AHEAD < last ? e + AHEAD : last]]);
      if (mg_peek(&parent[neighbour[e]]) == root) continue;
      mg_unite(parent, root, neighbour[e]);
      root = mg_find(parent, root);
    }
  }
}

static void lower_roots(void *context, const mg_slice *slice) {
  wcc *w = context;
  for (mg_vertex v = slice->first; v < slice->first + slice->count; v++)
    mg_lower(&w->labels[mg_find(w->parents, v)], mg_peek(&w->labels[v]));
}

static void copy_roots(void *context, const mg_slice *slice) {
  wcc *w = context;
  for (mg_vertex v = slice->first; v < slice->first + slice->count; v++) {
    mg_vertex root = mg_find(w->parents, v);
    if (root != v) w->labels[v] = w->labels[root];
  }
}

static void start(mg_run *run, void *state) { mg_load(run, ((wcc *)state)->label, MG_ORDINAL); }

static bool step(mg_run *run, void *state) {
  wcc *w = state;
  if (w->propagation) return mg_relax(run, w->propagation);
  w->parents = mg_array_data(run, w->forest);
  w->labels = mg_array_data(run, w->label);
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), plant, w, &(mg_use){w->forest, MG_WRITE}, 1});
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), w->edges, unite_rows, w});
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), lower_roots, w});
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), copy_roots, w});
  return false;
}

static void finish(mg_run *run, void *state) {
  wcc *w = state;
  uint64_t components = 0;
  uint64_t largest = 0;
  mg_tally(run, w->label, &components, &largest);
  mg_column(run, "component", MG_COLUMN_ORDINAL, w->label);
  mg_summary(run, "components", (double)components);
  mg_summary(run, "largest", (double)largest);
}

static const mg_key keys[] = {
    {"method", MG_KEY_TEXT, "auto", "union-find needs the vertices in memory; auto picks it then",
     .choices = "auto|union-find|propagation"},
};

const mg_algorithm mg_algorithm_wcc = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "wcc",
    .help = "weakly connected components, each named by its smallest id",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL,
    .state_size = sizeof(wcc),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
