/* Checkpoints of a run across ranks. The file is the one that a single process would write, so it
 * resumes on any number. All ranks make each call, and get the same status. */
#ifndef MG_RUNTIME_CHECKPOINT_JOINT_H
#define MG_RUNTIME_CHECKPOINT_JOINT_H

#include "runtime/checkpoint/checkpoint.h"
#include "runtime/cluster/partition.h"

/* Rank 0 verifies the job's checkpoint, and every rank opens that same one; or none does. It also
 * makes sure that all can write to the folder. Close *checkpoint even after a failure. */
mg_status mg_joint_open(mg_partition *partition, const mg_checkpoint_spec *spec,
                        mg_checkpoint **checkpoint, mg_error *error);

/* Writes one, and blocks until it is in place. Section 0 is the same on every rank, and the others
 * are each rank's share of an array. It ignores the run's halt. */
mg_status mg_joint_save(mg_partition *partition, const mg_checkpoint_spec *spec,
                        const mg_storage *sections, uint64_t round, mg_error *error);

#endif
