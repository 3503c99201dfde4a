/* The routes of the state machine, and the policies: locality, push or pull, caching, the horizon
 * and orders. */
#include <math.h>
#include <stdlib.h>

#include "sched/caching.h"
#include "sched/cutting.h"
#include "sched/direction.h"
#include "sched/horizon.h"
#include "sched/order.h"
#include "sched/states.h"
#include "tests/support.h"

static void state_and_event_choose_the_queue_and_the_shortcut(void **state) {
  (void)state;
  static const struct {
    mg_state from;
    mg_event event;
    mg_route route;
    mg_shortcut shortcut;
  } cases[] = {{MG_STATE_CONVERGED, MG_EVENT_PASS_OVER, MG_ROUTE_NONE, MG_SHORTCUT_CONVERGED},
               {MG_STATE_ACTIVE, MG_EVENT_ON_DISK, MG_ROUTE_LOADERS, MG_SHORTCUT_NONE},
               {MG_STATE_ACTIVE, MG_EVENT_LOADED, MG_ROUTE_EVALUATORS, MG_SHORTCUT_NONE},
               {MG_STATE_ACTIVE, MG_EVENT_RESIDENT, MG_ROUTE_EVALUATORS, MG_SHORTCUT_RESIDENT},
               {MG_STATE_EVALUATING, MG_EVENT_CHANGED, MG_ROUTE_DISCHARGERS, MG_SHORTCUT_NONE},
               {MG_STATE_EVALUATING, MG_EVENT_UNCHANGED, MG_ROUTE_SCHEDULER, MG_SHORTCUT_UNCHANGED},
               {MG_STATE_DISCHARGING, MG_EVENT_DISCHARGED, MG_ROUTE_SCHEDULER, MG_SHORTCUT_NONE}};
  for (size_t i = 0; i < MG_COUNT(cases); i++) {
    const mg_move *move = mg_move_for(cases[i].from, cases[i].event);
    assert_true(move && move->route == cases[i].route && move->shortcut == cases[i].shortcut);
  }
  assert_null(mg_move_for(MG_STATE_CONVERGED, MG_EVENT_ON_DISK));
}

static mg_schedule schedule_for(uint32_t greatest, uint64_t inner, uint64_t hub_ends) {
  mg_graph_shape graph = {.vertices = 1000000,
                          .greatest_degree = greatest,
                          .edges = 10000000,
                          .inner_edges = inner,
                          .hub_ends = hub_ends};
  return mg_schedule_make(&(mg_schedule_settings){0}, &(mg_env){0}, graph);
}

static void the_shape_of_the_graph_chooses_the_forms(void **state) {
  (void)state;
  mg_schedule road = schedule_for(12, 9800000, 0);
  assert_true(mg_relaxes_locally(&road) && !mg_may_pull(&road, MG_OFFER_HOP));
  mg_schedule communities = schedule_for(12, 7000000, 0);
  assert_true(mg_relaxes_locally(&communities) && mg_may_pull(&communities, MG_OFFER_WEIGHT));
  mg_schedule chain_and_hub = schedule_for(1000000, 4000000, 5000000);
  assert_true(mg_relaxes_locally(&chain_and_hub) && mg_may_pull(&chain_and_hub, MG_OFFER_HOP));
  mg_schedule skewed = schedule_for(100000, 500000, 12000000);
  assert_true(!mg_relaxes_locally(&skewed) && mg_may_pull(&skewed, MG_OFFER_SAME));
  assert_true(mg_keeps_bitmaps(&skewed, 30, 100) && !mg_keeps_bitmaps(&skewed, 60, 100));
  assert_false(mg_keeps_bitmaps(&road, 1, 100));
  assert_true(!mg_search_is_deep(&skewed, 10) && mg_search_is_deep(&skewed, 100));
}

