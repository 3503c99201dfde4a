/* The ready-made pull kernels: sums of the neighbours' values. */
#include "base/common.h"

/* Floats are added in runs this long, and the runs in double precision. */
#define RUN 64

static double sum_weighted(const mg_block *block, uint32_t i, const void *source, bool floats) {
  double sums[2] = {0};
  for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
    sums[e & 1] += block->weight[e] * (floats ? ((const float *)source)[block->neighbour[e]]
                                              : ((const double *)source)[block->neighbour[e]]);
  return sums[0] + sums[1];
}

void mg_sum_floats(void *context, const mg_block *block, const void *source, void *sums) {
  (void)context;
  const float *x = source;
  const uint32_t *at = block->neighbour;
  for (uint32_t i = 0; i < block->count; i++) {
    double total = 0;
    if (block->weight) total = sum_weighted(block, i, source, true);
    for (size_t e = block->begin[i], end = block->end[i]; !block->weight && e < end;) {
      float part[4] = {0};
      size_t stop = MG_MIN(end, e + RUN);
      for (; e + 4 <= stop; e += 4)
        for (int k = 0; k < 4; k++) part[k] += x[at[e + k]];
      for (; e < stop; e++) part[0] += x[at[e]];
      total += (part[0] + part[1]) + (part[2] + part[3]);
    }
    ((double *)sums)[block->row[i]] += total;
  }
}

void mg_sum_doubles(void *context, const mg_block *block, const void *source, void *sums) {
  (void)context;
  const double *x = source;
  const uint32_t *at = block->neighbour;
  for (uint32_t i = 0; i < block->count; i++) {
    double part[4] = {0};
    size_t e = block->begin[i];
    size_t end = block->weight ? e : block->end[i];
    if (block->weight) part[0] = sum_weighted(block, i, source, false);
    for (; e + 4 <= end; e += 4)
      for (int k = 0; k < 4; k++) part[k] += x[at[e + k]];
    for (; e < end; e++) part[0] += x[at[e]];
    ((double *)sums)[block->row[i]] += (part[0] + part[1]) + (part[2] + part[3]);
  }
}
