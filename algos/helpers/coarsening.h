/* Builds the next level, in which groups of this one's nodes are merged. */
#ifndef MG_ALGOS_HELPERS_COARSENING_H
#define MG_ALGOS_HELPERS_COARSENING_H

#include "level.h"

/* Node v becomes part of node group[v], one of `groups`. */
bool mg_coarsen(mg_run *run, mg_level *level, const uint32_t *group, uint32_t groups);
/* Opens the level, if it is not open. After a resumption that builds it again from the graph. */
bool mg_level_restore(mg_run *run, mg_level *level);

#endif
