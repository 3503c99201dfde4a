/* The cache is one arena, filled from the bottom. Raw extents are read straight into it; compressed
 * ones are put there by the dischargers. */
#include "runtime/cache.h"

#include <errno.h>
#include <lz4.h>
#include <zstd.h>

#include "base/bitmap.h"
#include "base/clock.h"
#include "sched/codec.h"

#define ZSTD_LEVEL 1
#define ZSTD_PACKER_BYTES MG_MIB /* what its contexts allocate at that level, with a margin */
#define ZSTD_UNPACKER_BYTES (192 * MG_KIB)
#define TRIALS 4 /* extents, spread over a pass, on which `auto` tries both codecs */

typedef struct {
  double before, after, seconds;
} trial_totals;

struct mg_cache {
  mg_codec codec;
  uint8_t *arena;
  size_t size;
  atomic_size_t used;
  atomic_bool full;
  uint64_t edge_bytes;

  /* Only where something is compressed. */
  size_t tool_bytes;
  uint8_t *scratch; /* a buffer for each discharger */
  void **contexts;  /* zstd's, made on first use: the dischargers', then the evaluators' */
  bool trying;
  uint32_t trials;
  pthread_mutex_t lock; /* guards the totals */
  trial_totals lz4, zstd;
};

static uint64_t edge_bytes(const mg_run *run) {
  uint64_t bytes = 0;
  for (const mg_edges *edges = run->edges; edges; edges = edges->next)
    for (uint32_t i = 0; i < edges->extent_count; i++) bytes += mg_extent_bytes(&edges->extents[i]);
  return bytes;
}

static size_t context_count(const mg_run *run) {
  return run->plan.dischargers + run->plan.evaluators;
}
static size_t scratch_size(const mg_run *run) {
  return run->plan.dischargers * run->plan.buffer_size;
}

static size_t context_bytes(const mg_run *run) {
  return run->plan.dischargers * (ZSTD_PACKER_BYTES + ZSTD_UNPACKER_BYTES) +
         run->plan.evaluators * ZSTD_UNPACKER_BYTES;
}

static mg_status take_tools(mg_run *run, struct mg_cache *cache, mg_error *error) {
  mg_budget *budget = run->env->budget;
  const char *what = "the cache's codec";
  MG_TRY(mg_budget_charge(budget, context_bytes(run), what, error));
  cache->tool_bytes = context_bytes(run);
  MG_TRY(MG_TAKE(budget, cache->contexts, context_count(run), what, error));
  return MG_TAKE(budget, cache->scratch, scratch_size(run), what, error);
}

static mg_status fill_in(mg_run *run, struct mg_cache *cache, mg_error *error) {
  size_t room = mg_budget_room(run->env->budget);
  room -= MG_MIN(room, mg_alloc_room(run) + MG_SLACK_BYTES);
  room = MG_MIN(room, run->plan.cache_bytes + MG_SLACK_BYTES / 2);
  size_t tools = context_bytes(run) + scratch_size(run) + 2 * MG_PAGE;
  cache->edge_bytes = edge_bytes(run);
  cache->codec = run->plan.cache == MG_CACHE_AUTO ? MG_CACHE_RAW : run->plan.cache;
  cache->trying = run->plan.cache == MG_CACHE_AUTO && cache->edge_bytes > room && room > 16 * tools;
  if (cache->codec != MG_CACHE_RAW || cache->trying) {
    if (room <= tools) return MG_OK;
    MG_TRY(take_tools(run, cache, error));
    room -= tools;
  }
  cache->size = mg_round_down(MG_MIN(room, cache->edge_bytes), MG_PAGE);
  return MG_TAKE(run->env->budget, cache->arena, cache->size, "the cache", error);
}

/* NULL if there is none. */
static struct mg_cache *open_cache(mg_run *run) {
  if (run->cache || run->plan.cache == MG_CACHE_OFF) return run->cache;
  mg_error error;
  if (!mg_run_check(run, MG_TAKE(run->env->budget, run->cache, 1, "the cache", &error), &error))
    return NULL;
  pthread_mutex_init(&run->cache->lock, NULL);
  if (!mg_run_check(run, fill_in(run, run->cache, &error), &error)) run->cache->size = 0;
  run->stats.codec = run->cache->codec;
  return run->cache;
}

