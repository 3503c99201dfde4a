/* Gives a job its keys, from a job file and from the command line. */
#ifndef MG_TOOLS_MGRUN_KEYS_H
#define MG_TOOLS_MGRUN_KEYS_H

#include "tools/mgrun/arguments.h"

/* For JOB.toml, or ALGORITHM INPUT...; and the options. */
mg_status mg_describe_job(mg_job *job, const mg_arguments *arguments, mg_error *error);

/* For a command whose words are inputs, and which runs no algorithm. A key is refused unless it
 * starts with one of `allowed`, which ends in NULL. */
mg_status mg_describe_graph(mg_job *job, const mg_arguments *arguments, const char *command,
                            const char *const *allowed, mg_error *error);

#endif
