/* What an algorithm names as its result: columns, rows and the summary. */
#ifndef MG_JOB_OUTCOME_H
#define MG_JOB_OUTCOME_H

#include "io/results/rows.h"
#include "job/caller.h"
#include "job/command.h"

/* A zeroed one is closed. */
struct mg_outcome {
  mg_result result;
  size_t summary_count;
  mg_summary_entry *summary; /* each entry's values and name are one allocation */
  bool named_in_setup, keeps_rows;
  size_t rank_column; /* or 0 for the first after `vertex` */
  bool offers_sizes;  /* its algorithm has the key `sizes` */
  size_t limit_count;
  mg_row_limit
      limits[MG_MOST_STEPS]; /* an algorithm sets one at most, and the job's table has them all */
};

/* Before the run is planned, since a table's buffer comes out of the budget. Close it even if it
 * fails. */
mg_status mg_outcome_open(mg_outcome *outcome, uint32_t flags, const mg_store *store,
                          const mg_env *env, mg_error *error);
/* `array` is for result.read. These check the name, and copy it and the entry's values. */
mg_status mg_outcome_add_column(mg_outcome *outcome, const char *name, mg_column_type type,
                                const void *array, mg_error *error);
mg_status mg_outcome_add_summary(mg_outcome *outcome, mg_summary_entry entry, mg_error *error);
bool mg_outcome_find_column(const mg_outcome *outcome, const char *name, size_t *column);
/* After the run, when the arrays have stopped moving. */
void mg_outcome_settle(mg_outcome *outcome);
void mg_outcome_close(mg_outcome *outcome);

#endif
