/* The rows of an outcome that the [output] keys ask for: which, in what order, and their writing.
 */
#ifndef MG_JOB_LISTING_H
#define MG_JOB_LISTING_H

#include "job/outcome.h"

typedef struct {
  const mg_outcome *outcome;
  const mg_output_settings *output;
  const mg_env *env;
} mg_listing;

/* Once all columns are named: refuses a wrong output.by, and warns if output.top would rank labels.
 */
mg_status mg_listing_check(mg_listing listing, mg_error *error);

/* What output.top and output.by choose. */
mg_selection mg_listing_selection(mg_listing listing);
/* What to show of those on a screen of this many rows. */
mg_selection mg_listing_screenful(mg_listing listing, uint64_t most);

/* Adds the listing's other choices to the selection. Close the zeroed `rows` even if it fails. */
mg_status mg_listing_open(mg_listing listing, mg_selection selection, mg_rows *rows,
                          mg_error *error);

typedef struct {
  const char *path; /* or NULL, for `descriptor` */
  int descriptor;
  bool aligned; /* as a table for a person */
} mg_outlet;

typedef struct {
  uint64_t listed, written; /* before and after the selection's limit */
} mg_row_counts;

mg_status mg_listing_write(mg_listing listing, mg_selection selection, mg_outlet outlet,
                           mg_row_counts *counts, mg_error *error);

#endif
