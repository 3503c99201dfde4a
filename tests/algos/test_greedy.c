/* mis, coloring, mst and kcore, against their definitions or a different method. */
#include <stdlib.h>

#include "trial.h"

static void check_mis(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  double size = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    bool beside_member = false;
    for (uint32_t u = 0; u < g->n; u++) beside_member |= adjacent(g, u, v) && cell(o, u, 1);
    assert_same(cell(o, v, 1), !beside_member);
    size += cell(o, v, 1);
  }
  assert_same(summary(o, "size"), size);
}

static void mis_is_independent_and_maximal(void **state) {
  try_shapes(*state, &(trial){"mis", check_mis}, 400, false);
}

/* Welsh and Powell's own form: give one colour at a time to every vertex that can take it. */
static void check_coloring(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *degree = simple_degrees(g);
  uint32_t *waiting = zeroed(g->n, sizeof *waiting);
  uint32_t *given = zeroed(g->n, sizeof *given);
  uint32_t left = 0;
  for (uint32_t d = g->n; d-- > 0;)
    for (uint32_t v = 0; v < g->n; v++)
      if (degree[v] == d) waiting[left++] = v;
  uint32_t color = 0;
  for (; left > 0; color++) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < left; i++) {
      bool barred = false;
      for (uint32_t j = 0; j < count; j++) barred |= adjacent(g, waiting[i], given[j]);
      if (barred)
        waiting[i - count] = waiting[i];
      else
        assert_same(cell(o, given[count++] = waiting[i], 1), color);
    }
    left -= count;
  }
  assert_same(summary(o, "colors"), color);
  free(degree);
  free(waiting);
  free(given);
}

static void coloring_is_greedy_by_degree(void **state) {
  try_shapes(*state, &(trial){"coloring", check_coloring, .room = 4096}, 400, false);
}

static double simple_weight(const graph *g, uint32_t u, uint32_t v) {
  return fmin(weight_of(g, u, v), weight_of(g, v, u));
}

static double prim(const graph *g, size_t *edges) {
  double *nearest = zeroed(g->n, sizeof *nearest);
  bool *taken = zeroed(g->n, sizeof *taken);
  double total = 0;
  for (uint32_t v = 0; v < g->n; v++) nearest[v] = INFINITY;
  for (uint32_t i = 0; i < g->n; i++) {
    uint32_t next = g->n;
    for (uint32_t v = 0; v < g->n; v++)
      if (!taken[v] && (next == g->n || nearest[v] < nearest[next])) next = v;
    taken[next] = true;
    *edges += isfinite(nearest[next]) ? 1 : 0;
    total += isfinite(nearest[next]) ? nearest[next] : 0;
    for (uint32_t v = 0; v < g->n; v++) nearest[v] = fmin(nearest[v], simple_weight(g, next, v));
  }
  free(nearest);
  free(taken);
  return total;
}

static void check_mst(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *tree = zeroed(g->n, sizeof *tree);
  for (uint32_t v = 0; v < g->n; v++) tree[v] = v;
  double total = 0;
  for (size_t row = 0; row < o->rows; row++) {
    uint32_t u = (uint32_t)cell(o, row, 0);
    uint32_t v = (uint32_t)cell(o, row, 1);
    assert_true(u < v && tree[u] != tree[v]);
    assert_same(cell(o, row, 2), simple_weight(g, u, v));
    assert_true(row == 0 || cell(o, row - 1, 2) <= cell(o, row, 2));
    total += cell(o, row, 2);
    for (uint32_t old = tree[v], x = 0; x < g->n; x++)
      if (tree[x] == old) tree[x] = tree[u];
  }
  size_t edges = 0;
  assert_same(total, prim(g, &edges));
  assert_int_equal(o->rows, edges);
  assert_same(summary(o, "weight"), total);
  assert_same(summary(o, "edges"), (double)edges);
  free(tree);
}

static void mst_weighs_what_prims_does(void **state) {
  trial t = {"mst", check_mst};
  try_shapes(*state, &t, 300, true);
  graph plain = graph_random(SKEWED, 300, true, false, 1);
  try_graph(*state, &t, &plain);
  graph_free(&plain);

  uint64_t seed = 2;
  graph signed_weights = graph_new(100, true, true);
  for (int i = 0; i < 600; i++)
    graph_add(&signed_weights, random_below(&seed, 100), i % 100, random_below(&seed, 99) - 20.5);
  try_graph(*state, &t, &signed_weights);
  graph_free(&signed_weights);
}

/* The edges of a path are the lightest, so they are the forest. */
static void check_path(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  assert_int_equal(o->rows, g->n - 1);
  for (size_t row = 0; row < o->rows; row++) assert_same(cell(o, row, 1), cell(o, row, 0) + 1);
  assert_same(summary(o, "edges"), g->n - 1);
}

static void a_stopped_mst_resumes_to_the_same_forest(void **state) {
  for (int weighted = 0; weighted < 2; weighted++) {
    uint64_t seed = 3;
    graph g = graph_new(30000, true, weighted);
    for (uint32_t v = 1; v < g.n; v++) {
      graph_add(&g, v, v - 1, random_below(&seed, 1000));
      if (weighted) graph_add(&g, v, random_below(&seed, v), 1000 + v % 7);
    }
    try_graph(*state, &(trial){"mst", check_path, .resumes = true}, &g);
    graph_free(&g);
  }
}

/* Core numbers are the greatest values at which each vertex has that many neighbours as high. */
static void check_kcore(const trial *t, const graph *g, const outcome *o) {
  uint32_t limit = t->keys[0][0] ? (uint32_t)strtoul(t->keys[0][1], NULL, 10) : MG_NONE;
  uint32_t *core = simple_degrees(g);
  for (bool fell = true; fell;) {
    fell = false;
    for (uint32_t v = 0; v < g->n; v++) {
      uint32_t as_high = 0;
      for (uint32_t u = 0; u < g->n; u++) as_high += core[u] >= core[v] && adjacent(g, v, u);
      if (as_high >= core[v]) continue;
      core[v]--;
      fell = true;
    }
  }
  double greatest = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    assert_same(cell(o, v, 1), fmin(core[v], limit));
    greatest = fmax(greatest, fmin(core[v], limit));
  }
  assert_same(summary(o, "max_core"), greatest);
  free(core);
}

static void kcore_is_the_greatest_fixpoint(void **state) {
  try_shapes(*state, &(trial){"kcore", check_kcore}, 250, false);
  try_shapes(*state, &(trial){"kcore", check_kcore, .keys = {{"algorithm.limit", "2"}}}, 100,
             false);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(mis_is_independent_and_maximal),
      sandbox_test(coloring_is_greedy_by_degree),
      sandbox_test(mst_weighs_what_prims_does),
      sandbox_test(a_stopped_mst_resumes_to_the_same_forest),
      sandbox_test(kcore_is_the_greatest_fixpoint),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
