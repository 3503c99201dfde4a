/* The sums of betweenness's lanes, with each instruction set that this CPU has. */
#include "algos/helpers/lanes.h"
#include "base/cpu.h"
#include "tests/support.h"

enum { VERTICES = 50, MOST_VISITS = 40 };

static void every_instruction_set_adds_just_the_given_lanes(void **state) {
  (void)state;
  uint64_t seed = 1;
  static double numbers[VERTICES * MG_MOST_LANES];
  for (size_t i = 0; i < MG_COUNT(numbers); i++) numbers[i] = 1.0 / (1 + random_below(&seed, 999));
  for (size_t width = 1; width <= MG_MOST_LANES; width++) {
    mg_visit visits[MOST_VISITS];
    size_t count = random_below(&seed, MOST_VISITS);
    uint32_t allowed = (uint32_t)mg_mix(width) >> (MG_MOST_LANES - width);
    uint32_t all = 0;
    double expected[MG_MOST_LANES] = {0.5};
    for (size_t i = 0; i < count; i++) {
      visits[i] = (mg_visit){random_below(&seed, VERTICES), (uint32_t)mg_mix(++seed) & allowed};
      all |= visits[i].lanes;
      for (size_t lane = 0; lane < width; lane++)
        if (visits[i].lanes >> lane & 1) expected[lane] += numbers[visits[i].vertex * width + lane];
    }
    for (uint32_t simd = 0; simd <= mg_simd_best(); simd++) {
      double sum[MG_MOST_LANES] = {0.5};
      assert_int_equal(mg_add_lanes(simd, numbers, width, visits, count, sum), all);
      assert_memory_equal(sum, expected, sizeof sum);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_instruction_set_adds_just_the_given_lanes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
