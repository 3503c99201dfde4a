/* Writes a regular file without a name, and links it into its folder only when it is whole. Where
 * the file system cannot do that, the file has a hidden name and a lock; the next writer of the
 * same path removes such files that no one holds. */
#include "io/results/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define FLUSH_BYTES (8 * MG_MIB)
enum { MOST_LINKS = 40, ASIDE_NAMES = 8 };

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

static mg_status refuse(const char *key, const char *what, const char *path, const char *advice,
                        mg_error *error) {
  char buffer[128];
  const char *reason = strerror_r(errno, buffer, sizeof buffer);
  return mg_invalid(error, "%s: cannot write %s %s: %s. %s", key, what, path, reason, advice);
}

mg_status mg_destination_check(const char *key, const char *path, mg_error *error) {
  char target[MG_PATH_MAX];
  bool descriptor;
  if (!*path) return mg_invalid(error, "%s is empty. Name a file.", key);
  MG_TRY(follow(path, target, &descriptor, error));
  struct stat facts;
  bool exists = stat(target, &facts) == 0;
  if (!exists && errno != ENOENT) return refuse(key, "to", path, "Choose another path.", error);
  if ((exists && S_ISDIR(facts.st_mode)) || path[strlen(path) - 1] == '/')
    return mg_invalid(error, "%s: %s is a folder. Name a file in it.", key, path);
  if (exists && faccessat(AT_FDCWD, target, W_OK, AT_EACCESS))
    return refuse(key, "to", path, "Choose another path.", error);
  if (exists && (descriptor || !S_ISREG(facts.st_mode))) return MG_OK;
  char folder[MG_PATH_MAX];
  mg_path_parent(folder, target);
  if (faccessat(AT_FDCWD, folder, W_OK | X_OK, AT_EACCESS) == 0) return MG_OK;
  return refuse(key, "in the folder", folder,
                errno == ENOENT ? "Create it first." : "Choose another.", error);
}

static mg_status adopt(mg_destination *destination, int fd, const char *name, mg_error *error) {
  if (fd < 0) return mg_failed(error, errno, "cannot write %s", name);
  destination->file = (mg_file){fd, strdup(name)};
  if (destination->file.path) return MG_OK;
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
  (void)snprintf(name, sizeof name, ".%.200s.millgraph-partial%d", slash ? slash + 1 : target,
                 index);
  return mg_path_join(path, folder, name, error);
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
  int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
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
    return open ? MG_OK : adopt(destination, result, destination->target, error);
  }
  return mg_failed(error, errno, "cannot write %s", destination->target);
}

static mg_status open_aside(mg_destination *destination, mg_error *error) {
  char path[MG_PATH_MAX];
  for (int index = 0; index < ASIDE_NAMES; index++) {
    MG_TRY(aside_name(path, destination->target, index, error));
    remove_if_abandoned(path);
  }
  mg_path_parent(path, destination->target);
  int fd = access("/proc/self/fd", X_OK) ? -1 : open(path, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
  if (fd < 0) return name_aside(destination, error);
  (void)flock(fd, LOCK_EX);
  return adopt(destination, fd, destination->target, error);
}

/* ---- Opening, writing and publishing ---- */

mg_status mg_destination_open(mg_destination *destination, const char *path, mg_error *error) {
  *destination = (mg_destination){0};
  bool descriptor;
  MG_TRY(follow(path, destination->target, &descriptor, error));
  struct stat old;
  bool exists = stat(destination->target, &old) == 0;
  destination->in_place = descriptor || (exists && !S_ISREG(old.st_mode));
  if (destination->in_place) {
    int append = exists && S_ISREG(old.st_mode) ? O_APPEND : 0;
    return mg_file_open(&destination->file, path, O_WRONLY | O_NOCTTY | append, error);
  }
  MG_TRY(open_aside(destination, error));
  if (exists) (void)fchmod(destination->file.fd, old.st_mode & 0777);
  return MG_OK;
}

mg_status mg_destination_borrow(mg_destination *destination, int fd, const char *name,
                                mg_error *error) {
  *destination = (mg_destination){.in_place = true};
  return adopt(destination, fcntl(fd, F_DUPFD_CLOEXEC, 3), name, error);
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
  MG_TRY(mg_file_write_next(&destination->file, bytes, size, error));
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

mg_status mg_destination_commit(mg_destination *destination, mg_error *error) {
  if (destination->in_place) return MG_OK;
  MG_TRY(mg_file_sync(&destination->file, error));
  if (!*destination->aside) MG_TRY(name_aside(destination, error));
  return mg_publish(destination->aside, destination->target, error);
}

void mg_destination_close(mg_destination *destination) {
  /* Once the file is published, its hidden name may be another writer's. */
  if (*destination->aside &&
      (!destination->file.path || still_named(destination->file.fd, destination->aside)))
    (void)unlink(destination->aside);
  *destination->aside = 0;
  mg_file_close(&destination->file);
}
