/* Import: from batches of edges to a published store, inside the budget. */
#ifndef MG_IO_IMPORT_IMPORT_H
#define MG_IO_IMPORT_IMPORT_H

#include "io/input/input.h"
#include "io/store/place.h"
#include "io/store/store.h"

/* Does what mg_input_read() does: calls the sink's `begin` once and then its `batch`, and gives
 * back what it took from the budget before it returns. */
typedef mg_status mg_import_reader(void *context, const mg_env *env, const mg_input_sink *sink,
                                   mg_error *error);

typedef enum {
  MG_IMPORT_GRAPH,
  /* For a change to another store, which may have no edges. Each vertex is its ordinal. */
  MG_IMPORT_CHANGE,
  MG_IMPORT_TEXT_CHANGE /* the same, and the ids are strings even if all are numbers */
} mg_import_purpose;

typedef struct {
  const mg_graph_settings *settings;
  mg_import_reader *read; /* NULL reads files */
  void *read_context;
  const mg_input_list *list; /* those files; NULL for all that `settings` names */
  const mg_store_lock *lock; /* where the store goes; NULL for a temporary one */
  mg_store_origin origin;
  mg_import_purpose purpose;
  /* Keeps its progress, and resumes from that of an import with the same origin. It needs a lock
   * and a list of regular files. */
  bool resumable;
  mg_optional mark_every; /* microseconds at least between marks in that list */
} mg_import_request;

/* Uses all the room in the budget, and on success gives the open store; or NULL, for a change that
 * has no ids. Nothing is left behind but the progress of a resumable import that was stopped, or
 * that had resumed. The store's bytes depend on the edges, the settings and env->memory, and not on
 * threads, timing or the order of the batches. */
mg_status mg_import(const mg_import_request *request, const mg_env *env, mg_store **store,
                    mg_error *error);

#endif
