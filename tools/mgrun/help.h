/* Help, from the tables of commands, options and keys, and from the algorithms' descriptors. */
#ifndef MG_TOOLS_MGRUN_HELP_H
#define MG_TOOLS_MGRUN_HELP_H

#include <stdio.h>

#include "base/error.h"

void mg_help_usage(FILE *out);

/* Prints a topic, or with NULL the overview. */
mg_status mg_help(const char *topic, mg_error *error);

#endif
