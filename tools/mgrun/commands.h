/* The subcommands. Each gets the arguments after its name, and leaves an error for main() to print.
 */
#ifndef MG_TOOLS_MGRUN_COMMANDS_H
#define MG_TOOLS_MGRUN_COMMANDS_H

#include "tools/mgrun/session.h"

typedef mg_status mg_command_body(const mg_arguments *arguments, mg_error *error);

typedef enum {
  MG_COMMAND_RUN,
  MG_COMMAND_PLAN,
  MG_COMMAND_TUNE,
  MG_COMMAND_IMPORT,
  MG_COMMAND_UPDATE,
  MG_COMMAND_EXPORT,
  MG_COMMAND_INFO,
  MG_COMMAND_VERIFY,
  MG_COMMAND_CLEAN,
  MG_COMMAND_GENERATE,
  MG_COMMAND_HELP
} mg_command_id;

typedef struct {
  const char *name; /* NULL for running a job, which has none */
  mg_command_id id;
  unsigned kind;
  const char *usage, *summary, *details;
} mg_command;

const mg_command *mg_command_at(size_t index); /* from 0 until NULL */

mg_command_body mg_command_run, mg_command_plan, mg_command_import, mg_command_update,
    mg_command_export, mg_command_clean, mg_command_info, mg_command_verify, mg_command_tune,
    mg_command_generate, mg_command_help;

/* After a command's work: writes the records, and gives the summary or says that it stopped. */
mg_status mg_conclude(const mg_session *session, mg_status status,
                      void (*summarise)(const mg_session *), mg_error *error);

#endif
