/* degree, hits, harmonic and betweenness, against their definitions. */
#include <stdlib.h>

#include "trial.h"

static void check_degree(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  double most = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    double in = 0;
    double out = 0;
    for (uint32_t u = 0; u < g->n; u++) {
      in += has_arc(g, u, v);
      out += has_arc(g, v, u);
    }
    assert_same(cell(o, v, 1), g->directed ? in + out : out);
    assert_same(cell(o, v, 2), in);
    assert_same(cell(o, v, 3), out);
    most = fmax(most, cell(o, v, 1));
  }
  assert_same(summary(o, "max_degree"), most);
}

static void degree_counts_each_direction(void **state) {
  try_shapes(*state, &(trial){"degree", check_degree}, 100, false);
}

static void rescore(const graph *g, double *score, const double *source, bool inwards) {
  double *sum = zeroed(g->n, sizeof *sum);
  double total = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    for (uint32_t u = 0; u < g->n; u++)
      if (inwards ? has_arc(g, u, v) : has_arc(g, v, u)) sum[v] += source[u];
    total += sum[v];
  }
  for (uint32_t v = 0; total > 0 && v < g->n; v++) score[v] = sum[v] / total;
  free(sum);
}

static void check_hits(const trial *t, const graph *g, const outcome *o) {
  double *authority = zeroed(g->n, sizeof *authority);
  double *hub = zeroed(g->n, sizeof *hub);
  for (uint32_t v = 0; v < g->n; v++) authority[v] = hub[v] = 1.0 / g->n;
  for (int step = 0; step < (t->keys[0][0] ? 9 : 200); step++) {
    rescore(g, authority, hub, true);
    rescore(g, hub, authority, false);
  }
  double margin = t->keys[0][0] ? 1e-12 : 1e-8;
  for (uint32_t v = 0; v < g->n; v++) {
    assert_near(cell(o, v, 1), authority[v], margin);
    assert_near(cell(o, v, 2), hub[v], margin);
  }
  free(authority);
  free(hub);
}

static void hits_takes_power_steps(void **state) {
  trial t = {"hits", check_hits, .keys = {{"algorithm.iterations", "9"}}, .inexact = true};
  try_shapes(*state, &t, 100, false);
  graph g = graph_random(DENSE, 100, true, false, 1);
  try_graph(*state, &(trial){"hits", check_hits, .inexact = true}, &g);
  graph_free(&g);
}

static void check_harmonic(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  double *exact = zeroed(g->n, sizeof *exact);
  uint32_t *hops = zeroed(g->n, sizeof *hops);
  for (uint32_t u = 0; u < g->n; u++) {
    hops_from(g, u, hops);
    for (uint32_t v = 0; v < g->n; v++)
      if (v != u && hops[v] != UINT32_MAX) exact[v] += 1.0 / hops[v];
  }
  double error = 0;
  double total = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    if (exact[v] == 0) assert_same(cell(o, v, 1), 0);
    error += fabs(cell(o, v, 1) - exact[v]);
    total += exact[v];
  }
  assert_true(error <= 0.1 * total);
  free(exact);
  free(hops);
}

static void harmonic_is_near_the_sum_of_inverse_distances(void **state) {
  trial t = {"harmonic", check_harmonic, .keys = {{"algorithm.registers", "512"}}};
  try_shapes(*state, &t, 50, false);
}

/* The number of shortest paths from the source, given the hops. */
static void count_paths(const graph *g, const uint32_t *hops, double *paths) {
  for (uint32_t v = 0; v < g->n; v++) paths[v] = hops[v] == 0;
  for (uint32_t hop = 1; hop < g->n; hop++)
    for (uint32_t v = 0; v < g->n; v++)
      for (uint32_t u = 0; hops[v] == hop && u < g->n; u++)
        if (hops[u] == hop - 1 && has_arc(g, u, v)) paths[v] += paths[u];
}

