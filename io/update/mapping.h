/* Gives the ends of an edge set's edges new numbers, and sorts the edges by those. */
#ifndef MG_IO_UPDATE_MAPPING_H
#define MG_IO_UPDATE_MAPPING_H

#include "io/results/tape.h"
#include "io/sort/sort.h"
#include "io/store/edge_set.h"

/* A record is two words: row << 32 | neighbour, and the bits of the weight. */
#define MG_RECORD_WORDS ((size_t)2)
#define MG_RECORD_BATCH 512

static inline uint64_t mg_key_transposed(uint64_t key) { return key << 32 | key >> 32; }

/* Gets at most MG_RECORD_BATCH records, which it may overwrite. */
typedef mg_status mg_record_reader(void *context, uint64_t *records, size_t count, mg_error *error);

/* `map` has a word for each vertex of the set: its new number, or MG_NONE to leave its edges out.
 * The set is read once for each part of the map that fits in `memory`, less half a MiB. */
mg_status mg_map_edges(const mg_edge_set *set, const mg_tape *map, size_t memory, const mg_env *env,
                       mg_record_reader *reader, void *context, mg_error *error);

/* A sort for one writer and about `expected` records, all of whose words are the key. It takes at
 * most `memory`. */
mg_status mg_record_sort_open(size_t words, uint64_t expected, size_t memory, const mg_env *env,
                              mg_sort **sort, mg_error *error);
/* Finishes it, and appends its records to the tape. */
mg_status mg_record_sort_drain(mg_sort *sort, size_t words, mg_tape *tape, mg_error *error);

#endif
