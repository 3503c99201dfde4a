/* Results that are taken from a job stream the rows that the job would have given; and the report
 * and the plan reach a program. */
#include <inttypes.h>
#include <jansson.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "millgraph/arrow.h"
#include "tests/job/fixture.h"

static bool print_row(void *out, const mg_value *values, size_t count) {
  char row[ROWS_BYTES] = "";
  return append_row(row, values, count) && fputs(row, out) >= 0;
}

static char *rows_of_job(sandbox *box, mg_job *job) {
  char *text;
  size_t size;
  FILE *out = open_memstream(&text, &size);
  assert_ok(box, mg_job_read(job, print_row, out, &box->error));
  assert_int_equal(fclose(out), 0);
  return text;
}

static void print_cell(FILE *out, const struct ArrowSchema *field, const struct ArrowArray *array,
                       int64_t row) {
  const uint8_t *validity = array->buffers[0];
  const int32_t *offsets = array->buffers[1];
  if (array->null_count && !(validity[row / 8] >> row % 8 & 1)) return;
  if (*field->format == 'l')
    (void)fprintf(out, "%" PRId64, ((const int64_t *)array->buffers[1])[row]);
  if (*field->format == 'L')
    (void)fprintf(out, "%" PRIu64, ((const uint64_t *)array->buffers[1])[row]);
  if (*field->format == 'f') (void)fprintf(out, "%g", ((const float *)array->buffers[1])[row]);
  if (*field->format == 'g') (void)fprintf(out, "%g", ((const double *)array->buffers[1])[row]);
  if (*field->format == 'u')
    (void)fprintf(out, "%.*s", offsets[row + 1] - offsets[row],
                  (const char *)array->buffers[2] + offsets[row]);
}

static void print_batch(FILE *out, const struct ArrowSchema *schema,
                        const struct ArrowArray *batch) {
  for (int64_t row = 0; row < batch->length; row++)
    for (int64_t c = 0; c < batch->n_children; c++) {
      const struct ArrowSchema *field = schema->children[c];
      const struct ArrowArray *column = batch->children[c];
      const int32_t *ends = column->buffers[1];
      if (!field->n_children) print_cell(out, field, column, row);
      for (int32_t i = field->n_children ? ends[row] : 0; field->n_children && i < ends[row + 1];
           i++) {
        if (i > ends[row]) (void)fputc(' ', out);
        print_cell(out, field->children[0], column->children[0], i);
      }
      (void)fputc(c + 1 < batch->n_children ? ' ' : ';', out);
    }
}

/* Releases the stream, and gives its rows as text, or its error. For any thread. */
static void *drain(void *context) {
  struct ArrowArrayStream *stream = context;
  char *text;
  size_t size;
  FILE *out = open_memstream(&text, &size);
  struct ArrowSchema schema;
  struct ArrowArray batch;
  if (stream->get_schema(stream, &schema)) abort();
  while (!stream->get_next(stream, &batch) && batch.release) {
    print_batch(out, &schema, &batch);
    batch.release(&batch);
  }
  if (stream->get_last_error(stream)) (void)fputs(stream->get_last_error(stream), out);
  stream->release(stream);
  schema.release(&schema);
  (void)fclose(out);
  return text;
}

static void assert_streams(sandbox *box, const mg_results *results, const char *expected) {
  struct ArrowArrayStream stream;
  assert_ok(box, mg_results_stream(results, &stream, &box->error));
  char *rows = drain(&stream);
  assert_string_equal(rows, expected);
  free(rows);
}

/* Of about this many vertices, some of which the first does not reach. */
static void put_graph(const char *prefix, uint32_t vertices, uint64_t seed) {
  FILE *file = fopen("g.txt", "w");
  (void)fprintf(file, "%s10000 %s10001\n", prefix, prefix);
  for (uint32_t edge = 0; edge < 2 * vertices; edge++) {
    uint32_t source = edge < 4 ? 0 : random_below(&seed, vertices);
    (void)fprintf(file, "%s%u %s%u\n", prefix, 10000 + source, prefix,
                  10000 + random_below(&seed, vertices));
  }
  assert_int_equal(fclose(file), 0);
}

