/* A ring that gets the address of another thread's closed ring is no race. */
#include <sched.h>
#include <stdatomic.h>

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

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(threads_reuse_each_others_ring_memory)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
