/* The closing lines of a job, on standard error. */
#ifndef MG_TOOLS_MGRUN_SUMMARY_H
#define MG_TOOLS_MGRUN_SUMMARY_H

#include "tools/mgrun/session.h"

void mg_summarise_run(const mg_session *session);
void mg_summarise_import(const mg_session *session);
void mg_summarise_stop(const mg_session *session); /* and how to go on */

#endif
