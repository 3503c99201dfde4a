/* The cache is one arena, filled from the bottom. Raw extents are read straight into it; compressed
 * ones are put there by the dischargers. */
#include "runtime/edges/cache.h"

#include "base/bitmap.h"
#include "runtime/edges/packer.h"
#include "sched/caching.h"

struct mg_cache {
  mg_budget *budget;
  const mg_plan *plan;
  const size_t *promised;
  mg_halt *halt;
  mg_extent_table *tables;
  mg_codec codec;
  bool undecided; /* pipeline.cache is auto, and no pass has been measured */
  uint64_t most_held;

  /* While it has its memory. */
  bool ready;
  uint8_t *arena;
  size_t size;
  size_t decoded_bytes; /* what the tables' decoded blocks may take, beside the arena */
  atomic_size_t used;
  atomic_bool full;
  uint64_t edge_bytes;
  mg_extent_packer *packer; /* only where something is compressed */
  bool trying;
  uint32_t trials;
};

mg_status mg_cache_open(mg_budget *budget, const mg_plan *plan, const size_t *promised,
                        mg_halt *halt, mg_cache **cache, mg_error *error) {
  MG_TRY(MG_TAKE(budget, *cache, 1, "the cache", error));
  bool undecided = plan->cache == MG_CACHE_AUTO;
  **cache = (mg_cache){.budget = budget,
                       .plan = plan,
                       .promised = promised,
                       .halt = halt,
                       .codec = undecided ? MG_CACHE_RAW : plan->cache,
                       .undecided = undecided};
  return MG_OK;
}

void mg_cache_add_table(mg_cache *cache, mg_extent_table *table) {
  table->next_cached = cache->tables;
  cache->tables = table;
}

void mg_cache_remove_table(mg_cache *cache, const mg_extent_table *table) {
  mg_extent_table **link = &cache->tables;
  while (*link && *link != table) link = &(*link)->next_cached;
  if (*link) *link = table->next_cached;
}

mg_codec mg_cache_codec(const mg_cache *cache) { return cache->codec; }

uint64_t mg_cache_most_held(const mg_cache *cache) {
  uint64_t held = cache->used;
  for (const mg_extent_table *table = cache->tables; table; table = table->next_cached)
    held += mg_decoded_blocks_used(table->decoded);
  return MG_MAX(cache->most_held, held);
}

/* ---- Its memory ---- */

size_t mg_cache_spare_room(const mg_cache *cache) {
  size_t room = mg_budget_room(cache->budget);
  return room - MG_MIN(room, *cache->promised + MG_SLACK_BYTES);
}

static uint64_t edge_bytes(const mg_cache *cache) {
  uint64_t bytes = 0;
  for (const mg_extent_table *table = cache->tables; table; table = table->next_cached)
    for (uint32_t i = 0; i < table->count; i++) bytes += mg_extent_bytes(&table->extents[i]);
  return bytes;
}

static mg_status take_memory(mg_cache *cache, mg_error *error) {
  size_t room = MG_MIN(mg_cache_spare_room(cache), cache->plan->cache_bytes + MG_SLACK_BYTES / 2);
  size_t tools = mg_extent_packer_bytes(cache->plan);
  cache->edge_bytes = edge_bytes(cache);
  bool tries = cache->undecided && mg_worth_trying_codecs(cache->edge_bytes, room, tools);
  if (cache->codec != MG_CACHE_RAW || tries) {
    if (room <= tools) return MG_OK;
    MG_TRY(mg_extent_packer_open(cache->budget, cache->plan, &cache->packer, error));
    room -= tools;
  }
  size_t size = mg_round_down(MG_MIN(room, cache->edge_bytes), MG_PAGE);
  MG_TRY(MG_TAKE(cache->budget, cache->arena, size, "the cache", error));
  cache->size = size;
  cache->trying = tries;
  return MG_OK;
}

/* Returns whether it has any. */
static bool make_ready(mg_cache *cache) {
  if (!cache->ready && cache->codec != MG_CACHE_OFF) {
    mg_error error;
    cache->ready = true;
    (void)mg_halt_check(cache->halt, take_memory(cache, &error), &error);
  }
  return cache->size;
}

static void empty(mg_cache *cache) {
  cache->most_held = mg_cache_most_held(cache);
  for (mg_extent_table *table = cache->tables; table; table = table->next_cached) {
    for (uint32_t i = 0; i < table->count; i++) {
      mg_extent *extent = &table->extents[i];
      if (extent->at.cached) mg_extent_evict(extent);
      extent->at.packed = NULL;
      extent->at.decoded = false;
    }
    mg_decoded_blocks_close(table->decoded, cache->budget);
    table->decoded = NULL;
    table->full_passes = 0;
  }
  cache->decoded_bytes = 0;
  cache->used = 0;
  cache->full = false;
}

