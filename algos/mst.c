/* A minimum spanning forest of the simple graph.
 *
 * Result: its edges, lightest first, each with the smaller id as the source.
 * Method: Kruskal's, as in CLIP: take the edges in order of weight, and keep each that joins two
 * trees. Without weights any order will do, and nothing is sorted. A round takes a part of them.
 * Cost: one sort, kept for later runs, and one pass; 8 bytes a vertex. */
#include <math.h>

#include "catalogue.h"
#include "helpers/simple.h"
#include "helpers/weights.h"

#define SHRINK 0x1p-64 /* no forest has so many edges that its weights, times this, overflow */

/* A round has edges enough to be worth a checkpoint, and few enough to end soon after a stop. */
enum { LEAST_ROUND_EDGES = 2048, MOST_ROUND_EDGES = 1 << 24, USUAL_ROUNDS = 16 };

typedef struct {
  double count, weight;
  double shrunk_weight; /* for when negative weights overflow before positive ones cancel them */
  mg_edge heaviest;     /* by magnitude */
} totals;

typedef struct {
  mg_run *run;
  mg_edges *edges, *lightest_first;
  mg_array *forest, *ordinals;
  uint32_t *parent;
  const uint32_t *ordinal;
  totals kept;
} mst;

static void setup(mg_run *run, void *state) {
  mst *m = state;
  m->run = run;
  m->edges = mg_neighbours_new(run, mg_is_weighted(run) ? MG_WEIGHTS : 0);
  m->forest = mg_array_new(run, sizeof(uint32_t), 0);
  m->ordinals = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  mg_keep(run, &m->kept, sizeof m->kept);
  mg_keep_rows(run);
  mg_column(run, "source", MG_COLUMN_ORDINAL, NULL);
  mg_column(run, "target", MG_COLUMN_ORDINAL, NULL);
  mg_column(run, "weight", MG_COLUMN_F64, NULL);
}

static void start(mg_run *run, void *state) {
  uint32_t *parent = mg_array_data(run, ((mst *)state)->forest);
  for (mg_vertex v = 0, n = mg_vertex_count(run); parent && v < n; v++) parent[v] = v;
}

/* Of an edge's two entries, the one in the lower vertex's row stands for it. */
static void by_weight(void *context, const mg_block *block, uint64_t *keys) {
  (void)context;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
      keys[e] = block->row[i] < block->neighbour[e] ? mg_real_key(block->weight[e]) : MG_DELETE;
}

static void keep_edge(mst *m, mg_vertex u, mg_vertex v, double weight) {
  uint32_t a = m->ordinal[u];
  uint32_t b = m->ordinal[v];
  mg_cell row[] = {{.integer = a < b ? a : b}, {.integer = a < b ? b : a}, {.real = weight}};
  mg_emit(m->run, row, 3);
  totals *t = &m->kept;
  t->count += 1;
  t->weight += weight;
  t->shrunk_weight += weight * SHRINK;
  if (fabs(weight) > fabs(t->heaviest.weight)) t->heaviest = (mg_edge){u, v, weight};
}

static void join_trees(void *context, const mg_block *block) {
  mst *m = context;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
      mg_vertex u = block->row[i];
      mg_vertex v = block->neighbour[e];
      if (u < v && mg_unite(m->parent, u, v))
        keep_edge(m, u, v, block->weight ? block->weight[e] : 1);
    }
}

static void open_edges(mg_run *run, mst *m) {
  mg_view_op sorting = {sizeof sorting, m->edges,   by_weight,       NULL,
                        true,           MG_WEIGHTS, "lightest-first"};
  m->lightest_first = mg_is_weighted(run) ? mg_view(run, &sorting) : m->edges;
  mg_load(run, m->ordinals, MG_ORDINAL);
  m->ordinal = mg_array_data(run, m->ordinals);
  m->parent = mg_array_data(run, m->forest);
}

static bool step(mg_run *run, void *state) {
  mst *m = state;
  if (!m->lightest_first) open_edges(run, m);
  uint64_t edges = mg_edges_size(m->lightest_first);
  uint64_t rounds = edges / LEAST_ROUND_EDGES + 1;
  if (rounds > USUAL_ROUNDS) rounds = USUAL_ROUNDS + edges / MOST_ROUND_EDGES;
  mg_scan_op scan = {sizeof scan,
                     m->lightest_first,
                     join_trees,
                     m,
                     .flags = MG_ORDERED,
                     .part = (uint32_t)mg_round(run),
                     .parts = (uint32_t)rounds};
  mg_set_progress(run, (scan.part + 1.0) / scan.parts);
  return mg_scan(run, &scan) && scan.part + 1 < scan.parts;
}

/* In a directed graph, the forest's edge stands for the lighter of the two arcs, so find that. */
static bool find_arc(void *context, mg_edge arc) {
  mg_edge *edge = context;
  bool reversed = arc.source == edge->target && arc.weight == edge->weight;
  if (reversed) *edge = arc;
  return !reversed;
}

static void refuse_overflow(mg_run *run, mg_edge edge) {
  mg_visit_edges(run, edge.source, find_arc, &edge);
  mg_refuse_edge(run, edge,
                 "the forest's total weight is too large for a double (1.8e308). Scale the weights "
                 "down.");
}

static void finish(mg_run *run, void *state) {
  const totals *t = &((mst *)state)->kept;
  double weight = isinf(t->weight) ? t->shrunk_weight / SHRINK : t->weight;
  if (isinf(weight)) refuse_overflow(run, t->heaviest);
  mg_summary(run, "edges", t->count);
  mg_summary(run, "weight", weight);
}

const mg_algorithm mg_algorithm_mst = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "mst",
    .help = "the edges of a minimum spanning forest",
    .flags = MG_TABLE,
    .state_size = sizeof(mst),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
