/* Parquet: scans the chosen columns on the reader's workers, and hands them to the typed path. */
#include "io/input/formats/formats.h"
#include "io/input/formats/parquet_strings.h"
#include "io/input/formats/parquet_table.h"

#define ROWS_BETWEEN_REPORTS (UINT64_C(1) << 18)

_Static_assert(sizeof(mg_parquet_string) == sizeof(mg_id_text) &&
                   offsetof(mg_parquet_string, length) == offsetof(mg_id_text, length),
               "strings are passed on as they are");

typedef struct {
  const mg_parquet_table *table;
  mg_parquet_key_values *keys;    /* for each used column that is a partition's key */
  mg_parquet_spelling *spellings; /* for each thread, and each used column that needs one */
  atomic_uint_fast64_t rows;      /* so far */
} reading;

static mg_status report_progress(reading *work, size_t count, mg_error *error) {
  const mg_reader *reader = work->table->reader;
  uint64_t rows = atomic_fetch_add(&work->rows, count) + count;
  if (rows % ROWS_BETWEEN_REPORTS >= count || reader->role != MG_ROLE_EDGES) return MG_OK;
  double share = (double)rows / (double)work->table->parquet.rows;
  return mg_advance(reader->env, "reading", "bytes",
                    (double)reader->done_bytes + share * (double)reader->source.size,
                    (double)reader->total_bytes, error);
}

/* Points `values` at the rows from `first` on, and returns how many of them it covers. */
static size_t present_rows(const reading *work, uint32_t thread, const mg_parquet_rows *rows,
                           size_t first, mg_column_values *values) {
  const mg_parquet_table *table = work->table;
  const mg_parquet_key_values *key = work->keys;
  mg_parquet_spelling *spelling = work->spellings + thread * table->spelled_count;
  size_t count = rows->count - first;
  for (uint32_t i = 0, stored = 0; i < table->typed.used_count; i++) {
    if (mg_parquet_table_key(table, table->typed.used[i])) {
      values[i] = (mg_column_values){key->texts, key->texts[0].length ? NULL : key->absent};
      key++;
      continue;
    }
    mg_parquet_kind kind = table->selected[stored].kind;
    const mg_parquet_vector *vector = &rows->columns[stored++];
    values[i].present = vector->present ? vector->present + first : NULL;
    if (mg_parquet_needs_spelling(kind)) {
      count = mg_parquet_spell(kind, vector->strings + first, count, spelling);
      values[i].values = spelling++->texts;
    } else if (mg_parquet_gives_strings(kind)) {
      values[i].values = vector->strings + first;
    } else {
      values[i].values = vector->words + first;
    }
  }
  return count;
}

static mg_status take_rows(void *context, uint32_t thread, const mg_parquet_rows *rows,
                           mg_error *error) {
  reading *work = context;
  const mg_reader *reader = work->table->reader;
  for (size_t first = 0, count; first < rows->count; first += count) {
    mg_column_values values[MG_TYPED_COLUMNS];
    count = present_rows(work, thread, rows, first, values);
    MG_TRY(mg_typed_add(reader, &work->table->typed, &reader->workers[thread], values, count,
                        rows->first + first + 1, error));
  }
  return report_progress(work, rows->count, error);
}

static void repeat_keys(const mg_parquet_table *table, mg_parquet_key_values *keys) {
  for (uint32_t i = 0; i < table->typed.used_count; i++) {
    const mg_partition *key = mg_parquet_table_key(table, table->typed.used[i]);
    if (!key) continue;
    for (size_t row = 0; row < MG_PARQUET_BATCH; row++) keys->texts[row] = key->value;
    keys++;
  }
}

static mg_status read_rows(mg_parquet_table *table, mg_error *error) {
  static const char what[] = "reading Parquet";
  mg_budget *budget = &table->budget;
  uint32_t threads = mg_parquet_table_threads(table);
  MG_TRY(mg_parquet_table_claim(table, mg_parquet_table_reading_bytes(table, threads), error));
  size_t keys = table->typed.used_count - table->selection.column_count;
  size_t spellings = threads * table->spelled_count;
  reading work = {.table = table};
  mg_parquet_scanner *scanner = NULL;
  mg_status status = MG_TAKE(budget, work.keys, keys, what, error);
  if (!status) status = MG_TAKE(budget, work.spellings, spellings, what, error);
  if (!status)
    status = mg_parquet_scanner_open(&table->needs, threads, table->parquet.source.name,
                                     &table->env, &scanner, error);
  if (!status) status = mg_typed_begin(table->reader, &table->typed, error);
  if (!status) {
    repeat_keys(table, work.keys);
    status = mg_parquet_scan(scanner, &table->selection, take_rows, &work, error);
  }
  if (!status) status = mg_typed_end(table->reader, error);
  mg_parquet_scanner_close(scanner);
  MG_GIVE(budget, work.spellings, spellings);
  MG_GIVE(budget, work.keys, keys);
  return status;
}

mg_status mg_read_parquet(mg_reader *reader, mg_error *error) {
  mg_parquet_table table;
  mg_status status = mg_parquet_table_open(&table, reader, error);
  if (!status && table.parquet.rows) status = read_rows(&table, error);
  mg_parquet_table_close(&table);
  return status;
}
