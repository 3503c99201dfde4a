/* Unpacks groups of values and undoes their coding in the same pass, at each SIMD level. */
#include "io/store/packing.h"

#if MG_X86
#include <immintrin.h>
#endif

/* Calls an inlined routine with a constant coding, so that each gets a loop of its own. */
#define WITH_CODING(routine, from, groups, coding, start, values)                                  \
  do {                                                                                             \
    if ((coding) == MG_CODING_OFFSETS)                                                             \
      routine(from, groups, MG_CODING_OFFSETS, start, values);                                     \
    else if ((coding) == MG_CODING_STEPS)                                                          \
      routine(from, groups, MG_CODING_STEPS, start, values);                                       \
    else                                                                                           \
      routine(from, groups, MG_CODING_SIGNED_STEPS, start, values);                                \
  } while (0)

static uint32_t load32(const uint8_t *bytes) {
  uint32_t word;
  memcpy(&word, bytes, sizeof word);
  return word;
}

/* A code above 26 is rounded up to a width that is in use. */
static uint32_t widths_scalar(const uint8_t *codes, uint32_t groups, uint16_t *widths) {
  uint32_t total = 0;
  for (uint32_t group = 0; group < groups; group++) {
    uint32_t bit = group * MG_CODE_BITS;
    uint32_t code = load32(codes + bit / 8) >> bit % 8 & 31;
    widths[group] = (uint16_t)(code <= 26 ? code : (code + 3) & ~3U);
    total += widths[group];
  }
  return total;
}

MG_INLINE void groups_scalar(mg_packed *from, uint32_t groups, mg_coding coding, uint32_t start,
                             uint32_t *values) {
  const uint8_t *data = from->data;
  for (uint32_t group = 0; group < groups; group++) {
    uint32_t width = from->widths[group];
    uint32_t mask = (uint32_t)((UINT64_C(1) << width) - 1);
    for (uint32_t i = 0, bit = 0; i < MG_GROUP; i++, bit += width) {
      uint32_t value = load32(data + bit / 8) >> bit % 8 & mask;
      if (coding == MG_CODING_SIGNED_STEPS) value = value >> 1 ^ (0U - (value & 1));
      if (coding != MG_CODING_OFFSETS) start += value + 1;
      *values++ = coding == MG_CODING_OFFSETS ? start + value : start;
    }
    data += width;
  }
  from->data = data;
}

#if MG_X86

/* Sixteen codes from ten bytes: a multiplication lifts each to the top of its 16-bit lane. */
MG_AVX2 static uint32_t widths_avx2(const uint8_t *codes, uint32_t groups, uint16_t *widths) {
  const __m256i spread = _mm256_setr_epi8(0, 1, 0, 1, 1, 2, 1, 2, 2, 3, 3, 4, 3, 4, 4, 5, //
                                          5, 6, 5, 6, 6, 7, 6, 7, 7, 8, 8, 9, 8, 9, 9, 10);
  const __m256i lift =
      _mm256_broadcastsi128_si256(_mm_setr_epi16(2048, 64, 512, 16, 128, 1024, 32, 256));
  const __m256i lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  __m256i total = _mm256_setzero_si256();
  for (uint32_t group = 0; group < groups; group += 16, codes += 10) {
    __m256i bytes = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)codes));
    __m256i code = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, spread), lift);
    code = _mm256_srli_epi16(code, 16 - MG_CODE_BITS);
    __m256i round = _mm256_srli_epi16(_mm256_cmpgt_epi16(code, _mm256_set1_epi16(26)), 14);
    __m256i width = _mm256_andnot_si256(round, _mm256_add_epi16(code, round));
    __m256i left = _mm256_set1_epi16((short)MG_MIN(groups - group, 16U));
    width = _mm256_and_si256(width, _mm256_cmpgt_epi16(left, lanes));
    _mm256_storeu_si256((__m256i *)(widths + group), width);
    total = _mm256_add_epi64(total, _mm256_sad_epu8(width, _mm256_setzero_si256()));
  }
  __m128i half = _mm_add_epi64(_mm256_castsi256_si128(total), _mm256_extracti128_si256(total, 1));
  return (uint32_t)(_mm_cvtsi128_si64(half) + _mm_extract_epi64(half, 1));
}

