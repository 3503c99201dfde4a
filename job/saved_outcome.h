/* A finished step's outcome in a file, so that the next step has all the memory. A copy of the file
 * in the folder of checkpoints lets a job that was stopped pass over the step. */
#ifndef MG_JOB_SAVED_OUTCOME_H
#define MG_JOB_SAVED_OUTCOME_H

#include "job/outcome.h"

typedef struct mg_saved_column mg_saved_column;

/* A zeroed one is closed. */
typedef struct {
  const mg_env *env;
  mg_file file; /* temporary */
  uint64_t bytes;
  size_t column_count;
  mg_saved_column *columns;
} mg_saved_outcome;

/* What else is known of the run that made it. */
typedef struct {
  uint64_t rounds;
  mg_mode mode;
  mg_packed_caveats warnings;
} mg_saved_facts;

/* The outcome has one row a vertex. Close `saved` even if these fail. */
mg_status mg_saved_write(mg_saved_outcome *saved, const mg_outcome *outcome,
                         const mg_saved_facts *facts, const mg_env *env, mg_error *error);
/* Fills an outcome that was just opened, whose columns then come from the file, and repeats the
 * warnings through the environment. */
mg_status mg_saved_read(mg_saved_outcome *saved, mg_outcome *outcome, mg_saved_facts *facts,
                        mg_error *error);
/* Brings that outcome's columns into memory, where rows are gathered without a sort. */
mg_status mg_saved_load(mg_saved_outcome *saved, mg_outcome *outcome, mg_error *error);
void mg_saved_close(mg_saved_outcome *saved);

/* The copy, by the folder and the identity of the step's run. If there is no sound one,
 * mg_saved_restore() leaves `saved` closed. */
uint64_t mg_saved_identity(const mg_run_request *run);
mg_status mg_saved_keep(const mg_saved_outcome *saved, const mg_run_request *run, mg_error *error);
mg_status mg_saved_restore(mg_saved_outcome *saved, const mg_run_request *run, mg_error *error);
void mg_saved_remove(const mg_run_request *run);

#endif
