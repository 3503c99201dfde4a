/* The limit on the page cache, against what the kernel itself says is cached. */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/parallel.h"
#include "tests/support.h"

#define ALLOWANCE (8 * MG_MIB)
#define FILE_BYTES (12 * MG_MIB)
#define LARGEST (600 * MG_KIB) /* transfer, which spans three segments or four */
enum { FILES = 2 };

int failing_sync_range(int fd, off_t offset, off_t size,
                       unsigned flags) __asm__("__wrap_sync_file_range");
int real_sync_range(int fd, off_t offset, off_t size,
                    unsigned flags) __asm__("__real_sync_file_range");

static bool disk_fails;

int failing_sync_range(int fd, off_t offset, off_t size, unsigned flags) {
  if (!disk_fails || !(flags & SYNC_FILE_RANGE_WAIT_AFTER))
    return real_sync_range(fd, offset, size, flags);
  disk_fails = false; /* the kernel too says it only once */
  errno = EIO;
  return -1;
}

static size_t cached_bytes(const mg_file *file) {
  unsigned char resident[FILE_BYTES / MG_PAGE] = {0};
  void *map = mmap(NULL, FILE_BYTES, PROT_READ, MAP_SHARED, file->fd, 0);
  if (map == MAP_FAILED || mincore(map, FILE_BYTES, resident)) skip(); /* pages are emulated */
  assert_int_equal(munmap(map, FILE_BYTES), 0);
  size_t pages = 0;
  for (size_t i = 0; i < sizeof resident; i++) pages += resident[i] & 1;
  return pages * mg_host_page();
}

/* Skips the test where a file's pages cannot be dropped or counted, as on tmpfs. */
static void set_limit(sandbox *box) {
  char path[MG_PATH_MAX];
  static char bytes[MG_SEGMENT_BYTES];
  mg_file probe;
  sandbox_write(box, "probe", bytes, sizeof bytes, path);
  assert_ok(box, mg_file_open(&probe, path, O_RDONLY, &box->error));
  bool counts = cached_bytes(&probe) == sizeof bytes && !fsync(probe.fd) &&
                !posix_fadvise(probe.fd, 0, 0, POSIX_FADV_DONTNEED) && !cached_bytes(&probe);
  mg_file_close(&probe);
  if (!counts) skip();
  assert_ok(box, mg_page_cache_limit(&box->budget.page_cache, ALLOWANCE, &box->error));
}

static uint8_t byte_at(uint64_t offset) { return (uint8_t)mg_mix(offset / 512); }

static mg_status write_range(const mg_file *file, uint64_t offset, size_t size, bool at_position,
                             mg_error *error) {
  uint8_t bytes[LARGEST];
  for (size_t i = 0; i < size; i++) bytes[i] = byte_at(offset + i);
  return at_position ? mg_file_write_next(file, bytes, size, error)
                     : mg_file_write(file, bytes, size, offset, error);
}

static mg_status check_range(const mg_file *file, uint64_t offset, size_t size, mg_error *error) {
  uint8_t bytes[LARGEST];
  MG_TRY(mg_file_read(file, bytes, size, offset, error));
  for (size_t i = 0; i < size; i += 61)
    if (bytes[i] != byte_at(offset + i)) return mg_failed(error, 0, "a byte has changed");
  return MG_OK;
}

static size_t random_size(uint64_t *seed, uint64_t most) {
  size_t size = 1 + random_below(seed, (uint32_t)(LARGEST >> random_below(seed, 8)));
  return MG_MIN(size, most);
}

