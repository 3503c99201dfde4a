/* Checks a block against its checksum and the index, and hands it to the store's decoder. */
#include "runtime/edges/decode.h"

#include "base/bitmap.h"
#include "io/store/set_file.h"

mg_status mg_block_disagrees(const mg_extent *extent, uint64_t block, mg_error *error) {
  return mg_failed(error, 0, "%s is damaged: block %llu disagrees with the index",
                   extent->table->set->file.path, (unsigned long long)block);
}

static const uint8_t *page_of(const mg_extent *extent, uint64_t block) {
  return extent->at.memory + (block - extent->first_block) * MG_BLOCK_BYTES;
}

/* Unless that has been done since it was read. */
static mg_status check(const mg_extent *extent, uint64_t block, mg_error *error) {
  const mg_extent_table *table = extent->table;
  if (mg_bits_test(table->checked, block)) return MG_OK;
  const uint8_t *page = page_of(extent, block);
  MG_TRY(mg_edge_set_check(table->set, block, page, error));
  uint64_t first;
  uint32_t count;
  mg_block_span(page, &first, &count);
  if (first < extent->first_edge || first - extent->first_edge + count > extent->edge_count)
    return mg_block_disagrees(extent, block, error);
  if (table->weight_bytes)
    MG_TRY(mg_edge_set_check_weights(
        table->set, block, page, mg_extent_weights(extent, first * table->weight_bytes), error));
  mg_bits_fill(table->checked, block, block + 1, true);
  return MG_OK;
}

mg_status mg_extent_open(const mg_extent *extent, uint64_t block, mg_decoded *decoded,
                         mg_page_reader *reader, mg_error *error) {
  const mg_extent_table *table = extent->table;
  const mg_edge_set *set = table->set;
  MG_TRY(check(extent, block, error));
  if (!mg_page_open(reader, page_of(extent, block), table->simd, set->vertices - 1, set->ascending,
                    decoded))
    return mg_set_damaged(set, "block", block, error);
  bool inside =
      decoded->row[0] >= extent->first_row && decoded->row[decoded->rows - 1] <= extent->last_row;
  return inside || !set->ascending ? MG_OK : mg_block_disagrees(extent, block, error);
}

mg_status mg_extent_decode(const mg_extent *extent, uint64_t block, mg_decoded *decoded,
                           mg_error *error) {
  mg_page_reader reader;
  MG_TRY(mg_extent_open(extent, block, decoded, &reader, error));
  mg_page_complete(&reader);
  return MG_OK;
}

static const double *widen(const mg_extent *extent, uint64_t first_edge, size_t count,
                           double *weights) {
  const mg_extent_table *table = extent->table;
  if (!table->weighted) return NULL;
  const void *stored =
      table->weight_bytes ? mg_extent_weights(extent, first_edge * table->weight_bytes) : NULL;
  mg_weights_widen(table->set->weight_type, stored, count, weights);
  return weights;
}

mg_block mg_extent_rows(const mg_extent *extent, const mg_decoded *decoded, double *weights) {
  return mg_block_for(decoded, widen(extent, decoded->first_edge, decoded->edges, weights),
                      extent->table->simd);
}

/* Weights stay as they are stored, so any that have been read again are checked again. */
mg_status mg_extent_block(const mg_extent *extent, uint64_t block, mg_decoded *scratch,
                          double *weights, mg_block *rows, mg_error *error) {
  const mg_extent_table *table = extent->table;
  uint64_t first_edge;
  if (table->decoded && mg_decoded_blocks_find(table->decoded, block, rows, &first_edge)) {
    if (table->weight_bytes) MG_TRY(check(extent, block, error));
    rows->weight = widen(extent, first_edge, rows->end[rows->count - 1], weights);
    rows->simd = table->simd;
    return MG_OK;
  }
  MG_TRY(mg_extent_decode(extent, block, scratch, error));
  if (table->decoded && !mg_decoded_blocks_keep(table->decoded, block, scratch))
    return mg_block_disagrees(extent, block, error);
  *rows = mg_extent_rows(extent, scratch, weights);
  return MG_OK;
}

void mg_places_in(const uint64_t *set, const mg_decoded *block, mg_places *places) {
  uint32_t count = 0;
  for (uint32_t i = 0, rows = block->rows; i < rows; i++) {
    places->at[count] = (uint16_t)i;
    count += mg_bit_test(set, block->row[i]);
  }
  places->count = count;
}
