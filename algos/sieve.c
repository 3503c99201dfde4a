/* The sieve, in scalar code, AVX2 and AVX-512. None of them branches on the data. */
#include "sieve.h"

static uint32_t sieve_scalar(const uint32_t *list, uint32_t count, const uint32_t *marks,
                             uint32_t mask, uint32_t *passed) {
  size_t found = 0;
#pragma GCC unroll 4
  for (uint32_t i = 0; i < count; i++) {
    passed[found] = i;
    found += marks[list[i] & mask] != 0;
  }
  return (uint32_t)found;
}

#ifdef __x86_64__
#include <immintrin.h>

/* For each set of four lanes, its members in order, a byte each from the lowest. */
static const uint32_t lanes_of[16] = {0,      0,        0x01,     0x0100,    0x02,   0x0200,
                                      0x0201, 0x020100, 0x03,     0x0300,    0x0301, 0x030100,
                                      0x0302, 0x030200, 0x030201, 0x03020100};

__attribute__((target("avx2,popcnt"))) static uint32_t sieve_avx2(const uint32_t *list,
                                                                  uint32_t count,
                                                                  const uint32_t *marks,
                                                                  uint32_t mask, uint32_t *passed) {
  uint32_t found = 0;
  for (uint32_t i = 0; i < count; i += 8) {
    __m256i slots = _mm256_loadu_si256((const __m256i *)(list + i));
    slots = _mm256_and_si256(slots, _mm256_set1_epi32((int)mask));
    __m256i mark = _mm256_i32gather_epi32((const int *)marks, slots, 4);
    __m256i clear = _mm256_cmpeq_epi32(mark, _mm256_setzero_si256());
    uint32_t hits = ~(uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(clear));
    hits &= count - i < 8 ? (1U << (count - i)) - 1 : 0xff;
    for (uint32_t half = 0; half < 8; half += 4) {
      uint32_t four = hits >> half & 15;
      __m128i lanes = _mm_cvtepu8_epi32(_mm_cvtsi32_si128((int)lanes_of[four]));
      _mm_storeu_si128((__m128i *)(passed + found),
                       _mm_add_epi32(lanes, _mm_set1_epi32((int)(i + half))));
      found += (uint32_t)__builtin_popcount(four);
    }
  }
  return found;
}

__attribute__((target("avx512f,popcnt"))) static uint32_t
sieve_avx512(const uint32_t *list, uint32_t count, const uint32_t *marks, uint32_t mask,
             uint32_t *passed) {
  __m512i index = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  uint32_t found = 0;
  for (uint32_t i = 0; i < count; i += 16) {
    __m512i slots = _mm512_and_si512(_mm512_loadu_si512(list + i), _mm512_set1_epi32((int)mask));
    __m512i mark = _mm512_i32gather_epi32(slots, marks, 4);
    __mmask16 inside = _mm512_cmplt_epu32_mask(index, _mm512_set1_epi32((int)count));
    __mmask16 hits = _mm512_mask_test_epi32_mask(inside, mark, mark);
    /* Compressing straight to memory is microcoded on AMD's cores. */
    _mm512_storeu_si512(passed + found, _mm512_maskz_compress_epi32(hits, index));
    found += (uint32_t)__builtin_popcount(hits);
    index = _mm512_add_epi32(index, _mm512_set1_epi32(16));
  }
  return found;
}
#endif

mg_sieve *mg_sieve_for(uint32_t simd) {
#ifdef __x86_64__
  if (simd >= 2) return sieve_avx512;
  if (simd == 1) return sieve_avx2;
#endif
  (void)simd;
  return sieve_scalar;
}
