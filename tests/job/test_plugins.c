/* Loading plug-ins. The arguments are a sound one, one with no descriptor, and a later one. */
#include "tests/job/fixture.h"

#include <stdlib.h>
#include <unistd.h>

static char plugins[3][MG_PATH_MAX];

static void a_plugin_runs_like_a_builtin(void **state) {
  sandbox *box = *state;
  put_file(box, "g.txt", "1 2\n1 3\n3 1\n");
  mg_job *job = job_with(box, "graph.input", "g.txt", "algorithm.name", "wcc", "algorithm.plugin",
                         "here.so", "algorithm.echo", "7", "run.mode", "external");
  assert_int_equal(symlink(plugins[0], "here.so"), 0);
  assert_rows(box, job, "1 2;2 0;3 1;");
  assert_true(*mg_job_summary(job, "echo", NULL) == 7);
  assert_ok(box, mg_job_set(job, "algorithm.eco", "7", &box->error));
  assert_refused(box, mg_job_run(job, &box->error), "\"echo\"");
  mg_job_free(job);
}

static void unsound_plugins_are_refused_by_name(void **state) {
  sandbox *box = *state;
  put_file(box, "text.so", "not a library");
  const char *const cases[][2] = {{"absent.so", "absent.so: No such file"},
                                  {"text.so", "cannot load the plug-in text.so"},
                                  {plugins[1], "nameless.so is not a Millgraph plug-in"},
                                  {plugins[2], "later.so was built for interface"}};
  for (size_t i = 0; i < MG_COUNT(cases); i++) {
    mg_job *job = job_with(box, "algorithm.plugin", cases[i][0]);
    assert_refused(box, mg_job_run(job, &box->error), cases[i][1]);
    mg_job_free(job);
  }
}

int main(int count, char **arguments) {
  for (int i = 0; i < 3; i++)
    if (count != 4 || !realpath(arguments[i + 1], plugins[i])) return 1;
  const struct CMUnitTest tests[] = {sandbox_test(a_plugin_runs_like_a_builtin),
                                     sandbox_test(unsound_plugins_are_refused_by_name)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