static void every_way_of_reading_and_writing_keeps_to_the_limit(void **state) {
  sandbox *box = *state;
  set_limit(box);
  mg_file files[FILES];
  uint64_t seed = 1;
  for (size_t i = 0; i < FILES; i++)
    assert_ok(box, mg_file_scratch(&files[i], &box->env, &box->error));
  for (int reading = 0; reading < 2; reading++)
    for (uint64_t at = 0, size; at < FILE_BYTES; at += size) {
      size = random_size(&seed, FILE_BYTES - at);
      for (size_t i = 0; i < FILES; i++)
        assert_ok(box, reading ? check_range(&files[i], at, size, &box->error)
                               : write_range(&files[i], at, size, i, &box->error));
      assert_in_range(cached_bytes(&files[0]) + cached_bytes(&files[1]), 1, ALLOWANCE);
    }
  for (int step = 0; step < 300; step++) {
    const mg_file *file = &files[step % FILES];
    uint64_t at = random_below(&seed, FILE_BYTES);
    size_t size = random_size(&seed, FILE_BYTES - at);
    if (step % 3 == 0) mg_file_will_read(file, at, size);
    assert_ok(box, step % 5 ? check_range(file, at, size, &box->error)
                            : write_range(file, at, size, false, &box->error));
    assert_in_range(cached_bytes(&files[0]) + cached_bytes(&files[1]), 1, ALLOWANCE);
  }
  for (size_t i = 0; i < FILES; i++) mg_file_close(&files[i]);
}

/* Writes a named file, closes it, and returns how much of it is still cached. */
static size_t left_by(sandbox *box, const char *name, size_t size) {
  char path[MG_PATH_MAX];
  mg_file file;
  assert_ok(box, mg_file_open(&file, sandbox_write(box, name, "", 0, path), O_RDWR, &box->error));
  assert_ok(box, mg_file_limit_cache(&file, box->budget.page_cache, &box->error));
  for (uint64_t at = 0; at < size; at += MG_SEGMENT_BYTES)
    assert_ok(box, write_range(&file, at, MG_SEGMENT_BYTES, false, &box->error));
  mg_file_close(&file);
  assert_ok(box, mg_file_open(&file, path, O_RDONLY, &box->error));
  size_t bytes = cached_bytes(&file);
  mg_file_close(&file);
  return bytes;
}

static void only_a_small_job_leaves_closed_files_in_the_cache(void **state) {
  sandbox *box = *state;
  set_limit(box);
  assert_int_equal(left_by(box, "small", 2 * MG_MIB), 2 * MG_MIB);
  assert_int_equal(left_by(box, "one too many", 2 * MG_MIB), 0);
  assert_int_equal(left_by(box, "large", FILE_BYTES), 0);
}

static void a_failure_to_write_out_is_not_forgotten(void **state) {
  sandbox *box = *state;
  struct statfs disk;
  if (statfs(box->folder, &disk) || disk.f_type == OVERLAYFS_SUPER_MAGIC) skip();
  set_limit(box);
  mg_file file;
  mg_status status = MG_OK;
  assert_ok(box, mg_file_scratch(&file, &box->env, &box->error));
  disk_fails = true;
  for (uint64_t at = 0; at < FILE_BYTES && status == MG_OK; at += MG_SEGMENT_BYTES)
    status = write_range(&file, at, MG_SEGMENT_BYTES, false, &box->error);
  assert_true(status == MG_FAILED && box->error.cause == EIO);
  assert_int_equal(check_range(&file, 0, 1, &box->error), MG_FAILED);
  assert_int_equal(mg_file_sync(&file, &box->error), MG_FAILED);
  mg_file_close(&file);
}

/* Threads drop each other's segments while those files are being closed. */
static mg_status use_a_file(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  mg_file file;
  MG_TRY(mg_file_scratch(&file, context, error));
  mg_status status = MG_OK;
  for (uint64_t step = 0, steps = 4 + item; step < 2 * steps && status == MG_OK; step++)
    status = step < steps ? write_range(&file, step * LARGEST, LARGEST, false, error)
                          : check_range(&file, (step - steps) * LARGEST, LARGEST, error);
  mg_file_close(&file);
  return status;
}

static void threads_may_share_the_limit(void **state) {
  sandbox *box = *state;
  set_limit(box);
  assert_ok(box, mg_parallel(4, 8, use_a_file, &box->env, &box->error));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(every_way_of_reading_and_writing_keeps_to_the_limit),
      sandbox_test(only_a_small_job_leaves_closed_files_in_the_cache),
      sandbox_test(a_failure_to_write_out_is_not_forgotten),
      sandbox_test(threads_may_share_the_limit),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
