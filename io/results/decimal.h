/* Numbers as text: integers, and the shortest digits that read back to the same double or float. */
#ifndef MG_IO_RESULTS_DECIMAL_H
#define MG_IO_RESULTS_DECIMAL_H

#include "base/common.h"

/* The room that each function below needs. It may scribble past the end that it returns. */
#define MG_NUMBER_BYTES 48

enum { MG_LEAST_POWER = -292, MG_GREATEST_POWER = 324 };

/* The leading 128 bits of each power of ten, rounded up. */
typedef struct {
  struct {
    uint64_t high, low;
  } of[MG_GREATEST_POWER - MG_LEAST_POWER + 1];
} mg_powers;

void mg_powers_init(mg_powers *powers);

/* Each returns the end of its text, which is not terminated. A whole number has no decimal point;
 * the others that are not finite are inf, -inf and nan. */
char *mg_put_unsigned(char *at, uint64_t value);
char *mg_put_signed(char *at, int64_t value);
char *mg_put_double(char *at, double value, const mg_powers *powers);
char *mg_put_float(char *at, float value, const mg_powers *powers);

#endif
