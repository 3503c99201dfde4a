/* How the vertices are shared out among ranks. Each gets a range of them, and their rows. */
#ifndef MG_SCHED_SHARES_H
#define MG_SCHED_SHARES_H

#include "sched/plan.h"

/* The edges in the rows below a vertex, as a mean over the edge sets that a run reads. */
typedef double mg_edges_below(void *context, mg_vertex vertex);

/* Sets bounds[0] to bounds[ranks], so that every range is the same work. A range may be empty. */
void mg_cut_shares(uint32_t vertices, uint32_t ranks, mg_edges_below *below, void *context,
                   uint64_t *bounds);

/* One rank's rows of an edge set. The counts of far edges are upper bounds. */
typedef struct {
  uint64_t edges;
  uint64_t far_edges;    /* whose neighbour is another rank's */
  uint64_t far_opposite; /* of other ranks' rows, whose neighbour is this rank's */
} mg_share_shape;

/* Adds what a rank needs for the *mirrors* of such rows: its copies of other ranks' sources. */
void mg_add_mirror_needs(mg_needs *needs, mg_share_shape shape, size_t source_size);

/* Values go to other ranks in pieces of this many bytes, or of one element. Of each group in a
 * piece the sender keeps a hash, and sends only those that have changed. */
#define MG_PIECE_BYTES (128 * MG_KIB)
static inline size_t mg_group_bytes(bool external) { return external ? 4096 : 256; }

#endif
