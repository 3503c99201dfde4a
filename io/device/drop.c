/* Whoever closes a nameless file last frees its blocks, and on a disk that is mounted with
 * `discard` waits for each range. A ring is taken down by a thread of the kernel, so a ring that
 * holds the files makes that thread the last. */
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "io/device/device.h"
#include "io/device/ring.h"

#define LEAST_BYTES (4 * MG_MIB)
#define MOST_FILES 8
/* Times the files' size, so that nothing that follows can need their blocks. */
#define SPARE_ROOM 4

static bool can_wait(const int *fds, uint32_t count) {
  uint64_t bytes = 0;
  struct stat facts;
  for (uint32_t i = 0; i < count; i++)
    if (!fstat(fds[i], &facts) && !facts.st_nlink) bytes += (uint64_t)facts.st_blocks * 512;
  struct statvfs disk;
  return bytes >= LEAST_BYTES && !fstatvfs(fds[0], &disk) &&
         (uint64_t)disk.f_bavail * disk.f_frsize / SPARE_ROOM >= bytes;
}

void mg_device_drop_files(const mg_env *env, mg_file *files, size_t count) {
  int fds[MOST_FILES];
  uint32_t held = 0;
  for (size_t i = 0; i < count && held < MOST_FILES; i++)
    if (files[i].path) fds[held++] = files[i].fd;
  mg_ring *ring = NULL;
  if (held && env->backend != MG_BACKEND_PREAD && can_wait(fds, held) && !mg_ring_open(1, &ring))
    mg_ring_hold(ring, fds, held);
  for (size_t i = 0; i < count; i++) mg_file_close(&files[i]);
  mg_ring_close(ring);
}
