/* The disk as the pipeline sees it: asynchronous reads and writes through io_uring or pread, and an
 * emulated slower disk on top of either. */
#ifndef MG_IO_DEVICE_DEVICE_H
#define MG_IO_DEVICE_DEVICE_H

#include "base/env.h"
#include "base/file.h"
#include "base/settings.h"

typedef struct mg_device mg_device;   /* shared by threads: the backend, and the emulated disk */
typedef struct mg_channel mg_channel; /* one thread's requests in flight */

/* Settles `backend` and `direct`, trying direct I/O on `sample`. `auto` falls back with a notice; a
 * choice that the host refuses is an error. `sample` is left as it was: the caller makes its files
 * direct with mg_file_set_direct(). */
mg_status mg_device_open(const mg_pipeline_settings *settings, const mg_file *sample,
                         const mg_env *env, mg_device **device, mg_error *error);
/* One for work outside the pipeline. It falls back without a notice, since the run says what the
 * host lacks, and it emulates nothing. */
mg_status mg_device_open_quietly(const mg_file *sample, const mg_env *env, mg_device **device,
                                 mg_error *error);
void mg_device_close(mg_device *device);
mg_backend mg_device_backend(const mg_device *device);
bool mg_device_direct(const mg_device *device);

/* Books a transfer on the emulated disk, and returns the moment at which that disk would finish it:
 * 0 if none is emulated. Channels do this themselves; it is for I/O that goes round them. */
double mg_device_book(mg_device *device, const mg_file *file, uint64_t offset, size_t size);
/* Sleeps until that moment, or until the job is asked to stop. */
void mg_device_await(const mg_device *device, double moment);

/* Offset, size and memory are multiples of MG_PAGE. To read past the file's end is an error. */
typedef struct mg_request {
  const mg_file *file;
  void *bytes;
  uint64_t offset;
  size_t size;
  bool write;
  void *owner; /* the caller's */
  /* The channel's own. */
  size_t done;
  int cause;
  uint16_t setbacks;
  bool with_kernel;
  double due;
  struct mg_request *next;
} mg_request;

/* Opened on any thread, and then used by one. At most `depth` requests are with the kernel at once.
 */
mg_status mg_channel_open(mg_device *device, uint32_t depth, mg_channel **channel, mg_error *error);
/* Nothing may be in flight. */
void mg_channel_close(mg_channel *channel);

/* Queues a request, without limit. It starts no later than the next mg_channel_wait(). */
void mg_channel_submit(mg_channel *channel, mg_request *request);

/* Starts what is queued, if that can be done without waiting. */
void mg_channel_start(mg_channel *channel);

/* Sleeps until a request is whole or has failed, and sets *request either way; short transfers and
 * interruptions are retried. Every submitted request comes back exactly once, and the kernel is
 * then done with its memory. Once the job is asked to stop, the emulated disk no longer delays.
 * With no request outstanding it is an error, and *request is NULL. */
mg_status mg_channel_wait(mg_channel *channel, mg_request **request, mg_error *error);

/* Closes nameless files. Giving their blocks back can wait for the disk for half a second, so where
 * they are large and the disk has room to spare, the kernel does it in the background. */
void mg_device_drop_files(const mg_env *env, mg_file *files, size_t count);

/* What kind of disk holds the file: from sysfs, through partitions, LVM and md, and where that says
 * "rotating" or nothing, by timing a few reads. Never MG_DEVICE_AUTO. */
mg_device_kind mg_device_detect(const mg_file *file);
/* What sysfs alone says of a block device: MG_DEVICE_AUTO if nothing. `root` is as in host.h. */
mg_device_kind mg_device_listed(const char *root, unsigned major_number, unsigned minor_number);

#endif
