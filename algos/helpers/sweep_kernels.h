/* What a PageRank sweep and its acceleration do to a slice of vertices. There are two sets of
 * kernels: one for any ranks, and a quicker one for floats, with even restarts and no weights. */
#ifndef MG_ALGOS_HELPERS_SWEEP_KERNELS_H
#define MG_ALGOS_HELPERS_SWEEP_KERNELS_H

#include "anderson.h"
#include "ranks.h"

typedef struct {
  mg_ranks *ranks;
  uint32_t vertices;
  unsigned depth; /* of the acceleration; 0 is none */
  /* The last sweeps' changes of rank, as floats, and the shares that they gave; the latest first.
   */
  mg_array *changes[MG_ANDERSON_DEPTH], *results[MG_ANDERSON_DEPTH];
  mg_anderson memory;
  double proportions[MG_ANDERSON_DEPTH + 1];
  double restarting; /* the rank that restarts in this sweep */
  size_t rank_uses;  /* arrays that come before those of the acceleration */
  bool no_loops;     /* the last sweep met none, so the next need not look */
} mg_sweeps;

/* A sweep's sums. The mixture has the first two. */
enum {
  MG_SUM_TOTAL,
  MG_SUM_STRANDED,
  MG_SUM_MOVED, /* the L1 change at vertices that have edges */
  MG_SUM_LOOPS,
  MG_SUM_PRODUCTS, /* of the change with itself, and then with each earlier one */
  MG_SWEEP_SUMS = MG_SUM_PRODUCTS + MG_ANDERSON_DEPTH + 1
};

/* The context is the mg_sweeps. A self-loop carries the new rank too, which `sweep` solves for: on
 * a web crawl that saves four sweeps in ten. A mixture may step below zero, and stops there. */
typedef struct {
  void (*sweep)(void *context, const mg_block *block, const void *source, const mg_slice *slice);
  mg_vertex_kernel *apply, *mix;
} mg_sweep_kernels;

extern const mg_sweep_kernels mg_sweep_doubles, mg_sweep_floats;

#endif
