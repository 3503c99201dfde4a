/* Makes a new store from an old one and a change, inside the budget. The vertices keep their
 * numbers, and new ones follow in the order of their ids. */
#ifndef MG_IO_UPDATE_UPDATE_H
#define MG_IO_UPDATE_UPDATE_H

#include "io/update/change.h"
#include "io/update/merge.h"

typedef struct {
  const mg_store *store;
  const mg_change_source *remove, *add; /* either may be NULL; removals come first */
  mg_duplicates duplicates;
  uint64_t shard_edges;
  const mg_store_lock *lock; /* of the store's folder; NULL for a temporary store */
  const mg_store_origin *origin;
} mg_update_request;

/* The new store keeps the old one's caveats and those of the additions. `store` stays open, and
 * after a failure its folder is as it was. */
mg_status mg_update(const mg_update_request *request, const mg_env *env, mg_store **updated,
                    mg_edit_counts *counts, mg_error *error);

#endif
