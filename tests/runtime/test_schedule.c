/* Real runs take each shortcut, skip by filters, follow the learned order, and move the bytes that
 * were planned; and loading a file of values does not spoil a checkpoint. */
#include <math.h>

#include "base/clock.h"
#include "job/command.h"
#include "tests/runtime/trial.h"

enum { SKEWED_GRAPH = 0, GRID_GRAPH = 7 };

static void open_streamed(trial *t, sandbox *box, uint64_t graph, const char *algorithm) {
  trial_open(t, box, graph);
  trial_set(t, "algorithm.name", algorithm);
  trial_set(t, "run.mode", "semi-external");
  trial_set(t, "run.threads", "2");
  trial_set(t, "pipeline.cache", "off");
  trial_set(t, "pipeline.read_size", "4KiB");
}

static mg_run_stats measure(trial *t) {
  assert_ok(t->box, mg_job_run(t->job, &t->box->error));
  return mg_job_figures(t->job)->run;
}

static mg_run_stats measure_without_skipping(trial *t) {
  trial_set(t, "schedule.skip", "false");
  mg_run_stats stats = measure(t);
  const mg_traffic *traffic = &stats.traffic;
  assert_int_equal(traffic->skipped_bloom + traffic->skipped_converged + traffic->skipped_resident +
                       traffic->skipped_unchanged,
                   0);
  assert_int_equal(stats.shortcuts[MG_SHORTCUT_CONVERGED], 0);
  trial_set(t, "schedule.skip", NULL);
  return stats;
}

static void converged_shards_go_unread(void **state) {
  trial t;
  open_streamed(&t, *state, GRID_GRAPH, "bfs");
  trial_set_number(&t, "algorithm.source", t.arcs[t.count / 2].from);
  trial_set(&t, "algorithm.cutoff", "12");
  trial_set(&t, "schedule.reentry", "0");
  mg_run_stats all = measure_without_skipping(&t);
  mg_run_stats some = measure(&t);
  assert_true(some.shortcuts[MG_SHORTCUT_CONVERGED] > 0 && some.traffic.skipped_converged > 0);
  assert_true(2 * some.traffic.read_bytes < all.traffic.read_bytes);
  trial_close(&t);
}

static void resident_shards_are_not_read_again(void **state) {
  trial t;
  open_streamed(&t, *state, SKEWED_GRAPH, "pagerank");
  trial_set(&t, "algorithm.iterations", "4");
  mg_run_stats all = measure_without_skipping(&t);
  mg_run_stats some = measure(&t);
  assert_true(some.shortcuts[MG_SHORTCUT_RESIDENT] > all.shortcuts[MG_SHORTCUT_RESIDENT]);
  assert_true(some.traffic.skipped_resident > 0);
  assert_int_equal(some.traffic.read_bytes + some.traffic.skipped_resident, all.traffic.read_bytes);
  trial_close(&t);
}

static void blocks_that_are_kept_decoded_give_the_same_ranks(void **state) {
  for (int weighted = 0; weighted < 2; weighted++) {
    trial t;
    open_streamed(&t, *state, SKEWED_GRAPH, "pagerank");
    trial_set(&t, "run.threads", "1");
    trial_set(&t, "algorithm.weighted", weighted ? "true" : "false");
    trial_set(&t, "algorithm.iterations", "5");
    (void)measure(&t);
    double streamed = *mg_job_summary(t.job, "residual", NULL);
    trial_set(&t, "pipeline.cache", "raw");
    mg_run_stats five = measure(&t);
    assert_true(fabs(*mg_job_summary(t.job, "residual", NULL) - streamed) <= 1e-9 * streamed);
    trial_set(&t, "algorithm.iterations", "1");
    mg_run_stats one = measure(&t);
    assert_int_equal(five.traffic.read_bytes, one.traffic.read_bytes);
    assert_true(five.cache_bytes >= one.cache_bytes + t.count * sizeof(mg_vertex));
    trial_close(&t);
  }
}

static void unchanged_values_are_not_written(void **state) {
  trial t;
  open_streamed(&t, *state, GRID_GRAPH, "sssp");
  trial_set(&t, "run.mode", "external");
  trial_set(&t, "algorithm.source", "0");
  trial_set(&t, "algorithm.cutoff", "0");
  mg_run_stats all = measure_without_skipping(&t);
  mg_run_stats some = measure(&t);
  assert_true(some.shortcuts[MG_SHORTCUT_UNCHANGED] > 0 && some.traffic.skipped_unchanged > 0);
  assert_true(some.traffic.written_bytes < all.traffic.written_bytes);
  trial_close(&t);
}

static void filters_skip_shards_and_are_credited_with_nothing_else(void **state) {
  trial t;
  open_streamed(&t, *state, GRID_GRAPH, "pagerank");
  trial_set(&t, "algorithm.iterations", "4");
  trial_set_number(&t, "algorithm.sources", t.arcs[t.count / 2].from);
  mg_run_stats all = measure_without_skipping(&t);
  mg_run_stats some = measure(&t);
  assert_true(some.filter_passes > 0 && some.traffic.skipped_bloom > 0);
  assert_int_equal(some.traffic.read_bytes + some.traffic.skipped_resident +
                       some.traffic.skipped_bloom,
                   all.traffic.read_bytes);
  trial_set(&t, "run.mode", "external");
  some = measure(&t);
  assert_true(some.traffic.skipped_bloom == 0 && some.traffic.skipped_converged > 0);
  trial_close(&t);
}

