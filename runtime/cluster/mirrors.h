/* A rank's *mirrors* for one edge set: its copies of those sources of its rows that other ranks
 * own, in ascending order. An *exchange* brings them up to date with an array. */
#ifndef MG_RUNTIME_CLUSTER_MIRRORS_H
#define MG_RUNTIME_CLUSTER_MIRRORS_H

#include "io/store/edge_set.h"
#include "runtime/cluster/partition.h"

typedef struct mg_mirrors mg_mirrors;

/* All ranks call it, and tell each other what they need. `list` is mg_share_views' and may be NULL.
 * Close *mirrors even if the run has halted. */
bool mg_mirrors_open(mg_partition *partition, const mg_edge_set *list, size_t source_size,
                     mg_mirrors **mirrors);
void mg_mirrors_close(mg_mirrors *mirrors); /* NULL is ignored */

mg_array *mg_mirror_values(mg_mirrors *mirrors); /* with the last exchange's element size */
const mg_storage *mg_mirror_vertices(const mg_mirrors *mirrors); /* which they are, in the graph */
uint32_t mg_mirror_count(const mg_mirrors *mirrors);
size_t mg_mirrors_memory(const mg_mirrors *mirrors);

typedef struct {
  const mg_storage *source; /* it must not change until the exchange has ended */
  bool afresh;              /* sends even what has not changed */
  /* If given, sees each run of mirrors that has been sent; `old` is NULL if it is afresh. */
  void (*changed)(void *context, mg_range slots, const void *old, const void *now);
  void *context;
} mg_exchange;

/* All ranks call it. If the run goes on, the exchange is under way on a thread of its own, and must
 * be ended. */
bool mg_exchange_begin(mg_mirrors *mirrors, const mg_exchange *exchange);
/* Waits for it, if it is under way. */
void mg_exchange_end(mg_mirrors *mirrors);

const mg_exchange *mg_last_exchange(const mg_mirrors *mirrors);

/* Mirrors arrive in ascending order from this one on, and then from 0. */
uint32_t mg_first_to_arrive(const mg_mirrors *mirrors);
/* Any thread may wait for some mirrors, or with MG_WHOLE_EXCHANGE for all the sending as well. */
#define MG_WHOLE_EXCHANGE ((mg_range){0, UINT64_MAX})
void mg_exchange_await(mg_mirrors *mirrors, mg_range slots);

#endif
