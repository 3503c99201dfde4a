/* Checkpoint files: a job's state after a round, as a list of sections of known sizes. Nothing in
 * one depends on the budget, the mode or the threads. docs/durability.md has the format. */
#ifndef MG_RUNTIME_CHECKPOINT_CHECKPOINT_H
#define MG_RUNTIME_CHECKPOINT_CHECKPOINT_H

#include "io/device/device.h"
#include "runtime/checkpoint/label.h"

/* Which checkpoint, and its shape. What it points to outlives the writer or the reader. */
typedef struct {
  const char *folder; /* need not exist */
  uint64_t identity;
  size_t section_count;
  const uint64_t *section_sizes; /* in bytes: any number, 0 included */
  const mg_env *env;
  mg_device *device; /* writes follow its `direct` and its emulated disk; NULL tries direct I/O */
  mg_checkpoint_label label;
  /* NULL, or the last of the sizes, if that may be any whole number of pages. Opening sets it. */
  uint64_t *varying_size;
} mg_checkpoint_spec;

/* ---- Writing ---- */

typedef struct mg_checkpoint_writer mg_checkpoint_writer;

/* Makes the folder and a draft in it. The job's last checkpoint stays until the commit. */
mg_status mg_checkpoint_begin(const mg_checkpoint_spec *spec, uint64_t round,
                              mg_checkpoint_writer **writer, mg_error *error);

/* Writes a piece of a section, and blocks until it is written. Any threads may, at once and in any
 * order, but each byte exactly once, and the memory must not change during the call. `offset` is a
 * multiple of MG_PAGE, and so is `size` unless the piece ends its section. Page-aligned memory goes
 * to the disk without a copy; other memory is slower. It ignores a request to stop. */
mg_status mg_checkpoint_write(mg_checkpoint_writer *writer, size_t section, uint64_t offset,
                              const void *bytes, size_t size, mg_error *error);

/* Once every write has returned: syncs the draft, and puts it in the last checkpoint's place. It is
 * an error if a piece is missing. Frees the writer, also when it fails. */
mg_status mg_checkpoint_commit(mg_checkpoint_writer *writer, mg_error *error);
/* Deletes the draft and frees the writer. NULL is ignored. */
void mg_checkpoint_abandon(mg_checkpoint_writer *writer);

/* ---- Writing from several processes ---- */

#define MG_DRAFT_NAME_BYTES 64
void mg_checkpoint_draft_name(const mg_checkpoint_writer *writer, char name[MG_DRAFT_NAME_BYTES]);
/* A writer for another process's draft. Abandoning it leaves the draft alone. */
mg_status mg_checkpoint_assist(const mg_checkpoint_spec *spec, const char *name,
                               mg_checkpoint_writer **writer, mg_error *error);

typedef struct {
  uint64_t bytes, checksum;
} mg_checkpoint_part;

/* Syncs what an assistant has written. The draft's maker is credited with it, and then commits. */
mg_status mg_checkpoint_hand_in(mg_checkpoint_writer *writer, mg_checkpoint_part *part,
                                mg_error *error);
void mg_checkpoint_credit(mg_checkpoint_writer *writer, mg_checkpoint_part part);

/* ---- Reading ---- */

typedef struct mg_checkpoint mg_checkpoint;

/* Finds the job's checkpoint and verifies all of it, in at most 256 KiB of the budget. *checkpoint
 * is NULL if there is none, and, after a notice, if it is damaged or has other sections. One from a
 * later format is MG_INVALID, and so is a folder that could not take a checkpoint. It also clears
 * the drafts of killed jobs, so call it once before the first round. */
mg_status mg_checkpoint_open(const mg_checkpoint_spec *spec, mg_checkpoint **checkpoint,
                             mg_error *error);
/* The seal, which is never 0, lets another process open the very same without verifying it again.
 */
uint64_t mg_checkpoint_seal(const mg_checkpoint *checkpoint);
mg_status mg_checkpoint_open_sealed(const mg_checkpoint_spec *spec, uint64_t seal,
                                    mg_checkpoint **checkpoint, mg_error *error);
uint64_t mg_checkpoint_round(const mg_checkpoint *checkpoint);
/* Any range of a section into any memory, from any thread. */
mg_status mg_checkpoint_read(const mg_checkpoint *checkpoint, size_t section, uint64_t offset,
                             void *bytes, size_t size, mg_error *error);
void mg_checkpoint_close(mg_checkpoint *checkpoint); /* NULL is ignored */

/* For a job that has succeeded: removes its checkpoint, and the folder if that is then empty. */
void mg_checkpoint_remove(const char *folder, uint64_t identity);

#endif
