/* walks: each follows edges to its end, and edges are chosen as often as they should be. */
#include <stdlib.h>

#include "trial.h"

enum { LENGTH = 7 };

static bool may_take(const graph *g, bool weighted, double u, uint32_t v) {
  return weighted ? weight_of(g, (uint32_t)u, v) > 0 : has_arc(g, (uint32_t)u, v);
}

static void check_walks(const trial *t, const graph *g, const outcome *o) {
  bool weighted = t->keys[2][0];
  size_t per_vertex = strtoul(t->keys[1][1], NULL, 10);
  assert_int_equal(o->rows, per_vertex * g->n);
  assert_same(summary(o, "walks"), (double)o->rows);
  for (size_t row = 0; row < o->rows; row++) {
    size_t steps = o->start[row + 1] - o->start[row] - 1;
    assert_int_equal((size_t)cell(o, row, 0), row / per_vertex);
    assert_in_range(steps, 0, LENGTH);
    for (size_t i = 0; i < steps; i++)
      assert_true(may_take(g, weighted, cell(o, row, i), (uint32_t)cell(o, row, i + 1)));
    for (uint32_t v = 0; steps < LENGTH && v < g->n; v++)
      assert_false(may_take(g, weighted, cell(o, row, steps), v));
  }
}

static void walks_follow_edges_to_their_end(void **state) {
  trial t = {"walks", check_walks, .room = 8 << 10,
             .keys = {{"algorithm.length", "7"}, {"algorithm.per_vertex", "3"}}};
  try_shapes(*state, &t, 250, true);
  t.keys[2][0] = "algorithm.weighted";
  t.keys[2][1] = "true";
  try_shapes(*state, &t, 250, true);
}

enum { SPOKES = 3000, BANDS = 10 };

static double spoke_weight(uint32_t v) { return v % 3 ? 0.5 * v : 0; }

/* Every spoke leads back to the hub, so each walk draws from the hub's long row many times. */
static void check_proportions(const trial *t, const graph *g, const outcome *o) {
  (void)g;
  bool weighted = t->keys[0][1][0] == 't';
  double seen[BANDS] = {0};
  double share[BANDS] = {0};
  double draws = 0;
  double total = 0;
  for (size_t i = 0; i < o->rows; i++)
    for (size_t at = o->start[i] + 1; at < o->start[i + 1]; at++) {
      uint32_t v = (uint32_t)o->cells[at];
      if (!v) continue;
      assert_true(!weighted || spoke_weight(v) > 0);
      seen[(v - 1) * BANDS / SPOKES]++;
      draws++;
    }
  for (uint32_t v = 1; v <= SPOKES; v++) {
    share[(v - 1) * BANDS / SPOKES] += weighted ? spoke_weight(v) : 1;
    total += weighted ? spoke_weight(v) : 1;
  }
  for (int band = 0; band < BANDS; band++) {
    double expected = draws * share[band] / total;
    assert_near(seen[band], expected, 4.5 * sqrt(expected));
  }
}

static void edges_are_chosen_in_proportion(void **state) {
  graph g = graph_new(SPOKES + 1, true, true);
  for (uint32_t v = 1; v <= SPOKES; v++) {
    graph_add(&g, 0, v, spoke_weight(v));
    graph_add(&g, v, 0, 1);
  }
  trial t = {"walks", check_proportions,
             .keys = {{"algorithm.weighted", "true"}, {"algorithm.length", "30"}}};
  try_graph(*state, &t, &g);
  t.keys[0][1] = "false";
  try_graph(*state, &t, &g);
  graph_add(&g, 1, 2, -1);
  t.keys[0][1] = "true";
  try_refusal(*state, &t, &g, "negative");
  graph_free(&g);
}

/* The walks of the first rounds outgrow the table's buffer, so checkpoints take them from disk. */
static void a_stopped_run_resumes_to_the_same_walks(void **state) {
  graph g = graph_random(DENSE, 200, false, false, 3);
  trial t = {"walks", check_walks, .room = 200 << 10, .resumes = true,
             .keys = {{"algorithm.length", "7"}, {"algorithm.per_vertex", "250"}}};
  try_graph(*state, &t, &g);
  graph_free(&g);
}

enum { FEW = 7 };

static double odds_of(const trial *t, const graph *g, uint32_t last, uint32_t at, uint32_t next) {
  if (!has_arc(g, at, next)) return 0;
  double odds = t->keys[2][1][0] == 't' ? weight_of(g, at, next) : 1;
  if (next == last) return odds / strtod(t->keys[0][1], NULL);
  return has_arc(g, last, next) ? odds : odds / strtod(t->keys[1][1], NULL);
}

static void check_second_order(const trial *t, const graph *g, const outcome *o) {
  double seen[FEW * FEW][FEW] = {{0}};
  for (size_t i = 0; i < o->rows; i++)
    for (size_t at = o->start[i] + 2; at < o->start[i + 1]; at++)
      seen[(size_t)(o->cells[at - 2] * FEW + o->cells[at - 1])][(size_t)o->cells[at]]++;
  double all_draws = 0;
  for (uint32_t pair = 0; pair < FEW * FEW; pair++) {
    double draws = 0;
    double total = 0;
    for (uint32_t v = 0; v < FEW; v++) {
      draws += seen[pair][v];
      total += odds_of(t, g, pair / FEW, pair % FEW, v);
    }
    for (uint32_t v = 0; draws > 0 && v < FEW; v++) {
      double expected = draws * odds_of(t, g, pair / FEW, pair % FEW, v) / total;
      assert_near(seen[pair][v], expected, 5 * sqrt(expected));
    }
    all_draws += draws;
  }
  assert_true(all_draws > 10000);
}

static void p_and_q_weigh_a_step_by_the_one_before(void **state) {
  static const char *const keys[][3] = {
      {"0.25", "4", "false"}, {"3", "0.5", "true"}, {"1", "0.3", "false"}, {"0.5", "1", "true"}};
  for (uint32_t i = 0; i < 4; i++) {
    graph g = graph_new(FEW, i % 2, true);
    for (uint32_t v = 0; v < FEW; v++)
      for (uint32_t k = 0; k < 3; k++)
        graph_add(&g, v, (uint32_t)(mg_mix(100 * i + 3 * v + k) % FEW), 1 + k);
    trial t = {"walks", check_second_order, .room = 8 << 10,
               .keys = {{"algorithm.p", keys[i][0]},
                        {"algorithm.q", keys[i][1]},
                        {"algorithm.weighted", keys[i][2]},
                        {"algorithm.per_vertex", "300"}}};
    try_graph(*state, &t, &g);
    graph_free(&g);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(walks_follow_edges_to_their_end),
      sandbox_test(edges_are_chosen_in_proportion),
      sandbox_test(a_stopped_run_resumes_to_the_same_walks),
      sandbox_test(p_and_q_weigh_a_step_by_the_one_before),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
