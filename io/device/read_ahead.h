/* Reads of a few unaligned pieces at once, each into a buffer of its own, which are then taken in
 * any order. It is for work outside the pipeline, and for one thread at a time. */
#ifndef MG_IO_DEVICE_READ_AHEAD_H
#define MG_IO_DEVICE_READ_AHEAD_H

#include "io/device/device.h"

#define MG_READS_AHEAD 8

/* The owner sets the first two, and zeroes the rest. */
typedef struct {
  uint8_t *buffers; /* aligned, and of mg_read_ahead_bytes() */
  size_t largest;   /* piece */
  mg_channel *channel;
  mg_request requests[MG_READS_AHEAD];
  size_t skipped[MG_READS_AHEAD]; /* bytes of the request before the piece */
  uint32_t under_way;             /* a bit a request */
} mg_read_ahead;

static inline size_t mg_read_ahead_bytes(size_t largest) {
  return MG_READS_AHEAD * (mg_round_up(largest, MG_PAGE) + MG_PAGE);
}

/* Call it before any other; a second call does nothing. */
mg_status mg_read_ahead_open(mg_read_ahead *reader, mg_device *device, mg_error *error);
/* Waits for the reads that are under way, and forgets them. */
void mg_read_ahead_cancel(mg_read_ahead *reader);
void mg_read_ahead_close(mg_read_ahead *reader);

/* Asks for a piece in place `slot`, which is not under way. The file has the whole of its pages,
 * and never changes them: a piece that the place already holds is not read again. */
void mg_read_ahead_ask(mg_read_ahead *reader, size_t slot, const mg_file *file, uint64_t offset,
                       size_t size);
/* Starts the reads that were asked for, so that the caller can compute meanwhile. */
void mg_read_ahead_start(mg_read_ahead *reader);
/* Waits for it. *bytes is valid until that place is next asked for. */
mg_status mg_read_ahead_take(mg_read_ahead *reader, size_t slot, const void **bytes,
                             mg_error *error);

#endif
