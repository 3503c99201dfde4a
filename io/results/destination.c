/* A regular file is first written as a draft without a name, and renamed into place when it is
 * whole. Where the file system has no nameless files, the draft has a hidden name and a lock; the
 * next writer of the same path removes such drafts that no one holds.
 *
 * Some files can be written but not replaced: a mount point, another user's file in a sticky
 * folder, or any file in a folder that takes no new names. The finished draft is copied into those.
 */
#include "io/results/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"

#define FLUSH_BYTES (8 * MG_MIB)
#define COPY_BYTES (32 * MG_KIB) /* on the stack */
#define WRITER_SHARE 16          /* the writer takes at most this part of the room */
#define LOCK_POLL_SECONDS 0.02
enum { MOST_LINKS = 40, ASIDE_NAMES = 8, LOCK_POLLS = 500 };

/* Follows symbolic links, also to a file that does not exist yet. A link into /proc names an open
 * descriptor, as /dev/stdout does, and renaming over its file would cut that descriptor off. */
static mg_status follow(const char *path, char target[MG_PATH_MAX], bool *descriptor,
                        mg_error *error) {
  *descriptor = false;
  if (snprintf(target, MG_PATH_MAX, "%s", path) >= MG_PATH_MAX)
    return mg_invalid(error, "the path %.200s... is too long", path);
  for (int hop = 0; hop < MOST_LINKS; hop++) {
    char link[MG_PATH_MAX];
    char folder[MG_PATH_MAX];
    ssize_t length = readlink(target, link, sizeof link - 1);
    if (length < 0) return MG_OK;
    link[length] = 0;
    mg_path_parent(folder, target);
    char real[MG_PATH_MAX];
    *descriptor = realpath(folder, real) && !strncmp(real, "/proc/", 6);
    if (*descriptor) return MG_OK;
    if (*link == '/')
      memcpy(target, link, (size_t)length + 1);
    else
      MG_TRY(mg_path_join(target, folder, link, error));
  }
  return mg_invalid(error, "%s is a loop of symbolic links", path);
}

/* Whether an errno is about this path, and not about the disk or the process. */
static bool is_refusal(int cause) {
  static const int refusals[] = {EACCES,       EBUSY,  EEXIST,  EILSEQ, EINVAL, EISDIR, ELOOP,
                                 ENAMETOOLONG, ENOENT, ENOTDIR, EPERM,  EROFS,  ESTALE, EXDEV};
  for (size_t i = 0; i < MG_COUNT(refusals); i++)
    if (cause == refusals[i]) return true;
  return false;
}

static mg_status adopt(mg_file *file, int fd, const char *name, mg_error *error) {
  if (fd < 0) return mg_failed(error, errno, "cannot write %s", name);
  *file = (mg_file){.fd = fd, .path = strdup(name)};
  if (file->path) return MG_OK;
  (void)close(fd);
  return mg_failed(error, ENOMEM, "cannot write %s", name);
}

/* ---- The hidden names. There are few, so finding litter needs no listing of the folder. ---- */

static mg_status aside_name(char path[MG_PATH_MAX], const char *target, int index,
                            mg_error *error) {
  char folder[MG_PATH_MAX];
  char name[256];
  mg_path_parent(folder, target);
  const char *slash = strrchr(target, '/');
  const char *own = slash ? slash + 1 : target;
  int length = (int)strnlen(own, 200);
  while (length && (own[length] & 0xc0) == 0x80) length--; /* some disks take only whole UTF-8 */
  (void)snprintf(name, sizeof name, ".%.*s.millgraph-partial%d", length, own, index);
  if (mg_path_join(path, folder, name, error) == MG_OK) return MG_OK;
  return mg_failed(error, ENAMETOOLONG, "cannot write %.200s...", target);
}

static bool still_named(int fd, const char *path) {
  struct stat held;
  struct stat named;
  return !fstat(fd, &held) && !lstat(path, &named) && held.st_ino == named.st_ino &&
         held.st_dev == named.st_dev;
}

