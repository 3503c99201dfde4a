/* Sets a job up around the process, and takes it down. */
#include "tools/mgrun/session.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "job/phrases.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/keys.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/ranks.h"
#include "tools/mgrun/watcher.h"

#define TERMINAL_ROWS 20
/* Resident bytes outside the budget: code, the main stack and the allocator. On Debian 12 they
 * start at 4.3 MiB, and the code that a job pages in adds about the margin. */
#define USUAL_OVERHEAD (11 * MG_MIB / 2)
#define OVERHEAD_MARGIN MG_MIB

static void show_notice(void *context, const char *text) {
  const mg_session *session = context;
  if (!session->muted) mg_say(MG_TONE_NOTICE, "%s", text);
}

static void show_warning(void *context, const char *text) {
  const mg_session *session = context;
  if (!session->muted) mg_say(MG_TONE_WARNING, "%s", text);
}

/* Whether the results may land on the terminal, straight or through a pipe. */
static bool results_may_show(const mg_session *session) {
  const char *path = mg_job_settings(session->job)->output.path;
  struct stat facts;
  bool found = path && strcmp(path, "-") != 0 ? !stat(path, &facts) : !fstat(STDOUT_FILENO, &facts);
  return found && !S_ISREG(facts.st_mode);
}

static void show_progress(void *context, const char *phase, const char *unit, double done,
                          double total) {
  if (done == 0 && !strcmp(phase, "writing the results") && results_may_show(context))
    mg_progress_hide_bar();
  mg_progress_note(phase, unit, done, total);
}

/* The overhead is the same in every ordinary run, so that a plan is; only a large job file or
 * plug-in raises it. A sanitizer's own memory is not the job's. Open MPI gives its ranks a terminal
 * wherever its own output goes, and a file must get every row. */
static void claim_process(mg_job *job) {
  bool terminal = isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_RANK");
  size_t measured = MG_SANITIZED ? 0 : mg_host_rss(NULL) + OVERHEAD_MARGIN;
  mg_job_own(job, &(mg_job_owner){.overhead = MG_MAX(USUAL_OVERHEAD, measured),
                                  .output = STDOUT_FILENO,
                                  .terminal_rows = terminal ? TERMINAL_ROWS : 0});
}

static mg_status begin(mg_session *session, mg_error *error) {
  session->start = mg_now();
  MG_TRY(mg_job_new(&session->job, error));
  claim_process(session->job);
  mg_observer observer = {.size = sizeof observer,
                          .notice = show_notice,
                          .progress = show_progress,
                          .context = session,
                          .warning = show_warning};
  return mg_job_observe(session->job, &observer, error);
}

static mg_status work_on(mg_session *session, mg_session_work *work, mg_error *error) {
  uint64_t memory = mg_job_settings(session->job)->run.memory;
  uint64_t peak = MG_SANITIZED ? 0 : mg_host_peak_rss(NULL);
  if (memory && peak > memory)
    return mg_invalid(error, "run.memory is too small: reading the job took %s. Raise it to %s.",
                      mg_size_text(peak).text, mg_memory_value(peak + USUAL_OVERHEAD).text);
  claim_process(session->job);
  MG_TRY(mg_watcher_start(session->job, error));
  return work(session, error);
}

static mg_status end(mg_session *session, mg_status status) {
  mg_watcher_stop();
  mg_job_free(session->job);
  return status;
}

static mg_status describe_and_work(mg_session *session, mg_session_work *work, mg_error *error) {
  MG_TRY(begin(session, error));
  MG_TRY(mg_describe_job(session->job, session->arguments, error));
  return work_on(session, work, error);
}

mg_status mg_with_job(const mg_arguments *arguments, mg_session_work *work, mg_error *error) {
  mg_session session = {.arguments = arguments};
  return end(&session, describe_and_work(&session, work, error));
}

mg_status mg_with_run(const mg_arguments *arguments, mg_session_work *work, mg_error *error) {
  mg_session session = {.arguments = arguments};
  mg_status status = describe_and_work(&session, work, error);
  return end(&session, mg_session_part(&session, status, error));
}

mg_status mg_with_graph(const mg_arguments *arguments, const char *command,
                        const char *const *allowed, mg_session_work *work, mg_error *error) {
  mg_session session = {.arguments = arguments};
  mg_status status = begin(&session, error);
  if (status == MG_OK) status = mg_describe_graph(session.job, arguments, command, allowed, error);
  if (status == MG_OK) status = work_on(&session, work, error);
  return end(&session, status);
}
