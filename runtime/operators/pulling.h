/* What the two forms of the pull operator share: a pull under way, and an evaluator's work on an
 * extent. */
#ifndef MG_RUNTIME_OPERATORS_PULLING_H
#define MG_RUNTIME_OPERATORS_PULLING_H

#include "runtime/edges/edges.h"
#include "runtime/operators/map.h"

typedef struct {
  const mg_pull_op *op;
  mg_mapping mapping;
  mg_pass pass;
  uint8_t *seams; /* a seam is a row that spans extents. Each extent has two accumulators here */
} mg_pulling;

/* The first returns whether the run goes on. */
bool mg_pull_take_seams(mg_pulling *pull);
void mg_pull_give_seams(mg_pulling *pull);

/* The extent's accumulator for its first row, which that for its last row follows. */
static inline uint8_t *mg_seams_of(const mg_pulling *pull, const mg_extent *extent) {
  return pull->seams + 2 * (size_t)mg_extent_number(extent) * pull->op->accumulator_size;
}

/* Folds all rows of an extent into the accumulators of the vertices from `base` on, and its seams
 * into its own. */
mg_status mg_pull_gather(const mg_pulling *pull, mg_evaluator *evaluator, const mg_extent *extent,
                         const void *source, mg_vertex base, void *accumulators, mg_error *error);

/* Some vertices that an extent has the last edges of. */
typedef struct {
  mg_range vertices;
  const void *source;
  mg_held_values held;
  /* That of the first vertex, if they all have one. If NULL, they have had no other edges, and the
   * evaluator's spare memory slides over them. */
  uint8_t *accumulators;
} mg_pull_targets;

/* Folds the wanted rows of an extent likewise, and applies each of those vertices, in order. */
mg_status mg_pull_finish(const mg_pulling *pull, mg_evaluator *evaluator, const mg_extent *extent,
                         mg_pull_targets targets, mg_error *error);

/* A source element with no byte set. Other threads may be writing it. */
static inline bool mg_source_is_zero(const mg_storage *source, mg_vertex vertex) {
  const uint32_t *words = (const uint32_t *)(source->memory + vertex * source->size);
  uint32_t any = 0;
  for (size_t i = 0; i < source->size / sizeof any; i++) any |= mg_peek(&words[i]);
  return !any;
}

#endif
