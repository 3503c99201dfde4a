/* Names references without a table in memory. Each gets a turn, its place among the references.
 * Sorted by vertex they meet the ordinals, sorted by ordinal the ids, and sorted by turn the rows.
 * At most two sorts are open at once. */
#include <endian.h>

#include "io/results/names.h"

enum { BATCH = 512, TURN_BYTES = 8 };

/* A sort of [key, value], with records gathered into batches. */
typedef struct {
  mg_sort *sort;
  size_t held;
  uint64_t batch[2 * BATCH];
} pair_sort;

typedef struct {
  const mg_env *env;
  const mg_store *store;
  mg_ids *ids;
  size_t memory; /* for one sort */
  pair_sort by_vertex, by_ordinal, by_turn;
  mg_text_sort *texts;
} joiner;

static mg_status flush(const joiner *work, pair_sort *pairs, mg_error *error) {
  mg_sort_options options = {.words = 2, .key_words = 1, .memory = work->memory};
  if (!pairs->sort) MG_TRY(mg_sort_open(&options, work->env, &pairs->sort, error));
  size_t held = pairs->held;
  pairs->held = 0;
  return mg_sort_add(pairs->sort, 0, pairs->batch, held, error);
}

static mg_status add(const joiner *work, pair_sort *pairs, uint64_t key, uint64_t value,
                     mg_error *error) {
  if (pairs->held == BATCH) MG_TRY(flush(work, pairs, error));
  pairs->batch[2 * pairs->held] = key;
  pairs->batch[2 * pairs->held++ + 1] = value;
  return MG_OK;
}

static mg_status finish(const joiner *work, pair_sort *pairs, mg_error *error) {
  if (!pairs->held) return MG_OK; /* nothing was added, and there is no sort */
  MG_TRY(flush(work, pairs, error));
  return mg_sort_finish(pairs->sort, error);
}

static bool repeats(const mg_value *value, const mg_value *last) {
  return value->length == last->length && value->as.natural == last->as.natural;
}

static mg_status collect(joiner *work, mg_chunk *chunk, mg_error *error) {
  mg_value last = {MG_VALUE_EMPTY};
  uint64_t turn = 0;
  for (mg_row_place place = {0}; place.row < chunk->rows->count;) {
    MG_TRY(mg_check_stop(work->env, error));
    MG_TRY(mg_chunk_claim(chunk, &place, error));
    MG_TRY(mg_chunk_fill(chunk, error));
    for (const mg_value *value = chunk->values; value < chunk->values + chunk->cell_count;
         value++) {
      if (!mg_value_wants(value) || repeats(value, &last)) continue;
      MG_TRY(mg_check_reference(work->store, value, error));
      last = *value;
      pair_sort *pairs = value->length == MG_WANTS_VERTEX ? &work->by_vertex : &work->by_ordinal;
      MG_TRY(add(work, pairs, value->as.natural, turn++, error));
    }
  }
  return MG_OK;
}

static mg_status meet_ordinal(joiner *work, uint32_t vertex, uint64_t turn, mg_error *error) {
  uint32_t ordinal;
  MG_TRY(mg_ids_ordinal(work->ids, vertex, &ordinal, error));
  return add(work, &work->by_ordinal, ordinal, turn, error);
}

static mg_status meet_id(joiner *work, uint32_t ordinal, uint64_t turn, mg_error *error) {
  mg_stored_id id;
  MG_TRY(mg_ids_get(work->ids, ordinal, &id, error));
  if (!id.text) return add(work, &work->by_turn, turn << 1 | id.negative, id.number, error);
  if (!work->texts) MG_TRY(mg_text_sort_open(1, work->memory, work->env, &work->texts, error));
  char bytes[TURN_BYTES + MG_LONGEST_ID];
  turn = htobe64(turn);
  memcpy(bytes, &turn, TURN_BYTES);
  memcpy(bytes + TURN_BYTES, id.text, id.length);
  return mg_text_sort_add(work->texts, 0, &(mg_text_record){bytes, TURN_BYTES + id.length}, error);
}

static mg_status drain(joiner *work, pair_sort *pairs,
                       mg_status (*meet)(joiner *, uint32_t, uint64_t, mg_error *),
                       mg_error *error) {
  MG_TRY(finish(work, pairs, error));
  for (size_t count = 1; pairs->sort && count;) {
    uint64_t *records;
    MG_TRY(mg_sort_next(pairs->sort, &records, &count, error));
    for (size_t i = 0; i < count; i++)
      MG_TRY(meet(work, (uint32_t)records[2 * i], records[2 * i + 1], error));
  }
  mg_sort_close(pairs->sort);
  pairs->sort = NULL;
  return MG_OK;
}

static mg_status run_join(joiner *work, mg_chunk *chunk, mg_error *error) {
  const mg_result *result = chunk->rows->result;
  MG_TRY(mg_ids_open(work->store, work->env->budget, 0, &work->ids, error));
  uint64_t cells = chunk->rows->count * MG_MAX(result->widest_row, result->column_count);
  uint64_t ample = MG_SORT_LEAST_MEMORY + 3 * cells * (32 + mg_chunk_longest_text(chunk->rows));
  work->memory = MG_MIN(mg_budget_room(work->env->budget) / 2, ample);
  MG_TRY(collect(work, chunk, error));
  MG_TRY(drain(work, &work->by_vertex, meet_ordinal, error));
  MG_TRY(drain(work, &work->by_ordinal, meet_id, error));
  if (work->texts) return mg_text_sort_finish(work->texts, error);
  return finish(work, &work->by_turn, error);
}

mg_status mg_join_open(mg_join *join, mg_chunk *chunk, mg_error *error) {
  joiner work = {chunk->rows->env, chunk->rows->result->store};
  mg_status status = run_join(&work, chunk, error);
  mg_sort_close(work.by_vertex.sort);
  mg_sort_close(work.by_ordinal.sort);
  if (work.ids) mg_ids_close(work.ids);
  *join = (mg_join){work.by_turn.sort, work.texts};
  return status;
}

void mg_join_close(mg_join *join) {
  mg_sort_close(join->numbers);
  if (join->texts) mg_text_sort_close(join->texts);
  *join = (mg_join){0};
}

static mg_status next_id(mg_join *join, mg_error *error) {
  if (join->texts) {
    mg_text_record record;
    MG_TRY(mg_text_sort_next(join->texts, &record, error));
    if (!record.bytes) return mg_failed(error, 0, "the sort of the results lost ids");
    join->id =
        (mg_value){MG_VALUE_TEXT, record.length - TURN_BYTES, .as.text = record.bytes + TURN_BYTES};
    return MG_OK;
  }
  if (join->numbers && !join->ready_count)
    MG_TRY(mg_sort_next(join->numbers, &join->ready, &join->ready_count, error));
  if (!join->ready_count) return mg_failed(error, 0, "the sort of the results lost ids");
  join->id = mg_number_value(join->ready[1], join->ready[0] & 1);
  join->ready += 2;
  join->ready_count--;
  return MG_OK;
}

mg_status mg_join_name(mg_join *join, mg_chunk *chunk, mg_error *error) {
  for (mg_value *value = chunk->values; value < chunk->values + chunk->cell_count; value++) {
    if (!mg_value_wants(value)) continue;
    if (!repeats(value, &join->reference)) MG_TRY(next_id(join, error));
    join->reference = *value;
    *value = join->texts ? mg_chunk_keep_text(chunk, join->id.as.text, join->id.length) : join->id;
  }
  return MG_OK;
}
