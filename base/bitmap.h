/* Ranges of bits. Every access is atomic and relaxed, so threads may share a word. */
#ifndef MG_BASE_BITMAP_H
#define MG_BASE_BITMAP_H

#include "base/common.h"

static inline size_t mg_bits_words(uint64_t bits) { return mg_divide_up(bits, 64); }

/* The bits of `word` that lie from `first` up to `end`, a range that the word overlaps. */
static inline uint64_t mg_bits_mask(uint64_t word, uint64_t first, uint64_t end) {
  uint64_t mask = first > word * 64 ? UINT64_MAX << (first & 63) : UINT64_MAX;
  return end < word * 64 + 64 ? mask & ~(UINT64_MAX << (end & 63)) : mask;
}

static inline bool mg_bits_test(const uint64_t *bits, uint64_t at) {
  return __atomic_load_n(&bits[at >> 6], __ATOMIC_RELAXED) >> (at & 63) & 1;
}

/* The first bit from `first` that equals `value`, or `end`. */
static inline uint64_t mg_bits_find(const uint64_t *bits, uint64_t first, uint64_t end,
                                    bool value) {
  for (uint64_t w = first >> 6; first < end && w * 64 < end; w++) {
    uint64_t word = __atomic_load_n(&bits[w], __ATOMIC_RELAXED);
    word = (value ? word : ~word) & mg_bits_mask(w, first, end);
    if (word) return w * 64 + (uint64_t)__builtin_ctzll(word);
  }
  return end;
}

static inline bool mg_bits_any(const uint64_t *bits, uint64_t first, uint64_t end) {
  return mg_bits_find(bits, first, end, true) < end;
}

/* The baseline CPU has no instruction for this, and the builtin would be a call. */
static inline uint64_t mg_word_count(uint64_t word) {
  word -= word >> 1 & 0x5555555555555555U;
  word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
  return ((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U >> 56;
}

static inline uint64_t mg_bits_count(const uint64_t *bits, uint64_t first, uint64_t end) {
  uint64_t count = 0;
  for (uint64_t w = first >> 6; first < end && w * 64 < end; w++) {
    uint64_t word = __atomic_load_n(&bits[w], __ATOMIC_RELAXED);
    count += mg_word_count(word & mg_bits_mask(w, first, end));
  }
  return count;
}

static inline void mg_bits_fill(uint64_t *bits, uint64_t first, uint64_t end, bool value) {
  for (uint64_t w = first >> 6; first < end && w * 64 < end; w++) {
    if (value)
      __atomic_fetch_or(&bits[w], mg_bits_mask(w, first, end), __ATOMIC_RELAXED);
    else
      __atomic_fetch_and(&bits[w], ~mg_bits_mask(w, first, end), __ATOMIC_RELAXED);
  }
}

#endif
