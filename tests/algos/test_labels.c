/* cdlp and simulation, against their definitions applied until nothing changes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trial.h"

static void check_cdlp(const trial *t, const graph *g, const outcome *o) {
  uint32_t *label = zeroed(g->n, sizeof *label);
  uint32_t *next = zeroed(g->n, sizeof *next);
  uint32_t *votes = zeroed(g->n, sizeof *votes);
  for (uint32_t v = 0; v < g->n; v++) label[v] = v;
  for (long steps = strtol(t->keys[0][1], NULL, 10); steps > 0; steps--) {
    for (uint32_t v = 0; v < g->n; v++) {
      memset(votes, 0, g->n * sizeof *votes);
      for (uint32_t u = 0; u < g->n; u++)
        votes[label[u]] += has_arc(g, u, v) + (g->directed && has_arc(g, v, u));
      uint32_t best = 0;
      for (uint32_t l = 0; l < g->n; l++)
        if (votes[l] > votes[best]) best = l;
      next[v] = votes[best] ? best : label[v];
    }
    memcpy(label, next, g->n * sizeof *label);
  }
  double communities = 0;
  memset(votes, 0, g->n * sizeof *votes);
  for (uint32_t v = 0; v < g->n; v++) {
    assert_same(cell(o, v, 1), label[v]);
    communities += votes[label[v]]++ == 0;
  }
  assert_same(summary(o, "communities"), communities);
  free(label);
  free(next);
  free(votes);
}

static void cdlp_takes_the_commonest_label(void **state) {
  try_shapes(*state, &(trial){"cdlp", check_cdlp, .keys = {{"algorithm.iterations", "4"}}}, 300,
             true);
  graph g = graph_random(DENSE, 300, true, false, 1);
  try_graph(*state, &(trial){"cdlp", check_cdlp, .keys = {{"algorithm.iterations", "0"}}}, &g);
  try_graph(*state, &(trial){"cdlp", check_cdlp, .keys = {{"algorithm.iterations", "1"}}}, &g);
  graph_free(&g);
}

enum { HUBS = 3, LEAVES = 12000, FAVOURITE = 5000 };

static void check_hubs(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  for (uint32_t hub = 0; hub < HUBS; hub++) assert_same(cell(o, hub, 1), FAVOURITE + hub);
  for (uint32_t leaf = HUBS; leaf < g->n; leaf++)
    assert_same(cell(o, leaf, 1), leaf - FAVOURITE < HUBS ? leaf - FAVOURITE : 0);
}

/* Each hub has two votes from one leaf, and a row too long for a worker's table. */
static void cdlp_counts_the_votes_of_long_rows(void **state) {
  graph g = graph_new(HUBS + LEAVES, true, false);
  for (uint32_t hub = 0; hub < HUBS; hub++) {
    for (uint32_t leaf = HUBS; leaf < g.n; leaf++) graph_add(&g, hub, leaf, 1);
    graph_add(&g, FAVOURITE + hub, hub, 1);
  }
  try_graph(*state, &(trial){"cdlp", check_hubs, .keys = {{"algorithm.iterations", "1"}}}, &g);
  graph_free(&g);
}

/* Pattern vertices are a to d, and labels x, y and z; a vertex whose label is '-' has none. */
enum { NAMES = 4 };
static const char *const pattern_labels[2 * NAMES] = {"d", "x", "a", "x", "c", "y", "b", "y"};
static const char label_of_name[] = "xyyx";
static const char *const *pattern;
static size_t pattern_texts;

static char label_of(uint32_t v) { return "xxxyyyyz-"[mg_mix(v) % 9]; }

static void set_pattern(mg_job *job) {
  assert_int_equal(mg_job_set_list(job, "algorithm.pattern", pattern, pattern_texts, NULL), MG_OK);
  assert_int_equal(
      mg_job_set_list(job, "algorithm.pattern_labels", pattern_labels, 2 * NAMES, NULL), MG_OK);
}

static bool refine(const graph *g, bool (*match)[NAMES]) {
  bool changed = false;
  for (size_t i = 0; i < pattern_texts; i += 2)
    for (uint32_t v = 0; v < g->n; v++) {
      bool *from = &match[v][pattern[i][0] - 'a'];
      bool witnessed = false;
      for (uint32_t u = 0; *from && !witnessed && u < g->n; u++)
        witnessed = has_arc(g, v, u) && match[u][pattern[i + 1][0] - 'a'];
      changed |= *from && !witnessed;
      *from = witnessed;
    }
  return changed;
}

static size_t matches_seen;

static void check_simulation(const trial *t, const graph *g, const outcome *o) {
  (void)t;
  bool(*match)[NAMES] = zeroed(g->n, sizeof *match);
  for (uint32_t v = 0; v < g->n; v++)
    for (int p = 0; p < NAMES; p++) match[v][p] = label_of(v) == label_of_name[p];
  while (refine(g, match)) continue;
  unsigned matched = 0;
  for (uint32_t v = 0; v < g->n; v++)
    for (int p = 0; p < NAMES; p++) matched |= (unsigned)match[v][p] << p;
  size_t row = 0;
  for (uint32_t v = 0; matched == (1U << NAMES) - 1 && v < g->n; v++)
    for (int p = 0; p < NAMES; p++) {
      if (!match[v][p]) continue;
      assert_true(row < o->rows);
      assert_same(cell(o, row, 0), v);
      assert_same(cell(o, row++, 1), 'a' + p);
    }
  assert_int_equal(o->rows, row);
  assert_same(summary(o, "matches"), (double)row);
  matches_seen += row;
  free(match);
}

static const char *write_labels(sandbox *box, uint32_t n, char *path) {
  char *text = zeroed(n, 16);
  size_t size = 0;
  for (uint32_t v = 0; v < n; v++)
    if (label_of(v) != '-') size += (size_t)sprintf(text + size, "%u %c\n", v, label_of(v));
  sandbox_write(box, "labels.txt", text, size, path);
  free(text);
  return path;
}

static void simulation_is_the_largest_relation(void **state) {
  static const char *const patterns[2][8] = {{"a", "b", "b", "a", "a", "c", "c", "c"},
                                             {"a", "b", "b", "c", "c", "d", "a", "d"}};
  char path[MG_PATH_MAX];
  for (int i = 0; i < 2 * SHAPES; i++) {
    graph g = graph_random(i / 2, 400, i % 4 != 1, false, i);
    pattern = patterns[i % 2];
    pattern_texts = 8;
    trial t = {"simulation", check_simulation, .configure = set_pattern,
               .keys = {{"algorithm.labels", write_labels(*state, g.n, path)}}};
    try_graph(*state, &t, &g);
    graph_free(&g);
  }
  assert_true(matches_seen > 1000);
}

static void simulation_refuses_a_name_without_a_label(void **state) {
  static const char *const stray[] = {"a", "elsewhere"};
  char path[MG_PATH_MAX];
  graph g = graph_random(SPARSE, 20, true, false, 1);
  pattern = stray;
  pattern_texts = 2;
  trial t = {"simulation", .configure = set_pattern,
             .keys = {{"algorithm.labels", write_labels(*state, g.n, path)}}};
  try_refusal(*state, &t, &g, "\"elsewhere\"");
  graph_free(&g);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(cdlp_takes_the_commonest_label),
      sandbox_test(cdlp_counts_the_votes_of_long_rows),
      sandbox_test(simulation_is_the_largest_relation),
      sandbox_test(simulation_refuses_a_name_without_a_label),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
