/* What is worth a place in the cache. */
#ifndef MG_SCHED_CACHING_H
#define MG_SCHED_CACHING_H

#include "sched/plan.h"

/* How a pass over all blocks has gone so far. */
typedef struct {
  uint32_t extents; /* that are done */
  double busy;      /* the evaluators' summed seconds */
  double elapsed;
} mg_pace;

/* Whether that shows the evaluators to be waiting for the disk. */
bool mg_waits_for_disk(const mg_plan *plan, mg_pace pace);

/* How often an extent counts as read, when so many tasks have wanted some of it and their reads add
 * up to `whole` times its size. */
uint32_t mg_reads_that_count(uint32_t visits, uint32_t whole, mg_disk disk);

/* For an extent that has been read so often before. `repeats` says that later rounds will want it
 * too, and `disk_bound` that a pass has waited for the disk. */
bool mg_worth_caching(const mg_plan *plan, uint32_t reads, bool repeats, bool disk_bound);

/* Whether blocks that so many passes have decoded should now be kept decoded, given room. */
bool mg_worth_decoding(const mg_plan *plan, uint32_t passes, bool repeats);

/* Whether a full cache should start afresh for work that moves on through the store, as peeling
 * does. Of the bytes that the next pass wants, it has `held` and lacks `missing`. */
bool mg_cache_restarts(uint64_t held, uint64_t missing, uint64_t used, uint64_t size);

/* Whether `auto` should try the codecs, whose tools take some of the cache's room. */
bool mg_worth_trying_codecs(uint64_t edge_bytes, size_t room, size_t tool_bytes);
/* Whether the next trial falls on this extent, after so many. They are spread over a pass. */
bool mg_codec_trial_is_due(uint32_t trials, uint32_t extent, uint32_t extents);

#endif
