/* Reads a run of an edge set's blocks in order, with blocking calls: for work outside the pipeline.
 * A cursor belongs to one thread. */
#ifndef MG_IO_STORE_CURSOR_H
#define MG_IO_STORE_CURSOR_H

#include "io/store/edge_set.h"

#define MG_CURSOR_BYTES (320 * MG_KIB) /* taken from the budget, at most */

typedef struct mg_cursor mg_cursor;

/* The cursor starts with all the blocks before it. `weights` asks for them to be read. */
mg_status mg_cursor_open(const mg_edge_set *set, const mg_env *env, bool weights,
                         mg_cursor **cursor, mg_error *error);
void mg_cursor_close(mg_cursor *cursor);

/* Restricts it to the blocks from `first` up to `end` - 1. */
void mg_cursor_seek(mg_cursor *cursor, uint64_t first, uint64_t end);

/* *block is the next block, checked and decoded, or NULL at the end. It is valid until the next
 * call, and so are the weights. */
mg_status mg_cursor_next(mg_cursor *cursor, const mg_decoded **block, mg_error *error);
/* Those of the current block, 1 in a set without any; NULL if they were not asked for. */
const double *mg_cursor_weights(const mg_cursor *cursor);

/* The current block as it is stored, which the caller may change. */
void *mg_cursor_page(mg_cursor *cursor);

#endif
