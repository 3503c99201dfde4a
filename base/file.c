/* Blocking file calls, retried until they are whole. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define AT_POSITION UINT64_MAX

mg_status mg_file_open(mg_file *file, const char *path, int flags, mg_error *error) {
  *file = (mg_file){0};
  char *name = strdup(path); /* first, so that a failure never leaves a new file behind */
  if (!name) return mg_failed(error, ENOMEM, "cannot open %s", path);
  int fd;
  do fd = open(path, flags | O_CLOEXEC, 0666);
  while (fd < 0 && errno == EINTR);
  if (fd < 0) {
    int cause = errno;
    free(name);
    return mg_failed(error, cause, "cannot open %s", path);
  }
  *file = (mg_file){fd, name};
  return MG_OK;
}

mg_status mg_file_temporary(mg_file *file, const char *folder, mg_error *error) {
  *file = (mg_file){0};
  char path[MG_PATH_MAX];
  MG_TRY(mg_path_join(path, folder, MG_TEMPORARY_PREFIX "XXXXXX", error));
  int fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (fd < 0 && (fd = mkostemp(path, O_CLOEXEC)) >= 0) (void)unlink(path);
  if (fd < 0) return mg_failed(error, errno, "cannot make a temporary file in %s", folder);
  (void)snprintf(path, sizeof path, "a temporary file in %s", folder);
  *file = (mg_file){fd, strdup(path)};
  if (file->path) return MG_OK;
  (void)close(fd);
  return mg_failed(error, ENOMEM, "cannot open %s", path);
}

mg_status mg_file_scratch(mg_file *file, const mg_env *env, mg_error *error) {
  MG_TRY(mg_file_temporary(file, env->scratch, error));
  mg_status status = mg_file_limit_cache(file, env->budget->page_cache, error);
  if (status != MG_OK) mg_file_close(file);
  return status;
}

mg_status mg_file_limit_cache(mg_file *file, mg_page_cache *cache, mg_error *error) {
  return file->cached ? MG_OK : mg_page_cache_add(cache, file->fd, &file->cached, error);
}

void mg_file_will_read(const mg_file *file, uint64_t offset, size_t size) {
  mg_page_cache_prefetch(file->cached, offset, size);
}

void mg_file_close(mg_file *file) {
  mg_page_cache_remove(file->cached);
  if (file->path) (void)close(file->fd);
  free(file->path);
  *file = (mg_file){0};
}

bool mg_file_set_direct(const mg_file *file, bool direct) {
  int flags = fcntl(file->fd, F_GETFL);
  if (flags < 0) return false;
  if (fcntl(file->fd, F_SETFL, direct ? flags | O_DIRECT : flags & ~O_DIRECT) == 0) return direct;
  return flags & O_DIRECT;
}

int mg_reopen(const mg_file *file, int flags) {
  char link[32];
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", file->fd);
  return open(link, flags | O_CLOEXEC);
}

int mg_reopen_direct(const mg_file *file) {
  int fd = mg_reopen(file, O_RDONLY | O_DIRECT);
  if (fd < 0 && errno != EINVAL) fd = open(file->path, O_RDONLY | O_DIRECT | O_CLOEXEC);
  return fd;
}

static bool can_retry(const mg_file *file, short event) {
  if (errno == EAGAIN) {
    (void)poll(&(struct pollfd){.fd = file->fd, .events = event}, 1, 100);
    return true;
  }
  return errno == EINTR;
}

/* The offset of the next byte, after `done` bytes of a transfer on a file with a limited cache. */
static uint64_t position(const mg_file *file, uint64_t offset, size_t done) {
  return offset == AT_POSITION ? (uint64_t)lseek(file->fd, 0, SEEK_CUR) : offset + done;
}

/* Bytes that the kernel failed to write out and then dropped would read back as something else. */
static mg_status check_written_out(const mg_file *file, mg_error *error) {
  int cause = mg_page_cache_failure(file->cached);
  return cause ? mg_failed(error, cause, "cannot write %s", file->path) : MG_OK;
}

mg_status mg_file_read_up_to(const mg_file *file, void *bytes, size_t size, uint64_t offset,
                             size_t *got, mg_error *error) {
  for (*got = 0; *got < size;) {
    char *rest = (char *)bytes + *got;
    size_t piece = file->cached ? MG_MIN(size - *got, MG_SEGMENT_BYTES) : size - *got;
    ssize_t moved = offset == AT_POSITION ? read(file->fd, rest, piece)
                                          : pread(file->fd, rest, piece, (off_t)(offset + *got));
    if (moved == 0) break;
    if (moved < 0 && can_retry(file, POLLIN)) continue;
    if (moved < 0) return mg_failed(error, errno, "cannot read %s", file->path);
    *got += (size_t)moved;
    if (file->cached)
      mg_page_cache_note(file->cached, position(file, offset, *got) - moved, (size_t)moved, false);
  }
  return check_written_out(file, error);
}

