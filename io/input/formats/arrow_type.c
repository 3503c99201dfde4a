/* Reads the format strings of Arrow's C data interface. */
#include "io/input/formats/arrow_type.h"

#include <stdlib.h>

#include "io/input/common/instant.h"

#define WORD_DIGITS 18 /* any number of this many fits in int64_t */
#define UUID_BYTES 16

typedef struct {
  const char *format; /* one that ends in ':' is followed by a time zone */
  mg_arrow_storage storage;
  mg_cell_type cell;
  mg_parquet_kind spelling;
  int64_t tick;
} known_format;

#define SIGNED(bytes) .storage = {MG_ARROW_SIGNED, bytes}, .cell = MG_CELL_SIGNED
#define UNSIGNED(bytes) .storage = {MG_ARROW_UNSIGNED, bytes}, .cell = MG_CELL_UNSIGNED
#define FLOAT(bytes, type) .storage = {MG_ARROW_FLOAT, bytes}, .cell = (type)
#define TIME(bytes, nanoseconds)                                                                   \
  .storage = {MG_ARROW_SIGNED, bytes}, .cell = MG_CELL_TIME, .tick = (nanoseconds)
#define STRING(layout, bytes, kind)                                                                \
  .storage = {layout, bytes}, .cell = MG_CELL_STRING, .spelling = (kind)

/* Times of day and durations are their counts of ticks, as they are from Parquet. */
static const known_format formats[] = {
    {"n", .storage = {MG_ARROW_NULLS}, .cell = MG_CELL_SIGNED},
    {"b", .storage = {MG_ARROW_BITS}, .cell = MG_CELL_BOOLEAN},
    {"c", SIGNED(1)},
    {"s", SIGNED(2)},
    {"i", SIGNED(4)},
    {"l", SIGNED(8)},
    {"C", UNSIGNED(1)},
    {"S", UNSIGNED(2)},
    {"I", UNSIGNED(4)},
    {"L", UNSIGNED(8)},
    {"e", FLOAT(2, MG_CELL_FLOAT)},
    {"f", FLOAT(4, MG_CELL_FLOAT)},
    {"g", FLOAT(8, MG_CELL_REAL)},
    {"u", STRING(MG_ARROW_OFFSETS, 4, MG_PARQUET_TEXT)},
    {"U", STRING(MG_ARROW_OFFSETS, 8, MG_PARQUET_TEXT)},
    {"vu", STRING(MG_ARROW_VIEWS, 16, MG_PARQUET_TEXT)},
    {"z", STRING(MG_ARROW_OFFSETS, 4, MG_PARQUET_BINARY)},
    {"Z", STRING(MG_ARROW_OFFSETS, 8, MG_PARQUET_BINARY)},
    {"vz", STRING(MG_ARROW_VIEWS, 16, MG_PARQUET_BINARY)},
    {"_pli128", STRING(MG_ARROW_DECIMAL, 16, MG_PARQUET_WIDE)}, /* Polars's Int128 */
    {"tdD", TIME(4, 86400 * MG_NANOSECONDS)},
    {"tdm", TIME(8, 1000000)},
    {"tss:", TIME(8, MG_NANOSECONDS)},
    {"tsm:", TIME(8, 1000000)},
    {"tsu:", TIME(8, 1000)},
    {"tsn:", TIME(8, 1)},
    {"tts", SIGNED(4)},
    {"ttm", SIGNED(4)},
    {"ttu", SIGNED(8)},
    {"ttn", SIGNED(8)},
    {"tDs", SIGNED(8)},
    {"tDm", SIGNED(8)},
    {"tDu", SIGNED(8)},
    {"tDn", SIGNED(8)},
};

static known_format look_up(const char *format) {
  for (size_t i = 0; format && i < MG_COUNT(formats); i++) {
    size_t length = strlen(formats[i].format);
    if (!strncmp(format, formats[i].format, length) &&
        (!format[length] || format[length - 1] == ':'))
      return formats[i];
  }
  return (known_format){.cell = MG_CELL_OTHER};
}

