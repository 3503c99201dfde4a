/* Where the budget is roomy, the blocks of an edge set are kept as they were decoded. They take
 * about twice the memory of stored ones, and are neither read nor checked again. */
#ifndef MG_RUNTIME_EDGES_DECODED_BLOCKS_H
#define MG_RUNTIME_EDGES_DECODED_BLOCKS_H

#include "io/store/edge_set.h"

typedef struct mg_decoded_blocks mg_decoded_blocks;

/* What all of a set's blocks take at most. */
size_t mg_decoded_blocks_bytes(const mg_edge_set *set);
mg_status mg_decoded_blocks_open(const mg_edge_set *set, mg_budget *budget,
                                 mg_decoded_blocks **blocks, mg_error *error);
/* NULL is ignored by both. */
void mg_decoded_blocks_close(mg_decoded_blocks *blocks, mg_budget *budget);
size_t mg_decoded_blocks_used(const mg_decoded_blocks *blocks);

/* For the thread that has the block's extent. Keeping fails only for a set that has more rows or
 * edges than it says. Finding sets all of *rows but its weights and what concerns the worker. */
bool mg_decoded_blocks_keep(mg_decoded_blocks *blocks, uint64_t number, const mg_decoded *block);
bool mg_decoded_blocks_find(const mg_decoded_blocks *blocks, uint64_t number, mg_block *rows,
                            uint64_t *first_edge);

#endif
