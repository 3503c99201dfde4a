/* For evaluators: the blocks of a loaded extent, checked and decoded. */
#ifndef MG_RUNTIME_EDGES_DECODE_H
#define MG_RUNTIME_EDGES_DECODE_H

#include "io/store/page.h"
#include "runtime/edges/extent.h"

/* Checks a block, unless that has been done since it was read, and decodes it. */
mg_status mg_extent_decode(const mg_extent *extent, uint64_t block, mg_decoded *decoded,
                           mg_error *error);
/* The same, but leaves the neighbours to the reader. */
mg_status mg_extent_open(const mg_extent *extent, uint64_t block, mg_decoded *decoded,
                         mg_page_reader *reader, mg_error *error);

/* All rows of a block, as a kernel sees them: from the decoded blocks if it is among them, else
 * decoded into `scratch`. Its weights, if it has any, are widened into `weights`. */
mg_status mg_extent_block(const mg_extent *extent, uint64_t block, mg_decoded *scratch,
                          double *weights, mg_block *rows, mg_error *error);

/* The failure of a block whose contents are not where the index puts them. */
mg_status mg_block_disagrees(const mg_extent *extent, uint64_t block, mg_error *error);

/* A decoded block, as a kernel sees it. */
static inline mg_block mg_block_for(const mg_decoded *decoded, const double *weights,
                                    uint32_t simd) {
  return (mg_block){.count = decoded->rows,
                    .row = decoded->row,
                    .begin = decoded->offset,
                    .end = decoded->offset + 1,
                    .neighbour = decoded->neighbour,
                    .weight = weights,
                    .continued = decoded->continued,
                    .unfinished = decoded->unfinished,
                    .simd = simd};
}

/* The same for a block of this extent, with its weights, if it has any, widened into `weights`. */
mg_block mg_extent_rows(const mg_extent *extent, const mg_decoded *decoded, double *weights);

/* Lists the rows of a block that are in a set. */
void mg_places_in(const uint64_t *set, const mg_decoded *block, mg_places *places);

#endif
