/* Turns rows of typed columns into batches: whole columns at a time where the ends are integers or
 * plain strings and nothing is left out, and else row by row. */
#include <math.h>

#include "io/input/formats/typed.h"
#include "io/input/reader/rows.h"

#define EXACT_REALS 0x1p53 /* beyond this, a double may have lost an id's last digits */

/* A used column. */
typedef struct {
  const mg_table_column *column; /* NULL if there is none */
  mg_column_values values;
} cells;

typedef struct {
  const mg_reader *reader;
  const mg_typed_table *table;
  const mg_column_values *values;
  mg_worker *worker;
  cells ends[2], weights;
  mg_fault fault;
} taker;

static cells cells_at(const taker *state, uint32_t place) {
  return (cells){.column = &state->table->columns[state->table->used[place]],
                 .values = state->values[place]};
}

static cells cells_or_none(const taker *state, uint32_t place) {
  return place == MG_NO_COLUMN ? (cells){0} : cells_at(state, place);
}

static bool is_real(const cells *from) {
  return from->column->type == MG_CELL_REAL || from->column->type == MG_CELL_FLOAT;
}
static int64_t integer_at(const cells *from, size_t row) {
  return ((const int64_t *)from->values.values)[row];
}
static double real_at(const cells *from, size_t row) {
  return ((const double *)from->values.values)[row];
}

static mg_field string_at(const cells *from, size_t row) {
  mg_id_text text = ((const mg_id_text *)from->values.values)[row];
  return (mg_field){.bytes = text.length ? text.bytes : "", .length = text.length};
}

/* pandas writes a NaN for a null. */
static bool is_null(const cells *from, size_t row) {
  return (from->values.present && !from->values.present[row]) ||
         (is_real(from) && isnan(real_at(from, row)));
}

static double number_at(const cells *from, size_t row) {
  if (is_real(from)) return real_at(from, row) + 0.0; /* never -0 */
  int64_t integer = integer_at(from, row);
  return from->column->type == MG_CELL_UNSIGNED ? (double)(uint64_t)integer : (double)integer;
}

/* ---- Row by row ---- */

static bool meets(const mg_condition *condition, const cells *from, size_t row) {
  if (is_null(from, row)) return false;
  mg_cell_type type = from->column->type;
  switch (type) {
  case MG_CELL_STRING: return mg_text_meets(condition, string_at(from, row), '.');
  case MG_CELL_TIME:
    return mg_instant_meets(condition, mg_instant_of(integer_at(from, row), from->column->tick));
  case MG_CELL_BOOLEAN: return mg_boolean_meets(condition, integer_at(from, row));
  case MG_CELL_SIGNED: return mg_number_meets(condition, (long double)integer_at(from, row), type);
  case MG_CELL_UNSIGNED:
    return mg_number_meets(condition, (long double)(uint64_t)integer_at(from, row), type);
  default: return mg_number_meets(condition, real_at(from, row), type);
  }
}

static bool meets_conditions(const taker *state, size_t row) {
  const mg_where *where = &state->reader->where;
  for (size_t i = 0; i < where->count && state->reader->role == MG_ROLE_EDGES; i++) {
    cells tested = cells_at(state, state->table->tested_places[i]);
    if (!meets(&where->conditions[i], &tested, row)) return false;
  }
  return true;
}

static bool take_number_as_id(taker *state, const cells *from, size_t row, mg_id *id) {
  int64_t integer;
  if (is_real(from)) {
    double real = real_at(from, row);
    if (real != floor(real) || fabs(real) > EXACT_REALS)
      return mg_fault_set(&state->fault, "Store ids as integers or strings.",
                          "the id %.17g is not a whole number that a float holds exactly", real);
    integer = (int64_t)real;
  } else {
    integer = integer_at(from, row);
  }
  id->number = (uint64_t)integer;
  id->form = id->number <= UINT32_MAX ? MG_IDS_U32 : MG_IDS_U64;
  if (integer < 0 && from->column->type != MG_CELL_UNSIGNED) id->form = MG_IDS_I64;
  id->text = (mg_id_text){0};
  return true;
}

