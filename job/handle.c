/* Results as a handle of their own: a choice of an archive's rows, written or streamed on demand.
 */
#include <errno.h>
#include <stdlib.h>

#include "io/results/arrow.h"
#include "io/results/format.h"
#include "job/archive.h"
#include "job/state.h"

struct mg_results {
  mg_archive *archive;
  uint64_t top;   /* or 0 for all */
  const char *by; /* the archive's own copy of a column's name, or NULL */
  mg_observer observer;
  atomic_bool stop;
};

#define ENTER(results, error)                                                                      \
  mg_error unwanted;                                                                               \
  if (!(error)) (error) = &unwanted;                                                               \
  if (!(results)) return mg_invalid(error, "%s() was given no results", __func__)

static const char *own_name(const mg_archive *archive, const char *name) {
  size_t column;
  bool found = mg_outcome_find_column(&archive->outcome, name, &column);
  return found ? archive->outcome.result.columns[column].name : NULL;
}

static mg_status new_handle(mg_results **results, mg_error *error) {
  if (!results) return mg_invalid(error, "the place for the new results is NULL");
  *results = calloc(1, sizeof **results);
  return *results ? MG_OK : mg_failed(error, ENOMEM, "cannot keep the results");
}

void mg_job_commit_when_taken(mg_job *job) { job->commits_when_taken = true; }

mg_status mg_job_take_results(mg_job *job, mg_results **results, mg_error *error) {
  MG_ENTER(job, error);
  if (results) *results = NULL;
  MG_TRY(mg_job_check_readable(job, error));
  MG_TRY(new_handle(results, error));
  mg_results *made = *results;
  mg_status status = mg_job_leave(job, mg_archive_make(job, &made->archive, error));
  if (status) {
    free(made);
    *results = NULL;
    return status;
  }
  made->top = job->settings.output.top;
  made->by = own_name(made->archive, job->settings.output.by);
  return MG_OK;
}

void mg_results_free(mg_results *results) {
  if (results) mg_archive_drop(results->archive);
  free(results);
}

mg_status mg_results_observe(mg_results *results, const mg_observer *observer, mg_error *error) {
  ENTER(results, error);
  return mg_observer_copy(observer, &results->observer, error);
}

void mg_results_stop(mg_results *results) {
  if (results) atomic_store(&results->stop, true);
}

uint64_t mg_results_rows(const mg_results *results) {
  if (!results) return 0;
  return results->top ? MG_MIN(results->top, results->archive->listed) : results->archive->listed;
}

const char *mg_results_column(const mg_results *results, size_t index) {
  const mg_result *result = results ? &results->archive->outcome.result : NULL;
  return result && index < result->column_count ? result->columns[index].name : NULL;
}

/* ---- Readings that the handle's observer hears of ---- */

static mg_status begin(mg_results *results, uint64_t top, const char *by, mg_reading *reading,
                       mg_error *error) {
  MG_TRY(mg_reading_open(reading, results->archive, top, by, error));
  reading->job->observer = results->observer;
  reading->job->env.stop = &results->stop;
  return MG_OK;
}

static mg_status end(mg_results *results, mg_reading *reading, mg_status status) {
  mg_reading_close(reading);
  if (status == MG_STOPPED) atomic_store(&results->stop, false);
  return status;
}

static mg_status check_top(const mg_results *results, uint64_t count, const char *by,
                           mg_error *error) {
  const mg_outcome *outcome = &results->archive->outcome;
  if (!count) return mg_invalid(error, "output.top must be at least 1.");
  if (outcome->result.flags & MG_TABLE)
    return mg_invalid(error, "output.top ranks vertices, and this result is not one row a vertex.");
  if (!results->top || !by) return MG_OK;
  const char *order =
      results->by ? results->by : mg_results_column(results, MG_MAX(outcome->rank_column, 1));
  if (!order || !strcmp(by, order)) return MG_OK;
  return mg_invalid(error,
                    "these rows were chosen by \"%s\", and cannot be ranked by \"%.200s\". Take "
                    "the top of the whole result.",
                    order, by);
}

mg_status mg_results_top(mg_results *results, uint64_t count, const char *by, mg_results **top,
                         mg_error *error) {
  if (top) *top = NULL;
  ENTER(results, error);
  MG_TRY(check_top(results, count, by, error));
  if (!by) by = results->by;
  mg_reading reading;
  mg_status status = begin(results, count, by, &reading, error);
  if (!status) status = mg_listing_check(mg_reading_listing(&reading), error);
  MG_TRY(end(results, &reading, status));
  MG_TRY(new_handle(top, error));
  (*top)->archive = mg_archive_hold(results->archive);
  (*top)->top = results->top ? MG_MIN(results->top, count) : count;
  (*top)->by = own_name(results->archive, by);
  return MG_OK;
}

