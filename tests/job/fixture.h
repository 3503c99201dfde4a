/* For the tests of jobs: a job that works in the sandbox, and its results as text. */
#ifndef MG_TESTS_JOB_FIXTURE_H
#define MG_TESTS_JOB_FIXTURE_H

#include "tests/support.h"

/* Makes the sandbox the working folder, and a job whose notices go to it. The arguments are keys
 * and values by turns. */
#define job_with(box, ...) job_from(box, (const char *const[]){__VA_ARGS__, NULL})
mg_job *job_from(sandbox *box, const char *const *pairs);

void put_file(sandbox *box, const char *name, const char *text);

/* An mg_row_reader that appends "A B;" to a text of ROWS_BYTES. */
#define ROWS_BYTES 1024
bool append_row(void *text, const mg_value *values, size_t count);

/* Runs the job, and compares its rows. */
void assert_rows(sandbox *box, mg_job *job, const char *expected);

#define assert_refused(box, call, words)                                                           \
  do {                                                                                             \
    assert_int_equal(call, MG_INVALID);                                                            \
    if (!strstr((box)->error.message, words))                                                      \
      fail_msg("\"%s\" is not in: %s", words, (box)->error.message);                               \
  } while (0)

#endif
