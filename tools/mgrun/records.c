/* Streams each record into a file that appears whole or not at all. */
#include "tools/mgrun/records.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "io/results/destination.h"
#include "job/report.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/profile/page.h"
#include "tools/mgrun/profile/trace.h"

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

static bool replaces(const char *path, const char *other) {
  struct stat mine;
  struct stat theirs;
  return !stat(path, &mine) && !stat(other, &theirs) && S_ISREG(mine.st_mode) &&
         mine.st_dev == theirs.st_dev && mine.st_ino == theirs.st_ino;
}

static bool is_standard_output(const char *path) { return !path || !strcmp(path, "-"); }

/* The job makes these checks too, but a failed job still writes its records: one that is refused
 * here is not written at all. */
mg_status mg_records_check(const mg_session *session, bool has_results, mg_error *error) {
  const char *results = mg_job_settings(session->job)->output.path;
  const char *printed = has_results && is_standard_output(results) ? "the results" : NULL;
  record records[RECORD_COUNT];
  list_records(session, records);
  for (const record *one = records; one < records + RECORD_COUNT; one++) {
    if (!one->path) continue;
    if (is_standard_output(one->path)) {
      if (printed)
        return mg_invalid(error, "%s and %s would both go to standard output. Give one a file.",
                          printed, one->key);
      printed = one->key;
      continue;
    }
    if (results && replaces(one->path, results))
      return mg_invalid(error, "output.path and %s are both %s. Give each its own file.", one->key,
                        results);
    MG_TRY(mg_job_check_output(session->job, one->key, one->path, error));
  }
  return MG_OK;
}

typedef struct {
  mg_destination destination;
  mg_status status; /* the first failure stays */
  mg_error *error;
} sink;

static ssize_t write_to_sink(void *cookie, const char *bytes, size_t size) {
  sink *self = cookie;
  if (self->status == MG_OK)
    self->status = mg_destination_write(&self->destination, bytes, size, self->error);
  return (ssize_t)size;
}

static mg_status write_record(const record *one, const mg_account *account, mg_error *error) {
  sink self = {.error = error};
  self.status =
      is_standard_output(one->path)
          ? mg_destination_borrow(&self.destination, STDOUT_FILENO, "standard output", error)
          : mg_destination_open(&self.destination, one->path, error);
  if (self.status == MG_OK) {
    FILE *out = fopencookie(&self, "w", (cookie_io_functions_t){.write = write_to_sink});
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
  mg_account account = {
      .job = session->job, .figures = &figures, .settings = mg_job_settings(session->job)};
  mg_account_end(&account, status, error);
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
