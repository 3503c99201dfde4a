/* Keeps the latest report of progress, and words it. */
#include "job/gauge.h"

#include "base/clock.h"
#include "job/phrases.h"

#define BAR_CELLS 16

void mg_gauge_note(mg_gauge *gauge, const char *phase, const char *unit, double done,
                   double total) {
  double now = mg_now();
  pthread_mutex_lock(&gauge->lock);
  if (gauge->work_start == 0) gauge->work_start = now;
  bool same = gauge->phase && !strcmp(phase, gauge->phase) && !strcmp(unit, gauge->unit);
  if (!same || done < gauge->done) {
    gauge->phase_start = now;
    gauge->first_done = done;
  }
  if (!same || done != gauge->done) gauge->noted = now;
  gauge->phase = phase;
  gauge->unit = unit;
  gauge->done = done;
  gauge->total = total;
  pthread_mutex_unlock(&gauge->lock);
}

static void put_bar(FILE *line, double share) {
  int filled = (int)(share * BAR_CELLS);
  (void)fputs(" [", line);
  for (int cell = 0; cell < BAR_CELLS; cell++) (void)fputc(cell < filled ? '#' : '-', line);
  (void)fputc(']', line);
}

static void put_amount(const mg_gauge *gauge, FILE *line, double rate) {
  bool bytes = !strcmp(gauge->unit, "bytes");
  if (bytes)
    (void)fprintf(line, "  %s", mg_size_text((uint64_t)gauge->done).text);
  else
    (void)fprintf(line, "  %s %s", mg_rough_text(gauge->done).text, gauge->unit);
  if (rate <= 0) return;
  if (bytes)
    (void)fprintf(line, ", %s", mg_rate_text(rate).text);
  else if (rate >= 10)
    (void)fprintf(line, ", %s/s", mg_rough_text(rate).text);
  else
    (void)fprintf(line, ", %s each", mg_time_text(1 / rate).text);
}

/* Call it with the lock held. */
static void describe(const mg_gauge *gauge, char *text, size_t size, bool with_bar) {
  FILE *line = fmemopen(text, size - 1, "w");
  if (!line) return;
  double elapsed = gauge->noted - gauge->phase_start;
  double rate = elapsed > 0.2 ? (gauge->done - gauge->first_done) / elapsed : 0;
  /* The clock shows that a job is alive through a round of minutes. */
  double now = mg_now();
  (void)fprintf(line, "[%s] %s", mg_time_text(now - gauge->work_start).text, gauge->phase);
  if (gauge->total > 0) {
    double share = MG_MIN(gauge->done / gauge->total, 1);
    if (with_bar) put_bar(line, share);
    (void)fprintf(line, " %3d%%", (int)(share * 100));
  }
  if (*gauge->unit && gauge->done > 0) put_amount(gauge, line, rate);
  double left = rate > 0 ? (gauge->total - gauge->done) / rate - (now - gauge->noted) : 0;
  if (left >= 1) (void)fprintf(line, ", %s left", mg_time_text(left).text);
  (void)fclose(line);
}

void mg_gauge_describe(mg_gauge *gauge, bool bar, char *text, size_t size) {
  char line[200] = "";
  pthread_mutex_lock(&gauge->lock);
  if (gauge->phase) describe(gauge, line, sizeof line, bar);
  if (bar && strlen(line) >= size) describe(gauge, line, sizeof line, false);
  pthread_mutex_unlock(&gauge->lock);
  (void)snprintf(text, size, "%s", line);
}

void mg_gauge_clear(mg_gauge *gauge) {
  pthread_mutex_lock(&gauge->lock);
  gauge->phase = NULL;
  pthread_mutex_unlock(&gauge->lock);
}

double mg_gauge_start(mg_gauge *gauge) {
  pthread_mutex_lock(&gauge->lock);
  double start = gauge->phase ? gauge->work_start : 0;
  pthread_mutex_unlock(&gauge->lock);
  return start;
}
