/* The progress display: a bar on a terminal, and a line now and then in a log. */
#ifndef MG_TOOLS_MGRUN_PROGRESS_H
#define MG_TOOLS_MGRUN_PROGRESS_H

#include "base/common.h"

/* Notes how far the work is, from any thread. The arguments are an mg_observer's. */
void mg_progress_note(const char *phase, const char *unit, double done, double total);

/* Shows the progress if it is due. One thread calls it, several times a second. */
void mg_progress_tick(void);
/* Shows it as a line now, also under --quiet. */
void mg_progress_print(void);

/* Erases the bar, and shows none until the next phase. */
void mg_progress_clear(void);
/* Erases it for good, as something else is about to write to the terminal. */
void mg_progress_hide_bar(void);

#endif
