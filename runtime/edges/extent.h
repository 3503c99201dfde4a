/* An edge set as a run reads it: cut into extents, each of which is one task. An extent is as many
 * adjacent shards as a buffer holds, or a part of a larger shard, whose blocks thus spread over the
 * evaluators. It is what is loaded, cached, reentered and given a state. */
#ifndef MG_RUNTIME_EDGES_EXTENT_H
#define MG_RUNTIME_EDGES_EXTENT_H

#include "io/store/edge_set.h"
#include "runtime/edges/decoded_blocks.h"
#include "runtime/pipeline/buffers.h"
#include "sched/disk.h"
#include "sched/states.h"

typedef struct mg_extent_table mg_extent_table;

/* Where an extent's bytes are. */
typedef struct {
  uint8_t *memory;    /* its blocks and then the pages of their weights, or NULL */
  mg_buffer *buffer;  /* that `memory` is in, or NULL */
  const void *packed; /* a compressed copy in the cache, or NULL */
  uint32_t packed_size;
  bool cached;  /* `memory` is its own place in the cache */
  bool decoded; /* all its blocks are among the table's decoded ones */
} mg_residence;

typedef struct {
  mg_extent_table *table;
  uint64_t first_block, first_edge;
  uint32_t blocks, edge_count;
  mg_vertex first_row, last_row;
  uint32_t cell;              /* in a grid */
  bool continued, unfinished; /* its first row is also in the extent before; its last, after */
  mg_residence at;

  /* For pass.c. While it is under way, its state and residence are its task's. */
  mg_state state;
  uint32_t visits;      /* tasks so far that wanted any of its blocks */
  uint32_t blocks_read; /* so far */
  bool under_way;       /* submitted, and not yet retired */
  uint8_t turn;
} mg_extent;

struct mg_extent_table {
  const mg_edge_set *set; /* NULL until it is open */
  bool weighted;          /* kernels get weights */
  size_t weight_bytes;    /* read for each edge */
  mg_simd simd;
  mg_block_entry *index; /* NULL unless it was asked for */
  mg_extent *extents;
  uint32_t count, room;
  /* A bit a block: it is in its extent's memory; it has been checked since it was read. */
  uint64_t *valid, *checked;

  /* The cache's own. */
  mg_extent_table *next_cached;
  mg_decoded_blocks *decoded; /* or NULL */
  uint32_t full_passes;       /* that decoded every block */
};

/* Makes a table with no extents yet. Close it even after a failure. */
mg_status mg_extent_table_open(mg_extent_table *table, const mg_edge_set *set, bool weighted,
                               bool indexed, const mg_env *env, mg_error *error);
/* No buffer or cache may hold one of its extents. */
void mg_extent_table_close(mg_extent_table *table, mg_budget *budget);

/* The first block whose last row is not below `row`. The table has an index and ascending rows. */
uint64_t mg_block_of_row(const mg_extent_table *table, mg_vertex row);
/* The same for extents, which needs no index. */
uint32_t mg_extent_of_row(const mg_extent_table *table, mg_vertex row);
uint32_t mg_shard_of_block(const mg_edge_set *set, uint64_t block);

/* Makes the buffer the extent's memory, until it is evicted. */
void mg_extent_move_into(mg_extent *extent, mg_buffer *buffer);
/* Forgets what the extent's memory holds, and gives up its buffer. */
void mg_extent_evict(mg_extent *extent);

static inline uint32_t mg_extent_number(const mg_extent *extent) {
  return (uint32_t)(extent - extent->table->extents);
}

static inline mg_range mg_extent_blocks(const mg_extent *extent) {
  return (mg_range){extent->first_block, extent->first_block + extent->blocks};
}

/* The pages of the weight stream that hold these edges, as byte offsets. */
static inline mg_range mg_weight_pages(const mg_extent_table *table, uint64_t first, uint64_t end) {
  return (mg_range){mg_round_down(first * table->weight_bytes, MG_PAGE),
                    mg_round_up(end * table->weight_bytes, MG_PAGE)};
}

static inline size_t mg_extent_bytes(const mg_extent *extent) {
  mg_range weights =
      mg_weight_pages(extent->table, extent->first_edge, extent->first_edge + extent->edge_count);
  return extent->blocks * MG_BLOCK_BYTES + (weights.end - weights.first);
}

/* Where byte `offset` of the weight stream is, in a loaded extent. */
static inline uint8_t *mg_extent_weights(const mg_extent *extent, uint64_t offset) {
  uint64_t start = mg_weight_pages(extent->table, extent->first_edge, 0).first;
  return extent->at.memory + extent->blocks * MG_BLOCK_BYTES + (offset - start);
}

#endif
