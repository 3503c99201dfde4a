/* Loads filters and probes them. Rounds go through the shards in cycles, where evicting gains
 * nothing: those probed first are kept, and the others read each time. */
#include "io/store/filters.h"

#include "io/store/filter_maker.h"
#include "io/store/set_file.h"

struct mg_filters {
  const mg_edge_set *set;
  mg_budget *budget;
  uint8_t *arena; /* starts with room for the largest filter, if not all fit */
  size_t capacity, used;
  const void **kept; /* each shard's mg_filter, or NULL */
};

mg_status mg_filter_read(const mg_edge_set *set, uint32_t shard, mg_filter *filter,
                         mg_error *error) {
  const mg_shard *entry = &set->shards[shard];
  uint32_t size = entry->filter_bytes;
  if (size < sizeof filter->header || size > sizeof *filter || size % 64)
    return mg_set_damaged(set, "the filter of shard", shard, error);
  MG_TRY(mg_file_read(&set->file, filter, size, entry->filter_offset, error));
  const mg_filter_header *header = &filter->header;
  if (mg_checksum(mg_checksum_seed(set->salt, shard), filter, size) == entry->filter_checksum &&
      mg_filter_size(header) == size && header->shift < 32 &&
      ((set->vertices - 1) >> header->shift) / 64 < header->bitmap_words)
    return MG_OK;
  return mg_set_damaged(set, "the filter of shard", shard, error);
}

mg_status mg_filters_open(const mg_edge_set *set, mg_budget *budget, size_t allowance,
                          mg_filters **filters, mg_error *error) {
  size_t total = 0;
  size_t largest = 0;
  for (uint32_t shard = 0; shard < set->shard_count; shard++) {
    size_t size = mg_round_up(MG_MIN(set->shards[shard].filter_bytes, sizeof(mg_filter)), 64);
    total += size;
    largest = MG_MAX(largest, size);
  }
  size_t table = mg_round_up(set->shard_count * sizeof(void *), MG_PAGE) + MG_PAGE;
  size_t room = mg_round_down(allowance - MG_MIN(allowance, table), MG_PAGE);
  MG_TRY(MG_TAKE(budget, *filters, 1, "the filters", error));
  mg_filters *own = *filters;
  *own = (mg_filters){set, budget, NULL, mg_clamp(room, largest, total)};
  own->used = own->capacity < total ? largest : 0;
  mg_status status = MG_TAKE(budget, own->arena, own->capacity, "the filters", error);
  if (status == MG_OK) status = MG_TAKE(budget, own->kept, set->shard_count, "the filters", error);
  if (status != MG_OK) {
    mg_filters_close(own);
    *filters = NULL;
  }
  return status;
}

void mg_filters_close(mg_filters *filters) {
  if (!filters) return;
  MG_GIVE(filters->budget, filters->kept, filters->set->shard_count);
  MG_GIVE(filters->budget, filters->arena, filters->capacity);
  MG_GIVE(filters->budget, filters, 1);
}

static mg_status load(mg_filters *filters, uint32_t shard, const mg_filter **filter,
                      mg_error *error) {
  *filter = filters->kept[shard];
  if (*filter) return MG_OK;
  size_t size = filters->set->shards[shard].filter_bytes;
  bool keep = size <= filters->capacity - filters->used;
  mg_filter *place = (mg_filter *)(filters->arena + (keep ? filters->used : 0));
  MG_TRY(mg_filter_read(filters->set, shard, place, error));
  *filter = place;
  if (keep) {
    filters->kept[shard] = place;
    filters->used += size;
  }
  return MG_OK;
}

/* The first set bit from `from` on, or one past the last bit. */
static uint64_t next_bit(const uint64_t *bits, uint32_t words, uint64_t from) {
  for (uint64_t word = from / 64; word < words; from = ++word * 64) {
    uint64_t rest = bits[word] >> from % 64;
    if (rest) return from + (uint64_t)__builtin_ctzll(rest);
  }
  return MG_MAX(from, (uint64_t)words * 64);
}

static size_t first_not_below(const mg_vertex *vertices, size_t low, size_t high, uint64_t least) {
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (vertices[middle] < least)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Leaps over empty ranges, so the cost follows the shard's reach rather than the vertices' count.
 */
static bool any_passes(const mg_filter *filter, const mg_vertex *vertices, size_t count) {
  const mg_filter_header *header = &filter->header;
  const uint64_t *occupied = filter->words;
  const uint64_t *listed = occupied + header->bitmap_words;
  const uint64_t *bloom = listed + header->bitmap_words;
  for (size_t i = 0; i < count;) {
    uint32_t range = vertices[i] >> header->shift;
    uint64_t next = next_bit(occupied, header->bitmap_words, range);
    if (next / 64 >= header->bitmap_words) return false;
    if (next != range)
      i = first_not_below(vertices, i + 1, count, next << header->shift);
    else if (!header->lines || !(listed[range / 64] >> range % 64 & 1) ||
             mg_bloom_may_hold(bloom, header->lines, vertices[i++]))
      return true;
  }
  return false;
}

mg_status mg_filters_probe(mg_filters *filters, uint32_t shard, const mg_vertex *vertices,
                           size_t count, bool *passes, mg_error *error) {
  *passes = count > 0;
  if (!count || !filters->set->shards[shard].filter_bytes) return MG_OK;
  const mg_filter *filter;
  MG_TRY(load(filters, shard, &filter, error));
  *passes = any_passes(filter, vertices, count);
  return MG_OK;
}
