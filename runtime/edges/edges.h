/* What an algorithm's mg_edges is: a declaration, and once the run starts, the extents that it
 * reads, the selection among their blocks, and in external mode their cells. */
#ifndef MG_RUNTIME_EDGES_EDGES_H
#define MG_RUNTIME_EDGES_EDGES_H

#include "runtime/edges/cells.h"
#include "runtime/edges/selection.h"

/* How the edges are read in external mode. */
typedef enum {
  MG_AS_STORED,
  MG_AS_GRID,        /* bimodal, for a pull */
  MG_AS_DENSE_GRID,  /* for a relaxation */
  MG_AS_OFF_DIAGONAL /* the same, where reentry serves the diagonal */
} mg_layout;

/* With its values where does a run read them? */
typedef enum { MG_READ_ALWAYS, MG_READ_IN_MEMORY, MG_READ_ON_DISK } mg_edges_use;

typedef struct {
  mg_direction direction;
  uint32_t flags;
  mg_layout layout;
  mg_edges_use use;
  bool in_place;                        /* a pull may update its source */
  bool indexed;                         /* even with values on disk */
  bool spanned;                         /* each extent must fit an evaluator's span */
  size_t source_size, accumulator_size; /* the largest, of a pull */
} mg_edges_declaration;

struct mg_edges {
  mg_edges_declaration declared;
  mg_extent_table table;
  mg_selection selection;
  mg_cells cells;

  mg_edges *next;           /* in the catalogue */
  const mg_edge_set *whole; /* the rows that were declared, of all ranks */

  /* Across ranks, the above are the edges between this rank's own vertices. */
  mg_share_views share;
  mg_edges *border;           /* those from its mirrors, or NULL if it has none */
  struct mg_mirrors *mirrors; /* NULL if they are read as stored */

  /* The catalogue's own. */
  const mg_edge_set *rows; /* that the table is of, unless there is a grid */
  mg_edge_set *own_view;   /* of an algorithm's making */
};

#endif
