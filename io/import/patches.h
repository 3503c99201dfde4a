/* The vertex order for graphs such as road networks: compact patches, nested at every scale. */
#ifndef MG_IO_IMPORT_PATCHES_H
#define MG_IO_IMPORT_PATCHES_H

#include "io/import/importer.h"

/* Rewrites import->order.table, which comes in the order of the ids. It stays so if the graph turns
 * out to have no patches, or import->table_memory is under about 12 bytes a vertex. */
mg_status mg_order_in_patches(mg_importer *import, mg_error *error);

#endif
