/* Connected components by union-find, with the vertices in memory.
 *
 * Method: CLIP's, in one concurrent pass. Most edges lie in one component, the *giant*, which the
 * store's order begins with; so it is taken to be that of vertex 0, and only speed depends on that.
 * There are two ways to spend less on its edges.
 * - Sampling, after Afforest: a row is read only until it is known to be in the giant, which its
 *   first neighbour usually shows. An edge that this passes over is seen from its other end, if
 *   that is outside. So a directed graph needs some in-edges too, and samples only if all would
 * fit.
 * - Marking, with out-edges alone: each worker marks the neighbours of the giant's rows in a bitmap
 *   of its own, which fits the CPU's cache, and the marked are united afterwards.
 * Cost: 8 bytes a vertex with the labels. */
#include "forest.h"

enum { AHEAD = 128 };        /* edges between a prefetch and its load */
enum { HEADS_AHEAD = 16 };   /* the same for rows */
enum { ROWS_AHEAD = 2 };     /* and for the first edges of a row */
enum { MARKING_DEGREE = 8 }; /* marks save time an edge and cost it a vertex: the least mean */
/* The same for a second scan, which gains nothing on roads and a little on a 3-D mesh. */
enum { SAMPLING_DEGREE = 4 };

typedef struct {
  uint32_t vertices;
  uint32_t *parents, *labels;
  size_t bitmaps, words; /* of marks: one a worker, held in `labels` until those are loaded */
  uint64_t *second_rows;
} uniting;

static bool has_mean_degree(const mg_run *run, uint64_t least) {
  return mg_edge_count(run) >= least * mg_vertex_count(run);
}

mg_forest mg_forest_new(mg_run *run) {
  mg_forest forest = {.out = mg_edges_new(run, MG_OUT, 0),
                      .parents = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT),
                      .samples = !mg_is_directed(run)};
  if (mg_is_directed(run) && has_mean_degree(run, SAMPLING_DEGREE) &&
      mg_edges_fit_in_memory(run, 2 * sizeof(uint32_t))) {
    forest.samples = true;
    forest.in = mg_edges_new(run, MG_IN, 0);
    forest.second_rows = mg_set_new(run, MG_TRANSIENT);
  }
  return forest;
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

static void unite_whole_rows(void *context, const mg_block *block) {
  uint32_t *parent = ((const uniting *)context)->parents;
  const mg_block rows = *block; /* a copy stays in registers across the atomic accesses */
  for (uint32_t i = 0; i < rows.count; i++)
    unite_row(parent, &rows, i, mg_find(parent, rows.row[i]));
}

static inline void join_giant(uint32_t *parent, mg_vertex v) {
  if (mg_peek(&parent[v]) != v || !mg_replace(&parent[v], v, 0)) mg_unite(parent, 0, v);
}

/* ---- Marking ---- */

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
  const uniting *w = context;
  const mg_block rows = *block;
  if (rows.worker < w->bitmaps)
    mark_rows(w->parents, w->labels + rows.worker * w->words, &rows);
  else
    unite_whole_rows(context, block);
}

/* A word of the bitmaps belongs to the slice in which it starts. */
static void unite_marked(void *context, const mg_slice *slice) {
  const uniting *w = context;
  uint32_t *parent = w->parents;
  for (size_t word = (slice->first + 31ULL) / 32; word * 32 < slice->first + slice->count; word++) {
    uint32_t marked = 0;
    for (size_t k = 0; k < w->bitmaps; k++) marked |= w->labels[k * w->words + word];
    for (; marked; marked &= marked - 1)
      join_giant(parent, (mg_vertex)word * 32 + (uint32_t)__builtin_ctz(marked));
  }
}

static void unite_by_marking(mg_run *run, const mg_forest *forest, uniting *w) {
  w->words = mg_vertex_count(run) / 32 + 1;
  if (has_mean_degree(run, MARKING_DEGREE)) w->bitmaps = mg_vertex_count(run) / w->words;
  if (w->bitmaps > mg_worker_count(run)) w->bitmaps = mg_worker_count(run);
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), forest->out, join_rows, w});
  if (w->bitmaps) mg_map(run, &(mg_map_op){sizeof(mg_map_op), unite_marked, w});
}

/* ---- Sampling ---- */

static uint32_t pick_outsiders(void *context, const mg_heads *heads, uint16_t *picked) {
  uint32_t *parent = ((const uniting *)context)->parents;
  const mg_vertex *first = heads->first_neighbour;
  uint32_t found = 0;
  for (uint32_t i = 0, count = heads->count; i < count; i++) {
    if (i + HEADS_AHEAD < count) __builtin_prefetch(&parent[first[i + HEADS_AHEAD]]);
    mg_vertex v = heads->row[i];
    if (mg_peek(&parent[v]) == 0) continue;
    if (mg_find(parent, first[i]) == 0)
      join_giant(parent, v);
    else
      picked[found++] = (uint16_t)i;
  }
  return found;
}

