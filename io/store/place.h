/* The folder of a store: what is there, and the lock that lets one job at a time build in it. */
#ifndef MG_IO_STORE_PLACE_H
#define MG_IO_STORE_PLACE_H

#include <dirent.h>

#include "base/env.h"
#include "base/file.h"

#define MG_STORE_WORK "work" /* the only part of a store that a run may change */

typedef enum {
  MG_PLACE_FREE,   /* missing, empty, or holding only what a killed import left */
  MG_PLACE_STORE,  /* perhaps damaged, or of a later format: mg_store_open() tells */
  MG_PLACE_FOREIGN /* a file, or someone else's folder: never touched */
} mg_place;

mg_status mg_store_place(const char *path, mg_place *place, mg_error *error);
/* Whether an unfinished import has left a mark there to resume from. */
bool mg_store_has_mark(const char *path);
/* For a path that should have been a store. It is always MG_INVALID. */
mg_status mg_refuse_non_store(const char *path, mg_error *error);

/* Two locks, both of which die with their process. Readers need neither. A zeroed one is not held.
 */
typedef struct {
  mg_file
      folder;   /* excludes Millgraph 0.1, which takes only this; on NFS it holds within one host */
  mg_file file; /* in the folder while the lock is held; on NFS it holds across hosts */
  bool created;
} mg_store_lock;

/* Makes the folder if it is missing (but not its parent), waits with a notice while another job
 * holds it, and clears what a killed job left. A foreign place is MG_INVALID. The other job may
 * have built the very store that is wanted, so look again before building. While the lock is held,
 * the folder can serve as env->scratch. */
mg_status mg_store_lock_take(mg_store_lock *lock, const char *path, const mg_env *env,
                             mg_error *error);
/* Removes the folder if the lock made it and no store was published in it. */
void mg_store_lock_release(mg_store_lock *lock);

/* Clears all that a killed import left in a store. False if another job holds its lock, or it
 * cannot be written. */
bool mg_store_tidy(const char *path);
/* For the holder of the lock: removes the parts that the manifest does not name. The first spares
 * what an unfinished import has kept. */
void mg_store_sweep(const char *path);
void mg_store_sweep_all(const char *path);

/* Where run.scratch is another folder, a file that an import keeps lies there, under this name, and
 * `name` in the store is a symbolic link to it. */
typedef struct {
  char text[96];
} mg_kept_name;
mg_kept_name mg_kept_scratch_name(const char *store, const char *name);
/* False unless `name` is such a link. One that was copied from another store is not. */
bool mg_kept_link_target(const char *store, const char *name, char target[MG_PATH_MAX]);
/* Removes a kept file, or such a link and its target. */
void mg_store_remove_kept(const char *store, const char *name);

/* Takes flock(2) on a file that is open for writing, waiting until the job is stopped. *held is
 * false if the name was removed or replaced meanwhile. `what` is for the notice, such as "view". */
mg_status mg_wait_for_lock(const mg_file *file, const char *what, const mg_env *env, bool *held,
                           mg_error *error);

/* The next name in a folder other than "." and "..", or NULL. */
const char *mg_next_name(DIR *listing);

#endif
