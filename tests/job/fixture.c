/* Makes jobs through the public interface alone. */
#include "tests/job/fixture.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

mg_job *job_from(sandbox *box, const char *const *pairs) {
  assert_int_equal(chdir(box->folder), 0);
  mg_job *job = NULL;
  assert_ok(box, mg_job_new(&job, &box->error));
  mg_observer observer = {sizeof observer, box->env.notice, NULL, box->env.context};
  assert_ok(box, mg_job_observe(job, &observer, &box->error));
  assert_ok(box, mg_job_set(job, "run.scratch", box->folder, &box->error));
  assert_ok(box, mg_job_set(job, "run.threads", "2", &box->error));
  assert_ok(box, mg_job_set(job, "run.memory", "32MiB", &box->error));
  for (; *pairs; pairs += 2) assert_ok(box, mg_job_set(job, pairs[0], pairs[1], &box->error));
  return job;
}

void put_file(sandbox *box, const char *name, const char *text) {
  char path[MG_PATH_MAX];
  sandbox_write(box, name, text, strlen(text), path);
}

bool append_row(void *text, const mg_value *values, size_t count) {
  FILE *out = fmemopen(text, ROWS_BYTES, "a");
  for (size_t i = 0; i < count; i++) {
    const mg_value *value = &values[i];
    if (value->kind == MG_VALUE_INTEGER) (void)fprintf(out, "%" PRId64, value->as.integer);
    if (value->kind == MG_VALUE_UNSIGNED) (void)fprintf(out, "%" PRIu64, value->as.natural);
    if (value->kind == MG_VALUE_REAL) (void)fprintf(out, "%g", value->as.real);
    if (value->kind == MG_VALUE_TEXT) (void)fputs(value->as.text, out);
    (void)fputc(i + 1 < count ? ' ' : ';', out);
  }
  return fclose(out) == 0;
}

void assert_rows(sandbox *box, mg_job *job, const char *expected) {
  char rows[ROWS_BYTES] = "";
  assert_ok(box, mg_job_run(job, &box->error));
  assert_ok(box, mg_job_read(job, append_row, rows, &box->error));
  assert_string_equal(rows, expected);
}
