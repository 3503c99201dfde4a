/* Reads a rectangle of an edge set whose rows ascend: some rows, and in them some neighbours. */
#ifndef MG_IO_VIEW_SLICE_H
#define MG_IO_VIEW_SLICE_H

#include "io/store/cursor.h"

/* From `first` up to `end` - 1. */
typedef struct {
  uint32_t first, end;
} mg_vertex_span;

#define MG_ALL_VERTICES ((mg_vertex_span){0, UINT32_MAX})

/* Edges of one row from one block. */
typedef struct {
  uint32_t row, count;
  const uint32_t *neighbours;
  const double *weights; /* NULL unless they were asked for */
} mg_row_part;

typedef struct {
  const mg_edge_set *set;
  mg_cursor *cursor;
  mg_vertex_span rows, neighbours;
  const mg_decoded *block;
  const double *weights;
  uint32_t next, end; /* rows of the block */
} mg_slicer;

/* The number of blocks whose rows are all below `row`. */
mg_status mg_blocks_before(const mg_edge_set *set, uint32_t row, uint64_t *blocks, mg_error *error);

/* About the number of edges in those rows: those of a block count as spread evenly over its rows.
 */
mg_status mg_edges_before(const mg_edge_set *set, uint32_t row, uint64_t *edges, mg_error *error);

/* A zeroed slice is closed. */
mg_status mg_slicer_open(mg_slicer *slice, const mg_edge_set *set, const mg_env *env, bool weights,
                         mg_error *error);
void mg_slicer_close(mg_slicer *slice);
mg_status mg_slicer_seek(mg_slicer *slice, mg_vertex_span rows, mg_vertex_span neighbours,
                         mg_error *error);
/* Moves to the next block, of which rows `next` to `end` - 1 are in the slice; NULL at the end. */
mg_status mg_slicer_next_block(mg_slicer *slice, mg_error *error);

/* How many of `count` ascending values, at least one, are below `limit`. It has no branch on them.
 */
static inline uint32_t mg_count_below(const uint32_t *values, uint32_t count, uint32_t limit) {
  uint32_t low = 0;
  for (uint32_t left = count; left > 1; left -= left / 2)
    low += values[low + left / 2 - 1] < limit ? left / 2 : 0;
  return low + (values[low] < limit);
}

/* part->count is 0 only at the end. The part is valid until the next call. */
MG_INLINE mg_status mg_slicer_next(mg_slicer *slice, mg_row_part *part, mg_error *error) {
  mg_vertex_span wanted = slice->neighbours;
  for (part->count = 0; !part->count;) {
    while (slice->next == slice->end) {
      MG_TRY(mg_slicer_next_block(slice, error));
      if (!slice->block) return MG_OK;
    }
    const mg_decoded *block = slice->block;
    uint32_t i = slice->next++;
    const uint32_t *row = block->neighbour + block->offset[i];
    uint32_t length = block->offset[i + 1] - block->offset[i];
    if (row[0] >= wanted.end || row[length - 1] < wanted.first) continue;
    uint32_t first = row[0] >= wanted.first ? 0 : mg_count_below(row, length, wanted.first);
    uint32_t end = row[length - 1] < wanted.end ? length : mg_count_below(row, length, wanted.end);
    *part = (mg_row_part){block->row[i], end - MG_MIN(first, end), row + first,
                          slice->weights ? slice->weights + block->offset[i] + first : NULL};
  }
  return MG_OK;
}

#endif
