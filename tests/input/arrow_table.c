/* Each array starts with some rows of rubbish, which its offset passes over. */
#include "tests/input/arrow_table.h"

#include <errno.h>
#include <stdlib.h>

typedef struct {
  arrow_table *table;
  size_t count;
  void *blocks[64];
} batch_memory;

static void *take(batch_memory *memory, size_t size) {
  void *block = memory->blocks[memory->count++] = calloc(1, size ? size : 1);
  if (!block) abort();
  return block;
}

static struct ArrowArray *new_array(batch_memory *memory, size_t length, int64_t buffers) {
  struct {
    struct ArrowArray array, *children[TABLE_COLUMNS];
    const void *buffers[4];
  } *made = take(memory, sizeof *made);
  made->array = (struct ArrowArray){.length = (int64_t)length,
                                    .offset = random_below(&memory->table->seed, 11),
                                    .n_buffers = buffers,
                                    .buffers = made->buffers,
                                    .children = made->children};
  return &made->array;
}

static size_t width_of(const char *format) {
  if (*format == 'd') return 16;
  if (*format == 'w') return strtoul(format + 2, NULL, 10);
  if (strchr("cC", *format)) return 1;
  if (strchr("sSe", *format)) return 2;
  return strchr("iIfuz", *format) ? 4 : 8;
}

static void put_fixed(char *place, const char *format, const char *cell) {
  __extension__ __int128 integer = strtoll(cell, NULL, 10);
  float single = (float)integer;
  double real = (double)integer;
  const void *value =
      *format == 'f' ? (void *)&single : (*format == 'g' ? (void *)&real : &integer);
  memcpy(place, *format == 'w' ? cell : value, width_of(format));
}

static void put_strings(batch_memory *memory, struct ArrowArray *array, const char *format,
                        const char *const *cells) {
  size_t first = (size_t)array->offset;
  size_t count = (size_t)array->length;
  bool views = *format == 'v';
  size_t width = views ? 16 : width_of(format);
  uint64_t *size = take(memory, sizeof *size);
  for (size_t i = 0; i < count; i++)
    if (cells[i] && (!views || strlen(cells[i]) > 12)) *size += strlen(cells[i]);
  char *entries = take(memory, (first + count + !views) * width);
  char *text = take(memory, *size);
  uint64_t end = 0;
  for (size_t i = 0; i < count; i++) {
    const char *cell = cells[i] ? cells[i] : "";
    uint32_t view[4] = {(uint32_t)strlen(cell), 0, 0, (uint32_t)end};
    bool inside = views && view[0] <= 12;
    if (inside) view[3] = 0;
    memcpy(inside ? (char *)&view[1] : text + end, cell, view[0]);
    if (!inside) end += view[0];
    memcpy(entries + (first + i + !views) * width, views ? (void *)view : &end, width);
  }
  array->n_buffers = 3 + views;
  array->buffers[1] = entries;
  array->buffers[2] = text;
  array->buffers[3] = size;
}

static struct ArrowArray *plain_array(batch_memory *memory, const char *format,
                                      const char *const *cells, size_t count) {
  struct ArrowArray *array = new_array(memory, count, 2);
  size_t first = (size_t)array->offset;
  uint8_t *validity = take(memory, (first + count + 7) / 8);
  for (size_t i = 0; i < count; i++) {
    validity[(first + i) / 8] |= (uint8_t)(!!cells[i] << (first + i) % 8);
    array->null_count += !cells[i];
  }
  if (array->null_count) array->buffers[0] = validity;
  if (random_below(&memory->table->seed, 2)) array->null_count = -1; /* not counted */
  if (strchr("uUzZv", *format)) {
    put_strings(memory, array, format, cells);
    return array;
  }
  size_t skew = random_below(&memory->table->seed, 4) == 0;
  char *values = (char *)take(memory, (first + count) * width_of(format) + skew) + skew;
  for (size_t i = 0; i < count; i++)
    if (cells[i]) put_fixed(values + (first + i) * width_of(format), format, cells[i]);
  array->buffers[1] = values;
  return array;
}

