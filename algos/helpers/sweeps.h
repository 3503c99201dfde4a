/* PageRank by Gauss-Seidel sweeps, which use each new rank at once, with Anderson acceleration. */
#ifndef MG_ALGOS_HELPERS_SWEEPS_H
#define MG_ALGOS_HELPERS_SWEEPS_H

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

/* Declares as much acceleration as the budget has room for, beside `other_bytes` a vertex. */
void mg_sweeps_setup(mg_run *run, mg_sweeps *sweeps, mg_ranks *ranks, size_t other_bytes);

/* One pass over the edges. Afterwards a power step would change the ranks, scaled to sum to 1, by
 * at most ranks->kept.residual in all. With `contracts`, the restarting rank stays as it was in the
 * last sweep, and the error then falls by the damping at least. */
bool mg_sweep(mg_run *run, mg_sweeps *sweeps, bool contracts);
/* Before the next sweep: replaces the ranks by a mixture with those of earlier sweeps. */
void mg_sweeps_accelerate(mg_run *run, mg_sweeps *sweeps);

#endif
