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
  mg_selection selection; /* with `by` set, and a single row given as a list of one vertex */
  bool ranked;
  uint32_t key_words, words;
  size_t slice; /* vertices at a time */
  uint64_t *records, *elements;
  uint32_t *places; /* in the slice, of the vertices that are wanted */
  mg_ids *ids;      /* to rank a column of vertices */
} record_maker;

static mg_status rank_of(const record_maker *maker, uint64_t word, uint64_t *rank,
                         mg_error *error) {
  const mg_result *result = maker->rows->result;
  mg_column_type type = result->columns[maker->selection.by].type;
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
  *rank = maker->selection.ascending || result->flags & MG_ASCENDING ? word : ~word;
  return MG_OK;
}

static bool is_filtered(const mg_selection *selection) {
  return selection->single || selection->vertex_count || selection->limit_count;
}

/* Of column 0, the ordinals. */
static mg_status slice_of(const record_maker *maker, size_t c, mg_vertex first, size_t count,
                          const void **elements, mg_error *error) {
  const mg_result *result = maker->rows->result;
  const mg_result_column *column = &result->columns[c];
  *elements = maker->elements;
  if (!c)
    return mg_store_property(result->store, MG_ORDINAL, first, count, (uint32_t *)maker->elements,
                             error);
  if (!column->memory) return result->read(column->array, first, count, maker->elements, error);
  *elements = (const char *)column->memory + first * mg_column_size(column->type);
  return MG_OK;
}

MG_INLINE double element_number(mg_column_type type, const void *elements, size_t index) {
  uint64_t word = mg_element_word(type, elements, index);
  if (type == MG_COLUMN_F32 || type == MG_COLUMN_F64) return mg_word_real(word);
  return type == MG_COLUMN_HOPS && word == MG_NONE ? INFINITY : (double)(int64_t)word;
}

/* A search with a cutoff reaches nothing in most slices, and these loops show that quickly. */
static bool may_have_one_within(mg_column_type type, const void *elements, size_t count,
                                double most) {
  uint32_t least = MG_NONE;
  uint64_t within = 0;
  if (type == MG_COLUMN_HOPS) {
    for (size_t i = 0; i < count; i++) least = MG_MIN(least, ((const uint32_t *)elements)[i]);
    return element_number(type, &least, 0) <= most;
  }
  if (type != MG_COLUMN_F64) return true;
  for (size_t i = 0; i < count; i++) within += ((const double *)elements)[i] <= most;
  return within;
}

/* Sets `places` to the wanted vertices of a slice. *next is how far the list of vertices is used.
 */
static mg_status choose(const record_maker *maker, mg_vertex first, size_t count, size_t *next,
                        size_t *chosen, mg_error *error) {
  const mg_selection *selection = &maker->selection;
  uint32_t *places = maker->places;
  bool all = !selection->vertex_count; /* and `places` does not list them yet */
  size_t kept = all ? count : 0;
  while (*next < selection->vertex_count && selection->vertices[*next] - first < count)
    places[kept++] = selection->vertices[(*next)++] - first;
  for (size_t l = 0; kept && l < selection->limit_count; l++) {
    mg_row_limit limit = selection->limits[l];
    mg_column_type type = maker->rows->result->columns[limit.column].type;
    const void *elements;
    MG_TRY(slice_of(maker, limit.column, first, count, &elements, error));
    size_t candidates = may_have_one_within(type, elements, count, limit.most) ? kept : 0;
    kept = 0;
    for (uint32_t i = 0; i < candidates; i++) {
      uint32_t place = all ? i : places[i];
      if (element_number(type, elements, place) <= limit.most) places[kept++] = place;
    }
    all = false;
  }
  for (uint32_t i = 0; all && i < kept; i++) places[i] = i;
  *chosen = kept;
  return MG_OK;
}

/* Makes `count` records, of the vertices at `places` from `first`. */
static mg_status make_records(const record_maker *maker, mg_vertex first, size_t count,
                              mg_error *error) {
  const mg_result *result = maker->rows->result;
  const uint32_t *places = maker->places;
  uint32_t lowest = places[0];
  size_t words = maker->words;
  for (size_t c = 0; c < result->column_count; c++) {
    mg_column_type type = result->columns[c].type;
    const void *elements;
    MG_TRY(slice_of(maker, c, first + lowest, places[count - 1] - lowest + 1, &elements, error));
    uint64_t *word = maker->records + maker->ranked + c;
    for (size_t i = 0; i < count; i++)
      word[i * words] = mg_element_word(type, elements, places[i] - lowest);
  }
  if (!maker->ranked) return MG_OK;
  for (uint64_t *record = maker->records; count--; record += words) {
    record[0] = 0;
    if (result->column_count > 1)
      MG_TRY(rank_of(maker, record[1 + maker->selection.by], record, error));
  }
  return MG_OK;
}

typedef mg_status record_sink(void *context, const uint64_t *records, size_t count,
                              mg_error *error);

