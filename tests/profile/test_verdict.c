/* The verdict names the bound, and advises only what the job could change. */
#include "tests/support.h"

#include "tools/mgrun/profile/verdict.h"

#define CPUS 4

/* Ten rounds in ten seconds, each of which reads 100 MiB. */
static mg_figures streamed(double io, double compute, double both) {
  return (mg_figures){.memory = 64 * MG_MIB,
                      .threads = CPUS,
                      .simd = mg_simd_best(),
                      .plan = {.mode = MG_MODE_SEMI_EXTERNAL,
                               .depth = 8,
                               .evaluators = CPUS,
                               .round_read_bytes = 100 * MG_MIB},
                      .run = {.rounds = 10,
                              .run_time = 10,
                              .io_busy = io,
                              .compute_busy = compute,
                              .both_busy = both,
                              .traffic.read_bytes = 1000 * MG_MIB}};
}

static void expect(const mg_figures *figures, const mg_settings *settings, mg_bound bound,
                   const char *advice) {
  mg_verdict verdict = mg_judge_job(figures, settings, CPUS);
  assert_int_equal(verdict.bound, bound);
  if (!strstr(verdict.advice, advice)) fail_msg("\"%s\" lacks \"%s\"", verdict.advice, advice);
}

static void a_disk_bound_run_is_told_how_to_read_less(void **state) {
  (void)state;
  mg_figures figures = streamed(9.5, 2, 1.9);
  mg_settings settings = {0};
  mg_verdict verdict = mg_judge_job(&figures, &settings, CPUS);
  assert_string_equal(verdict.headline, "Bound by the disk, busy 95% of the run at 110 MB/s.");
  assert_string_equal(verdict.hidden, "Computing hid 20% of the I/O.");
  expect(&figures, &settings, MG_BOUND_DISK, "run.memory = \"168MiB\"");
  settings.pipeline.cache = MG_CACHE_OFF;
  expect(&figures, &settings, MG_BOUND_DISK, "pipeline.cache");
  figures.run.traffic.read_bytes = 100 * MG_MIB;
  expect(&figures, &settings, MG_BOUND_DISK, "more memory will not help");
  figures.plan.mode = MG_MODE_EXTERNAL;
  figures.plan.faster_memory = MG_GIB;
  expect(&figures, &settings, MG_BOUND_DISK, "run.memory = \"1GiB\"");
  settings.pipeline.throttle = 1000000;
  assert_non_null(strstr(mg_judge_job(&figures, &settings, CPUS).headline, "emulated disk"));
}

static void taking_turns_is_blamed_on_the_depth(void **state) {
  (void)state;
  mg_figures figures = streamed(4, 6, 0);
  figures.plan.depth = 0;
  expect(&figures, &(mg_settings){0}, MG_BOUND_COMPUTE, "pipeline.depth from 0");
  assert_true(mg_overlap(&figures.run) == 0);
}

static void a_compute_bound_run_is_told_of_idle_cpus(void **state) {
  (void)state;
  mg_figures figures = streamed(2, 9.9, 2);
  expect(&figures, &(mg_settings){0}, MG_BOUND_COMPUTE, "a faster disk could save at most 0%");
  figures.plan.evaluators = 1;
  expect(&figures, &(mg_settings){0}, MG_BOUND_COMPUTE, "Raise run.memory");
  expect(&figures, &(mg_settings){.pipeline.evaluators = 1}, MG_BOUND_COMPUTE,
         "pipeline.evaluators to 4");
  figures.threads = 1;
  expect(&figures, &(mg_settings){0}, MG_BOUND_COMPUTE, "run.threads to 4");
}

static void time_outside_the_pipeline_is_named(void **state) {
  (void)state;
  mg_figures figures = streamed(1, 2, 1);
  expect(&figures, &(mg_settings){.schedule.reentry.given = true}, MG_BOUND_WAITING,
         "schedule.reentry");
  figures.import_time = 30;
  expect(&figures, &(mg_settings){0}, MG_BOUND_IMPORT, "graph.store");
  figures.output_time = 40;
  expect(&figures, &(mg_settings){0}, MG_BOUND_OUTPUT, "output.top");
  assert_int_equal(mg_judge_run(&figures, &(mg_settings){0}, CPUS).bound, MG_BOUND_WAITING);
  assert_int_equal(mg_judge_job(&(mg_figures){0}, &(mg_settings){0}, CPUS).bound, MG_BOUND_NOTHING);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_disk_bound_run_is_told_how_to_read_less),
      cmocka_unit_test(taking_turns_is_blamed_on_the_depth),
      cmocka_unit_test(a_compute_bound_run_is_told_of_idle_cpus),
      cmocka_unit_test(time_outside_the_pipeline_is_named),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
