/* Scans, views and custom relaxations, through small algorithms written for the purpose; and the
 * errors that misuse gets. */
#include <math.h>
#include <stdlib.h>

#include "tests/runtime/trial.h"

typedef struct {
  mg_array *ordinals, *values;
  mg_edges *edges;
  mg_set *set;
  mg_relaxation *relaxation;
  const uint32_t *ordinal;
  double *value;
  uint64_t *bits, last_key;
  mg_run *run;
} probe;

static struct {
  uint32_t edge_flags, scan_flags;
  bool picks_rows, sorts;
} test;

static void setup_scan(mg_run *run, void *state) {
  probe *p = state;
  p->run = run;
  p->ordinals = mg_array_new(run, sizeof(uint32_t), 0);
  p->values = mg_array_new(run, sizeof(double), 0);
  p->edges = mg_edges_new(run, MG_OUT, MG_WEIGHTS | test.edge_flags);
  p->set = mg_set_new(run, 0);
}

static bool expose(mg_run *run, probe *p) {
  p->ordinal = mg_array_data(run, p->ordinals);
  p->value = mg_array_data(run, p->values);
  p->bits = mg_set_bits(run, p->set);
  return mg_running(run);
}

static void name_values(mg_run *run, void *state) {
  mg_column(run, "value", MG_COLUMN_F64, ((probe *)state)->values);
}

static void run_probe(trial *t, mg_algorithm stages) {
  static mg_algorithm algorithm; /* it must outlive the job */
  algorithm = stages;
  algorithm.size = sizeof algorithm;
  algorithm.interface = MG_INTERFACE;
  algorithm.key_size = sizeof(mg_key);
  algorithm.state_size = sizeof(probe);
  algorithm.finish = name_values;
  trial_shuffle(t, algorithm.flags & MG_EXTERNAL);
  trial_set(t, "run.checkpoint_every", NULL);
  assert_ok(t->box, mg_job_set_algorithm(t->job, &algorithm, &t->box->error));
  trial_run(t, algorithm.flags & MG_EXTERNAL);
}

/* ---- Each chosen row is seen once: whole, or in order ---- */

static uint64_t digest(uint32_t neighbour, double weight) {
  return mg_mix(neighbour + mg_real_key(weight)) >> 44;
}
static bool kept(uint32_t from, uint32_t to) { return !test.sorts || (from + to) % 3; }
static bool picked(uint32_t ordinal) { return !test.picks_rows || ordinal % 5 == 0; }

static void digest_rows(void *context, const mg_block *block) {
  probe *p = context;
  for (uint32_t i = 0; i < block->count; i++) {
    mg_vertex u = block->row[i];
    if (test.edge_flags & MG_WHOLE_ROWS && p->value[u] != 0) mg_refuse(p->run, "a row came twice");
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
      p->value[u] += 1 + (double)digest(p->ordinal[block->neighbour[e]], block->weight[e]);
      if (!(test.scan_flags & MG_ORDERED)) continue;
      uint64_t key =
          test.sorts ? mg_real_key(block->weight[e]) : (uint64_t)u << 32 | block->neighbour[e];
      if (key < p->last_key) mg_refuse(p->run, "an edge came out of order");
      p->last_key = key;
    }
  }
}

static void key_by_weight(void *context, const mg_block *block, uint64_t *keys) {
  const probe *p = context;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
      keys[e] = kept(p->ordinal[block->row[i]], p->ordinal[block->neighbour[e]])
                    ? mg_real_key(block->weight[e])
                    : MG_DELETE;
}

static void digest_all(mg_run *run, void *state) {
  probe *p = state;
  if (!mg_load(run, p->ordinals, MG_ORDINAL) || !expose(run, p)) return;
  for (mg_vertex v = 0; v < mg_vertex_count(run); v++)
    if (picked(p->ordinal[v])) mg_bit_add(p->bits, v);
  mg_view_op view = {sizeof view, p->edges, key_by_weight, p, true, MG_WEIGHTS};
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), test.sorts ? mg_view(run, &view) : p->edges,
                             digest_rows, p, test.picks_rows ? p->set : NULL, test.scan_flags});
}