/* For each width, the bytes and the shift of each lane. The upper four lanes are loaded from the
 * byte in which the fifth value starts. */
#define LANE_BIT(width, i) ((i) * (width) - (i) / 4 * ((width) / 2) * 8)
#define LANE_BYTES(width, i) (LANE_BIT(width, i) / 8 * 0x01010101U + 0x03020100U)
#define LANE_SHIFT(width, i) (LANE_BIT(width, i) % 8)
#define LANES(f, w) f(w, 0), f(w, 1), f(w, 2), f(w, 3), f(w, 4), f(w, 5), f(w, 6), f(w, 7)
#define LAYOUT(w)                                                                                  \
  {                                                                                                \
    {LANES(LANE_BYTES, w)}, { LANES(LANE_SHIFT, w) }                                               \
  }
#define LAYOUTS(w) LAYOUT(w), LAYOUT((w) + 1), LAYOUT((w) + 2), LAYOUT((w) + 3)

static const struct {
  _Alignas(64) uint32_t bytes[MG_GROUP];
  uint32_t shift[MG_GROUP];
} layouts[33] = {LAYOUTS(0),  LAYOUTS(4),  LAYOUTS(8),  LAYOUTS(12), LAYOUTS(16),
                 LAYOUTS(20), LAYOUTS(24), LAYOUTS(28), LAYOUT(32)};

MG_AVX2 MG_INLINE __m256i group_avx2(const uint8_t *data, uint32_t width) {
  __m256i x = _mm256_loadu2_m128i((const __m128i *)(data + width / 2), (const __m128i *)data);
  x = _mm256_shuffle_epi8(x, _mm256_load_si256((const __m256i *)layouts[width].bytes));
  x = _mm256_srlv_epi32(x, _mm256_load_si256((const __m256i *)layouts[width].shift));
  return _mm256_and_si256(x, _mm256_set1_epi32((int)_bzhi_u32(UINT32_MAX, width)));
}

MG_AVX2 MG_INLINE void groups_avx2(mg_packed *from, uint32_t groups, mg_coding coding,
                                   uint32_t start, uint32_t *values) {
  const uint16_t *widths = from->widths;
  const uint8_t *data = from->data;
  const __m256i one = _mm256_set1_epi32(1);
  __m256i carry = _mm256_set1_epi32((int)start);
  for (uint32_t group = 0; group < groups; group++, values += MG_GROUP) {
    __m256i x = group_avx2(data, widths[group]);
    data += widths[group];
    if (coding == MG_CODING_SIGNED_STEPS)
      x = _mm256_xor_si256(_mm256_srli_epi32(x, 1),
                           _mm256_srai_epi32(_mm256_slli_epi32(x, 31), 31));
    if (coding != MG_CODING_OFFSETS) {
      x = _mm256_add_epi32(x, one);
      x = _mm256_add_epi32(x, _mm256_slli_si256(x, 4));
      x = _mm256_add_epi32(x, _mm256_slli_si256(x, 8));
      x = _mm256_add_epi32(x, _mm256_shuffle_epi32(_mm256_permute2x128_si256(x, x, 0x08), 0xff));
    }
    _mm256_storeu_si256((__m256i *)values, _mm256_add_epi32(x, carry));
    if (coding != MG_CODING_OFFSETS)
      carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(x, _mm256_set1_epi32(7)));
  }
  from->data = data;
}

MG_AVX2 static void unpack_avx2(mg_packed *from, uint32_t groups, mg_coding coding, uint32_t start,
                                uint32_t *values) {
  WITH_CODING(groups_avx2, from, groups, coding, start, values);
}

/* Two groups at once, with no table: a lane's first bit and its width are both dot products with
 * the pair of widths. */