/* Pair by pair, from the first *context sources, or from all. */
static void check_betweenness(const trial *t, const graph *g, const outcome *o) {
  size_t n = g->n;
  size_t sources = t->context ? *(const size_t *)t->context : n;
  uint32_t *hops = zeroed(n * n, sizeof *hops);
  double *paths = zeroed(n * n, sizeof *paths);
  for (uint32_t s = 0; s < n; s++) {
    hops_from(g, s, hops + s * n);
    count_paths(g, hops + s * n, paths + s * n);
  }
  for (size_t v = 0; v < n; v++) {
    double through = 0;
    for (size_t s = 0; s < sources; s++)
      for (size_t to = 0; to < n; to++)
        if (s != v && to != v && paths[s * n + to] > 0 &&
            (uint64_t)hops[s * n + v] + hops[v * n + to] == hops[s * n + to])
          through += paths[s * n + v] * paths[v * n + to] / paths[s * n + to];
    assert_near(cell(o, v, 1), g->directed ? through : through / 2, 1e-9 * through);
  }
  assert_same(summary(o, "sources"), (double)sources);
  free(hops);
  free(paths);
}

static void betweenness_is_the_share_of_shortest_paths(void **state) {
  trial t = {"betweenness", check_betweenness, .keys = {{"algorithm.samples", "0"}},
             .inexact = true};
  try_shapes(*state, &t, 36, false);
  graph g = graph_random(SKEWED, 150, true, false, 2);
  t.room = 28 << 10;
  try_graph(*state, &t, &g);
  t.keys[1][0] = "algorithm.sources";
  t.keys[1][1] = "0";
  t.context = &(size_t){1};
  try_graph(*state, &t, &g);
  graph_free(&g);
}

/* Its first hops are thin, and the others are scans. In a complete bipartite graph, the paths
 * between two vertices of one side are shared equally among those of the other. */
static void check_bipartite(const trial *t, const graph *g, const outcome *o) {
  uint32_t left = *(const uint32_t *)t->context;
  for (uint32_t v = 0; v < g->n; v++) {
    double own = v < left ? left : g->n - left;
    double other = g->n - own;
    assert_near(cell(o, v, 1), other * (other - 1) / 2 / own, 1e-9);
  }
}

static void thin_hops_and_scans_take_turns(void **state) {
  uint32_t left = 40;
  graph g = graph_new(190, false, false);
  for (uint32_t u = 0; u < left; u++)
    for (uint32_t v = left; v < g.n; v++) graph_add(&g, u, v, 1);
  try_graph(*state, &(trial){"betweenness", check_bipartite, &left, .inexact = true}, &g);
  graph_free(&g);
}

/* On a directed ring every source adds the same in all, so any sample gives the exact total. */
static void check_ring(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  double n = g->n;
  double total = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    assert_near(cell(o, v, 1), (n - 1) * (n - 2) / 2, n * n / 10);
    total += cell(o, v, 1);
  }
  assert_near(total, n * (n - 1) * (n - 2) / 2, 1e-6);
}

static void a_sample_is_scaled_to_all_sources(void **state) {
  graph g = graph_new(50, true, false);
  for (uint32_t v = 0; v < g.n; v++) graph_add(&g, v, (v + 1) % g.n, 1);
  trial t = {"betweenness", check_ring, .keys = {{"algorithm.samples", "40"}}, .inexact = true};
  try_graph(*state, &t, &g);
  graph_free(&g);
}

static void check_diamonds(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  for (uint32_t v = 1; v < g->n; v++) {
    uint32_t beyond = v % 3 ? g->n - (v / 3 + 1) * 3 : g->n - 1 - v;
    assert_near(cell(o, v, 1), v % 3 ? beyond / 2.0 : beyond, 1e-6);
  }
}

/* The last run has no room for the rows, so it scans each hop. */
static void path_counts_may_pass_the_largest_double(void **state) {
  graph g = graph_new(3 * 1100 + 1, true, false);
  for (uint32_t v = 0; v + 1 < g.n; v += 3)
    for (uint32_t side = 1; side <= 2; side++) {
      graph_add(&g, v, v + side, 1);
      graph_add(&g, v + side, v + 3, 1);
    }
  trial t = {"betweenness", check_diamonds, .keys = {{"algorithm.sources", "0"}}, .inexact = true,
             .room = 100 << 10};
  try_graph(*state, &t, &g);
  graph_free(&g);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(degree_counts_each_direction),
      sandbox_test(hits_takes_power_steps),
      sandbox_test(harmonic_is_near_the_sum_of_inverse_distances),
      sandbox_test(betweenness_is_the_share_of_shortest_paths),
      sandbox_test(thin_hops_and_scans_take_turns),
      sandbox_test(a_sample_is_scaled_to_all_sources),
      sandbox_test(path_counts_may_pass_the_largest_double),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
