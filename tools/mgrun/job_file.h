/* Reads a job file, however an editor saved it. */
#ifndef MG_TOOLS_MGRUN_JOB_FILE_H
#define MG_TOOLS_MGRUN_JOB_FILE_H

#include "base/error.h"
#include "tools/mgrun/toml.h"

#define MG_JOB_FILE_LIMIT MG_MIB

/* Free *toml whether or not this succeeds. */
mg_status mg_job_file_read(const char *path, mg_toml **toml, mg_error *error);

#endif
