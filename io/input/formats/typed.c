/* Shows a typed table to the guess as text, and takes down which columns are used. */
#include "io/input/formats/typed.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "io/input/reader/rows.h"

#define SPELLED_BYTES 96 /* of a sampled value */

typedef struct {
  const mg_typed_file *file;
  mg_status status; /* of the first sample that failed */
  mg_error *error;
  char text[MG_SAMPLE_VALUES * SPELLED_BYTES + MG_TEXT_PADDING];
} sampler;

/* A long string keeps its start, which gives its shape, and its end, which tells it from others. */
static size_t spell_string(char *text, mg_id_text string) {
  size_t length = MG_MIN(string.length, SPELLED_BYTES);
  size_t head = length / 2;
  if (!length) return 0;
  memcpy(text, string.bytes, head);
  memcpy(text + head, string.bytes + string.length - (length - head), length - head);
  return length;
}

static size_t spell_value(char *text, const mg_table_column *column, const void *values,
                          size_t row) {
  if (column->type == MG_CELL_STRING) return spell_string(text, ((const mg_id_text *)values)[row]);
  if (column->type == MG_CELL_REAL || column->type == MG_CELL_FLOAT) {
    double real = ((const double *)values)[row];
    if (isnan(real)) return 0;
    if (real == floor(real) && fabs(real) < 0x1p63)
      return mg_spell_integer(text, (uint64_t)(int64_t)real, true);
    return (size_t)snprintf(text, SPELLED_BYTES, "%.*g", column->type == MG_CELL_FLOAT ? 7 : 15,
                            real);
  }
  int64_t integer = ((const int64_t *)values)[row];
  if (column->type == MG_CELL_BOOLEAN)
    return (size_t)snprintf(text, SPELLED_BYTES, "%s", integer ? "true" : "false");
  if (column->type != MG_CELL_TIME)
    return mg_spell_integer(text, (uint64_t)integer, column->type == MG_CELL_SIGNED);
  mg_spell_instant(text, mg_instant_of(integer, column->tick));
  return strlen(text);
}

static size_t sample_column(void *context, uint32_t column, mg_field fields[MG_SAMPLE_VALUES]) {
  sampler *state = context;
  const mg_typed_file *file = state->file;
  mg_column_values sampled = {0};
  size_t count = 0;
  if (!state->status)
    state->status = file->sample(file->context, column, &sampled, &count, state->error);
  count = state->status ? 0 : MG_MIN(count, MG_SAMPLE_VALUES);
  for (size_t row = 0; row < count; row++) {
    char *text = state->text + row * SPELLED_BYTES;
    bool present = !sampled.present || sampled.present[row];
    size_t length = present ? spell_value(text, &file->columns[column], sampled.values, row) : 0;
    fields[row] = (mg_field){.bytes = text, .length = (uint32_t)length};
  }
  return count;
}

static bool has_name(const mg_schema *schema, uint32_t column, const char *name) {
  mg_field own = mg_schema_name(schema, column);
  return column < schema->width && !strcmp(mg_excerpt_of(own.bytes, own.length).text, name);
}

static mg_status follow_first(const mg_reader *reader, const mg_schema *schema, mg_meaning *meaning,
                              mg_error *error) {
  *meaning = reader->first.meaning;
  for (size_t i = 0; i < MG_COUNT(meaning->columns); i++) {
    uint32_t *column = &meaning->columns[i];
    const char *name = meaning->names[i].text;
    if (*column == MG_NO_COLUMN || has_name(schema, *column, name)) continue;
    for (*column = 0; *column < schema->width && !has_name(schema, *column, name);) ++*column;
    if (*column < schema->width) continue;
    char text[sizeof error->message] = "";
    mg_append(
        text, sizeof text,
        "%s has no column \"%s\", unlike the files before it. Give only files whose schemas agree.",
        schema->file, name);
    mg_schema_list(schema, text, sizeof text);
    return mg_invalid(error, "%s", text);
  }
  if (meaning->undirected != MG_NO_COLUMN) {
    uint32_t type = mg_schema_find(schema, "type");
    meaning->undirected =
        type != MG_NO_COLUMN && schema->columns[type].type == MG_CELL_STRING ? type : MG_NO_COLUMN;
  }
  return mg_where_resolve(&reader->where, schema, meaning->tested, error);
}

