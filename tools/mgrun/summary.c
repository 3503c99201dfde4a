/* Says what was done, what it cost, and what bounded it. */
#include "tools/mgrun/summary.h"

#include <math.h>
#include <signal.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "job/phrases.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/profile/verdict.h"
#include "tools/mgrun/watcher.h"

#define SHORTEST_VIEW_SHOWN 0.001 /* seconds; finding that no view is needed takes less */
#define VALUES_SHOWN 4            /* of a list; the report has them all */

static void put_entry(FILE *line, const mg_summary_entry *entry) {
  (void)fputs(entry->name, line);
  for (size_t i = 0; i < MG_MIN(entry->count, VALUES_SHOWN); i++) {
    double value = entry->values[i];
    if (value >= 0 && value < 0x1p63 && value == trunc(value))
      (void)fprintf(line, " %s", mg_count_text((uint64_t)value).text);
    else
      (void)fprintf(line, " %.6g", value);
  }
  if (entry->count > VALUES_SHOWN) (void)fputs(" ...", line);
}

/* Of several algorithms, each gets a line with its name, its rounds and its time. */
static void say_step(const mg_step_figures *step, bool several) {
  char text[512] = "";
  FILE *line = fmemopen(text, sizeof text - 1, "w");
  if (!line) return;
  uint64_t rounds = step->run.rounds - step->run.resumed_from;
  if (several && step->run.run_time > 0)
    (void)fprintf(line, "%s: %s round%s in %s, %s", step->algorithm, mg_count_text(rounds).text,
                  mg_plural(rounds), mg_time_text(step->run.run_time).text,
                  mg_choice_text("run.mode", step->plan.mode).text);
  else if (several)
    (void)fprintf(line, "%s: finished earlier", step->algorithm);
  for (size_t i = 0; i < step->summary_count; i++) {
    if (i || several) (void)fputs(i ? ", " : "; ", line);
    put_entry(line, &step->summary[i]);
  }
  (void)fclose(line);
  if (*text) mg_say_labelled("  result   ", text);
}

static void say_output(const mg_figures *figures, const mg_output_settings *output) {
  mg_phrase written = mg_count_text(figures->rows_written);
  if (output->path)
    mg_say(MG_TONE_PLAIN, "  output   %s row%s in %s", written.text,
           mg_plural(figures->rows_written), output->path);
  else if (!output->top && figures->rows_written < figures->rows)
    mg_say(MG_TONE_PLAIN, "  output   the %s %s of %s rows shown; -o FILE or a pipe gets all",
           figures->ranked ? "top" : "first", written.text, mg_count_text(figures->rows).text);
  if (output->profile) mg_say(MG_TONE_PLAIN, "  profile  %s", output->profile);
}

static void say_costs(const mg_figures *figures) {
  const mg_traffic *traffic = &figures->run.traffic;
  char views[48] = "";
  if (figures->run.view_time >= SHORTEST_VIEW_SHOWN)
    (void)snprintf(views, sizeof views, ", views %s", mg_time_text(figures->run.view_time).text);
  mg_say(MG_TONE_PLAIN, "  time     %s %s%s, run %s, output %s",
         figures->imported ? "import" : (figures->update.done ? "update" : "open"),
         mg_time_text(figures->import_time).text, views, mg_time_text(figures->run.run_time).text,
         mg_time_text(figures->output_time).text);
  mg_say(MG_TONE_PLAIN, "  memory   peak %s of %s, %s; %s read, %s written",
         mg_size_text(mg_host_peak_rss(NULL)).text, mg_size_text(figures->memory).text,
         mg_choice_text("run.mode", figures->plan.mode).text,
         mg_size_text(traffic->read_bytes).text, mg_size_text(traffic->written_bytes).text);
}

static void say_ranks(const mg_figures *figures) {
  uint64_t sent = 0;
  uint64_t read = 0;
  uint64_t peak = 0;
  for (const mg_rank_figures *rank = figures->ranks; rank < figures->ranks + figures->rank_count;
       rank++) {
    sent += rank->run.rank.sent_bytes;
    read += rank->run.traffic.read_bytes;
    peak = MG_MAX(peak, rank->peak);
  }
  mg_say(MG_TONE_PLAIN, "  ranks    %u, with a peak of %s at most; in all %s read, %s sent",
         figures->rank_count, mg_size_text(peak).text, mg_size_text(read).text,
         mg_size_text(sent).text);
}

static void say_verdict(const mg_verdict *verdict) {
  char text[sizeof *verdict + 2];
  (void)snprintf(text, sizeof text, "%s%s%s%s%s", verdict->headline, *verdict->hidden ? " " : "",
                 verdict->hidden, *verdict->advice ? " " : "", verdict->advice);
  mg_say_labelled("  verdict  ", text);
}

