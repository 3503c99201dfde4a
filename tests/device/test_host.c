/* Host limits and sysfs, read from fixture trees. */
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/device/device.h"
#include "io/device/host.h"
#include "tests/support.h"

static void make_parents(sandbox *box, const char *name, char path[MG_PATH_MAX]) {
  assert_ok(box, mg_path_join(path, box->folder, name, &box->error));
  for (char *slash = path + strlen(box->folder); (slash = strchr(slash + 1, '/'));) {
    *slash = '\0';
    (void)mkdir(path, 0700);
    *slash = '/';
  }
}

static void put(sandbox *box, const char *name, const char *text) {
  char path[MG_PATH_MAX];
  make_parents(box, name, path);
  sandbox_write(box, name, text, strlen(text), path);
}

static void put_link(sandbox *box, const char *name, const char *target) {
  char path[MG_PATH_MAX];
  make_parents(box, name, path);
  assert_int_equal(symlink(target, path), 0);
}

static void put_machine(sandbox *box) {
  put(box, "proc/meminfo", "MemTotal:  16777216 kB\nMemFree: 1 kB\nMemAvailable:    8388608 kB\n");
}

static void put_unified(sandbox *box, const char *group) {
  put_machine(box);
  put(box, "proc/self/cgroup", group);
  put(box, "proc/self/mountinfo",
      "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
      "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
}

static uint32_t affinity(void) {
  cpu_set_t mask;
  assert_int_equal(sched_getaffinity(0, sizeof mask, &mask), 0);
  return (uint32_t)CPU_COUNT(&mask);
}

static void without_cgroups_the_machine_is_the_limit(void **state) {
  sandbox *box = *state;
  assert_int_equal(mg_host_memory(box->folder), sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  put_machine(box);
  assert_int_equal(mg_host_memory(box->folder), 8 * MG_GIB);
  assert_int_equal(mg_host_cpus(box->folder), affinity());
}

static void version_2_takes_the_least_room_upwards(void **state) {
  sandbox *box = *state;
  put_unified(box, "0::/jobs/a:b\n");
  put(box, "sys/fs/cgroup/jobs/a:b/memory.max", "max\n");
  assert_int_equal(mg_host_memory(box->folder), 8 * MG_GIB);
  put(box, "sys/fs/cgroup/jobs/a:b/memory.high", "9000\n");
  assert_int_equal(mg_host_memory(box->folder), 9000);
  put(box, "sys/fs/cgroup/jobs/memory.max", "10000\n");
  put(box, "sys/fs/cgroup/jobs/memory.current", "7000\n");
  put(box, "sys/fs/cgroup/jobs/memory.stat", "anon 4000\ninactive_file 2000\nactive_file 500\n");
  assert_int_equal(mg_host_memory(box->folder), 5500);
  put(box, "sys/fs/cgroup/jobs/memory.current", "99000\n");
  assert_int_equal(mg_host_memory(box->folder), 1);
}

static void a_namespace_shows_its_limits_at_the_root(void **state) {
  sandbox *box = *state;
  put_unified(box, "0::/\n");
  put(box, "sys/fs/cgroup/memory.max", "536870912\n");
  assert_int_equal(mg_host_memory(box->folder), 512 * MG_MIB);
  put(box, "sys/fs/cgroup/cpu.max", "max 100000\n");
  assert_int_equal(mg_host_cpus(box->folder), affinity());
  put(box, "sys/fs/cgroup/cpu.max", "150000 100000\n");
  assert_int_equal(mg_host_cpus(box->folder), MG_MIN(2, affinity()));
  put(box, "sys/fs/cgroup/cpu.max", "20000 100000\n");
  assert_int_equal(mg_host_cpus(box->folder), 1);
}

static void version_1_in_a_container(void **state) {
  sandbox *box = *state;
  put_machine(box);
  put(box, "proc/self/cgroup", "5:cpuset:/x\n4:memory:/box/7/job\n3:cpu,cpuacct:/box/7\n0::/\n");
  put(box, "proc/self/mountinfo",
      "39 30 0:29 /box/70 /other ro - cgroup cgroup rw,memory\n"
      "40 30 0:30 /box/7 /my\\040groups/memory ro - cgroup cgroup rw,memory\n"
      "41 30 0:31 /box/7 /my\\040groups/cpu ro master:3 - cgroup cgroup rw,cpu,cpuacct\n");
  put(box, "other/memory.limit_in_bytes", "5\n");
  put(box, "my groups/memory/job/memory.limit_in_bytes", "9223372036854771712\n");
  assert_int_equal(mg_host_memory(box->folder), 8 * MG_GIB);
  put(box, "my groups/memory/memory.limit_in_bytes", "8000\n");
  put(box, "my groups/memory/memory.usage_in_bytes", "3000\n");
  assert_int_equal(mg_host_memory(box->folder), 5000);
  put(box, "my groups/memory/memory.stat",
      "inactive_file 7\nhierarchical_memory_limit 6000\ntotal_inactive_file 1000\n");
  assert_int_equal(mg_host_memory(box->folder), 4000);

  put(box, "my groups/cpu/cpu.cfs_period_us", "100000\n");
  put(box, "my groups/cpu/cpu.cfs_quota_us", "-1\n");
  assert_int_equal(mg_host_cpus(box->folder), affinity());
  put(box, "my groups/cpu/cpu.cfs_quota_us", "100000\n");
  assert_int_equal(mg_host_cpus(box->folder), 1);
}

static void malformed_files_are_passed_over(void **state) {
  sandbox *box = *state;
  put_machine(box);
  put(box, "proc/self/cgroup", "\nnonsense\n1:\n0::/a\n");
  put(box, "proc/self/mountinfo",
      "\n - \n - cgroup2\n1 2 - cgroup2 a b\n1 2 3 / /c\\ - cgroup2 a b");
  put(box, "c\\/a/cpu.max", "5 0");
  put(box, "c\\/cpu.max", "");
  assert_int_equal(mg_host_memory(box->folder), 8 * MG_GIB);
  assert_int_equal(mg_host_cpus(box->folder), affinity());
}

static void affinity_limits_the_cpus(void **state) {
  (void)state;
  cpu_set_t before;
  cpu_set_t one = {0};
  assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
  CPU_SET(sched_getcpu(), &one);
  assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
  assert_int_equal(mg_host_cpus(NULL), 1);
  assert_int_equal(sched_setaffinity(0, sizeof before, &before), 0);
}

static void resident_memory_and_free_disk(void **state) {
  sandbox *box = *state;
  assert_int_equal(mg_host_rss(box->folder), 0);
  put(box, "proc/self/status", "Name:\tVmRSS: 1\nVmHWM:\t    2048 kB\nVmRSS:\t    1024 kB\n");
  assert_int_equal(mg_host_rss(box->folder), MG_MIB);
  assert_int_equal(mg_host_peak_rss(box->folder), 2 * MG_MIB);
  assert_true(mg_host_rss(NULL) > 0);

  char path[MG_PATH_MAX];
  assert_ok(box, mg_path_join(path, box->folder, "not/yet/made", &box->error));
  assert_in_range(mg_host_free_disk(path), 1, UINT64_MAX - 1);
  assert_true(mg_host_free_disk("/proc") == UINT64_MAX);
}

static void sysfs_is_followed_through_partitions_and_volumes(void **state) {
  sandbox *box = *state;
  put(box, "sys/devices/sda/queue/rotational", "1\n");
  put(box, "sys/devices/sda/sda2/partition", "2\n");
  put(box, "sys/devices/sdb/queue/rotational", "0\n");
  put(box, "sys/devices/nvme0n1/queue/rotational", "0\n");
  put(box, "sys/devices/nvme0n1/nvme0n1p1/partition", "1\n");
  put_link(box, "sys/devices/md0/slaves/sdb", "../../sdb");
  put_link(box, "sys/devices/md0/slaves/nvme0n1p1", "../../nvme0n1/nvme0n1p1");
  put(box, "sys/devices/dm-0/queue/rotational", "0\n"); /* its members know better */
  put_link(box, "sys/devices/dm-0/slaves/md0", "../../md0");
  put_link(box, "sys/devices/dm-0/slaves/sda2", "../../sda/sda2");
  put_link(box, "sys/devices/dm-1/slaves/dm-1", "../../dm-1");
  put_link(box, "sys/dev/block/8:2", "../../devices/sda/sda2");
  put_link(box, "sys/dev/block/259:1", "../../devices/nvme0n1/nvme0n1p1");
  put_link(box, "sys/dev/block/9:0", "../../devices/md0");
  put_link(box, "sys/dev/block/253:0", "../../devices/dm-0");
  put_link(box, "sys/dev/block/253:1", "../../devices/dm-1");
  assert_int_equal(mg_device_listed(box->folder, 8, 2), MG_DEVICE_HDD);
  assert_int_equal(mg_device_listed(box->folder, 259, 1), MG_DEVICE_NVME);
  assert_int_equal(mg_device_listed(box->folder, 9, 0), MG_DEVICE_SSD);
  assert_int_equal(mg_device_listed(box->folder, 253, 0), MG_DEVICE_HDD);
  assert_int_equal(mg_device_listed(box->folder, 253, 1), MG_DEVICE_AUTO);
  assert_int_equal(mg_device_listed(box->folder, 0, 45), MG_DEVICE_AUTO);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(without_cgroups_the_machine_is_the_limit),
      sandbox_test(version_2_takes_the_least_room_upwards),
      sandbox_test(a_namespace_shows_its_limits_at_the_root),
      sandbox_test(version_1_in_a_container),
      sandbox_test(malformed_files_are_passed_over),
      cmocka_unit_test(affinity_limits_the_cpus),
      sandbox_test(resident_memory_and_free_disk),
      sandbox_test(sysfs_is_followed_through_partitions_and_volumes),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
