/* What a job leaves beside its results: the report, the profile and the trace. */
#ifndef MG_TOOLS_MGRUN_RECORDS_H
#define MG_TOOLS_MGRUN_RECORDS_H

#include "tools/mgrun/session.h"

/* Refuses a record that could not be written, or would replace a file that the job uses. */
mg_status mg_records_check(const mg_session *session, bool has_results, mg_error *error);

/* Writes each record that the job asks for, however the work ended. Returns `status`, or if that is
 * MG_OK the first failure to write one. */
mg_status mg_records_write(const mg_session *session, mg_status status, mg_error *error);

#endif
