/* Files of numbers and labels, and tallies, with arrays in memory and on disk. */
#include "tests/job/fixture.h"

#include <stdio.h>
#include <stdlib.h>

#include "runtime/engine.h"

enum { COUNT = 50000 };

typedef struct {
  mg_array *reals, *labels;
} arrays;

static void setup(mg_run *run, void *state) {
  *(arrays *)state = (arrays){mg_array_new(run, 8, 0), mg_array_new(run, 4, 0)};
}

static void finish(mg_run *run, void *state) {
  const arrays *own = state;
  mg_load_reals(run, own->reals, "reals");
  mg_load_labels(run, own->labels, "labels", (const char *[]){"even", "odd", "even"}, 3);
  mg_column(run, "real", MG_COLUMN_F64, own->reals);
  mg_column(run, "label", MG_COLUMN_HOPS, own->labels);
}

static const mg_key keys[] = {{"reals", MG_KEY_FILE, "x.txt"}, {"labels", MG_KEY_FILE, "l.txt"}};
static const mg_algorithm loader = {
    sizeof loader,  MG_INTERFACE, "loader",        NULL, keys, 2, sizeof(mg_key), MG_EXTERNAL,
    sizeof(arrays), setup,        .finish = finish};

static mg_job *loading_job(sandbox *box, const char *mode) {
  mg_job *job = job_with(box, "graph.input", "g.txt", "run.mode", mode, "run.memory", "16MiB");
  assert_ok(box, mg_job_set_algorithm(job, &loader, &box->error));
  return job;
}

/* Id i has the number i / 4 unless 3 divides it, and its parity as a label unless 5 does. */
static bool check_row(void *context, const mg_value *values, size_t count) {
  (void)count;
  long id = values[0].kind == MG_VALUE_TEXT ? strtol(values[0].as.text + 1, NULL, 10)
                                            : values[0].as.integer;
  assert_true(values[1].as.real == (id % 3 ? (double)id / 4 : 0));
  assert_true(id % 5 ? values[2].as.real == (id % 2 != 0) : values[2].as.real > 1e300);
  return ++*(int *)context;
}

static void write_files(sandbox *box, const char *prefix) {
  mg_job_free(job_with(box, NULL));
  FILE *edges = fopen("g.txt", "w");
  FILE *reals = fopen("x.txt", "w");
  FILE *labels = fopen("l.txt", "w");
  for (long i = 0; i < COUNT; i++) {
    long id = i * 7919 % COUNT - 100;
    (void)fprintf(edges, "%s%ld %s%ld\n", prefix, id, prefix, i * i % COUNT - 100);
    if (id % 3) (void)fprintf(reals, "%s%ld %.2f\n", prefix, id, (double)id / 4);
    if (id % 5) (void)fprintf(labels, "%s%ld %s\n", prefix, id, id % 2 ? "odd" : "even");
  }
  (void)fprintf(labels, "%s0 other\n%s999999 odd\n", prefix, prefix);
  assert_int_equal(fclose(edges) | fclose(reals) | fclose(labels), 0);
}

static void values_reach_their_vertices(void **state) {
  sandbox *box = *state;
  for (int variant = 0; variant < 4; variant++) {
    write_files(box, variant / 2 ? "v" : "");
    mg_job *job = loading_job(box, variant % 2 ? "external" : "auto");
    int rows = 0;
    *box->notices = 0;
    assert_ok(box, mg_job_run(job, &box->error));
    assert_ok(box, mg_job_read(job, check_row, &rows, &box->error));
    assert_int_equal(rows, COUNT);
    assert_non_null(strstr(box->notices, "999999"));
    mg_job_free(job);
  }
}

static void bad_rows_are_refused_with_their_line(void **state) {
  sandbox *box = *state;
  static const char *const cases[][2] = {
      {"1 1\n9 1\n7 1\n", "x.txt:2: the graph has no vertex \"9\""},
      {"1 1\n2 1\n02 1\n", "x.txt:3: the graph has no vertex \"02\""},
      {"1 1\n2 5\n1 2\n", "x.txt:3: this id has another value on line 1"},
      {"1 1\n2 many\n", "x.txt:2"}};
  put_file(box, "g.txt", "1 2\n");
  put_file(box, "l.txt", "1 odd\n");
  mg_job *job = loading_job(box, "auto");
  for (size_t i = 0; i < MG_COUNT(cases); i++) {
    put_file(box, "x.txt", cases[i][0]);
    assert_refused(box, mg_job_run(job, &box->error), cases[i][1]);
  }
  mg_job_free(job);
}

/* ---- Tallies ---- */

enum { MANY = 500000 };

static void tally_setup(mg_run *run, void *state) { *(mg_array **)state = mg_array_new(run, 4, 0); }

static void tally_finish(mg_run *run, void *state) {
  static uint32_t values[MANY];
  for (uint32_t v = 0; v < MANY; v++) values[v] = v % 10 < 3 ? 4 : v / 10 * 2 + 1;
  mg_error error;
  assert_int_equal(mg_array_write(*(mg_array **)state, 0, MANY, values, &error), MG_OK);
  mg_run_make_room(run);
  mg_budget *budget = mg_run_context(run)->env->budget;
  const size_t withheld[] = {0, mg_budget_room(budget) - 3 * MG_MIB / 2}; /* the second must sort */
  for (size_t i = 0; i < MG_COUNT(withheld); i++) {
    uint64_t distinct;
    uint64_t largest;
    assert_int_equal(mg_budget_charge(budget, withheld[i], "the test", &error), MG_OK);
    assert_true(mg_tally(run, *(mg_array **)state, &distinct, &largest));
    mg_budget_refund(budget, withheld[i]);
    assert_int_equal(distinct, MANY / 10 + 1);
    assert_int_equal(largest, MANY / 10 * 3);
  }
  mg_summary(run, "tallied", 1);
}

static bool next_pairs(void *context, mg_edge_batch *batch) {
  static int64_t ids[MANY];
  for (int64_t i = 0; i < MANY; i++) ids[i] = i;
  *batch = (mg_edge_batch){(*(int *)context)++ ? 0 : MANY / 2, ids};
  return true;
}

static void tallies_agree_in_memory_and_sorted(void **state) {
  sandbox *box = *state;
  static const mg_algorithm tallier = {
      sizeof tallier,       MG_INTERFACE,          "tallier", .state_size = sizeof(mg_array *),
      .setup = tally_setup, .finish = tally_finish};
  mg_job *job = job_with(box, "run.memory", "64MiB");
  mg_edge_feed feed = {sizeof feed, next_pairs, &(int){0}};
  assert_ok(box, mg_job_import(job, &feed, &box->error));
  assert_ok(box, mg_job_set_algorithm(job, &tallier, &box->error));
  assert_ok(box, mg_job_run(job, &box->error));
  assert_non_null(mg_job_summary(job, "tallied", NULL));
  mg_job_free(job);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(values_reach_their_vertices),
                                     sandbox_test(bad_rows_are_refused_with_their_line),
                                     sandbox_test(tallies_agree_in_memory_and_sorted)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
