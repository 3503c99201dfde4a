/* What all operators work with: the parts of the run below them, and the evaluators' scratch. */
#ifndef MG_RUNTIME_OPERATORS_OPERATORS_H
#define MG_RUNTIME_OPERATORS_OPERATORS_H

#include "runtime/cluster/partition.h"
#include "runtime/edges/decode.h"
#include "runtime/edges/pass.h"
#include "runtime/values/intervals.h"

/* An evaluator's scratch. */
typedef struct {
  mg_decoded decoded;
  double weights[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  uint32_t row[MG_BLOCK_ROWS], begin[MG_BLOCK_ROWS], end[MG_BLOCK_ROWS]; /* rows picked out */
  uint32_t index;
  double *sums;
  void **slices;  /* a pointer for each array */
  uint8_t *spare; /* plan.spare_bytes, for the operator at hand */
} mg_evaluator;

/* The owner sets the handles, which outlive it, and zeroes the rest. */
typedef struct {
  mg_budget *budget;
  const mg_plan *plan;
  const mg_schedule *schedule;
  mg_halt *halt;
  mg_pipeline *pipeline;
  mg_dispatcher *dispatcher;
  uint32_t array_count;
  mg_partition *partition; /* NULL on one rank */

  /* Taken by the first operator, and kept until it is wanted for something else. */
  mg_evaluator **evaluators;
  uint8_t *interval_memory;

  double *sums; /* of the operator at hand: each evaluator's, a stride apart */
  size_t sum_stride;

  /* For the report. */
  uint64_t active;                    /* vertices, in this round */
  uint64_t dense_cells, sparse_cells; /* of the grid, in its fullest round */
} mg_operators;

/* What an evaluator's scratch takes, beside its spare memory. */
size_t mg_evaluator_bytes(uint32_t array_count);

/* Every operator runs between these two. The first takes the memory that operators need. The second
 * waits until all shards have converged, and totals the evaluators' and the ranks' sums: it is the
 * one place where values are reduced. Both return whether the run goes on. */
bool mg_operator_begin(mg_operators *operators, size_t sum_count);
bool mg_operator_end(mg_operators *operators, double *sums, size_t sum_count);

/* Between operators: gives that memory, and the cache's, back to the budget. */
void mg_operators_give_memory(mg_operators *operators);

/* External mode: empty buffers for two intervals of such elements. *rest is the memory after them.
 */
mg_interval_buffers mg_operator_intervals(const mg_operators *operators, size_t element_size,
                                          uint8_t **rest);

/* After a round that has read so many cells of a grid. */
void mg_operator_note_cells(mg_operators *operators, uint64_t dense, uint64_t sparse);

/* All rows of the block that an evaluator has just decoded, as a kernel sees them. */
static inline mg_block mg_evaluator_rows(mg_evaluator *evaluator, const mg_extent *extent) {
  mg_block block = mg_extent_rows(extent, &evaluator->decoded, evaluator->weights);
  block.worker = evaluator->index;
  block.sums = evaluator->sums;
  return block;
}

/* Decodes a block, unless it is kept decoded, and gives its rows likewise. */
static inline mg_status mg_evaluator_block(mg_evaluator *evaluator, const mg_extent *extent,
                                           uint64_t number, mg_block *block, mg_error *error) {
  MG_TRY(mg_extent_block(extent, number, &evaluator->decoded, evaluator->weights, block, error));
  block->worker = evaluator->index;
  block->sums = evaluator->sums;
  return MG_OK;
}

/* Whether an evaluator that began on an extent then, and has made so many passes, may make another.
 */
bool mg_operator_may_reenter(const mg_operators *operators, const mg_extent *extent,
                             uint64_t passes, double began);

#endif
