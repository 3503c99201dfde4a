/* A shard's filter as it is stored, and its making.
 *
 * The vertices are cut into equal ranges. One bitmap says which ranges have a neighbour at all. A
 * second marks those with so few that they are listed in the Bloom filter; the others always pass.
 * So a shard of a road network or a crawl pays only for its rare far edges. */
#ifndef MG_IO_STORE_FILTER_MAKER_H
#define MG_IO_STORE_FILTER_MAKER_H

#include "base/bloom.h"
#include "io/store/edge_set.h"

#define MG_FILTER_RANGES 16384 /* at most */
#define MG_FILTER_LINES 1024

typedef struct {
  uint32_t shift;        /* a range is 1 << shift vertices */
  uint32_t bitmap_words; /* of each bitmap; a multiple of 4 */
  uint32_t lines;
  uint32_t zeros[13];
} mg_filter_header;

/* Only as many words as the header counts are stored. */
typedef struct {
  _Alignas(64) mg_filter_header header;
  uint64_t words[2 * MG_FILTER_RANGES / 64 + MG_FILTER_LINES * MG_BLOOM_WORDS];
} mg_filter;

static inline uint64_t mg_filter_size(const mg_filter_header *header) {
  uint64_t words = 2 * (uint64_t)header->bitmap_words + (uint64_t)header->lines * MG_BLOOM_WORDS;
  return sizeof *header + words * sizeof(uint64_t);
}

/* Reads and checks the filter of a shard that has one, into its filter_bytes at `filter`. */
mg_status mg_filter_read(const mg_edge_set *set, uint32_t shard, mg_filter *filter,
                         mg_error *error);

typedef struct {
  mg_filter made;
  bool hopeless;
  uint32_t ranges;
  uint64_t most_keys;
  uint64_t seen, next_review; /* edges */
  uint32_t counts[MG_FILTER_RANGES];
} mg_filter_maker;

/* Start, count each of the shard's blocks, and decide. If the filter then has lines, insert each
 * block as well. */
void mg_filter_start(mg_filter_maker *maker, const mg_edge_set *set, uint32_t shard);
void mg_filter_count(mg_filter_maker *maker, const mg_decoded *block);
/* The filter's size, or 0 if it would rule out too little. */
uint32_t mg_filter_decide(mg_filter_maker *maker);
void mg_filter_insert(mg_filter_maker *maker, const mg_decoded *block);

#endif
