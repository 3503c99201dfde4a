/* The rest of a writer's interface, for the builder and the views, and what its files share. */
#ifndef MG_IO_STORE_SET_WRITER_H
#define MG_IO_STORE_SET_WRITER_H

#include "base/turnstile.h"
#include "io/device/file_writer.h"
#include "io/store/page.h"
#include "io/store/set_file.h"
#include "io/store/writer.h"

typedef struct {
  mg_writer_options options;
  const mg_file *file; /* empty, and open for reading and writing */
  uint32_t salt;
  uint32_t vertices;
  uint64_t shard_edges;
  /* If false, rows come in any order, and a neighbour that does not ascend starts its row anew.
   * Such a set has no filters, and its rows do not span segments. */
  bool ascending;
  bool will_sync;   /* so writing back starts early */
  bool count_loops; /* costs a search in each row */
  /* If given, it gets each row and its length in order, one call at a time. */
  mg_status (*row_done)(void *context, uint32_t row, uint32_t length, mg_error *error);
  void *context;
} mg_set_recipe;

typedef struct {
  double weight;
  mg_vertex row, neighbour;
} mg_lightest;

typedef struct {
  uint64_t edges, loops, bytes, digest;
  mg_lightest lightest; /* the first edge of the least weight, if there are weights */
} mg_set_summary;

/* The default for a set of about so many edges. */
uint64_t mg_shard_edges_for(uint64_t edges);

mg_status mg_writer_open(const mg_set_recipe *recipe, const mg_env *env, mg_writer **writer,
                         mg_error *error);
/* Completes the file, but does not sync it. The appendix is the caller's own, and may be empty. */
mg_status mg_writer_finish(mg_writer *writer, const void *appendix, size_t appendix_bytes,
                           mg_set_summary *summary, mg_error *error);
void mg_writer_close(mg_writer *writer);

/* Ends the block that is being filled, and its last row. */
mg_status mg_segment_cut(mg_segment *segment, mg_error *error);
/* The blocks so far, while no segment is open. */
uint64_t mg_writer_blocks(const mg_writer *writer);

/* ---- Between writer.c, segment.c, placement.c and survey.c ---- */

/* Consecutive pages of one segment, and their weights in the type of the options. */
typedef struct {
  uint64_t segment;
  uint8_t *pages;
  size_t count;
  const uint8_t *weights;
  mg_weight_type narrowest;
  bool last; /* of the segment */
} mg_page_batch;

struct mg_writer {
  mg_set_recipe recipe;
  const mg_env *env;
  mg_segment **segments;  /* one a worker */
  mg_file_writer *blocks; /* NULL if there is no memory to spare for one */
  mg_file spool;          /* the weights, until their type and their place are known */
  mg_turnstile gate;

  /* The rest belongs to the segment whose turn it is. */
  mg_edge_set set; /* as far as it is known */
  size_t shard_capacity;
  uint32_t open_row, open_length; /* the last row so far, which may still grow */
  uint8_t held[MG_BLOCK_BYTES];   /* the last page, until the next shows whether its row goes on */
  uint32_t row[MG_BLOCK_ROWS + MG_BLOCK_SLACK], offset[MG_BLOCK_ROWS + MG_BLOCK_SLACK];
};

mg_status mg_segment_open(mg_writer *writer, size_t memory, mg_segment **segment, mg_error *error);
void mg_segment_close(mg_segment *segment);
mg_status mg_writer_commit(mg_writer *writer, const mg_page_batch *batch, mg_error *error);
/* After the last batch: ends the last row, and writes the page that was held back. */
mg_status mg_writer_commit_end(mg_writer *writer, mg_error *error);

/* Reads the blocks back, a shard a worker, to write the weights, the index and, from `filters_at`,
 * the filters. Completes the shards and the summary, whose bytes end with the last filter. */
mg_status mg_survey(mg_writer *writer, uint64_t filters_at, mg_set_summary *summary,
                    mg_error *error);

#endif
