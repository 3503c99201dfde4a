/* One arena, which blocks fill in the order in which they are first decoded. */
#include "runtime/edges/decoded_blocks.h"

typedef struct {
  uint64_t first_edge;
  uint32_t rows;
  bool continued, unfinished;
  uint32_t words[]; /* the rows, their offsets and one more, and the neighbours */
} kept_block;

struct mg_decoded_blocks {
  size_t size, end; /* of all this, and of the room for blocks */
  atomic_size_t used;
  const kept_block *kept[];
};

static size_t head_bytes(const mg_edge_set *set) {
  return sizeof(mg_decoded_blocks) + set->blocks * sizeof(void *);
}

size_t mg_decoded_blocks_bytes(const mg_edge_set *set) {
  uint64_t rows = set->ascending ? MG_MIN(set->edges, set->vertices + set->blocks) : set->edges;
  return head_bytes(set) + set->blocks * (sizeof(kept_block) + sizeof(uint64_t)) +
         (2 * rows + set->edges + MG_BLOCK_SLACK) * sizeof(uint32_t);
}

mg_status mg_decoded_blocks_open(const mg_edge_set *set, mg_budget *budget,
                                 mg_decoded_blocks **blocks, mg_error *error) {
  size_t size = mg_decoded_blocks_bytes(set);
  *blocks = mg_take(budget, size, "the cache", error);
  if (!*blocks) return mg_refusal(error);
  (*blocks)->size = size;
  (*blocks)->end = size - MG_BLOCK_SLACK * sizeof(uint32_t);
  (*blocks)->used = head_bytes(set);
  return MG_OK;
}

void mg_decoded_blocks_close(mg_decoded_blocks *blocks, mg_budget *budget) {
  if (blocks) mg_give(budget, blocks, blocks->size);
}

size_t mg_decoded_blocks_used(const mg_decoded_blocks *blocks) {
  return blocks ? MG_MIN(blocks->used, blocks->end) : 0;
}

bool mg_decoded_blocks_keep(mg_decoded_blocks *blocks, uint64_t number, const mg_decoded *block) {
  size_t rows = block->rows;
  size_t size = sizeof(kept_block) + mg_round_up(2 * rows + 1 + block->edges, 2) * sizeof(uint32_t);
  size_t at = atomic_fetch_add(&blocks->used, size);
  if (at + size > blocks->end) return false;
  kept_block *kept = (kept_block *)((uint8_t *)blocks + at);
  *kept = (kept_block){.first_edge = block->first_edge,
                       .rows = block->rows,
                       .continued = block->continued,
                       .unfinished = block->unfinished};
  memcpy(kept->words, block->row, rows * sizeof(uint32_t));
  memcpy(kept->words + rows, block->offset, (rows + 1) * sizeof(uint32_t));
  memcpy(kept->words + 2 * rows + 1, block->neighbour, block->edges * sizeof(uint32_t));
  blocks->kept[number] = kept;
  return true;
}

bool mg_decoded_blocks_find(const mg_decoded_blocks *blocks, uint64_t number, mg_block *rows,
                            uint64_t *first_edge) {
  const kept_block *kept = blocks->kept[number];
  if (!kept) return false;
  const uint32_t *offset = kept->words + kept->rows;
  *rows = (mg_block){.count = kept->rows,
                     .row = kept->words,
                     .begin = offset,
                     .end = offset + 1,
                     .neighbour = offset + kept->rows + 1,
                     .continued = kept->continued,
                     .unfinished = kept->unfinished};
  *first_edge = kept->first_edge;
  return true;
}
