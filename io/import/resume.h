/* What all stages of an import put in its bookmark, and take from it. Each adds what is its own. */
#ifndef MG_IO_IMPORT_RESUME_H
#define MG_IO_IMPORT_RESUME_H

#include "io/import/importer.h"

/* Has the import keep its progress, and takes up what an earlier one kept. The stage that is found
 * finishes that with mg_resume_end(), and until then a failure is blamed on the bookmark. */
mg_status mg_resume_begin(mg_importer *import, mg_error *error);
mg_status mg_resume_end(mg_importer *import, mg_error *error);

/* Makes the spool that was just opened a kept one, if the import keeps its progress. */
mg_status mg_keep_spool(mg_importer *import, mg_kept_spill which, mg_error *error);

/* Completes the mark with the import's own state, and saves it. */
mg_status mg_leave_mark(mg_importer *import, mg_import_mark *mark, mg_error *error);

#endif
