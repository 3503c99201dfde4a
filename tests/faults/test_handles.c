/* Fails each call in turn while results are taken, streamed, and imported as Arrow by another job.
 * The graph is right or the error is clean, and no memory is lost. */
#include <stdio.h>
#include <unistd.h>

#include "millgraph/arrow.h"
#include "tests/faults/inject.h"
#include "tests/support.h"

#define VERTICES 20000 /* so that their results need a file */

static mg_job *new_job(sandbox *box, const char *const *pairs) {
  mg_job *job;
  assert_ok(box, mg_job_new(&job, &box->error));
  assert_ok(box, mg_job_set(job, "run.scratch", box->folder, &box->error));
  assert_ok(box, mg_job_set(job, "run.memory", "32MiB", &box->error));
  for (; *pairs; pairs += 2) assert_ok(box, mg_job_set(job, pairs[0], pairs[1], &box->error));
  return job;
}

static mg_status pass_on(mg_job *from, mg_job *to, mg_error *error) {
  mg_results *results;
  MG_TRY(mg_job_take_results(from, &results, error));
  struct ArrowArrayStream stream;
  mg_status status = mg_results_stream(results, &stream, error);
  mg_results_free(results);
  if (status) return status;
  status = mg_job_import_arrow(to, &stream, error);
  stream.release(&stream);
  return status;
}

/* Returns whether there was such a call to fail. */
static bool fail_call(sandbox *box, const char *algorithm, fault_plan plan, uint64_t edges) {
  int64_t mapped = mapped_bytes();
  mg_job *from = new_job(box, (const char *[]){"graph.input", "g.mg", "algorithm.name", algorithm,
                                               "run.checkpoint", "false", NULL});
  mg_job *to = new_job(box, (const char *[]){NULL});
  assert_ok(box, mg_job_set_list(to, "graph.columns", (const char *[]){"1", "2"}, 2, &box->error));
  assert_ok(box, mg_job_run(from, &box->error));
  faults_arm(plan);
  mg_status status = pass_on(from, to, &box->error);
  bool injected = faults_disarm().injected > 0;
  mg_graph_info info = {.size = sizeof info};
  if (status) assert_true(injected && box->error.status == status && *box->error.message);
  assert_int_equal(mg_job_open(to, &info, NULL), status ? MG_INVALID : MG_OK);
  assert_int_equal(info.edges, status ? 0 : edges);
  mg_job_free(to);
  mg_job_free(from);
  assert_int_equal(mapped_bytes(), mapped);
  return injected;
}

static void every_failure_is_clean(void **state) {
  sandbox *box = *state;
  assert_int_equal(chdir(box->folder), 0);
  FILE *file = fopen("g.txt", "w");
  for (int v = 1; v < VERTICES; v++) (void)fprintf(file, "v%d v%d\n", v, v / 2);
  assert_int_equal(fclose(file), 0);
  mg_job *job = new_job(box, (const char *[]){"graph.input", "g.txt", "graph.store", "g.mg", NULL});
  assert_ok(box, mg_job_open(job, NULL, &box->error));
  mg_job_free(job);
  for (call_kind kind = CALL_ALLOCATE; kind <= CALL_WRITE; kind++) {
    fault_plan plan = {.kind = kind, .novel = true};
    size_t failed = 0;
    while (fail_call(box, "wcc", plan, VERTICES)) failed++;
    while (fail_call(box, "mst", plan, VERTICES - 1)) failed++;
    assert_true(failed > 0 || kind == CALL_THREAD);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(every_failure_is_clean)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
