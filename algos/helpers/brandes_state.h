/* The state of the search that brandes.h describes. */
#ifndef MG_ALGOS_HELPERS_BRANDES_STATE_H
#define MG_ALGOS_HELPERS_BRANDES_STATE_H

#include "held_rows.h"
#include "lanes.h"

typedef struct {
  mg_edges *in, *out;
  mg_array *scores; /* double */
  mg_array *owns, *fronts;
  mg_set *rows, *candidates;
  uint32_t vertices, lanes;

  double *score;
  uint32_t *own; /* forwards, the lanes that have reached a vertex; backwards, those of this hop */
  uint32_t *front; /* the lanes of the hop that was done last */
  uint64_t *row_bits, *candidate_bits;
  mg_held_rows held;
  uint64_t most_thin_edges;
  double *numbers;
  mg_visit *visits; /* the lanes that reach a vertex, hop after hop; one with none separates hops */
  size_t visited;
  uint32_t alive; /* the lanes that `front` has at any vertex */
  bool logarithms;
} mg_brandes;

#endif
