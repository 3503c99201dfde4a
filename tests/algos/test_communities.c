/* leiden, against the definition of modularity; and the sizes of groups. */
#include <stdlib.h>

#include "tests/cases.h"
#include "trial.h"

static uint32_t label_of(const outcome *o, uint32_t v) { return (uint32_t)cell(o, v, 1); }

static double arc_weight(const graph *g, uint32_t u, uint32_t v) {
  return !has_arc(g, u, v) ? 0 : g->weighted ? weight_of(g, u, v) : 1;
}

/* Opposite arcs add up, and a self-loop counts at both of its ends. */
static double entry(const graph *g, uint32_t u, uint32_t v) {
  return arc_weight(g, u, v) + (g->directed || u == v ? arc_weight(g, v, u) : 0);
}

static void check_connected_and_named(const graph *g, const outcome *o) {
  uint32_t *parent = zeroed(g->n, sizeof *parent);
  for (uint32_t v = 0; v < g->n; v++) parent[v] = v;
  for (uint32_t u = 0; u < g->n; u++)
    for (uint32_t v = 0; v < u; v++)
      if (entry(g, u, v) > 0 && label_of(o, u) == label_of(o, v)) mg_unite(parent, u, v);
  double communities = 0;
  for (uint32_t v = 0; v < g->n; v++) {
    assert_int_equal(label_of(o, v), mg_find(parent, v));
    communities += label_of(o, v) == v;
  }
  assert_same(summary(o, "communities"), communities);
  free(parent);
}

/* No two communities would gain much by merging. */
static void check_leiden(const trial *t, const graph *g, const outcome *o) {
  check_connected_and_named(g, o);
  size_t n = g->n;
  double resolution = strtod(t->keys[0][1], NULL);
  double *volume = zeroed(n, sizeof *volume);
  double *between = zeroed(n * n, sizeof *between);
  double total = 0;
  for (uint32_t u = 0; u < n; u++)
    for (uint32_t v = 0; v < n; v++) {
      volume[label_of(o, u)] += entry(g, u, v);
      between[label_of(o, u) * n + label_of(o, v)] += entry(g, u, v);
      total += entry(g, u, v);
    }
  double modularity = 0;
  double quality = 0;
  for (size_t a = 0; total > 0 && a < n; a++)
    for (size_t b = 0; b <= a; b++) {
      double worth = (between[a * n + b] - resolution * volume[a] * volume[b] / total) / total;
      if (a == b) quality += worth;
      if (a == b) modularity += (between[a * n + a] - volume[a] * volume[a] / total) / total;
      if (a != b) assert_true(worth < 1e-3);
    }
  assert_near(summary(o, "modularity"), modularity, 1e-12);
  assert_near(summary(o, "quality"), quality, 1e-12);
  free(volume);
  free(between);
}

static void leiden_gives_connected_communities_and_their_modularity(void **state) {
  trial t = {"leiden", check_leiden, .keys = {{"algorithm.resolution", "1"}}};
  try_shapes(*state, &t, 150, true);
  t.keys[0][1] = "2.5";
  try_shapes(*state, &t, 150, false);
}

enum { PLANTED = 50 };

static void check_planted(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  for (uint32_t v = 0; v < g->n; v++) assert_int_equal(label_of(o, v), v / PLANTED * PLANTED);
}

static void leiden_finds_planted_communities_at_any_scale(void **state) {
  static const double scales[] = {1, 1e-320, 4e307};
  uint64_t seed = 1;
  for (int i = 0; i < 6; i++) {
    graph g = graph_new(20 * PLANTED, i % 2, i > 0);
    for (uint32_t v = 0; v < g.n; v++)
      for (int k = 0; k < 14; k++) {
        uint32_t u = (uint32_t)(mg_mix(++seed) % g.n);
        if (k) u = v / PLANTED * PLANTED + u % PLANTED;
        graph_add(&g, v, u, scales[i / 2] * (3 + u % 2));
      }
    try_graph(*state, &(trial){"leiden", check_planted}, &g);
    graph_free(&g);
  }
}

