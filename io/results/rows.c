/* Orders rows. Columns in memory need nothing: the store's permutation is followed when they are
 * read. Otherwise each vertex becomes a record, and the records are sorted onto a tape. */
#include "io/results/rows.h"

#include <math.h>

#include "io/sort/sort.h"
#include "io/store/ids.h"

#define SLICE_WORDS ((size_t)16384)
#define LAST_PLACE UINT64_MAX

/* A record is [rank, if ranked] [ordinal] [a word for each column]. */
typedef struct {
  mg_rows *rows;
  bool ranked;
  uint32_t key_words, words;
  size_t slice; /* vertices at a time */
  uint64_t *records, *elements;
  mg_ids *ids; /* to rank a column of vertices */
} record_maker;

static mg_status rank_of(const record_maker *maker, uint64_t word, uint64_t *rank,
                         mg_error *error) {
  const mg_result *result = maker->rows->result;
  mg_column_type type = result->columns[1].type;
  *rank = LAST_PLACE;
  if (type == MG_COLUMN_F32 || type == MG_COLUMN_F64) {
    if (isnan(mg_word_real(word))) return MG_OK;
    word = mg_real_key(mg_word_real(word) + 0.0); /* the sum makes -0 equal to 0 */
  } else if (type == MG_COLUMN_I64) {
    word ^= UINT64_C(1) << 63;
  } else if (mg_column_holds_ids(type)) {
    if (word >= result->store->facts.vertices) return MG_OK;
    uint32_t ordinal = (uint32_t)word;
    if (maker->ids) MG_TRY(mg_ids_ordinal(maker->ids, (mg_vertex)word, &ordinal, error));
    word = (uint64_t)ordinal + 1;
  }
  *rank = result->flags & MG_ASCENDING ? word : ~word;
  return MG_OK;
}

static mg_status make_records(const record_maker *maker, mg_vertex first, size_t count,
                              mg_error *error) {
  const mg_result *result = maker->rows->result;
  for (size_t c = 0; c < result->column_count; c++) {
    const mg_result_column *column = &result->columns[c];
    const void *elements = maker->elements;
    if (!c)
      MG_TRY(mg_store_property(result->store, MG_ORDINAL, first, count, (uint32_t *)maker->elements,
                               error));
    else if (column->memory)
      elements = (const char *)column->memory + first * mg_column_size(column->type);
    else
      MG_TRY(result->read(column->array, first, count, maker->elements, error));
    uint64_t *word = maker->records + maker->ranked + c;
    for (size_t i = 0; i < count; i++)
      word[i * maker->words] = mg_element_word(column->type, elements, i);
  }
  if (!maker->ranked) return MG_OK;
  for (uint64_t *record = maker->records; count--; record += maker->words) {
    record[0] = 0;
    if (result->column_count > 1) MG_TRY(rank_of(maker, record[2], record, error));
  }
  return MG_OK;
}

typedef mg_status record_sink(void *context, const uint64_t *records, size_t count,
                              mg_error *error);

static mg_status make_all_records(const record_maker *maker, record_sink *sink, void *context,
                                  mg_error *error) {
  uint64_t vertices = maker->rows->result->store->facts.vertices;
  for (uint64_t first = 0, turn = 0; first < vertices; first += maker->slice, turn++) {
    if (turn % 64 == 63)
      MG_TRY(mg_advance(maker->rows->env, "ordering the results", "rows", (double)first,
                        (double)vertices, error));
    size_t count = MG_MIN(maker->slice, vertices - first);
    MG_TRY(make_records(maker, (mg_vertex)first, count, error));
    MG_TRY(sink(context, maker->records, count, error));
  }
  return MG_OK;
}

/* Strips the keys from the records, in place, and appends what is left to the tape. */
static mg_status tape_records(const record_maker *maker, uint64_t *records, size_t count,
                              mg_error *error) {
  size_t skipped = (size_t)maker->ranked + maker->rows->consecutive;
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    for (size_t w = skipped; w < maker->words; w++) records[kept++] = records[i * maker->words + w];
  return mg_tape_append(&maker->rows->ordered, records, kept, error);
}

/* ---- A few rows: keep candidates, and whenever they fill their buffer, only the best ---- */

typedef struct {
  const record_maker *maker;
  size_t wanted, capacity, count;
  uint64_t *records; /* `capacity` of them, and as much again for sorting */
  uint64_t bar[2];   /* the key of the worst record that is sure to be beaten or kept */
} shortlist;

static void trim(shortlist *list) {
  uint32_t words = list->maker->words;
  mg_sort_records(list->records, list->records + list->capacity * words, list->count, words,
                  list->maker->key_words);
  list->count = MG_MIN(list->count, list->wanted);
  memcpy(list->bar, list->records + (list->count - 1) * words, list->maker->key_words * (size_t)8);
}

static mg_status consider(void *context, const uint64_t *records, size_t count, mg_error *error) {
  (void)error;
  shortlist *list = context;
  uint32_t words = list->maker->words;
  for (const uint64_t *record = records; count--; record += words) {
    if (record[0] > list->bar[0]) continue;
    if (record[0] == list->bar[0] && list->maker->ranked && record[1] > list->bar[1]) continue;
    memcpy(list->records + list->count++ * words, record, words * (size_t)8);
    if (list->count == list->capacity) trim(list);
  }
  return MG_OK;
}

