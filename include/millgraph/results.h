/* For programs: a run's results as a handle of their own, which outlives later runs and the job.
 *
 * Caveats first.
 * - Their values lie in a temporary file without a name, which goes when the last handle or stream
 *   on them does. The store may be changed or deleted meanwhile.
 * - Each reading, that is each mg_results_write() and each open stream, may take up to the job's
 *   run.memory. Between readings they hold at most 200 KiB.
 * - Any number of threads may call the functions that take a const handle. Of the others, only
 *   mg_results_stop() may be called during another call. */
#ifndef MILLGRAPH_RESULTS_H
#define MILLGRAPH_RESULTS_H

#include "job.h"

typedef struct mg_results mg_results;

/* Moves the results out of the job, with the rows that its [output] keys choose. The job's memory
 * is then free for its next run. Read its summary and its report first, since those end too. After
 * a failure the job still has its results. */
MG_API mg_status mg_job_take_results(mg_job *job, mg_results **results, mg_error *error);
/* NULL is ignored. */
MG_API void mg_results_free(mg_results *results);

/* As for a job. A new handle has no observer. */
MG_API mg_status mg_results_observe(mg_results *results, const mg_observer *observer,
                                    mg_error *error);
MG_API void mg_results_stop(mg_results *results);

MG_API uint64_t mg_results_rows(const mg_results *results);
/* The name of a column, from 0 until NULL. */
MG_API const char *mg_results_column(const mg_results *results, size_t index);

/* A new handle on the best `count` rows, as output.top chooses them; `by` is as output.by, and may
 * be NULL. Nothing is copied. Rows that were already chosen so keep their order. */
MG_API mg_status mg_results_top(mg_results *results, uint64_t count, const char *by,
                                mg_results **top, mg_error *error);

/* As mg_job_write(). */
MG_API mg_status mg_results_write(mg_results *results, const char *path, mg_error *error);

/* Fills `stream`, which the caller releases, with the rows as Arrow batches. Their types are those
 * of a Parquet result. The stream outlives the handle, and each batch the stream. */
MG_API mg_status mg_results_stream(const mg_results *results, struct ArrowArrayStream *stream,
                                   mg_error *error);

#endif
