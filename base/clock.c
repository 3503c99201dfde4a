/* The monotonic clock. */
#include "base/clock.h"

#include <errno.h>
#include <time.h>

static double read_clock(clockid_t clock) {
  struct timespec now;
  (void)clock_gettime(clock, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double mg_now(void) { return read_clock(CLOCK_MONOTONIC); }
double mg_thread_time(void) { return read_clock(CLOCK_THREAD_CPUTIME_ID); }
double mg_process_time(void) { return read_clock(CLOCK_PROCESS_CPUTIME_ID); }

void mg_sleep_until(double moment) {
  struct timespec until = {.tv_sec = (time_t)moment};
  until.tv_nsec = (long)((moment - (double)until.tv_sec) * 1e9);
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR) continue;
}
