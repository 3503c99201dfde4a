/* What a job says of itself: the JSON report, and the plan. */
#ifndef MG_JOB_REPORT_H
#define MG_JOB_REPORT_H

#include <jansson.h>

#include "job/command.h"
#include "runtime/profile/recorder.h"

/* All that is known of a job that has ended. */
typedef struct {
  mg_job *job; /* for its warnings and its steps */
  const mg_figures *figures;
  const mg_settings *settings;
  const char *status;  /* "done", "stopped" or "failed" */
  const char *problem; /* why it failed, or NULL */
  double total_time;
  uint64_t peak;
  mg_timeline timeline; /* empty if nothing was recorded */
} mg_account;

/* Sets `status` and `problem` from how the job ended. */
void mg_account_end(mg_account *account, mg_status status, const mg_error *error);

/* These are NULL or false only without memory. */
json_t *mg_report_json(const mg_account *account);
json_t *mg_graph_json(const mg_figures *figures);
bool mg_report_write(FILE *out, const mg_account *account);

/* After mg_job_plan(). */
void mg_plan_write(FILE *out, mg_job *job);

/* After mg_job_plan_rank(): a row for each algorithm, under a heading if this is rank 0. */
void mg_plan_write_rank(FILE *out, mg_job *job);

/* A string from any bytes, such as a file's name: what is not UTF-8 becomes U+FFFD. */
json_t *mg_json_text(const char *bytes);

#endif
