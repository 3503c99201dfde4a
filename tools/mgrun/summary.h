/* The closing lines of a job, on standard error. */
#ifndef MG_TOOLS_MGRUN_SUMMARY_H
#define MG_TOOLS_MGRUN_SUMMARY_H

#include "tools/mgrun/session.h"

typedef struct {
  char text[128];
} mg_graph_phrase;

/* "7,115 vertices, 103,689 edges, directed" */
mg_graph_phrase mg_graph_text(const mg_store_facts *graph);

void mg_summarise_run(const mg_session *session);
void mg_summarise_import(const mg_session *session);
void mg_summarise_stop(const mg_session *session); /* and how to go on */

#endif
