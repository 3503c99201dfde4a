/* First finds where each row's value lies and which rows are null, and then gathers the values. No
 * buffer is assumed to be aligned or padded, and whatever has a known bound is checked. */
#include "io/input/formats/arrow_values.h"

#include <math.h>

#define PADDING 8             /* readable bytes that the typed path needs after a string */
#define INLINE_VIEW_BYTES 12  /* a longer string lies in a buffer */
#define EXACT_POWER_OF_TEN 22 /* in a double */

_Static_assert(sizeof(mg_parquet_string) == sizeof(mg_id_text),
               "strings are passed on as they are");

__extension__ typedef __int128 wide;

enum { VALIDITY, DATA, TEXT };

/* Some rows of a column, on their way to their values. */
typedef struct {
  const struct ArrowArray *array;
  uint64_t first;         /* in the array's buffers, so with its offset */
  const uint64_t *places; /* the same for each row; NULL while they are consecutive */
  size_t count;
  uint8_t *present; /* NULL while there is no null */
  mg_arrow_scratch *scratch;
} cursor;

MG_INLINE uint64_t place_of(const cursor *rows, size_t row) {
  return rows->places ? rows->places[row] : rows->first + row;
}

MG_INLINE bool is_present(const cursor *rows, size_t row) {
  return !rows->present || rows->present[row];
}

MG_INLINE uint64_t integer_at(const void *buffer, mg_arrow_storage storage, uint64_t place) {
  uint64_t word = 0;
  memcpy(&word, (const char *)buffer + place * storage.width, storage.width);
  unsigned spare = 64 - 8 * storage.width;
  return storage.layout == MG_ARROW_SIGNED ? (uint64_t)((int64_t)(word << spare) >> spare) : word;
}

static bool bit_at(const void *bits, uint64_t place) {
  return ((const uint8_t *)bits)[place / 8] >> place % 8 & 1;
}

/* ---- Finding the values ---- */

static bool is_sound(const struct ArrowArray *array, int64_t buffers) {
  return array && array->offset >= 0 && array->length >= 0 && array->n_buffers >= buffers &&
         (!buffers || array->buffers) &&
         (buffers <= DATA || !array->length || array->buffers[DATA]);
}

static uint8_t *start_marking(cursor *rows) {
  if (!rows->present) rows->present = memset(rows->scratch->present, 1, rows->count);
  return rows->present;
}

static void mark_nulls(cursor *rows) {
  const void *bits = rows->array->null_count ? rows->array->buffers[VALIDITY] : NULL;
  for (size_t row = 0; bits && row < rows->count; row++)
    if (is_present(rows, row) && !bit_at(bits, place_of(rows, row))) start_marking(rows)[row] = 0;
}

MG_INLINE void gather_as(const cursor *rows, mg_arrow_storage storage, uint64_t *words) {
  const cursor own = *rows; /* so that no store to `words` can change it */
  const void *buffer = own.array->buffers[DATA];
  if (!own.places) {
    for (size_t row = 0; row < own.count; row++)
      words[row] = integer_at(buffer, storage, own.first + row);
    return;
  }
  for (size_t row = 0; row < own.count; row++)
    words[row] = is_present(&own, row) ? integer_at(buffer, storage, own.places[row]) : 0;
}

MG_INLINE void gather_widths(const cursor *rows, mg_arrow_layout layout, uint32_t width,
                             uint64_t *words) {
  switch (width) {
  case 1: gather_as(rows, (mg_arrow_storage){layout, 1}, words); break;
  case 2: gather_as(rows, (mg_arrow_storage){layout, 2}, words); break;
  case 4: gather_as(rows, (mg_arrow_storage){layout, 4}, words); break;
  default: gather_as(rows, (mg_arrow_storage){layout, 8}, words);
  }
}

