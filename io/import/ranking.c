/* Ranks ids, a bucket a thread. Only handing the distinct ids to the store is done in turns. */
#include "io/import/ranking.h"

#define BATCH MG_ORDINAL_BATCH
#define LOOK_AHEAD ((size_t)8)
#define MOST_WORDS 3 /* in a number's record: the key, and the entry */

struct mg_ranking {
  mg_importer *import;
  mg_key_form form;
  mg_text_sort *strings; /* either */
  mg_sort *numbers;
  mg_ordinals *ordinals;
  uint32_t first_ordinal[MG_LANES]; /* in each worker's span */

  /* For whoever has the turn. */
  uint64_t ranked; /* entries */
  uint32_t last_length;
  char last_key[MG_LONGEST_KEY]; /* of the span before */
};

mg_status mg_ranking_open(mg_importer *import, const mg_ranking_options *options,
                          mg_ranking **ranking, mg_error *error) {
  const mg_env *env = &import->env;
  MG_TRY(MG_TAKE(env->budget, *ranking, 1, "numbering ids", error));
  mg_ranking *made = *ranking;
  made->import = import;
  made->form = options->form;
  if (!made->form.words) {
    MG_TRY(mg_text_sort_open(env->threads, options->memory, env, &made->strings, error));
    mg_text_sort_expect(made->strings, options->expected);
    return MG_OK;
  }
  mg_sort_options sorting = {.words = made->form.words + 1,
                             .key_words = made->form.words,
                             .writers = env->threads,
                             .memory = options->memory,
                             .expected = options->expected,
                             .sample = options->sample,
                             .sample_count = options->sample_count};
  return mg_sort_open(&sorting, env, &made->numbers, error);
}

void mg_ranking_close(mg_ranking *ranking) {
  if (!ranking) return;
  mg_text_sort_close(ranking->strings);
  mg_sort_close(ranking->numbers);
  MG_GIVE(ranking->import->env.budget, ranking, 1);
}

mg_text_sort *mg_ranking_strings(const mg_ranking *ranking) { return ranking->strings; }

mg_status mg_ranking_add(mg_ranking *ranking, uint32_t writer, const mg_text_record *keys,
                         size_t count, mg_error *error) {
  if (ranking->strings) return mg_text_sort_add_many(ranking->strings, writer, keys, count, error);
  size_t words = ranking->form.words;
  uint64_t records[BATCH * MOST_WORDS];
  for (size_t first = 0; first < count; first += BATCH) {
    size_t batch = MG_MIN(BATCH, count - first);
    uint64_t *to = records;
    for (const mg_text_record *key = keys + first; key < keys + first + batch; key++) {
      memcpy(to++, key->bytes, sizeof *to);
      if (words == 2) memcpy(to++, key->bytes + sizeof *to, sizeof *to);
      *to++ = key->value;
    }
    MG_TRY(mg_sort_add(ranking->numbers, writer, records, batch, error));
  }
  return MG_OK;
}

/* ---- A span's records, of either kind. `words` is the form's, as a constant. ---- */

MG_INLINE mg_text_record key_at(const mg_sort_span *span, size_t i, size_t words) {
  if (!words) return mg_text_at(span->text, span->records[i]);
  const uint64_t *record = span->records + i * (words + 1);
  return (mg_text_record){(const char *)record, (uint32_t)(words * sizeof *record), record[words]};
}

/* A span of strings refers to them where they lie, in no order. */
MG_INLINE void prefetch_key(const mg_sort_span *span, size_t i, size_t words) {
  if (!words) mg_text_prefetch(span->text, span->records[i]);
}

/* Whether record i, which is not the first, has another id than the one before. */
MG_INLINE bool is_new(const mg_sort_span *span, size_t i, size_t words) {
  if (!words) return !mg_text_repeats(span->records[i]);
  const uint64_t *record = span->records + i * (words + 1);
  const uint64_t *before = record - (words + 1);
  return ((record[0] ^ before[0]) | (record[words - 1] ^ before[words - 1])) != 0;
}

MG_INLINE mg_status add_id(mg_ranking *ranking, const mg_sort_span *span, size_t i, size_t words,
                           mg_error *error) {
  mg_importer *import = ranking->import;
  if (import->slots++ == MG_MOST_VERTICES)
    return mg_invalid(error, "the graph has more than 4 billion vertices, which is the limit.");
  if (!words) {
    mg_text_record key = key_at(span, i, words);
    mg_id_text id = {key.bytes, key.length};
    char space[MG_LONGEST_PATTERN];
    if (ranking->form.pattern.length) id = mg_id_pattern_id(&ranking->form.pattern, id, space);
    return mg_names_add_string(&import->names, id, error);
  }
  const uint64_t *key = span->records + i * (words + 1);
  mg_number high = words == 2 ? (mg_number)key[0] << 64 : 0;
  return mg_names_add_number(&import->names, ranking->form.least + high + key[words - 1], error);
}

