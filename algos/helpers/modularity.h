/* The modularity of a partition, by the graph's own weights and not the rounded ones. */
#ifndef MG_ALGOS_HELPERS_MODULARITY_H
#define MG_ALGOS_HELPERS_MODULARITY_H

#include "whole_weights.h"

/* The share of all weight that lies inside groups, and the share that would if edges were random.
 */
typedef struct {
  double inside, by_chance;
} mg_modularity;

/* Vertex v is in group[v], one of `groups`. `scratch` has a double for each of those. */
mg_modularity mg_measure_modularity(mg_run *run, const mg_whole_weights *graph,
                                    const uint32_t *group, uint32_t groups, double *scratch);

#endif