/* Equal cells are the same pointer. A null is sometimes one of the dictionary's values. */
static struct ArrowArray *encoded_array(batch_memory *memory, const table_column *column,
                                        const char *const *cells, size_t count) {
  bool runs = column->encoding == RUNS;
  struct ArrowArray *array = new_array(memory, count, runs ? 0 : 2);
  size_t first = (size_t)array->offset;
  const char **values = take(memory, (count + 1) * sizeof(char *));
  int32_t *numbers = take(memory, (first + count) * sizeof *numbers);
  uint8_t *validity = take(memory, (first + count + 7) / 8);
  size_t distinct = 0;
  for (size_t i = 0; i < count; i++) {
    size_t place = distinct - MG_MIN(distinct, runs ? 1 : 40);
    while (place < distinct && values[place] != cells[i]) place++;
    bool valid = runs || cells[i] || i % 2;
    if (valid && place == distinct) values[distinct++] = cells[i];
    validity[(first + i) / 8] |= (uint8_t)(valid << (first + i) % 8);
    numbers[runs ? place : first + i] = valid ? (int32_t)(runs ? first + i + 1 : place) : INT32_MAX;
  }
  struct ArrowArray *referred = plain_array(memory, column->format, values, distinct);
  if (runs) {
    struct ArrowArray *ends = array->children[0] = new_array(memory, distinct, 2);
    ends->offset = 0;
    ends->buffers[1] = numbers;
    array->children[1] = referred;
    array->n_children = 2;
  } else {
    array->null_count = -1;
    array->buffers[0] = validity;
    array->buffers[1] = numbers;
    array->dictionary = referred;
  }
  return array;
}

static void release_batch(struct ArrowArray *batch) {
  batch_memory *memory = batch->private_data;
  if (!pthread_equal(pthread_self(), memory->table->thread)) abort();
  memory->table->held--;
  for (size_t i = 0; i < memory->count; i++) free(memory->blocks[i]);
  free(memory);
  batch->release = NULL;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch) {
  arrow_table *table = stream->private_data;
  if (!pthread_equal(pthread_self(), table->thread)) abort();
  if (table->fails_at && table->given >= table->fails_at) return EIO;
  *batch = (struct ArrowArray){0};
  if (table->given == table->rows) return 0;
  batch_memory *memory = calloc(1, sizeof *memory);
  if (!memory) abort();
  memory->table = table;
  size_t count = random_below(&table->seed, (uint32_t)table->longest_batch + 1);
  count = MG_MIN(count, table->rows - table->given);
  *batch = *new_array(memory, count, 1);
  size_t before = MG_MIN((size_t)batch->offset, table->given);
  batch->offset = (int64_t)before;
  for (const table_column *column = table->columns;
       column < table->columns + TABLE_COLUMNS && column->name; column++) {
    const char *const *cells = column->cells + table->given - before;
    batch->children[batch->n_children++] =
        column->encoding ? encoded_array(memory, column, cells, before + count)
                         : plain_array(memory, column->format, cells, before + count);
  }
  batch->release = release_batch;
  batch->private_data = memory;
  if (table->spoil && count) table->spoil(batch);
  table->given += count;
  table->held++;
  return 0;
}

static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema) {
  arrow_table *table = stream->private_data;
  *schema = (struct ArrowSchema){
      .format = "+s", .children = table->pointers[TABLE_COLUMNS], .release = release_schema};
  for (size_t c = 0; c < TABLE_COLUMNS && table->columns[c].name; c++) {
    const table_column *column = &table->columns[c];
    struct ArrowSchema *own = schema->children[schema->n_children++] = table->fields[c];
    const char *const formats[] = {[PLAIN] = column->format, [DICTIONARY] = "i", [RUNS] = "+r"};
    own[0] = (struct ArrowSchema){.format = formats[column->encoding], .name = column->name};
    own[1] = (struct ArrowSchema){.format = "i"};
    own[2] = (struct ArrowSchema){.format = column->format};
    table->pointers[c][0] = &own[1];
    table->pointers[c][1] = &own[2];
    own->children = table->pointers[c];
    own->n_children = column->encoding == RUNS ? 2 : 0;
    if (column->encoding == DICTIONARY) own->dictionary = &own[2];
  }
  return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
  (void)stream;
  return "the line went dead";
}

static void release_stream(struct ArrowArrayStream *stream) { stream->release = NULL; }

struct ArrowArrayStream stream_of(arrow_table *table) {
  table->thread = pthread_self();
  table->given = 0;
  return (struct ArrowArrayStream){.get_schema = get_schema,
                                   .get_next = get_next,
                                   .get_last_error = get_last_error,
                                   .release = release_stream,
                                   .private_data = table};
}