/* The metadata is a count of pairs, and then each key and each value after its length. */
static bool is_marked_as_uuid(const char *metadata) {
  static const char *const wanted[] = {"ARROW:extension:name", "arrow.uuid"};
  int32_t pairs = 0;
  if (metadata) memcpy(&pairs, metadata, sizeof pairs);
  for (size_t at = sizeof pairs; pairs > 0; pairs--) {
    bool same = true;
    for (size_t i = 0; i < MG_COUNT(wanted); i++) {
      int32_t length;
      memcpy(&length, metadata + at, sizeof length);
      if (length < 0) return false;
      at += sizeof length;
      same &= (size_t)length == strlen(wanted[i]) && !memcmp(metadata + at, wanted[i], length);
      at += (size_t)length;
    }
    if (same) return true;
  }
  return false;
}

/* "w:BYTES" */
static known_format fixed_format(const struct ArrowSchema *schema) {
  long bytes = strtol(schema->format + 2, NULL, 10);
  if (bytes < 1 || bytes > INT32_MAX) return look_up(NULL);
  bool uuid = bytes == UUID_BYTES && is_marked_as_uuid(schema->metadata);
  return (known_format){
      STRING(MG_ARROW_FIXED, (uint32_t)bytes, uuid ? MG_PARQUET_UUID : MG_PARQUET_BINARY)};
}

/* "d:DIGITS,SCALE", and perhaps ",BITS" */
static known_format decimal_format(const char *format, int *scale) {
  char *rest;
  long digits = strtol(format + 2, &rest, 10);
  if (*rest != ',') return look_up(NULL);
  long places = strtol(rest + 1, &rest, 10);
  long bits = *rest == ',' ? strtol(rest + 1, NULL, 10) : 128;
  if ((bits != 32 && bits != 64 && bits != 128) || places < -INT8_MAX || places > INT8_MAX)
    return look_up(NULL);
  *scale = (int)places;
  known_format found = {STRING(MG_ARROW_DECIMAL, (uint32_t)bits / 8, MG_PARQUET_WIDE)};
  if (places || digits <= WORD_DIGITS) found.spelling = MG_PARQUET_OTHER;
  if (!found.spelling) found.cell = places ? MG_CELL_REAL : MG_CELL_SIGNED;
  return found;
}

static known_format format_of(const struct ArrowSchema *schema, int *scale) {
  if (!schema || !schema->format || schema->dictionary) return look_up(NULL);
  if (!strncmp(schema->format, "w:", 2)) return fixed_format(schema);
  if (!strncmp(schema->format, "d:", 2)) return decimal_format(schema->format, scale);
  return look_up(schema->format);
}

/* Returns the schema of the values that the rows refer to, or NULL if there is no such. */
static const struct ArrowSchema *follow_references(const struct ArrowSchema *schema,
                                                   mg_arrow_type *type) {
  const struct ArrowSchema *values = schema->dictionary;
  const struct ArrowSchema *references = schema;
  if (values) {
    type->encoding = MG_ARROW_DICTIONARY;
  } else if (schema->format && !strcmp(schema->format, "+r") && schema->n_children == 2) {
    type->encoding = MG_ARROW_RUNS;
    references = schema->children[0];
    values = schema->children[1];
  } else {
    return schema;
  }
  type->references = look_up(references->format).storage;
  mg_arrow_layout layout = type->references.layout;
  return layout == MG_ARROW_SIGNED || layout == MG_ARROW_UNSIGNED ? values : NULL;
}

void mg_arrow_describe(const struct ArrowSchema *schema, mg_arrow_type *type,
                       mg_table_column *column) {
  static const char pandas_index[] = "__index_level_"; /* the numbers of a filtered frame's rows */
  *type = (mg_arrow_type){0};
  known_format found = format_of(follow_references(schema, type), &type->scale);
  type->values = found.storage;
  type->spelling = found.spelling;
  const char *name = schema->name ? schema->name : "";
  *column = (mg_table_column){
      .name = {.bytes = name, .length = (uint32_t)strnlen(name, MG_PARQUET_NAME_BYTES - 1)},
      .type = found.cell,
      .tick = found.tick,
      .partition = !strncmp(name, pandas_index, sizeof pandas_index - 1)};
}
