/* Channels, the choice of backend and detection, under a kernel that misbehaves. */
#include <errno.h>
#include <fcntl.h>

#include "io/device/device.h"
#include "tests/faults/inject.h"
#include "tests/support.h"

#define PIECES 12
#define PIECE_BYTES (5 * MG_PAGE)

static const mg_backend backends[] = {MG_BACKEND_AUTO, MG_BACKEND_PREAD};
static _Alignas(MG_PAGE) char written[PIECES * PIECE_BYTES], read_back[PIECES * PIECE_BYTES];

/* Returns how many requests failed. */
static int move_all(sandbox *box, mg_channel *channel, const mg_file *file, bool write) {
  mg_request requests[PIECES];
  for (size_t i = 0; i < PIECES; i++) {
    size_t offset = i * PIECE_BYTES;
    requests[i] =
        (mg_request){file, (write ? written : read_back) + offset, offset, PIECE_BYTES, write};
    mg_channel_submit(channel, &requests[i]);
  }
  int failures = 0;
  for (size_t i = 0; i < PIECES; i++) {
    mg_request *request = NULL;
    failures += mg_channel_wait(channel, &request, &box->error) != MG_OK;
    assert_null(request->owner);
    request->owner = request;
  }
  return failures;
}

typedef struct {
  int failures; /* of requests, or -1 if none could be made */
  mg_backend backend;
  bool direct, stayed_direct;
  fault_counts counts;
} outcome;

/* Writes a file and reads it back. Unless a request fails, the bytes must be right. */
static outcome round_trip(sandbox *box, mg_pipeline_settings settings, fault_plan plan) {
  mg_file file;
  assert_ok(box, mg_file_temporary(&file, box->folder, &box->error));
  memset(read_back, 0, sizeof read_back);
  box->notices[0] = '\0';
  outcome result = {.failures = -1};
  mg_device *device = NULL;
  mg_channel *channel = NULL;
  faults_arm(plan);
  if (mg_device_open(&settings, &file, &box->env, &device, &box->error) == MG_OK &&
      mg_channel_open(device, 4, &channel, &box->error) == MG_OK) {
    (void)mg_file_set_direct(&file, settings.direct != MG_NO);
    result.failures = move_all(box, channel, &file, true);
    if (!result.failures) result.failures = move_all(box, channel, &file, false);
    result.backend = mg_device_backend(device);
    result.direct = mg_device_direct(device);
  }
  result.counts = faults_disarm();
  result.stayed_direct = fcntl(file.fd, F_GETFL) & O_DIRECT;
  mg_channel_close(channel);
  mg_device_close(device);
  mg_file_close(&file);
  if (!result.failures) assert_memory_equal(read_back, written, sizeof written);
  return result;
}

static void short_and_interrupted_transfers_are_finished(void **state) {
  for (uint64_t seed = 1; seed <= 32; seed++) {
    mg_pipeline_settings settings = {.backend = backends[seed % 2],
                                     .direct = seed & 2 ? MG_AUTO : MG_NO,
                                     .throttle = seed & 4 ? MG_GIB : 0};
    outcome result = round_trip(*state, settings, (fault_plan){.noise = seed, .ragged = true});
    assert_int_equal(result.failures, 0);
    assert_true(result.counts.injected > 0);
    /* Had a retry been unaligned, it would have been refused and direct I/O given up. */
    assert_int_equal(result.stayed_direct, result.direct);
  }
}

static void a_failed_transfer_fails_only_its_request(void **state) {
  sandbox *box = *state;
  for (uint64_t i = 0; i < 4 * (uint64_t)PIECES; i++) {
    fault_plan plan = {.kind = i & 1 ? CALL_READ : CALL_WRITE, .nth = 1 + i / 4};
    mg_pipeline_settings settings = {.backend = backends[i >> 1 & 1], .direct = MG_NO};
    assert_int_equal(round_trip(box, settings, plan).failures, 1);
    assert_int_equal(box->error.cause, i & 1 ? EIO : ENOSPC);
    assert_non_null(strstr(box->error.message, box->folder));
  }
}

