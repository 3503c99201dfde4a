/* Tells a store's folder from anyone else's, locks it, and clears it of stray parts. */
#include "io/store/place.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/store/manifest.h"

#define LOCK_POLL_SECONDS 0.02

const char *mg_next_name(DIR *listing) {
  for (;;) {
    /* NOLINTNEXTLINE(concurrency-mt-unsafe): each listing belongs to one thread */
    const struct dirent *entry = readdir(listing);
    if (!entry) return NULL;
    if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) return entry->d_name;
  }
}

static bool is_empty_folder(const char *parent, const char *name) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  DIR *listing = mg_path_join(path, parent, name, &ignored) == MG_OK ? opendir(path) : NULL;
  if (!listing) return false;
  bool empty = !mg_next_name(listing);
  (void)closedir(listing);
  return empty;
}

static mg_status has_magic(const char *folder, bool *found, mg_error *error) {
  char path[MG_PATH_MAX];
  struct stat facts;
  *found = false;
  MG_TRY(mg_path_join(path, folder, MG_MANIFEST_NAME, error));
  if (stat(path, &facts) || !S_ISREG(facts.st_mode) || facts.st_size < MG_MAGIC_BYTES) return MG_OK;
  mg_file file;
  char magic[MG_MAGIC_BYTES];
  MG_TRY(mg_file_open(&file, path, O_RDONLY, error));
  mg_status status = mg_file_read(&file, magic, sizeof magic, 0, error);
  mg_file_close(&file);
  *found = status == MG_OK && memcmp(magic, MG_MANIFEST_MAGIC, sizeof magic) == 0;
  return status;
}

mg_status mg_store_place(const char *path, mg_place *place, mg_error *error) {
  DIR *listing = opendir(path);
  if (!listing) {
    int cause = errno;
    struct stat link;
    *place = cause == ENOENT && lstat(path, &link) ? MG_PLACE_FREE : MG_PLACE_FOREIGN;
    if (cause == ENOENT || cause == ENOTDIR) return MG_OK;
    return mg_failed(error, cause, "cannot look into %s", path);
  }
  bool manifest = false;
  bool parts = false;
  bool work = false;
  bool others = false;
  uint64_t identity;
  for (const char *name; (name = mg_next_name(listing));) {
    if (strcmp(name, MG_MANIFEST_NAME) == 0)
      manifest = true;
    else if (mg_part_name(name, &identity) != MG_NAME_FOREIGN)
      parts = true;
    else if (strcmp(name, MG_STORE_WORK) == 0)
      work = !is_empty_folder(path, name);
    else if (strcmp(name, "lost+found") != 0) /* a store may have a file system to itself */
      others = true;
  }
  (void)closedir(listing);
  bool ours = parts;
  if (manifest && !ours) MG_TRY(has_magic(path, &ours, error));
  if (manifest)
    *place = ours ? MG_PLACE_STORE : MG_PLACE_FOREIGN;
  else
    *place = others || (work && !ours) ? MG_PLACE_FOREIGN : MG_PLACE_FREE;
  return MG_OK;
}

void mg_store_sweep(const char *path) {
  DIR *listing = opendir(path);
  if (!listing) return;
  /* While a manifest cannot be read, nothing is known to be stray but what was never finished. */
  mg_error ignored;
  mg_manifest *manifest;
  bool known = mg_manifest_read(path, &manifest, &ignored) == MG_OK ||
               (faccessat(dirfd(listing), MG_MANIFEST_NAME, F_OK, 0) && errno == ENOENT);
  bool synced = false;
  for (const char *name; (name = mg_next_name(listing));) {
    uint64_t identity;
    mg_name_kind kind = mg_part_name(name, &identity);
    if (kind == MG_NAME_FINISHED) {
      if (!known || (manifest && identity == manifest->identity)) continue;
      /* A power cut must not bring back the manifest that names these parts. */
      synced = synced || mg_folder_sync(path, &ignored) == MG_OK;
      if (!synced && manifest) continue;
    }
    if (kind != MG_NAME_FOREIGN) (void)unlinkat(dirfd(listing), name, 0);
  }
  free(manifest);
  (void)closedir(listing);
}

