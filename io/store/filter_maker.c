/* Makes a shard's filter, within a small share of the shard's size, or finds that none can help. */
#include "io/store/filter_maker.h"

#define BYTES_PER_RANGE 32 /* of the shard's; the bitmaps are then under 1% of it */
#define BLOOM_SHARE 32     /* and the Bloom filter about 3% */

void mg_filter_start(mg_filter_maker *maker, const mg_edge_set *set, uint32_t shard) {
  uint64_t blocks = set->shards[shard + 1].first_block - set->shards[shard].first_block;
  uint64_t bytes = blocks * MG_BLOCK_BYTES;
  uint64_t most_ranges = mg_clamp(bytes / BYTES_PER_RANGE, 256, MG_FILTER_RANGES);
  uint32_t shift = 0;
  while ((set->vertices - 1) >> shift >= most_ranges) shift++;
  maker->ranges = ((set->vertices - 1) >> shift) + 1;
  maker->made.header = (mg_filter_header){shift, (uint32_t)mg_round_up(maker->ranges, 256) / 64};
  maker->most_keys = MG_MIN(bytes / BLOOM_SHARE / 64, MG_FILTER_LINES) * MG_BLOOM_KEYS_PER_LINE;
  maker->hopeless = !set->ascending || set->shard_count == 1;
  maker->seen = 0;
  maker->next_review = 2 * maker->most_keys;
  memset(maker->counts, 0, maker->ranges * sizeof *maker->counts);
}

/* A range with more edges than this would let most of its vertices through anyway. */
static uint32_t few(const mg_filter_maker *maker) { return (1U << maker->made.header.shift) / 4; }

/* Returns how many keys the Bloom filter would get: none, if they are too many. Gives up on a
 * filter that passes most vertices, or that cannot list neighbours strewn over a quarter of the
 * ranges: a handful of active vertices would get through it. */
static uint64_t review(mg_filter_maker *maker) {
  uint64_t keys = 0;
  uint32_t occupied = 0;
  uint32_t crowded = 0;
  for (size_t range = 0; range < maker->ranges; range++) {
    uint32_t count = maker->counts[range];
    occupied += count > 0;
    crowded += count > few(maker);
    keys += count > few(maker) ? 0 : count;
  }
  bool listed = keys <= maker->most_keys;
  maker->hopeless = listed ? 4 * crowded > 3 * maker->ranges : 4 * occupied > maker->ranges;
  return listed ? keys : 0;
}

/* The shards of a skewed graph show early that they reach everywhere, and are spared the rest. */
void mg_filter_count(mg_filter_maker *maker, const mg_decoded *block) {
  if (maker->hopeless) return;
  uint32_t shift = maker->made.header.shift;
  for (size_t e = 0, edges = block->edges; e < edges; e++) {
    uint32_t *count = &maker->counts[block->neighbour[e] >> shift];
    *count += *count < UINT32_MAX;
  }
  maker->seen += block->edges;
  if (maker->seen < maker->next_review) return;
  maker->next_review = maker->seen + maker->seen / 2;
  (void)review(maker);
}

uint32_t mg_filter_decide(mg_filter_maker *maker) {
  uint64_t keys = maker->hopeless ? 0 : review(maker);
  if (maker->hopeless) return 0;
  mg_filter_header *header = &maker->made.header;
  header->lines = (uint32_t)mg_divide_up(keys, MG_BLOOM_KEYS_PER_LINE);
  uint64_t *occupied = maker->made.words;
  uint64_t *listed = occupied + header->bitmap_words;
  memset(occupied, 0, mg_filter_size(header) - sizeof *header);
  for (size_t range = 0; range < maker->ranges; range++) {
    uint32_t count = maker->counts[range];
    uint64_t bit = (uint64_t)(count > 0) << range % 64;
    occupied[range / 64] |= bit;
    if (keys && count <= few(maker)) listed[range / 64] |= bit;
  }
  return (uint32_t)mg_filter_size(header);
}

void mg_filter_insert(mg_filter_maker *maker, const mg_decoded *block) {
  const mg_filter_header *header = &maker->made.header;
  uint64_t *bloom = maker->made.words + 2 * (size_t)header->bitmap_words;
  uint32_t most = few(maker);
  for (size_t e = 0; e < block->edges; e++)
    if (maker->counts[block->neighbour[e] >> header->shift] <= most)
      mg_bloom_add(bloom, header->lines, block->neighbour[e]);
}
