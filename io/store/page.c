/* Decodes a page. The gaps of all its rows are summed in one flat pass, which has no branch on the
 * length of a row; each row is then a run of those sums, shifted to start at its first neighbour.
 */
#include "io/store/page.h"

#if MG_X86
#include <immintrin.h>
#endif

/* In mg_decoded.work, the first neighbours are followed by the sums, of which the second is aligned
 * to a cache line. */
#define SUMS_AT (MG_BLOCK_ROWS + MG_UNPACK_SLACK - 1)
#define SCALAR_STEP 4

typedef struct {
  mg_trailer trailer;
  mg_packed streams;
  uint16_t widths[MG_BLOCK_GROUPS + MG_UNPACK_SLACK];
} reader;

static bool read_rows(reader *page_reader, const uint8_t *page, mg_simd simd, uint32_t *row,
                      uint32_t *offset) {
  page_reader->trailer = mg_page_trailer(page);
  uint32_t rows = page_reader->trailer.rows;
  uint32_t edges = page_reader->trailer.edges;
  if (!rows || rows > MG_BLOCK_ROWS || rows > edges || edges > MG_BLOCK_EDGES) return false;
  uint32_t groups = MG_ROW_STREAMS * mg_groups(rows) + mg_groups(edges - rows);
  size_t codes_at = MG_TRAILER_AT - mg_code_bytes(groups);
  /* Data that reaches the last MG_DATA_OVERREAD bytes has too many groups to end before codes_at.
   */
  if (mg_unpack_widths(simd, page + codes_at, groups, page_reader->widths) > codes_at) return false;
  page_reader->widths[groups] = 0;
  page_reader->streams = (mg_packed){page_reader->widths, page};
  uint32_t before = page_reader->trailer.first_row - 1;
  mg_unpack(simd, &page_reader->streams, rows, MG_CODING_SIGNED_STEPS, before, row);
  offset[0] = 0;
  mg_unpack(simd, &page_reader->streams, rows, MG_CODING_STEPS, 0, offset + 1);
  return offset[rows] == edges && row[0] == page_reader->trailer.first_row &&
         row[rows - 1] == page_reader->trailer.last_row;
}

bool mg_page_rows(const void *page, mg_simd simd, uint32_t *row, uint32_t *offset) {
  reader page_reader;
  return read_rows(&page_reader, page, simd, row, offset);
}

/* Without an early exit, so that the compiler makes vectors of it at each level. */
MG_INLINE bool rows_are_sound(const mg_decoded *block, uint32_t greatest, bool ascending) {
  uint32_t wrong = 0;
  uint32_t disordered = 0;
  for (size_t i = 0; i < block->rows; i++)
    wrong |= (block->offset[i] >= block->offset[i + 1]) | (block->row[i] > greatest);
  for (size_t i = 1; i < block->rows; i++) disordered |= block->row[i - 1] >= block->row[i];
  return !wrong && !(ascending && disordered);
}

/* Row i starts at sum offset[i] - i, since each row before it has one gap fewer than neighbours.
 * Each twin writes whole steps, and the next row overwrites what they spill. */
static bool finish_scalar(mg_decoded *block, uint32_t greatest, bool ascending) {
  if (!rows_are_sound(block, greatest, ascending)) return false;
  for (size_t i = 0; i < block->rows; i++) {
    const uint32_t *sums = block->work + SUMS_AT - i;
    size_t end = block->offset[i + 1];
    uint32_t shift = block->work[i] - sums[block->offset[i]];
    for (size_t e = block->offset[i]; e < end; e += SCALAR_STEP) {
      uint32_t step[SCALAR_STEP];
      for (size_t j = 0; j < SCALAR_STEP; j++) step[j] = MG_MIN(sums[e + j] + shift, greatest);
      memcpy(block->neighbour + e, step, sizeof step);
    }
  }
  return true;
}

#if MG_X86

MG_AVX2 MG_INLINE void shift_rows_avx2(mg_decoded *block, uint32_t greatest) {
  const __m256i most = _mm256_set1_epi32((int)greatest);
  for (size_t i = 0, rows = block->rows; i < rows; i++) {
    const uint32_t *sums = block->work + SUMS_AT - i;
    size_t e = block->offset[i];
    size_t end = block->offset[i + 1];
    __m256i shift = _mm256_set1_epi32((int)(block->work[i] - sums[e]));
    do {
      __m256i x = _mm256_add_epi32(_mm256_loadu_si256((const __m256i *)(sums + e)), shift);
      _mm256_storeu_si256((__m256i *)(block->neighbour + e), _mm256_min_epu32(x, most));
      e += 8;
    } while (e < end);
  }
}

MG_AVX2 static bool finish_avx2(mg_decoded *block, uint32_t greatest, bool ascending) {
  if (!rows_are_sound(block, greatest, ascending)) return false;
  shift_rows_avx2(block, greatest);
  return true;
}

MG_AVX512 static bool finish_avx512(mg_decoded *block, uint32_t greatest, bool ascending) {
  if (!rows_are_sound(block, greatest, ascending)) return false;
  /* Short rows are quicker in half vectors, which cross fewer cache lines. */
  if (block->edges < 5 * block->rows) {
    shift_rows_avx2(block, greatest);
    return true;
  }
  const __m512i most = _mm512_set1_epi32((int)greatest);
  for (size_t i = 0, rows = block->rows; i < rows; i++) {
    const uint32_t *sums = block->work + SUMS_AT - i;
    size_t e = block->offset[i];
    size_t end = block->offset[i + 1];
    __m512i shift = _mm512_set1_epi32((int)(block->work[i] - sums[e]));
    do {
      __m512i x = _mm512_add_epi32(_mm512_loadu_si512(sums + e), shift);
      _mm512_storeu_si512(block->neighbour + e, _mm512_min_epu32(x, most));
      e += 16;
    } while (e < end);
  }
  return true;
}

#endif

bool mg_page_decode(const void *page, mg_simd simd, uint32_t greatest, bool ascending,
                    mg_decoded *block) {
  reader page_reader;
  if (!read_rows(&page_reader, page, simd, block->row, block->offset)) return false;
  const mg_trailer *trailer = &page_reader.trailer;
  block->rows = trailer->rows;
  block->edges = trailer->edges;
  block->continued = trailer->flags & MG_PAGE_CONTINUED;
  block->unfinished = trailer->flags & MG_PAGE_UNFINISHED;
  block->first_edge = mg_trailer_first_edge(trailer);
  mg_unpack(simd, &page_reader.streams, block->rows, MG_CODING_SIGNED_STEPS, trailer->first_row - 1,
            block->work);
  block->work[SUMS_AT] = 0;
  mg_unpack(simd, &page_reader.streams, block->edges - block->rows, MG_CODING_STEPS, 0,
            block->work + SUMS_AT + 1);
#if MG_X86
  if (simd == MG_SIMD_AVX512) return finish_avx512(block, greatest, ascending);
  if (simd == MG_SIMD_AVX2) return finish_avx2(block, greatest, ascending);
#endif
  return finish_scalar(block, greatest, ascending);
}
