/* A thread that sends heartbeats round the ring of ranks. They carry an alarm, which asks every
 * rank to stop, so that none computes for long in a job that is over. Their absence breaks the
 * line, since MPI itself would wait on a cut link for as long as TCP does. */
#ifndef MG_RUNTIME_CLUSTER_PULSE_H
#define MG_RUNTIME_CLUSTER_PULSE_H

#include <pthread.h>

#include "runtime/cluster/line.h"

/* Set the first three, and zero the rest. */
typedef struct {
  mg_line *line;
  atomic_bool *stop;         /* the job's: it raises the alarm, and the alarm sets it */
  const char *previous_host; /* of MG_HOST_BYTES */

  pthread_t thread;
  bool running;
  pthread_mutex_t lock; /* guards the rest */
  uint32_t call;        /* an alarm is about one call of the job, and is ignored in any other */
  bool alarm, leaving;
} mg_pulse;

mg_status mg_pulse_start(mg_pulse *pulse, mg_error *error);
/* Waits for the previous rank to leave as well. */
void mg_pulse_stop(mg_pulse *pulse);

void mg_pulse_raise_alarm(mg_pulse *pulse);
/* Ends a call of the job. One that `failed` has used up the request to stop. */
void mg_pulse_next_call(mg_pulse *pulse, bool failed);

#endif