static void endless_interruption_is_an_error_not_a_hang(void **state) {
  sandbox *box = *state;
  fault_plan plan = {.kind = CALL_READ, .nth = 1, .lasting = true, .cause = EINTR};
  assert_int_equal(round_trip(box, (mg_pipeline_settings){.direct = MG_NO}, plan).failures, PIECES);
}

static void a_ring_that_breaks_with_requests_in_flight_is_bypassed(void **state) {
  for (uint64_t i = 0; i < 40; i++) {
    fault_plan plan = {
        .kind = CALL_SUBMIT, .nth = 1 + i / 2, .lasting = true, .cause = i % 2 ? EAGAIN : EPERM};
    outcome result = round_trip(*state, (mg_pipeline_settings){0}, plan);
    assert_int_equal(result.failures, 0);
    if (result.counts.calls[CALL_SUBMIT] >= plan.nth)
      assert_int_equal(result.backend, MG_BACKEND_PREAD);
  }
}

static void a_denied_ring_falls_back_unless_it_was_chosen(void **state) {
  sandbox *box = *state;
  const fault_plan plans[] = {{.ring_refusal = EPERM},
                              {.ring_refusal = ENOSYS},
                              {.kind = CALL_SUBMIT, .nth = 1, .cause = EPERM},
                              {.kind = CALL_OPEN, .nth = 2, .cause = ENOMEM}};
  for (size_t i = 0; i < MG_COUNT(plans); i++) {
    mg_pipeline_settings settings = {.direct = MG_NO};
    outcome result = round_trip(box, settings, plans[i]);
    assert_int_equal(result.failures, 0);
    assert_int_equal(result.backend, MG_BACKEND_PREAD);
    assert_non_null(strstr(box->notices, "io_uring"));
    settings.backend = MG_BACKEND_IO_URING;
    assert_int_equal(round_trip(box, settings, plans[i]).failures, -1);
    assert_non_null(strstr(box->error.message, "pipeline.backend"));
  }
}

static void refused_direct_io_falls_back_unless_it_was_chosen(void **state) {
  sandbox *box = *state;
  for (int i = 0; i < 4; i++) {
    fault_plan plan = {.direct = i & 1 ? DIRECT_REFUSED_AT_OPEN : DIRECT_REFUSED_IN_USE};
    mg_pipeline_settings settings = {.backend = backends[i / 2]};
    outcome result = round_trip(box, settings, plan);
    assert_int_equal(result.failures, 0);
    assert_false(result.direct);
    assert_non_null(strstr(box->notices, "O_DIRECT"));
    settings.direct = MG_YES;
    assert_int_equal(round_trip(box, settings, plan).failures, -1);
    assert_non_null(strstr(box->error.message, "pipeline.direct"));
  }
}

static void slow_reads_mean_a_rotating_disk(void **state) {
  sandbox *box = *state;
  char path[MG_PATH_MAX];
  mg_file file;
  sandbox_write(box, "sample", written, sizeof written, path);
  assert_ok(box, mg_file_open(&file, path, O_RDONLY, &box->error));
  faults_arm((fault_plan){.read_seconds = 8e-3});
  mg_device_kind kind = mg_device_detect(&file);
  uint64_t reads = faults_disarm().calls[CALL_READ];
  mg_file_close(&file);
  if (!reads) skip(); /* sysfs knows this disk to be flash */
  assert_int_equal(kind, MG_DEVICE_HDD);
  assert_int_equal(reads, 3);
}

int main(void) {
  uint64_t seed = 1;
  for (size_t i = 0; i < sizeof written; i++) written[i] = (char)random_next(&seed);
  const struct CMUnitTest tests[] = {
      sandbox_test(short_and_interrupted_transfers_are_finished),
      sandbox_test(a_failed_transfer_fails_only_its_request),
      sandbox_test(endless_interruption_is_an_error_not_a_hang),
      sandbox_test(a_ring_that_breaks_with_requests_in_flight_is_bypassed),
      sandbox_test(a_denied_ring_falls_back_unless_it_was_chosen),
      sandbox_test(refused_direct_io_falls_back_unless_it_was_chosen),
      sandbox_test(slow_reads_mean_a_rotating_disk),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