static void empty(mg_run *run) {
  run->stats.cache_bytes = MG_MAX(run->stats.cache_bytes, run->cache->used);
  for (mg_edges *edges = run->edges; edges; edges = edges->next)
    for (mg_extent *extent = edges->extents;
         extent && extent < edges->extents + edges->extent_count; extent++) {
      if (extent->cached) mg_extent_evict(extent);
      extent->packed = NULL;
    }
  run->cache->used = 0;
  run->cache->full = false;
}

void mg_cache_close(mg_run *run) {
  struct mg_cache *cache = run->cache;
  if (!cache) return;
  mg_budget *budget = run->env->budget;
  empty(run);
  for (size_t i = 0; cache->contexts && i < context_count(run); i++)
    (void)(i < run->plan.dischargers ? ZSTD_freeCCtx(cache->contexts[i])
                                     : ZSTD_freeDCtx(cache->contexts[i]));
  MG_GIVE(budget, cache->contexts, context_count(run));
  mg_give(budget, cache->scratch, scratch_size(run));
  mg_budget_refund(budget, cache->tool_bytes);
  mg_give(budget, cache->arena, cache->size);
  pthread_mutex_destroy(&cache->lock);
  MG_GIVE(budget, cache, 1);
  run->cache = NULL;
}

static uint8_t *claim(struct mg_cache *cache, size_t size) {
  size_t used = cache->used;
  do
    if (size > cache->size - used) return NULL;
  while (!atomic_compare_exchange_weak(&cache->used, &used, used + size));
  return cache->arena + used;
}

void mg_cache_admit(mg_run *run, mg_extent *extent) {
  struct mg_cache *cache = open_cache(run);
  if (!cache || cache->codec != MG_CACHE_RAW) return;
  extent->memory = claim(cache, mg_extent_bytes(extent));
  extent->cached = extent->memory;
}

void mg_cache_follow(mg_run *run, const mg_edges *edges) {
  struct mg_cache *cache = run->cache;
  if (!cache || cache->codec != MG_CACHE_RAW) return;
  uint64_t held = 0;
  uint64_t missing = 0;
  for (const mg_extent *extent = edges->extents; extent < edges->extents + edges->extent_count;
       extent++)
    if (mg_bits_any(edges->wanted, extent->first_block, extent->first_block + extent->blocks))
      *(extent->cached ? &held : &missing) += mg_extent_bytes(extent);
  if (missing > cache->size - cache->used && missing > held && held + missing <= cache->size)
    empty(run);
}

bool mg_cache_wants_packing(mg_run *run, const mg_extent *extent) {
  struct mg_cache *cache = open_cache(run);
  if (!cache || !cache->size) return false;
  if (cache->codec != MG_CACHE_RAW) return !cache->full && !extent->packed;
  const mg_edges *edges = extent->edges;
  size_t due = (2 * (size_t)cache->trials + 1) * edges->extent_count / 2 / TRIALS;
  if (!cache->trying || (size_t)(extent - edges->extents) < due) return false;
  cache->trials++;
  return true;
}

/* ---- The codecs. Each returns 0 if it fails, or if its output does not fit. ---- */

static size_t squeeze(struct mg_cache *cache, mg_codec codec, uint32_t discharger, const void *from,
                      size_t size, void *to) {
  if (codec == MG_CACHE_LZ4)
    return (size_t)LZ4_compress_default(from, to, (int)size, (int)size - 1);
  if (!cache->contexts[discharger] && !(cache->contexts[discharger] = ZSTD_createCCtx())) return 0;
  size_t packed =
      ZSTD_compressCCtx(cache->contexts[discharger], to, size - 1, from, size, ZSTD_LEVEL);
  return ZSTD_isError(packed) ? 0 : packed;
}

