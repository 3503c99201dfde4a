/* Warnings: who hears them, how long they are listed, and what a store keeps of its import's. */
#include "tests/job/fixture.h"

#include <stdio.h>

#include "io/import/import.h"
#include "job/command.h"

typedef struct {
  char notices[4096], warnings[4096];
} heard;

static void append_line(char text[4096], const char *line) {
  size_t used = strlen(text);
  (void)snprintf(text + used, 4096 - used, "%s\n", line);
}

static void hear_notice(void *context, const char *text) {
  append_line(((heard *)context)->notices, text);
}

static void hear_warning(void *context, const char *text) {
  append_line(((heard *)context)->warnings, text);
}

static void listen_to(sandbox *box, mg_job *job, heard *ears) {
  mg_observer observer = {
      .size = sizeof observer, .notice = hear_notice, .warning = hear_warning, .context = ears};
  assert_ok(box, mg_job_observe(job, &observer, &box->error));
}

static size_t count_warnings(const mg_job *job) {
  size_t count = 0;
  while (mg_job_warning(job, count)) count++;
  return count;
}

/* ---- An algorithm that gives `doubts` different warnings, each of them twice ---- */

static void doubter_setup(mg_run *run, void *state) {
  (void)state;
  mg_note(run, "noted %d", 7);
}

static void doubter_finish(mg_run *run, void *state) {
  (void)state;
  for (int i = 0; i < 2 * mg_key_integer(run, "doubts"); i++) mg_warn(run, "doubt %d", i / 2);
  mg_column(run, "nothing", MG_COLUMN_I64, NULL);
}

static const mg_key doubter_keys[] = {{"doubts", MG_KEY_INTEGER, "2"}};
static const mg_algorithm doubter = {.size = sizeof doubter,
                                     .interface = MG_INTERFACE,
                                     .name = "doubter",
                                     .keys = doubter_keys,
                                     .key_count = 1,
                                     .key_size = sizeof(mg_key),
                                     .flags = MG_TABLE,
                                     .setup = doubter_setup,
                                     .finish = doubter_finish};

static mg_job *doubting_job(sandbox *box) {
  put_file(box, "g.txt", "1 2\n");
  mg_job *job = job_with(box, "graph.input", "g.txt");
  assert_ok(box, mg_job_set_algorithm(job, &doubter, &box->error));
  return job;
}

static void an_algorithm_warns_once_a_text(void **state) {
  sandbox *box = *state;
  mg_job *job = doubting_job(box);
  heard ears = {0};
  listen_to(box, job, &ears);
  assert_ok(box, mg_job_run(job, &box->error));
  assert_string_equal(ears.warnings, "doubt 0\ndoubt 1\n");
  assert_true(strstr(ears.notices, "noted 7\n") && !strstr(ears.notices, "doubt"));
  assert_string_equal(mg_job_warning(job, 1), "doubt 1");
  assert_int_equal(count_warnings(job), 2);

  assert_ok(box, mg_job_set(job, "algorithm.doubts", "1000", &box->error));
  assert_ok(box, mg_job_run(job, &box->error));
  assert_int_equal(count_warnings(job), MG_MOST_CAVEATS + 1);
  assert_non_null(strstr(mg_job_warning(job, MG_MOST_CAVEATS), "left out"));

  assert_ok(box, mg_job_set(job, "algorithm.doubts", "0", &box->error));
  assert_ok(box, mg_job_run(job, &box->error));
  assert_null(mg_job_warning(job, 0));
  mg_job_free(job);
}

static void strict_makes_a_warning_an_error(void **state) {
  sandbox *box = *state;
  mg_job *job = doubting_job(box);
  assert_ok(box, mg_job_set(job, "run.strict", "true", &box->error));
  assert_refused(box, mg_job_run(job, &box->error), "doubt 0 (run.strict");
  mg_job_free(job);
}

static void an_observer_without_the_callback_gets_notices(void **state) {
  sandbox *box = *state;
  mg_job *job = doubting_job(box);
  assert_ok(box, mg_job_run(job, &box->error));
  assert_non_null(strstr(box->notices, "warning: doubt 1\n"));
  mg_job_free(job);
}

/* ---- A store whose import had doubts ---- */

