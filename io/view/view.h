/* Views: edge sets derived from a store, and kept in its work folder for later runs. */
#ifndef MG_IO_VIEW_VIEW_H
#define MG_IO_VIEW_VIEW_H

#include "io/store/store.h"
#include "io/view/slice.h"

/* A view is built inside the budget's room, all of which it may use, and found again by its name
 * and the store's identity. One that is damaged is built anew. */
typedef struct {
  const mg_store *store;
  const mg_env *env;
  /* Where views are kept. If it is NULL or cannot be written, they go to scratch and vanish on
   * closing. */
  const char *folder;
} mg_view_home;

/* Both directions merged: each neighbour once, with the least weight, and no self-loops. */
mg_status mg_view_simple(const mg_view_home *home, mg_edge_set **view, mg_error *error);
/* The same rows, where a weight counts the arcs that join its two ends: 1 or 2. */
mg_status mg_view_arcs(const mg_view_home *home, mg_edge_set **view, mg_error *error);
/* The same rows, where a weight is the mean of both arcs', and a missing arc counts as 0. */
mg_status mg_view_symmetric(const mg_view_home *home, mg_edge_set **view, mg_error *error);

typedef struct {
  const mg_edge_set *from;
  const char *name; /* NULL for a view that is not kept */
  bool sorted, weights;
  /* Sets a key for each edge, or MG_DELETE; `weights` is never NULL. One call at a time. */
  void (*key)(void *context, const mg_decoded *block, const double *weights, uint64_t *keys);
  void *context;
} mg_view_recipe;

mg_status mg_view_derive(const mg_view_home *home, const mg_view_recipe *recipe, mg_edge_set **view,
                         mg_error *error);

/* As mg_contract_op. The view is not kept. */
typedef struct {
  const mg_edge_set *from;
  const uint32_t *group;
  uint32_t workers; /* at most */
  bool weights;     /* are read from the set; otherwise each is 1 */
  /* If given, sets the weights to use instead. Workers call it at once. */
  void (*weigh)(void *context, uint32_t worker, const mg_decoded *block, const double *stored,
                double *weights);
  void *context;
} mg_contraction_recipe;

mg_status mg_view_contract(const mg_view_home *home, const mg_contraction_recipe *recipe,
                           mg_edge_set **view, mg_error *error);

void mg_view_close(mg_edge_set *view);

/* ---- One rank's share of an edge set ---- */

/* The rows of the rank's own vertices, counted from its first. A view that would be empty may be
 * NULL. */
typedef struct {
  mg_edge_set *inner;   /* the neighbours that are its own too, counted likewise */
  mg_edge_set *mirrors; /* one row, of every other neighbour once */
  mg_edge_set *border;  /* the edges to those, with each neighbour as its place among them */
} mg_share_views;

typedef struct {
  const mg_edge_set *from;
  const char *name; /* of `from` and of the rank */
  mg_vertex_span own;
  bool weights;
  bool inner, border; /* which are wanted; the mirrors come with the border */
} mg_share_recipe;

/* Close the views even after a failure. */
mg_status mg_view_share(const mg_view_home *home, const mg_share_recipe *recipe,
                        mg_share_views *views, mg_error *error);
void mg_view_share_close(mg_share_views *views);

/* What finding the mirrors takes beside the workers: a bit and a half for each vertex. */
static inline size_t mg_share_marks_bytes(uint32_t vertices) {
  return mg_divide_up(vertices, 64) * (sizeof(uint64_t) + sizeof(uint32_t)) + 2 * MG_PAGE;
}

/* ---- M-Flash's grid ---- */

#define MG_MIRRORS_PER_BLOCK 1024

/* The edges whose row is in one interval and whose neighbour is in another, in whole blocks with
 * ascending rows. Rows are vertices. In a dense cell a neighbour is its offset in the source
 * interval. In a sparse one it is an index into the cell's mirrors: the ascending offsets of the
 * sources that the cell uses, which are the neighbours of blocks of their own, each but the last
 * holding exactly MG_MIRRORS_PER_BLOCK. */
typedef struct {
  uint32_t target, source; /* intervals */
  uint64_t first_block, blocks, edges;
  uint32_t least_source, greatest_source; /* offsets */
  uint32_t mirrors;                       /* 0 in a dense cell */
  uint32_t zero;                          /* a cell is also the record on disk */
  uint64_t first_mirror_block;
} mg_grid_cell;

typedef struct {
  mg_edge_set *set;
  size_t cell_count;
  mg_grid_cell *cells; /* those with edges, by target and then source */
} mg_grid;

typedef struct {
  const mg_edge_set *from;
  const char *name; /* of `from`; the other fields are added to it */
  uint32_t shift;   /* an interval is 1 << shift vertices */
  bool weights;
  bool no_diagonal;       /* leaves out the cells whose source is their target */
  uint32_t mirrors_below; /* a cell with fewer distinct sources than this is sparse */
  bool dense_diagonal;    /* but never one whose source is its target */
  bool may_borrow;        /* `from` outlives the grid, and is not copied if it is just one cell */
} mg_grid_recipe;

mg_status mg_grid_open(const mg_view_home *home, const mg_grid_recipe *recipe, mg_grid **grid,
                       mg_error *error);
void mg_grid_close(mg_grid *grid);

#endif
