/* A trade: each rank streams entries to each other rank, in pieces, so that its size is bounded by
 * neither memory nor MPI's counts. In step k a rank receives from the k-th rank after it and sends
 * to the k-th before it, so every link is busy and none has two senders. */
#ifndef MG_RUNTIME_CLUSTER_TRADE_H
#define MG_RUNTIME_CLUSTER_TRADE_H

#include "runtime/cluster/line.h"
#include "sched/disk.h"

#define MG_TRADE_BUFFERS (2 * MG_TRADE_DEPTH)

typedef struct {
  /* The entries for rank r are out[r] up to out[r + 1], and those from it likewise. A rank's own
   * are passed over. NULL is none. */
  const uint64_t *out, *in;
  uint64_t piece_entries; /* the same on every rank */
  /* Fills a buffer, and returns the bytes to send. */
  size_t (*pack)(void *context, mg_range entries, void *buffer);
  void (*unpack)(void *context, mg_range entries, const void *buffer);
  void *context;
  uint8_t *buffers; /* MG_TRADE_BUFFERS of them */
  size_t buffer_size;
} mg_trade;

/* Returns when it is over, or the line is broken. One thread at a time. */
void mg_trade_run(mg_line *line, const mg_trade *trade);

#endif