static void gather_integers(const cursor *rows, mg_arrow_storage storage, uint64_t *words) {
  if (storage.layout == MG_ARROW_SIGNED)
    gather_widths(rows, MG_ARROW_SIGNED, storage.width, words);
  else
    gather_widths(rows, MG_ARROW_UNSIGNED, storage.width, words);
}

/* The places are in the scratch, and count from the start of `values`. */
static bool refer_to(cursor *rows, const struct ArrowArray *values) {
  if (!is_sound(values, 0)) return false;
  uint64_t *places = rows->scratch->places;
  for (size_t row = 0; row < rows->count; row++) {
    if (places[row] >= (uint64_t)values->length && is_present(rows, row)) return false;
    places[row] += (uint64_t)values->offset;
  }
  rows->array = values;
  rows->places = places;
  return true;
}

static bool follow_dictionary(cursor *rows, mg_arrow_storage indices) {
  if (!is_sound(rows->array, 2)) return false;
  mark_nulls(rows);
  gather_integers(rows, indices, rows->scratch->places);
  return refer_to(rows, rows->array->dictionary);
}

static bool follow_runs(cursor *rows, mg_arrow_storage storage) {
  if (rows->array->n_children != 2 || !is_sound(rows->array->children[0], 2)) return false;
  const struct ArrowArray *ends = rows->array->children[0];
  uint64_t offset = (uint64_t)ends->offset;
  uint64_t runs = (uint64_t)ends->length;
  uint64_t run = 0;
  for (uint64_t beyond = runs; run < beyond;) {
    uint64_t middle = (run + beyond) / 2;
    if (integer_at(ends->buffers[DATA], storage, offset + middle) > rows->first)
      beyond = middle;
    else
      run = middle + 1;
  }
  for (size_t row = 0; row < rows->count; row++) {
    while (run < runs &&
           integer_at(ends->buffers[DATA], storage, offset + run) <= rows->first + row)
      run++;
    if (run == runs) return false;
    rows->scratch->places[row] = run;
  }
  return refer_to(rows, rows->array->children[1]);
}

static int64_t buffers_of(mg_arrow_layout layout) {
  if (layout == MG_ARROW_NULLS) return 0;
  return layout == MG_ARROW_OFFSETS || layout == MG_ARROW_VIEWS ? 3 : 2;
}

/* Takes the cursor from a batch's rows to the values of one of its columns. */
static bool find_values(cursor *rows, uint32_t column, const mg_arrow_type *type) {
  if (!is_sound(rows->array, 1) || column >= rows->array->n_children) return false;
  mark_nulls(rows);
  const struct ArrowArray *child = rows->array = rows->array->children[column];
  if (!is_sound(child, 0) || rows->first + rows->count > (uint64_t)child->length) return false;
  rows->first += (uint64_t)child->offset;
  if (type->encoding == MG_ARROW_DICTIONARY && !follow_dictionary(rows, type->references))
    return false;
  if (type->encoding == MG_ARROW_RUNS && !follow_runs(rows, type->references)) return false;
  if (!is_sound(rows->array, buffers_of(type->values.layout))) return false;
  if (type->values.layout == MG_ARROW_NULLS)
    memset(start_marking(rows), 0, rows->count);
  else
    mark_nulls(rows);
  return true;
}

/* ---- Numbers ---- */

static double from_half(uint64_t half) {
  /* In a float's places, the bits stand for a number that is 2^112 times smaller. */
  uint32_t bits = (uint32_t)((half & 0x8000) << 16 | (half & 0x7FFF) << 13);
  if ((half & 0x7C00) == 0x7C00) bits |= 0x7F800000;
  float shifted;
  memcpy(&shifted, &bits, sizeof shifted);
  return shifted * 0x1p112;
}

