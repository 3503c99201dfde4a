/* The queue and the dealing of items, with more threads than cores. */
#include "base/parallel.h"
#include "base/queue.h"
#include "tests/support.h"

enum { TOKENS = 3, THREADS = 6, TURNS = 2000 };

/* A token is plain memory, so only the queue keeps two threads from counting in it at once. */
static mg_status pass_tokens(void *queue, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker, (void)item, (void)error;
  for (int turn = 0; turn < TURNS; turn++) {
    int *token = mg_queue_pop(queue);
    ++*token;
    mg_queue_push(queue, token);
  }
  return MG_OK;
}

static void no_item_is_lost_or_shared(void **state) {
  sandbox *box = *state;
  int tokens[TOKENS] = {0};
  mg_queue *queue;
  assert_ok(box, mg_queue_open(&box->budget, TOKENS, &queue, &box->error));
  for (int i = 0; i < TOKENS; i++) mg_queue_push(queue, &tokens[i]);
  assert_ok(box, mg_parallel(THREADS, THREADS, pass_tokens, queue, &box->error));
  assert_int_equal(mg_queue_length(queue), TOKENS);
  int total = 0;
  for (void *token; mg_queue_try_pop(queue, &token);) total += *(int *)token;
  assert_int_equal(total, THREADS * TURNS);
  mg_queue_close(queue);
}

static mg_status fail_from_100(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)context, (void)worker;
  return item < 100 ? MG_OK : mg_invalid(error, "item %d", (int)item);
}

static void the_first_failure_is_reported(void **state) {
  sandbox *box = *state;
  for (int trial = 0; trial < 50; trial++) {
    assert_int_equal(mg_parallel(THREADS, 1000, fail_from_100, NULL, &box->error), MG_INVALID);
    assert_string_equal(box->error.message, "item 100");
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(no_item_is_lost_or_shared),
                                     sandbox_test(the_first_failure_is_reported)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
