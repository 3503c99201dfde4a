/* Some vertices are drawn by a hash of their slots, to find the graph's shape. How many depends on
 * the degrees. So that no further pass is needed, the pass that counts those sets aside the rows of
 * rather more slots than are likely to be drawn. */
#ifndef MG_IO_IMPORT_SHORTLIST_H
#define MG_IO_IMPORT_SHORTLIST_H

#include "io/import/importer.h"

static inline uint32_t mg_slot_hash(uint32_t slot) {
  slot *= 0x2c1b3c6dU;
  return (slot ^ slot >> 15) * 0x297a2d39U;
}

/* The highest hash that is drawn, among so many vertices. */
uint32_t mg_highest_drawn(double vertices);

/* It starts zeroed, and stays so for a graph that is too small to need it. */
typedef struct {
  mg_importer *import;
  uint32_t highest_hash;
  mg_row_set rows; /* with an end whose hash is at most that */
  struct mg_shortlist_buffer *buffers;
} mg_shortlist;

/* Call them before the pass, with the ends of each chunk of edges, and after it even if it fails.
 */
mg_status mg_shortlist_begin(mg_shortlist *list, mg_importer *import, mg_error *error);
mg_status mg_shortlist_add(mg_shortlist *list, uint32_t worker, const uint32_t *ends, size_t count,
                           mg_error *error);
mg_status mg_shortlist_end(mg_shortlist *list, mg_status status, mg_error *error);

#endif