static void a_dense_frontier_pulls_unless_the_disk_says_otherwise(void **state) {
  (void)state;
  mg_workload all = {.blocks = 1e5, .rows = 1e7, .edges = 2e8};
  mg_workload sparse = {.blocks = 50, .rows = 100, .edges = 2e3};
  mg_workload dense = {.blocks = 1e5, .rows = 6e6, .edges = 1.5e8};
  mg_workload on_disk = all;
  on_disk.reading = 3;
  assert_false(mg_step_pulls(sparse, all, true, 2));
  assert_true(mg_step_pulls(dense, all, false, 2));
  assert_false(mg_step_pulls(dense, on_disk, false, 2));

  assert_false(mg_worth_weighing_a_pull(mg_level_push_time(sparse, 1e7, 1e7, 2)));
  double push_time = mg_level_push_time(dense, 4e6, 1e7, 2);
  assert_true(mg_level_pulls(dense, push_time, all, 2));
  assert_false(mg_level_pulls(dense, push_time, on_disk, 2));
}

static void the_cache_waits_until_it_pays(void **state) {
  (void)state;
  mg_plan plan = {.buffers = 10, .evaluators = 2};
  assert_false(mg_worth_caching(&plan, 0, false, true)); /* a single pass */
  assert_false(mg_worth_caching(&plan, 1, true, false)); /* its reads are hidden */
  assert_true(mg_worth_caching(&plan, 0, true, true) && mg_worth_caching(&plan, 3, false, false));
  assert_int_equal(mg_reads_that_count(5, 1, (mg_disk){.rate = 5e8}), 5);
  assert_int_equal(mg_reads_that_count(5, 1, (mg_disk){.rate = 8e9}), 1);
  assert_in_range(mg_reads_that_count(200, 0, (mg_disk){.rate = 8e9}), 3, 200);
  assert_true(!mg_worth_decoding(&plan, 0, true) && mg_worth_decoding(&plan, 1, true));
  assert_false(mg_worth_decoding(&plan, 1, false));
  assert_false(mg_worth_decoding(&(mg_plan){.cache = MG_CACHE_LZ4}, 9, true));
  assert_true(mg_waits_for_disk(&plan, (mg_pace){.extents = 20, .busy = 1, .elapsed = 1}));
  assert_false(mg_waits_for_disk(&plan, (mg_pace){.extents = 20, .busy = 1.9, .elapsed = 1}));
  assert_false(mg_waits_for_disk(&plan, (mg_pace){.extents = 3, .busy = 0, .elapsed = 1}));
  assert_true(mg_cache_restarts(10, 50, 100, 100) && !mg_cache_restarts(10, 95, 100, 100));
  uint32_t trials = 0;
  for (uint32_t extent = 0; extent < 100; extent++)
    trials += mg_codec_trial_is_due(trials, extent, 100);
  assert_int_equal(trials, 4);
}

static void the_horizon_settles_where_visits_repay_their_overhead(void **state) {
  (void)state;
  for (int power = -2; power < 8; power++) {
    double width = pow(10, power);
    for (int i = 0; i < 100; i++)
      width = mg_next_width(
          width, (mg_visit_costs){.covered = width, .overhead = 1e-3, .spreading = width * 1e-6});
    assert_true(width >= 2000 && width <= 4000);
  }
  assert_true(mg_next_width(0, (mg_visit_costs){.covered = 80}) == 40);

  mg_disk disk = {.rate = 1e8, .request = 1e-3};
  mg_schedule schedule = {.reenters = true};
  assert_true(mg_may_reenter(&schedule, &disk, MG_MIB, 9, 5e-3));
  assert_false(mg_may_reenter(&schedule, &disk, MG_MIB, 1, 50e-3));
  schedule.reentry = (mg_optional){true, 2};
  assert_true(mg_may_reenter(&schedule, &disk, 1, 2, 1) &&
              !mg_may_reenter(&schedule, &disk, 1, 3, 0));
}

static void cached_extents_are_dealt_evenly(void **state) {
  (void)state;
  for (uint64_t seed = 1, trial = 0; trial < 500; trial++) {
    mg_interleaving dealing = {random_below(&seed, 40), random_below(&seed, 40)};
    double share = (double)dealing.cached / (double)MG_MAX(dealing.cached + dealing.on_disk, 1);
    uint64_t dealt = 0;
    uint64_t from_cache = 0;
    for (bool cached; mg_interleave(&dealing, &cached);) {
      from_cache += cached;
      assert_true(fabs((double)from_cache - share * (double)++dealt) <= 1);
    }
    assert_true(from_cache == dealing.cached && dealt == dealing.cached + dealing.on_disk);
  }
}

