/* All that is in a store's folder beside the store: what it is, and how to clear it away. */
#ifndef MG_JOB_WORK_H
#define MG_JOB_WORK_H

#include "base/file.h"
#include "runtime/checkpoint/label.h"

#define MG_STORE_CHECKPOINTS "checkpoints" /* in the work folder */

typedef enum {
  MG_WORK_VIEW,
  MG_WORK_CHECKPOINT,
  MG_WORK_COSTS,
  MG_WORK_DRAFT,  /* of a view or a checkpoint, or a temporary file */
  MG_WORK_IMPORT, /* a part or other file of an import or update that has not finished */
  MG_WORK_FOREIGN /* a file or a whole folder */
} mg_work_kind;

typedef struct {
  mg_work_kind kind;
  const char *name; /* from the store's folder */
  const char *path;
  uint64_t bytes;
  bool stale; /* a view or checkpoint of a graph that the store no longer holds */
  mg_checkpoint_facts checkpoint; /* zeroed but for its identity if the header cannot be read */
} mg_work_item;

typedef mg_status mg_work_reader(void *context, const mg_work_item *item, mg_error *error);

/* Passes each item, in the order of their names. `identity` is the store's. */
mg_status mg_work_list(const char *store, uint64_t identity, mg_work_reader *reader, void *context,
                       mg_error *error);

/* ---- cleaning.c ---- */

/* Keeps mg_work_clean() from the cost models, and from the checkpoint with this identity, while the
 * work folder stays open in the zeroed `claims`. It holds within one host. */
void mg_work_claim(mg_file *claims, const char *work, uint64_t checkpoint);

typedef struct {
  uint64_t files, bytes;
} mg_work_amount;

typedef struct {
  mg_work_amount removed, in_use, checkpoints, foreign; /* the last three were left */
} mg_cleaning;

/* For a store, or a folder that holds only an unfinished import. */
mg_status mg_work_clean(const char *store, bool checkpoints, mg_cleaning *done, mg_error *error);
/* Removes the views of earlier graphs, but for those in use. */
void mg_work_drop_stale_views(const char *store, uint64_t identity);

#endif