void mg_store_tidy(const char *path) {
  mg_error ignored;
  mg_place place;
  mg_file folder;
  if (mg_store_place(path, &place, &ignored) != MG_OK || place != MG_PLACE_STORE ||
      mg_file_open(&folder, path, O_RDONLY | O_DIRECTORY, &ignored) != MG_OK)
    return;
  if (flock(folder.fd, LOCK_EX | LOCK_NB) == 0) mg_store_sweep(path);
  mg_file_close(&folder);
}

/* It polls, since a blocked flock() would not notice that the job is to stop. */
mg_status mg_wait_for_lock(const mg_file *file, const char *what, const mg_env *env, bool *held,
                           mg_error *error) {
  for (unsigned polls = 0; flock(file->fd, LOCK_EX | LOCK_NB); polls++) {
    if (errno == ENOLCK || errno == ENOSYS || errno == EOPNOTSUPP) {
      mg_notice(env, "%s cannot be locked on this file system: let only one job build this %s",
                file->path, what);
      break;
    }
    if (errno != EWOULDBLOCK && errno != EINTR)
      return mg_failed(error, errno, "cannot lock %s", file->path);
    if (polls == 1)
      mg_notice(env, "waiting for another job, which is building the %s %s", what, file->path);
    MG_TRY(mg_check_stop(env, error));
    mg_sleep_until(mg_now() + LOCK_POLL_SECONDS);
  }
  *held = mg_file_keeps_its_name(file);
  return MG_OK;
}

static mg_status refuse_foreign(const char *path, mg_error *error) {
  mg_place place;
  MG_TRY(mg_store_place(path, &place, error));
  if (place != MG_PLACE_FOREIGN) return MG_OK;
  return mg_invalid(error,
                    "%s exists and is not a store, so it is left alone. Give graph.store a new "
                    "name or an empty folder.",
                    path);
}

/* A job that gives up removes the folder that it made, perhaps while this one is waiting for it. */
static mg_status try_lock(mg_store_lock *lock, const char *path, const mg_env *env, bool *held,
                          mg_error *error) {
  MG_TRY(refuse_foreign(path, error));
  lock->created = mkdir(path, 0777) == 0;
  if (!lock->created && errno != EEXIST) {
    bool request = errno == ENOENT || errno == ENOTDIR || errno == EACCES || errno == EROFS;
    mg_error_set(error, request ? MG_INVALID : MG_FAILED, errno, "cannot make the store %s", path);
    return mg_refusal(error);
  }
  if (mg_file_open(&lock->folder, path, O_RDONLY | O_DIRECTORY, error) != MG_OK) {
    if (!lock->created) return access(path, F_OK) ? MG_OK : MG_FAILED;
    (void)rmdir(path);
    return MG_FAILED;
  }
  return mg_wait_for_lock(&lock->folder, "store", env, held, error);
}

mg_status mg_store_lock_take(mg_store_lock *lock, const char *path, const mg_env *env,
                             mg_error *error) {
  *lock = (mg_store_lock){0};
  for (;;) {
    bool held = false;
    mg_status status = try_lock(lock, path, env, &held, error);
    if (held) break;
    mg_file_close(&lock->folder);
    MG_TRY(status);
    MG_TRY(mg_check_stop(env, error));
  }
  mg_store_sweep(path);
  return MG_OK;
}

void mg_store_lock_release(mg_store_lock *lock) {
  const mg_file *folder = &lock->folder;
  if (folder->path && lock->created && faccessat(folder->fd, MG_MANIFEST_NAME, F_OK, 0)) {
    (void)unlinkat(folder->fd, MG_STORE_WORK, AT_REMOVEDIR);
    (void)rmdir(folder->path);
  }
  mg_file_close(&lock->folder);
  lock->created = false;
}
