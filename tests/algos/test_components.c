/* scc and diameter, against a breadth-first search from every vertex; wcc of dense graphs. */
#include <stdlib.h>

#include "trial.h"

static uint32_t *all_hops(const graph *g) {
  uint32_t *hops = zeroed((size_t)g->n * g->n, sizeof *hops);
  for (size_t v = 0; v < g->n; v++) hops_from(g, (uint32_t)v, hops + v * g->n);
  return hops;
}

static void check_scc(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *hops = all_hops(g);
  uint32_t *size = zeroed(g->n, sizeof *size);
  double components = 0;
  double largest = 0;
  for (size_t v = 0; v < g->n; v++) {
    size_t u = 0;
    while (hops[u * g->n + v] == UINT32_MAX || hops[v * g->n + u] == UINT32_MAX) u++;
    assert_same(cell(o, v, 1), (double)u);
    components += u == v;
    largest = fmax(largest, ++size[u]);
  }
  assert_same(summary(o, "components"), components);
  assert_same(summary(o, "largest"), largest);
  free(hops);
  free(size);
}

/* The room makes a batch of 15 edges, so that a pass takes many searches. */
static const trial scc = {"scc", check_scc, .room = 128};

static void scc_joins_what_is_mutually_reachable(void **state) {
  try_shapes(*state, &scc, 200, false);
}

static void scc_finds_a_few_long_cycles_in_a_dense_order(void **state) {
  for (uint64_t backwards = 0; backwards < 6; backwards++) {
    uint64_t seed = backwards;
    graph g = graph_new(250, true, false);
    uint32_t *name = shuffled(g.n, &seed);
    for (uint32_t u = 0; u < g.n; u++)
      for (uint32_t v = u + 1; v < g.n; v++)
        if (random_below(&seed, v - u + 1) == 0) graph_add(&g, name[u], name[v], 1);
    for (uint64_t i = 0; i < backwards; i++) {
      uint32_t v = random_below(&seed, g.n - 30);
      graph_add(&g, name[v + random_below(&seed, 30)], name[v], 1);
    }
    try_graph(*state, &scc, &g);
    free(name);
    graph_free(&g);
  }
}

static void check_threes(const trial *t, const graph *g, const outcome *o) {
  const uint32_t *name = t->context;
  for (uint32_t v = 0; v < g->n; v++) {
    const uint32_t *cycle = name + v - v % 3;
    assert_same(cell(o, name[v], 1), fmin(cycle[0], fmin(cycle[1], cycle[2])));
  }
}

static void scc_of_a_deep_chain_of_cycles(void **state) {
  uint64_t seed = 1;
  graph g = graph_new(90000, true, false);
  uint32_t *name = shuffled(g.n, &seed);
  for (uint32_t v = 0; v < g.n; v++) {
    if (v + 1 < g.n) graph_add(&g, name[v], name[v + 1], 1);
    if (v % 3 == 2) graph_add(&g, name[v], name[v - 2], 1);
  }
  try_graph(*state, &(trial){"scc", check_threes, name, .room = 200 << 10}, &g);
  free(name);
  graph_free(&g);
}

static void check_islands(const trial *t, const graph *g, const outcome *o) {
  const uint32_t *island = t->context;
  for (uint32_t v = 0; v < g->n; v++) {
    uint32_t least = 0;
    while (island[least] != island[v]) least++;
    assert_same(cell(o, v, 1), least);
  }
}

/* Each island is a random tree, so nearly every edge is a bridge. A clique in the last one brings
 * the mean degree to where wcc marks vertices. */
static void wcc_of_trees_beside_a_clique(void **state) {
  for (uint32_t round = 0; round < 8; round++) {
    uint64_t seed = round;
    graph g = graph_new(round ? 3000 + round : 31, round % 4, false);
    uint32_t islands = 1 + round % 3;
    uint32_t *name = shuffled(g.n, &seed);
    uint32_t *island = zeroed(g.n, sizeof *island);
    for (uint32_t v = 0; v < g.n; v++) island[name[v]] = v % islands;
    for (uint32_t v = islands; v < g.n; v++) {
      uint32_t ends[2] = {name[v], name[v - islands * (1 + random_below(&seed, v / islands))]};
      uint32_t from = random_below(&seed, 2);
      graph_add(&g, ends[from], ends[!from], 1);
    }
    uint32_t clique = (uint32_t)sqrt(10 * g.n);
    for (uint32_t u = 1; u <= clique; u++)
      for (uint32_t v = 1; v <= clique; v++)
        graph_add(&g, name[u * islands - 1], name[v * islands - 1], 1);
    try_graph(*state, &(trial){"wcc", check_islands, island}, &g);
    free(name);
    free(island);
    graph_free(&g);
  }
}

static void check_diameter(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *hops = all_hops(g);
  double *at = zeroed(g->n, sizeof *at);
  for (size_t i = 0; i < (size_t)g->n * g->n; i++)
    if (hops[i] != UINT32_MAX) at[hops[i]]++;
  uint32_t longest = g->n - 1;
  while (!at[longest]) longest--;
  assert_in_range(o->rows - 1, longest * 4 / 5, longest);
  assert_same(summary(o, "diameter"), (double)o->rows - 1);

  double within = 0;
  for (size_t h = 0; h < o->rows; h++) {
    within += at[h];
    assert_same(cell(o, h, 0), (double)h);
    assert_near(cell(o, h, 1), within, h ? 0.1 * within : 0);
  }
  double effective = summary(o, "effective_diameter");
  double low = cell(o, (size_t)effective, 1);
  double high = cell(o, (size_t)ceil(effective), 1);
  if (longest)
    assert_near(low + (high - low) * fmod(effective, 1), 0.9 * cell(o, o->rows - 1, 1), 1e-6);
  free(hops);
  free(at);
}

static void diameter_estimates_the_pairs_within_each_hop(void **state) {
  trial t = {"diameter", check_diameter, .keys = {{"algorithm.registers", "1024"}}};
  try_shapes(*state, &t, 80, false);
}

static void check_star(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  assert_int_equal(o->rows, 3);
  assert_near(cell(o, 2, 1), (double)g->n * g->n, 0.25 * g->n * g->n);
}

/* Sets far larger than a counter, and a row that comes in parts. */
static void diameter_of_a_star(void **state) {
  graph g = graph_new(20000, false, false);
  for (uint32_t v = 1; v < g.n; v++) graph_add(&g, 0, v, 1);
  try_graph(*state, &(trial){"diameter", check_star}, &g);
  try_refusal(*state, &(trial){"diameter", .keys = {{"algorithm.registers", "100"}}}, &g,
              "power of two");
  graph_free(&g);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(scc_joins_what_is_mutually_reachable),
      sandbox_test(scc_finds_a_few_long_cycles_in_a_dense_order),
      sandbox_test(scc_of_a_deep_chain_of_cycles),
      sandbox_test(wcc_of_trees_beside_a_clique),
      sandbox_test(diameter_estimates_the_pairs_within_each_hop),
      sandbox_test(diameter_of_a_star),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
