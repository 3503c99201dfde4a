/* Gives a program the report and the plan, as texts that the job keeps. */
#include <errno.h>
#include <locale.h>
#include <stdlib.h>

#include "io/device/host.h"
#include "job/report.h"
#include "job/state.h"

static bool write_report(FILE *out, mg_job *job) {
  mg_figures figures = *mg_job_figures(job);
  mg_account account = {.job = job,
                        .figures = &figures,
                        .settings = &job->settings,
                        .total_time = figures.import_time + job->last_run.seconds,
                        .peak = mg_host_peak_rss(NULL)};
  mg_account_end(&account, job->last_run.error.status, &job->last_run.error);
  return mg_report_write(out, &account);
}

static bool write_plan(FILE *out, mg_job *job) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  if (!plain) return false;
  locale_t callers = uselocale(plain);
  mg_plan_write(out, job);
  uselocale(callers);
  freelocale(plain);
  return true;
}

static mg_status state(mg_job *job, bool (*write)(FILE *, mg_job *), const char **text,
                       mg_error *error) {
  free(job->statement);
  job->statement = NULL;
  size_t size;
  FILE *out = open_memstream(&job->statement, &size);
  bool whole = out && write(out, job) && !ferror(out);
  if (out && fclose(out)) whole = false;
  if (!whole || !job->statement) return mg_failed(error, ENOMEM, "cannot describe the job");
  *text = job->statement;
  return MG_OK;
}

mg_status mg_job_report(mg_job *job, const char **json, mg_error *error) {
  MG_ENTER(job, error);
  if (!json) return mg_invalid(error, "mg_job_report() was given no place for the text");
  if (!job->last_run.known) return mg_invalid(error, "the job has no report. Run it first.");
  return state(job, write_report, json, error);
}

mg_status mg_job_explain(mg_job *job, const char **text, mg_error *error) {
  MG_ENTER(job, error);
  if (!text) return mg_invalid(error, "mg_job_explain() was given no place for the text");
  MG_TRY(mg_job_plan(job, error));
  return state(job, write_plan, text, error);
}
