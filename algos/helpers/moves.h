/* The two passes of the Leiden method over a level: moving nodes between communities, and refining
 * those into connected groups.
 *
 * Workers *propose* the moves of a batch, each against the state at the batch's start and the moves
 * earlier in its own piece. Then the moves are made in order, those that still gain. So the number
 * of workers does not change the outcome. */
#ifndef MG_ALGOS_HELPERS_MOVES_H
#define MG_ALGOS_HELPERS_MOVES_H

#include "level.h"

typedef struct {
  mg_level level;
  double resolution;
  uint64_t salt;
  mg_array *communities, *groups, *volumes, *totals;
  mg_set *due;     /* the nodes that the next pass of moves looks at */
  mg_set *touched; /* when moving, the nodes beside a move; when refining, those with company */

  uint32_t *community, *group; /* of a node; both are named by nodes */
  uint64_t *volume;            /* of a node */
  uint64_t *total;             /* the volume of a community, or when refining of a group */
  bool has_totals;             /* of the communities, from the last pass */
  void *scratch;
} mg_moves;

void mg_moves_setup(mg_run *run, mg_moves *moves, bool weighted);
/* Sets the pointers, in each stage. */
bool mg_moves_open(mg_run *run, mg_moves *moves);

/* Moves each node that is due to its best community, and returns the gain in quality. Those beside
 * a move are then due; or all, which saves marking them, if `most_move`. */
double mg_move_nodes(mg_run *run, mg_moves *moves, bool most_move);
/* Splits the communities into connected groups, numbers those from 0 in `group`, and returns how
 * many there are. `community` and `volume` are then the groups'. */
uint32_t mg_refine(mg_run *run, mg_moves *moves);

#endif
