/* The trace, in Chrome's JSON format, which Perfetto opens. */
#ifndef MG_TOOLS_MGRUN_PROFILE_TRACE_H
#define MG_TOOLS_MGRUN_PROFILE_TRACE_H

#include "job/report.h"

/* False only without memory. */
bool mg_trace_write(FILE *out, const mg_account *account);

#endif
