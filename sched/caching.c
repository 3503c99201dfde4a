/* The first touch of the cache's pages costs as much as several reads from a fast disk. So a single
 * pass never pays for it, and repeated ones pay at once only if reading is what they wait for. */
#include "sched/caching.h"

#define STARVED 0.6    /* evaluators at work for less than this share of a pass wait for the disk */
#define HIDDEN_READS 3 /* of an extent, behind computing, before it is cached all the same */
/* In bytes a second. A faster disk, or the page cache, is about as quick to reread. */
#define TOUCH_RATE 2e9
#define VISITS_A_READ 16 /* tasks cost about as much to hand over as an extent does to touch */
#define CODEC_TRIALS 4   /* extents on which `auto` tries both codecs */

bool mg_waits_for_disk(const mg_plan *plan, mg_pace pace) {
  return pace.extents >= 2 * plan->buffers && pace.busy < STARVED * plan->evaluators * pace.elapsed;
}

uint32_t mg_reads_that_count(uint32_t visits, uint32_t whole, mg_disk disk) {
  return disk.rate > TOUCH_RATE ? MG_MIN(visits, whole + visits / VISITS_A_READ) : visits;
}

bool mg_worth_caching(const mg_plan *plan, uint32_t reads, bool repeats, bool disk_bound) {
  return plan->caches_at_once || reads >= HIDDEN_READS ||
         ((repeats || reads) && (disk_bound || plan->slow_disk));
}

bool mg_worth_decoding(const mg_plan *plan, uint32_t passes, bool repeats) {
  return (plan->cache == MG_CACHE_AUTO || plan->cache == MG_CACHE_RAW) &&
         passes >= (repeats ? 1 : HIDDEN_READS);
}

bool mg_cache_restarts(uint64_t held, uint64_t missing, uint64_t used, uint64_t size) {
  return missing > size - used && missing > held && held + missing <= size;
}

bool mg_worth_trying_codecs(uint64_t edge_bytes, size_t room, size_t tool_bytes) {
  return edge_bytes > room && room > 16 * tool_bytes;
}

bool mg_codec_trial_is_due(uint32_t trials, uint32_t extent, uint32_t extents) {
  return extent >= (2 * (uint64_t)trials + 1) * extents / 2 / CODEC_TRIALS;
}