static size_t shortlist_capacity(uint64_t wanted) { return 2 * wanted + 64; }

static mg_status select_few(const record_maker *maker, mg_error *error) {
  mg_budget *budget = maker->rows->env->budget;
  shortlist list = {maker, maker->rows->count, shortlist_capacity(maker->rows->count),
                    .bar = {LAST_PLACE, LAST_PLACE}};
  size_t size = 2 * list.capacity * maker->words;
  MG_TRY(MG_TAKE(budget, list.records, size, "output.top", error));
  mg_status status = make_all_records(maker, consider, &list, error);
  if (!status) {
    trim(&list);
    status = tape_records(maker, list.records, list.count, error);
  }
  MG_GIVE(budget, list.records, size);
  return status;
}

/* ---- Many rows: the external sort ---- */

static mg_status add_to_sort(void *sort, const uint64_t *records, size_t count, mg_error *error) {
  return mg_sort_add(sort, 0, records, count, error);
}

static mg_status sort_onto_tape(const record_maker *maker, mg_sort *sort, mg_error *error) {
  MG_TRY(make_all_records(maker, add_to_sort, sort, error));
  MG_TRY(mg_sort_finish(sort, error));
  for (uint64_t left = maker->rows->count; left;) {
    uint64_t *records;
    size_t count;
    MG_TRY(mg_sort_next(sort, &records, &count, error));
    if (!count) return mg_failed(error, 0, "the sort of the results lost rows");
    count = MG_MIN(count, left);
    MG_TRY(tape_records(maker, records, count, error));
    left -= count;
  }
  return MG_OK;
}

static mg_status select_many(const record_maker *maker, mg_error *error) {
  const mg_env *env = maker->rows->env;
  uint64_t vertices = maker->rows->result->store->facts.vertices;
  uint64_t sample[2048]; /* ordinals are spread evenly */
  for (size_t i = 0; i < MG_COUNT(sample); i++) sample[i] = vertices * i / MG_COUNT(sample);
  mg_sort_options options = {
      .words = maker->words,
      .key_words = maker->key_words,
      .memory = MG_MIN(mg_budget_room(env->budget), 4 * MG_MIB + 24 * vertices * maker->words),
      .expected = vertices,
      .sample = maker->ranked ? NULL : sample,
      .sample_count = maker->ranked ? 0 : MG_COUNT(sample)};
  mg_sort *sort = NULL;
  mg_status status = mg_sort_open(&options, env, &sort, error);
  if (!status) status = sort_onto_tape(maker, sort, error);
  mg_sort_close(sort);
  return status;
}

static mg_status select_one(record_maker *maker, uint32_t ordinal, mg_error *error) {
  mg_vertex vertex;
  MG_TRY(mg_store_vertices(maker->rows->result->store, ordinal, 1, &vertex, error));
  MG_TRY(make_records(maker, vertex, 1, error));
  return tape_records(maker, maker->records, 1, error);
}

static mg_status select_rows(record_maker *maker, const mg_selection *selection, mg_error *error) {
  const mg_result *result = maker->rows->result;
  mg_budget *budget = maker->rows->env->budget;
  MG_TRY(MG_TAKE(budget, maker->records, SLICE_WORDS, "ordering the results", error));
  MG_TRY(MG_TAKE(budget, maker->elements, maker->slice, "ordering the results", error));
  if (selection->single) return select_one(maker, selection->ordinal, error);
  if (maker->ranked && result->column_count > 1 && result->columns[1].type == MG_COLUMN_VERTEX)
    MG_TRY(mg_ids_open(result->store, budget, mg_budget_room(budget) / 4, &maker->ids, error));
  uint64_t count = maker->rows->count;
  bool few = count <= MG_MAX(1024, mg_result_rows(result) / 16) &&
             16 * shortlist_capacity(count) * maker->words + MG_PAGE <= mg_budget_room(budget);
  return few ? select_few(maker, error) : select_many(maker, error);
}

mg_status mg_rows_open(mg_rows *rows, const mg_result *result, const mg_selection *selection,
                       const mg_env *env, mg_error *error) {
  uint64_t limit = selection->single ? 1 : selection->limit;
  *rows = (mg_rows){result, env, mg_result_rows(result)};
  if (limit) rows->count = MG_MIN(rows->count, limit);
  if (result->flags & MG_TABLE) rows->tape = &result->table;
  if (rows->tape || !rows->count) return MG_OK;

  rows->consecutive = !selection->ranked && !selection->single;
  bool in_memory = true;
  for (size_t c = 1; c < result->column_count; c++) in_memory &= result->columns[c].memory != NULL;
  if (rows->consecutive && in_memory) return MG_OK;

  MG_TRY(mg_tape_open(&rows->ordered, env, error));
  rows->tape = &rows->ordered;
  bool ranked = selection->ranked;
  record_maker maker = {rows, ranked, 1 + ranked, (uint32_t)result->column_count + ranked};
  maker.slice = SLICE_WORDS / maker.words;
  mg_status status = select_rows(&maker, selection, error);
  if (maker.ids) mg_ids_close(maker.ids);
  MG_GIVE(env->budget, maker.elements, maker.slice);
  MG_GIVE(env->budget, maker.records, SLICE_WORDS);
  return status;
}

void mg_rows_close(mg_rows *rows) { mg_tape_close(&rows->ordered); }
