/* Stores written by the first release, which every later one must read. They are never rebuilt: a
 * new format adds stores of its own, from the same models. */
#include "io/store/filters.h"
#include "tests/store/model.h"

static void assert_fixture_is(sandbox *box, const char *path, model graph) {
  model_generate(&graph);
  mg_store *store;
  assert_ok(box, mg_store_open(path, &box->budget, &store, &box->error));
  assert_store_is(box, store, &graph);
  mg_filters *filters;
  assert_ok(box, mg_filters_open(store->out, &box->budget, MG_MIB, &filters, &box->error));
  for (uint32_t shard = 0, e = 0; e < graph.out.count; e++) {
    bool passes = false;
    shard += e == store->out->shards[shard + 1].first_edge;
    assert_ok(box, mg_filters_probe(filters, shard, &graph.out.items[e].neighbour, 1, &passes,
                                    &box->error));
    assert_true(passes);
  }
  mg_filters_close(filters);
  mg_store_close(store);
  list_free(&graph.out);
}

static void format_1_with_numbers_and_weights(void **state) {
  assert_fixture_is(*state, FIXTURES "/format-1-numbers.mg",
                    (model){1100, 1800, SHAPE_LOCAL, true, MG_WEIGHT_U8, false, 1024, .seed = 1});
}

static void format_1_undirected_with_strings(void **state) {
  assert_fixture_is(*state, FIXTURES "/format-1-strings.mg",
                    (model){300, 500, SHAPE_SKEWED, false, .string_ids = true, .seed = 2});
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(format_1_with_numbers_and_weights),
      sandbox_test(format_1_undirected_with_strings),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
