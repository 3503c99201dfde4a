/* Greedy colouring of the simple graph, largest degree first.
 *
 * Result: each vertex's colour, from 0: the least that no neighbour which outranks it has.
 * Method: a sweep colours, in the order of the rows, each vertex whose superiors all have colours.
 * Where the store is in degree order, or degrees take few values, a few sweeps finish the graph.
 * Once they stop paying, the rest of the edges are sorted by degree, as in CLIP, and one sweep of
 * that view colours all that is left.
 * Cost: a pass for degrees, sweeps that shrink geometrically, and at most one sort; 8 bytes and a
 * bit a vertex. */
#include "catalogue.h"
#include "simple.h"

typedef struct {
  mg_edges *edges;
  mg_array *degrees, *colors;
  mg_set *waiting;
  struct {
    uint64_t waiting; /* vertices */
    uint32_t colors;
    bool stalled;
  } kept;

  /* Of one sweep. A row's parts arrive in turn, so they can share these. */
  const uint32_t *degree;
  uint32_t *color;
  uint64_t *waiting_bits;
  mg_vertex *taken_near; /* for each colour, the last vertex that saw it on a superior */
  mg_vertex blocked;     /* the last vertex that had a superior without a colour */
} coloring;

static size_t palette_bytes(const mg_run *run) {
  return ((size_t)mg_most_superiors(run) + 1) * sizeof(mg_vertex);
}

static void setup(mg_run *run, void *state) {
  coloring *c = state;
  c->edges = mg_neighbours_new(run, 0);
  c->degrees = mg_array_new(run, sizeof(uint32_t), 0);
  c->colors = mg_array_new(run, sizeof(uint32_t), 0);
  c->waiting = mg_set_new(run, 0);
  mg_reserve(run, palette_bytes(run), palette_bytes(run));
  mg_keep(run, &c->kept, sizeof c->kept);
}

static void enlist(void *context, const mg_slice *slice) {
  const uint32_t *degree = slice->data[0];
  uint32_t *color = slice->data[1];
  for (uint32_t i = 0; i < slice->count; i++) {
    color[i] = degree[i] ? MG_NONE : 0;
    if (!degree[i]) mg_bit_remove(context, slice->first + i);
  }
}

static void start(mg_run *run, void *state) {
  coloring *c = state;
  mg_count_neighbours(run, c->edges, c->degrees);
  mg_set_fill(run, c->waiting, true);
  mg_use uses[] = {{c->degrees, MG_READ}, {c->colors, MG_WRITE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), enlist, mg_set_bits(run, c->waiting), uses, 2});
  c->kept.waiting = mg_vertex_count(run);
  c->kept.colors = 1;
}

/* Notes the colours of the superiors in row i, and returns whether each has one. */
static bool note_superiors(coloring *c, const mg_block *block, uint32_t i) {
  mg_vertex v = block->row[i];
  for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
    mg_vertex u = block->neighbour[e];
    if (!mg_outranks(c->degree, u, v)) continue;
    if (c->color[u] == MG_NONE) return false;
    c->taken_near[c->color[u]] = v;
  }
  return true;
}

static void color_rows(void *context, const mg_block *block) {
  coloring *c = context;
  for (uint32_t i = 0; i < block->count; i++) {
    mg_vertex v = block->row[i];
    if (v == c->blocked || !note_superiors(c, block, i)) {
      c->blocked = v;
    } else if (i + 1 < block->count || !block->unfinished) {
      uint32_t color = 0;
      while (c->taken_near[color] == v) color++;
      c->color[v] = color;
      if (color >= c->kept.colors) c->kept.colors = color + 1;
      mg_bit_remove(c->waiting_bits, v);
    }
  }
}

/* A vertex that a sweep left waiting has a superior, so it keeps a row in the view. */
static void by_degree(void *context, const mg_block *block, uint64_t *keys) {
  const coloring *c = context;
  for (uint32_t i = 0; i < block->count; i++) {
    mg_vertex v = block->row[i];
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
      bool needed = c->color[v] == MG_NONE && mg_outranks(c->degree, block->neighbour[e], v);
      keys[e] = needed ? UINT32_MAX - c->degree[v] : MG_DELETE;
    }
  }
}

static bool step(mg_run *run, void *state) {
  coloring *c = state;
  c->degree = mg_array_data(run, c->degrees);
  c->color = mg_array_data(run, c->colors);
  c->waiting_bits = mg_set_bits(run, c->waiting);
  if (!c->taken_near) c->taken_near = mg_alloc(run, palette_bytes(run));
  if (!c->taken_near) return false;
  memset(c->taken_near, 0xff, palette_bytes(run));
  c->blocked = MG_NONE;

  uint64_t left = 0;
  mg_scan_op sweep = {sizeof sweep, c->edges, color_rows, c, .flags = MG_ORDERED};
  if (c->kept.stalled) {
    sweep.edges = mg_view(run, &(mg_view_op){sizeof(mg_view_op), c->edges, by_degree, c, true,
                                             .name = "coloring-by-degree"});
  } else {
    sweep.rows = c->waiting;
    sweep.remaining = &left;
  }
  if (!mg_scan(run, &sweep)) return false;
  c->kept.stalled = left > c->kept.waiting - c->kept.waiting / 8;
  c->kept.waiting = left;
  mg_set_progress(run, 1 - (double)left / mg_vertex_count(run));
  return left > 0;
}

static void finish(mg_run *run, void *state) {
  coloring *c = state;
  mg_column(run, "color", MG_COLUMN_U32, c->colors);
  mg_summary(run, "colors", c->kept.colors);
}

const mg_algorithm mg_algorithm_coloring = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "coloring",
    .help = "a colour for each vertex that no neighbour has; greedy, largest degree first",
    .state_size = sizeof(coloring),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
