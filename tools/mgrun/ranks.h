/* mgrun as one of several MPI ranks: rank 0 speaks for all. */
#ifndef MG_TOOLS_MGRUN_RANKS_H
#define MG_TOOLS_MGRUN_RANKS_H

#include "tools/mgrun/session.h"

/* Before a run: joins the other ranks if the job asks for that, and silences all but rank 0. */
mg_status mg_session_join(mg_session *session, mg_error *error);

/* When a run's session is over, or has failed before the run: tells the other ranks of such a
 * failure, and returns the status for this process. Where rank 0 reports one, the others succeed,
 * since a launcher kills every rank as soon as one fails. */
mg_status mg_session_part(mg_session *session, mg_status status, mg_error *error);

/* mgrun plan --ranks. */
mg_status mg_plan_ranks(mg_session *session, const char *count, mg_error *error);

#endif
