/* The passes that build a grid, each over a rectangle of an edge set and on all the workers. */
#ifndef MG_IO_VIEW_CELLS_H
#define MG_IO_VIEW_CELLS_H

#include <stdatomic.h>

#include "io/view/keep.h"
#include "io/view/slice.h"

/* Some edges, and a range of rows that has them all. */
typedef struct {
  uint64_t edges;
  mg_vertex_span rows, neighbours;
} mg_rectangle;

/* A set being written, and the number of its next segment. */
typedef struct {
  mg_writer *writer;
  uint64_t segments;
} mg_cell_output;

typedef struct {
  mg_slicer slice;
  uint32_t least, greatest; /* neighbour that was copied */
  uint32_t renamed[MG_BLOCK_EDGES];
} mg_cell_worker;

typedef struct {
  const mg_env *env;
  uint32_t shift;
  bool weights;
  uint32_t worker_count;
  mg_cell_worker *workers;
  /* The sources of one cell: a bit for each offset in an interval, and the bits before each word.
   */
  size_t words;
  _Atomic uint64_t *used;
  uint32_t *ranks;
} mg_cell_crew;

/* Completes a crew whose first four fields are set. Close it even if this fails. */
mg_status mg_crew_open(mg_cell_crew *crew, const mg_edge_set *from, bool mirrors, mg_error *error);
void mg_crew_close(mg_cell_crew *crew);
/* Turns it to another set. */
mg_status mg_crew_read(mg_cell_crew *crew, const mg_edge_set *set, mg_error *error);

/* Describes the part of `whole` in each of its `count` source intervals. The set has no neighbours
 * outside whole->neighbours. */
mg_status mg_crew_survey(mg_cell_crew *crew, const mg_rectangle *whole, mg_rectangle *parts,
                         size_t count, mg_error *error);
/* Copies the edges as they are. */
mg_status mg_crew_copy(mg_cell_crew *crew, const mg_rectangle *part, mg_cell_output *output,
                       mg_error *error);
/* Writes a part with one source interval as a cell, and fills in the cell. */
mg_status mg_crew_write_cell(mg_cell_crew *crew, const mg_rectangle *part, uint32_t mirrors_below,
                             mg_cell_output *output, mg_grid_cell *cell, mg_error *error);

typedef enum { MG_SHARE_INNER, MG_SHARE_MIRRORS, MG_SHARE_BORDER } mg_share_part;

/* For a crew with one interval: marks the neighbours of these rows that are not among them. */
mg_status mg_crew_mark_mirrors(mg_cell_crew *crew, mg_vertex_span own, mg_error *error);
/* Writes one of mg_share_views. All but the first need those marks. */
mg_status mg_crew_write_share(mg_cell_crew *crew, mg_vertex_span own, mg_share_part part,
                              mg_cell_output *output, mg_error *error);

#endif
