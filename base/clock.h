/* The monotonic clock, in seconds. */
#ifndef MG_BASE_CLOCK_H
#define MG_BASE_CLOCK_H

double mg_now(void);
void mg_sleep_until(double moment);

#endif
