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

/* A row decoded alone costs as much as this many edges of a whole page, and two more an edge. */
#define ROW_COST 64

/* Leaves the reader's `gaps` at the first neighbours. */
static bool read_rows(mg_page_reader *reader, const uint8_t *page, mg_simd simd, uint32_t *row,
                      uint32_t *offset) {
  mg_trailer trailer = mg_page_trailer(page);
  uint32_t rows = trailer.rows;
  uint32_t edges = trailer.edges;
  if (!rows || rows > MG_BLOCK_ROWS || rows > edges || edges > MG_BLOCK_EDGES) return false;
  uint32_t groups = MG_ROW_STREAMS * mg_groups(rows) + mg_groups(edges - rows);
  size_t codes_at = MG_TRAILER_AT - mg_code_bytes(groups);
  /* Data that reaches the last MG_DATA_OVERREAD bytes has too many groups to end before codes_at.
   */
  if (mg_unpack_widths(simd, page + codes_at, groups, reader->widths) > codes_at) return false;
  reader->widths[groups] = 0;
  reader->gaps = (mg_packed){reader->widths, page};
  mg_unpack(simd, &reader->gaps, rows, MG_CODING_SIGNED_STEPS, trailer.first_row - 1, row);
  offset[0] = 0;
  mg_unpack(simd, &reader->gaps, rows, MG_CODING_STEPS, 0, offset + 1);
  return offset[rows] == edges && row[0] == trailer.first_row && row[rows - 1] == trailer.last_row;
}

bool mg_page_rows(const void *page, mg_simd simd, uint32_t *row, uint32_t *offset) {
  mg_page_reader reader;
  return read_rows(&reader, page, simd, row, offset);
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
static void shift_rows_scalar(mg_decoded *block, uint32_t greatest) {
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
}

#if MG_X86

MG_AVX2 static bool sound_avx2(const mg_decoded *block, uint32_t greatest, bool ascending) {
  return rows_are_sound(block, greatest, ascending);
}

MG_AVX2 static void shift_rows_avx2(mg_decoded *block, uint32_t greatest) {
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

MG_AVX512 static void shift_rows_avx512(mg_decoded *block, uint32_t greatest) {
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
}

#endif

bool mg_page_open(mg_page_reader *reader, const void *page, mg_simd simd, uint32_t greatest,
                  bool ascending, mg_decoded *block) {
  if (!read_rows(reader, page, simd, block->row, block->offset)) return false;
  mg_trailer trailer = mg_page_trailer(page);
  block->rows = trailer.rows;
  block->edges = trailer.edges;
  block->continued = trailer.flags & MG_PAGE_CONTINUED;
  block->unfinished = trailer.flags & MG_PAGE_UNFINISHED;
  block->first_edge = mg_trailer_first_edge(&trailer);
  mg_unpack(simd, &reader->gaps, block->rows, MG_CODING_SIGNED_STEPS, trailer.first_row - 1,
            block->work);
  block->work[SUMS_AT] = 0;
  reader->block = block;
  reader->simd = simd;
  reader->greatest = greatest;
  reader->complete = false;
  reader->last_gaps = reader->gaps;
#if MG_X86
  if (simd != MG_SIMD_SCALAR) return sound_avx2(block, greatest, ascending);
#endif
  return rows_are_sound(block, greatest, ascending);
}

void mg_page_complete(mg_page_reader *reader) {
  mg_decoded *block = reader->block;
  mg_packed gaps = reader->gaps;
  mg_unpack(reader->simd, &gaps, block->edges - block->rows, MG_CODING_STEPS, 0,
            block->work + SUMS_AT + 1);
  void (*shift_rows)(mg_decoded *, uint32_t) = shift_rows_scalar;
#if MG_X86
  /* Short rows are quicker in half vectors, which cross fewer cache lines. */
  bool wide = reader->simd == MG_SIMD_AVX512 && block->edges >= 5 * block->rows;
  if (reader->simd != MG_SIMD_SCALAR) shift_rows = wide ? shift_rows_avx512 : shift_rows_avx2;
#endif
  shift_rows(block, reader->greatest);
  reader->complete = true;
}

bool mg_page_decode(const void *page, mg_simd simd, uint32_t greatest, bool ascending,
                    mg_decoded *block) {
  mg_page_reader reader;
  if (!mg_page_open(&reader, page, simd, greatest, ascending, block)) return false;
  mg_page_complete(&reader);
  return true;
}

/* ---- Single rows ---- */

static mg_packed seek_group(mg_page_reader *reader, uint32_t group) {
  const uint16_t *wanted = reader->gaps.widths + group;
  mg_packed from = reader->last_gaps.widths <= wanted ? reader->last_gaps : reader->gaps;
  uint16_t skipped = 0; /* a page has fewer bytes than this holds */
  for (const uint16_t *width = from.widths; width < wanted; width++) skipped += *width;
  return reader->last_gaps = (mg_packed){wanted, from.data + skipped};
}

void mg_page_complete_row(mg_page_reader *reader, uint32_t i) {
  mg_decoded *block = reader->block;
  if (reader->complete) return;
  uint32_t length = block->offset[i + 1] - block->offset[i];
  uint32_t first_gap = block->offset[i] - i;
  uint32_t skipped = first_gap % MG_GROUP;
  mg_packed gaps = seek_group(reader, first_gap / MG_GROUP);
  mg_unpack(reader->simd, &gaps, skipped + length - 1, MG_CODING_STEPS, 0,
            block->work + SUMS_AT + 1);
  const uint32_t *restrict sums = block->work + SUMS_AT + skipped;
  uint32_t *restrict neighbour = block->neighbour + block->offset[i];
  uint32_t shift = block->work[i] - *sums;
  for (uint32_t e = 0, greatest = reader->greatest; e < length; e++)
    neighbour[e] = MG_MIN(sums[e] + shift, greatest);
}

void mg_page_complete_rows(mg_page_reader *reader, const mg_places *places) {
  const mg_decoded *block = reader->block;
  uint32_t cost = places->count * ROW_COST;
  for (size_t k = 0; k < places->count && cost < block->edges; k++)
    cost += 2 * (block->offset[places->at[k] + 1] - block->offset[places->at[k]]);
  if (cost >= block->edges)
    mg_page_complete(reader);
  else
    for (size_t k = 0; k < places->count; k++) mg_page_complete_row(reader, places->at[k]);
}