static bool take_id(taker *state, size_t side, size_t row, mg_parsed_row *parsed) {
  const mg_reader *reader = state->reader;
  const cells *from = &state->ends[side];
  mg_id *id = &parsed->ids[side];
  parsed->present[side] = false;
  if (is_null(from, row)) return true;
  if (from->column->type != MG_CELL_STRING) {
    if (!take_number_as_id(state, from, row, id)) return false;
    if (reader->settings->missing.count || !reader->sink)
      mg_batcher_spell(&state->worker->batcher, id);
    parsed->present[side] =
        !mg_reader_is_missing(reader, (mg_field){id->text.bytes, id->text.length});
    return true;
  }
  mg_field field = string_at(from, row);
  if (mg_reader_is_missing(reader, field) || (!field.length && parsed->left_out)) return true;
  if (!field.length)
    return mg_fault_set(&state->fault,
                        reader->sink ? "To take that for a null, pass --set \"graph.missing=['']\"."
                                     : NULL,
                        "an id is the empty string");
  parsed->present[side] = true;
  return mg_reader_id(reader, state->worker, field, parsed->line, id, &state->fault);
}

static bool take_weight(taker *state, size_t row, mg_parsed_row *parsed) {
  const cells *from = &state->weights;
  const char *what = state->reader->sink ? "weight" : "value";
  parsed->weight = 1;
  if (!from->column) return true;
  bool string = from->column->type == MG_CELL_STRING;
  if (is_null(from, row) || (string && !string_at(from, row).length))
    return mg_reader_excuses_blank(state->reader, state->worker, parsed->line) ||
           mg_fault_set(&state->fault, NULL, "the %s is missing", what);
  if (string)
    return mg_take_number(string_at(from, row), '.', what, &parsed->weight, &state->fault);
  parsed->weight = number_at(from, row);
  return isfinite(parsed->weight) ||
         mg_fault_set(&state->fault, NULL, "the %s is not a finite number", what);
}

static bool parse_edge(taker *state, size_t row, mg_parsed_row *parsed) {
  if (!take_id(state, MG_SOURCE, row, parsed) || !take_id(state, MG_TARGET, row, parsed))
    return false;
  if (parsed->left_out || !parsed->present[MG_SOURCE] || !parsed->present[MG_TARGET]) return true;
  mg_id *ids = parsed->ids;
  if (ids[0].form != ids[1].form && MG_MAX(ids[0].form, ids[1].form) >= MG_IDS_I64)
    for (size_t side = 0; side < 2; side++)
      if (!ids[side].text.length) mg_batcher_spell(&state->worker->batcher, &ids[side]);
  if (state->table->direction_place != MG_NO_COLUMN) {
    cells types = cells_at(state, state->table->direction_place);
    mg_worker_check_undirected(state->worker,
                               is_null(&types, row) ? (mg_field){""} : string_at(&types, row),
                               parsed->line);
  }
  return take_weight(state, row, parsed);
}

static bool parse_row(taker *state, size_t row, mg_parsed_row *parsed) {
  mg_role role = state->reader->role;
  if (role == MG_ROLE_EDGES) return parse_edge(state, row, parsed);
  if (!take_id(state, MG_SOURCE, row, parsed)) return false;
  if (role == MG_ROLE_VERTICES) return true;
  if (!parsed->present[MG_SOURCE]) return mg_fault_set(&state->fault, NULL, "the id is missing");
  parsed->ids[MG_TARGET].text = (mg_id_text){"", 0};
  if (role == MG_ROLE_NUMBERS) return take_weight(state, row, parsed);
  parsed->weight = 1;
  return take_id(state, MG_TARGET, row, parsed) &&
         (parsed->present[MG_TARGET] || mg_fault_set(&state->fault, NULL, "the value is missing"));
}