/* For a graph without loops, in which no two vertices are joined twice. */
static double modularity_of(const graph *g, const uint32_t *label) {
  double *volume = zeroed(g->n, sizeof *volume);
  double inside = 0;
  double total = 0;
  for (size_t e = 0; e < g->count; e++) {
    double weight = g->weighted ? g->weights[e] : 1;
    volume[label[g->ends[2 * e]]] += weight;
    volume[label[g->ends[2 * e + 1]]] += weight;
    inside += 2 * weight * (label[g->ends[2 * e]] == label[g->ends[2 * e + 1]]);
    total += 2 * weight;
  }
  for (uint32_t v = 0; v < g->n; v++) inside -= volume[v] * volume[v] / total;
  free(volume);
  return inside / total;
}

static void check_against_planted(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *label = zeroed(g->n, sizeof *label);
  for (uint32_t v = 0; v < g->n; v++) label[v] = v / PLANTED;
  double planted = modularity_of(g, label);
  for (uint32_t v = 0; v < g->n; v++) label[v] = v;
  for (const int64_t *end = g->ends; end < g->ends + 2 * g->count; end += 2)
    if (label_of(o, (uint32_t)end[0]) == label_of(o, (uint32_t)end[1]))
      mg_unite(label, (uint32_t)end[0], (uint32_t)end[1]);
  for (uint32_t v = 0; v < g->n; v++) assert_int_equal(label_of(o, v), mg_find(label, v));
  for (uint32_t v = 0; v < g->n; v++) label[v] = label_of(o, v);
  assert_near(summary(o, "modularity"), modularity_of(g, label), 1e-9);
  assert_true(summary(o, "modularity") > 0.99 * planted);
  free(label);
}

/* Large enough to be shared out, with a hub whose row no worker's table holds. The last run has no
 * room for a level. */
static void leiden_gives_one_answer_in_batches_windows_and_views(void **state) {
  for (uint32_t i = 0; i < CASES(3); i++) {
    uint64_t seed = i;
    graph g = graph_new(700 * PLANTED + 1, i == 2, i == 0);
    uint32_t hub = g.n - 1;
    for (uint32_t v = 0; v < hub; v++) {
      for (uint32_t k = 1; k <= 5; k++)
        graph_add(&g, v, v / PLANTED * PLANTED + (v + k * k % 23) % PLANTED, 1 + 0.1 * k);
      graph_add(&g, v, (v + PLANTED + random_below(&seed, hub / 3)) % hub, v % 5 * 0.3);
      if (v % 2) graph_add(&g, v, hub, 0.7);
    }
    try_graph(*state, &(trial){"leiden", check_against_planted, .tight = true, .resumes = true},
              &g);
    graph_free(&g);
  }
}

static void leiden_refuses_a_negative_weight(void **state) {
  graph g = graph_new(3, true, true);
  graph_add(&g, 0, 1, 1);
  graph_add(&g, 1, 2, -1);
  try_refusal(*state, &(trial){"leiden"}, &g, "negative");
  graph_free(&g);
}

static void check_sizes(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  uint32_t *members = zeroed(g->n, sizeof *members);
  for (uint32_t v = 0; v < g->n; v++) members[label_of(o, v)]++;
  for (uint32_t v = 0; v < g->n; v++) assert_same(cell(o, v, 2), members[label_of(o, v)]);
  free(members);
}

/* The last run of `wcc` has room for a quarter of the labels at a time. */
static void sizes_count_the_members_of_each_group(void **state) {
  static const char *const names[] = {"wcc", "scc", "cdlp", "leiden"};
  graph g = graph_random(SPARSE, 1000, true, false, 5);
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    trial t = {names[i], check_sizes, .keys = {{"algorithm.sizes", "true"}}, .room = i ? 0 : 1024};
    try_graph(*state, &t, &g);
  }
  graph_free(&g);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(leiden_gives_connected_communities_and_their_modularity),
      sandbox_test(leiden_finds_planted_communities_at_any_scale),
      sandbox_test(leiden_gives_one_answer_in_batches_windows_and_views),
      sandbox_test(leiden_refuses_a_negative_weight),
      sandbox_test(sizes_count_the_members_of_each_group),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
