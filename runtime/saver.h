/* Checkpoints of a run: its kept memory, sets and arrays after a round. A discharger writes them
 * while the next round runs, straight from where they are, and whoever would change one waits until
 * it has been written. Without a checkpoint folder all of this does nothing. */
#ifndef MG_RUNTIME_SAVER_H
#define MG_RUNTIME_SAVER_H

#include "runtime/run.h"

/* Restores the job's checkpoint, if it has one, and sets stats.resumed_from. */
mg_status mg_saver_open(mg_run *run, mg_error *error);
/* The pipeline must be closed. */
void mg_saver_close(mg_run *run);

/* Before each round: notes the state to go back to, and starts a checkpoint if one is due. */
void mg_saver_between_rounds(mg_run *run);
/* Then, before the algorithm runs again: waits for all that it can change without an operator. */
void mg_saver_expose(mg_run *run);
/* After a stop: saves the last finished round, if the one under way has not spoilt it. */
void mg_saver_stop(mg_run *run);

/* Waits until a section, if not 0, has been written. */
void mg_saver_release(mg_run *run, size_t section);

/* Whether finishing the round under way would gain a checkpoint. */
static inline bool mg_saver_wants_round(const mg_run *run) {
  return run->saver && run->stage == MG_IN_STEP;
}

#endif
