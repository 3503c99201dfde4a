/* An edge set: rows of edges on disk, as blocks grouped into shards. A store has one for each
 * direction, and every view is one. Any thread may use an open edge set. */
#ifndef MG_IO_STORE_EDGE_SET_H
#define MG_IO_STORE_EDGE_SET_H

#include "base/env.h"
#include "base/file.h"
#include "io/store/block.h"

typedef enum {
  MG_WEIGHT_NONE,
  MG_WEIGHT_U8,
  MG_WEIGHT_U16,
  MG_WEIGHT_F32,
  MG_WEIGHT_F64
} mg_weight_type;

/* A block in the index. The next entry's first_edge ends it. */
typedef struct {
  uint64_t first_edge;
  uint32_t first_row, last_row;
} mg_block_entry;

/* A run of blocks. The next shard ends it. */
typedef struct {
  uint64_t first_block, first_edge;
  uint32_t first_row, last_row;
  uint64_t inner_edges; /* whose neighbour is between first_row and last_row */
  uint64_t filter_offset;
  uint32_t filter_bytes; /* 0 when a filter could rule out nothing */
  uint32_t filter_checksum;
} mg_shard;

typedef struct {
  /* For the pipeline alone, which may make them direct. Block b is at blocks_at + b *
   * MG_BLOCK_BYTES, and edge e's weight at weights_at + e * weight_bytes. Both starts, and both
   * files' sizes, are multiples of MG_PAGE. */
  mg_file block_file, weight_file;
  uint64_t blocks_at, weights_at;
  mg_file file; /* for blocking reads: the index, filters and cursors */
  uint64_t blocks, edges;
  uint32_t vertices; /* rows and neighbours are below this */
  uint32_t longest_row;
  bool ascending; /* the rows are; false in a sorted view and in a grid */
  mg_weight_type weight_type;
  uint32_t weight_bytes;
  uint32_t shard_count;
  mg_shard *shards; /* and one more, past the end */

  /* For io/store and io/view alone. */
  mg_budget *budget;
  uint32_t salt;
  uint64_t digest, bytes;
  bool disposable; /* a kept view: damage removes its file, so that the next run builds it anew */
  bool in_store;
} mg_edge_set;

/* Reads and checks entries of the index; entry `blocks` is the one past the end. */
mg_status mg_edge_set_index(const mg_edge_set *set, uint64_t first, size_t count,
                            mg_block_entry *entries, mg_error *error);

/* Checks the checksum of block `number`, whose bytes are at `page`. */
mg_status mg_edge_set_check(const mg_edge_set *set, uint64_t number, const void *page,
                            mg_error *error);
/* Where a checked block's edges are, without decoding it. */
void mg_block_span(const void *page, uint64_t *first_edge, uint32_t *edges);
/* Checks the block's weights, which are at `weights`, against the checksum in its page. */
mg_status mg_edge_set_check_weights(const mg_edge_set *set, uint64_t number, const void *page,
                                    const void *weights, mg_error *error);

/* Decodes a checked block, reading nothing outside its page. Whatever the bytes, it either fails or
 * gives rows and neighbours below set->vertices. */
mg_status mg_edge_set_decode(const mg_edge_set *set, mg_simd simd, uint64_t number,
                             const void *page, mg_decoded *block, mg_error *error);
/* Widens `count` stored weights; with MG_WEIGHT_NONE each is 1. */
void mg_weights_widen(mg_weight_type type, const void *stored, size_t count, double *weights);

#endif
