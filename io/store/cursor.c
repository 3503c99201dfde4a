/* Reads blocks in order, a batch of pages at a time. */
#include "io/store/cursor.h"

#include "io/store/set_file.h"

#define BATCH_BLOCKS 16

typedef struct {
  double widened[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  double stored[MG_BLOCK_EDGES];
} weight_buffers;

struct mg_cursor {
  mg_decoded block;
  uint8_t pages[BATCH_BLOCKS][MG_BLOCK_BYTES];
  const mg_edge_set *set;
  const mg_env *env;
  weight_buffers *weights;
  uint64_t next, end;
  uint64_t first_held, held; /* the blocks in `pages` */
};

_Static_assert(sizeof(mg_cursor) + sizeof(weight_buffers) + 2 * MG_PAGE <= MG_CURSOR_BYTES,
               "a cursor keeps to its stated size");

mg_status mg_cursor_open(const mg_edge_set *set, const mg_env *env, bool weights,
                         mg_cursor **cursor, mg_error *error) {
  MG_TRY(MG_TAKE(env->budget, *cursor, 1, "reading blocks", error));
  (*cursor)->set = set;
  (*cursor)->env = env;
  (*cursor)->end = set->blocks;
  if (!weights) return MG_OK;
  mg_status status = MG_TAKE(env->budget, (*cursor)->weights, 1, "reading weights", error);
  if (status != MG_OK) {
    mg_cursor_close(*cursor);
    *cursor = NULL;
  } else if (set->weight_type == MG_WEIGHT_NONE) {
    mg_weights_widen(MG_WEIGHT_NONE, NULL, MG_BLOCK_EDGES, (*cursor)->weights->widened);
  }
  return status;
}

void mg_cursor_close(mg_cursor *cursor) {
  if (!cursor) return;
  MG_GIVE(cursor->env->budget, cursor->weights, 1);
  MG_GIVE(cursor->env->budget, cursor, 1);
}

void mg_cursor_seek(mg_cursor *cursor, uint64_t first, uint64_t end) {
  cursor->next = first;
  cursor->end = MG_MIN(end, cursor->set->blocks);
}

static mg_status read_batch(mg_cursor *cursor, mg_error *error) {
  const mg_edge_set *set = cursor->set;
  uint64_t count = MG_MIN(cursor->end - cursor->next, (uint64_t)BATCH_BLOCKS);
  cursor->held = 0;
  MG_TRY(mg_check_stop(cursor->env, error));
  MG_TRY(mg_file_read(&set->file, cursor->pages, count * MG_BLOCK_BYTES,
                      set->blocks_at + cursor->next * MG_BLOCK_BYTES, error));
  cursor->first_held = cursor->next;
  cursor->held = count;
  return MG_OK;
}

static mg_status read_weights(mg_cursor *cursor, uint64_t number, const void *page,
                              mg_error *error) {
  const mg_edge_set *set = cursor->set;
  size_t count = cursor->block.edges;
  MG_TRY(mg_file_read(&set->file, cursor->weights->stored, count * set->weight_bytes,
                      set->weights_at + cursor->block.first_edge * set->weight_bytes, error));
  MG_TRY(mg_edge_set_check_weights(set, number, page, cursor->weights->stored, error));
  mg_weights_widen(set->weight_type, cursor->weights->stored, count, cursor->weights->widened);
  return MG_OK;
}

mg_status mg_cursor_next(mg_cursor *cursor, const mg_decoded **block, mg_error *error) {
  *block = NULL;
  if (cursor->next >= cursor->end) return MG_OK;
  if (cursor->next - cursor->first_held >= cursor->held) MG_TRY(read_batch(cursor, error));
  uint64_t number = cursor->next++;
  const void *page = mg_cursor_page(cursor);
  MG_TRY(mg_edge_set_check(cursor->set, number, page, error));
  MG_TRY(mg_edge_set_decode(cursor->set, cursor->env->simd, number, page, &cursor->block, error));
  if (cursor->weights && cursor->set->weight_bytes)
    MG_TRY(read_weights(cursor, number, page, error));
  *block = &cursor->block;
  return MG_OK;
}

const double *mg_cursor_weights(const mg_cursor *cursor) {
  return cursor->weights ? cursor->weights->widened : NULL;
}

void *mg_cursor_page(mg_cursor *cursor) {
  return cursor->pages[cursor->next - 1 - cursor->first_held];
}