static const void *gather_numbers(const cursor *rows, mg_arrow_storage storage) {
  mg_arrow_scratch *scratch = rows->scratch;
  const char *buffer = rows->array->buffers[DATA];
  if (storage.width == 8 && !rows->places && (uintptr_t)buffer % 8 == 0)
    return buffer + 8 * rows->first;
  gather_integers(rows, storage, scratch->words);
  if (storage.layout != MG_ARROW_FLOAT || storage.width == 8) return scratch->words;
  for (size_t row = 0; row < rows->count; row++) {
    float single;
    memcpy(&single, &scratch->words[row], sizeof single);
    scratch->reals[row] = storage.width == 4 ? single : from_half(scratch->words[row]);
  }
  return scratch->reals;
}

static wide decimal_at(const cursor *rows, uint32_t width, size_t row) {
  const char *buffer = rows->array->buffers[DATA];
  wide number = 0;
  if (is_present(rows, row) && width == sizeof number)
    memcpy(&number, buffer + place_of(rows, row) * width, sizeof number);
  else if (is_present(rows, row))
    number = (int64_t)integer_at(buffer, (mg_arrow_storage){MG_ARROW_SIGNED, width},
                                 place_of(rows, row));
  return number;
}

/* One division of two exact doubles gives the double that the same digits give as text. */
static void gather_decimals(const cursor *rows, const mg_arrow_type *type) {
  long double power = powl(10, type->scale);
  bool exact_power = type->scale > 0 && type->scale <= EXACT_POWER_OF_TEN;
  for (size_t row = 0; row < rows->count; row++) {
    wide number = decimal_at(rows, type->values.width, row);
    if (!type->scale)
      rows->scratch->words[row] = (uint64_t)number;
    else if (exact_power && (number < 0 ? ~number : number) >> 53 == 0)
      rows->scratch->reals[row] = (double)(int64_t)number / (double)power;
    else
      rows->scratch->reals[row] = (double)((long double)number / power);
  }
}

/* ---- Strings ---- */

/* As Parquet has them, with the highest byte first. */
static void gather_wide_integers(const cursor *rows, uint32_t width) {
  for (size_t row = 0; row < rows->count; row++) {
    char *bytes = rows->scratch->copies + row * sizeof(wide);
    wide number = decimal_at(rows, width, row);
    for (size_t i = sizeof number; i--; number >>= 8) bytes[i] = (char)number;
    rows->scratch->strings[row] = (mg_parquet_string){.bytes = bytes, .length = sizeof number};
  }
}

/* A string, and how much of its buffer is known to follow its start. */
typedef struct {
  const char *buffer;
  uint64_t start, length, buffer_size;
} span;

MG_INLINE span span_of_offsets(const struct ArrowArray *array, uint32_t width, uint64_t place) {
  mg_arrow_storage offsets = {MG_ARROW_SIGNED, width};
  const void *buffer = array->buffers[DATA];
  uint64_t start = integer_at(buffer, offsets, place);
  return (span){.buffer = array->buffers[TEXT],
                .start = start,
                .length = integer_at(buffer, offsets, place + 1) - start,
                .buffer_size =
                    integer_at(buffer, offsets, (uint64_t)(array->offset + array->length))};
}

/* The last of the array's buffers lists the sizes of those that hold the long strings. */
MG_INLINE span span_of_view(const struct ArrowArray *array, uint64_t place) {
  struct {
    uint32_t length, prefix, buffer, start;
  } view;
  const char *views = array->buffers[DATA];
  memcpy(&view, views + place * sizeof view, sizeof view);
  if (view.length <= INLINE_VIEW_BYTES)
    return (span){.buffer = views,
                  .start = place * sizeof view + sizeof view.length,
                  .length = view.length,
                  .buffer_size = (uint64_t)(array->offset + array->length) * sizeof view};
  const void *sizes = array->buffers[array->n_buffers - 1];
  if (view.buffer >= array->n_buffers - 3 || !sizes) return (span){.length = view.length};
  return (span){.buffer = array->buffers[TEXT + view.buffer],
                .start = view.start,
                .length = view.length,
                .buffer_size =
                    integer_at(sizes, (mg_arrow_storage){MG_ARROW_SIGNED, 8}, view.buffer)};
}

