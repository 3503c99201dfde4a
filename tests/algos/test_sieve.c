/* Each sieve that this CPU can run, against the definition. */
#include <stdlib.h>

#include "algos/sieve.h"
#include "base/cpu.h"
#include "graphs.h"

static void every_sieve_passes_the_marked(void **state) {
  (void)state;
  enum { MASK = 255 };
  uint64_t seed = 1;
  for (uint32_t count = 0; count < 300; count++) {
    uint32_t marks[MASK + 1];
    for (size_t i = 0; i <= MASK; i++)
      marks[i] = random_below(&seed, 7) < count % 8 ? 1U << random_below(&seed, 32) : 0;
    uint32_t *list = zeroed(count + MG_SIEVE_SLACK, sizeof *list);
    uint32_t *passed = zeroed(count + MG_SIEVE_SLACK, sizeof *passed);
    for (uint32_t i = 0; i < count + MG_SIEVE_SLACK; i++) list[i] = (uint32_t)random_next(&seed);
    for (uint32_t simd = 0; simd <= mg_simd_best(); simd++) {
      uint32_t found = mg_sieve_for(simd)(list, count, marks, MASK, passed);
      uint32_t expected = 0;
      for (uint32_t i = 0; i < count; i++)
        if (marks[list[i] & MASK]) assert_int_equal(passed[expected++], i);
      assert_int_equal(found, expected);
    }
    free(list);
    free(passed);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_sieve_passes_the_marked)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
