/* GraphMP's edge cache: spare budget holds extents between rounds, raw or compressed. It fills once
 * and then stays, since a sweep over more than it holds would defeat any eviction. For the
 * scheduler's thread, except where one says otherwise. */
#ifndef MG_RUNTIME_EDGES_CACHE_H
#define MG_RUNTIME_EDGES_CACHE_H

#include "runtime/edges/extent.h"
#include "runtime/pipeline/halt.h"
#include "sched/plan.h"

typedef struct mg_cache mg_cache;

/* It takes its memory when it is first used, and leaves the algorithm the bytes that are then
 * `promised` to it. If that fails, the run is halted. */
mg_status mg_cache_open(mg_budget *budget, const mg_plan *plan, const size_t *promised,
                        mg_halt *halt, mg_cache **cache, mg_error *error);
void mg_cache_close(mg_cache *cache); /* NULL is ignored */
/* Empties it and gives its memory back, until it is next used. */
void mg_cache_give_memory(mg_cache *cache);

/* The tables whose extents it may hold. It must be empty when one is removed. */
void mg_cache_add_table(mg_cache *cache, mg_extent_table *table);
void mg_cache_remove_table(mg_cache *cache, const mg_extent_table *table);

/* The budget's room, less what is promised and the planner's slack. */
size_t mg_cache_spare_room(const mg_cache *cache);

/* Gives an extent that has no memory a place of its own to be read into, if the cache is raw and
 * has room. */
void mg_cache_admit(mg_cache *cache, mg_extent *extent);

/* Before a pass that decodes every block of the table: gives it room to keep them so, if the cache
 * can hold them beside all stored edges. `repeats` says that more such passes are to come. */
void mg_cache_offer_decoding(mg_cache *cache, mg_extent_table *table, bool repeats);

/* Whether a discharger should pack an extent that is about to be loaded whole. */
bool mg_cache_wants_packing(mg_cache *cache, const mg_extent *extent);
/* For a discharger: keeps a compressed copy. For an evaluator: restores the extent from it. */
void mg_cache_pack(mg_cache *cache, mg_extent *extent, uint32_t discharger);
mg_status mg_cache_unpack(mg_cache *cache, const mg_extent *extent, uint32_t evaluator,
                          mg_error *error);

/* After a pass over all edges, with the evaluators' summed time: settles `auto`. */
void mg_cache_review(mg_cache *cache, double compute_time, double disk_rate);

/* Before a pass over the `wanted` blocks whose work moves on through the store, as peeling does: if
 * a full raw cache holds little of that work and could hold it all, it starts afresh. */
void mg_cache_follow(mg_cache *cache, const mg_extent_table *table, const uint64_t *wanted);

mg_codec mg_cache_codec(const mg_cache *cache);
uint64_t mg_cache_most_held(const mg_cache *cache); /* bytes, at any one time */

#endif