static inline void prefetch_row(const uint32_t *parent, const mg_block *block, uint32_t i) {
  for (uint32_t e = block->begin[i]; e < block->end[i] && e < block->begin[i] + HEADS_AHEAD; e++)
    __builtin_prefetch(&parent[block->neighbour[e]], 1);
}

static void unite_until_giant(void *context, const mg_block *block) {
  uint32_t *parent = ((const uniting *)context)->parents;
  const uint32_t *neighbour = block->neighbour;
  for (uint32_t i = 0; i < block->count; i++) {
    if (i + ROWS_AHEAD < block->count) prefetch_row(parent, block, i + ROWS_AHEAD);
    mg_vertex root = mg_find(parent, block->row[i]);
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end && root != 0; e++) {
      if (mg_peek(&parent[neighbour[e]]) == root) continue;
      mg_unite(parent, root, neighbour[e]);
      root = mg_find(parent, root);
    }
  }
}

/* A word of the set belongs to the slice in which it starts. */
static void list_outsiders(void *context, const mg_slice *slice) {
  const uniting *w = context;
  uint32_t *parent = w->parents;
  for (size_t word = (slice->first + 63ULL) / 64; word * 64 < slice->first + slice->count; word++) {
    uint64_t bits = 0;
    for (size_t v = word * 64; v < word * 64 + 64 && v < w->vertices; v++)
      if (mg_peek(&parent[v]) != 0 && mg_find(parent, (mg_vertex)v) != 0)
        bits |= UINT64_C(1) << v % 64;
    w->second_rows[word] = bits;
    slice->sums[0] += __builtin_popcountll(bits);
  }
}

/* The edges that lead out of the giant are looked for from whichever side has fewer vertices. */
static void unite_by_sampling(mg_run *run, const mg_forest *forest, uniting *w) {
  mg_scan_op scan = {sizeof scan, forest->out, unite_until_giant, w, .pick = pick_outsiders};
  if (!mg_scan(run, &scan) || !forest->in) return;
  w->second_rows = mg_set_bits(run, forest->second_rows);
  double outsiders = 0;
  mg_map_op list = {sizeof list, list_outsiders, w, .sums = &outsiders, .sum_count = 1};
  if (!mg_map(run, &list)) return;
  if (2 * outsiders <= w->vertices) {
    scan.edges = forest->in;
  } else {
    for (size_t word = 0; word < w->vertices / 64; word++) w->second_rows[word] ^= UINT64_MAX;
    if (w->vertices % 64) w->second_rows[w->vertices / 64] ^= ~(UINT64_MAX << w->vertices % 64);
    scan = (mg_scan_op){sizeof scan, forest->out, unite_whole_rows, w};
  }
  scan.rows = forest->second_rows;
  mg_scan(run, &scan);
}

/* ---- Labels ---- */

enum { IN_GIANT, OTHER_ROOTS, SUMS };

static void lower_roots(void *context, const mg_slice *slice) {
  const uniting *w = context;
  uint32_t *parent = w->parents;
  uint32_t *label = w->labels;
  uint32_t least = MG_NONE; /* in the giant */
  uint32_t in_giant = 0;
  uint32_t roots = 0;
  for (mg_vertex v = slice->first, end = v + slice->count; v < end; v++) {
    mg_vertex root = mg_peek(&parent[v]) == 0 ? 0 : mg_find(parent, v);
    uint32_t own = mg_peek(&label[v]);
    if (root == 0) {
      in_giant++;
      if (own < least) least = own;
    } else if (root == v) {
      roots++;
    } else {
      mg_lower(&label[root], own);
    }
  }
  mg_lower(&label[0], least);
  slice->sums[IN_GIANT] += in_giant;
  slice->sums[OTHER_ROOTS] += roots;
}

static void copy_roots(void *context, const mg_slice *slice) {
  const uniting *w = context;
  uint32_t *parent = w->parents;
  uint32_t *label = w->labels;
  for (mg_vertex v = slice->first, end = v + slice->count; v < end; v++) {
    mg_vertex root = mg_peek(&parent[v]) == 0 ? 0 : mg_find(parent, v);
    if (root != v) label[v] = label[root];
  }
}

mg_component_counts mg_forest_run(mg_run *run, const mg_forest *forest, mg_array *labels) {
  uniting w = {mg_vertex_count(run), mg_array_data(run, forest->parents),
               mg_array_data(run, labels)};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), plant, &w, &(mg_use){forest->parents, MG_WRITE}, 1});
  if (forest->samples)
    unite_by_sampling(run, forest, &w);
  else
    unite_by_marking(run, forest, &w);
  double sums[SUMS] = {0};
  mg_load(run, labels, MG_ORDINAL);
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), lower_roots, &w, .sums = sums, .sum_count = SUMS});
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), copy_roots, &w});
  /* Another component has at most its root and all the vertices that are no root. */
  double largest_other = 1.0 + mg_vertex_count(run) - sums[IN_GIANT] - sums[OTHER_ROOTS];
  if (sums[IN_GIANT] < largest_other) return (mg_component_counts){0};
  return (mg_component_counts){(uint64_t)sums[OTHER_ROOTS] + 1, (uint64_t)sums[IN_GIANT]};
}
