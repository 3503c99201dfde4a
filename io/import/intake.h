/* The first phase: reads the input into the spool. */
#ifndef MG_IO_IMPORT_INTAKE_H
#define MG_IO_IMPORT_INTAKE_H

#include "io/import/entries.h"

/* What the phase leaves for the next. It starts zeroed. */
typedef struct {
  mg_row_set numbers;    /* the rows whose ids are all numbers, in the import's spool */
  mg_number least, most; /* of those ids */
  /* The other rows, or NULL if there are none. Their strings have gone straight to the sort, and
   * are not spooled. The caller closes them, even after a failure. */
  mg_entries *entries;
} mg_intake;

/* Also opens the import's spool, and sets its direction and type of weight. It goes on from the
 * import's bookmark, and leaves marks after files and at the end. */
mg_status mg_take_in(mg_importer *import, const mg_env *reader_env, mg_intake *intake,
                     mg_error *error);

#endif
