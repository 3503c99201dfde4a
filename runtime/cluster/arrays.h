/* Arrays whose elements are spread over the ranks, by the vertices of the whole graph. All ranks
 * make each call, with the same arguments. */
#ifndef MG_RUNTIME_CLUSTER_ARRAYS_H
#define MG_RUNTIME_CLUSTER_ARRAYS_H

#include "runtime/cluster/partition.h"

/* Every rank gets all of these elements. */
mg_status mg_spread_read(mg_partition *partition, const mg_storage *storage, mg_range vertices,
                         void *elements, mg_error *error);
/* Each rank keeps its own. */
mg_status mg_spread_write(const mg_partition *partition, const mg_storage *storage,
                          mg_range vertices, const void *elements, mg_error *error);

/* After the rounds: makes the retained arrays whole on rank 0, and frees them on the others. */
void mg_spread_collect(mg_partition *partition, mg_values *values);

#endif
