/* External mode: a grid's cells as a run reads them. Each has its own extents, and a sparse one
 * also has extents of mirrors, and a place in the file of messages. */
#ifndef MG_RUNTIME_EDGES_CELLS_H
#define MG_RUNTIME_EDGES_CELLS_H

#include "io/device/device.h"
#include "io/view/view.h"
#include "runtime/edges/cut.h"

typedef struct {
  const mg_grid_cell *stored;
  mg_range extents, mirror_extents; /* in the table */
  uint64_t first_message;
  bool has_messages;         /* from this pull */
  const void *source;        /* the values that its neighbours index, while it is under way */
  const mg_vertex *mirrored; /* likewise, across ranks: which vertices those are, if it matters */
} mg_run_cell;

typedef struct {
  mg_grid *grid; /* NULL where the edges are read as they are stored */
  mg_run_cell *all;
  size_t count;
  mg_file messages;
} mg_cells;

/* With cells->grid open, and an empty table of its edge set: cuts each cell into extents, and makes
 * room for messages of `source_size` bytes. Close the cells even after a failure. */
mg_status mg_cells_cut(mg_cells *cells, mg_extent_table *table, mg_cut_limits limits,
                       size_t source_size, const mg_env *env, const mg_device *device,
                       mg_error *error);
/* Closes the grid too. */
void mg_cells_close(mg_cells *cells, mg_budget *budget);

/* The cells whose target is this interval, by ascending source. */
mg_range mg_cells_of_column(const mg_cells *cells, uint32_t target);

/* The offsets in its source interval that a cell uses. */
static inline mg_range mg_cell_sources(const mg_run_cell *cell) {
  return (mg_range){cell->stored->least_source, cell->stored->greatest_source + 1ULL};
}

#endif
