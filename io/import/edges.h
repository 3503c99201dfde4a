/* Edges on their way through the sort, and from there into the builder.
 *
 * A record is a key, row << bits | neighbour, and in a weighted graph the bits of the weight. */
#ifndef MG_IO_IMPORT_EDGES_H
#define MG_IO_IMPORT_EDGES_H

#include "io/import/importer.h"
#include "io/sort/sort.h"

typedef struct {
  mg_importer *import;
  uint32_t bits, words;
  mg_row_side side;
  mg_sort *sort;         /* finished */
  mg_duplicates merging; /* MG_DUPLICATES_UNSET if no key comes twice */
  mg_sort *transposed;   /* unless NULL, gets each edge the other way round */
  size_t writer_memory;
} mg_edge_stream;

/* What mg_emit_edges() takes for each thread, beside `writer_memory`. */
#define MG_EMIT_THREAD_BYTES (48 * MG_KIB)

/* Merges parallel edges, and writes one of the store's edge sets. */
mg_status mg_emit_edges(const mg_edge_stream *stream, mg_error *error);

/* The writer's memory, for one thread, that lets it code a segment without waiting. */
size_t mg_segment_bytes(const mg_importer *import);

#endif
