/* Deep graphs in stores without locality: right answers, in few rounds. */
#include <stdlib.h>

#include "job/command.h"
#include "trial.h"

static const mg_run_stats *stats_of(const outcome *o) { return &mg_job_figures(o->job)->run; }

/* Each vertex has an edge to each of `degree` distinct ones among the `reach` before it, or with a
 * `cut` that is not 0, has none one time in so many. The ids are shuffled. */
static graph ribbon(uint32_t n, uint32_t degree, uint32_t reach, uint32_t cut, bool directed) {
  uint64_t seed = n + degree + reach;
  graph g = graph_new(n, directed, false);
  uint32_t *name = shuffled(n, &seed);
  for (uint32_t v = 1; v < n; v++) {
    if (cut && !random_below(&seed, cut)) continue;
    uint32_t stride = MG_MAX(MG_MIN(reach, v) / degree, 1);
    for (uint32_t k = 0; k < MG_MIN(degree, v); k++)
      graph_add(&g, name[v], name[v - 1 - k * stride - random_below(&seed, stride)], 1);
  }
  free(name);
  return g;
}

/* ---- wcc ---- */

static uint32_t lowest_of(uint32_t *lower, uint32_t v) {
  while (lower[v] != v) v = lower[v] = lower[lower[v]];
  return v;
}

static void check_wcc(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *lower = zeroed(g->n, sizeof *lower);
  uint32_t *size = zeroed(g->n, sizeof *size);
  for (uint32_t v = 0; v < g->n; v++) lower[v] = v;
  for (size_t e = 0; e < g->count; e++) {
    uint32_t a = lowest_of(lower, (uint32_t)g->ends[2 * e]);
    uint32_t b = lowest_of(lower, (uint32_t)g->ends[2 * e + 1]);
    lower[MG_MAX(a, b)] = MG_MIN(a, b);
  }
  double components = 0;
  double largest = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    assert_same(cell(o, v, 1), lowest_of(lower, v));
    components += lower[v] == v;
    largest = fmax(largest, ++size[lowest_of(lower, v)]);
  }
  assert_same(summary(o, "components"), components);
  assert_same(summary(o, "largest"), largest);
  assert_in_range(stats_of(o)->rounds, 0, 1);
  assert_in_range(stats_of(o)->traffic.read_bytes, 0, (256 << 10) + 48 * (g->n + g->count));
  free(lower);
  free(size);
}

/* The room makes bands of under 4,000 vertices. */
static void wcc_takes_one_round_by_any_method_but_propagation(void **state) {
  const trial automatic = {"wcc", check_wcc, .inexact = true};
  trial contracting = {"wcc", check_wcc, .keys = {{"algorithm.method", "contraction"}},
                       .inexact = true, .room = 240 << 10};
  try_shapes(*state, &automatic, 100, false);
  static const uint32_t ribbons[][3] = {
      {1, 1, 0}, {1, 1, 700}, {1, 20000, 0}, {1, 20000, 2}, {2, 150, 4}};
  for (size_t i = 0; i < 2 * MG_COUNT(ribbons); i++) {
    const uint32_t *r = ribbons[i / 2];
    graph g = ribbon(20000, r[0], r[1], r[2], i % 2);
    try_graph(*state, &automatic, &g);
    try_graph(*state, &contracting, &g);
    graph_free(&g);
  }
}

/* ---- kcore ---- */

/* In a full ribbon, only the vertices at its ends have as few neighbours as its core number. */
static void check_kcore(const trial *t, const graph *g, const outcome *o) {
  for (uint32_t v = 0; v < g->n; v++) assert_same(cell(o, v, 1), *(const uint32_t *)t->context);
  if (t->once) assert_in_range(stats_of(o)->rounds, 1, 20);
}

/* Rows of 80 edges may span blocks. */
static void kcore_follows_a_long_cascade(void **state) {
  static const uint32_t degrees[] = {1, 3, 40};
  for (size_t i = 0; i < 2 * MG_COUNT(degrees); i++) {
    const uint32_t *degree = &degrees[i / 2];
    bool large = i % 2;
    graph g = ribbon(large ? 40000 / (1 + *degree / 8) : 600, *degree, *degree, 0, i % 3);
    try_graph(*state, &(trial){"kcore", check_kcore, degree, .once = large}, &g);
    graph_free(&g);
  }
}

/* ---- bfs and sssp ---- */

/* The edges are in the order of a topological sort, so one pass over them settles every distance.
 */
static void check_distances(const trial *t, const graph *g, const outcome *o) {
  bool by_hops = !strcmp(t->algorithm, "bfs");
  double *distance = zeroed(g->n, sizeof *distance);
  for (uint32_t v = 1; v < g->n; v++) distance[v] = INFINITY;
  for (size_t e = 0; e < g->count; e++) {
    double *to = &distance[g->ends[2 * e + 1]];
    *to = fmin(*to, distance[g->ends[2 * e]] + (by_hops ? 1 : g->weights[e]));
  }
  for (uint32_t v = 0; v < g->n; v++) assert_same(cell(o, v, 1), distance[v]);
  assert_in_range(stats_of(o)->rounds, 1, g->n / 30);
  free(distance);
}

/* A chain from vertex 0 with shortcuts over a few links, and now and then a row that spans blocks.
 */
static void searches_follow_a_long_chain(void **state) {
  enum { LINKS = 10000, LEAVES = 3000 };
  uint64_t seed = 1;
  graph g = graph_new(1 + LINKS + LEAVES, true, true);
  uint32_t *name = shuffled(LINKS + LEAVES, &seed);
  graph_add(&g, 0, 1 + name[0], 1);
  for (uint32_t v = 0; v + 1 < LINKS; v++) {
    uint32_t ahead = MG_MIN(v + 2 + random_below(&seed, 3), LINKS - 1);
    graph_add(&g, 1 + name[v], 1 + name[v + 1], 1 + random_below(&seed, 9));
    if (v % 7 == 0 && ahead > v + 1) graph_add(&g, 1 + name[v], 1 + name[ahead], 12);
    for (uint32_t k = 0; v % 4000 == 3000 && k < LEAVES; k++)
      graph_add(&g, 1 + name[v], 1 + name[LINKS + k], 1 + random_below(&seed, 200000));
  }
  static const char *const searches[] = {"bfs", "sssp"};
  for (size_t i = 0; i < 3 * MG_COUNT(searches); i++) /* with each size of shard */
    try_graph(*state,
              &(trial){searches[i / 3], check_distances, .keys = {{"algorithm.source", "0"}},
                       .once = true},
              &g);
  free(name);
  graph_free(&g);
}

/* ---- scc ---- */

static void check_acyclic(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  for (uint32_t v = 0; v < g->n; v++) assert_same(cell(o, v, 1), v);
  assert_in_range(stats_of(o)->rounds, 1, 4);
}

static void scc_of_a_dense_graph_without_cycles_takes_four_passes(void **state) {
  graph g = ribbon(10000, 10, 1000, 0, true);
  try_graph(*state, &(trial){"scc", check_acyclic, .once = true}, &g);
  graph_free(&g);
}

int main(void) {
  if (setenv("MG_EXPERIMENT", "no-order", 1)) return 1;
  const struct CMUnitTest tests[] = {
      sandbox_test(wcc_takes_one_round_by_any_method_but_propagation),
      sandbox_test(kcore_follows_a_long_cascade),
      sandbox_test(searches_follow_a_long_chain),
      sandbox_test(scc_of_a_dense_graph_without_cycles_takes_four_passes),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