static mg_status add_rows(taker *state, size_t from, size_t to, uint64_t first, mg_error *error) {
  for (size_t row = from; row < to; row++) {
    MG_TRY(mg_batcher_make_room(&state->worker->batcher, error));
    mg_parsed_row parsed;
    parsed.line = first + row;
    parsed.present[MG_TARGET] = false;
    parsed.left_out = !meets_conditions(state, row);
    if (parse_row(state, row, &parsed))
      MG_TRY(mg_reader_add_row(state->reader, state->worker, &parsed, error));
    else
      MG_TRY(mg_reader_bad_row(state->reader, state->worker, parsed.line, &state->fault, error));
  }
  return MG_OK;
}

/* ---- A column at a time ---- */

static bool is_whole_column(const cells *from) {
  return !from->values.present &&
         (from->column->type == MG_CELL_SIGNED || from->column->type == MG_CELL_UNSIGNED);
}

static bool is_string_column(const cells *from) {
  return !from->values.present && from->column->type == MG_CELL_STRING;
}

static bool are_plain_edges(const taker *state) {
  const mg_reader *reader = state->reader;
  const cells *weights = &state->weights;
  return reader->role == MG_ROLE_EDGES && !reader->where.count &&
         !reader->settings->missing.count && state->table->direction_place == MG_NO_COLUMN &&
         ((is_whole_column(&state->ends[0]) && is_whole_column(&state->ends[1])) ||
          (is_string_column(&state->ends[0]) && is_string_column(&state->ends[1]))) &&
         (!weights->column ||
          (!weights->values.present && weights->column->type != MG_CELL_STRING));
}

/* Each puts up to MG_WIDE_ROWS rows in the batcher's own arrays, after any narrow rows that wait
 * there; or is false if those rows need a closer look. */

static bool fill_integers(const taker *state, size_t from, size_t count, mg_batch *batch) {
  mg_batcher *batcher = &state->worker->batcher;
  const uint64_t *sources = (const uint64_t *)state->ends[0].values.values + from;
  const uint64_t *targets = (const uint64_t *)state->ends[1].values.values + from;
  uint32_t *narrow = batcher->narrow + 2 * batcher->counts[MG_IDS_U32];
  uint64_t bits = 0;
  for (size_t i = 0; i < count; i++) {
    bits |= sources[i] | targets[i];
    narrow[2 * i] = (uint32_t)sources[i];
    narrow[2 * i + 1] = (uint32_t)targets[i];
  }
  *batch = (mg_batch){.form = MG_IDS_U32, .count = count, .ids = narrow};
  if (bits > UINT32_MAX) {
    bool negative = bits > INT64_MAX && state->ends[0].column->type == MG_CELL_SIGNED;
    if (bits > INT64_MAX && state->ends[0].column->type != state->ends[1].column->type)
      return false;
    for (size_t i = 0; i < count; i++) {
      batcher->wide[0][2 * i] = sources[i];
      batcher->wide[0][2 * i + 1] = targets[i];
    }
    *batch = (mg_batch){
        .form = negative ? MG_IDS_I64 : MG_IDS_U64, .count = count, .ids = batcher->wide[0]};
  }
  return true;
}

/* Unlike the first byte alone, the first eight tell a hexadecimal id from a number predictably. */
static bool is_word(mg_id_text id) {
  uint64_t start = mg_load_word(id.bytes) << (64 - 8 * MG_MIN(id.length, 8));
  uint64_t number;
  return start & MG_EACH_BYTE(0x40) || mg_parse_id(id.bytes, id.length, &number) == MG_IDS_TEXT;
}

