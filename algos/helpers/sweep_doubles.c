/* The sweep's kernels for shares that are doubles, with any restarts and weights. */
#include <math.h>

#include "sweep_kernels.h"

typedef struct {
  double others; /* the rank that arrives from other vertices */
  double loop;   /* the weight of the vertex's self-loop, or 0 */
} row_sum;

/* `own` is the index of the vertex's own share in the source. */
static inline row_sum sum_row(const mg_block *block, uint32_t row, const double *source,
                              uint32_t own) {
  row_sum sum = {0};
  for (uint32_t e = block->begin[row], end = block->end[row]; e < end; e++) {
    uint32_t u = block->neighbour[e];
    if (__builtin_expect(u == own, 0))
      sum.loop = block->weight ? block->weight[e] : 1;
    else if (!block->weight)
      sum.others += mg_peek_double(source + u);
    else
      sum.others += mg_weighted_share(mg_peek_double(source + u), block->weight[e]);
  }
  return sum;
}

static void sweep(void *context, const mg_block *block, const void *source, const mg_slice *slice) {
  const mg_sweeps *sweeps = context;
  const mg_ranks ranks = *sweeps->ranks; /* copies stay in registers across the atomic accesses */
  const mg_block rows = *block;
  const double *gathered = slice->gathered;
  const void *outflow = slice->data[MG_USE_OUTFLOW];
  double *shares = slice->data[MG_USE_SHARE];
  unsigned depth = sweeps->depth;
  float *earlier[MG_ANDERSON_DEPTH];
  for (unsigned k = 0; k < depth; k++) earlier[k] = slice->data[sweeps->rank_uses + k];
  mg_restarter restarter = mg_restarter_for(&ranks, sweeps->restarting, sweeps->vertices, slice);
  uint32_t own = (uint32_t)(((uintptr_t)shares - (uintptr_t)source) / sizeof *shares);
  double sums[MG_SWEEP_SUMS] = {0};
  for (uint32_t i = 0, row = 0, count = slice->count; i < count; i++) {
    double out = mg_outflow_at(outflow, ranks.weighted, i);
    double dead_end = out == 0; /* a factor, as a branch on it would be mispredicted */
    double per_unit = 1 / (out + dead_end);
    double old = shares[i] * (out + dead_end);
    row_sum sum = {0};
    if (row < rows.count && rows.row[row] == i) sum = sum_row(&rows, row++, source, own + i);
    double rank = ranks.damping * (gathered[i] + sum.others) + mg_restart_at(&restarter, i);
    if (sum.loop > 0) rank /= 1 - ranks.damping * mg_weighted_share(per_unit, sum.loop);
    mg_poke_double(shares + i, rank * per_unit);
    double change = rank - old;
    sums[MG_SUM_TOTAL] += rank;
    sums[MG_SUM_STRANDED] += dead_end * rank;
    sums[MG_SUM_MOVED] += (1 - dead_end) * fabs(change);
    if (!depth) continue;
    sums[MG_SUM_PRODUCTS] += change * change;
    for (unsigned k = 0; k < depth; k++) sums[MG_SUM_PRODUCTS + 1 + k] += change * earlier[k][i];
    earlier[depth - 1][i] = (float)change;
  }
  for (int k = 0; k < MG_SWEEP_SUMS; k++) slice->sums[k] += sums[k];
}

static void apply(void *context, const mg_slice *slice) {
  sweep(context, &(mg_block){0}, NULL, slice);
}

static void mix(void *context, const mg_slice *slice) {
  const mg_sweeps sweeps = *(const mg_sweeps *)context;
  const void *outflow = slice->data[MG_USE_OUTFLOW];
  double *shares = slice->data[MG_USE_SHARE];
  const double *last = slice->data[MG_USE_SHARE + 1];
  double *oldest = slice->data[MG_USE_SHARE + sweeps.depth];
  bool weighted = sweeps.ranks->weighted;
  double total = 0;
  double stranded = 0;
  for (uint32_t i = 0, count = slice->count; i < count; i++) {
    double out = mg_outflow_at(outflow, weighted, i);
    double latest = shares[i];
    double mixed = latest + sweeps.proportions[1] * (last[i] - latest) +
                   sweeps.proportions[2] * (oldest[i] - latest);
    mixed = (out < 0 ? mixed < 0 : mixed > 0) ? mixed : 0;
    oldest[i] = latest;
    shares[i] = mixed;
    total += mixed * out;
    stranded += out == 0 ? mixed : 0;
  }
  slice->sums[MG_SUM_TOTAL] += total + stranded;
  slice->sums[MG_SUM_STRANDED] += stranded;
}

const mg_sweep_kernels mg_sweep_doubles = {.sweep = sweep, .apply = apply, .mix = mix};
