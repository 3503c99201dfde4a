/* Tells a store's folder from anyone else's, locks it, and clears it of stray parts. */
#include "io/store/place.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/clock.h"
#include "io/store/manifest.h"

#define LOCK_POLL_SECONDS 0.02
/* No part has this name, but Millgraph 0.1 takes it for one. Any other name would make it refuse
 * the folder as someone else's, instead of waiting for the lock. */
#define LOCK_NAME "manifest-0000000000000000.mgpart"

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

/* A store may have a file system to itself. NFS shows a temporary file for a moment, and then keeps
 * it as .nfs... until it is closed. */
static bool is_incidental(const char *name) {
  return !strcmp(name, "lost+found") || !strncmp(name, ".nfs", strlen(".nfs")) ||
         !strncmp(name, MG_TEMPORARY_PREFIX, strlen(MG_TEMPORARY_PREFIX));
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
    else if (!is_incidental(name))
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

bool mg_store_has_mark(const char *path) {
  char mark[MG_PATH_MAX];
  mg_error ignored;
  return !mg_part_path(mark, path, MG_PART_MANIFEST, &(uint64_t){MG_KEPT_PARTS}, &ignored) &&
         !access(mark, F_OK);
}

mg_status mg_refuse_non_store(const char *path, mg_error *error) {
  if (mg_store_has_mark(path))
    return mg_invalid(error,
                      "%s is not a store yet, since its import has not finished. The command that "
                      "began it resumes it, and mgrun clean deletes what it has kept.",
                      path);
  return mg_invalid(error, "%s is not a store. `mgrun import INPUT --store DIR` builds one.", path);
}

bool mg_kept_link_target(const char *store, const char *name, char target[MG_PATH_MAX]) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  if (mg_path_join(path, store, name, &ignored) != MG_OK) return false;
  char link[MG_PATH_MAX] = "";
  if (readlink(path, link, sizeof link - 1) <= 0) return false;
  memcpy(target, link, sizeof link);
  const char *slash = strrchr(target, '/');
  return slash && !strcmp(slash + 1, mg_kept_scratch_name(store, name).text);
}

mg_kept_name mg_kept_scratch_name(const char *store, const char *name) {
  char real[MG_PATH_MAX];
  struct stat facts = {0};
  if (!realpath(store, real) || stat(store, &facts)) *real = 0;
  mg_kept_name own;
  (void)snprintf(own.text, sizeof own.text, "millgraph-import.%016" PRIx64 ".%.48s",
                 (uint64_t)XXH3_64bits_withSeed(real, strlen(real), facts.st_ino), name);
  return own;
}

void mg_store_remove_kept(const char *store, const char *name) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  if (mg_kept_link_target(store, name, path)) (void)unlink(path);
  if (mg_path_join(path, store, name, &ignored) == MG_OK) (void)unlink(path);
}

typedef enum { LOOK, REMOVE_BUT_KEPT, REMOVE } sweeping;

/* Returns whether there are parts that the manifest does not name, or a lock file. */
static bool find_strays(const char *path, sweeping how) {
  DIR *listing = opendir(path);
  if (!listing) return false;
  /* While a manifest cannot be read, nothing is known to be stray but what was never finished. */
  mg_error ignored;
  mg_manifest *manifest;
  bool known = mg_manifest_read(path, &manifest, &ignored) == MG_OK ||
               (faccessat(dirfd(listing), MG_MANIFEST_NAME, F_OK, 0) && errno == ENOENT);
  bool found = false;
  bool synced = false;
  for (const char *name; (name = mg_next_name(listing));) {
    uint64_t identity;
    mg_name_kind kind = mg_part_name(name, &identity);
    bool finished = kind == MG_NAME_FINISHED;
    if (kind == MG_NAME_FOREIGN) continue;
    if (finished && (!known || (manifest && identity == manifest->identity))) continue;
    found = true;
    if (kind == MG_NAME_KEPT && how == REMOVE) mg_store_remove_kept(path, name);
    if (how == LOOK || kind == MG_NAME_KEPT || !strcmp(name, LOCK_NAME)) continue;
    /* A power cut must not bring back the manifest that names these parts. */
    if (finished && !synced) synced = mg_folder_sync(path, &ignored) == MG_OK;
    if (!finished || synced || !manifest) (void)unlinkat(dirfd(listing), name, 0);
  }
  free(manifest);
  (void)closedir(listing);
  return found;
}

void mg_store_sweep(const char *path) { (void)find_strays(path, REMOVE_BUT_KEPT); }

void mg_store_sweep_all(const char *path) { (void)find_strays(path, REMOVE); }

/* ---- Locks ---- */

/* Whoever may build in the folder must be able to open the file for writing, also after a kill. */
static mg_status open_lock_file(mg_store_lock *lock, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_path_join(path, lock->folder.path, LOCK_NAME, error));
  if (mg_file_open(&lock->file, path, O_RDWR | O_CREAT | O_EXCL, error) == MG_OK) {
    (void)fchmod(lock->file.fd, 0666);
    return MG_OK;
  }
  if (error->cause != EEXIST) return MG_FAILED;
  return mg_file_open(&lock->file, path, O_RDWR | O_NOFOLLOW, error);
}

/* Whether the lock file is still the folder's, since its last holder removes it. NFS may remember a
 * name that another host has removed, until the folder is opened again. */
