/* A Bloom filter of 32-bit keys that keeps all of a key's bits in one cache line: one bit in each
 * of the line's eight words. Stores hold these filters, so the hashing never changes. */
#ifndef MG_BASE_BLOOM_H
#define MG_BASE_BLOOM_H

#include "base/common.h"

#define MG_BLOOM_WORDS 8
#define MG_BLOOM_KEYS_PER_LINE 32 /* 16 bits a key: about one false positive in 1,000 */

static inline uint64_t mg_bloom_hash(uint64_t x) {
  x = (x + 1) * 0x9e3779b97f4a7c15U;
  return (x ^ x >> 32) * 0xd1342543de82ef95U;
}

/* Where the line of a hash starts, in words. */
static inline size_t mg_bloom_line(uint64_t hash, uint32_t lines) {
  return ((hash >> 32) * lines >> 32) * MG_BLOOM_WORDS;
}

static inline void mg_bloom_add(uint64_t *words, uint32_t lines, uint32_t key) {
  uint64_t hash = mg_bloom_hash(key);
  uint64_t *line = words + mg_bloom_line(hash, lines);
  uint64_t bits = mg_bloom_hash(hash);
  for (size_t i = 0; i < MG_BLOOM_WORDS; i++, bits <<= 6) line[i] |= UINT64_C(1) << (bits >> 58);
}

/* False only if the key was never added. */
static inline bool mg_bloom_may_hold(const uint64_t *words, uint32_t lines, uint32_t key) {
  uint64_t hash = mg_bloom_hash(key);
  const uint64_t *line = words + mg_bloom_line(hash, lines);
  uint64_t bits = mg_bloom_hash(hash);
  uint64_t all = 1;
  for (size_t i = 0; i < MG_BLOOM_WORDS; i++, bits <<= 6) all &= line[i] >> (bits >> 58);
  return all;
}

#endif
