/* Brandes's search for betweenness, from several sources at once.
 *
 * Each source has a *lane*: a bit in every vertex's masks, and one of its numbers. Forwards, hop by
 * hop, a vertex's number becomes its count of shortest paths. Backwards, it becomes (1 +
 * dependency) / paths, and the dependency is added to the score. Either way a vertex sums its own
 * row, so no addition is atomic. Counts that near a double's limit are carried on as logarithms.
 *
 * A hop is a scan, unless it is *thin*: it has few edges, and the budget holds the rows. */
#ifndef MG_ALGOS_HELPERS_BRANDES_H
#define MG_ALGOS_HELPERS_BRANDES_H

#include "brandes_state.h"

void mg_brandes_setup(mg_run *run, mg_brandes *search, uint32_t sources);
/* How many sources a search can take, after setup; 0 if the run has failed. */
uint32_t mg_brandes_lanes(mg_run *run, mg_brandes *search);
/* Adds to the scores the dependencies of these sources, which are distinct. */
bool mg_brandes_search(mg_run *run, mg_brandes *search, const mg_vertex *sources, uint32_t count);

#endif
