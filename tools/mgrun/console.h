/* Standard error: notices, errors and the progress display. Any thread may call these. Text from
 * users is shown with its control characters escaped, so a file cannot drive the terminal. */
#ifndef MG_TOOLS_MGRUN_CONSOLE_H
#define MG_TOOLS_MGRUN_CONSOLE_H

#include "job/phrases.h"

void mg_console_open(bool quiet);
bool mg_console_is_terminal(void); /* and one that can redraw a line */
void mg_console_quieten(void);     /* as --quiet does */
bool mg_console_is_quiet(void);

typedef enum {
  MG_TONE_PLAIN,
  MG_TONE_NOTICE,
  MG_TONE_WARNING,
  MG_TONE_STRONG,
  MG_TONE_ANSWER, /* asked for, so shown even under --quiet */
  MG_TONE_ERROR   /* also shown under --quiet */
} mg_tone;

/* Prints a line, above the status line if one is showing. On a terminal, a message that starts with
 * "mgrun:" is folded between words; in a log it stays one line, which can be searched for. */
void mg_say(mg_tone tone, const char *format, ...) MG_PRINTF(2, 3);

/* Prints plain text after a label, and on a terminal folds it under its own start. */
void mg_say_labelled(const char *label, const char *text);

/* Redraws the terminal's last line; NULL erases it. */
void mg_console_status(const char *line);

/* The width of the terminal on `fd`, or 0 if it is not one. */
unsigned mg_terminal_columns(int fd);

#endif
