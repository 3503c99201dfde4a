/* Updates through the library. tests/cli/test_stores.py compares them with fresh imports. */
#include "tests/job/fixture.h"

#include <inttypes.h>
#include <stdio.h>

#include "io/import/import.h"
#include "job/command.h"

static bool next_batch(void *context, mg_edge_batch *batch) {
  *batch = *(mg_edge_batch *)context;
  *(mg_edge_batch *)context = (mg_edge_batch){0};
  return true;
}

static mg_status feed(sandbox *box, mg_job *job, mg_edge_batch added, mg_edge_batch removed) {
  mg_edge_feed feeds[] = {{sizeof *feeds, next_batch, &added, added.weights},
                          {sizeof *feeds, next_batch, &removed}};
  mg_edge_source sources[] = {{.size = sizeof *sources, .feed = &feeds[0]},
                              {.size = sizeof *sources, .feed = &feeds[1]}};
  return mg_job_update(job, added.count ? &sources[0] : NULL, removed.count ? &sources[1] : NULL,
                       &box->error);
}

static mg_edge_batch edge(const int64_t *ends) { return (mg_edge_batch){1, ends}; }
#define EDGE(from, to) edge((const int64_t[]){from, to})
#define NO_EDGES ((mg_edge_batch){0})

static void a_temporary_store_is_updated_from_feeds(void **state) {
  sandbox *box = *state;
  put_file(box, "g.txt", "1 2\n2 3\n");
  mg_job *job = job_with(box, "graph.input", "g.txt", "algorithm.name", "wcc");
  assert_rows(box, job, "1 1;2 1;3 1;");
  assert_ok(box, feed(box, job, EDGE(-4, 3), EDGE(2, 3)));
  assert_null(mg_job_column(job, 0));
  assert_rows(box, job, "-4 -4;1 1;2 1;3 -4;");
  mg_edge_batch weighted = EDGE(1, 3);
  weighted.weights = (const double[]){2};
  assert_refused(box, feed(box, job, weighted, EDGE(1, 2)), "have weights");
  assert_refused(box, feed(box, job, NO_EDGES, NO_EDGES), "to add or to remove");
  assert_rows(box, job, "-4 -4;1 1;2 1;3 -4;");
  mg_job_free(job);
}

static void a_reader_keeps_its_graph_and_a_writer_starts_from_the_latest(void **state) {
  sandbox *box = *state;
  put_file(box, "g.txt", "1 2\n3 4\n");
  mg_job *first =
      job_with(box, "graph.input", "g.txt", "graph.store", "g.mg", "algorithm.name", "wcc");
  mg_job *second = job_with(box, "graph.input", "g.mg", "algorithm.name", "wcc");
  assert_ok(box, mg_job_open(first, NULL, &box->error));
  assert_ok(box, feed(box, second, EDGE(2, 3), NO_EDGES));
  assert_rows(box, first, "1 1;2 1;3 3;4 3;");
  assert_ok(box, mg_job_set(first, "algorithm.name", "triangles", &box->error));
  assert_ok(box, mg_job_run(first, &box->error));
  assert_ok(box, mg_job_set(first, "algorithm.name", "wcc", &box->error));
  assert_ok(box, feed(box, first, EDGE(4, 5), NO_EDGES));
  assert_rows(box, first, "1 1;2 1;3 1;4 1;5 1;");
  assert_rows(box, second, "1 1;2 1;3 1;4 1;");
  mg_job_free(first);
  mg_job_free(second);
}

static void another_job_can_say_how_files_are_read(void **state) {
  sandbox *box = *state;
  put_file(box, "g.txt", "1 2\n");
  put_file(box, "new.csv", "a,b,c\n7,8,2\n");
  mg_job *job = job_with(box, "graph.input", "g.txt", "algorithm.name", "wcc");
  mg_job *keys = job_with(box, "graph.directed", "false");
  mg_edge_source source = {sizeof source, (const char *[]){"new.csv"}, 1, .keys = keys};
  assert_refused(box, mg_job_update(job, &source, NULL, &box->error), "graph.directed=false");
  assert_ok(box, mg_job_set(keys, "graph.directed", NULL, &box->error));
  assert_ok(box,
            mg_job_set_list(keys, "graph.columns", (const char *[]){"c", "a"}, 2, &box->error));
  assert_ok(box, mg_job_update(job, &source, NULL, &box->error));
  assert_rows(box, job, "1 1;2 1;7 1;");
  source.file_count = 0;
  assert_refused(box, mg_job_update(job, &source, NULL, &box->error), "exactly one");
  source.size = 8;
  assert_refused(box, mg_job_update(job, &source, NULL, &box->error), "sizeof");
  mg_job_free(keys);
  mg_job_free(job);
}

/* As Millgraph 0.1 leaves it: with a bare fingerprint, and no list of its files. */
static void import_as_released(sandbox *box, const char *pattern) {
  mg_graph_settings settings = {.input = {1, &pattern}};
  mg_input_files files;
  char digits[17];
  assert_ok(box, mg_input_files_find(&settings, &files, &box->error));
  (void)snprintf(digits, sizeof digits, "%016" PRIx64, files.fingerprint);
  mg_input_files_free(&files);
  mg_store_lock lock;
  mg_store *store;
  assert_ok(box, mg_store_lock_take(&lock, "g.mg", &box->env, &box->error));
  mg_import_request request = {.settings = &settings, .lock = &lock, .origin.fingerprint = digits};
  assert_ok(box, mg_import(&request, &box->env, &store, &box->error));
  mg_store_close(store);
  mg_store_lock_release(&lock);
}

static void a_store_of_the_release_is_updated_by_files_that_come_last(void **state) {
  sandbox *box = *state;
  put_file(box, "a.txt", "1 2\n");
  put_file(box, "b.txt", "3 4\n");
  put_file(box, "c.txt", "2 3\n");
  for (int last = 0; last < 2; last++) {
    mg_job *job =
        job_with(box, "graph.input", "*.txt", "graph.store", "g.mg", "algorithm.name", "wcc");
    import_as_released(box, last ? "[ab].txt" : "[ac].txt");
    assert_rows(box, job, "1 1;2 1;3 1;4 1;");
    assert_int_equal(mg_job_figures(job)->update.done, last);
    mg_job_free(job);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(a_temporary_store_is_updated_from_feeds),
      sandbox_test(a_reader_keeps_its_graph_and_a_writer_starts_from_the_latest),
      sandbox_test(a_store_of_the_release_is_updated_by_files_that_come_last),
      sandbox_test(another_job_can_say_how_files_are_read)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
