/* Carries one thread's requests from queued to started to returned, retrying until each is whole.
 * Both backends judge a transfer by the same rules; what a ring cannot do is done by pread. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/device/internal.h"
#include "io/device/ring.h"

#define MOST_DEPTH 1024
#define MOST_TRANSFER MG_GIB /* Linux moves under 2 GiB a call, and a result is an int */
#define RING_SETBACKS 4      /* transfers in a row without progress, before the ring is bypassed */
#define MOST_SETBACKS 1000   /* and before the request fails */
#define PAUSE_SECONDS 1e-3
#define ENDED_EARLY (-1) /* a request's cause, beside errno's */

typedef struct {
  mg_request *first;
  mg_request **end; /* the link that the next one goes into */
  uint64_t count;
} request_list;

struct mg_channel {
  mg_device *device;
  mg_ring *ring; /* NULL for pread */
  uint32_t depth;
  request_list queued, started;
};

static void append(request_list *list, mg_request *request) {
  request->next = NULL;
  *list->end = request;
  list->end = &request->next;
  list->count++;
}

static mg_request *detach(request_list *list, mg_request **link) {
  mg_request *request = *link;
  *link = request->next;
  if (!*link) list->end = link;
  list->count--;
  return request;
}

mg_status mg_channel_open(mg_device *device, uint32_t depth, mg_channel **channel,
                          mg_error *error) {
  *channel = NULL;
  mg_channel *made = malloc(sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot make a queue of disk requests");
  *made = (mg_channel){.device = device,
                       .depth = (uint32_t)mg_clamp(depth, 1, MOST_DEPTH),
                       .queued.end = &made->queued.first,
                       .started.end = &made->started.first};
  /* The probe's small ring may have fitted limits on locked memory or files that this does not. */
  bool wants_ring = mg_device_backend(device) == MG_BACKEND_IO_URING;
  int cause = wants_ring ? mg_ring_open(made->depth, &made->ring) : 0;
  if (cause && mg_device_lose_ring(device, cause, error)) {
    free(made);
    return MG_FAILED;
  }
  *channel = made;
  return MG_OK;
}

void mg_channel_close(mg_channel *channel) {
  if (!channel) return;
  mg_ring_close(channel->ring);
  free(channel);
}

void mg_channel_submit(mg_channel *channel, mg_request *request) {
  request->done = 0;
  request->cause = 0;
  request->setbacks = 0;
  request->with_kernel = false;
  append(&channel->queued, request);
}

static bool is_settled(const mg_request *request) {
  return request->cause || request->done == request->size;
}

static size_t next_size(const mg_request *request) {
  return MG_MIN(request->size - request->done, MOST_TRANSFER);
}

static bool is_direct(const mg_file *file) {
  int flags = fcntl(file->fd, F_GETFL);
  return flags >= 0 && (flags & O_DIRECT);
}

static bool ends_early(const mg_request *request) {
  uint64_t size = 0;
  mg_error ignored;
  return !request->write && mg_file_size(request->file, &size, &ignored) == MG_OK &&
         size < request->offset + request->size;
}

static void set_back(mg_request *request, int cause) {
  if (++request->setbacks >= MOST_SETBACKS) request->cause = cause;
}

static void note_progress(mg_request *request, size_t moved) {
  size_t reached = request->done + moved;
  /* A direct retry must be aligned, so it moves the broken page again. */
  if (reached % MG_PAGE && reached < request->size && is_direct(request->file))
    reached = mg_round_down(reached, MG_PAGE);
  if (reached > request->done) {
    request->done = reached;
    request->setbacks = 0;
  } else if (ends_early(request)) {
    request->cause = ENDED_EARLY;
  } else {
    set_back(request, EIO);
  }
}

/* `result` is bytes moved, or a negated errno. */
static void note_result(mg_request *request, int result) {
  if (result > 0) {
    note_progress(request, (size_t)result);
  } else if (result == 0) {
    request->cause = request->write ? ENOSPC : ENDED_EARLY;
  } else if (result == -EINTR || result == -EAGAIN) {
    set_back(request, -result);
  } else if (result == -ECANCELED && request->setbacks < RING_SETBACKS) {
    request->setbacks = RING_SETBACKS;
  } else if (result == -EINVAL && request->setbacks <= RING_SETBACKS) {
    /* This file is on another file system than the device's sample, or a size limit cut a direct
     * write in mid-page. One buffered try either works or gives the true cause. */
    (void)mg_file_set_direct(request->file, false);
    request->setbacks = RING_SETBACKS + 1;
  } else {
    request->cause = -result;
  }
}

static void transfer_blocking(mg_request *request) {
  while (!is_settled(request)) {
    char *bytes = (char *)request->bytes + request->done;
    off_t offset = (off_t)(request->offset + request->done);
    ssize_t moved = request->write ? pwrite(request->file->fd, bytes, next_size(request), offset)
                                   : pread(request->file->fd, bytes, next_size(request), offset);
    int result = moved < 0 ? -errno : (int)moved;
    if (result == -EAGAIN) mg_sleep_until(mg_now() + PAUSE_SECONDS);
    note_result(request, result);
  }
}

static void advance(mg_channel *channel, mg_request *request) {
  request->with_kernel = channel->ring && !is_settled(request) && request->setbacks < RING_SETBACKS;
  if (request->with_kernel)
    mg_ring_add(channel->ring, request, next_size(request));
  else
    transfer_blocking(request);
}

static void start_queued(mg_channel *channel, uint32_t limit) {
  while (channel->queued.first && channel->started.count < limit) {
    mg_request *request = detach(&channel->queued, &channel->queued.first);
    request->due = mg_device_book(channel->device, request->file, request->offset, request->size);
    append(&channel->started, request);
    advance(channel, request);
  }
  if (channel->ring) mg_ring_flush(channel->ring);
}

void mg_channel_start(mg_channel *channel) {
  if (channel->ring) start_queued(channel, channel->depth);
}

/* With `wait`, at least one transfer must be with the kernel. */
static void reap(mg_channel *channel, bool wait) {
  int result = 0;
  for (mg_request *request; (request = mg_ring_take(channel->ring, wait, &result)); wait = false) {
    mg_error ignored; /* the request is still served, even where the ring was asked for */
    if (result == -ECANCELED) (void)mg_device_lose_ring(channel->device, ECANCELED, &ignored);
    note_result(request, result);
    advance(channel, request);
  }
  mg_ring_flush(channel->ring);
}

/* The link to the oldest request that may be returned, or NULL. An emulated disk keeps order. */
static mg_request **find_finished(mg_channel *channel) {
  for (mg_request **link = &channel->started.first; *link; link = &(*link)->next) {
    if (!(*link)->with_kernel) return link;
    if (mg_device_emulated(channel->device)) break;
  }
  return NULL;
}

static mg_status outcome(const mg_request *request, mg_error *error) {
  if (request->cause == ENDED_EARLY)
    return mg_failed(error, 0, "%s is damaged: it ends before byte %llu", request->file->path,
                     (unsigned long long)request->offset + request->size);
  if (request->cause)
    return mg_failed(error, request->cause, "cannot %s %s", request->write ? "write" : "read",
                     request->file->path);
  return MG_OK;
}

mg_status mg_channel_wait(mg_channel *channel, mg_request **request, mg_error *error) {
  *request = NULL;
  start_queued(channel, channel->ring ? channel->depth : 1);
  if (!channel->started.first) return mg_failed(error, 0, "waited for a disk request never made");
  mg_request **link = NULL;
  while (!(link = find_finished(channel))) reap(channel, true);
  mg_device_await(channel->device, (*link)->due);
  *request = detach(&channel->started, link);
  /* The disk works on while the caller deals with this one. */
  mg_channel_start(channel);
  return outcome(*request, error);
}
