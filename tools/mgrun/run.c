/* The commands that do a job's work and leave its records: running it, planning it, and
 * mgrun import. */
#include "job/report.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/ranks.h"
#include "tools/mgrun/records.h"
#include "tools/mgrun/summary.h"

mg_status mg_conclude(const mg_session *session, mg_status status,
                      void (*summarise)(const mg_session *), mg_error *error) {
  mg_progress_clear();
  status = mg_records_write(session, status, error);
  if (status == MG_STOPPED) mg_summarise_stop(session);
  if (status == MG_OK) summarise(session);
  return status;
}

static mg_status run(mg_session *session, mg_error *error) {
  MG_TRY(mg_session_join(session, error));
  bool leads = !mg_job_rank(session->job);
  if (leads) MG_TRY(mg_records_check(session, true, error));
  session->ran = true;
  mg_status status = mg_job_run(session->job, error);
  return leads ? mg_conclude(session, status, mg_summarise_run, error) : status;
}

mg_status mg_command_run(const mg_arguments *arguments, mg_error *error) {
  return mg_with_run(arguments, run, error);
}

static mg_status plan(mg_session *session, mg_error *error) {
  const char *ranks = mg_argument(session->arguments, "--ranks");
  if (ranks) return mg_plan_ranks(session, ranks, error);
  MG_TRY(mg_job_plan(session->job, error));
  mg_progress_clear();
  mg_plan_write(stdout, session->job);
  return MG_OK;
}

mg_status mg_command_plan(const mg_arguments *arguments, mg_error *error) {
  return mg_with_job(arguments, plan, error);
}

static mg_status refuse_import(mg_error *error) {
  return mg_invalid(error, "import takes inputs and a store: mgrun import INPUT... --store DIR.");
}

static mg_status import(mg_session *session, mg_error *error) {
  if (!mg_job_settings(session->job)->graph.store) return refuse_import(error);
  if (mg_job_settings(session->job)->run.checkpoint)
    return mg_invalid(error, "an import keeps its progress in the store and in run.scratch, so "
                             "run.checkpoint can only be false here.");
  MG_TRY(mg_records_check(session, false, error));
  return mg_conclude(session, mg_job_open(session->job, NULL, error), mg_summarise_import, error);
}

mg_status mg_command_import(const mg_arguments *arguments, mg_error *error) {
  static const char *const allowed[] = {"graph.",          "run.memory",     "run.threads",
                                        "pipeline.direct", "run.simd",       "run.scratch",
                                        "run.strict",      "output.report",  "output.trace",
                                        "output.profile",  "run.checkpoint", NULL};
  if (!arguments->word_count) return refuse_import(error);
  return mg_with_graph(arguments, "import", allowed, import, error);
}
