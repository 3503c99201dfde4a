/* Turns a job's reports of progress into a rate, the time left and a line to show. */
#ifndef MG_JOB_GAUGE_H
#define MG_JOB_GAUGE_H

#include <pthread.h>

#include "base/common.h"

/* Any thread may use one. */
typedef struct {
  pthread_mutex_t lock;
  const char *phase, *unit; /* `phase` is NULL when there is nothing to show */
  double done, total;
  double first_done; /* above 0 in a resumed run, whose earlier work must not count in the rate */
  double work_start, phase_start, noted;
} mg_gauge;

#define MG_GAUGE_INITIALIZER                                                                       \
  { .lock = PTHREAD_MUTEX_INITIALIZER }

/* The other arguments are an mg_observer's. */
void mg_gauge_note(mg_gauge *gauge, const char *phase, const char *unit, double done, double total);
/* It then has nothing to show until the next note. */
void mg_gauge_clear(mg_gauge *gauge);

/* When the first note came, by mg_now(); 0 if there is nothing to show. */
double mg_gauge_start(mg_gauge *gauge);
/* As much of the line as fits, with a bar if one is wanted and there is room. */
void mg_gauge_describe(mg_gauge *gauge, bool bar, char *text, size_t size);

#endif
