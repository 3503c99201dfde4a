/* An edge set as a run reads it: cut into extents, each of which is one task. An extent is as many
 * adjacent shards as a buffer holds, or a part of a larger shard, whose blocks thus spread over the
 * evaluators. It is what is loaded, cached, reentered and given a state. */
#ifndef MG_RUNTIME_EDGES_H
#define MG_RUNTIME_EDGES_H

#include "io/store/filters.h"
#include "runtime/run.h"

#define MG_EXTENT_READS 16 /* at most, of its blocks; and as many of its weights */
/* In a pass: the last then leaves the others idle only briefly. */
#define MG_TASKS_PER_EVALUATOR 16

typedef struct mg_extent {
  mg_edges *edges;
  uint64_t first_block, first_edge;
  uint32_t blocks, edge_count;
  mg_vertex first_row, last_row;
  bool continued, unfinished; /* its first row is also in the extent before; its last, after */
  bool cached;                /* `memory` is its own place in the cache */
  bool passed;                /* it has been submitted, or passed over, in this pass */
  bool under_way;             /* submitted, and not yet retired */
  bool was_held;              /* it was in the cache when this pass began */
  mg_state state;
  uint32_t visits;
  uint32_t cell; /* in a grid */
  uint32_t packed_size;
  const void *packed;       /* a compressed copy in the cache, or NULL */
  uint8_t *memory;          /* its blocks and then the pages of their weights, or NULL */
  struct mg_buffer *buffer; /* that `memory` is in, or NULL */
} mg_extent;

/* Its extents in a grid, and where its messages go. */
typedef struct {
  uint32_t first_extent, extents;
  uint32_t first_mirror_extent, mirror_extents;
  uint64_t first_message;
  const void *source; /* the values that its neighbours index, while it is under way */
  bool stale;         /* in a relaxation: a source has changed since it was last read */
} mg_cell_state;

/* How the edges are read in external mode. */
typedef enum {
  MG_AS_STORED,
  MG_AS_GRID,        /* bimodal, for a pull */
  MG_AS_DENSE_GRID,  /* for a relaxation */
  MG_AS_OFF_DIAGONAL /* the same, where reentry serves the diagonal */
} mg_layout;

struct mg_edges {
  mg_edges *next;
  mg_run *run;
  mg_direction direction;
  uint32_t flags;
  mg_layout layout;
  bool spanned; /* each extent must fit an evaluator's span */
  bool is_view;
  mg_mode only_in; /* MG_MODE_SEMI_EXTERNAL also stands for in-memory, and MG_MODE_AUTO for any */
  size_t source_size, accumulator_size;

  const mg_edge_set *set;
  size_t weight_bytes; /* read for each edge */
  mg_extent *extents;
  uint32_t extent_count, extent_room;
  mg_block_entry *index; /* NULL in external mode */
  /* A bit a block: wanted by this pass; in its extent's memory; checked since it was read. */
  uint64_t *wanted, *valid, *checked;
  mg_filters *filters;

  mg_grid *grid;
  mg_cell_state *cells;
  mg_file messages;
};

/* Declares edges, or finds the same declaration. */
mg_edges *mg_edges_declare(mg_run *run, mg_edges wanted);
/* Adds what the declared edges need to run->needs. */
void mg_edges_count_needs(mg_run *run);
/* Builds the views that the declared edges are read from, and then their tables. */
mg_status mg_edges_open_all(mg_run *run, mg_error *error);
void mg_edges_close_all(mg_run *run);

uint32_t mg_shard_of_block(const mg_edge_set *set, uint64_t block);

/* Cuts blocks of edges->set into more extents, of at most `most` blocks each. */
mg_status mg_extents_cut(mg_edges *edges, mg_range blocks, uint32_t most, mg_error *error);
/* Forgets what the extent's memory holds, and gives up its buffer. */
void mg_extent_evict(mg_extent *extent);

static inline mg_range mg_extent_blocks(const mg_extent *extent) {
  return (mg_range){extent->first_block, extent->first_block + extent->blocks};
}

/* The pages of the weight stream that hold these edges, as byte offsets. */
static inline mg_range mg_weight_pages(const mg_edges *edges, uint64_t first, uint64_t end) {
  return (mg_range){mg_round_down(first * edges->weight_bytes, MG_PAGE),
                    mg_round_up(end * edges->weight_bytes, MG_PAGE)};
}

static inline size_t mg_extent_bytes(const mg_extent *extent) {
  mg_range weights =
      mg_weight_pages(extent->edges, extent->first_edge, extent->first_edge + extent->edge_count);
  return extent->blocks * MG_BLOCK_BYTES + (weights.end - weights.first);
}

/* Where byte `offset` of the weight stream is, in a loaded extent. */
static inline uint8_t *mg_extent_weights(const mg_extent *extent, uint64_t offset) {
  uint64_t start = mg_weight_pages(extent->edges, extent->first_edge, 0).first;
  return extent->memory + extent->blocks * MG_BLOCK_BYTES + (offset - start);
}

/* A decoded block, as a kernel sees it. */
static inline mg_block mg_block_for(const mg_decoded *decoded, const double *weights,
                                    uint32_t simd) {
  return (mg_block){.count = decoded->rows,
                    .row = decoded->row,
                    .begin = decoded->offset,
                    .end = decoded->offset + 1,
                    .neighbour = decoded->neighbour,
                    .weight = weights,
                    .continued = decoded->continued,
                    .unfinished = decoded->unfinished,
                    .simd = simd};
}

#endif
