/* A job that owns the process: its memory, its signals and its standard streams. */
#ifndef MG_TOOLS_MGRUN_SESSION_H
#define MG_TOOLS_MGRUN_SESSION_H

#include "job/command.h"
#include "tools/mgrun/arguments.h"

typedef struct {
  mg_job *job;
  const mg_arguments *arguments;
  double start;
  bool muted;              /* drops notices and warnings, which a repeated run would repeat */
  bool tried_joining, ran; /* the other ranks; mg_job_run() */
} mg_session;

typedef mg_status mg_session_work(mg_session *session, mg_error *error);

/* Describes the job that the arguments name, and does the work. */
mg_status mg_with_job(const mg_arguments *arguments, mg_session_work *work, mg_error *error);

/* The same for a run. */
mg_status mg_with_run(const mg_arguments *arguments, mg_session_work *work, mg_error *error);

/* The same for a graph without an algorithm: see mg_describe_graph(). */
mg_status mg_with_graph(const mg_arguments *arguments, const char *command,
                        const char *const *allowed, mg_session_work *work, mg_error *error);

#endif
