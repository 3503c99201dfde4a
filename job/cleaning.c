/* Deletes what no job uses. A job holds flock(2) on each view that it reads and each draft that it
 * writes. A checkpoint's file keeps being replaced, so the job instead holds a read lock on one
 * byte of the work folder, at an offset that follows from the checkpoint's identity. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "io/store/manifest.h"
#include "io/store/place.h"
#include "job/work.h"

static struct flock byte_for(short type, uint64_t identity) {
  return (struct flock){
      .l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)(identity >> 2), .l_len = 1};
}

void mg_work_claim(mg_file *claims, const char *work, uint64_t checkpoint) {
  mg_error ignored; /* a job can do without */
  if (!claims->path && mg_file_open(claims, work, O_RDONLY | O_DIRECTORY, &ignored)) return;
  struct flock lock = byte_for(F_RDLCK, checkpoint);
  (void)fcntl(claims->fd, F_OFD_SETLK, &lock);
}

typedef struct {
  bool checkpoints;
  mg_file work;
  mg_cleaning *done;
} cleaner;

static bool is_claimed(const cleaner *own, const mg_work_item *item) {
  struct flock lock = byte_for(F_WRLCK, item->checkpoint.identity);
  if (item->kind == MG_WORK_COSTS) lock.l_len = 0; /* by any job */
  return own->work.path && !fcntl(own->work.fd, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK;
}

/* *removed stays false if a job has the file locked. */
static mg_status remove_unlocked(const char *path, bool *removed, mg_error *error) {
  mg_file file;
  mg_error ignored;
  /* NFS grants an exclusive lock only on a file that is open for writing. */
  if (mg_file_open(&file, path, O_RDWR | O_NOFOLLOW, &ignored))
    (void)mg_file_open(&file, path, O_RDONLY | O_NOFOLLOW, &ignored);
  bool locked = file.path && flock(file.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK;
  int cause = !locked && unlink(path) ? errno : 0;
  mg_file_close(&file);
  *removed = !locked;
  return cause && cause != ENOENT ? mg_failed(error, cause, "cannot remove %s", path) : MG_OK;
}

static void count(mg_work_amount *amount, const mg_work_item *item) {
  amount->files++;
  amount->bytes += item->bytes;
}

static mg_status clean_item(void *context, const mg_work_item *item, mg_error *error) {
  const cleaner *own = context;
  mg_cleaning *done = own->done;
  bool claimable = item->kind == MG_WORK_CHECKPOINT || item->kind == MG_WORK_COSTS;
  bool removed = false;
  if (item->kind == MG_WORK_FOREIGN) {
    count(&done->foreign, item);
  } else if (item->kind == MG_WORK_CHECKPOINT && !own->checkpoints) {
    count(&done->checkpoints, item);
  } else {
    if (item->kind != MG_WORK_IMPORT && !(claimable && is_claimed(own, item)))
      MG_TRY(remove_unlocked(item->path, &removed, error));
    count(removed ? &done->removed : &done->in_use, item);
  }
  return MG_OK;
}

static mg_status count_imports(void *amount, const mg_work_item *item, mg_error *error) {
  (void)error;
  if (item->kind == MG_WORK_IMPORT) count(amount, item);
  return MG_OK;
}

/* 0 for a folder that has no store yet. */
static mg_status find_identity(const char *store, uint64_t *identity, mg_error *error) {
  mg_place place;
  MG_TRY(mg_store_place(store, &place, error));
  if (place == MG_PLACE_FOREIGN || access(store, F_OK))
    return mg_invalid(error, "%s is not a store, so it is left alone.", store);
  *identity = 0;
  if (place == MG_PLACE_FREE) return MG_OK;
  mg_manifest *manifest;
  MG_TRY(mg_manifest_read(store, &manifest, error));
  *identity = manifest->identity;
  free(manifest);
  return MG_OK;
}

mg_status mg_work_clean(const char *store, bool checkpoints, mg_cleaning *done, mg_error *error) {
  *done = (mg_cleaning){0};
  uint64_t identity;
  char work[MG_PATH_MAX];
  char folder[MG_PATH_MAX];
  MG_TRY(find_identity(store, &identity, error));
  MG_TRY(mg_path_join(work, store, MG_STORE_WORK, error));
  MG_TRY(mg_path_join(folder, work, MG_STORE_CHECKPOINTS, error));
  if (!mg_can_write_in(store) && !mg_can_write_in(work))
    return mg_invalid(error, "%s cannot be written, so nothing can be deleted from it.", store);
  mg_work_amount imports = {0};
  MG_TRY(mg_work_list(store, identity, count_imports, &imports, error));
  if (mg_store_tidy(store)) done->removed = imports;
  cleaner own = {.checkpoints = checkpoints, .done = done};
  mg_error ignored; /* without that folder, there are no claims */
  (void)mg_file_open(&own.work, work, O_RDONLY | O_DIRECTORY, &ignored);
  mg_status status = mg_work_list(store, identity, clean_item, &own, error);
  mg_file_close(&own.work);
  (void)rmdir(folder);
  return status;
}

static mg_status drop_if_stale(void *context, const mg_work_item *item, mg_error *error) {
  (void)context;
  bool removed;
  return item->kind == MG_WORK_VIEW && item->stale ? remove_unlocked(item->path, &removed, error)
                                                   : MG_OK;
}

void mg_work_drop_stale_views(const char *store, uint64_t identity) {
  mg_error ignored; /* they cost only room */
  (void)mg_work_list(store, identity, drop_if_stale, NULL, &ignored);
}