static mg_status check_types(const mg_schema *schema, mg_role role, const mg_meaning *meaning,
                             mg_error *error) {
  static const char *const holds[] = {[MG_CELL_BOOLEAN] = "booleans",
                                      [MG_CELL_TIME] = "times",
                                      [MG_CELL_OTHER] = "lists, structures or the like"};
  static const char *const uses[2][3] = {{"id", "value", "value"}, {"source", "target", "weight"}};
  for (size_t i = 0; i < MG_COUNT(meaning->columns); i++) {
    uint32_t column = meaning->columns[i];
    if (column == MG_NO_COLUMN) continue;
    const char *use = uses[role == MG_ROLE_EDGES][i];
    char text[sizeof error->message] = "";
    if (column >= schema->width)
      mg_append(text, sizeof text, "%s has no column for the %s.", schema->file, use);
    else if (holds[schema->columns[column].type] &&
             (schema->columns[column].type != MG_CELL_BOOLEAN ||
              (role == MG_ROLE_EDGES && i != MG_WEIGHT)))
      mg_append(text, sizeof text, "%s: %s holds %s, and cannot be the %s.%s", schema->file,
                mg_schema_mention(schema, column).text, holds[schema->columns[column].type], use,
                role == MG_ROLE_EDGES ? " Name another in graph.columns." : "");
    if (!*text) continue;
    mg_schema_list(schema, text, sizeof text);
    return mg_invalid(error, "%s", text);
  }
  return MG_OK;
}

/* A job that uses weights must not take them all for 1 because their column is of the wrong type.
 */
static mg_status doubt_unread_weights(const mg_reader *reader, const mg_schema *schema,
                                      const mg_meaning *meaning, mg_error *error) {
  uint32_t named = mg_schema_find(schema, "weight");
  if (reader->role != MG_ROLE_EDGES || reader->settings->columns.count || named == MG_NO_COLUMN ||
      meaning->columns[MG_WEIGHT] != MG_NO_COLUMN || schema->columns[named].partition)
    return MG_OK;
  return mg_weight_refusal(
      reader->env, error,
      "%s: %s holds other values than numbers, so it was not read. Make it a column of "
      "numbers; to go without weights, name two columns in graph.columns.",
      schema->file, mg_schema_mention(schema, named).text);
}

/* The column's place in `used`. */
static uint32_t use(mg_typed_table *table, uint32_t column) {
  if (column == MG_NO_COLUMN) return MG_NO_COLUMN;
  uint32_t place = 0;
  while (place < table->used_count && table->used[place] != column) place++;
  if (place == table->used_count) table->used[table->used_count++] = column;
  return place;
}

static void take_meaning(const mg_reader *reader, const mg_typed_file *file,
                         const mg_meaning *meaning, mg_typed_table *table) {
  for (size_t i = 0; i < MG_COUNT(table->places); i++)
    table->places[i] = use(table, meaning->columns[i]);
  table->direction_place = use(table, meaning->undirected);
  for (size_t i = 0; i < meaning->tested_count; i++)
    table->tested_places[i] = use(table, meaning->tested[i]);
  /* Rows that repeat take next to no room, but a count beyond this is not believed. */
  const double most_rows_a_byte = 16;
  double bytes = (double)MG_MAX(reader->source.size, 1);
  double rows =
      fmin((double)file->rows / bytes, most_rows_a_byte) * fmax((double)reader->total_bytes, bytes);
  mg_shape *shape = &table->shape;
  *shape = (mg_shape){.undirected = meaning->undirected != MG_NO_COLUMN,
                      .weighted = meaning->columns[MG_WEIGHT] != MG_NO_COLUMN,
                      .rows = (uint64_t)fmin(rows, (double)MG_MOST_EDGES),
                      .packed = true};
  mg_append(shape->description, sizeof shape->description, "%s%s", file->format,
            reader->role == MG_ROLE_VERTICES ? ", a vertex list" : "");
  mg_describe_columns(reader->role, meaning, shape->description, sizeof shape->description);
}

static mg_status decide(mg_reader *reader, const mg_schema *schema, mg_meaning *meaning,
                        mg_error *error) {
  bool edges = reader->role == MG_ROLE_EDGES;
  if (edges && reader->first.kind == MG_FIRST_TYPED)
    return follow_first(reader, schema, meaning, error);
  mg_question question = mg_reader_question(reader);
  MG_TRY(mg_decide_columns(schema, &question, meaning, &reader->doubts, error));
  if (edges && !reader->first.kind)
    reader->first = (mg_first_table){.kind = MG_FIRST_TYPED, .meaning = *meaning};
  return MG_OK;
}

mg_status mg_typed_choose(mg_reader *reader, const mg_typed_file *file, mg_typed_table *table,
                          mg_error *error) {
  mg_error sampling_error;
  sampler state = {.file = file, .error = &sampling_error};
  mg_schema schema = {.file = reader->source.name,
                      .width = file->width,
                      .columns = file->columns,
                      .whole = file->rows <= MG_SAMPLE_VALUES,
                      .sample = sample_column,
                      .context = &state,
                      .missing = reader->settings->missing};
  *table = (mg_typed_table){.columns = file->columns};
  mg_meaning meaning;
  mg_status status = decide(reader, &schema, &meaning, error);
  if (!status) status = check_types(&schema, reader->role, &meaning, error);
  if (!status) status = doubt_unread_weights(reader, &schema, &meaning, error);
  if (state.status) *error = sampling_error;
  if (state.status || status) return state.status ? state.status : status;
  take_meaning(reader, file, &meaning, table);
  return MG_OK;
}

mg_status mg_typed_begin(mg_reader *reader, const mg_typed_table *table, mg_error *error) {
  return mg_reader_begin_table(reader, &table->shape, error);
}