MG_INLINE span span_at(const struct ArrowArray *array, mg_arrow_storage storage, uint64_t place) {
  if (storage.layout == MG_ARROW_VIEWS) return span_of_view(array, place);
  if (storage.layout == MG_ARROW_OFFSETS) return span_of_offsets(array, storage.width, place);
  return (span){.buffer = array->buffers[DATA],
                .start = place * storage.width,
                .length = storage.width,
                .buffer_size = (uint64_t)(array->offset + array->length) * storage.width};
}

/* Returns how many it gathered, or 0. A string too near the end of its buffer is copied. */
MG_INLINE size_t gather_strings_as(const cursor *rows, mg_arrow_storage storage) {
  mg_arrow_scratch *scratch = rows->scratch;
  mg_parquet_string copied = {0};
  char *copy = scratch->copies;
  for (size_t row = 0; row < rows->count; row++) {
    mg_parquet_string *string = &scratch->strings[row];
    span found =
        is_present(rows, row) ? span_at(rows->array, storage, place_of(rows, row)) : (span){0};
    *string = (mg_parquet_string){.bytes = scratch->copies};
    if (!found.length) continue;
    if (!found.buffer || found.buffer_size > INT64_MAX || found.start > found.buffer_size ||
        found.length > found.buffer_size - found.start)
      return 0;
    string->bytes = found.buffer + found.start;
    string->length = (uint32_t)MG_MIN(found.length, MG_PARQUET_LONGEST_VALUE);
    if (found.buffer_size - found.start - string->length >= PADDING) continue;
    if (string->bytes != copied.bytes || string->length != copied.length) {
      copy += copied.length;
      if (string->length + PADDING > (size_t)(scratch->copies + sizeof scratch->copies - copy))
        return row;
      memcpy(copy, found.buffer + found.start, string->length);
      copied = *string;
    }
    string->bytes = copy;
  }
  return rows->count;
}

static size_t gather_strings(const cursor *rows, mg_arrow_storage storage) {
  switch (storage.layout) {
  case MG_ARROW_DECIMAL: gather_wide_integers(rows, storage.width); return rows->count;
  case MG_ARROW_VIEWS: return gather_strings_as(rows, (mg_arrow_storage){MG_ARROW_VIEWS});
  case MG_ARROW_OFFSETS:
    return storage.width == 4 ? gather_strings_as(rows, (mg_arrow_storage){MG_ARROW_OFFSETS, 4})
                              : gather_strings_as(rows, (mg_arrow_storage){MG_ARROW_OFFSETS, 8});
  default: return gather_strings_as(rows, (mg_arrow_storage){MG_ARROW_FIXED, storage.width});
  }
}

size_t mg_arrow_decode(const struct ArrowArray *batch, uint32_t column, const mg_arrow_type *type,
                       uint64_t first, size_t count, mg_arrow_scratch *scratch,
                       mg_column_values *values) {
  cursor rows = {
      .array = batch, .first = (uint64_t)batch->offset + first, .count = count, .scratch = scratch};
  if (!find_values(&rows, column, type)) return 0;
  *values = (mg_column_values){.values = scratch->words, .present = rows.present};
  if (type->spelling) {
    count = gather_strings(&rows, type->values);
    if (!mg_parquet_needs_spelling(type->spelling)) return count;
    values->values = scratch->spelling.texts;
    return mg_parquet_spell(type->spelling, scratch->strings, count, &scratch->spelling);
  }
  switch (type->values.layout) {
  case MG_ARROW_NULLS: memset(scratch->words, 0, count * sizeof *scratch->words); break;
  case MG_ARROW_BITS:
    for (size_t row = 0; row < count; row++)
      scratch->words[row] =
          is_present(&rows, row) && bit_at(rows.array->buffers[DATA], place_of(&rows, row));
    break;
  case MG_ARROW_DECIMAL: gather_decimals(&rows, type); break;
  default: values->values = gather_numbers(&rows, type->values);
  }
  return count;
}
