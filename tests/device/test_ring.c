/* A ring that gets the address of another thread's closed ring is no race, and one that holds files
 * lets go of them. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/parallel.h"
#include "io/device/ring.h"
#include "tests/support.h"

enum { THREADS = 2, TURNS = 8 };

typedef struct {
  mg_file file;
  atomic_uint turn; /* relaxed, so that it gives ThreadSanitizer no ordering */
  int results[TURNS];
} relay;

static int read_with_a_new_ring(const mg_file *file) {
  mg_ring *ring;
  int result = -mg_ring_open(1, &ring);
  if (result) return result;
  char bytes[3];
  mg_request request = {.file = file, .bytes = bytes};
  mg_ring_add(ring, &request, sizeof bytes);
  (void)mg_ring_take(ring, true, &result);
  mg_ring_close(ring);
  return result;
}

static mg_status take_turns(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker, (void)error;
  relay *team = context;
  for (unsigned turn = (unsigned)item; turn < TURNS; turn += THREADS) {
    while (atomic_load_explicit(&team->turn, memory_order_relaxed) != turn) (void)sched_yield();
    team->results[turn] = read_with_a_new_ring(&team->file);
    atomic_store_explicit(&team->turn, turn + 1, memory_order_relaxed);
  }
  return MG_OK;
}

static void threads_reuse_each_others_ring_memory(void **state) {
  sandbox *box = *state;
  if (mg_ring_probe()) skip();
  relay team = {0};
  assert_ok(box, mg_file_temporary(&team.file, box->folder, &box->error));
  assert_ok(box, mg_file_write(&team.file, "abc", 3, 0, &box->error));
  assert_ok(box, mg_parallel(THREADS, THREADS, take_turns, &team, &box->error));
  for (int turn = 0; turn < TURNS; turn++) assert_int_equal(team.results[turn], 3);
  mg_file_close(&team.file);
}

/* A lock lasts as long as its file is open, whoever holds that. */
static void dropped_files_are_closed_in_the_end(void **state) {
  static const char megabyte[MG_MIB];
  sandbox *box = *state;
  mg_file files[3] = {0};
  assert_ok(box, mg_file_temporary(&files[1], box->folder, &box->error));
  for (uint64_t i = 0; i < 5; i++)
    assert_ok(box, mg_file_write(&files[1], megabyte, MG_MIB, i * MG_MIB, &box->error));
  int witness = mg_reopen(&files[1], O_RDWR);
  assert_int_equal(flock(files[1].fd, LOCK_EX), 0);
  assert_int_equal(flock(witness, LOCK_EX | LOCK_NB), -1);
  mg_device_drop_files(&box->env, files, MG_COUNT(files));
  assert_null(files[1].path);
  while (flock(witness, LOCK_EX)) assert_int_equal(errno, EINTR);
  assert_int_equal(close(witness), 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(threads_reuse_each_others_ring_memory),
                                     sandbox_test(dropped_files_are_closed_in_the_end)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
