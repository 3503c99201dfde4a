/* Channels on both backends against a copy in memory, and the emulated disk's timetable.
 * Misbehaving kernels are in tests/faults. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>

#include "base/clock.h"
#include "base/parallel.h"
#include "io/device/device.h"
#include "tests/support.h"

#define PIECES 64
#define PIECE_BYTES (3 * MG_PAGE)
#define FILE_BYTES (PIECES * PIECE_BYTES)

/* `auto` stands for io_uring, so that the tests also pass on a host that denies it. */
static const mg_backend backends[] = {MG_BACKEND_AUTO, MG_BACKEND_PREAD};

typedef struct {
  mg_file file;
  mg_device *device;
  char *written, *read;
} rig;

static rig open_rig(sandbox *box, mg_pipeline_settings settings) {
  rig made = {0};
  assert_ok(box, mg_file_temporary(&made.file, box->folder, &box->error));
  assert_ok(box, mg_device_open(&settings, &made.file, &box->env, &made.device, &box->error));
  assert_false(fcntl(made.file.fd, F_GETFL) & O_DIRECT);
  (void)mg_file_set_direct(&made.file, mg_device_direct(made.device));
  assert_ok(box, MG_TAKE(&box->budget, made.written, FILE_BYTES, "a test", &box->error));
  assert_ok(box, MG_TAKE(&box->budget, made.read, FILE_BYTES, "a test", &box->error));
  uint64_t seed = 1;
  for (size_t i = 0; made.written && i < FILE_BYTES; i++)
    made.written[i] = (char)random_next(&seed);
  return made;
}

static void close_rig(sandbox *box, rig *made) {
  MG_GIVE(&box->budget, made->written, FILE_BYTES);
  MG_GIVE(&box->budget, made->read, FILE_BYTES);
  mg_device_close(made->device);
  mg_file_close(&made->file);
}

/* Moves every piece, in a scattered order, submitting and waiting at random. */
static void move_all(sandbox *box, rig *at, uint32_t depth, bool write, bool expect_order) {
  mg_channel *channel = NULL;
  assert_ok(box, mg_channel_open(at->device, depth, &channel, &box->error));
  mg_request requests[PIECES];
  bool returned[PIECES] = {0};
  uint64_t seed = depth;
  for (size_t submitted = 0, back = 0; back < PIECES;) {
    if (submitted < PIECES && (submitted == back || random_below(&seed, 3))) {
      size_t offset = submitted * 37 % PIECES * PIECE_BYTES;
      requests[submitted] = (mg_request){&at->file, (write ? at->written : at->read) + offset,
                                         offset, PIECE_BYTES, write};
      mg_channel_submit(channel, &requests[submitted++]);
      continue;
    }
    mg_request *request = NULL;
    assert_ok(box, mg_channel_wait(channel, &request, &box->error));
    assert_false(returned[request - requests]);
    returned[request - requests] = true;
    if (expect_order) assert_ptr_equal(request, &requests[back]);
    if (!write) assert_memory_equal(request->bytes, at->written + request->offset, PIECE_BYTES);
    back++;
  }
  mg_request *none = requests;
  assert_int_equal(mg_channel_wait(channel, &none, &box->error), MG_FAILED);
  assert_null(none);
  mg_channel_close(channel);
}

static void every_request_comes_back_once_and_whole(void **state) {
  sandbox *box = *state;
  for (size_t b = 0; b < MG_COUNT(backends); b++)
    for (uint32_t depth = 0; depth < 100; depth = depth * 3 + 1) {
      mg_switch direct = depth % 2 ? MG_AUTO : MG_NO;
      rig at = open_rig(box, (mg_pipeline_settings){.backend = backends[b], .direct = direct});
      if (backends[b]) assert_int_equal(mg_device_backend(at.device), backends[b]);
      if (direct == MG_NO) assert_false(mg_device_direct(at.device));
      move_all(box, &at, depth, true, false);
      move_all(box, &at, depth, false, false);
      close_rig(box, &at);
    }
}

static mg_status move_one(mg_device *device, mg_request request, mg_error *error) {
  mg_channel *channel = NULL;
  MG_TRY(mg_channel_open(device, 2, &channel, error));
  mg_channel_submit(channel, &request);
  mg_request *back = NULL;
  mg_status status = mg_channel_wait(channel, &back, error);
  mg_channel_close(channel);
  return back == &request ? status : MG_INVALID;
}