static mg_status write_file(mg_reading *reading, const char *path, mg_error *error) {
  mg_listing listing = mg_reading_listing(reading);
  MG_TRY(mg_job_check_output(reading->job, "the file of results", path, error));
  MG_TRY(mg_result_check_name(path, listing.env, error));
  MG_TRY(mg_reading_load(reading, error));
  mg_row_counts counts;
  return mg_listing_write(listing, mg_listing_selection(listing), (mg_outlet){.path = path},
                          &counts, error);
}

mg_status mg_results_write(mg_results *results, const char *path, mg_error *error) {
  ENTER(results, error);
  if (!path) return mg_invalid(error, "mg_results_write() was given no path");
  mg_reading reading;
  mg_status status = begin(results, results->top, results->by, &reading, error);
  if (!status) status = write_file(&reading, path, error);
  return end(results, &reading, status);
}

mg_status mg_results_show(const mg_results *results, uint64_t most, int descriptor, bool *ranked,
                          mg_error *error) {
  mg_reading reading;
  mg_status status = mg_reading_open(&reading, results->archive, results->top, results->by, error);
  if (!status) {
    mg_listing listing = mg_reading_listing(&reading);
    mg_selection selection = mg_listing_screenful(listing, most);
    mg_row_counts counts;
    *ranked = selection.ranked;
    status = mg_listing_write(
        listing, selection, (mg_outlet){.descriptor = descriptor, .aligned = true}, &counts, error);
  }
  mg_reading_close(&reading);
  return status;
}

/* ---- The stream. It takes its memory for its first batch, since consumers also open streams only
 * to learn the schema, and gives it back after its last. ---- */

typedef struct {
  mg_archive *archive;
  uint64_t top;
  const char *by;
  bool ended;
  mg_reading reading;
  mg_rows rows;
  mg_arrow_rows batches;
  mg_error error; /* of the last failure */
} result_stream;

static int error_number(mg_status status, const mg_error *error) {
  if (status == MG_FAILED) return error->cause ? error->cause : EIO;
  return status ? EINVAL : 0;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema) {
  result_stream *own = stream->private_data;
  return error_number(mg_result_arrow_schema(&own->archive->outcome.result, schema, &own->error),
                      &own->error);
}

static mg_status start_reading(result_stream *own, mg_error *error) {
  MG_TRY(mg_reading_open(&own->reading, own->archive, own->top, own->by, error));
  MG_TRY(mg_reading_load(&own->reading, error));
  mg_listing listing = mg_reading_listing(&own->reading);
  MG_TRY(mg_listing_open(listing, mg_listing_selection(listing), &own->rows, error));
  return mg_arrow_rows_open(&own->batches, &own->rows, error);
}

static void end_reading(result_stream *own) {
  mg_arrow_rows_close(&own->batches);
  mg_rows_close(&own->rows);
  mg_reading_close(&own->reading);
  own->ended = true;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch) {
  result_stream *own = stream->private_data;
  *batch = (struct ArrowArray){0};
  if (own->ended) return error_number(own->error.status, &own->error);
  own->error.status = MG_OK;
  mg_status status = own->reading.job ? MG_OK : start_reading(own, &own->error);
  if (!status) status = mg_arrow_rows_next(&own->batches, batch, &own->error);
  if (status || own->batches.place.row == own->rows.count) end_reading(own);
  own->error.status = status;
  return error_number(status, &own->error);
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
  const result_stream *own = stream->private_data;
  return own->error.status ? own->error.message : NULL;
}

static void release_stream(struct ArrowArrayStream *stream) {
  result_stream *own = stream->private_data;
  end_reading(own);
  mg_archive_drop(own->archive);
  free(own);
  stream->release = NULL;
}

mg_status mg_results_stream(const mg_results *results, struct ArrowArrayStream *stream,
                            mg_error *error) {
  ENTER(results, error);
  if (!stream) return mg_invalid(error, "mg_results_stream() was given no stream to fill");
  result_stream *own = calloc(1, sizeof *own);
  if (!own) return mg_failed(error, ENOMEM, "cannot stream the results");
  own->archive = mg_archive_hold(results->archive);
  own->top = results->top;
  own->by = results->by;
  *stream = (struct ArrowArrayStream){.get_schema = get_schema,
                                      .get_next = get_next,
                                      .get_last_error = get_last_error,
                                      .release = release_stream,
                                      .private_data = own};
  return MG_OK;
}
