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

typedef struct {
  const mg_graph_settings *settings;
  mg_import_reader *read; /* NULL reads the files that `settings` names */
  void *read_context;
  const mg_store_lock *lock;      /* where the store goes; NULL for a temporary one */
  const char *fingerprint, *keys; /* kept in the store, as by mg_builder_publish() */
} mg_import_request;

/* Uses all the room in the budget, and on success gives the open store. After a failure nothing is
 * left behind. The store's bytes depend on the edges, the settings and env->memory, and not on
 * threads, timing or the order of the batches. */
mg_status mg_import(const mg_import_request *request, const mg_env *env, mg_store **store,
                    mg_error *error);

#endif