static void failures_name_the_file_and_the_cause(void **state) {
  sandbox *box = *state;
  for (size_t i = 0; i < 2 * MG_COUNT(backends); i++) {
    rig at = open_rig(box, (mg_pipeline_settings){.backend = backends[i / 2]});
    char path[MG_PATH_MAX];
    mg_file cut;
    sandbox_write(box, "cut", at.written, MG_PAGE + 100, path);
    assert_ok(box, mg_file_open(&cut, path, O_RDONLY, &box->error));
    (void)mg_file_set_direct(&cut, i % 2);
    for (uint64_t offset = 0; offset <= 2 * MG_PAGE; offset += MG_PAGE) {
      mg_request read = {&cut, at.read, offset, PIECE_BYTES};
      assert_int_equal(move_one(at.device, read, &box->error), MG_FAILED);
      assert_non_null(strstr(box->error.message, "/cut is damaged"));
    }
    mg_request write = {&cut, at.read, 0, MG_PAGE, true};
    assert_int_equal(move_one(at.device, write, &box->error), MG_FAILED);
    assert_int_equal(box->error.cause, EBADF);
    assert_ok(box, move_one(at.device, (mg_request){&cut, at.read, 0, 0}, &box->error));
    mg_file_close(&cut);
    close_rig(box, &at);
  }
}

static void the_emulated_disk_charges_for_bytes_and_seeks(void **state) {
  sandbox *box = *state;
  /* A page takes 1,024 s and a seek 100 s, so the disk is never idle between bookings. */
  rig at = open_rig(box, (mg_pipeline_settings){.throttle = 4, .seek = 100000000});
  const mg_file *one = &at.file;
  const mg_file *other = &(mg_file){.fd = at.file.fd + 1};
  const struct {
    const mg_file *file;
    uint64_t page, pages, seeks;
  } steps[] = {{one, 4, 2, 0},   {one, 5, 3, 0}, {one, 6, 1, 1}, {one, 8, 1, 1},
               {other, 9, 1, 1}, {one, 9, 1, 1}, {one, 9, 1, 0}, {one, 10, 5, 0}};
  double before = mg_device_book(at.device, one, 0, 4 * MG_PAGE);
  for (size_t i = 0; i < MG_COUNT(steps); i++) {
    double due =
        mg_device_book(at.device, steps[i].file, steps[i].page * MG_PAGE, steps[i].pages * MG_PAGE);
    assert_int_equal(lround(due - before), steps[i].pages * 1024 + steps[i].seeks * 100);
    before = due;
  }
  close_rig(box, &at);
}

static void the_emulated_disk_keeps_order_and_yields_to_a_stop(void **state) {
  sandbox *box = *state;
  static atomic_bool stop = true;
  box->env.stop = &stop;
  for (size_t b = 0; b < MG_COUNT(backends); b++) {
    rig at = open_rig(box, (mg_pipeline_settings){.backend = backends[b], .throttle = 1});
    move_all(box, &at, 16, true, true);
    move_all(box, &at, 16, false, true);
    close_rig(box, &at);
  }
}

static mg_status write_piece(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  rig *at = context;
  size_t offset = item * PIECE_BYTES;
  return move_one(at->device,
                  (mg_request){&at->file, at->written + offset, offset, PIECE_BYTES, true}, error);
}

/* Only a lower bound, which no load on the machine can break. */
static void channels_share_one_throttle(void **state) {
  sandbox *box = *state;
  for (size_t b = 0; b < MG_COUNT(backends); b++) {
    rig at =
        open_rig(box, (mg_pipeline_settings){.backend = backends[b], .throttle = 10 * FILE_BYTES});
    double start = mg_now();
    assert_ok(box, mg_parallel(4, PIECES, write_piece, &at, &box->error));
    assert_true(mg_now() - start > 0.099);
    close_rig(box, &at);
  }
}

static void detection_always_answers(void **state) {
  sandbox *box = *state;
  rig at = open_rig(box, (mg_pipeline_settings){.direct = MG_NO});
  assert_int_not_equal(mg_device_detect(&at.file), MG_DEVICE_AUTO);
  move_all(box, &at, 8, true, false);
  assert_int_not_equal(mg_device_detect(&at.file), MG_DEVICE_AUTO);
  assert_false(fcntl(at.file.fd, F_GETFL) & O_DIRECT);
  close_rig(box, &at);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(every_request_comes_back_once_and_whole),
      sandbox_test(failures_name_the_file_and_the_cause),
      sandbox_test(the_emulated_disk_charges_for_bytes_and_seeks),
      sandbox_test(the_emulated_disk_keeps_order_and_yields_to_a_stop),
      sandbox_test(channels_share_one_throttle),
      sandbox_test(detection_always_answers),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
