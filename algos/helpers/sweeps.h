/* PageRank by Gauss-Seidel sweeps, which use each new rank at once, with Anderson acceleration. */
#ifndef MG_ALGOS_HELPERS_SWEEPS_H
#define MG_ALGOS_HELPERS_SWEEPS_H

#include "sweep_kernels.h"

/* Declares as much acceleration as the budget has room for, beside `other_bytes` a vertex. */
void mg_sweeps_setup(mg_run *run, mg_sweeps *sweeps, mg_ranks *ranks, size_t other_bytes);

/* One pass over the edges. Afterwards a power step would change the ranks, scaled to sum to 1, by
 * at most ranks->kept.residual in all. With `contracts`, the restarting rank stays as it was in the
 * last sweep, and the error then falls by the damping at least. */
bool mg_sweep(mg_run *run, mg_sweeps *sweeps, bool contracts);
/* Before the next sweep: replaces the ranks by a mixture with those of earlier sweeps. */
void mg_sweeps_accelerate(mg_run *run, mg_sweeps *sweeps);

#endif
