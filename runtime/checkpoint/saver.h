/* Checkpoints of a run: its values after a round. A discharger writes them while the next round
 * runs, straight from where they are, and whoever would change one waits until it has been written.
 * Ranks write theirs together, between rounds. For the scheduler's thread. */
#ifndef MG_RUNTIME_CHECKPOINT_SAVER_H
#define MG_RUNTIME_CHECKPOINT_SAVER_H

#include "io/results/tape.h"
#include "runtime/checkpoint/label.h"
#include "runtime/cluster/partition.h"
#include "runtime/pipeline/pipeline.h"

typedef struct mg_saver mg_saver;

/* What it points to outlives the saver. */
typedef struct {
  const char *folder;
  uint64_t identity;
  mg_checkpoint_label label;
  mg_optional period; /* run.checkpoint_every */
  const mg_env *env;
  mg_device *device;
  mg_pipeline *pipeline;
  mg_values *values;
  mg_tape *tape; /* or NULL. Its file, which only grows, is the last section */
  bool external;
  mg_partition *partition; /* NULL on one rank */
} mg_saver_setup;

/* Restores the job's checkpoint, if it has one, and sets *rounds to those that it had finished.
 * Close the saver even after a failure. */
mg_status mg_saver_open(const mg_saver_setup *setup, mg_saver **saver, uint64_t *rounds,
                        mg_error *error);
/* The pipeline must be closed. Returns whether the job now has a checkpoint. NULL is ignored. */
bool mg_saver_close(mg_saver *saver);

/* Between rounds, with so many finished: starts a checkpoint if one is due. */
void mg_saver_between_rounds(mg_saver *saver, uint64_t rounds);
/* After a stop: saves the last finished round, if the one under way has not spoilt it. */
mg_status mg_saver_stop(mg_saver *saver, uint64_t rounds, mg_error *error);

#endif
