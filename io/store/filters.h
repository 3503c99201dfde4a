/* Each shard's filter of the neighbours in its rows: an exact bitmap of coarse ranges in front of a
 * cache-line-blocked Bloom filter. For one thread. */
#ifndef MG_IO_STORE_FILTERS_H
#define MG_IO_STORE_FILTERS_H

#include "io/store/edge_set.h"

typedef struct mg_filters mg_filters;

/* Filters are read when first probed, and kept in at most `allowance` bytes. */
mg_status mg_filters_open(const mg_edge_set *set, mg_budget *budget, size_t allowance,
                          mg_filters **filters, mg_error *error);
void mg_filters_close(mg_filters *filters);

/* *passes is false only if none of the ascending `vertices` is a neighbour in the shard. */
mg_status mg_filters_probe(mg_filters *filters, uint32_t shard, const mg_vertex *vertices,
                           size_t count, bool *passes, mg_error *error);

#endif
