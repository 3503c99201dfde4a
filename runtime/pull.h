/* What the pull operator's two forms share: the sliding window, and the grid. */
#ifndef MG_RUNTIME_PULL_H
#define MG_RUNTIME_PULL_H

#include "runtime/map.h"
#include "runtime/pass.h"

typedef struct {
  const mg_pull_op *op;
  mg_mapping mapping;
  mg_pass pass;
  uint8_t *seams;       /* sliding window: two accumulators an extent, for the rows it shares */
  atomic_bool *reached; /* when filters chose: for each shard, whether it had an active source */
  pthread_mutex_t lock; /* grid: guards the accumulators of shared rows */
} mg_pulling;

/* Calls `process` on rows `first` to `end` - 1 of a block, with accumulators from vertex `base` on.
 */
void mg_pull_rows(const mg_pulling *pull, mg_worker *worker, const mg_block *block, mg_range rows,
                  const void *source, mg_vertex base, void *accumulators);

/* Folds the rows that the extent shares with others into seam[0] and seam[1], accumulators for its
 * first row and its last, and returns the block's other rows. */
mg_range mg_pull_seams(const mg_pulling *pull, mg_worker *worker, const mg_extent *extent,
                       const mg_block *block, const void *source, uint8_t *seam);

void mg_pull_grid(mg_pulling *pull);

#endif