static void streams_equal_the_jobs_rows_and_outlive_it(void **state) {
  static const char *const prefixes[] = {"", "-", "100000000000000", "a-vertex-named-"};
  static const char *const jobs[][7] = {
      {"algorithm.name", "pagerank"},
      {"algorithm.name", "wcc", "run.mode", "external"},
      {"algorithm.name", "bfs", "algorithm.source", "", "algorithm.parents", "true"},
      {"algorithm.name", "degree,bfs", "algorithm.source", "", "algorithm.cutoff", "9"},
      {"algorithm.name", "bfs", "algorithm.source", "", "output.top", "700"},
      {"algorithm.name", "degree", "output.by", "in"},
      {"algorithm.name", "degree", "output.vertices", ""},
      {"algorithm.name", "walks", "algorithm.length", "3"},
      {"algorithm.name", "mst"}};
  sandbox *box = *state;
  for (size_t turn = 0; turn < 2 * MG_COUNT(jobs); turn++) {
    const char *prefix = prefixes[turn % MG_COUNT(prefixes)];
    char first[32];
    (void)snprintf(first, sizeof first, "%s10000", prefix);
    mg_job *job = job_with(box, "graph.input", "g.txt", "run.memory", "16MiB");
    put_graph(prefix, turn % 2 ? 300 : 30000, turn);
    for (const char *const *key = jobs[turn / 2]; *key; key += 2)
      assert_ok(box, mg_job_set(job, key[0], *key[1] ? key[1] : first, &box->error));
    assert_ok(box, mg_job_run(job, &box->error));
    char *expected = rows_of_job(box, job);
    mg_results *results;
    assert_ok(box, mg_job_take_results(job, &results, &box->error));
    assert_refused(box, mg_job_write(job, "r.tsv", &box->error), "no results");
    mg_job_free(job);

    uint64_t rows = 0;
    for (const char *at = expected; *at; at++) rows += *at == ';';
    assert_int_equal(mg_results_rows(results), rows);
    struct ArrowArrayStream streams[2];
    for (size_t i = 0; i < 2; i++)
      assert_ok(box, mg_results_stream(results, &streams[i], &box->error));
    mg_results_free(results);
    pthread_t other;
    void *texts[2];
    assert_int_equal(pthread_create(&other, NULL, drain, &streams[0]), 0);
    texts[1] = drain(&streams[1]);
    pthread_join(other, &texts[0]);
    for (size_t i = 0; i < 2; i++) {
      if (strcmp(texts[i], expected) != 0) fail_msg("turn %zu: %.200s", turn, (char *)texts[i]);
      free(texts[i]);
    }
    free(expected);
  }
}

static void a_handle_is_ranked_written_and_stopped(void **state) {
  sandbox *box = *state;
  mg_job *job =
      job_with(box, "graph.input", "g.txt", "graph.store", "g.mg", "algorithm.name", "degree");
  put_file(box, "g.txt", "a b\na c\nd c\ne c\n");
  mg_results *all;
  mg_results *best;
  mg_results *fewer;
  assert_refused(box, mg_job_take_results(job, &all, &box->error), "no results");
  assert_ok(box, mg_job_run(job, &box->error));
  assert_ok(box, mg_job_take_results(job, &all, &box->error));
  put_file(box, "more.txt", "0 a\n");
  mg_edge_source more = {
      .size = sizeof more, .files = (const char *[]){"more.txt"}, .file_count = 1};
  assert_ok(box, mg_job_update(job, &more, NULL, &box->error));
  mg_job_free(job);

  assert_string_equal(mg_results_column(all, 3), "out");
  assert_null(mg_results_column(all, 4));
  assert_ok(box, mg_results_top(all, 3, "out", &best, &box->error));
  assert_streams(box, best, "a 2 0 2;d 1 0 1;e 1 0 1;");
  assert_refused(box, mg_results_top(best, 2, "in", &fewer, &box->error), "chosen by \"out\"");
  assert_refused(box, mg_results_top(all, 2, "ot", &fewer, &box->error), "\"out\"?");
  assert_ok(box, mg_results_top(best, 1, NULL, &fewer, &box->error));
  mg_results_free(best);
  assert_streams(box, fewer, "a 2 0 2;");

  assert_refused(box, mg_results_write(all, "g.txt", &box->error), "is an input");
  assert_refused(box, mg_results_write(all, "g.mg/r.tsv", &box->error), "inside the store");
  mg_results_stop(fewer);
  assert_int_equal(mg_results_write(fewer, "r.csv", &box->error), MG_STOPPED);
  assert_int_not_equal(access("r.csv", F_OK), 0);
  assert_ok(box, mg_results_write(fewer, "r.csv", &box->error));
  char text[64] = "";
  FILE *file = fopen("r.csv", "r");
  assert_true(fread(text, 1, sizeof text - 1, file) && !fclose(file));
  assert_string_equal(text, "vertex,degree,in,out\na,2,0,2\n");
  mg_results_free(fewer);
  mg_results_free(all);
}

static void assert_reported(sandbox *box, mg_job *job, const char *field, const char *words) {
  const char *text;
  assert_ok(box, mg_job_report(job, &text, &box->error));
  json_t *report = json_loads(text, 0, NULL);
  char *value = json_dumps(json_object_get(report, field), JSON_ENCODE_ANY);
  if (!value || !strstr(value, words)) fail_msg("%s lacks %s in: %s", field, words, text);
  free(value);
  json_decref(report);
}

static void a_program_gets_the_report_and_the_plan(void **state) {
  sandbox *box = *state;
  mg_job *job = job_with(box, "graph.input", "g.txt", "algorithm.name", "wcc");
  const char *text;
  assert_refused(box, mg_job_report(job, &text, &box->error), "no report");
  assert_int_equal(mg_job_run(job, NULL), MG_INVALID);
  assert_reported(box, job, "error", "g.txt");
  put_file(box, "g.txt", "1 2\n3 4\n");
  mg_job_stop(job);
  assert_int_equal(mg_job_run(job, NULL), MG_STOPPED);
  assert_reported(box, job, "status", "stopped");
  assert_ok(box, mg_job_run(job, &box->error));
  assert_reported(box, job, "status", "done");
  assert_reported(box, job, "result", "\"components\": 2");
  assert_ok(box, mg_job_explain(job, &text, &box->error));
  assert_non_null(strstr(text, "graph       4 vertices, 2 edges, directed\n"));
  assert_refused(box, mg_job_report(job, &text, &box->error), "no report");
  mg_job_free(job);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(streams_equal_the_jobs_rows_and_outlive_it),
                                     sandbox_test(a_handle_is_ranked_written_and_stopped),
                                     sandbox_test(a_program_gets_the_report_and_the_plan)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
