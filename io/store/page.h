/* A block on disk: four packed streams, zeros, the streams' width codes, and a trailer. The codes
 * and the trailer come last so that a wide load at the end of the data stays inside the page.
 *
 * The streams hold each row's id, its length and its first neighbour, and then the gaps between the
 * neighbours of all the rows. */
#ifndef MG_IO_STORE_PAGE_H
#define MG_IO_STORE_PAGE_H

#include "io/store/block.h"
#include "io/store/format.h"
#include "io/store/packing.h"

enum { MG_PAGE_CONTINUED = 1, MG_PAGE_UNFINISHED = 2 };

typedef struct {
  uint32_t first_row, last_row;
  uint32_t first_edge_low;
  uint16_t first_edge_high;
  uint16_t flags;
  uint16_t rows, edges;
  uint32_t weights_checksum;
  uint32_t checksum; /* of everything before it */
} mg_trailer;

#define MG_TRAILER_AT (MG_BLOCK_BYTES - sizeof(mg_trailer))
#define MG_ROW_STREAMS 3
#define MG_BLOCK_GROUPS ((MG_BLOCK_EDGES + MG_ROW_STREAMS * MG_BLOCK_ROWS) / MG_GROUP)

/* A page may be at any address, so its trailer is copied out and back. */
static inline mg_trailer mg_page_trailer(const void *page) {
  mg_trailer trailer;
  memcpy(&trailer, (const char *)page + MG_TRAILER_AT, sizeof trailer);
  return trailer;
}

static inline void mg_page_set_trailer(void *page, const mg_trailer *trailer) {
  memcpy((char *)page + MG_TRAILER_AT, trailer, sizeof *trailer);
}

static inline uint64_t mg_trailer_first_edge(const mg_trailer *trailer) {
  return (uint64_t)trailer->first_edge_high << 32 | trailer->first_edge_low;
}

static inline uint32_t mg_page_checksum(const void *page, uint32_t salt, uint64_t number) {
  return mg_checksum(mg_checksum_seed(salt, number), page, MG_BLOCK_BYTES - sizeof(uint32_t));
}

static inline void mg_page_seal(void *page, uint32_t salt, uint64_t number) {
  uint32_t checksum = mg_page_checksum(page, salt, number);
  memcpy((char *)page + MG_BLOCK_BYTES - sizeof checksum, &checksum, sizeof checksum);
}

/* Decodes only the rows and their offsets, into arrays as long as mg_decoded's. False if the page
 * makes no sense. */
bool mg_page_rows(const void *page, mg_simd simd, uint32_t *row, uint32_t *offset);
/* Decodes it all. No row or neighbour comes out above `greatest`. */
bool mg_page_decode(const void *page, mg_simd simd, uint32_t greatest, bool ascending,
                    mg_decoded *block);

/* The same in two steps, for a traversal that needs few of a page's neighbours. */
typedef struct {
  mg_decoded *block;
  mg_simd simd;
  uint32_t greatest;
  bool complete; /* all the neighbours have been decoded */
  mg_packed gaps;
  mg_packed last_gaps; /* where those of the last row decoded began */
  uint16_t widths[MG_BLOCK_GROUPS + MG_UNPACK_SLACK];
} mg_page_reader;

/* Decodes all but the neighbours. The page and the block must outlast the reader. */
bool mg_page_open(mg_page_reader *reader, const void *page, mg_simd simd, uint32_t greatest,
                  bool ascending, mg_decoded *block);

static inline uint32_t mg_page_first_neighbour(const mg_page_reader *reader, uint32_t i) {
  return MG_MIN(reader->block->work[i], reader->greatest);
}

/* Some rows of a block, ascending. */
typedef struct {
  uint32_t count;
  uint16_t at[MG_BLOCK_ROWS];
} mg_places;

/* Decode the neighbours of all rows, of row i, or of these rows; perhaps of more. */
void mg_page_complete(mg_page_reader *reader);
void mg_page_complete_row(mg_page_reader *reader, uint32_t i);
void mg_page_complete_rows(mg_page_reader *reader, const mg_places *places);

#endif
