/* The fast path: rows that are two plain 32-bit ids and perhaps a weight, one byte apart. Anything
 * else stops it, and is left to the general parser, which alone decides what is wrong. */
#ifndef MG_IO_INPUT_QUICK_H
#define MG_IO_INPUT_QUICK_H

#include "io/input/number.h"

typedef struct {
  char gap; /* between fields */
  char tag; /* a letter and a gap start each row, or 0 */
  char decimal;
  bool weighted;
  uint32_t least, most; /* the range of ids */
} mg_quick_shape;

/* Parses up to `room` rows from *at, moves *at past them, and returns how many. Each is one line.
 * The text ends with a line end, and is padded. Every level gives the same result. */
size_t mg_quick_rows(mg_simd level, const mg_quick_shape *shape, const char **at, const char *end,
                     uint32_t *ids, double *weights, size_t room);

/* The line ends in padded text that does not stop between a CR and its LF. */
uint64_t mg_count_lines(mg_simd level, const char *bytes, size_t size);

#endif
