/* Hands a finished run's results to the caller, to a file or to a terminal. */
#include "base/clock.h"
#include "io/results/format.h"
#include "io/results/stream.h"
#include "job/state.h"

static mg_status check_finished(const mg_job *job, mg_error *error) {
  if (mg_job_rank(job))
    return mg_invalid(error, "only rank 0 has the results, and this is rank %u.", mg_job_rank(job));
  return job->finished ? MG_OK : mg_invalid(error, "the job has no results. Run it first.");
}

/* The keys of [output] may have changed since the run. */
mg_status mg_job_check_readable(mg_job *job, mg_error *error) {
  MG_TRY(check_finished(job, error));
  MG_TRY(mg_job_check_row_keys(job, error));
  return mg_job_check_ranking(job, error);
}

mg_status mg_job_output(mg_job *job, const char *path, mg_error *error) {
  double start = mg_now();
  mg_job_enter_phase(job, "output");
  mg_listing listing = mg_job_listing(job);
  mg_outlet outlet = {
      .path = path, .descriptor = job->owner.output, .aligned = !path && job->owner.terminal_rows};
  mg_selection selection = outlet.aligned && !listing.output->top
                               ? mg_listing_screenful(listing, job->owner.terminal_rows)
                               : mg_listing_selection(listing);
  mg_row_counts counts;
  mg_status status = mg_listing_write(listing, selection, outlet, &counts, error);
  job->figures.output_time += mg_now() - start;
  MG_TRY(status);
  job->figures.rows = counts.listed;
  job->figures.rows_written = counts.written;
  job->figures.ranked = selection.ranked;
  return MG_OK;
}

mg_status mg_job_write(mg_job *job, const char *path, mg_error *error) {
  MG_ENTER(job, error);
  if (!path) return mg_invalid(error, "mg_job_write() was given no path");
  MG_TRY(mg_job_check_readable(job, error));
  MG_TRY(mg_job_check_output(job, "mg_job_write()", path, error));
  MG_TRY(mg_result_check_name(path, &job->env, error));
  return mg_job_leave(job, mg_job_output(job, path, error));
}

static mg_status read_rows(mg_job *job, mg_selection selection, mg_row_reader *reader,
                           void *context, mg_error *error) {
  if (!reader) return mg_invalid(error, "the reader of the rows is NULL");
  mg_rows rows = {0};
  mg_status status = mg_listing_open(mg_job_listing(job), selection, &rows, error);
  if (!status) status = mg_stream_rows(&rows, reader, context, error);
  mg_rows_close(&rows);
  return mg_job_leave(job, status);
}

mg_status mg_job_read(mg_job *job, mg_row_reader *reader, void *context, mg_error *error) {
  MG_ENTER(job, error);
  MG_TRY(mg_job_check_readable(job, error));
  return read_rows(job, mg_listing_selection(mg_job_listing(job)), reader, context, error);
}

mg_status mg_job_find(mg_job *job, const char *id, mg_row_reader *reader, void *context,
                      mg_error *error) {
  MG_ENTER(job, error);
  if (!id) return mg_invalid(error, "mg_job_find() was given no id");
  MG_TRY(check_finished(job, error));
  if (mg_job_emits_rows(job))
    return mg_invalid(error, "the result of %s is not one row a vertex", job->algorithm->name);
  mg_selection selection = {.single = true};
  mg_ids *ids;
  MG_TRY(mg_ids_open(job->store, &job->budget, 0, &ids, error));
  mg_status status = mg_ids_find(ids, id, strlen(id), &selection.ordinal, error);
  mg_ids_close(ids);
  if (status) return status;
  if (selection.ordinal == MG_NONE)
    return mg_invalid(error, "the graph has no vertex \"%.200s\"", id);
  return read_rows(job, selection, reader, context, error);
}

const char *mg_job_column(const mg_job *job, size_t index) {
  if (!job || !job->finished || index >= mg_job_outcome(job)->result.column_count) return NULL;
  return mg_job_outcome(job)->result.columns[index].name;
}

const char *mg_job_summary_name(const mg_job *job, size_t index) {
  if (!job || !job->finished || index >= mg_job_outcome(job)->summary_count) return NULL;
  return mg_job_outcome(job)->summary[index].name;
}

const double *mg_job_summary(const mg_job *job, const char *name, size_t *count) {
  if (count) *count = 0;
  for (size_t i = 0; name && mg_job_summary_name(job, i); i++) {
    const mg_summary_entry *entry = &mg_job_outcome(job)->summary[i];
    if (strcmp(entry->name, name)) continue;
    if (count) *count = entry->count;
    return entry->values;
  }
  return NULL;
}