MG_AVX512 MG_INLINE __m512i pair_avx512(const uint8_t *data, const uint16_t *widths) {
  enum { SECOND = 1 << 16 };
  const __m512i to_bit =
      _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 8 + SECOND, 8 + 2 * SECOND, 8 + 3 * SECOND,
                        8 + 4 * SECOND, 8 + 5 * SECOND, 8 + 6 * SECOND, 8 + 7 * SECOND);
  const __m512i to_width =
      _mm512_mask_set1_epi32(_mm512_set1_epi32(1), (__mmask16)0xff00, (int)SECOND);
  __m512i pair = _mm512_set1_epi32((int)load32((const uint8_t *)widths));
  __m512i bit = _mm512_madd_epi16(pair, to_bit);
  __m512i byte = _mm512_multishift_epi64_epi8(_mm512_set1_epi64(0x2323232303030303), bit);
  byte = _mm512_add_epi8(byte, _mm512_set1_epi32(0x03020100));
  __m512i x = _mm512_permutexvar_epi8(byte, _mm512_loadu_si512(data));
  x = _mm512_srlv_epi32(x, _mm512_and_si512(bit, _mm512_set1_epi32(7)));
  __m512i above = _mm512_sllv_epi32(_mm512_set1_epi32(-1), _mm512_madd_epi16(pair, to_width));
  return _mm512_andnot_si512(above, x);
}

MG_AVX512 MG_INLINE void groups_avx512(mg_packed *from, uint32_t groups, mg_coding coding,
                                       uint32_t start, uint32_t *values) {
  const uint16_t *widths = from->widths;
  const uint8_t *data = from->data;
  const __m512i zero = _mm512_setzero_si512();
  __m512i carry = _mm512_set1_epi32((int)start);
  for (size_t group = 0; group < groups; group += 2, values += 2 * (size_t)MG_GROUP) {
    __m512i x = pair_avx512(data, widths + group);
    data += widths[group] + (group + 1 < groups ? widths[group + 1] : 0);
    if (coding == MG_CODING_SIGNED_STEPS)
      x = _mm512_xor_si512(_mm512_srli_epi32(x, 1),
                           _mm512_srai_epi32(_mm512_slli_epi32(x, 31), 31));
    if (coding != MG_CODING_OFFSETS) {
      x = _mm512_add_epi32(x, _mm512_set1_epi32(1));
      x = _mm512_add_epi32(x, _mm512_alignr_epi32(x, zero, 15));
      x = _mm512_add_epi32(x, _mm512_alignr_epi32(x, zero, 14));
      x = _mm512_add_epi32(x, _mm512_alignr_epi32(x, zero, 12));
      x = _mm512_add_epi32(x, _mm512_alignr_epi32(x, zero, 8));
    }
    _mm512_storeu_si512(values, _mm512_add_epi32(x, carry));
    if (coding != MG_CODING_OFFSETS)
      carry = _mm512_add_epi32(carry, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), x));
  }
  from->data = data;
}

MG_AVX512 static void unpack_avx512(mg_packed *from, uint32_t groups, mg_coding coding,
                                    uint32_t start, uint32_t *values) {
  WITH_CODING(groups_avx512, from, groups, coding, start, values);
}

#endif

static void unpack_scalar(mg_packed *from, uint32_t groups, mg_coding coding, uint32_t start,
                          uint32_t *values) {
  WITH_CODING(groups_scalar, from, groups, coding, start, values);
}

uint32_t mg_unpack_widths(mg_simd simd, const uint8_t *codes, uint32_t groups, uint16_t *widths) {
#if MG_X86
  if (simd >= MG_SIMD_AVX2) return widths_avx2(codes, groups, widths);
#endif
  (void)simd;
  return widths_scalar(codes, groups, widths);
}

void mg_unpack(mg_simd simd, mg_packed *from, uint32_t count, mg_coding coding, uint32_t start,
               uint32_t *values) {
  uint32_t groups = mg_groups(count);
  switch (simd) {
#if MG_X86
  case MG_SIMD_AVX512: unpack_avx512(from, groups, coding, start, values); break;
  case MG_SIMD_AVX2: unpack_avx2(from, groups, coding, start, values); break;
#endif
  default: unpack_scalar(from, groups, coding, start, values);
  }
  from->widths += groups;
}