/* ", with 2 warnings", or nothing. */
static mg_phrase warnings_text(const mg_job *job) {
  unsigned count = 0;
  while (mg_job_warning(job, count)) count++;
  mg_phrase phrase = {""};
  if (count)
    (void)snprintf(phrase.text, sizeof phrase.text, ", with %u warning%s", count, mg_plural(count));
  return phrase;
}

static void say_headline(const mg_session *session, const mg_figures *figures) {
  const mg_run_stats *run = &figures->run;
  uint64_t rounds = run->rounds - run->resumed_from;
  char resumed[64] = "";
  if (run->resumed_from)
    (void)snprintf(resumed, sizeof resumed, ", resumed after round %s",
                   mg_count_text(run->resumed_from).text);
  mg_say(MG_TONE_STRONG, "%s: %s round%s in %s%s%s", figures->algorithm, mg_count_text(rounds).text,
         mg_plural(rounds), mg_time_text(mg_now() - session->start).text, resumed,
         warnings_text(session->job).text);
}

void mg_summarise_run(const mg_session *session) {
  if (mg_console_is_quiet()) return;
  const mg_settings *settings = mg_job_settings(session->job);
  const mg_figures *figures = mg_job_figures(session->job);
  say_headline(session, figures);
  mg_say(MG_TONE_PLAIN, "  graph    %s", mg_graph_text(&figures->graph).text);
  for (size_t i = 0; i < figures->step_count; i++)
    say_step(mg_job_step_figures(session->job, i), figures->step_count > 1);
  say_output(figures, &settings->output);
  say_costs(figures);
  if (figures->rank_count > 1) say_ranks(figures);
  mg_verdict verdict = mg_judge_job(figures, settings, mg_host_cpus(NULL));
  if (verdict.bound != MG_BOUND_NOTHING) say_verdict(&verdict);
}

void mg_summarise_import(const mg_session *session) {
  const mg_figures *figures = mg_job_figures(session->job);
  const mg_store_facts *graph = &figures->graph;
  const char *store = figures->store;
  const mg_update_figures *update = &figures->update;
  if (figures->imported || update->done)
    mg_say(MG_TONE_STRONG, "%s: %s in %s%s", store, update->done ? "updated" : "imported",
           mg_time_text(mg_now() - session->start).text, warnings_text(session->job).text);
  else
    mg_say(MG_TONE_STRONG, "%s: already up to date%s", store, warnings_text(session->job).text);
  if (update->done)
    mg_say(MG_TONE_PLAIN, "  change   %s edge%s removed, %s added, %s merged; %s new %s",
           mg_count_text(update->removed).text, mg_plural(update->removed),
           mg_count_text(update->added).text, mg_count_text(update->merged).text,
           mg_count_text(update->new_vertices).text,
           update->new_vertices == 1 ? "vertex" : "vertices");
  mg_say(MG_TONE_PLAIN, "  graph    %s", mg_graph_text(graph).text);
  mg_say(MG_TONE_PLAIN, "  size     %s, %.2f bytes an edge", mg_size_text(graph->bytes).text,
         (double)graph->bytes / (double)MG_MAX(graph->edges, 1));
  mg_say(MG_TONE_PLAIN, "  memory   peak %s of %s", mg_size_text(mg_host_peak_rss(NULL)).text,
         mg_size_text(figures->memory).text);
}

void mg_summarise_stop(const mg_session *session) {
  const mg_figures *figures = mg_job_figures(session->job);
  int number = mg_stop_signal();
  const char *name = number == SIGINT ? "SIGINT" : (number == SIGHUP ? "SIGHUP" : "SIGTERM");
  const char *next = "The same command starts again.";
  if (figures->opened && figures->store) next = "The same command starts again from the store.";
  if (figures->import_kept) next = "The same command resumes the import.";
  if (figures->checkpoint && (figures->run.checkpointed || figures->run.resumed_from))
    mg_say(MG_TONE_ANSWER,
           "stopped by %s after %s round%s. Run the same command to resume from the checkpoint in "
           "%s.",
           name, mg_count_text(figures->run.rounds).text, mg_plural(figures->run.rounds),
           figures->checkpoint);
  else
    mg_say(MG_TONE_ANSWER, "stopped by %s%s. %s%s", name,
           figures->import_kept ? "" : ", with no checkpoint", next,
           figures->run.rounds && !figures->checkpoint
               ? " Set run.checkpoint to a folder to be able to resume."
               : "");
}