static void scans_see_each_edge_once(void **state) {
  for (uint64_t seed = 0; seed < 40; seed += seed % 8 == 4 ? 3 : 4) {
    trial t;
    trial_open(&t, *state, seed);
    for (int form = 0; form < 7; form++) {
      test.sorts = form == 6;
      test.picks_rows = form % 2;
      test.edge_flags = form < 4 ? MG_WHOLE_ROWS : 0;
      test.scan_flags = form >= 2 ? MG_ORDERED : 0;
      run_probe(&t, (mg_algorithm){.name = "digest", .setup = setup_scan, .start = digest_all});
      for (uint32_t u = 0; u < t.vertices; u++) {
        double expected = 0;
        for (const arc *a = t.arcs + t.first[u]; picked(u) && a < t.arcs + t.first[u + 1]; a++)
          expected += kept(u, a->to) ? 1 + (double)digest(a->to, a->weight) : 0;
        trial_assert(&t, t.columns[u] == expected);
      }
    }
    trial_close(&t);
  }
}

/* ---- The path from vertex 0 whose heaviest edge is lightest ---- */

static double *bottlenecks(const trial *t) {
  double *x = malloc(t->vertices * sizeof *x);
  assert_non_null(x);
  for (uint32_t v = 0; v < t->vertices; v++) x[v] = v ? INFINITY : 0;
  for (bool fell = true, down = false; fell; down = !down) {
    fell = false;
    for (size_t i = 0; i < t->count; i++) {
      const arc *a = &t->arcs[down ? t->count - 1 - i : i];
      fell |= fmax(x[a->from], a->weight) < x[a->to];
      x[a->to] = fmin(x[a->to], fmax(x[a->from], a->weight));
    }
  }
  return x;
}

static double heavier(void *context, double x, double weight) {
  (void)context;
  return fmax(x, weight);
}

static void setup_relax(mg_run *run, void *state) {
  probe *p = state;
  p->ordinals = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  p->values = mg_array_new(run, sizeof(double), 0);
  mg_relax_op op = {sizeof op, MG_OUT, p->values, NULL, MG_OFFER_CUSTOM, heavier};
  p->relaxation = mg_relaxation_new(run, &op);
}

static void seed_slice(void *context, const mg_slice *slice) {
  (void)context;
  for (uint32_t i = 0; i < slice->count; i++)
    ((double *)slice->data[1])[i] = ((uint32_t *)slice->data[0])[i] ? INFINITY : 0;
}

static void start_relax(mg_run *run, void *state) {
  probe *p = state;
  mg_load(run, p->ordinals, MG_ORDINAL);
  mg_use uses[] = {{p->ordinals, MG_READ}, {p->values, MG_WRITE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), seed_slice, NULL, uses, 2});
}

static bool step_relax(mg_run *run, void *state) {
  return mg_relax(run, ((probe *)state)->relaxation);
}

static void a_custom_offer_reaches_the_fixpoint(void **state) {
  for (uint64_t seed = 0; seed < 8; seed++) {
    trial t;
    trial_open(&t, *state, seed);
    double *expected = bottlenecks(&t);
    for (int run = 0; run < 2; run++) {
      run_probe(&t, (mg_algorithm){.name = "bottleneck",
                                   .flags = MG_EXTERNAL,
                                   .setup = setup_relax,
                                   .start = start_relax,
                                   .step = step_relax});
      trial_assert(&t, !memcmp(t.columns, expected, t.vertices * sizeof *expected));
    }
    free(expected);
    trial_close(&t);
  }
}

/* ---- What vertex 0 reaches, by draining a set ---- */