static void a_round_on_disk_moves_about_what_was_planned(void **state) {
  for (uint64_t graph = 0; graph < 2; graph++) {
    trial t;
    open_streamed(&t, *state, graph ? GRID_GRAPH : SKEWED_GRAPH, "pagerank");
    trial_set(&t, "run.mode", "external");
    trial_set(&t, "algorithm.iterations", "2");
    trial_set(&t, "schedule.skip", "false");
    mg_traffic before = measure(&t).traffic;
    trial_set(&t, "algorithm.iterations", "3");
    mg_traffic round = mg_traffic_add(measure(&t).traffic, before, -1);
    const mg_plan *plan = &mg_job_figures(t.job)->plan;
    /* Each of the 16 cells or fewer is rounded up to whole pages, up to three times. */
    uint64_t planned = plan->round_read_bytes + plan->round_written_bytes;
    assert_in_range(round.read_bytes + round.written_bytes, planned / 2,
                    planned * 3 / 2 + MG_PAGE * 3 * 16);
    trial_close(&t);
  }
}

/* ---- The learned order ---- */

static struct {
  mg_edges *edges;
  mg_array *values;
  mg_vertex last_row;
  uint32_t rises, falls; /* from one call of the kernel to the next, in the last round */
} probe;

static void setup_pulls(mg_run *run, void *state) {
  (void)state;
  probe.edges = mg_edges_for_pull(run, MG_OUT, 0, sizeof(double), sizeof(double));
  probe.values = mg_array_new(run, sizeof(double), 0);
  mg_column(run, "value", MG_COLUMN_F64, probe.values);
}

/* It costs by the row, and the last extents of a skewed graph have the most rows. */
static void spend_by_row(void *context, const mg_block *block, const void *source, void *sums) {
  (void)context, (void)source, (void)sums;
  for (double until = mg_thread_time() + 1e-6 * block->count; mg_thread_time() < until;) continue;
  if (block->count == 1) return; /* a row that spans extents comes out of turn */
  mg_vertex row = block->base + block->row[0];
  probe.rises += row > probe.last_row;
  probe.falls += row < probe.last_row;
  probe.last_row = row;
}

static void apply_nothing(void *context, const mg_slice *slice) { (void)context, (void)slice; }

static bool pull_once(mg_run *run, void *state) {
  (void)state;
  probe.last_row = probe.rises = probe.falls = 0;
  return mg_pull(run, &(mg_pull_op){sizeof(mg_pull_op), probe.edges, probe.values, sizeof(double),
                                    NULL, spend_by_row, mg_add_double, apply_nothing}) &&
         mg_round(run) < 3;
}

static void passes_follow_the_learned_order(void **state) {
  static const mg_algorithm algorithm = {
      sizeof algorithm,     MG_INTERFACE,         "probe",
      .flags = MG_EXTERNAL, .setup = setup_pulls, .step = pull_once};
  trial t;
  open_streamed(&t, *state, SKEWED_GRAPH, NULL);
  assert_ok(t.box, mg_job_set_algorithm(t.job, &algorithm, &t.box->error));
  trial_set(&t, "run.threads", "1");
  trial_set(&t, "pipeline.backend", "pread"); /* with one loader, reads end in their order */
  trial_set(&t, "pipeline.loaders", "1");
  trial_set(&t, "schedule.skip", "false");
  trial_set(&t, "schedule.policy", "sequential");
  assert_false(measure(&t).learned);
  assert_true(probe.falls == 0 && probe.rises > 4);
  trial_set(&t, "schedule.policy", "learned");
  assert_true(measure(&t).learned);
  assert_true(probe.falls > 2);
  trial_set(&t, "run.mode", "external");
  assert_true(measure(&t).learned);
  trial_close(&t);
}

/* ---- Loading values in a step ---- */

static mg_job *job_to_stop;

/* Each round ends with its number in every element. */
static bool load_and_count(mg_run *run, void *state) {
  (void)state;
  double round = -1;
  if (mg_array_get(run, probe.values, 0, &round) && round != (double)mg_round(run))
    mg_refuse(run, "resumed from values that no round ended with");
  mg_load_reals(run, probe.values, "file");
  if (job_to_stop && round == 2) mg_job_stop(job_to_stop);
  round++;
  return mg_array_fill(run, probe.values, &round) && round < 5;
}

static void a_load_in_a_step_does_not_reach_the_last_rounds_checkpoint(void **state) {
  static const mg_key key = {"file", MG_KEY_FILE, NULL, "values"};
  static const mg_algorithm algorithm = {
      sizeof algorithm,     MG_INTERFACE,          "loader",
      .keys = &key,         .key_count = 1,        .key_size = sizeof key,
      .setup = setup_pulls, .step = load_and_count};
  char path[MG_PATH_MAX];
  trial t;
  trial_open(&t, *state, SKEWED_GRAPH);
  assert_ok(t.box, mg_job_set_algorithm(t.job, &algorithm, &t.box->error));
  trial_set(&t, "algorithm.file", sandbox_write(t.box, "x.tsv", "1\t0.5\n2\t7\n", 10, path));
  for (int each_round = 0; each_round < 2; each_round++) {
    trial_set(&t, "run.checkpoint_every", each_round ? "0s" : NULL);
    job_to_stop = t.job;
    assert_int_equal(mg_job_run(t.job, &t.box->error), MG_STOPPED);
    job_to_stop = NULL;
    assert_true(measure(&t).resumed_from >= 2);
  }
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(converged_shards_go_unread),
      sandbox_test(resident_shards_are_not_read_again),
      sandbox_test(blocks_that_are_kept_decoded_give_the_same_ranks),
      sandbox_test(unchanged_values_are_not_written),
      sandbox_test(filters_skip_shards_and_are_credited_with_nothing_else),
      sandbox_test(a_round_on_disk_moves_about_what_was_planned),
      sandbox_test(passes_follow_the_learned_order),
      sandbox_test(a_load_in_a_step_does_not_reach_the_last_rounds_checkpoint)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
