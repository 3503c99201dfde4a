/* What a store remembers beside its recipe: the files that it has, and its updates.
 * docs/store-format.md gives the bytes. */
#ifndef MG_JOB_HISTORY_H
#define MG_JOB_HISTORY_H

#include "io/input/input.h"
#include "io/store/store.h"

/* All zeros for a store that keeps none, as those of Millgraph 0.1 do. */
typedef struct {
  uint64_t updates; /* since the import */
  uint64_t edits;   /* those of them that did not come from the store's own input */
  uint64_t imported_entries, imported_blocks; /* of its out-edges before the first update */
  uint64_t vertices_fingerprint;
  uint64_t file_count; /* their fingerprints follow, ascending */
} mg_history;

mg_history mg_history_of(const mg_store_origin *origin);
/* The history of the store that an update makes of this one. */
mg_history mg_history_after_update(const mg_store *store, bool edit);

/* Sets origin->history to memory for free(), with the fingerprints of `files` unless that is NULL.
 */
mg_status mg_history_pack(mg_history history, const mg_input_files *files, mg_store_origin *origin,
                          mg_error *error);

/* A few files that the store has, to show how the rest are read, and then those that it lacks. */
typedef struct {
  mg_input_files files; /* its paths are borrowed */
  size_t guides;
} mg_gained_files;

/* Leaves the zeroed `gained` so unless the files are all of the store's, unchanged, and some more.
 * Free it even if this fails. */
mg_status mg_history_gain(const mg_store_origin *origin, const mg_input_files *files,
                          mg_gained_files *gained, mg_error *error);
void mg_gained_files_free(mg_gained_files *gained);

/* How many times as much room an edge takes as it did when the store was imported, if that is so
 * much more that importing the graph anew would speed jobs up; otherwise 0. */
double mg_history_decay(const mg_store *store);

#endif
