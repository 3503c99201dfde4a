/* The file of an edge set: a page of header, the blocks, the weights, the index, the table of
 * shards and the filters. Zeros pad the weights and the filters to whole pages. */
#ifndef MG_IO_STORE_SET_FILE_H
#define MG_IO_STORE_SET_FILE_H

#include "io/store/edge_set.h"
#include "io/store/format.h"

#define MG_SET_MAGIC "MGEDGES\n"
#define MG_MOST_ENTRIES (UINT64_C(1) << 48) /* what a block's trailer can count */

typedef struct {
  mg_stamp stamp;
  uint64_t blocks, edges;
  uint64_t bytes; /* of the whole file */
  uint64_t digest;
  uint64_t appendix_bytes; /* of a view's own, between the table of shards and the filters */
  uint32_t vertices, longest_row, shard_count;
  uint32_t ascending, weight_type;
  uint32_t shards_checksum, appendix_checksum;
  uint8_t zeros[MG_PAGE - 84];
} mg_set_header;

typedef struct {
  uint32_t first_edge_low, first_edge_high, first_row, last_row;
  uint32_t checksum;
} mg_index_record;

_Static_assert(sizeof(mg_set_header) == MG_PAGE, "the blocks are aligned");
_Static_assert(sizeof(mg_shard) == 48, "mg_shard is also the record on disk");

/* Where each part starts, from the counts in `set`. */
uint64_t mg_set_weights_at(const mg_edge_set *set);
uint64_t mg_set_index_at(const mg_edge_set *set);
uint64_t mg_set_shards_at(const mg_edge_set *set);
uint64_t mg_set_appendix_at(const mg_edge_set *set);

mg_index_record mg_index_record_for(const mg_block_entry *entry, uint32_t salt, uint64_t number);

/* Takes the files over, even if it fails. */
mg_status mg_edge_set_adopt(mg_file_pair *files, uint32_t salt, mg_budget *budget,
                            mg_edge_set **set, mg_error *error);
void mg_edge_set_close(mg_edge_set *set);

mg_status mg_edge_set_header(const mg_edge_set *set, mg_set_header *header, mg_error *error);

/* Reports that the set's `what` with this number, such as block 7, is damaged. */
void mg_edge_set_blame(const mg_edge_set *set, const char *what, uint64_t number, mg_error *error);
#define mg_set_damaged(set, what, number, error)                                                   \
  (mg_edge_set_blame(set, what, number, error), MG_FAILED)

/* ---- Weights ---- */

uint32_t mg_weight_bytes(mg_weight_type type);
/* The narrowest type, from `type` up, that holds each of the weights exactly. */
mg_weight_type mg_weights_type(mg_weight_type type, const double *weights, size_t count);
/* The reverse of mg_weights_widen(), for a type that holds them. */
void mg_weights_narrow(mg_weight_type type, const double *weights, size_t count, void *stored);

#endif
