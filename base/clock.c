/* The monotonic clock. */
#include "base/clock.h"

#include <errno.h>
#include <time.h>

double mg_now(void) {
  struct timespec now;
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void mg_sleep_until(double moment) {
  struct timespec until = {.tv_sec = (time_t)moment};
  until.tv_nsec = (long)((moment - (double)until.tv_sec) * 1e9);
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR) continue;
}
