/* A job as one of several MPI ranks: what they must have in common, and what rank 0 does for all.
 * Every rank makes these calls, which for a job without run.cluster do the plain thing or nothing.
 */
#ifndef MG_JOB_RANKS_H
#define MG_JOB_RANKS_H

#include "job/state.h"

/* Rank 0 alone imports, and has the results. */
static inline bool mg_job_leads(const mg_job *job) { return !mg_job_rank(job); }

/* A run is between these two. If the first fails, the second is not called. It takes this rank's
 * status and gives that of all, and gathers the figures, warnings and profile on rank 0. */
mg_status mg_ranks_begin_run(mg_job *job, mg_error *error);
mg_status mg_ranks_end_run(mg_job *job, mg_status status, mg_error *error);

/* Rank 0 opens or imports the graph, and the others then open what it did. */
mg_status mg_ranks_open_graph(mg_job *job, mg_error *error);
/* Refuses a step that is not the same on all ranks. `known` is as mg_job_identity() sets it. */
mg_status mg_ranks_compare_step(mg_job *job, const mg_step *step, bool known, mg_error *error);
/* Agrees on `status`, and gives every rank rank 0's flag. */
mg_status mg_ranks_follow(mg_job *job, mg_status status, bool *flag, mg_error *error);

#endif
