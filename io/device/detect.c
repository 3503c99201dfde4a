/* Finds out what kind of disk holds a file. */
#include <dirent.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/device/internal.h"
#include "io/device/kernel_files.h"

#define MOST_LAYERS 8 /* of partitions, encryption, LVM and md, one on another */
#define VOTES 3       /* timed reads that must agree, so five at most are made */
/* Half a turn at 15,000 rpm, the least that a seek costs on average. Flash takes a tenth of it. */
#define SEEK_SECONDS 2e-3

/* A volume is as slow as its slowest member, and one that is not known may be the slowest. */
static mg_device_kind slower(mg_device_kind a, mg_device_kind b) {
  if (a == MG_DEVICE_HDD || b == MG_DEVICE_HDD) return MG_DEVICE_HDD;
  if (a == MG_DEVICE_AUTO || b == MG_DEVICE_AUTO) return MG_DEVICE_AUTO;
  return a == MG_DEVICE_SSD || b == MG_DEVICE_SSD ? MG_DEVICE_SSD : MG_DEVICE_NVME;
}

static mg_device_kind kind_of_disk(const char *disk) {
  uint64_t rotating = mg_kernel_number(disk, "queue/rotational", "", UINT64_MAX);
  if (rotating == UINT64_MAX) return MG_DEVICE_AUTO;
  if (rotating) return MG_DEVICE_HDD;
  const char *name = strrchr(disk, '/');
  return name && strncmp(name, "/nvme", 5) == 0 ? MG_DEVICE_NVME : MG_DEVICE_SSD;
}

/* `link` leads to a block device's folder. A partition's folder is inside its disk's, and a volume
 * links to its members from `slaves`. */
static mg_device_kind kind_at(const char *link, int layers) { // NOLINT(misc-no-recursion)
  char disk[MG_PATH_MAX];
  if (layers > MOST_LAYERS || !realpath(link, disk)) return MG_DEVICE_AUTO;
  char *slash = strrchr(disk, '/');
  if (slash && mg_kernel_number(disk, "partition", "", 0)) *slash = '\0';

  char slaves[MG_PATH_MAX];
  mg_error ignored;
  DIR *members = mg_path_join(slaves, disk, "slaves", &ignored) ? NULL : opendir(slaves);
  mg_device_kind kind = MG_DEVICE_NVME;
  bool is_volume = false;
  for (const struct dirent *entry; members && (entry = readdir(members));) {
    char member[MG_PATH_MAX];
    if (entry->d_name[0] == '.' || mg_path_join(member, slaves, entry->d_name, &ignored)) continue;
    kind = slower(kind, kind_at(member, layers + 1));
    is_volume = true;
  }
  if (members) (void)closedir(members);
  return is_volume ? kind : kind_of_disk(disk);
}

mg_device_kind mg_device_listed(const char *root, unsigned major_number, unsigned minor_number) {
  char link[MG_PATH_MAX];
  (void)snprintf(link, sizeof link, "%s/sys/dev/block/%u:%u", root ? root : "", major_number,
                 minor_number);
  return kind_at(link, 0);
}

/* MG_DEVICE_AUTO if the file cannot be timed. Each read falls in its own part of the file, from the
 * end backwards and elsewhere in each run, so that the drive's buffer is unlikely to have it. */
static mg_device_kind kind_by_timing(const mg_file *file, uint64_t pages) {
  int fd = pages ? mg_reopen_direct(file) : -1;
  if (fd < 0) return MG_DEVICE_AUTO;
  const uint64_t parts = 2 * VOTES - 1;
  int slow = 0;
  int fast = 0;
  for (uint64_t part = parts - 1; slow < VOTES && fast < VOTES; part--) {
    double start = mg_now();
    uint64_t page = (part * pages + mg_mix((uint64_t)(start * 1e9)) % pages) / parts;
    if (mg_probe_page(fd, page * MG_PAGE)) break;
    if (mg_now() - start > SEEK_SECONDS)
      slow++;
    else
      fast++;
  }
  (void)close(fd);
  if (slow == VOTES) return MG_DEVICE_HDD;
  return fast == VOTES ? MG_DEVICE_SSD : MG_DEVICE_AUTO;
}

mg_device_kind mg_device_detect(const mg_file *file) {
  struct statfs system;
  if (fstatfs(file->fd, &system) == 0 && system.f_type == TMPFS_MAGIC) return MG_DEVICE_NVME;
  struct stat facts;
  if (fstat(file->fd, &facts)) return MG_DEVICE_SSD;
  mg_device_kind listed = mg_device_listed(NULL, major(facts.st_dev), minor(facts.st_dev));
  if (listed == MG_DEVICE_SSD || listed == MG_DEVICE_NVME) return listed;
  /* Virtual disks often claim to rotate, and network and pooled file systems say nothing. */
  mg_device_kind timed = kind_by_timing(file, (uint64_t)facts.st_size / MG_PAGE);
  if (timed != MG_DEVICE_AUTO) return timed;
  return listed == MG_DEVICE_HDD ? MG_DEVICE_HDD : MG_DEVICE_SSD;
}