static bool fill_strings(const taker *state, size_t from, size_t count, mg_batch *batch,
                         uint64_t *words) {
  /* The first word is noted with its row, and until then the strings may all be numbers. */
  if (!state->worker->tally.seen[MG_SEEN_WORD].count || mg_reader_reads_floats(state->reader))
    return false;
  mg_id_text *texts = state->worker->batcher.texts;
  for (size_t side = 0; side < 2; side++) {
    const mg_id_text *ids = (const mg_id_text *)state->ends[side].values.values + from;
    for (size_t i = 0; i < count; i++) {
      mg_id_text id = texts[2 * i + side] = ids[i];
      if (!id.length || id.length > MG_ID_BYTES || mg_is_null_word(id.bytes, id.length) ||
          !mg_is_plain_ascii(id.bytes, id.length))
        return false;
      *words += is_word(id);
    }
  }
  *batch = (mg_batch){.form = MG_IDS_TEXT, .count = count, .ids = texts};
  return true;
}

static bool fill_weights(const taker *state, size_t from, size_t count, mg_batch *batch) {
  mg_batcher *batcher = &state->worker->batcher;
  if (!state->weights.column && !batcher->delivery.weighted) return true;
  double *weights = batcher->narrow_weights + batcher->counts[MG_IDS_U32];
  bool finite = true;
  for (size_t i = 0; i < count; i++) {
    weights[i] = state->weights.column ? number_at(&state->weights, from + i) : 1;
    finite &= isfinite(weights[i]) != 0;
  }
  batch->weights = weights;
  return finite;
}

/* Narrow rows wait for a full batch. Each batch becomes a chunk of the import's spool, and its
 * passes pay for every chunk. */
static mg_status hand_over(mg_batcher *batcher, const mg_batch *batch, mg_error *error) {
  if (batch->form != MG_IDS_U32) return mg_batcher_add_batch(batcher, batch, error);
  batcher->counts[MG_IDS_U32] += batch->count;
  bool has_room = batcher->counts[MG_IDS_U32] + MG_WIDE_ROWS <= MG_NARROW_ROWS;
  return has_room ? MG_OK : mg_batcher_flush(batcher, error);
}

mg_status mg_typed_add(const mg_reader *reader, const mg_typed_table *table, mg_worker *worker,
                       const mg_column_values *values, size_t count, uint64_t first,
                       mg_error *error) {
  taker state = {.reader = reader, .table = table, .values = values, .worker = worker};
  /* A vertex list or a vector has one id in a row, which stands in for the second. */
  uint32_t target = table->places[table->places[MG_TARGET] == MG_NO_COLUMN ? MG_SOURCE : MG_TARGET];
  state.ends[MG_SOURCE] = cells_at(&state, table->places[MG_SOURCE]);
  state.ends[MG_TARGET] = cells_at(&state, target);
  state.weights = cells_or_none(&state, table->places[MG_WEIGHT]);
  bool plain = are_plain_edges(&state);
  for (size_t from = 0; from < count; from += MG_WIDE_ROWS) {
    size_t rows = MG_MIN(count - from, MG_WIDE_ROWS);
    mg_batch batch;
    uint64_t words = 0;
    if (plain &&
        (is_string_column(&state.ends[0]) ? fill_strings(&state, from, rows, &batch, &words)
                                          : fill_integers(&state, from, rows, &batch)) &&
        fill_weights(&state, from, rows, &batch)) {
      worker->tally.seen[MG_SEEN_WORD].count += words;
      worker->tally.rows += rows;
      worker->tally.ids += 2 * rows;
      MG_TRY(hand_over(&worker->batcher, &batch, error));
    } else {
      MG_TRY(add_rows(&state, from, from + rows, first, error));
      MG_TRY(mg_batcher_flush(&worker->batcher, error));
    }
  }
  return MG_OK;
}

mg_status mg_typed_end(const mg_reader *reader, mg_error *error) {
  for (uint32_t i = 0; i < reader->worker_count; i++)
    MG_TRY(mg_batcher_flush(&reader->workers[i].batcher, error));
  return MG_OK;
}