static bool has_current_file(const mg_store_lock *lock) {
  int fd = open(lock->folder.path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (fd >= 0) (void)close(fd);
  return mg_file_keeps_its_name(&lock->file);
}

bool mg_store_tidy(const char *path) {
  mg_error ignored;
  mg_place place;
  mg_store_lock lock = {0};
  if (mg_store_place(path, &place, &ignored) != MG_OK || place == MG_PLACE_FOREIGN) return false;
  if (!find_strays(path, LOOK)) return true;
  bool held = mg_file_open(&lock.folder, path, O_RDONLY | O_DIRECTORY, &ignored) == MG_OK &&
              flock(lock.folder.fd, LOCK_EX | LOCK_NB) == 0 &&
              open_lock_file(&lock, &ignored) == MG_OK &&
              flock(lock.file.fd, LOCK_EX | LOCK_NB) == 0 && has_current_file(&lock);
  if (held)
    mg_store_sweep_all(path);
  else
    mg_file_close(&lock.file);
  mg_store_lock_release(&lock);
  return held;
}

/* It polls, since a blocked flock() would not notice that the job is to stop. `name` is what the
 * notices show. *supported becomes false if the file system has no such locks. */
static mg_status poll_lock(const mg_file *file, const char *what, const char *name,
                           const mg_env *env, bool *supported, mg_error *error) {
  for (unsigned polls = 0; flock(file->fd, LOCK_EX | LOCK_NB); polls++) {
    if (errno == ESTALE) break; /* another host removed the file, as the caller will find */
    if (errno == ENOLCK || errno == ENOSYS || errno == EOPNOTSUPP) {
      *supported = false;
      break;
    }
    if (errno != EWOULDBLOCK && errno != EINTR)
      return mg_failed(error, errno, "cannot lock %s", name);
    /* A view that has been published stays locked by all who read it. */
    if (!mg_file_keeps_its_name(file)) break;
    if (polls == 1)
      mg_notice(env, "waiting for another job, which is building the %s %s", what, name);
    MG_TRY(mg_check_stop(env, error));
    mg_sleep_until(mg_now() + LOCK_POLL_SECONDS);
  }
  return MG_OK;
}

static mg_status lock_file(const mg_file *file, const char *what, const char *name,
                           const mg_env *env, mg_error *error) {
  bool supported = true;
  MG_TRY(poll_lock(file, what, name, env, &supported, error));
  if (!supported)
    mg_notice(env, "%s cannot be locked on this file system: let only one job build this %s", name,
              what);
  return MG_OK;
}

mg_status mg_wait_for_lock(const mg_file *file, const char *what, const mg_env *env, bool *held,
                           mg_error *error) {
  MG_TRY(lock_file(file, what, file->path, env, error));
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

static mg_status cannot_make(const char *path, int cause, mg_error *error) {
  bool request =
      cause == ENOENT || cause == ENOTDIR || cause == EACCES || cause == EPERM || cause == EROFS;
  mg_error_set(error, request ? MG_INVALID : MG_FAILED, cause, "cannot make the store %s", path);
  return mg_refusal(error);
}

/* A job that gives up removes the folder that it made, perhaps while this one is waiting for it. */
static mg_status try_folder_lock(mg_store_lock *lock, const char *path, const mg_env *env,
                                 bool *held, mg_error *error) {
  MG_TRY(refuse_foreign(path, error));
  if (mg_is_append_only(path)) return cannot_make(path, EPERM, error);
  if (mkdir(path, 0777) == 0)
    lock->created = true;
  else if (errno != EEXIST)
    return cannot_make(path, errno, error);
  if (mg_file_open(&lock->folder, path, O_RDONLY | O_DIRECTORY, error) != MG_OK) {
    if (!lock->created) return access(path, F_OK) ? MG_OK : MG_FAILED;
    (void)rmdir(path);
    return MG_FAILED;
  }
  bool supported; /* if not, the file's lock is enough */
  MG_TRY(poll_lock(&lock->folder, "store", path, env, &supported, error));
  *held = mg_file_keeps_its_name(&lock->folder);
  return MG_OK;
}

static mg_status try_file_lock(mg_store_lock *lock, const mg_env *env, bool *held,
                               mg_error *error) {
  const char *path = lock->folder.path;
  mg_status status = open_lock_file(lock, error);
  if (status == MG_OK)
    status = lock_file(&lock->file, "store", path, env, error);
  else if (error->cause == ENOENT || error->cause == ESTALE) /* another host has just removed it */
    status = MG_OK;
  else if (error->cause)
    status = cannot_make(path, error->cause, error);
  *held = status == MG_OK && lock->file.path && has_current_file(lock);
  if (!*held) mg_file_close(&lock->file);
  if (status != MG_OK) mg_store_lock_release(lock);
  return status;
}

mg_status mg_store_lock_take(mg_store_lock *lock, const char *path, const mg_env *env,
                             mg_error *error) {
  *lock = (mg_store_lock){0};
  for (;;) {
    bool held = false;
    mg_status status = try_folder_lock(lock, path, env, &held, error);
    if (held) status = try_file_lock(lock, env, &held, error);
    if (held) break;
    mg_file_close(&lock->folder);
    MG_TRY(status);
    MG_TRY(mg_check_stop(env, error));
    mg_sleep_until(mg_now() + LOCK_POLL_SECONDS);
  }
  mg_store_sweep(path);
  return MG_OK;
}

void mg_store_lock_release(mg_store_lock *lock) {
  const mg_file *folder = &lock->folder;
  bool unused = folder->path && lock->created && faccessat(folder->fd, MG_MANIFEST_NAME, F_OK, 0);
  if (lock->file.path) {
    if (unused) (void)unlinkat(folder->fd, MG_STORE_WORK, AT_REMOVEDIR);
    (void)unlink(lock->file.path);
    mg_file_close(&lock->file);
  }
  if (unused) (void)rmdir(folder->path);
  mg_file_close(&lock->folder);
  lock->created = false;
}