static size_t restore(mg_codec codec, ZSTD_DCtx *context, const void *from, size_t packed, void *to,
                      size_t size) {
  if (codec == MG_CACHE_LZ4) return (size_t)LZ4_decompress_safe(from, to, (int)packed, (int)size);
  return context ? ZSTD_decompressDCtx(context, to, size, from, packed)
                 : ZSTD_decompress(to, size, from, packed);
}

/* Unpacking puts back the very bytes that were there. */
static void try_codec(struct mg_cache *cache, mg_codec codec, mg_extent *extent,
                      uint32_t discharger, uint8_t *scratch) {
  size_t size = mg_extent_bytes(extent);
  size_t packed = squeeze(cache, codec, discharger, extent->memory, size, scratch);
  double began = mg_now();
  if (packed) (void)restore(codec, NULL, scratch, packed, extent->memory, size);
  double seconds = mg_now() - began;
  trial_totals *totals = codec == MG_CACHE_LZ4 ? &cache->lz4 : &cache->zstd;
  pthread_mutex_lock(&cache->lock);
  totals->before += (double)size;
  totals->after += (double)(packed ? packed : size);
  totals->seconds += seconds;
  pthread_mutex_unlock(&cache->lock);
}

mg_status mg_cache_pack(mg_run *run, mg_extent *extent, uint32_t discharger, mg_error *error) {
  (void)error;
  struct mg_cache *cache = run->cache;
  uint8_t *scratch = cache->scratch + discharger * run->plan.buffer_size;
  if (cache->codec == MG_CACHE_RAW) {
    try_codec(cache, MG_CACHE_LZ4, extent, discharger, scratch);
    try_codec(cache, MG_CACHE_ZSTD, extent, discharger, scratch);
    return MG_OK;
  }
  /* An extent that does not shrink is kept as it is. */
  size_t size = mg_extent_bytes(extent);
  size_t packed = squeeze(cache, cache->codec, discharger, extent->memory, size, scratch);
  uint8_t *place = claim(cache, packed ? packed : size);
  if (!place) {
    cache->full = true;
    return MG_OK;
  }
  extent->packed_size = (uint32_t)(packed ? packed : size);
  extent->packed = memcpy(place, packed ? scratch : extent->memory, extent->packed_size);
  return MG_OK;
}

mg_status mg_cache_unpack(mg_run *run, const mg_extent *extent, uint32_t evaluator,
                          mg_error *error) {
  struct mg_cache *cache = run->cache;
  size_t size = mg_extent_bytes(extent);
  if (extent->packed_size == size) {
    memcpy(extent->memory, extent->packed, size);
    return MG_OK;
  }
  void **context = &cache->contexts[run->plan.dischargers + evaluator];
  if (cache->codec == MG_CACHE_ZSTD && !*context) *context = ZSTD_createDCtx();
  if (restore(cache->codec, *context, extent->packed, extent->packed_size, extent->memory, size) ==
      size)
    return MG_OK;
  return mg_failed(error, ENOMEM, "cannot unpack a shard from the cache");
}

static mg_codec_trial trial_of(trial_totals totals) {
  if (totals.after == 0) return (mg_codec_trial){0};
  return (mg_codec_trial){totals.before / totals.after, totals.before / (totals.seconds + 1e-9)};
}

void mg_cache_review(mg_run *run, double compute_time) {
  struct mg_cache *cache = run->cache;
  if (!cache || !cache->trying) return;
  cache->trying = false;
  mg_pipeline_measure(run->pipeline, &run->stats);
  mg_pass_costs costs = {.edge_bytes = (double)cache->edge_bytes,
                         .cache_bytes = (double)cache->size,
                         .disk_rate = (double)run->stats.traffic.read_bytes / run->stats.io_busy,
                         .compute_time = compute_time,
                         .evaluators = run->plan.evaluators,
                         .lz4 = trial_of(cache->lz4),
                         .zstd = trial_of(cache->zstd)};
  run->plan.cache = run->stats.codec = mg_choose_codec(&costs);
  if (run->plan.cache == cache->codec) return;
  empty(run);
  cache->codec = run->plan.cache;
}
