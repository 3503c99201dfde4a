/* The bound. A sweep turns ranks x into g, and each edge carries its source's old rank or its new
 * one. A power step from g would differ from the sweep only on the edges that carried an old rank,
 * and in the restarts. So it changes g by at most damping * |g - x| over the vertices with edges,
 * plus the change of the restarting rank. That holds for any x and any order, and so for any
 * mixture and any threads. The ranks need not sum to 1 on the way, since a step is linear. */
#include "sweeps.h"

#include <math.h>

/* With values on disk, the acceleration's arrays double the bytes of a pass. They repay that only
 * where the damping makes passes many. */
#define SLOW_DAMPING 0.9

static unsigned choose_depth(const mg_run *run, const mg_ranks *ranks, size_t other_bytes) {
  size_t share = ranks->floats ? sizeof(float) : sizeof(double);
  size_t plain = other_bytes + share + (ranks->weighted ? sizeof(double) : sizeof(uint32_t)) +
                 (ranks->restarts ? sizeof(double) : 0);
  if (!mg_fits_in_memory(run, plain)) return ranks->damping > SLOW_DAMPING ? MG_ANDERSON_DEPTH : 0;
  /* It leaves as much again as it takes, for the cache and the pipeline. */
  unsigned depth = MG_ANDERSON_DEPTH;
  while (depth && !mg_fits_in_memory(run, plain + (share + sizeof(float)) * 2 * depth)) depth--;
  return depth;
}

void mg_sweeps_setup(mg_run *run, mg_sweeps *sweeps, mg_ranks *ranks, size_t other_bytes) {
  *sweeps = (mg_sweeps){.ranks = ranks,
                        .vertices = mg_vertex_count(run),
                        .depth = choose_depth(run, ranks, other_bytes)};
  for (unsigned k = 0; k < sweeps->depth; k++) {
    sweeps->changes[k] = mg_array_new(run, sizeof(float), MG_TRANSIENT);
    sweeps->results[k] =
        mg_array_new(run, ranks->floats ? sizeof(float) : sizeof(double), MG_TRANSIENT);
  }
}

/* Adds a history's arrays to the uses. The oldest is overwritten, and so becomes the latest. */
static size_t use_history(mg_array **history, unsigned depth, mg_use *uses) {
  for (unsigned k = 0; k < depth; k++)
    uses[k] = (mg_use){history[k], k + 1 == depth ? MG_UPDATE : MG_READ};
  for (unsigned k = 0; k < depth; k++) history[k] = uses[(k + depth - 1) % depth].array;
  return depth;
}

/* Memory that is read before it is first written takes two page faults, and the second interrupts
 * every thread. */
static void clear_history(mg_run *run, const mg_sweeps *sweeps) {
  for (unsigned k = 0; k < sweeps->depth && mg_fits_in_memory(run, 0); k++) {
    mg_array_fill(run, sweeps->changes[k], &(double){0});
    mg_array_fill(run, sweeps->results[k], &(double){0});
  }
}

static const mg_sweep_kernels *kernels_of(const mg_sweeps *sweeps) {
  return sweeps->ranks->floats ? &mg_sweep_floats : &mg_sweep_doubles;
}

bool mg_sweep(mg_run *run, mg_sweeps *sweeps, bool contracts) {
  mg_ranks *ranks = sweeps->ranks;
  if (!sweeps->memory.steps) clear_history(run, sweeps);
  if (!contracts || sweeps->restarting == 0) sweeps->restarting = mg_restarting_rank(ranks);
  mg_use uses[MG_MOST_RANK_USES + MG_ANDERSON_DEPTH];
  double sums[MG_SWEEP_SUMS];
  sweeps->rank_uses = mg_ranks_uses(ranks, MG_UPDATE, uses);
  mg_pull_op pull = mg_ranks_pull(ranks);
  pull.apply = kernels_of(sweeps)->apply;
  pull.sweep = kernels_of(sweeps)->sweep;
  pull.context = sweeps;
  pull.uses = uses;
  pull.use_count =
      sweeps->rank_uses + use_history(sweeps->changes, sweeps->depth, uses + sweeps->rank_uses);
  pull.sums = sums;
  pull.sum_count = MG_SWEEP_SUMS;
  if (!mg_pull(run, &pull)) return false;
  ranks->total = sums[MG_SUM_TOTAL];
  ranks->kept.stranded = sums[MG_SUM_STRANDED];
  sweeps->no_loops = sums[MG_SUM_LOOPS] == 0;
  double bound =
      ranks->damping * sums[MG_SUM_MOVED] + fabs(mg_restarting_rank(ranks) - sweeps->restarting);
  ranks->kept.residual = ranks->total > 0 ? bound / ranks->total : 0;
  mg_anderson_mix(&sweeps->memory, sweeps->depth, sums + MG_SUM_PRODUCTS, sweeps->proportions);
  return true;
}

void mg_sweeps_accelerate(mg_run *run, mg_sweeps *sweeps) {
  mg_ranks *ranks = sweeps->ranks;
  if (!sweeps->depth) return;
  mg_use uses[2 + MG_ANDERSON_DEPTH] = {{ranks->outflow, MG_READ}, {ranks->share, MG_UPDATE}};
  size_t count = 2 + use_history(sweeps->results, sweeps->depth, uses + 2);
  double sums[2];
  if (!mg_map(run, &(mg_map_op){sizeof(mg_map_op), kernels_of(sweeps)->mix, sweeps, uses, count,
                                sums, 2}))
    return;
  ranks->total = sums[MG_SUM_TOTAL];
  ranks->kept.stranded = sums[MG_SUM_STRANDED];
}