mg_status mg_file_read(const mg_file *file, void *bytes, size_t size, uint64_t offset,
                       mg_error *error) {
  size_t got = 0;
  if (offset <= INT64_MAX) MG_TRY(mg_file_read_up_to(file, bytes, size, offset, &got, error));
  if (got == size) return MG_OK;
  return mg_failed(error, 0, "%s is damaged: it ends before byte %llu", file->path,
                   (unsigned long long)offset + size);
}

mg_status mg_file_read_next(const mg_file *file, void *bytes, size_t size, size_t *got,
                            mg_error *error) {
  return mg_file_read_up_to(file, bytes, size, AT_POSITION, got, error);
}

mg_status mg_file_write(const mg_file *file, const void *bytes, size_t size, uint64_t offset,
                        mg_error *error) {
  for (size_t done = 0; done < size;) {
    const char *rest = (const char *)bytes + done;
    size_t piece = size - done;
    if (file->cached) {
      size_t in_segment = MG_SEGMENT_BYTES - position(file, offset, done) % MG_SEGMENT_BYTES;
      piece = MG_MIN(piece, in_segment);
    }
    ssize_t moved = offset == AT_POSITION ? write(file->fd, rest, piece)
                                          : pwrite(file->fd, rest, piece, (off_t)(offset + done));
    if (moved < 0 && can_retry(file, POLLOUT)) continue;
    if (moved <= 0) return mg_failed(error, moved ? errno : ENOSPC, "cannot write %s", file->path);
    done += (size_t)moved;
    if (file->cached)
      mg_page_cache_note(file->cached, position(file, offset, done) - moved, (size_t)moved, true);
  }
  return check_written_out(file, error);
}

mg_status mg_file_write_next(const mg_file *file, const void *bytes, size_t size, mg_error *error) {
  return mg_file_write(file, bytes, size, AT_POSITION, error);
}

mg_status mg_file_size(const mg_file *file, uint64_t *size, mg_error *error) {
  struct stat facts;
  if (fstat(file->fd, &facts)) return mg_failed(error, errno, "cannot examine %s", file->path);
  *size = (uint64_t)facts.st_size;
  return MG_OK;
}

mg_status mg_file_sync(const mg_file *file, mg_error *error) {
  /* EINVAL: this kind of file, or this file system, has nothing to sync. */
  while (fsync(file->fd) && errno != EINVAL)
    if (errno != EINTR) return mg_failed(error, errno, "cannot sync %s", file->path);
  return check_written_out(file, error);
}

mg_status mg_folder_sync(const char *folder, mg_error *error) {
  mg_file file;
  if (mg_file_open(&file, folder, O_RDONLY | O_DIRECTORY, error) != MG_OK)
    return error->cause == EACCES ? MG_OK : MG_FAILED;
  mg_status status = mg_file_sync(&file, error);
  mg_file_close(&file);
  return status;
}

bool mg_is_append_only(const char *path) {
  struct statx facts;
  return !statx(AT_FDCWD, path, 0, 0, &facts) && (facts.stx_attributes & STATX_ATTR_APPEND);
}

bool mg_can_write_in(const char *folder) {
  struct stat facts;
  return !stat(folder, &facts) && S_ISDIR(facts.st_mode) &&
         !faccessat(AT_FDCWD, folder, W_OK | X_OK, AT_EACCESS) && !mg_is_append_only(folder);
}

const char *mg_temporary_folder(void) {
  const char *folders[] = {getenv("TMPDIR"), "/var/tmp", "/tmp"};
  for (size_t i = 0; i < MG_COUNT(folders); i++)
    if (folders[i] && mg_can_write_in(folders[i])) return folders[i];
  return "/var/tmp";
}

mg_status mg_publish(const char *from, const char *to, mg_error *error) {
  char parent[MG_PATH_MAX];
  mg_path_parent(parent, to);
  MG_TRY(mg_folder_sync(parent, error));
  if (rename(from, to)) return mg_failed(error, errno, "cannot rename %s to %s", from, to);
  return mg_folder_sync(parent, error);
}

mg_status mg_path_join(char path[MG_PATH_MAX], const char *folder, const char *name,
                       mg_error *error) {
  size_t length = strlen(folder);
  const char *slash = length && folder[length - 1] == '/' ? "" : "/";
  if (snprintf(path, MG_PATH_MAX, "%s%s%s", folder, slash, name) < MG_PATH_MAX) return MG_OK;
  return mg_invalid(error, "the path %.200s... is too long", folder);
}

void mg_path_parent(char parent[MG_PATH_MAX], const char *path) {
  size_t end = strnlen(path, MG_PATH_MAX - 1);
  while (end > 1 && path[end - 1] == '/') end--;
  while (end > 0 && path[end - 1] != '/') end--;
  while (end > 1 && path[end - 1] == '/') end--;
  (void)snprintf(parent, MG_PATH_MAX, "%.*s", end ? (int)end : 1, end ? path : ".");
}
