/* How edges are cut up: the size of an extent, and how a block is gone through. */
#ifndef MG_SCHED_CUTTING_H
#define MG_SCHED_CUTTING_H

#include "sched/plan.h"

/* In a pass: the last then leaves the other evaluators idle only briefly. */
#define MG_TASKS_PER_EVALUATOR 16
#define MG_LEAST_SHARED_BLOCKS 16 /* in an extent that is cut small only to share the work */

/* The most blocks in an extent of a whole edge set, or of one cell, that has so many. */
uint32_t mg_most_extent_blocks(const mg_plan *plan, uint64_t blocks, bool cell);

/* Whether an extent that is predicted to take `part` of a pass's `whole` time should be cut. */
bool mg_extent_is_too_costly(double part, double whole, uint32_t evaluators);

#define MG_NEAR_VERTICES 32768 /* their values are in the CPU's nearer caches */

/* Whether a pull in place goes through a block vertex by vertex, when so many of its sampled
 * neighbours are near its own rows. That uses their new values, but cannot fetch far ahead. */
static inline bool mg_sweeps_by_vertex(uint32_t near, uint32_t sampled) {
  return 8 * near >= sampled;
}

#endif
