/* Checksums, stamps and the opening of files. */
#include "io/store/format.h"

#include <errno.h>
#include <fcntl.h>
#include <isa-l/crc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/store/store.h"

uint32_t mg_checksum(uint32_t state, const void *bytes, size_t size) {
  enum { MOST = 1 << 30 }; /* ISA-L counts in an int */
  unsigned char *next = (unsigned char *)bytes;
  for (; size > MOST; size -= MOST, next += MOST) state = crc32_iscsi(next, MOST, state);
  return size ? crc32_iscsi(next, (int)size, state) : state;
}

static mg_stamp stamp_for(const void *header, size_t size, const char *magic, uint32_t salt) {
  mg_stamp stamp = {.format = MG_STORE_FORMAT};
  memcpy(stamp.magic, magic, MG_MAGIC_BYTES);
  stamp.checksum = mg_checksum(salt, (const char *)header + sizeof stamp, size - sizeof stamp);
  return stamp;
}

void mg_stamp_apply(void *header, size_t size, const char *magic, uint32_t salt) {
  mg_stamp stamp = stamp_for(header, size, magic, salt);
  memcpy(header, &stamp, sizeof stamp);
}

bool mg_stamp_holds(const void *header, size_t size, const char *magic, uint32_t salt) {
  mg_stamp stamp = stamp_for(header, size, magic, salt);
  return memcmp(header, &stamp, sizeof stamp) == 0;
}

mg_status mg_expect_size(const mg_file *file, uint64_t expected, mg_error *error) {
  uint64_t size = 0;
  MG_TRY(mg_file_size(file, &size, error));
  if (size == expected) return MG_OK;
  return mg_damaged(error, file, "it has %" PRIu64 " bytes instead of %" PRIu64, size, expected);
}

bool mg_file_keeps_its_name(const mg_file *file) {
  struct stat opened;
  struct stat named;
  return fstat(file->fd, &opened) == 0 && stat(file->path, &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

mg_status mg_pair_open(mg_file_pair *pair, const char *path, int flags, mg_error *error) {
  *pair = (mg_file_pair){0};
  mg_status status = mg_file_open(&pair->plain, path, flags, error);
  if (status == MG_OK) status = mg_file_open(&pair->direct, path, O_RDONLY, error);
  if (status == MG_OK && !mg_file_keeps_its_name(&pair->plain))
    status = mg_failed(error, 0, "%s was replaced while it was being opened", path);
  if (status != MG_OK) mg_pair_close(pair);
  return status;
}

/* Without /proc, a file needs a name for a moment if it is to be opened twice. */
static mg_status open_briefly_named(mg_file_pair *pair, const char *folder, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_path_join(path, folder, "millgraph-scratch.XXXXXX", error));
  int fd = mkostemp(path, O_CLOEXEC);
  if (fd < 0) return mg_failed(error, errno, "cannot make a temporary file in %s", folder);
  (void)close(fd);
  mg_status status = mg_pair_open(pair, path, O_RDWR, error);
  (void)unlink(path);
  return status;
}

mg_status mg_pair_temporary(mg_file_pair *pair, const char *folder, mg_error *error) {
  *pair = (mg_file_pair){0};
  MG_TRY(mg_file_temporary(&pair->plain, folder, error));
  char link[40];
  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", pair->plain.fd);
  char *words = strdup(pair->plain.path);
  if (words && mg_file_open(&pair->direct, link, O_RDONLY, error) == MG_OK) {
    free(pair->direct.path);
    pair->direct.path = words;
    return MG_OK;
  }
  free(words);
  mg_pair_close(pair);
  return open_briefly_named(pair, folder, error);
}

void mg_pair_close(mg_file_pair *pair) {
  mg_file_close(&pair->plain);
  mg_file_close(&pair->direct);
}
