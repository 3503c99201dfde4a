/* The rounds of the Leiden method.
 *
 * A *climb* goes up through the levels until no two nodes of a community gain by merging. Those
 * nodes are its result, from which another climb may start. A *try* is such a series of climbs. */
#ifndef MG_ALGOS_HELPERS_CLIMBS_H
#define MG_ALGOS_HELPERS_CLIMBS_H

#include "modularity.h"
#include "moves.h"

typedef struct {
  mg_moves moves;
  mg_array *best; /* with several tries, each vertex's node in the best so far */
  uint32_t tries;
  bool small;
  struct {
    double gain;                /* of this climb */
    uint32_t climbs, passes;    /* that are finished; the passes of moves on this level */
    uint32_t tries, best_nodes; /* the tries that are finished, and the nodes of the best */
    double best_quality;
    bool refines; /* in the next round */
  } kept;
} mg_climbs;

void mg_climbs_setup(mg_run *run, mg_climbs *climbs, bool weighted);
void mg_climbs_start(mg_run *run, mg_climbs *climbs);
/* One pass. Once it returns false, the level's nodes are the communities. */
bool mg_climbs_step(mg_run *run, mg_climbs *climbs);
/* Measures the nodes as communities, between rounds or after the last. */
mg_modularity mg_climbs_measure(mg_run *run, const mg_climbs *climbs);

#endif
