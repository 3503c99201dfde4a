/* The thread that takes the process's signals and keeps the progress display moving. */
#ifndef MG_TOOLS_MGRUN_WATCHER_H
#define MG_TOOLS_MGRUN_WATCHER_H

#include "base/error.h"

/* Turns the signals that a failing write raises into errors. Call it first. */
void mg_signals_prepare(void);

/* From now on SIGINT, SIGTERM and SIGHUP ask `job` to stop, or with no job end the process, and
 * SIGUSR1 prints the progress. Call it on the main thread, before any other starts. */
mg_status mg_watcher_start(mg_job *job, mg_error *error);
/* Call it before the job is freed. It does nothing if the watcher is not running. */
void mg_watcher_stop(void);

/* The signal that asked for a stop, or 0. */
int mg_stop_signal(void);

/* Ends the process as the signal would have, so that a shell reports 128 + `number`, and a script
 * that was interrupted does not go on to its next command. */
_Noreturn void mg_die_by_signal(int number);

#endif
