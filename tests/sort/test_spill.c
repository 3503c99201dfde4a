/* Chunks come back whole from memory, through the page cache and directly, on several threads. */
#include <signal.h>
#include <sys/resource.h>

#include "base/parallel.h"
#include "io/sort/spill.h"
#include "tests/support.h"

enum { THREADS = 3, BUNDLES = 12, CHUNKS = 1600 };
#define EXTENT (64 * MG_KIB)
#define MOST_WORDS 2000
#define LARGEST mg_chunk_bytes(MOST_WORDS * sizeof(uint64_t))

typedef struct {
  mg_spill spill;
  mg_spill_writer writers[THREADS];
  mg_bundle bundles[BUNDLES];
  atomic_uint seen[CHUNKS];
  uint8_t buffers[THREADS][EXTENT];
} trial;

/* Runs of tiny chunks share pages, which a reader need not read twice. */
static size_t words_of(uint64_t chunk) {
  return 1 + mg_mix(chunk) % (chunk / 400 == 1 ? 2 : MOST_WORDS);
}

static uint64_t word_of(uint64_t chunk, size_t i) { return i ? mg_mix(chunk << 16 | i) : chunk; }

static mg_status write_chunk(void *context, uint32_t worker, uint64_t chunk, mg_error *error) {
  trial *test = context;
  void *body;
  MG_TRY(mg_spill_append(&test->spill, &test->writers[worker],
                         mg_bundle_chain(&test->bundles[chunk % BUNDLES]),
                         words_of(chunk) * sizeof(uint64_t), &body, error));
  for (size_t i = 0; i < words_of(chunk); i++) ((uint64_t *)body)[i] = word_of(chunk, i);
  return MG_OK;
}

/* Every few chunks it gives the bundle up, and goes on with a copy. */
static mg_status read_bundle(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  trial *test = context;
  mg_bundle bundle = test->bundles[item];
  while (!mg_bundle_is_empty(&bundle)) {
    const void *body;
    MG_TRY(mg_spill_read(&test->spill, &bundle, test->buffers[worker], &body, error));
    const uint64_t *words = body;
    for (size_t i = 0; i < words_of(*words); i++)
      if (*words >= CHUNKS || words[i] != word_of(*words, i)) return mg_invalid(error, "wrong");
    test->seen[*words]++;
    if (mg_mix(*words + 1) % 16) continue;
    mg_bundle rest = mg_bundle_copy(&bundle);
    mg_spill_pass_over(&test->spill, &bundle);
    bundle = rest;
  }
  return MG_OK;
}

static mg_status fill(sandbox *box, trial *test, size_t memory) {
  memset(test, 0, sizeof *test);
  box->env.threads = THREADS;
  mg_spill_open(&test->spill, &box->env, memory, EXTENT, LARGEST);
  assert_true(mg_budget_used(&box->budget) <= memory);
  for (size_t i = 0; i < THREADS; i++) test->writers[i].buffer = test->buffers[i];
  MG_TRY(mg_parallel(THREADS, CHUNKS, write_chunk, test, &box->error));
  for (size_t i = 0; i < THREADS; i++)
    MG_TRY(mg_spill_flush(&test->spill, &test->writers[i], &box->error));
  return MG_OK;
}

static bool allows_direct(sandbox *box) {
  mg_file file;
  assert_ok(box, mg_file_temporary(&file, box->env.scratch, &box->error));
  bool allowed = mg_file_set_direct(&file, true);
  mg_file_close(&file);
  return allowed;
}

static void chunks_come_back(void **state) {
  sandbox *box = *state;
  static trial test;
  const size_t memories[] = {0, MG_MIB, 4 * MG_MIB, 4 * MG_MIB, 32 * MG_MIB};
  for (size_t i = 0; i < MG_COUNT(memories); i++) {
    box->env.direct = i == 3 ? MG_NO : MG_AUTO;
    assert_ok(box, fill(box, &test, memories[i]));
    assert_int_equal(test.spill.direct, i == 2 && allows_direct(box));
    for (int pass = 0; pass < 2; pass++)
      assert_ok(box, mg_parallel(THREADS, BUNDLES, read_bundle, &test, &box->error));
    for (size_t chunk = 0; chunk < CHUNKS; chunk++) assert_int_equal(test.seen[chunk], 2);
    mg_spill_close(&test.spill);
  }
}

static void a_write_that_fails_behind_the_caller_is_reported(void **state) {
  sandbox *box = *state;
  static trial test;
  struct rlimit limit;
  assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
  (void)signal(SIGXFSZ, SIG_IGN);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){MG_MIB, limit.rlim_max}), 0);
  mg_status status = fill(box, &test, 4 * MG_MIB);
  mg_spill_close(&test.spill);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
  assert_int_equal(status, MG_FAILED);
  assert_non_null(strstr(box->error.message, "cannot write a temporary file"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(chunks_come_back),
      sandbox_test(a_write_that_fails_behind_the_caller_is_reported)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
