/* Chooses the backend and direct I/O, and keeps the emulated disk's timetable. */
#include "io/device/device.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/device/internal.h"
#include "io/device/ring.h"

#define STOP_POLL_SECONDS 0.02

/* It has one head, and serves requests in the order of their booking. */
typedef struct {
  double byte_seconds, seek_seconds;
  pthread_mutex_t lock; /* guards the rest */
  double free_at;
  int head_fd; /* -1 before the first request */
  uint64_t head_offset;
} emulated_disk;

struct mg_device {
  mg_env env;
  atomic_bool has_ring;
  bool needs_ring, direct;
  emulated_disk disk;
};

mg_status mg_device_lose_ring(mg_device *device, int cause, mg_error *error) {
  char buffer[128];
  const char *reason = strerror_r(cause, buffer, sizeof buffer);
  if (device->needs_ring) {
    (void)mg_failed(error, 0,
                    "pipeline.backend is io_uring, which this host does not provide (%s). Set it "
                    "to auto or pread.",
                    reason);
    error->cause = cause;
    return MG_FAILED;
  }
  if (atomic_exchange(&device->has_ring, false))
    mg_notice(&device->env, "io_uring is not available here (%s): using pread", reason);
  return MG_OK;
}

int mg_probe_page(int fd, uint64_t offset) {
  _Alignas(MG_PAGE) char page[MG_PAGE];
  while (pread(fd, page, sizeof page, (off_t)offset) < 0)
    if (errno != EINTR && errno != EAGAIN) return errno;
  return 0;
}

/* Some file systems accept the flag and refuse the read, or want more than MG_PAGE of alignment.
 * Only a read shows both: STATX_DIOALIGN is absent from many kernels and file systems. */
static int try_direct(const mg_file *sample) {
  int fd = mg_reopen_direct(sample);
  if (fd < 0) return errno;
  int cause = mg_probe_page(fd, 0);
  (void)close(fd);
  return cause;
}

static mg_status settle_direct(mg_device *device, mg_switch wanted, const mg_file *sample,
                               mg_error *error) {
  if (wanted == MG_NO) return MG_OK;
  int cause = try_direct(sample);
  device->direct = cause == 0;
  if (device->direct) return MG_OK;
  char buffer[128];
  const char *reason = strerror_r(cause, buffer, sizeof buffer);
  if (wanted == MG_YES)
    return mg_failed(error, 0,
                     "pipeline.direct is true, but O_DIRECT is refused for %s (%s). Set it to auto "
                     "or false.",
                     sample->path, reason);
  mg_notice(&device->env, "O_DIRECT is refused for %s (%s): reading through the page cache",
            sample->path, reason);
  return MG_OK;
}

mg_status mg_device_open(const mg_pipeline_settings *settings, const mg_file *sample,
                         const mg_env *env, mg_device **device, mg_error *error) {
  *device = NULL;
  mg_device *made = malloc(sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot prepare to read %s", sample->path);
  *made =
      (mg_device){.env = *env,
                  .has_ring = settings->backend != MG_BACKEND_PREAD,
                  .needs_ring = settings->backend == MG_BACKEND_IO_URING,
                  .disk = {.byte_seconds = settings->throttle ? 1 / (double)settings->throttle : 0,
                           .seek_seconds = (double)settings->seek * 1e-6,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .head_fd = -1}};
  int cause = settings->backend == MG_BACKEND_PREAD ? 0 : mg_ring_probe();
  mg_status status = cause ? mg_device_lose_ring(made, cause, error) : MG_OK;
  if (status == MG_OK) status = settle_direct(made, settings->direct, sample, error);
  if (status == MG_OK)
    *device = made;
  else
    mg_device_close(made);
  return status;
}

mg_status mg_device_open_quietly(const mg_file *sample, const mg_env *env, mg_device **device,
                                 mg_error *error) {
  mg_env quiet = *env;
  quiet.notice = NULL;
  mg_backend backend = env->backend == MG_BACKEND_PREAD ? MG_BACKEND_PREAD : MG_BACKEND_AUTO;
  return mg_device_open(&(mg_pipeline_settings){.backend = backend}, sample, &quiet, device, error);
}

void mg_device_close(mg_device *device) {
  if (!device) return;
  pthread_mutex_destroy(&device->disk.lock);
  free(device);
}

mg_backend mg_device_backend(const mg_device *device) {
  return atomic_load(&device->has_ring) ? MG_BACKEND_IO_URING : MG_BACKEND_PREAD;
}

bool mg_device_direct(const mg_device *device) { return device->direct; }

bool mg_device_emulated(const mg_device *device) {
  return device->disk.byte_seconds > 0 || device->disk.seek_seconds > 0;
}

double mg_device_book(mg_device *device, const mg_file *file, uint64_t offset, size_t size) {
  if (!mg_device_emulated(device)) return 0;
  emulated_disk *disk = &device->disk;
  pthread_mutex_lock(&disk->lock);
  /* Neighbours that share a page both read it, and a real drive still has it in its buffer. */
  bool follows = file->fd == disk->head_fd &&
                 (offset == disk->head_offset || offset + MG_PAGE == disk->head_offset);
  double now = mg_now();
  double due = MG_MAX(now, disk->free_at) + (follows ? 0 : disk->seek_seconds) +
               (double)size * disk->byte_seconds;
  disk->free_at = due;
  disk->head_fd = file->fd;
  disk->head_offset = offset + size;
  pthread_mutex_unlock(&disk->lock);
  return due;
}

void mg_device_await(const mg_device *device, double moment) {
  const atomic_bool *stop = device->env.stop;
  while (moment > 0 && !(stop && atomic_load(stop))) {
    double now = mg_now();
    if (now >= moment) return;
    mg_sleep_until(MG_MIN(moment, now + STOP_POLL_SECONDS));
  }
}
