/* A store's edges as a table, which is then written as an algorithm's result is. */
#ifndef MG_IO_UPDATE_EXPORT_H
#define MG_IO_UPDATE_EXPORT_H

#include "io/results/result.h"

/* It must not move while open. A zeroed one is closed. */
typedef struct {
  mg_result result;
  mg_result_column columns[3];
} mg_edge_table;

/* The rows ascend by source and then by target, and an undirected edge starts at its smaller id.
 * With `keep`, a file of ids, only the edges between those are listed. Close it even if it fails.
 */
mg_status mg_edge_table_open(mg_edge_table *table, const mg_store *store, const char *keep,
                             const mg_env *env, mg_error *error);
void mg_edge_table_close(mg_edge_table *table);

#endif
