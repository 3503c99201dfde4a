/* Merges two ascending streams of ids. */
#include "io/update/matching.h"

#include "io/import/names.h"
#include "io/results/id_walk.h"
#include "io/sort/sort.h"

#define BATCH 2048
#define IDS_A_REPORT 65536
#define SPELLED_BYTES 64 /* an id takes no more in the sort */

typedef struct {
  const mg_store *store;
  mg_id_walk *walk;      /* if its ids are strings */
  mg_text_sort *spelled; /* if its numbers are wanted as strings */
  uint32_t next;         /* ordinal */
  bool ended;
  mg_id_match current;
  uint64_t numbers[BATCH];
  mg_vertex vertices[BATCH];
} id_stream;

static mg_status next_stored(id_stream *stream, mg_error *error) {
  const mg_store *store = stream->store;
  stream->ended = !store || stream->next == store->facts.vertices;
  if (stream->ended) return MG_OK;
  uint32_t ordinal = stream->next++;
  if (ordinal % BATCH == 0) {
    size_t count = MG_MIN(BATCH, store->facts.vertices - ordinal);
    MG_TRY(mg_store_vertices(store, ordinal, count, stream->vertices, error));
    if (!stream->walk) MG_TRY(mg_store_numbers(store, ordinal, count, stream->numbers, error));
  }
  stream->current = (mg_id_match){.id = {.negative = ordinal < store->facts.negative_ids,
                                         .number = stream->numbers[ordinal % BATCH]},
                                  .vertex = stream->vertices[ordinal % BATCH],
                                  .ordinal = ordinal};
  if (!stream->walk) return MG_OK;
  mg_value id;
  MG_TRY(mg_id_walk_to(stream->walk, ordinal, store->facts.vertices - 1, &id, error));
  stream->current.id = (mg_stored_id){.text = id.as.text, .length = id.length};
  return MG_OK;
}

static mg_status advance(id_stream *stream, mg_error *error) {
  if (!stream->spelled) return next_stored(stream, error);
  mg_text_record record;
  MG_TRY(mg_text_sort_next(stream->spelled, &record, error));
  stream->ended = !record.bytes;
  stream->current = (mg_id_match){.id = {.text = record.bytes, .length = record.length},
                                  .vertex = (mg_vertex)(record.value >> 32),
                                  .ordinal = (uint32_t)record.value};
  return MG_OK;
}

static mg_status spell_numbers(id_stream *stream, const mg_env *env, mg_error *error) {
  uint64_t count = stream->store->facts.vertices;
  size_t memory = MG_MIN(mg_budget_room(env->budget) / 2, 16 * MG_MIB + count * SPELLED_BYTES);
  MG_TRY(mg_text_sort_open(1, memory, env, &stream->spelled, error));
  mg_text_sort_expect(stream->spelled, count);
  for (uint64_t i = 0; i < count; i++) {
    if (i % IDS_A_REPORT == 0) MG_TRY(mg_check_stop(env, error));
    MG_TRY(next_stored(stream, error));
    const mg_id_match *own = &stream->current;
    char space[MG_SPELLING_BYTES];
    mg_id_text text = mg_number_spell(mg_number_of(own->id.number, own->id.negative), space);
    mg_text_record record = {text.bytes, text.length, (uint64_t)own->vertex << 32 | own->ordinal};
    MG_TRY(mg_text_sort_add(stream->spelled, 0, &record, error));
  }
  return mg_text_sort_finish(stream->spelled, error);
}

static mg_status start(id_stream *stream, const mg_store *store, bool as_strings, const mg_env *env,
                       mg_error *error) {
  stream->store = store;
  if (store && store->facts.string_ids)
    MG_TRY(mg_id_walk_open(store, env->budget, &stream->walk, error));
  else if (store && as_strings)
    MG_TRY(spell_numbers(stream, env, error));
  return advance(stream, error);
}

static mg_status merge(id_stream *old, id_stream *changed, const mg_env *env,
                       mg_match_reader *reader, void *context, mg_error *error) {
  for (uint64_t done = 0; !old->ended || !changed->ended; done++) {
    double total = old->store->facts.vertices;
    if (done % IDS_A_REPORT == 0)
      MG_TRY(mg_advance(env, "matching ids", "ids", MG_MIN((double)done, total), total, error));
    int order = old->ended || changed->ended
                    ? old->ended - changed->ended
                    : mg_stored_id_order(&old->current.id, &changed->current.id);
    mg_id_match match = old->current;
    if (order > 0)
      match = (mg_id_match){.id = changed->current.id, .vertex = MG_NONE, .ordinal = MG_NONE};
    match.in_change = order >= 0;
    MG_TRY(reader(context, &match, error));
    if (order <= 0) MG_TRY(advance(old, error));
    if (order >= 0) MG_TRY(advance(changed, error));
  }
  return MG_OK;
}

mg_status mg_match_ids(const mg_store *store, const mg_store *change, const mg_env *env,
                       mg_match_reader *reader, void *context, mg_error *error) {
  id_stream *streams;
  MG_TRY(MG_TAKE(env->budget, streams, 2, "matching ids", error));
  mg_status status = start(&streams[1], change, false, env, error);
  if (status == MG_OK)
    status = start(&streams[0], store, change && change->facts.string_ids, env, error);
  if (status == MG_OK) status = merge(&streams[0], &streams[1], env, reader, context, error);
  for (size_t i = 0; i < 2; i++) {
    mg_id_walk_close(streams[i].walk);
    mg_text_sort_close(streams[i].spelled);
  }
  MG_GIVE(env->budget, streams, 2);
  return status;
}
