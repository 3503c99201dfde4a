/* A change: some edges or ids that are to meet a store. It is imported as a temporary store of its
 * own, which leaves its ids sorted and its edges distinct. */
#ifndef MG_IO_UPDATE_CHANGE_H
#define MG_IO_UPDATE_CHANGE_H

#include "io/import/import.h"

typedef struct {
  const mg_graph_settings *settings; /* with the store's direction and graph.duplicates */
  mg_import_reader *read;            /* NULL reads the list */
  void *read_context;
  const mg_input_list *list;
} mg_change_source;

typedef enum {
  MG_WEIGHTS_MUST_AGREE, /* edges are refused unless they are weighted as the store's are */
  MG_WEIGHTS_IGNORED
} mg_change_weights;

/* *change is NULL if the source has no ids. Otherwise each of its vertices is its ordinal, and its
 * ids are strings if the store's are. */
mg_status mg_change_import(const mg_change_source *source, mg_change_weights weights,
                           const mg_store *store, const mg_env *env, mg_store **change,
                           mg_error *error);

#endif
