/* The profile: one HTML file that needs no network. */
#ifndef MG_TOOLS_MGRUN_PROFILE_PAGE_H
#define MG_TOOLS_MGRUN_PROFILE_PAGE_H

#include "job/report.h"

/* False only without memory. */
bool mg_page_write(FILE *out, const mg_account *account);

#endif
