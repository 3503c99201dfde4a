/* MPI's own waits spin, which would take a core from the evaluators, and from rank 0's import where
 * ranks share a machine. So transfers are only ever started and tested. */
#include "runtime/cluster/line.h"

#include <sched.h>

#include "base/clock.h"
#include "runtime/cluster/module.h"

#define YIELDING 100e-6 /* seconds; a shorter sleep would overshoot by more than it lasts */
#define LONGEST_PAUSE 5e-3

mg_status mg_line_open(mg_line *line, mg_error *error) {
  MG_TRY(mg_module_load(&line->transport, error));
  const char *failure = line->transport->open(&line->wire, &line->rank, &line->ranks);
  if (failure) return mg_failed(error, 0, "cannot start MPI: %s", failure);
  if (line->ranks > 1 || mg_launched_ranks() <= 1) return MG_OK;
  return mg_invalid(error,
                    "%u ranks were launched, but MPI connects this one to no other. Launch them "
                    "with the MPI that Millgraph was built for, or give srun its --mpi option.",
                    mg_launched_ranks());
}

void mg_line_close(mg_line *line) {
  if (line->wire) line->transport->close(line->wire, !mg_halted(&line->broken));
  line->wire = NULL;
}

static void check(mg_line *line, const char *failure) {
  mg_error error;
  if (failure) (void)mg_halt_check(&line->broken, mg_failed(&error, 0, "MPI: %s", failure), &error);
}

void mg_line_start(mg_line *line, uint32_t slot, mg_transfer transfer) {
  if (mg_halted(&line->broken)) return;
  bool receives = transfer.kind == MG_TRANSFER_RECEIVE ||
                  (transfer.kind == MG_TRANSFER_BROADCAST && transfer.peer != line->rank);
  if (!receives && line->ranks > 1) line->sent_bytes += transfer.size;
  check(line, line->transport->start(line->wire, slot, &transfer));
}

bool mg_line_is_done(mg_line *line, uint32_t slot) {
  bool done = false;
  if (!mg_halted(&line->broken)) check(line, line->transport->test(line->wire, slot, &done));
  return done || mg_halted(&line->broken);
}

void mg_line_pause(double since) {
  double now = mg_now();
  if (now - since < YIELDING)
    (void)sched_yield();
  else
    mg_sleep_until(now + MG_MIN((now - since) / 32, LONGEST_PAUSE));
}
