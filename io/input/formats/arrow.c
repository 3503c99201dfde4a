/* Arrow: offers a stream's first rows to the guess, and hands the chosen columns to the typed path
 * on the reader's workers. */
#include "io/input/formats/arrow.h"

#include <inttypes.h>

#include "io/input/formats/arrow_queue.h"
#include "io/input/formats/arrow_values.h"

#define WHAT "reading Arrow batches"
#define SAMPLED_BYTES 128 /* of a string; the guess looks at less */
#define THREADS_SHARE 16  /* of run.memory, for all their scratch */
/* Of a stream that has not ended, fewer rows say nothing of its size. */
#define TELLING_ROWS (UINT64_C(1) << 23)

typedef struct {
  mg_arrow_scratch scratch;
  union {
    uint64_t words[MG_SAMPLE_VALUES];
    mg_id_text texts[MG_SAMPLE_VALUES];
  };
  uint8_t present[MG_SAMPLE_VALUES];
  char bytes[MG_SAMPLE_VALUES][SAMPLED_BYTES];
} column_sample;

typedef struct {
  mg_reader *reader;
  mg_arrow_queue queue;
  uint32_t width;
  mg_arrow_type *types;
  mg_table_column *columns;
  column_sample *sample;
  mg_typed_table typed;
  size_t scratch_count;
  mg_arrow_scratch *scratch; /* for each thread, and each used column */
} arrow_table;

/* Decodes up to *count rows, and sets that to how many. */
static mg_status decode(const arrow_table *table, const mg_arrow_slot *slot, uint32_t column,
                        uint64_t first, size_t *count, mg_arrow_scratch *scratch,
                        mg_column_values *values, mg_error *error) {
  *count =
      mg_arrow_decode(&slot->batch, column, &table->types[column], first, *count, scratch, values);
  if (*count) return MG_OK;
  mg_field name = table->columns[column].name;
  return mg_invalid(error,
                    "%s: column %u, \"%s\", is not valid Arrow data, from about row %" PRIu64
                    " on. "
                    "Check the program that made it.",
                    table->reader->source.name, column + 1,
                    mg_excerpt_of(name.bytes, name.length).text, slot->first_row + first + 1);
}

/* ---- The guess ---- */

/* A long string keeps its start and its end, as the guess wants it. */
static mg_id_text keep_text(char copy[SAMPLED_BYTES], mg_id_text text) {
  uint32_t length = MG_MIN(text.length, SAMPLED_BYTES);
  uint32_t tail = length / 2;
  memcpy(copy, text.bytes, length - tail);
  memcpy(copy + length - tail, text.bytes + text.length - tail, tail);
  return (mg_id_text){.bytes = copy, .length = length};
}

static void keep_values(column_sample *sample, size_t at, bool strings, mg_column_values values,
                        size_t count) {
  for (size_t i = 0; i < count; i++) {
    sample->present[at + i] = !values.present || values.present[i];
    if (strings)
      sample->texts[at + i] =
          keep_text(sample->bytes[at + i], ((const mg_id_text *)values.values)[i]);
  }
  if (!strings) memcpy(sample->words + at, values.values, count * sizeof *sample->words);
}

static mg_status sample_column(void *context, uint32_t column, mg_column_values *values,
                               size_t *count, mg_error *error) {
  const arrow_table *table = context;
  column_sample *sample = table->sample;
  *values = (mg_column_values){.values = sample->words, .present = sample->present};
  *count = 0;
  if (table->columns[column].type == MG_CELL_OTHER) return MG_OK;
  for (const mg_arrow_slot *slot = table->queue.slots;
       *count < MG_MIN(table->queue.rows, MG_SAMPLE_VALUES);) {
    uint64_t first = *count - slot->first_row;
    size_t rows = MG_MIN(MG_SAMPLE_VALUES - *count, (uint64_t)slot->batch.length - first);
    mg_column_values part;
    MG_TRY(decode(table, slot, column, first, &rows, &sample->scratch, &part, error));
    keep_values(sample, *count, table->columns[column].type == MG_CELL_STRING, part, rows);
    *count += rows;
    slot += first + rows == (uint64_t)slot->batch.length;
  }
  return MG_OK;
}

