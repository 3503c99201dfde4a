/* Streams each record into a file that appears whole or not at all. */
#include "tools/mgrun/records.h"

#include <errno.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "io/results/destination.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/keys.h"
#include "tools/mgrun/profile/page.h"
#include "tools/mgrun/profile/trace.h"
#include "tools/mgrun/report.h"

#define RECORD_COUNT 3

typedef struct {
  const char *key, *path;
  bool (*write)(FILE *out, const mg_account *account);
} record;

/* The report is last, so that its peak covers the writing of the others. */
static void list_records(const mg_session *session, record records[RECORD_COUNT]) {
  const mg_output_settings *output = &mg_job_settings(session->job)->output;
  records[0] = (record){"output.trace", output->trace, mg_trace_write};
  records[1] = (record){"output.profile", output->profile, mg_page_write};
  records[2] = (record){"output.report", output->report, mg_report_write};
}

static mg_status spare_job_file(const mg_session *session, const char *key, const char *path,
                                mg_error *error) {
  const char *job_file = mg_job_file_named(session->arguments);
  struct stat job;
  struct stat target;
  if (!path || !job_file || stat(job_file, &job) || stat(path, &target)) return MG_OK;
  if (!S_ISREG(job.st_mode) || job.st_dev != target.st_dev || job.st_ino != target.st_ino)
    return MG_OK;
  return mg_invalid(error, "%s would replace the job file %s. Choose another path.", key, job_file);
}

mg_status mg_records_check(const mg_session *session, mg_error *error) {
  record records[RECORD_COUNT];
  list_records(session, records);
  for (const record *one = records; one < records + RECORD_COUNT; one++) {
    if (!one->path) continue;
    MG_TRY(spare_job_file(session, one->key, one->path, error));
    MG_TRY(mg_destination_check(one->key, one->path, error));
    MG_TRY(mg_job_check_output(session->job, one->key, one->path, error));
  }
  return spare_job_file(session, "output.path", mg_job_settings(session->job)->output.path, error);
}

typedef struct {
  mg_destination destination;
  mg_status status; /* the first failure stays */
  mg_error *error;
} sink;

static ssize_t pour(void *cookie, const char *bytes, size_t size) {
  sink *self = cookie;
  if (self->status == MG_OK)
    self->status = mg_destination_write(&self->destination, bytes, size, self->error);
  return (ssize_t)size;
}

static mg_status write_record(const record *one, const mg_account *account, mg_error *error) {
  sink self = {.error = error};
  self.status = mg_destination_open(&self.destination, one->path, error);
  if (self.status == MG_OK) {
    FILE *out = fopencookie(&self, "w", (cookie_io_functions_t){.write = pour});
    bool whole = out && one->write(out, account);
    if (out && fclose(out)) whole = false;
    if (!whole) self.status = mg_failed(error, ENOMEM, "cannot write %s", one->path);
  }
  if (self.status == MG_OK) self.status = mg_destination_commit(&self.destination, error);
  mg_destination_close(&self.destination);
  return self.status;
}

mg_status mg_records_write(const mg_session *session, mg_status status, mg_error *error) {
  mg_recorder *recorder = mg_job_recorder(session->job);
  mg_figures figures = *mg_job_figures(session->job);
  bool stopped = status == MG_STOPPED || (status == MG_FAILED && error->cause == EPIPE);
  mg_account account = {.figures = &figures,
                        .settings = mg_job_settings(session->job),
                        .status = stopped ? "stopped" : (status == MG_OK ? "done" : "failed"),
                        .problem = status == MG_OK || stopped ? NULL : error->message};
  if (recorder) account.timeline = mg_recorder_timeline(recorder);
  record records[RECORD_COUNT];
  list_records(session, records);
  for (const record *one = records; one < records + RECORD_COUNT; one++) {
    if (!one->path || (!recorder && one->write != mg_report_write)) continue;
    account.total_time = mg_now() - session->start;
    account.peak = mg_host_peak_rss(NULL);
    mg_error failure;
    if (write_record(one, &account, &failure) == MG_OK) continue;
    if (status == MG_OK) {
      *error = failure;
      status = failure.status;
      account.status = "failed";
      account.problem = error->message;
    } else if (failure.cause != EPIPE) {
      mg_say(MG_TONE_ERROR, "%s", failure.message);
    }
  }
  return status;
}