static mg_status read_doubtfully(void *refuse, const mg_env *env, const mg_input_sink *sink,
                                 mg_error *error) {
  MG_TRY(mg_warning(env, error, "of the ids"));
  MG_TRY(mg_lasting_notice(env, error, "of the order"));
  MG_TRY(mg_weight_warning(env, error, "of the weights"));
  if (*(bool *)refuse) MG_TRY(mg_weight_refusal(env, error, "a weight is blank"));
  MG_TRY(sink->begin(sink->context, &(mg_input_facts){.directed = true}, 1, error));
  return sink->batch(sink->context, 0, &(mg_batch){MG_IDS_I64, false, 1, (int64_t[]){1, 2}}, error);
}

static mg_job *job_on_doubtful_store(sandbox *box, bool refuse) {
  mg_job *job = job_with(box, "graph.input", "g.mg", "algorithm.name", "wcc");
  mg_caveats caveats = {0};
  mg_env env = box->env;
  env.caveats = &caveats;
  const mg_graph_settings settings = {0};
  mg_store_lock lock;
  mg_store *store;
  assert_ok(box, mg_store_lock_take(&lock, "g.mg", &env, &box->error));
  mg_import_request request = {.settings = &settings,
                               .read = read_doubtfully,
                               .read_context = &refuse,
                               .lock = &lock,
                               .origin.keys = "graph.header=true\n"};
  assert_ok(box, mg_import(&request, &env, &store, &box->error));
  assert_string_equal(store->origin.keys, "graph.header=true\n");
  mg_store_close(store);
  mg_store_lock_release(&lock);
  mg_caveats_free(&caveats);
  return job;
}

static void a_store_repeats_its_warnings(void **state) {
  sandbox *box = *state;
  mg_job *job = job_on_doubtful_store(box, false);
  heard ears = {0};
  /* A host without io_uring would add a notice. */
  assert_ok(box, mg_job_set(job, "pipeline.backend", "pread", &box->error));
  listen_to(box, job, &ears);
  assert_ok(box, mg_job_open(job, NULL, &box->error));
  assert_ok(box, mg_job_verify(job, &box->error));
  assert_rows(box, job, "1 1;2 1;");
  assert_string_equal(ears.warnings, "of the ids\n");
  assert_string_equal(ears.notices, "of the order\n");
  assert_int_equal(count_warnings(job), 1);

  assert_ok(box, mg_job_set(job, "run.strict", "true", &box->error));
  assert_refused(box, mg_job_open(job, NULL, &box->error), "of the ids");
  assert_refused(box, mg_job_run(job, &box->error), "of the ids");
  assert_ok(box, mg_job_set(job, "graph.input", "other.txt", &box->error));
  assert_null(mg_job_warning(job, 0));
  mg_job_free(job);
}

static void use_weights(sandbox *box, mg_job *job) {
  assert_ok(box, mg_job_set(job, "algorithm.name", "sssp", &box->error));
  assert_ok(box, mg_job_set(job, "algorithm.source", "1", &box->error));
}

static void doubts_about_weights_reach_only_their_users(void **state) {
  sandbox *box = *state;
  mg_job *job = job_on_doubtful_store(box, false);
  use_weights(box, job);
  assert_rows(box, job, "1 0;2 1;");
  assert_string_equal(mg_job_warning(job, 1), "of the weights");
  assert_ok(box, mg_job_set(job, "algorithm.name", "bfs", &box->error));
  assert_rows(box, job, "1 0;2 1;");
  assert_int_equal(count_warnings(job), 1);
  mg_job_free(job);
}

static void a_bad_weight_stops_only_its_users(void **state) {
  sandbox *box = *state;
  mg_job *job = job_on_doubtful_store(box, true);
  assert_rows(box, job, "1 1;2 1;");
  use_weights(box, job);
  assert_refused(box, mg_job_plan(job, &box->error), "a weight is blank");
  assert_refused(box, mg_job_run(job, &box->error), "a weight is blank");
  mg_job_free(job);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(an_algorithm_warns_once_a_text),
                                     sandbox_test(strict_makes_a_warning_an_error),
                                     sandbox_test(an_observer_without_the_callback_gets_notices),
                                     sandbox_test(a_store_repeats_its_warnings),
                                     sandbox_test(doubts_about_weights_reach_only_their_users),
                                     sandbox_test(a_bad_weight_stops_only_its_users)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
