/* Divides a run among ranks, from what its algorithm has declared. It needs no MPI, and every rank
 * comes to the same answer. */
#ifndef MG_RUNTIME_CLUSTER_DIVISION_H
#define MG_RUNTIME_CLUSTER_DIVISION_H

#include "runtime/edges/catalogue.h"

/* Sets bounds[0] to bounds[ranks]: the first vertex of each rank, and the end. `declared` is the
 * head of the catalogue's list. */
mg_status mg_divide_vertices(const mg_store *store, const mg_edges *declared, uint32_t ranks,
                             uint64_t *bounds, mg_error *error);

/* Adds what the rank's share of those edges needs. needs->share and needs->vertices say which. */
mg_status mg_share_edge_needs(const mg_store *store, const mg_edges *declared, mg_needs *needs,
                              mg_error *error);

#endif
