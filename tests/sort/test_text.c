/* The sort of byte strings, against qsort. */
#include <stdlib.h>

#include "base/parallel.h"
#include "io/sort/sort.h"
#include "tests/support.h"

typedef struct {
  mg_text_sort *sort;
  mg_text_record *records;
} trial;

static int compare(const void *a, const void *b) {
  const mg_text_record *x = a;
  const mg_text_record *y = b;
  int order = memcmp(x->bytes, y->bytes, MG_MIN(x->length, y->length));
  return order ? order : (int)x->length - (int)y->length;
}

static mg_status add(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  trial *test = context;
  return mg_text_sort_add(test->sort, worker, &test->records[item], error);
}

/* The strings are pieces of one text that is mostly zero bytes, so they tie for long. */
static void check(sandbox *box, size_t count, uint32_t longest, uint32_t writers, size_t memory) {
  static char text[3 * MG_TEXT_SORT_LONGEST];
  uint64_t seed = count;
  for (size_t i = 0; i < sizeof text; i++)
    text[i] = (char)(random_below(&seed, 8) ? 0 : random_next(&seed));
  trial test = {.records = calloc(count + 1, sizeof *test.records)};
  for (size_t i = 0; i < count; i++)
    test.records[i] = (mg_text_record){text + random_below(&seed, 2 * MG_TEXT_SORT_LONGEST),
                                       i ? random_below(&seed, longest) : longest, i};
  box->budget.limit = memory;
  assert_ok(box, mg_text_sort_open(writers, memory, &box->env, &test.sort, &box->error));
  assert_ok(box, mg_parallel(writers, count, add, &test, &box->error));
  assert_ok(box, mg_text_sort_finish(test.sort, &box->error));

  mg_text_record *sorted = calloc(count + 1, sizeof *sorted);
  memcpy(sorted, test.records, count * sizeof *sorted);
  qsort(sorted, count, sizeof *sorted, compare);
  mg_text_record got;
  for (size_t i = 0; i < count; i++) {
    assert_ok(box, mg_text_sort_next(test.sort, &got, &box->error));
    assert_int_equal(compare(&got, &sorted[i]), 0);
    assert_int_equal(compare(&got, &test.records[got.value]), 0);
    assert_int_equal(test.records[got.value].value, got.value);
    test.records[got.value].value = UINT64_MAX;
  }
  assert_ok(box, mg_text_sort_next(test.sort, &got, &box->error));
  assert_null(got.bytes);
  mg_text_sort_close(test.sort);
  free(sorted);
  free(test.records);
}

static void in_memory(void **state) {
  sandbox *box = *state;
  box->env.scratch = "/nonexistent";
  check(box, 0, 1, 1, MG_MIB);
  check(box, 1, 0, 2, MG_MIB);
  check(box, 20000, 40, 3, 16 * MG_MIB);
}

static void in_one_merge(void **state) { check(*state, 100000, 30, 2, 4 * MG_MIB); }

static void in_several_merges(void **state) {
  check(*state, 6000, MG_TEXT_SORT_LONGEST, 4, MG_SORT_LEAST_MEMORY);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(in_memory), sandbox_test(in_one_merge),
                                     sandbox_test(in_several_merges)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
