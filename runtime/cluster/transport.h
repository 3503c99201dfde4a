/* What the MPI module offers. It is a shared object of its own, so that only a job that asks for
 * MPI loads it, and so that the rest builds without it. Any thread may call it. */
#ifndef MG_RUNTIME_CLUSTER_TRANSPORT_H
#define MG_RUNTIME_CLUSTER_TRANSPORT_H

#include "base/common.h"

#define MG_TRANSPORT_SYMBOL "mg_mpi_transport"
#define MG_TRANSPORT_SLOTS 16

typedef struct mg_wire mg_wire; /* one job's connection to all ranks */

typedef enum {
  MG_TRANSFER_SEND,
  MG_TRANSFER_RECEIVE,   /* at most `size` bytes */
  MG_TRANSFER_BROADCAST, /* from `peer` */
  MG_TRANSFER_GATHER,    /* `size` bytes of each rank, to all; one's own are in their place */
  MG_TRANSFER_SUM,       /* of each uint32_t, to all, in place */
  MG_TRANSFER_LEAST
} mg_transfer_kind;

typedef struct {
  mg_transfer_kind kind;
  void *bytes;
  uint32_t size; /* below 2 GiB */
  uint32_t peer, tag;
} mg_transfer;

/* A function that can fail returns NULL, or else the reason, which lasts as long as the module. */
typedef struct {
  const char *version; /* first, in every version */
  const char *(*open)(mg_wire **wire, uint32_t *rank, uint32_t *ranks);
  /* After a failure, pass `sound` as false: MPI is then never called again. */
  void (*close)(mg_wire *wire, bool sound);
  /* A slot has one transfer at a time, whose memory is MPI's until a test finds it done. */
  const char *(*start)(mg_wire *wire, uint32_t slot, const mg_transfer *transfer);
  const char *(*test)(mg_wire *wire, uint32_t slot, bool *done);
} mg_transport;

#endif
