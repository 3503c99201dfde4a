/* Turns the job's reports of progress into a rate, the time left and a line to show. */
#include "tools/mgrun/progress.h"

#include <pthread.h>
#include <unistd.h>

#include "base/clock.h"
#include "job/phrases.h"
#include "tools/mgrun/console.h"

#define BAR_DELAY 0.3     /* seconds; a quicker job shows no bar */
#define FIRST_LOG_LINE 10 /* seconds; the gaps then grow to the next figure */
#define LOG_LINE_GAP 300
#define BAR_CELLS 16

static struct {
  pthread_mutex_t lock;
  const char *phase, *unit; /* `phase` is NULL when there is nothing to show */
  double done, total;
  double first_done; /* above 0 in a resumed run, whose earlier work must not count in the rate */
  double work_start, phase_start, noted, logged;
  bool bar_hidden;
} progress = {.lock = PTHREAD_MUTEX_INITIALIZER};

void mg_progress_note(const char *phase, const char *unit, double done, double total) {
  double now = mg_now();
  pthread_mutex_lock(&progress.lock);
  if (progress.work_start == 0) progress.work_start = progress.logged = now;
  bool same = progress.phase && !strcmp(phase, progress.phase) && !strcmp(unit, progress.unit);
  if (!same || done < progress.done) {
    progress.phase_start = now;
    progress.first_done = done;
  }
  if (!same || done != progress.done) progress.noted = now;
  progress.phase = phase;
  progress.unit = unit;
  progress.done = done;
  progress.total = total;
  pthread_mutex_unlock(&progress.lock);
}

static void put_bar(FILE *line, double share) {
  int filled = (int)(share * BAR_CELLS);
  (void)fputs(" [", line);
  for (int cell = 0; cell < BAR_CELLS; cell++) (void)fputc(cell < filled ? '#' : '-', line);
  (void)fputc(']', line);
}

static void put_amount(FILE *line, double rate) {
  bool bytes = !strcmp(progress.unit, "bytes");
  if (bytes)
    (void)fprintf(line, "  %s", mg_size_text((uint64_t)progress.done).text);
  else
    (void)fprintf(line, "  %s %s", mg_rough_text(progress.done).text, progress.unit);
  if (rate <= 0) return;
  if (bytes)
    (void)fprintf(line, ", %s", mg_rate_text(rate).text);
  else if (rate >= 10)
    (void)fprintf(line, ", %s/s", mg_rough_text(rate).text);
  else
    (void)fprintf(line, ", %s each", mg_time_text(1 / rate).text);
}

/* Call it with the lock held. */
static void describe(char *text, size_t size, bool with_bar) {
  FILE *line = fmemopen(text, size - 1, "w");
  if (!line) return;
  double elapsed = progress.noted - progress.phase_start;
  double rate = elapsed > 0.2 ? (progress.done - progress.first_done) / elapsed : 0;
  /* The clock shows that a job is alive through a round of minutes. */
  double now = mg_now();
  (void)fprintf(line, "[%s] %s", mg_time_text(now - progress.work_start).text, progress.phase);
  if (progress.total > 0) {
    double share = MG_MIN(progress.done / progress.total, 1);
    if (with_bar) put_bar(line, share);
    (void)fprintf(line, " %3d%%", (int)(share * 100));
  }
  if (*progress.unit && progress.done > 0) put_amount(line, rate);
  double left = rate > 0 ? (progress.total - progress.done) / rate - (now - progress.noted) : 0;
  if (left >= 1) (void)fprintf(line, ", %s left", mg_time_text(left).text);
  (void)fclose(line);
}

static void draw_bar(void) {
  /* A job in the background must not scribble over the prompt. */
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  if (foreground > 0 && foreground != getpgrp()) return;
  char line[200] = "";
  size_t width = mg_clamp(mg_terminal_columns(STDERR_FILENO), 2, sizeof line);
  describe(line, sizeof line, true);
  if (strlen(line) >= width) describe(line, sizeof line, false);
  line[width - 1] = '\0';
  mg_console_status(line);
}

static void print_line(mg_tone tone) {
  char line[200] = "";
  describe(line, sizeof line, false);
  progress.logged = mg_now();
  mg_say(tone, "%s", line);
}

void mg_progress_tick(void) {
  pthread_mutex_lock(&progress.lock);
  double now = mg_now();
  double age = now - progress.work_start;
  if (progress.phase && mg_console_is_terminal()) {
    if (age >= BAR_DELAY && !progress.bar_hidden) draw_bar();
  } else if (progress.phase) {
    double gap = MG_MAX(FIRST_LOG_LINE, MG_MIN(age / 4, LOG_LINE_GAP));
    if (now - progress.logged >= gap) print_line(MG_TONE_NOTICE);
  }
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_print(void) {
  pthread_mutex_lock(&progress.lock);
  if (progress.phase)
    print_line(MG_TONE_ANSWER);
  else
    mg_say(MG_TONE_ANSWER, "no progress to report yet");
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_clear(void) {
  pthread_mutex_lock(&progress.lock);
  progress.phase = NULL;
  mg_console_status(NULL);
  pthread_mutex_unlock(&progress.lock);
}

void mg_progress_hide_bar(void) {
  pthread_mutex_lock(&progress.lock);
  progress.bar_hidden = true;
  mg_console_status(NULL);
  pthread_mutex_unlock(&progress.lock);
}
