/* The folder of checkpoints, which jobs share with each other and with the user's own files.
 * Only two kinds of name are ours: IDENTITY.mgcheck, and IDENTITY.RANDOM.mgdraft. A draft is locked
 * for as long as its writer lives. */
#ifndef MG_RUNTIME_CHECKPOINT_FOLDER_H
#define MG_RUNTIME_CHECKPOINT_FOLDER_H

#include "base/file.h"

mg_status mg_checkpoint_path(char path[MG_PATH_MAX], const char *folder, uint64_t identity,
                             mg_error *error);

/* MG_INVALID unless the folder can be written, or made. It makes nothing. */
mg_status mg_checkpoint_check_folder(const char *folder, mg_error *error);

/* Makes the folder if need be, saying so in *made_folder, and a new locked draft in it. */
mg_status mg_checkpoint_draft(const char *folder, uint64_t identity, mg_file *draft,
                              bool *made_folder, mg_error *error);

/* Deletes the drafts whose writers are dead. */
void mg_checkpoint_sweep(const char *folder);

#endif
