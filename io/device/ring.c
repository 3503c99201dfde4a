/* Drives liburing. Buffers are not registered: that would count them against RLIMIT_MEMLOCK, and
 * pinning pages anew costs little beside a request of a hundred KiB or more. */
#include "io/device/ring.h"

#include <errno.h>
#include <liburing.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/sanitizer.h"

#define PAUSE_SECONDS 200e-6
#define MOST_REFUSALS 50 /* submissions in a row that take nothing, before the ring is given up */

struct mg_ring {
  struct io_uring queues;
  bool broken; /* never entered again, so that what is left in its queue is never run */
  uint32_t unsent_count;
  mg_request *unsent[]; /* added, and not yet taken by the kernel; oldest first */
};

/* liburing maps and unmaps its queues by bare system calls. ThreadSanitizer misses those, and would
 * take new queues at the address of another thread's closed ones for the same memory. */
static char closed_queues;

static int open_queues(uint32_t depth, struct io_uring *queues) {
  int result = io_uring_queue_init(depth, queues, 0);
  MG_TAKE_OVER(&closed_queues);
  return result;
}

static void close_queues(struct io_uring *queues) {
  MG_HAND_OVER(&closed_queues);
  io_uring_queue_exit(queues);
}

int mg_ring_open(uint32_t depth, mg_ring **ring) {
  *ring = NULL;
  mg_ring *made = calloc(1, sizeof *made + depth * sizeof(mg_request *));
  if (!made) return ENOMEM;
  int result = open_queues(depth, &made->queues);
  if (result < 0) {
    free(made);
    return -result;
  }
  *ring = made;
  return 0;
}

void mg_ring_close(mg_ring *ring) {
  if (!ring) return;
  close_queues(&ring->queues);
  free(ring);
}

void mg_ring_hold(mg_ring *ring, const int *fds, uint32_t count) {
  (void)io_uring_register_files(&ring->queues, fds, count);
}

static bool is_passing(int result) {
  return result == -EINTR || result == -EAGAIN || result == -EBUSY;
}

int mg_ring_probe(void) {
  struct io_uring queues;
  int result = open_queues(1, &queues);
  if (result < 0) return -result;
  /* This feature came in Linux 5.6, together with the plain read and write operations. */
  if (queues.features & IORING_FEAT_RW_CUR_POS) {
    io_uring_prep_nop(io_uring_get_sqe(&queues));
    result = io_uring_submit(&queues); /* a filter may allow the set-up and deny this */
  } else {
    result = -ENOSYS;
  }
  close_queues(&queues);
  return result < 0 && !is_passing(result) ? -result : 0;
}

void mg_ring_add(mg_ring *ring, mg_request *request, size_t size) {
  ring->unsent[ring->unsent_count++] = request;
  if (ring->broken) return;
  struct io_uring_sqe *entry = io_uring_get_sqe(&ring->queues);
  char *bytes = (char *)request->bytes + request->done;
  uint64_t offset = request->offset + request->done;
  if (request->write)
    io_uring_prep_write(entry, request->file->fd, bytes, (unsigned)size, offset);
  else
    io_uring_prep_read(entry, request->file->fd, bytes, (unsigned)size, offset);
  io_uring_sqe_set_data(entry, request);
}

static void drop_unsent(mg_ring *ring, uint32_t count) {
  ring->unsent_count -= count;
  memmove(ring->unsent, ring->unsent + count, ring->unsent_count * sizeof(mg_request *));
}

void mg_ring_flush(mg_ring *ring) {
  for (int refusals = 0; ring->unsent_count && !ring->broken;) {
    int result = io_uring_submit(&ring->queues);
    if (result > 0) {
      drop_unsent(ring, (uint32_t)result);
      refusals = 0;
    } else if ((result == 0 || is_passing(result)) && ++refusals < MOST_REFUSALS) {
      mg_sleep_until(mg_now() + PAUSE_SECONDS);
    } else {
      ring->broken = true;
    }
  }
}

/* Completions arrive whether or not the ring can be entered, so if waiting fails, polling works. */
static void await_completion(mg_ring *ring) {
  struct io_uring_cqe *completion = NULL;
  if (!ring->broken) {
    int result = io_uring_wait_cqe(&ring->queues, &completion);
    if (result == 0 || result == -EINTR) return;
  }
  mg_sleep_until(mg_now() + PAUSE_SECONDS);
}

mg_request *mg_ring_take(mg_ring *ring, bool wait, int *result) {
  if (wait) mg_ring_flush(ring);
  if (ring->broken && ring->unsent_count) {
    mg_request *request = ring->unsent[0];
    drop_unsent(ring, 1);
    *result = -ECANCELED;
    return request;
  }
  struct io_uring_cqe *completion = NULL;
  while (io_uring_peek_batch_cqe(&ring->queues, &completion, 1) == 0) {
    if (!wait) return NULL;
    await_completion(ring);
  }
  mg_request *request = io_uring_cqe_get_data(completion);
  *result = completion->res;
  io_uring_cqe_seen(&ring->queues, completion);
  return request;
}