void mg_cache_give_memory(mg_cache *cache) {
  if (!cache->ready) return;
  empty(cache);
  mg_extent_packer_close(cache->packer);
  mg_give(cache->budget, cache->arena, cache->size);
  cache->packer = NULL;
  cache->arena = NULL;
  cache->size = cache->trials = 0;
  cache->ready = cache->trying = false;
}

void mg_cache_close(mg_cache *cache) {
  if (!cache) return;
  mg_cache_give_memory(cache);
  MG_GIVE(cache->budget, cache, 1);
}

/* ---- Filling it ---- */

static uint8_t *claim(mg_cache *cache, size_t size) {
  size_t used = cache->used;
  do
    if (size > cache->size - used) return NULL;
  while (!atomic_compare_exchange_weak(&cache->used, &used, used + size));
  return cache->arena + used;
}

void mg_cache_admit(mg_cache *cache, mg_extent *extent) {
  if (!make_ready(cache) || cache->codec != MG_CACHE_RAW) return;
  extent->at.memory = claim(cache, mg_extent_bytes(extent));
  extent->at.cached = extent->at.memory;
}

void mg_cache_offer_decoding(mg_cache *cache, mg_extent_table *table, bool repeats) {
  if (table->decoded || !mg_worth_decoding(cache->plan, table->full_passes++, repeats) ||
      !make_ready(cache) || cache->size < cache->edge_bytes)
    return;
  size_t bytes = mg_decoded_blocks_bytes(table->set);
  if (cache->size + cache->decoded_bytes + bytes > cache->plan->cache_bytes ||
      bytes + MG_PAGE > mg_cache_spare_room(cache))
    return;
  mg_error error;
  mg_status status = mg_decoded_blocks_open(table->set, cache->budget, &table->decoded, &error);
  if (mg_halt_check(cache->halt, status, &error)) cache->decoded_bytes += bytes;
}

void mg_cache_follow(mg_cache *cache, const mg_extent_table *table, const uint64_t *wanted) {
  if (!cache->size || cache->codec != MG_CACHE_RAW) return;
  uint64_t held = 0;
  uint64_t missing = 0;
  for (const mg_extent *extent = table->extents; extent < table->extents + table->count; extent++)
    if (mg_bits_any(wanted, extent->first_block, extent->first_block + extent->blocks))
      *(extent->at.cached ? &held : &missing) += mg_extent_bytes(extent);
  if (mg_cache_restarts(held, missing, cache->used, cache->size)) empty(cache);
}

bool mg_cache_wants_packing(mg_cache *cache, const mg_extent *extent) {
  if (!make_ready(cache)) return false;
  if (cache->codec != MG_CACHE_RAW) return !cache->full && !extent->at.packed;
  bool due = cache->trying &&
             mg_codec_trial_is_due(cache->trials, mg_extent_number(extent), extent->table->count);
  cache->trials += due;
  return due;
}

void mg_cache_pack(mg_cache *cache, mg_extent *extent, uint32_t discharger) {
  size_t size = mg_extent_bytes(extent);
  if (cache->codec == MG_CACHE_RAW) {
    mg_extent_try_codecs(cache->packer, discharger, extent->at.memory, size);
    return;
  }
  const void *packed =
      mg_extent_pack(cache->packer, cache->codec, discharger, extent->at.memory, &size);
  uint8_t *place = claim(cache, size);
  if (!place) {
    cache->full = true;
    return;
  }
  extent->at.packed_size = (uint32_t)size;
  extent->at.packed = memcpy(place, packed, size);
}

mg_status mg_cache_unpack(mg_cache *cache, const mg_extent *extent, uint32_t evaluator,
                          mg_error *error) {
  const mg_residence *at = &extent->at;
  return mg_extent_unpack(cache->packer, cache->codec, evaluator, at->packed, at->packed_size,
                          at->memory, mg_extent_bytes(extent), error);
}

void mg_cache_review(mg_cache *cache, double compute_time, double disk_rate) {
  if (!cache->trying) return;
  cache->trying = cache->undecided = false;
  mg_pass_costs costs = {.edge_bytes = (double)cache->edge_bytes,
                         .cache_bytes = (double)cache->size,
                         .disk_rate = disk_rate,
                         .compute_time = compute_time,
                         .evaluators = cache->plan->evaluators,
                         .lz4 = mg_extent_codec_trial(cache->packer, MG_CACHE_LZ4),
                         .zstd = mg_extent_codec_trial(cache->packer, MG_CACHE_ZSTD)};
  mg_codec best = mg_choose_codec(&costs);
  if (best != cache->codec) empty(cache);
  cache->codec = best;
}
