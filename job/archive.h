/* An archive: a run's results, moved out of their job into temporary files, with all that reading
 * them takes. It never changes, so any thread may read it. */
#ifndef MG_JOB_ARCHIVE_H
#define MG_JOB_ARCHIVE_H

#include "job/listing.h"
#include "job/saved_outcome.h"
#include "job/shared_ids.h"

typedef struct {
  atomic_size_t holders;
  mg_shared_ids *ids;
  mg_job *keys; /* has the job's keys, and does no work */
  mg_env env;   /* for the files below */
  mg_saved_outcome saved;
  mg_outcome outcome;
  uint64_t listed; /* rows, before output.top */
} mg_archive;

/* Of a job that has finished. The job's results end if it succeeds. */
mg_status mg_archive_make(mg_job *job, mg_archive **archive, mg_error *error);
mg_archive *mg_archive_hold(mg_archive *archive);
/* NULL is ignored. */
void mg_archive_drop(mg_archive *archive);

/* One reading of an archive. It must not move while open. A zeroed one is closed. */
typedef struct {
  mg_job *job;        /* lends the budget, the threads and the line to the observer */
  mg_outcome outcome; /* borrows all but its list of columns */
  mg_output_settings output;
  char *loaded; /* the columns, if they were brought into memory */
  size_t loaded_bytes;
} mg_reading;

/* `top` and `by` stand for those keys of [output]. Close it even if it fails. */
mg_status mg_reading_open(mg_reading *reading, const mg_archive *archive, uint64_t top,
                          const char *by, mg_error *error);
/* Brings the columns into memory if that saves a sort, and there is room. */
mg_status mg_reading_load(mg_reading *reading, mg_error *error);
mg_listing mg_reading_listing(const mg_reading *reading);
void mg_reading_close(mg_reading *reading);

#endif
