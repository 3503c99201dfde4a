/* Finds a slice's blocks in the index, and its rows in each block. */
#include "io/view/slice.h"

mg_status mg_blocks_before(const mg_edge_set *set, uint32_t row, uint64_t *blocks,
                           mg_error *error) {
  uint32_t shard = 0;
  for (uint32_t high = set->shard_count; shard < high;) {
    uint32_t middle = shard + (high - shard) / 2;
    if (set->shards[middle].last_row < row)
      shard = middle + 1;
    else
      high = middle;
  }
  *blocks = set->shards[shard].first_block;
  if (shard == set->shard_count) return MG_OK;
  for (uint64_t high = set->shards[shard + 1].first_block; *blocks < high;) {
    uint64_t middle = *blocks + (high - *blocks) / 2;
    mg_block_entry entry;
    MG_TRY(mg_edge_set_index(set, middle, 1, &entry, error));
    if (entry.last_row < row)
      *blocks = middle + 1;
    else
      high = middle;
  }
  return MG_OK;
}

mg_status mg_edges_before(const mg_edge_set *set, uint32_t row, uint64_t *edges, mg_error *error) {
  uint64_t block;
  *edges = set->edges;
  MG_TRY(mg_blocks_before(set, row, &block, error));
  if (block == set->blocks) return MG_OK;
  mg_block_entry at[2];
  MG_TRY(mg_edge_set_index(set, block, 2, at, error));
  uint64_t rows_before = row - MG_MIN(row, at->first_row);
  *edges = at->first_edge + (at[1].first_edge - at->first_edge) * rows_before /
                                (at->last_row - at->first_row + 1ULL);
  return MG_OK;
}

mg_status mg_slicer_open(mg_slicer *slice, const mg_edge_set *set, const mg_env *env, bool weights,
                         mg_error *error) {
  *slice = (mg_slicer){set};
  MG_TRY(mg_cursor_open(set, env, weights, &slice->cursor, error));
  slice->weights = mg_cursor_weights(slice->cursor);
  return MG_OK;
}

void mg_slicer_close(mg_slicer *slice) {
  mg_cursor_close(slice->cursor);
  *slice = (mg_slicer){0};
}

mg_status mg_slicer_seek(mg_slicer *slice, mg_vertex_span rows, mg_vertex_span neighbours,
                         mg_error *error) {
  slice->rows = rows;
  slice->neighbours = neighbours;
  slice->next = slice->end = 0;
  uint64_t first = 0;
  uint64_t last = 0;
  MG_TRY(mg_blocks_before(slice->set, rows.first, &first, error));
  MG_TRY(mg_blocks_before(slice->set, rows.end, &last, error));
  mg_cursor_seek(slice->cursor, first, rows.first < rows.end ? last + 1 : first);
  return MG_OK;
}

mg_status mg_slicer_next_block(mg_slicer *slice, mg_error *error) {
  MG_TRY(mg_cursor_next(slice->cursor, &slice->block, error));
  const mg_decoded *block = slice->block;
  slice->next = block ? mg_count_below(block->row, block->rows, slice->rows.first) : 0;
  slice->end = block ? mg_count_below(block->row, block->rows, slice->rows.end) : 0;
  slice->end = MG_MAX(slice->next, slice->end);
  return MG_OK;
}
