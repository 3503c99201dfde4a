/* A job's line to the other ranks: transfers through the MPI module, and waiting for them without
 * spinning. Any thread may use it, each on slots of its own. */
#ifndef MG_RUNTIME_CLUSTER_LINE_H
#define MG_RUNTIME_CLUSTER_LINE_H

#include <stdatomic.h>

#include "runtime/cluster/transport.h"
#include "runtime/pipeline/halt.h"

#define MG_HOST_BYTES 72
#define MG_TRADE_DEPTH 4 /* pieces in flight, each way */

enum {
  MG_SLOT_COLLECTIVE,
  MG_SLOT_BEAT_OUT,
  MG_SLOT_BEAT_IN,
  MG_SLOT_PIECES_OUT,
  MG_SLOT_PIECES_IN = MG_SLOT_PIECES_OUT + MG_TRADE_DEPTH
};
_Static_assert(MG_SLOT_PIECES_IN + MG_TRADE_DEPTH <= MG_TRANSPORT_SLOTS, "the module has them");

enum { MG_TAG_BEAT, MG_TAG_PIECE };

typedef struct {
  const mg_transport *transport;
  mg_wire *wire;
  uint32_t rank, ranks;
  mg_halt broken; /* once it is raised nothing is started, and everything counts as done */
  atomic_uint_fast64_t sent_bytes;
} mg_line;

/* The line is zeroed. Close it even after a failure. */
mg_status mg_line_open(mg_line *line, mg_error *error);
void mg_line_close(mg_line *line);

void mg_line_start(mg_line *line, uint32_t slot, mg_transfer transfer);
bool mg_line_is_done(mg_line *line, uint32_t slot);
/* Between tests that have found nothing done since that moment: sleeps for a share of the wait. */
void mg_line_pause(double since);

#endif
