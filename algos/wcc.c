/* Weakly connected components.
 *
 * Result: each vertex's component, named by its smallest id.
 * Method: CLIP's union-find, in one concurrent pass over one direction of the edges, with 8 bytes a
 * vertex in memory. Most edges lie in the component of vertex 0, so each worker just marks their
 * ends in a bitmap of its own, which fits the CPU's cache; the marked are united afterwards. Or
 * propagation of the smallest ordinal, with 4 bytes that may be on disk and a few passes over both
 * directions. */
#include "catalogue.h"

enum { AUTO, UNION_FIND, PROPAGATION };
enum { AHEAD = 128 };        /* edges between a prefetch and its load */
enum { MARKING_DEGREE = 8 }; /* marks save time an edge and cost it a vertex: the least mean */

typedef struct {
  mg_array *label; /* ordinals */
  mg_relaxation *propagation;
  mg_edges *edges;
  mg_array *forest;
  uint32_t *parents, *labels;
  size_t bitmaps, words; /* of marks: one a worker, held in `labels` until those are loaded */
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
static inline void unite_row(uint32_t *parent, const mg_block *block, uint32_t i, mg_vertex root) {
  const uint32_t *neighbour = block->neighbour;
  uint32_t last = block->end[block->count - 1] - 1;
  for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
    __builtin_prefetch(&parent[neighbour[e + AHEAD < last ? e + AHEAD : last]]);
    if (mg_peek(&parent[neighbour[e]]) == root) continue;
    mg_unite(parent, root, neighbour[e]);
    root = mg_find(parent, root);
  }
}

static void mark(uint32_t *marks, const uint32_t *vertices, uint32_t first, uint32_t end) {
#pragma GCC unroll 4
  for (size_t at = first; at < end; at++) marks[vertices[at] / 32] |= 1U << vertices[at] % 32;
}

static bool any_marked(const uint32_t *marks, const uint32_t *vertices, uint32_t first,
                       uint32_t end) {
  for (size_t at = first; at < end; at++)
    if (marks[vertices[at] / 32] >> vertices[at] % 32 & 1) return true;
  return false;
}

/* A row that is known to be connected to vertex 0 only marks its ends, and consecutive ones do so
 * in one loop. Any other goes into the forest. */
static void mark_rows(uint32_t *parent, uint32_t *marks, const mg_block *block) {
  uint32_t waiting = block->begin[0];
  marks[0] |= 1;
  for (uint32_t i = 0; i < block->count; i++) {
    if (any_marked(marks, block->row, i, i + 1)) continue;
    bool touches = any_marked(marks, block->neighbour, block->begin[i], block->end[i]);
    mg_vertex root = touches ? 0 : mg_find(parent, block->row[i]);
    if (root == 0) {
      mark(marks, block->row, i, i + 1);
      continue;
    }
    mark(marks, block->neighbour, waiting, block->begin[i]);
    waiting = block->end[i];
    unite_row(parent, block, i, root);
  }
  mark(marks, block->neighbour, waiting, block->end[block->count - 1]);
}

static void join_rows(void *context, const mg_block *block) {
  const wcc *w = context;
  const mg_block rows = *block; /* a copy stays in registers across the atomic accesses */
  uint32_t *parent = w->parents;
  if (rows.worker < w->bitmaps)
    mark_rows(parent, w->labels + rows.worker * w->words, &rows);
  else
    for (uint32_t i = 0; i < rows.count; i++)
      unite_row(parent, &rows, i, mg_find(parent, rows.row[i]));
}

/* A word of the bitmaps belongs to the slice in which it starts. */
static void unite_marked(void *context, const mg_slice *slice) {
  const wcc *w = context;
  uint32_t *parent = w->parents;
  for (size_t word = (slice->first + 31ULL) / 32; word * 32 < slice->first + slice->count; word++) {
    uint32_t marked = 0;
    for (size_t k = 0; k < w->bitmaps; k++) marked |= w->labels[k * w->words + word];
    for (; marked; marked &= marked - 1) {
      mg_vertex v = (mg_vertex)word * 32 + (uint32_t)__builtin_ctz(marked);
      if (mg_peek(&parent[v]) != v || !mg_replace(&parent[v], v, 0)) mg_unite(parent, 0, v);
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

static void start(mg_run *run, void *state) {
  wcc *w = state;
  if (w->propagation) mg_load(run, w->label, MG_ORDINAL);
}

static bool step(mg_run *run, void *state) {
  wcc *w = state;
  if (w->propagation) return mg_relax(run, w->propagation);
  w->parents = mg_array_data(run, w->forest);
  w->labels = mg_array_data(run, w->label);
  uint64_t vertices = mg_vertex_count(run);
  w->words = vertices / 32 + 1;
  if (mg_edges_size(w->edges) >= MARKING_DEGREE * vertices) w->bitmaps = vertices / w->words;
  if (w->bitmaps > mg_worker_count(run)) w->bitmaps = mg_worker_count(run);
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), plant, w, &(mg_use){w->forest, MG_WRITE}, 1});
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), w->edges, join_rows, w});
  if (w->bitmaps) mg_map(run, &(mg_map_op){sizeof(mg_map_op), unite_marked, w});
  mg_load(run, w->label, MG_ORDINAL);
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
