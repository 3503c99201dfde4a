/* The MPI module: the only file that is compiled against MPI, once for each implementation. Nothing
 * in it blocks but joining and leaving, so one lock lets threads take turns. */
#include <mpi.h>
#include <pthread.h>
#include <stdlib.h>

#include "runtime/cluster/transport.h"

struct mg_wire {
  MPI_Comm ranks;
  MPI_Request slots[MG_TRANSPORT_SLOTS];
};

/* MPI's own state belongs to the process, and so does this. */
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static char first_failure[MPI_MAX_ERROR_STRING];
static bool abandoned; /* a rank is out of reach, so ending MPI would never return */

static const char *reason(int code) {
  if (code == MPI_SUCCESS) return NULL;
  int length;
  if (!*first_failure) MPI_Error_string(code, first_failure, &length);
  return first_failure;
}

static void finalize(void) {
  int ended;
  pthread_mutex_lock(&turn);
  if (!abandoned && MPI_Finalized(&ended) == MPI_SUCCESS && !ended) MPI_Finalize();
  abandoned = true;
  pthread_mutex_unlock(&turn);
}

/* A program that has started MPI itself also ends it. */
static const char *initialize(void) {
  int started;
  int ended;
  int level;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (ended || abandoned) return "MPI has already ended in this process";
  int code = started ? MPI_Query_thread(&level)
                     : MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
  if (code != MPI_SUCCESS) return reason(code);
  if (!started && atexit(finalize)) return "there is no memory to end MPI at exit";
  return level < MPI_THREAD_SERIALIZED ? "MPI was started without MPI_THREAD_SERIALIZED" : NULL;
}

static const char *join(mg_wire *wire, uint32_t *rank, uint32_t *ranks) {
  const char *failure = initialize();
  if (!failure) failure = reason(MPI_Comm_dup(MPI_COMM_WORLD, &wire->ranks));
  if (failure) return failure;
  int own;
  int all;
  MPI_Comm_set_errhandler(wire->ranks, MPI_ERRORS_RETURN);
  MPI_Comm_rank(wire->ranks, &own);
  MPI_Comm_size(wire->ranks, &all);
  *rank = (uint32_t)own;
  *ranks = (uint32_t)all;
  for (size_t i = 0; i < MG_TRANSPORT_SLOTS; i++) wire->slots[i] = MPI_REQUEST_NULL;
  return NULL;
}

static const char *open_wire(mg_wire **wire, uint32_t *rank, uint32_t *ranks) {
  *wire = malloc(sizeof **wire);
  if (!*wire) return "there is no memory";
  pthread_mutex_lock(&turn);
  const char *failure = join(*wire, rank, ranks);
  pthread_mutex_unlock(&turn);
  if (failure) {
    free(*wire);
    *wire = NULL;
  }
  return failure;
}

static void close_wire(mg_wire *wire, bool sound) {
  pthread_mutex_lock(&turn);
  abandoned |= !sound;
  if (!abandoned) MPI_Comm_free(&wire->ranks);
  pthread_mutex_unlock(&turn);
  free(wire);
}

static int post(const mg_transfer *transfer, MPI_Comm ranks, MPI_Request *request) {
  void *bytes = transfer->bytes;
  int size = (int)transfer->size;
  int peer = (int)transfer->peer;
  int tag = (int)transfer->tag;
  switch (transfer->kind) {
  case MG_TRANSFER_SEND: return MPI_Isend(bytes, size, MPI_BYTE, peer, tag, ranks, request);
  case MG_TRANSFER_RECEIVE: return MPI_Irecv(bytes, size, MPI_BYTE, peer, tag, ranks, request);
  case MG_TRANSFER_BROADCAST: return MPI_Ibcast(bytes, size, MPI_BYTE, peer, ranks, request);
  case MG_TRANSFER_GATHER:
    return MPI_Iallgather(MPI_IN_PLACE, 0, MPI_BYTE, bytes, size, MPI_BYTE, ranks, request);
  default:
    return MPI_Iallreduce(MPI_IN_PLACE, bytes, size / (int)sizeof(uint32_t), MPI_UINT32_T,
                          transfer->kind == MG_TRANSFER_SUM ? MPI_SUM : MPI_MIN, ranks, request);
  }
}

static const char *start(mg_wire *wire, uint32_t slot, const mg_transfer *transfer) {
  pthread_mutex_lock(&turn);
  const char *failure =
      abandoned ? "MPI has ended" : reason(post(transfer, wire->ranks, &wire->slots[slot]));
  pthread_mutex_unlock(&turn);
  return failure;
}

static const char *test(mg_wire *wire, uint32_t slot, bool *done) {
  int flag = 0;
  pthread_mutex_lock(&turn);
  const char *failure =
      abandoned ? "MPI has ended" : reason(MPI_Test(&wire->slots[slot], &flag, MPI_STATUS_IGNORE));
  pthread_mutex_unlock(&turn);
  *done = flag;
  return failure;
}

MG_API const mg_transport mg_mpi_transport;
const mg_transport mg_mpi_transport = {
    .version = MG_VERSION, .open = open_wire, .close = close_wire, .start = start, .test = test};
