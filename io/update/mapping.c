/* Rows ascend, so their part of the map is read as they go by. Neighbours are looked up in a slice
 * of it that is held in memory. */
#include "io/update/mapping.h"

#include "io/store/cursor.h"

#define WINDOW 2048
#define LOOK_AHEAD 32

typedef struct {
  const mg_tape *map;
  mg_record_reader *reader;
  void *context;
  uint64_t window[WINDOW]; /* of the map */
  uint64_t window_first, window_count;
  uint32_t *slice; /* and then MG_NONE, for the neighbours outside it */
  uint32_t slice_first, slice_count;
  uint64_t records[MG_RECORD_BATCH * MG_RECORD_WORDS];
  size_t held;
} mapper;

static mg_status look_up(mapper *own, uint32_t vertex, uint32_t *number, mg_error *error) {
  if (vertex - own->window_first >= own->window_count) {
    own->window_first = vertex;
    own->window_count = MG_MIN(WINDOW, own->map->count - vertex);
    MG_TRY(mg_tape_read(own->map, vertex, own->window_count, own->window, error));
  }
  *number = (uint32_t)own->window[vertex - own->window_first];
  return MG_OK;
}

static mg_status flush(mapper *own, mg_error *error) {
  size_t count = own->held;
  own->held = 0;
  return own->reader(own->context, own->records, count, error);
}

static const uint32_t *in_slice(const mapper *own, uint32_t vertex) {
  return &own->slice[MG_MIN(vertex - own->slice_first, own->slice_count)];
}

static mg_status map_block(mapper *own, const mg_decoded *block, const double *weights,
                           mg_error *error) {
  for (uint32_t i = 0; i < block->rows; i++) {
    uint32_t row;
    MG_TRY(look_up(own, block->row[i], &row, error));
    for (uint32_t e = block->offset[i]; row != MG_NONE && e < block->offset[i + 1]; e++) {
      __builtin_prefetch(in_slice(own, block->neighbour[MG_MIN(e + LOOK_AHEAD, block->edges - 1)]));
      uint32_t neighbour = *in_slice(own, block->neighbour[e]);
      uint64_t *record = own->records + own->held * MG_RECORD_WORDS;
      record[0] = (uint64_t)row << 32 | neighbour;
      memcpy(record + 1, weights + e, sizeof *weights);
      own->held += neighbour != MG_NONE;
      if (own->held == MG_RECORD_BATCH) MG_TRY(flush(own, error));
    }
  }
  return MG_OK;
}

static mg_status map_slice(mapper *own, const mg_edge_set *set, mg_cursor *cursor,
                           const mg_env *env, mg_error *error) {
  for (uint32_t i = 0; i < own->slice_count; i++)
    MG_TRY(look_up(own, own->slice_first + i, &own->slice[i], error));
  own->slice[own->slice_count] = MG_NONE;
  mg_cursor_seek(cursor, 0, set->blocks);
  for (uint64_t number = 0; number < set->blocks; number++) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(cursor, &block, error));
    if (number % 256 == 0)
      MG_TRY(mg_advance(env, "sorting edges", "edges", (double)block->first_edge,
                        (double)set->edges, error));
    MG_TRY(map_block(own, block, mg_cursor_weights(cursor), error));
  }
  return flush(own, error);
}

static mg_status map_slices(mapper *own, const mg_edge_set *set, mg_cursor *cursor, size_t memory,
                            const mg_env *env, mg_error *error) {
  memory -= MG_MIN(memory / 2, MG_MIB / 2);
  size_t most = mg_clamp(memory / sizeof *own->slice, 1, set->vertices);
  MG_TRY(MG_TAKE(env->budget, own->slice, most + 1, "the table of ids", error));
  mg_status status = MG_OK;
  for (; status == MG_OK && own->slice_first < set->vertices;
       own->slice_first += own->slice_count) {
    own->slice_count = (uint32_t)MG_MIN(most, set->vertices - own->slice_first);
    status = map_slice(own, set, cursor, env, error);
  }
  MG_GIVE(env->budget, own->slice, most + 1);
  return status;
}

mg_status mg_map_edges(const mg_edge_set *set, const mg_tape *map, size_t memory, const mg_env *env,
                       mg_record_reader *reader, void *context, mg_error *error) {
  mapper *own;
  MG_TRY(MG_TAKE(env->budget, own, 1, "the table of ids", error));
  own->map = map;
  own->reader = reader;
  own->context = context;
  mg_cursor *cursor = NULL;
  mg_status status = mg_cursor_open(set, env, true, &cursor, error);
  if (status == MG_OK) status = map_slices(own, set, cursor, memory, env, error);
  mg_cursor_close(cursor);
  MG_GIVE(env->budget, own, 1);
  return status;
}

mg_status mg_record_sort_open(size_t words, uint64_t expected, size_t memory, const mg_env *env,
                              mg_sort **sort, mg_error *error) {
  mg_sort_options options = {
      .words = (uint32_t)words,
      .key_words = (uint32_t)words,
      .memory = MG_MIN(memory, 4 * MG_MIB + 3 * expected * words * sizeof(uint64_t)),
      .expected = expected};
  return mg_sort_open(&options, env, sort, error);
}

mg_status mg_record_sort_drain(mg_sort *sort, size_t words, mg_tape *tape, mg_error *error) {
  MG_TRY(mg_sort_finish(sort, error));
  for (;;) {
    uint64_t *records;
    size_t count;
    MG_TRY(mg_sort_next(sort, &records, &count, error));
    if (!count) return MG_OK;
    MG_TRY(mg_tape_append(tape, records, count * words, error));
  }
}
