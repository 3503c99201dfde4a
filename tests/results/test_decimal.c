/* Numbers as text, against the C library's printf and strtod. */
#include "tests/support.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/results/decimal.h"

static mg_powers powers;

static const char *text_of(double value, bool single, char text[MG_NUMBER_BYTES]) {
  *(single ? mg_put_float(text, (float)value, &powers) : mg_put_double(text, value, &powers)) = 0;
  return text;
}

static double read_back(const char *text, bool single) {
  return single ? strtof(text, NULL) : strtod(text, NULL);
}

static int significant_digits(const char *text) {
  int count = 0;
  int zeros = 0;
  for (; *text && *text != 'e'; text++) {
    if (*text == '0' && count) zeros++;
    if (*text < '1' || *text > '9') continue;
    count += zeros + 1;
    zeros = 0;
  }
  return count;
}

/* It reads back, no fewer digits would, and of that many digits it is the nearest that does. */
static void check(double value, bool single) {
  if (!isfinite(value) || value == 0) return;
  char text[MG_NUMBER_BYTES];
  char other[40];
  if (read_back(text_of(value, single, text), single) != value) fail_msg("%a as %s", value, text);
  if (value == floor(value)) assert_null(strchr(text, '.'));
  int digits = significant_digits(text);
  (void)snprintf(other, sizeof other, "%.*e", digits - 1, value);
  if (read_back(other, single) == value && strtold(other, NULL) != strtold(text, NULL))
    fail_msg("%s is nearer than %s", other, text);
  (void)snprintf(other, sizeof other, "%.*e", MG_MAX(digits - 2, 0), value);
  if (digits > 1 && read_back(other, single) == value) fail_msg("%s beats %s", other, text);
}

static void random_reals(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int i = 0; i < 100000; i++) {
    uint64_t bits = random_next(&seed);
    double wide;
    float narrow;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &bits, sizeof narrow);
    check(wide, false);
    check(narrow, true);
    check((double)(bits % 1000000) / pow(10, (double)(bits >> 60)), false);
  }
}

static void around_each_power_of_two(void **state) {
  (void)state;
  for (int exponent = -1074; exponent < 1024; exponent++) {
    double power = ldexp(1, exponent);
    check(power, false);
    check(nextafter(power, 0), false);
    check(nextafter(power, INFINITY), false);
    if (exponent < -149 || exponent > 127) continue;
    check(power, true);
    check(nextafterf((float)power, 0), true);
    check(nextafterf((float)power, INFINITY), true);
  }
  for (int least = 1; least < 2000; least++) check(least * DBL_TRUE_MIN, false);
}

static void spellings(void **state) {
  (void)state;
  static const struct {
    double value;
    const char *text;
  } cases[] = {{0, "0"},
               {-0.0, "0"},
               {3, "3"},
               {-2.5, "-2.5"},
               {1003.5, "1003.5"},
               {0.1, "0.1"},
               {1e-4, "0.0001"},
               {1e-5, "1e-05"},
               {1.25e-7, "1.25e-07"},
               {1e22, "1e+22"},
               {1.5e30, "15e+29"},
               {1e20, "100000000000000000000"},
               {5e-324, "5e-324"},
               {INFINITY, "inf"},
               {-INFINITY, "-inf"},
               {NAN, "nan"},
               {1.0 / 3, "0.3333333333333333"}};
  char text[MG_NUMBER_BYTES];
  for (size_t i = 0; i < MG_COUNT(cases); i++)
    assert_string_equal(text_of(cases[i].value, false, text), cases[i].text);
  assert_string_equal(text_of(0.1F, true, text), "0.1");
}

static void integers(void **state) {
  (void)state;
  uint64_t seed = 2;
  for (uint64_t i = 0, power = 1; i < 100000; i++) {
    uint64_t value = random_next(&seed) >> i % 64;
    if (i < 40) value = i % 2 ? power : power - 1;
    if (i < 40 && i % 2) power *= 10;
    if (i == 40) value = UINT64_C(1) << 63;
    char text[MG_NUMBER_BYTES];
    char expected[24];
    *mg_put_unsigned(text, value) = 0;
    (void)snprintf(expected, sizeof expected, "%" PRIu64, value);
    assert_string_equal(text, expected);
    *mg_put_signed(text, (int64_t)-value) = 0;
    (void)snprintf(expected, sizeof expected, "%" PRId64, (int64_t)-value);
    assert_string_equal(text, expected);
  }
}

int main(void) {
  mg_powers_init(&powers);
  const struct CMUnitTest tests[] = {cmocka_unit_test(random_reals),
                                     cmocka_unit_test(around_each_power_of_two),
                                     cmocka_unit_test(spellings), cmocka_unit_test(integers)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
