/* The sums of Brandes's search: of numbers, or of their logarithms, over the neighbours in the
 * front.
 */
#ifndef MG_ALGOS_HELPERS_FRONT_SUMS_H
#define MG_ALGOS_HELPERS_FRONT_SUMS_H

#include <math.h>

#include "brandes_state.h"

enum { MG_STRETCH_EDGES = 256 };

static inline double *mg_numbers_of(const mg_brandes *s, mg_vertex v) {
  return s->numbers + (size_t)v * s->lanes;
}

static inline double mg_add_logarithms(double a, double b) {
  return a < b ? b + log1p(exp(a - b)) : a + log1p(exp(b - a));
}

static inline double mg_add_number(const mg_brandes *s, double sum, double number) {
  return s->logarithms ? mg_add_logarithms(sum, number) : sum + number;
}

static inline void mg_clear_sums(const mg_brandes *s, double *sum) {
  for (size_t lane = 0; lane < MG_MOST_LANES; lane++) sum[lane] = s->logarithms ? -INFINITY : 0;
}

/* Sums, for each row of a block, the numbers of its neighbours in the front. It goes a stretch of
 * edges at a time, so that the numbers can be fetched from memory together. */
typedef struct {
  const mg_block *block;
  bool forwards;
  uint32_t row, edge;   /* where the next stretch begins */
  uint32_t part, parts; /* of rows, in this stretch: the next to be summed, and how many */
  uint32_t first_row;   /* of this stretch */
  uint32_t ends[MG_STRETCH_EDGES + 1]; /* in `terms`, of the part before each */
  mg_visit terms[MG_STRETCH_EDGES];
  mg_visit found; /* the last row's vertex, and the lanes that it has sums for */
  double sum[MG_MOST_LANES];
} mg_summing;

/* Forwards, a row sums the lanes that have not reached it; backwards, those that are its own. */
void mg_begin_sums(const mg_brandes *s, const mg_block *block, bool forwards, mg_summing *at);
/* Goes on to the next row that has any sum, and returns whether there is one. */
bool mg_next_sums(const mg_brandes *s, mg_summing *at);

#endif