static mg_status choose_columns(arrow_table *table, mg_error *error) {
  const mg_arrow_queue *queue = &table->queue;
  mg_budget *budget = table->reader->env->budget;
  table->width = (uint32_t)MG_MIN(queue->schema.n_children, INT32_MAX);
  MG_TRY(MG_TAKE(budget, table->types, table->width, WHAT, error));
  MG_TRY(MG_TAKE(budget, table->columns, table->width, WHAT, error));
  for (uint32_t i = 0; i < table->width; i++)
    mg_arrow_describe(queue->schema.children[i], &table->types[i], &table->columns[i]);
  MG_TRY(MG_TAKE(budget, table->sample, 1, WHAT, error));
  mg_typed_file file = {.format = "Arrow",
                        .width = table->width,
                        .columns = table->columns,
                        .rows = queue->rows + !queue->ended,
                        .sample = sample_column,
                        .context = table};
  mg_status status = mg_typed_choose(table->reader, &file, &table->typed, error);
  MG_GIVE(budget, table->sample, 1);
  table->typed.shape.rows =
      queue->ended || queue->rows >= TELLING_ROWS ? MG_MIN(queue->rows, MG_MOST_EDGES) : 0;
  return status;
}

/* ---- The rows ---- */

static mg_status take_rows(void *context, uint32_t worker, const mg_arrow_slot *slot,
                           uint64_t first, size_t count, mg_error *error) {
  const arrow_table *table = context;
  const mg_typed_table *typed = &table->typed;
  mg_arrow_scratch *scratch = table->scratch + (size_t)worker * typed->used_count;
  for (uint64_t end = first + count; first < end; first += count) {
    mg_column_values values[MG_TYPED_COLUMNS];
    count = MG_MIN(end - first, MG_ARROW_ROWS);
    for (uint32_t i = 0; i < typed->used_count; i++)
      MG_TRY(decode(table, slot, typed->used[i], first, &count, &scratch[i], &values[i], error));
    MG_TRY(mg_typed_add(table->reader, typed, &table->reader->workers[worker], values, count,
                        slot->first_row + first + 1, error));
  }
  return MG_OK;
}

static mg_status read_table(arrow_table *table, struct ArrowArrayStream *stream, mg_error *error) {
  mg_reader *reader = table->reader;
  const mg_env *env = reader->env;
  MG_TRY(mg_arrow_queue_open(&table->queue, stream, env, error));
  if (!table->queue.rows) return MG_OK;
  MG_TRY(choose_columns(table, error));
  size_t each = table->typed.used_count * sizeof *table->scratch;
  uint32_t threads =
      (uint32_t)mg_clamp(env->memory / THREADS_SHARE / each, 1, reader->worker_count);
  table->scratch_count = (size_t)threads * table->typed.used_count;
  MG_TRY(MG_TAKE(env->budget, table->scratch, table->scratch_count, WHAT, error));
  MG_TRY(mg_typed_begin(reader, &table->typed, error));
  MG_TRY(mg_arrow_queue_drain(&table->queue, threads, take_rows, table, error));
  return mg_typed_end(reader, error);
}

mg_status mg_read_arrow(mg_reader *reader, struct ArrowArrayStream *stream, mg_error *error) {
  static const char name[] = "the table";
  mg_budget *budget = reader->env->budget;
  mg_source_close(&reader->source);
  reader->source = (mg_source){0};
  memcpy(reader->source.name, name, sizeof name);
  arrow_table *table;
  MG_TRY(MG_TAKE(budget, table, 1, WHAT, error));
  table->reader = reader;
  mg_status status = read_table(table, stream, error);
  mg_arrow_queue_close(&table->queue);
  MG_GIVE(budget, table->scratch, table->scratch_count);
  MG_GIVE(budget, table->columns, table->width);
  MG_GIVE(budget, table->types, table->width);
  MG_GIVE(budget, table, 1);
  return status;
}
