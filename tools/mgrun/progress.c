/* Decides when the gauge's line is shown, and how. */
#include "tools/mgrun/progress.h"

#include <pthread.h>
#include <unistd.h>

#include "base/clock.h"
#include "job/gauge.h"
#include "tools/mgrun/console.h"

#define BAR_DELAY 0.3     /* seconds; a quicker job shows no bar */
#define FIRST_LOG_LINE 10 /* seconds; the gaps then grow to the next figure */
#define LOG_LINE_GAP 300

static struct {
  mg_gauge gauge;
  pthread_mutex_t lock; /* guards the rest, and makes drawing and erasing take turns */
  double logged;
  bool bar_hidden;
} progress = {.gauge = MG_GAUGE_INITIALIZER, .lock = PTHREAD_MUTEX_INITIALIZER};

void mg_progress_note(const char *phase, const char *unit, double done, double total) {
  mg_gauge_note(&progress.gauge, phase, unit, done, total);
}

static void draw_bar(void) {
  /* A job in the background must not scribble over the prompt. */
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  if (foreground > 0 && foreground != getpgrp()) return;
  char line[200] = "";
  size_t width = mg_clamp(mg_terminal_columns(STDERR_FILENO), 2, sizeof line);
  mg_gauge_describe(&progress.gauge, true, line, width);
  mg_console_status(line);
}

static void print_line(mg_tone tone) {
  char line[200] = "";
  mg_gauge_describe(&progress.gauge, false, line, sizeof line);
  progress.logged = mg_now();
  mg_say(tone, "%s", line);
}

void mg_progress_tick(void) {
  pthread_mutex_lock(&progress.lock);
  double now = mg_now();
  double start = mg_gauge_start(&progress.gauge);
  double age = now - start;
  if (start > 0 && mg_console_is_terminal()) {
    if (age >= BAR_DELAY && !progress.bar_hidden) draw_bar();
  } else if (start > 0) {
    double gap = MG_MAX(FIRST_LOG_LINE, MG_MIN(age / 4, LOG_LINE_GAP));
    if (now - MG_MAX(progress.logged, start) >= gap) print_line(MG_TONE_NOTICE);
  }
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_print(void) {
  pthread_mutex_lock(&progress.lock);
  if (mg_gauge_start(&progress.gauge) > 0)
    print_line(MG_TONE_ANSWER);
  else
    mg_say(MG_TONE_ANSWER, "no progress to report yet");
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_clear(void) {
  pthread_mutex_lock(&progress.lock);
  mg_gauge_clear(&progress.gauge);
  mg_console_status(NULL);
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_hide_bar(void) {
  pthread_mutex_lock(&progress.lock);
  progress.bar_hidden = true;
  mg_console_status(NULL);
  pthread_mutex_unlock(&progress.lock);
}