/* New ids are first listed without a branch, which would be mispredicted for every other one. */
MG_INLINE mg_status add_ids_as(mg_ranking *ranking, uint32_t worker, const mg_sort_span *span,
                               size_t words, mg_error *error) {
  mg_text_record first_key = key_at(span, 0, words);
  mg_text_record last_key = {ranking->last_key, ranking->last_length};
  if (!ranking->ranked || mg_text_order(&first_key, &last_key))
    MG_TRY(add_id(ranking, span, 0, words, error));
  ranking->first_ordinal[worker] = ranking->import->slots - 1;
  for (size_t first = 1; first < span->count; first += BATCH) {
    size_t places[BATCH];
    size_t count = 0;
    for (size_t i = first; i < MG_MIN(span->count, first + BATCH); i++) {
      places[count] = i;
      count += is_new(span, i, words);
    }
    for (size_t i = 0; i < count; i++) {
      prefetch_key(span, places[MG_MIN(i + LOOK_AHEAD, count - 1)], words);
      MG_TRY(add_id(ranking, span, places[i], words, error));
    }
  }
  last_key = key_at(span, span->count - 1, words);
  memcpy(ranking->last_key, last_key.bytes, ranking->last_length = last_key.length);
  ranking->ranked += span->count;
  return MG_OK;
}

MG_INLINE mg_status set_ordinals_as(const mg_ranking *ranking, uint32_t worker,
                                    const mg_sort_span *span, size_t words, mg_error *error) {
  uint32_t ordinal = ranking->first_ordinal[worker];
  for (size_t first = 0; first < span->count; first += BATCH) {
    uint64_t pairs[2 * BATCH];
    size_t count = MG_MIN(BATCH, span->count - first);
    for (size_t i = 0; i < count; i++) {
      prefetch_key(span, MG_MIN(first + i + 2 * LOOK_AHEAD, span->count - 1), words);
      if (first + i) ordinal += is_new(span, first + i, words);
      pairs[2 * i] = key_at(span, first + i, words).value;
      pairs[2 * i + 1] = ordinal;
    }
    MG_TRY(mg_ordinals_set(ranking->ordinals, worker, pairs, count, error));
  }
  return MG_OK;
}

/* ---- The visitor ---- */

static mg_status add_ids(void *context, uint32_t worker, const mg_sort_span *span,
                         mg_error *error) {
  mg_ranking *ranking = context;
  MG_TRY(mg_advance(&ranking->import->env, "sorting ids", "ids", (double)ranking->ranked,
                    (double)ranking->ordinals->entries, error));
  if (ranking->form.words == 0) return add_ids_as(ranking, worker, span, 0, error);
  if (ranking->form.words == 1) return add_ids_as(ranking, worker, span, 1, error);
  return add_ids_as(ranking, worker, span, 2, error);
}

static mg_status set_ordinals(void *context, uint32_t worker, const mg_sort_span *span,
                              mg_error *error) {
  const mg_ranking *ranking = context;
  if (ranking->form.words == 0) return set_ordinals_as(ranking, worker, span, 0, error);
  if (ranking->form.words == 1) return set_ordinals_as(ranking, worker, span, 1, error);
  return set_ordinals_as(ranking, worker, span, 2, error);
}

mg_status mg_ranking_finish(mg_ranking *ranking, uint64_t entries, mg_ordinals *ordinals,
                            mg_error *error) {
  mg_importer *import = ranking->import;
  MG_TRY(ranking->strings ? mg_text_sort_finish(ranking->strings, error)
                          : mg_sort_finish(ranking->numbers, error));
  /* The rest is for the builder, and for buckets that the sort has to deal again. */
  size_t room = mg_budget_room(import->env.budget);
  room -= MG_MIN(room / 4, 2 * MG_MIB);
  MG_TRY(mg_ordinals_open(ordinals, entries, room, &import->env, error));
  ranking->ordinals = ordinals;
  mg_sort_visitor visitor = {add_ids, set_ordinals, ranking};
  MG_TRY(ranking->strings ? mg_text_sort_visit(ranking->strings, &visitor, error)
                          : mg_sort_visit(ranking->numbers, &visitor, error));
  return mg_names_end_ids(&import->names, error);
}