static int ascending(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) -
         (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void the_nearest_work_goes_first(void **state) {
  (void)state;
  for (uint64_t seed = 2, trial = 0; trial < 500; trial++) {
    uint64_t keys[30];
    mg_candidate nearest[8];
    uint32_t most = random_below(&seed, 9);
    uint32_t count = 0;
    for (uint32_t i = 0; i < 30; i++)
      count = mg_keep_nearest(nearest, count, most,
                              (mg_candidate){keys[i] = random_below(&seed, 50), i});
    qsort(keys, 30, sizeof *keys, ascending);
    assert_int_equal(count, most);
    for (uint32_t i = 0; i < count; i++) assert_int_equal(nearest[i].key, keys[i]);
  }
  mg_interval_work intervals[] = {{UINT64_MAX}, {7}, {3, .visited = true}, {5}};
  assert_int_equal(mg_next_interval(intervals, 4, true), 3);
  assert_int_equal(mg_next_interval(intervals, 1, true), MG_NONE);
  assert_int_equal(mg_next_interval(intervals, 1, false), 0);
  assert_true(mg_cell_in_turn(0, 4, 5) == mg_cell_in_turn(1, 0, 5));
}

static void the_learned_order_is_kept_only_if_it_is_quicker(void **state) {
  (void)state;
  for (int quicker = 0; quicker < 2; quicker++) {
    mg_order_trial trial = mg_order_trial_start(MG_POLICY_AUTO, MG_DEVICE_SSD, false);
    mg_order_trial_timed(&trial, 5);
    assert_false(mg_order_follows_model(&trial, true));
    mg_order_trial_timed(&trial, 1);
    assert_true(mg_order_follows_model(&trial, true) && mg_order_trial_predicted(&trial, 1, 0.8));
    mg_order_trial_timed(&trial, quicker ? 0.9 : 0.99);
    assert_true(mg_order_follows_model(&trial, true) == quicker && trial.helped == quicker);
  }
  mg_order_trial spinning = mg_order_trial_start(MG_POLICY_AUTO, MG_DEVICE_HDD, true);
  assert_false(mg_order_follows_model(&spinning, true));
}

static void extents_are_cut_to_share_the_work(void **state) {
  (void)state;
  mg_plan plan = {.evaluators = 4, .cuts_finely = true};
  assert_int_equal(mg_most_extent_blocks(&plan, 6400, false), 100);
  assert_int_equal(mg_most_extent_blocks(&plan, 10, true), MG_LEAST_SHARED_BLOCKS);
  plan.cuts_finely = false;
  assert_int_equal(mg_most_extent_blocks(&plan, 6400, false), UINT32_MAX);
}

static void a_local_graph_rereads_no_sources(void **state) {
  (void)state;
  mg_grid_shape grid = {.vertices = 1 << 20,
                        .interval_shift = 16,
                        .edges = 1 << 26,
                        .source_size = 4,
                        .read_size = 8,
                        .written_size = 4};
  mg_edge_spread even = {0};
  for (int k = 0; k < MG_VERTEX_POWERS; k++) even.below[k] = fmin(ldexp(1, k - 20), 1);
  mg_grid_traffic local = mg_grid_traffic_of(&grid, &even);
  assert_true(local.value_reads == 12 << 20 && local.writes == 4 << 20 && !local.grid_bytes);
  even.remote = 1; /* every cell is then dense, and reads its interval */
  assert_int_equal(mg_grid_traffic_of(&grid, &even).value_reads, (8 + 16 * 4) << 20);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(state_and_event_choose_the_queue_and_the_shortcut),
      cmocka_unit_test(the_shape_of_the_graph_chooses_the_forms),
      cmocka_unit_test(a_dense_frontier_pulls_unless_the_disk_says_otherwise),
      cmocka_unit_test(the_cache_waits_until_it_pays),
      cmocka_unit_test(the_horizon_settles_where_visits_repay_their_overhead),
      cmocka_unit_test(cached_extents_are_dealt_evenly),
      cmocka_unit_test(the_nearest_work_goes_first),
      cmocka_unit_test(the_learned_order_is_kept_only_if_it_is_quicker),
      cmocka_unit_test(extents_are_cut_to_share_the_work),
      cmocka_unit_test(a_local_graph_rereads_no_sources)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