/* Counts the wanted vertices in rows->listed, and passes their records to `sink` unless it is NULL.
 */
static mg_status make_all_records(const record_maker *maker, record_sink *sink, void *context,
                                  mg_error *error) {
  uint64_t vertices = maker->rows->result->store->facts.vertices;
  size_t next = 0;
  maker->rows->listed = 0;
  for (uint64_t first = 0, turn = 0; first < vertices; first += maker->slice, turn++) {
    if (turn % 64 == 63)
      MG_TRY(mg_advance(maker->rows->env, "ordering the results", "rows", (double)first,
                        (double)vertices, error));
    size_t count;
    MG_TRY(choose(maker, (mg_vertex)first, MG_MIN(maker->slice, vertices - first), &next, &count,
                  error));
    maker->rows->listed += count;
    if (!count || !sink) continue;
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
  uint64_t listed = maker->rows->listed;
  uint64_t sample[2048]; /* ordinals are spread evenly */
  for (size_t i = 0; i < MG_COUNT(sample); i++) sample[i] = vertices * i / MG_COUNT(sample);
  mg_sort_options options = {
      .words = maker->words,
      .key_words = maker->key_words,
      .memory = MG_MIN(mg_budget_room(env->budget), 4 * MG_MIB + 24 * listed * maker->words),
      .expected = listed,
      .sample = maker->ranked ? NULL : sample,
      .sample_count = maker->ranked ? 0 : MG_COUNT(sample)};
  mg_sort *sort = NULL;
  mg_status status = mg_sort_open(&options, env, &sort, error);
  if (!status) status = sort_onto_tape(maker, sort, error);
  mg_sort_close(sort);
  return status;
}

static mg_status select_rows(record_maker *maker, mg_error *error) {
  mg_rows *rows = maker->rows;
  const mg_result *result = rows->result;
  mg_budget *budget = rows->env->budget;
  MG_TRY(MG_TAKE(budget, maker->records, SLICE_WORDS, "ordering the results", error));
  MG_TRY(MG_TAKE(budget, maker->elements, maker->slice, "ordering the results", error));
  MG_TRY(MG_TAKE(budget, maker->places, maker->slice, "ordering the results", error));
  if (is_filtered(&maker->selection)) MG_TRY(make_all_records(maker, NULL, NULL, error));
  rows->count = MG_MIN(rows->count, rows->listed);
  if (!rows->count) return MG_OK;
  if (maker->ranked && result->column_count > 1 &&
      result->columns[maker->selection.by].type == MG_COLUMN_VERTEX)
    MG_TRY(mg_ids_open(result->store, budget, mg_budget_room(budget) / 4, &maker->ids, error));
  bool few =
      rows->count <= MG_MAX(1024, mg_result_rows(result) / 16) &&
      16 * shortlist_capacity(rows->count) * maker->words + MG_PAGE <= mg_budget_room(budget);
  return few ? select_few(maker, error) : select_many(maker, error);
}

static mg_status order_onto_tape(mg_rows *rows, const mg_selection *selection, mg_error *error) {
  bool ranked = selection->ranked;
  record_maker maker = {.rows = rows,
                        .selection = *selection,
                        .ranked = ranked,
                        .key_words = 1 + ranked,
                        .words = (uint32_t)rows->result->column_count + ranked};
  maker.slice = SLICE_WORDS / maker.words;
  maker.selection.by = MG_MAX(selection->by, 1);
  mg_vertex single;
  if (selection->single) {
    MG_TRY(mg_store_vertices(rows->result->store, selection->ordinal, 1, &single, error));
    maker.selection.vertices = &single;
    maker.selection.vertex_count = 1;
  }
  MG_TRY(mg_tape_open(&rows->ordered, rows->env, error));
  rows->tape = &rows->ordered;
  mg_status status = select_rows(&maker, error);
  mg_budget *budget = rows->env->budget;
  if (maker.ids) mg_ids_close(maker.ids);
  MG_GIVE(budget, maker.places, maker.slice);
  MG_GIVE(budget, maker.elements, maker.slice);
  MG_GIVE(budget, maker.records, SLICE_WORDS);
  return status;
}

mg_status mg_rows_open(mg_rows *rows, const mg_result *result, const mg_selection *selection,
                       const mg_env *env, mg_error *error) {
  uint64_t all = mg_result_rows(result);
  *rows = (mg_rows){.result = result, .env = env, .listed = all, .count = all};
  if (selection->limit) rows->count = MG_MIN(all, selection->limit);
  if (result->flags & MG_TABLE) rows->tape = &result->table;
  if (rows->tape || !rows->count) return MG_OK;

  rows->consecutive = !selection->ranked && !is_filtered(selection);
  bool in_memory = true;
  for (size_t c = 1; c < result->column_count; c++) in_memory &= result->columns[c].memory != NULL;
  return rows->consecutive && in_memory ? MG_OK : order_onto_tape(rows, selection, error);
}

void mg_rows_close(mg_rows *rows) { mg_tape_close(&rows->ordered); }
