/* The inner loop of betweenness: sums over some vertices, of some of the numbers of each. */
#ifndef MG_ALGOS_HELPERS_LANES_H
#define MG_ALGOS_HELPERS_LANES_H

#include "millgraph.h"

enum { MG_MOST_LANES = 32, MG_LINE_LANES = 8 /* whose numbers fill a cache line */ };

#define MG_FOR_LANES(lane, mask)                                                                   \
  for (uint32_t rest_ = (mask), lane; rest_ && ((lane) = (uint32_t)__builtin_ctz(rest_), true);    \
       rest_ &= rest_ - 1)

/* A vertex, and a bit for each of some of its lanes. */
typedef struct {
  mg_vertex vertex;
  uint32_t lanes;
} mg_visit;

/* For each lane of each visit, in order, adds numbers[vertex * width + lane] to sum[lane]. `sum`
 * has MG_MOST_LANES elements, and `simd` is a block's. Returns all the visits' lanes. */
uint32_t mg_add_lanes(uint32_t simd, const double *numbers, size_t width, const mg_visit *visits,
                      size_t count, double *sum);

#endif
