/* Measures how long the disk, the evaluators and both at once are busy. For any thread. */
#ifndef MG_RUNTIME_METER_H
#define MG_RUNTIME_METER_H

#include <pthread.h>

#include "base/clock.h"

typedef struct {
  pthread_mutex_t lock; /* held for a few additions, twice a task and stage */
  int transfers, evaluations;
  double since, io, compute, both;
} mg_meter;

/* Adds to the numbers under way, and returns the time. */
static inline double mg_meter_change(mg_meter *meter, int transfers, int evaluations) {
  pthread_mutex_lock(&meter->lock);
  double now = mg_now();
  double passed = now - meter->since;
  if (meter->transfers) meter->io += passed;
  if (meter->evaluations) meter->compute += passed;
  if (meter->transfers && meter->evaluations) meter->both += passed;
  meter->since = now;
  meter->transfers += transfers;
  meter->evaluations += evaluations;
  pthread_mutex_unlock(&meter->lock);
  return now;
}

#endif
