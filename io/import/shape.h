/* Finds out from a sample what kind of structure a graph has. */
#ifndef MG_IO_IMPORT_SHAPE_H
#define MG_IO_IMPORT_SHAPE_H

#include "io/import/shortlist.h"

typedef enum {
  MG_SHAPE_RANDOM, /* its degrees explain its edges, so it has no clusters to find */
  MG_SHAPE_SPARSE, /* few neighbours a vertex: roads, trees, chains */
  MG_SHAPE_DENSE   /* many, and shared more often than by chance: communities, meshes in space */
} mg_graph_shape;

/* The first `hubs` vertices of import->order are left out of account. */
mg_status mg_find_shape(mg_importer *import, const mg_shortlist *shortlist, uint32_t hubs,
                        mg_graph_shape *shape, mg_error *error);

#endif
