/* Contraction, scans in parts and mg_each, through an algorithm written for the purpose: it groups
 * the vertices by their ids modulo some number, and sums a hash of each group's edges. */
#include <stdlib.h>

#include "tests/cases.h"
#include "tests/runtime/trial.h"

typedef struct {
  mg_edges *edges, *view;
  mg_array *ordinals, *groups, *sums;
  uint32_t *ordinal, *group;
  double *sum; /* of the vertex whose id is the group's number */
  mg_vertex *vertex_of;
} probe;

static uint32_t modulus, parts;
static enum { NO_MISTAKE, UNDECLARED, LARGE_GROUP, LATE_PART, HUGE_WEIGHTS, MISTAKES } mistake;

static double new_weight(double weight) {
  return mistake == HUGE_WEIGHTS ? 1e308 : (int)weight % 3;
}
static double hash_of(uint32_t target, double weight) { return (target + 1) * weight * weight; }

static void setup(mg_run *run, void *state) {
  probe *p = state;
  p->edges = mg_edges_new(run, MG_OUT, MG_WEIGHTS | (mistake == UNDECLARED ? 0 : MG_CONTRACTIBLE));
  p->ordinals = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  p->groups = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  p->sums = mg_array_new(run, sizeof(double), 0);
  mg_reserve(run, mg_vertex_count(run) * sizeof(mg_vertex), 0);
  mg_column(run, "sum", MG_COLUMN_F64, p->sums);
}

static void place_in_group(void *context, uint64_t vertex, uint32_t worker) {
  (void)worker;
  const probe *p = context;
  p->vertex_of[p->ordinal[vertex]] = (mg_vertex)vertex;
  p->group[vertex] = mistake == LARGE_GROUP ? MG_NONE : p->ordinal[vertex] % modulus;
}

static void weigh(void *context, const mg_block *block, double *weights) {
  (void)context;
  for (uint32_t e = block->begin[0]; e < block->end[block->count - 1]; e++)
    weights[e] = new_weight(block->weight[e]);
}

static void add_hashes(void *context, const mg_block *block) {
  const probe *p = context;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
      mg_increase_double(&p->sum[p->vertex_of[block->row[i]]],
                         block->weight[e] ? hash_of(block->neighbour[e], block->weight[e]) : -1);
}

static bool step(mg_run *run, void *state) {
  probe *p = state;
  p->sum = mg_array_data(run, p->sums);
  if (!p->view) {
    mg_load(run, p->ordinals, MG_ORDINAL);
    p->ordinal = mg_array_data(run, p->ordinals);
    p->group = mg_array_data(run, p->groups);
    p->vertex_of = mg_alloc(run, mg_vertex_count(run) * sizeof *p->vertex_of);
    mg_each(run, &(mg_each_op){sizeof(mg_each_op), place_in_group, p, mg_vertex_count(run)});
    p->view =
        mg_contract(run, &(mg_contract_op){sizeof(mg_contract_op), p->edges, p->group, weigh});
  }
  uint32_t part = mistake == LATE_PART ? parts : (uint32_t)mg_round(run);
  mg_scan(run,
          &(mg_scan_op){sizeof(mg_scan_op), p->view, add_hashes, p, .part = part, .parts = parts});
  return part + 1 < parts;
}

static const mg_algorithm algorithm = {sizeof algorithm,
                                       MG_INTERFACE,
                                       "groups",
                                       .key_size = sizeof(mg_key),
                                       .state_size = sizeof(probe),
                                       .setup = setup,
                                       .step = step};

static void check_sums(trial *t) {
  double *between = calloc((size_t)modulus * modulus, sizeof *between);
  assert_non_null(between);
  for (const arc *a = t->arcs; between && a < t->arcs + t->count; a++)
    between[a->from % modulus * modulus + a->to % modulus] += new_weight(a->weight);
  for (uint32_t from = 0; between && from < modulus; from++)
    for (uint32_t to = 0; to < modulus; to++)
      if (from != to) t->columns[from] -= hash_of(to, between[from * modulus + to]);
  for (uint32_t v = 0; v < t->vertices; v++) trial_assert(t, t->columns[v] == 0);
  free(between);
}

static void each_pair_of_groups_is_seen_once_with_its_sum(void **state) {
  for (uint64_t seed = 0; seed < CASES(12); seed++) {
    trial t;
    trial_open(&t, *state, seed);
    modulus = 1 + random_below(&t.seed, MG_MIN(t.vertices, seed % 3 ? 1000 : 4));
    parts = 1 + random_below(&t.seed, 9);
    trial_shuffle(&t, false);
    assert_ok(t.box, mg_job_set_algorithm(t.job, &algorithm, &t.box->error));
    trial_run(&t, false);
    check_sums(&t);
    trial_close(&t);
  }
}

static void misuse_is_named(void **state) {
  static const char *const complaints[MISTAKES] = {"", "MG_CONTRACTIBLE", "below the vertex count",
                                                   "`part`", "1.8e308"};
  sandbox *box = *state;
  trial t;
  trial_open(&t, box, 6);
  modulus = parts = 2;
  assert_ok(box, mg_job_set_algorithm(t.job, &algorithm, &box->error));
  for (mistake = UNDECLARED; mistake < MISTAKES; mistake++) {
    assert_int_equal(mg_job_run(t.job, &box->error), MG_INVALID);
    assert_non_null(strstr(box->error.message, complaints[mistake]));
  }
  trial_close(&t);
}

static void a_keys_alternative_is_checked(void **state) {
  sandbox *box = *state;
  trial t;
  trial_open(&t, box, 6);
  mg_key keys[] = {{"near", MG_KEY_BOOL, .required = true, .alternative = "far"},
                   {"far", MG_KEY_BOOL}};
  mg_algorithm keyed = algorithm;
  keyed.keys = keys;
  keyed.key_count = 1;
  mistake = NO_MISTAKE;
  assert_int_equal(mg_job_set_algorithm(t.job, &keyed, &box->error), MG_INVALID);
  assert_non_null(strstr(box->error.message, "`alternative`"));
  keyed.key_count = 2;
  assert_ok(box, mg_job_set_algorithm(t.job, &keyed, &box->error));
  for (int given = 0; given < 4; given++) {
    trial_set(&t, "algorithm.near", given & 1 ? "true" : NULL);
    trial_set(&t, "algorithm.far", given & 2 ? "true" : NULL);
    assert_int_equal(mg_job_run(t.job, &box->error), given == 1 || given == 2 ? MG_OK : MG_INVALID);
  }
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(each_pair_of_groups_is_seen_once_with_its_sum),
      sandbox_test(misuse_is_named),
      sandbox_test(a_keys_alternative_is_checked),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
