/* The writer of large files against a copy in memory, on both backends. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "io/device/file_writer.h"
#include "tests/support.h"

#define FILE_BYTES (9 * MG_MIB)
#define PIECE_BYTES (18 * MG_PAGE)

typedef struct {
  mg_file file;
  mg_file_writer *writer;
  uint8_t *bytes;
} rig;

static rig *open_rig(sandbox *box, uint64_t cached_start, uint64_t seed) {
  static uint8_t bytes[FILE_BYTES];
  static rig made;
  made.bytes = bytes;
  for (size_t i = 0; i < FILE_BYTES; i += sizeof seed) {
    uint64_t word = random_next(&seed);
    memcpy(bytes + i, &word, sizeof word);
  }
  assert_ok(box, mg_file_temporary(&made.file, box->folder, &box->error));
  made.writer = mg_file_writer_open(&made.file, cached_start, &box->env);
  assert_non_null(made.writer);
  return &made;
}

static void expect_and_close(sandbox *box, rig *at, size_t size) {
  static uint8_t read[FILE_BYTES + 1];
  size_t got;
  assert_ok(box, mg_file_read_up_to(&at->file, read, sizeof read, 0, &got, &box->error));
  assert_int_equal(got, size);
  assert_true(!memcmp(read, at->bytes, size));
  mg_file_writer_close(at->writer);
  mg_file_close(&at->file);
}

static void appended_bytes_arrive_whatever_their_sizes(void **state) {
  sandbox *box = *state;
  for (uint64_t trial = 0, seed = 7; trial < 12; trial++) {
    box->env.backend = trial % 2 ? MG_BACKEND_PREAD : MG_BACKEND_AUTO;
    uint64_t cached_start = random_below(&seed, 3) * MG_SEGMENT_BYTES;
    size_t size = trial < 4 ? cached_start + trial / 2 * MG_FILE_WRITER_REQUEST
                            : random_below(&seed, FILE_BYTES);
    rig *at = open_rig(box, cached_start, trial);
    for (size_t done = 0, step; done < size; done += step) {
      size_t wanted = random_below(&seed, 2U << random_below(&seed, 21));
      step = MG_MIN(wanted, size - done);
      assert_ok(box, mg_file_writer_put(at->writer, at->bytes + done, step, done, &box->error));
    }
    assert_ok(box, mg_file_writer_finish(at->writer, &box->error));
    expect_and_close(box, at, size);
  }
}

static mg_status put_piece(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  const rig *at = context;
  size_t offset = (item ^ item / 8 % 4) * PIECE_BYTES;
  return mg_file_writer_put(at->writer, at->bytes + offset, PIECE_BYTES, offset, error);
}

static size_t cached_pages(const mg_file *file, size_t offset, size_t size) {
  static unsigned char cached[FILE_BYTES / MG_PAGE];
  void *map = mmap(NULL, size, PROT_READ, MAP_SHARED, file->fd, (off_t)offset);
  assert_int_equal(mincore(map, size, cached), 0);
  munmap(map, size);
  size_t count = 0;
  for (size_t i = 0; i < size / mg_host_page(); i++) count += cached[i] & 1;
  return count;
}

/* Some file systems refuse direct writes, and some take them through the page cache. */
static bool can_bypass_the_cache(sandbox *box) {
  static _Alignas(MG_PAGE) const uint8_t zeros[MG_SEGMENT_BYTES];
  mg_file file;
  assert_ok(box, mg_file_temporary(&file, box->folder, &box->error));
  bool can = mg_file_set_direct(&file, true) &&
             mg_file_write(&file, zeros, sizeof zeros, 0, &box->error) == MG_OK &&
             !cached_pages(&file, 0, sizeof zeros);
  mg_file_close(&file);
  return can;
}

static void pages_from_several_threads_pass_the_page_cache_by(void **state) {
  sandbox *box = *state;
  rig *at = open_rig(box, MG_MIB, 1);
  assert_ok(box, mg_parallel(4, FILE_BYTES / PIECE_BYTES, put_piece, at, &box->error));
  assert_ok(box, mg_file_writer_finish(at->writer, &box->error));
  if (can_bypass_the_cache(box))
    assert_true(cached_pages(&at->file, MG_MIB, FILE_BYTES - MG_MIB) * mg_host_page() <= MG_MIB);
  expect_and_close(box, at, FILE_BYTES);
}

static void a_write_that_fails_behind_its_caller_is_reported(void **state) {
  sandbox *box = *state;
  struct rlimit before;
  assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
  (void)signal(SIGXFSZ, SIG_IGN);
  rig *at = open_rig(box, 0, 2);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){FILE_BYTES - MG_PAGE, before.rlim_max}),
                   0);
  mg_status status = mg_file_writer_put(at->writer, at->bytes, FILE_BYTES, 0, &box->error);
  if (status == MG_OK) status = mg_file_writer_finish(at->writer, &box->error);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
  assert_int_equal(status, MG_FAILED);
  assert_int_equal(box->error.cause, EFBIG);
  assert_non_null(strstr(box->error.message, at->file.path));
  expect_and_close(box, at, FILE_BYTES - MG_PAGE);
}

static void there_is_none_where_direct_is_false(void **state) {
  sandbox *box = *state;
  box->env.direct = MG_NO;
  assert_null(mg_file_writer_open(&(mg_file){0}, 0, &box->env));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(appended_bytes_arrive_whatever_their_sizes),
      sandbox_test(pages_from_several_threads_pass_the_page_cache_by),
      sandbox_test(a_write_that_fails_behind_its_caller_is_reported),
      sandbox_test(there_is_none_where_direct_is_false),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
