/* One pass adds up the weight inside groups, and each group's volume. */
#include "modularity.h"

typedef struct {
  const uint32_t *group;
  double *volume;
} measuring;

/* Consecutive rows of one group are added at once, so that workers seldom contend for a volume. */
static void add_to_groups(void *context, const mg_block *block) {
  const mg_ends_pass *pass = context;
  const measuring *m = pass->context;
  double volume = 0;
  double inside = 0;
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t own = m->group[block->row[i]];
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      double weight = mg_scaled_weight(pass->graph, block, e) * mg_ends_of(pass, block, i, e);
      volume += weight;
      inside += weight * (m->group[block->neighbour[e]] == own);
    }
    if (i + 1 < block->count && m->group[block->row[i + 1]] == own) continue;
    mg_increase_double(&m->volume[own], volume);
    volume = 0;
  }
  block->sums[0] += inside;
}

mg_modularity mg_measure_modularity(mg_run *run, const mg_whole_weights *graph,
                                    const uint32_t *group, uint32_t groups, double *scratch) {
  memset(scratch, 0, groups * sizeof *scratch);
  measuring m = {group, scratch};
  double inside = mg_scan_ends(run, graph, (mg_scan_op){.visit = add_to_groups, .context = &m});
  double total = 0;
  double squares = 0;
  for (uint32_t g = 0; g < groups; g++) {
    total += scratch[g];
    squares += scratch[g] * scratch[g];
  }
  return total > 0 ? (mg_modularity){inside / total, squares / total / total} : (mg_modularity){0};
}
