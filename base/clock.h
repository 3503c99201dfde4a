/* The monotonic clock, in seconds. */
#ifndef MG_BASE_CLOCK_H
#define MG_BASE_CLOCK_H

double mg_now(void);
double mg_thread_time(void);  /* that the calling thread has spent on a CPU */
double mg_process_time(void); /* the same, of all threads */
void mg_sleep_until(double moment);

#endif
