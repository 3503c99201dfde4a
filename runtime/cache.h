/* GraphMP's edge cache: spare budget holds extents between rounds, raw or compressed. It fills once
 * and then stays, since a sweep over more than it holds would defeat any eviction. */
#ifndef MG_RUNTIME_CACHE_H
#define MG_RUNTIME_CACHE_H

#include "runtime/edges.h"

/* Gives an extent that has no memory a place of its own to be read into, if the cache is raw and
 * has room. */
void mg_cache_admit(mg_run *run, mg_extent *extent);

/* Whether a discharger should call mg_cache_pack() on an extent that is about to be loaded whole.
 */
bool mg_cache_wants_packing(mg_run *run, const mg_extent *extent);
mg_status mg_cache_pack(mg_run *run, mg_extent *extent, uint32_t discharger, mg_error *error);
/* For an evaluator: restores extent->memory from the compressed copy. */
mg_status mg_cache_unpack(mg_run *run, const mg_extent *extent, uint32_t evaluator,
                          mg_error *error);

/* After a pass over all edges, with the evaluators' summed time: settles `auto`. */
void mg_cache_review(mg_run *run, double compute_time);

/* Before a pass over edges->wanted whose work moves on through the store, as peeling does: if a
 * full raw cache holds little of that work and could hold it all, it starts afresh. */
void mg_cache_follow(mg_run *run, const mg_edges *edges);

/* Empties the cache and gives back its memory. It opens again when it is next used. */
void mg_cache_close(mg_run *run);

#endif
