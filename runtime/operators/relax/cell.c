/* Each row of the cell takes the least offer of its neighbours in the source interval. */
#include "runtime/operators/relax/cell.h"

#define EDGES_A_LOOK 16 /* before a row looks whether it can stop */

typedef struct {
  uint64_t key;
  uint32_t from;
} best_offer;

/* Both return the row's least offer, or `best` if none is lower. */

MG_INLINE best_offer weigh_row(mg_offer rule, const mg_cell_relaxing *with, const mg_block *block,
                               uint32_t row, const void *source, best_offer best) {
  bool wide = mg_is_wide(rule);
  for (uint32_t e = block->begin[row], end = block->end[row]; e < end && best.key > with->floor;
       e++) {
    uint64_t key = mg_slot_key(source, wide, block->neighbour[e]);
    if (key >= best.key) continue;
    uint64_t offer = mg_offer_key(with->reach->op, rule, key, wide ? block->weight[e] : 0);
    if (offer < best.key) best = (best_offer){offer, block->neighbour[e]};
  }
  return best;
}

/* For hops. Depths are nearly all within one of each other, so a branch on each would be
 * mispredicted. */
MG_INLINE best_offer search_row(const mg_cell_relaxing *with, const mg_block *block, uint32_t row,
                                const void *source, best_offer best) {
  uint64_t floor = MG_MIN(with->floor, MG_NONE);
  if (best.key <= floor + 1) return best;
  const uint32_t *neighbour = block->neighbour;
  uint64_t least = UINT64_MAX; /* a key, and below it the neighbour */
  for (uint32_t e = block->begin[row], end = block->end[row]; e < end && least >> 32 > floor;)
    for (uint32_t stop = MG_MIN(end, e + EDGES_A_LOOK); e < stop; e++) {
      uint64_t both = mg_slot_key(source, false, neighbour[e]) << 32 | neighbour[e];
      least = MG_MIN(least, both);
    }
  uint64_t offer = (least >> 32) + 1;
  return offer < best.key ? (best_offer){offer, (uint32_t)least} : best;
}

MG_INLINE bool pull_rows(mg_offer rule, const mg_cell_relaxing *with, const mg_block *block,
                         const mg_run_cell *cell) {
  const mg_reach reach = *with->reach;
  const void *source = cell->source;
  mg_vertex base = cell->stored->source << with->operators->plan->interval_shift;
  bool wide = mg_is_wide(rule);
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t slot = block->row[i] - reach.first;
    best_offer best = {mg_slot_key(reach.values, wide, slot), MG_NONE};
    best = rule != MG_OFFER_HOP ? weigh_row(rule, with, block, i, source, best)
                                : search_row(with, block, i, source, best);
    if (best.from == MG_NONE) continue;
    mg_vertex from = cell->mirrored ? cell->mirrored[best.from] - reach.origin : base + best.from;
    if (mg_take_offer(&reach, wide, slot, best.key, from) && with->waiting)
      mg_waiting_add(with->waiting, slot, best.key);
  }
  return true;
}

mg_status mg_relax_cell(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                        mg_error *error) {
  (void)task;
  const mg_cell_relaxing *with = context;
  mg_evaluator *evaluator = with->operators->evaluators[index];
  const mg_run_cell *cell = &with->cells->all[extent->cell];
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, b, &evaluator->decoded, error));
    mg_block block = mg_evaluator_rows(evaluator, extent);
    (void)MG_BY_RULE(with->reach->op->rule, pull_rows, with, &block, cell);
  }
  return MG_OK;
}