static void remove_if_abandoned(const char *path) {
  int fd = open(path, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
  if (fd < 0) return;
  if (!flock(fd, LOCK_EX | LOCK_NB) && still_named(fd, path)) (void)unlink(path);
  (void)close(fd);
}

/* Returns a locked new file at `path`, or -1. Another writer may sweep it before it is locked. */
static int create_locked(const char *path) {
  int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (fd < 0) return -1;
  (void)flock(fd, LOCK_EX);
  if (still_named(fd, path)) return fd;
  (void)close(fd);
  errno = EEXIST;
  return -1;
}

static int link_descriptor(int fd, const char *path) {
  char link[40];
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  return linkat(AT_FDCWD, link, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

/* Gives the open file a hidden name, or if none is open creates one. */
static mg_status name_aside(mg_destination *destination, mg_error *error) {
  for (int index = 0; index < ASIDE_NAMES; index++) {
    char path[MG_PATH_MAX];
    MG_TRY(aside_name(path, destination->target, index, error));
    bool open = destination->file.path;
    int result = open ? link_descriptor(destination->file.fd, path) : create_locked(path);
    if (result < 0 && errno == EEXIST) continue;
    if (result < 0) break;
    memcpy(destination->aside, path, sizeof path);
    return open ? MG_OK : adopt(&destination->file, result, destination->target, error);
  }
  return mg_failed(error, errno, "cannot write %s", destination->target);
}

/* Leaves in `folder` the target's folder, cleared of its abandoned drafts. */
static mg_status prepare_folder(char folder[MG_PATH_MAX], const char *target, mg_error *error) {
  mg_path_parent(folder, target);
  /* A hidden name could be made there, but never renamed or removed. */
  if (mg_is_append_only(folder)) return mg_failed(error, EPERM, "cannot write %s", target);
  for (int index = 0; index < ASIDE_NAMES; index++) {
    char path[MG_PATH_MAX];
    MG_TRY(aside_name(path, target, index, error));
    remove_if_abandoned(path);
  }
  return MG_OK;
}

static mg_status open_aside(mg_destination *destination, mg_error *error) {
  char folder[MG_PATH_MAX];
  MG_TRY(prepare_folder(folder, destination->target, error));
  int fd = access("/proc/self/fd", X_OK) ? -1 : open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
  if (fd < 0) return name_aside(destination, error);
  (void)flock(fd, LOCK_EX);
  return adopt(&destination->file, fd, destination->target, error);
}

/* ---- The check before the work ---- */

static mg_status refuse(const char *key, const char *what, const char *path, int cause,
                        const char *advice, mg_error *error) {
  char buffer[128];
  const char *reason = strerror_r(cause, buffer, sizeof buffer);
  return mg_invalid(error, "%s: cannot write %s %.600s: %s. %s", key, what, path, reason, advice);
}

/* Permissions do not tell whether a file system takes a name, so this makes one and removes it. */
static mg_status check_new_file(const char *key, const char *target, mg_error *error) {
  char folder[MG_PATH_MAX];
  mg_destination trial = {0};
  memcpy(trial.target, target, strlen(target) + 1);
  mg_status status = prepare_folder(folder, target, error);
  if (status == MG_OK) status = name_aside(&trial, error);
  mg_destination_close(&trial);
  if (status == MG_OK || !is_refusal(error->cause)) return status;
  if (mg_is_append_only(folder))
    return mg_invalid(error, "%s: the folder %s is append-only. Choose another.", key, folder);
  if (error->cause == EINVAL || error->cause == EILSEQ || error->cause == ENAMETOOLONG)
    return refuse(key, "to", target, error->cause, "Choose a shorter or plainer name.", error);
  return refuse(key, "in the folder", folder, error->cause,
                access(folder, F_OK) && errno == ENOENT ? "Create it first." : "Choose another.",
                error);
}

mg_status mg_destination_check(const char *key, const char *path, mg_error *error) {
  char target[MG_PATH_MAX];
  bool descriptor;
  if (!*path) return mg_invalid(error, "%s is empty. Name a file.", key);
  MG_TRY(follow(path, target, &descriptor, error));
  struct stat facts;
  bool exists = stat(target, &facts) == 0;
  if (!exists && errno != ENOENT)
    return refuse(key, "to", path, errno, "Choose another path.", error);
  if ((exists && S_ISDIR(facts.st_mode)) || path[strlen(path) - 1] == '/')
    return mg_invalid(error, "%s: %s is a folder. Name a file in it.", key, path);
  if (!exists) return check_new_file(key, target, error);
  if (faccessat(AT_FDCWD, target, W_OK, AT_EACCESS))
    return refuse(key, "to", path, errno, "Choose another path.", error);
  if (S_ISSOCK(facts.st_mode))
    return mg_invalid(error, "%s: %s is a socket. Name a file, or - for standard output.", key,
                      path);
  if (descriptor || !S_ISREG(facts.st_mode)) return MG_OK;
  if (mg_is_append_only(target))
    return mg_invalid(error, "%s: %s is append-only. Choose another path.", key, path);
  return mg_can_write_in(mg_temporary_folder()) ? MG_OK : check_new_file(key, target, error);
}

/* ---- Opening and writing ---- */

mg_status mg_destination_open(mg_destination *destination, const char *path, mg_error *error) {
  *destination = (mg_destination){0};
  bool descriptor;
  MG_TRY(follow(path, destination->target, &descriptor, error));
  struct stat old;
  bool exists = stat(destination->target, &old) == 0;
  destination->in_place = descriptor || (exists && !S_ISREG(old.st_mode) && !S_ISDIR(old.st_mode));
  if (destination->in_place) {
    int append = exists && S_ISREG(old.st_mode) ? O_APPEND : 0;
    return mg_file_open(&destination->file, path, O_WRONLY | O_NOCTTY | append, error);
  }
  if (open_aside(destination, error) == MG_OK) {
    if (exists) (void)fchmod(destination->file.fd, old.st_mode & 0777);
    return MG_OK;
  }
  if (!is_refusal(error->cause)) return MG_FAILED;
  destination->elsewhere = true;
  return mg_file_temporary(&destination->file, mg_temporary_folder(), error);
}

mg_status mg_destination_borrow(mg_destination *destination, int fd, const char *name,
                                mg_error *error) {
  *destination = (mg_destination){.in_place = true};
  return adopt(&destination->file, fcntl(fd, F_DUPFD_CLOEXEC, 3), name, error);
}

mg_status mg_destination_limit_cache(mg_destination *destination, const mg_env *env,
                                     mg_error *error) {
  MG_TRY(mg_file_limit_cache(&destination->file, env->budget->page_cache, error));
  if (!destination->in_place && MG_FILE_WRITER_BYTES <= mg_budget_room(env->budget) / WRITER_SHARE)
    destination->writer = mg_file_writer_open(&destination->file, mg_cached_start(env), env);
  return MG_OK;
}

/* SIGPIPE goes to the thread that wrote, so blocking it here and taking it back leaves the
 * program's own handling of it alone. */
static mg_status write_without_signal(const mg_file *file, const void *bytes, size_t size,
                                      mg_error *error) {
  sigset_t broken;
  sigset_t before;
  sigemptyset(&broken);
  sigaddset(&broken, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken, &before);
  mg_status status = mg_file_write_next(file, bytes, size, error);
  if (status && error->cause == EPIPE) (void)sigtimedwait(&broken, NULL, &(struct timespec){0});
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return status;
}

mg_status mg_destination_write(mg_destination *destination, const void *bytes, size_t size,
                               mg_error *error) {
  if (destination->in_place) return write_without_signal(&destination->file, bytes, size, error);
  MG_TRY(destination->writer
             ? mg_file_writer_put(destination->writer, bytes, size, destination->written, error)
             : mg_file_write_next(&destination->file, bytes, size, error));
  destination->written += size;
  /* The disk works while the rest is formatted, so the final sync finds little to do. */
  uint64_t whole_pages = mg_round_down(destination->written, MG_PAGE);
  if (whole_pages - destination->flushing >= FLUSH_BYTES) {
    (void)sync_file_range(destination->file.fd, (off_t)destination->flushing,
                          (off_t)(whole_pages - destination->flushing), SYNC_FILE_RANGE_WRITE);
    destination->flushing = whole_pages;
  }
  return MG_OK;
}

/* ---- Putting the finished draft in place ---- */

static mg_status rename_draft(mg_destination *destination, mg_error *error) {
  MG_TRY(mg_file_sync(&destination->file, error));
  if (!*destination->aside) MG_TRY(name_aside(destination, error));
  MG_TRY(mg_publish(destination->aside, destination->target, error));
  char folder[MG_PATH_MAX];
  mg_path_parent(folder, destination->target);
  /* A folder that cannot be listed is synced only with the rest of its file system. */
  if (faccessat(AT_FDCWD, folder, R_OK, AT_EACCESS)) (void)syncfs(destination->file.fd);
  return MG_OK;
}

/* After a failure the copy is empty, so that a part of the result cannot pass for the whole. */
static mg_status copy_draft(const mg_destination *destination, mg_file *copy, mg_error *error) {
  char bytes[COPY_BYTES];
  MG_TRY(mg_file_limit_cache(copy, mg_page_cache_of(destination->file.cached), error));
  if (ftruncate(copy->fd, 0)) return mg_failed(error, errno, "cannot write %s", copy->path);
  mg_status status = MG_OK;
  for (uint64_t at = 0; at < destination->written && status == MG_OK; at += sizeof bytes) {
    size_t size = MG_MIN(sizeof bytes, destination->written - at);
    status = mg_file_read(&destination->file, bytes, size, at, error);
    if (status == MG_OK) status = mg_file_write(copy, bytes, size, at, error);
  }
  if (status == MG_OK) status = mg_file_sync(copy, error);
  if (status != MG_OK) (void)!ftruncate(copy->fd, 0);
  return status;
}

/* The lock keeps two jobs from copying at once. The wait for it is limited, since its holder may be
 * this job's own parent, as with flock(1). The room is claimed before the old bytes go. */
static mg_status overwrite(const mg_destination *destination, mg_error *error) {
  mg_file old;
  MG_TRY(mg_file_open(&old, destination->target, O_WRONLY | O_NOFOLLOW | O_NONBLOCK, error));
  for (int polls = 0;
       polls < LOCK_POLLS && flock(old.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK; polls++)
    mg_sleep_until(mg_now() + LOCK_POLL_SECONDS);
  bool full = fallocate(old.fd, FALLOC_FL_KEEP_SIZE, 0, (off_t)destination->written) &&
              (errno == ENOSPC || errno == EDQUOT);
  mg_status status = full ? mg_failed(error, errno, "cannot write %s", old.path)
                          : copy_draft(destination, &old, error);
  mg_file_close(&old);
  return status;
}

static bool save_in(const mg_destination *destination, const char *folder, char path[MG_PATH_MAX]) {
  mg_error ignored;
  if (!mg_can_write_in(folder) || mg_path_join(path, folder, "millgraph-saved.XXXXXX", &ignored))
    return false;
  int fd = mkostemp(path, O_CLOEXEC);
  if (fd < 0) return false;
  mg_file copy = {0};
  bool saved = adopt(&copy, fd, path, &ignored) == MG_OK &&
               copy_draft(destination, &copy, &ignored) == MG_OK;
  mg_file_close(&copy);
  if (!saved) (void)unlink(path);
  return saved;
}

/* The path has changed since its check, or its disk is full. Adds the new place to the error. */
static mg_status save_under_another_name(const mg_destination *destination, mg_error *error) {
  char folder[MG_PATH_MAX];
  char path[MG_PATH_MAX];
  mg_path_parent(folder, destination->target);
  if (!save_in(destination, folder, path) && !save_in(destination, mg_temporary_folder(), path))
    return MG_FAILED;
  int cause = error->cause;
  (void)mg_failed(error, 0, "%.500s. The finished file is saved as %s", error->message, path);
  error->cause = cause;
  return MG_FAILED;
}

mg_status mg_destination_commit(mg_destination *destination, mg_error *error) {
  if (destination->in_place) return MG_OK;
  MG_TRY(mg_file_writer_finish(destination->writer, error));
  if (!destination->elsewhere) {
    if (rename_draft(destination, error) == MG_OK) return MG_OK;
    if (!is_refusal(error->cause)) return MG_FAILED;
  }
  if (overwrite(destination, error) == MG_OK) return MG_OK;
  return save_under_another_name(destination, error);
}

void mg_destination_close(mg_destination *destination) {
  mg_file_writer_close(destination->writer);
  destination->writer = NULL;
  /* Once the file is published, its hidden name may be another writer's. */
  if (*destination->aside &&
      (!destination->file.path || still_named(destination->file.fd, destination->aside)))
    (void)unlink(destination->aside);
  *destination->aside = 0;
  mg_file_close(&destination->file);
}
