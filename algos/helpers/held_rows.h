/* The out-edges, decoded and in memory, for work that visits too few rows at a time to repay a
 * scan.
 */
#ifndef MG_ALGOS_HELPERS_HELD_ROWS_H
#define MG_ALGOS_HELPERS_HELD_ROWS_H

#include "millgraph.h"

typedef struct {
  uint64_t *begin; /* of each vertex's row, and the end of the last; NULL if they are not held */
  mg_vertex *neighbour;
} mg_held_rows;

/* At most; in setup too. */
size_t mg_held_rows_bytes(const mg_run *run);
/* `out` is MG_OUT with MG_WHOLE_ROWS. `scratch` is an array of uint32_t, and is left zeroed. */
void mg_hold_rows(mg_run *run, mg_held_rows *rows, mg_edges *out, mg_array *scratch);

#endif