static void mark_neighbours(void *context, const mg_block *block) {
  probe *p = context;
  double one = 1;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
      double before;
      __atomic_exchange(&p->value[block->neighbour[e]], &one, &before, __ATOMIC_RELAXED);
      if (before == 0) mg_bit_add(p->bits, block->neighbour[e]);
    }
}

static void start_drain(mg_run *run, void *state) {
  probe *p = state;
  if (!mg_load(run, p->ordinals, MG_ORDINAL) || !expose(run, p)) return;
  for (mg_vertex v = 0; v < mg_vertex_count(run); v++)
    if (!p->ordinal[v]) p->value[v] = mg_bit_add(p->bits, v);
}

static bool step_drain(mg_run *run, void *state) {
  probe *p = state;
  uint64_t remaining = 0;
  mg_scan_op op = {sizeof op,
                   p->edges,
                   mark_neighbours,
                   p,
                   p->set,
                   MG_DRAIN | test.scan_flags,
                   .remaining = &remaining};
  return expose(run, p) && mg_scan(run, &op) && remaining;
}

static void draining_loses_no_vertex(void **state) {
  test.edge_flags = MG_WHOLE_ROWS;
  for (uint64_t seed = 0; seed < 12; seed++) {
    trial t;
    trial_open(&t, *state, seed);
    double *expected = bottlenecks(&t);
    for (test.scan_flags = 0; test.scan_flags <= MG_ORDERED; test.scan_flags++) {
      run_probe(
          &t, (mg_algorithm){
                  .name = "reach", .setup = setup_scan, .start = start_drain, .step = step_drain});
      for (uint32_t v = 0; v < t.vertices; v++)
        trial_assert(&t, t.columns[v] == !isinf(expected[v]));
    }
    free(expected);
    trial_close(&t);
  }
}

/* ---- Misuse ---- */

static int mistake;
static const char *const complaints[] = {"mg_array_new", "mg_map",        "mg_map",
                                         "mg_pull",      "mg_scan",       "mg_alloc",
                                         "mg_array_get", "mg_array_swap", "mg_free"};

static void misuse(mg_run *run, void *state) {
  probe *p = state;
  mg_use twice[] = {{p->values, MG_READ}, {p->values, MG_WRITE}};
  double x;
  switch (mistake) {
  case 0: mg_array_new(run, 4, 0); break;
  case 1: mg_map(run, &(mg_map_op){0, seed_slice}); break;
  case 2: mg_map(run, &(mg_map_op){sizeof(mg_map_op), seed_slice, NULL, twice, 2}); break;
  case 3: mg_pull(run, NULL); break;
  case 4:
    mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), p->edges, digest_rows, .flags = MG_DRAIN});
    break;
  case 5: mg_alloc(run, 1); break;
  case 6: mg_array_get(run, p->values, mg_vertex_count(run), &x); break;
  case 7: mg_array_swap(run, p->values, p->ordinals); break;
  default: mg_free(run, &x);
  }
  assert_false(mg_array_fill(run, p->values, &x));
}

static void misuse_fails_the_run_and_names_the_call(void **state) {
  sandbox *box = *state;
  trial t;
  trial_open(&t, box, 6);
  mg_algorithm algorithm = {sizeof algorithm,
                            MG_INTERFACE,
                            "wrong",
                            .key_size = sizeof(mg_key),
                            .state_size = sizeof(probe),
                            .setup = setup_scan,
                            .start = misuse,
                            .finish = name_values};
  assert_ok(box, mg_job_set_algorithm(t.job, &algorithm, &box->error));
  for (mistake = 0; mistake < (int)MG_COUNT(complaints); mistake++) {
    assert_int_equal(mg_job_run(t.job, &box->error), MG_INVALID);
    assert_non_null(strstr(box->error.message, complaints[mistake]));
  }
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(scans_see_each_edge_once),
      sandbox_test(a_custom_offer_reaches_the_fixpoint),
      sandbox_test(draining_loses_no_vertex),
      sandbox_test(misuse_fails_the_run_and_names_the_call),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
