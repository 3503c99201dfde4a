/* Opens a Parquet file, offers its columns and a sample to the guess, and finds the memory. */
#include "io/input/formats/parquet_table.h"

#include <fcntl.h>
#include <inttypes.h>

#include "io/input/formats/parquet_sample.h"

#define NANOSECONDS INT64_C(1000000000)

/* What the rest of an import needs while it is fed: this, and 3/16 of run.memory for the buffers of
 * its threads and of the reader's. */
#define SINK_BYTES (3 * MG_MIB / 2)
#define SINK_SIXTEENTHS 3
/* Several threads read only if together they fit in run.memory over this. */
#define THREADS_SHARE 4

_Static_assert(MG_TYPED_COLUMNS <= MG_PARQUET_MOST_COLUMNS, "every used column can be scanned");

/* ---- Memory ---- */

/* The least run.memory under which an import can spare `bytes`. */
static uint64_t least_memory(const mg_reader *reader, size_t bytes) {
  const mg_env *env = reader->env;
  uint64_t overhead = env->memory - MG_MIN(env->memory, env->budget->limit);
  return (overhead + SINK_BYTES + reader->allowance.used + bytes) * 16 / (16 - SINK_SIXTEENTHS);
}

mg_status mg_parquet_reserve(mg_reader *reader, const char *name, size_t bytes, mg_error *error) {
  const mg_env *env = reader->env;
  uint64_t least = reader->sink ? least_memory(reader, bytes) : 0;
  if (least <= env->memory) {
    if (mg_allowance_reserve(&reader->allowance, bytes, error) == MG_OK) return MG_OK;
    /* A third of what is added goes to the matching of a vector's ids, or more to a sink. */
    size_t spare = reader->allowance.held - reader->allowance.used + mg_budget_room(env->budget);
    least = env->memory + 2 * (bytes - MG_MIN(bytes, spare)) + MG_MIB;
  }
  return mg_invalid(error,
                    "run.memory is too small for %s: reading its Parquet pages takes %s. Set it to "
                    "at least %" PRIu64
                    "MiB, or write the file again with smaller pages or row groups.",
                    name, mg_size_text(bytes).text, mg_divide_up(least, MG_MIB));
}

mg_status mg_parquet_table_claim(mg_parquet_table *table, size_t bytes, mg_error *error) {
  size_t limit = mg_budget_used(&table->budget) + bytes;
  MG_TRY(mg_parquet_reserve(table->reader, table->reader->source.name, limit, error));
  table->budget.limit = limit;
  return MG_OK;
}

size_t mg_parquet_table_reading_bytes(const mg_parquet_table *table, uint32_t threads) {
  size_t keys = table->typed.used_count - table->selection.column_count;
  return mg_parquet_scanner_bytes(&table->needs, threads) + keys * sizeof(mg_parquet_key_values) +
         threads * table->spelled_count * sizeof(mg_parquet_spelling) + 2 * MG_PAGE;
}

/* It goes by run.memory and not by the budget's room, so that a survey finds the same. */
uint32_t mg_parquet_table_threads(const mg_parquet_table *table) {
  const mg_reader *reader = table->reader;
  uint32_t threads = mg_parquet_useful_threads(
      table->parquet.rows, MG_MIN(reader->worker_count, MG_MAX(reader->env->threads, 1)));
  while (threads > 1 &&
         mg_budget_used(&table->budget) + mg_parquet_table_reading_bytes(table, threads) >
             reader->env->memory / THREADS_SHARE)
    threads--;
  return threads;
}

/* ---- The bytes ---- */

static mg_status read_bytes(void *context, void *bytes, size_t size, uint64_t offset,
                            mg_error *error) {
  const mg_parquet_table *table = context;
  const mg_source *source = &table->reader->source;
  if (table->copy.path) return mg_file_read(&table->copy, bytes, size, offset, error);
  size_t got;
  MG_TRY(mg_source_read_at(source, bytes, size, offset, &got, error));
  return got == size ? MG_OK
                     : mg_failed(error, 0, "%s shrank while it was being read", source->name);
}

/* Several threads read several columns, which the kernel does not take for reading in order. It
 * heeds only the start of a long hint. */
static void will_read(void *context, uint64_t offset, uint64_t size) {
  const mg_parquet_table *table = context;
  const mg_source *source = &table->reader->source;
  for (uint64_t done = 0; !table->copy.path && !source->direct.path && done < size; done += MG_MIB)
    (void)posix_fadvise(source->file.fd, (off_t)(offset + done), (off_t)MG_MIN(size - done, MG_MIB),
                        POSIX_FADV_WILLNEED);
}

static mg_status copy_to_scratch(mg_parquet_table *table, uint64_t *size, mg_error *error) {
  mg_reader *reader = table->reader;
  char *buffer = reader->workers[0].chunk;
  MG_TRY(mg_file_scratch(&table->copy, reader->env, error));
  *size = 0;
  for (size_t got = reader->chunk_bytes; got == reader->chunk_bytes; *size += got) {
    MG_TRY(mg_check_stop(reader->env, error));
    MG_TRY(mg_stream_read(reader->source.top, buffer, reader->chunk_bytes, &got, error));
    MG_TRY(mg_file_write(&table->copy, buffer, got, *size, error));
  }
  return MG_OK;
}

/* ---- The columns ---- */

static mg_cell_type type_of(mg_parquet_kind kind) {
  if (mg_parquet_gives_strings(kind)) return MG_CELL_STRING;
  switch (kind) {
  case MG_PARQUET_OTHER: return MG_CELL_OTHER;
  case MG_PARQUET_BOOLEAN: return MG_CELL_BOOLEAN;
  case MG_PARQUET_UNSIGNED: return MG_CELL_UNSIGNED;
  case MG_PARQUET_DATE:
  case MG_PARQUET_TIMESTAMP: return MG_CELL_TIME;
  case MG_PARQUET_SINGLE: return MG_CELL_FLOAT;
  case MG_PARQUET_REAL:
  case MG_PARQUET_DECIMAL: return MG_CELL_REAL;
  default: return MG_CELL_SIGNED;
  }
}

static void add_column(void *context, uint32_t index, const mg_parquet_column *column) {
  mg_parquet_table *table = context;
  if (index >= table->parquet.schema.columns) return; /* the file has changed */
  table->stored[index] = *column;
  mg_table_column *own = &table->columns[index];
  own->name = (mg_field){table->stored[index].name, (uint32_t)strlen(column->name)};
  own->type = type_of(column->kind);
  if (column->kind == MG_PARQUET_DATE) own->tick = 86400 * NANOSECONDS;
  if (column->kind == MG_PARQUET_TIMESTAMP) own->tick = NANOSECONDS / column->ticks_a_second;
  /* Some writers keep a partition's column in the file too. */
  mg_partitions_drop(&table->partitions, own->name.bytes, own->name.length);
}

static mg_status list_columns(mg_parquet_table *table, mg_error *error) {
  static const char what[] = "the Parquet file's columns";
  size_t stored = table->parquet.schema.columns;
  size_t most = stored + MG_MOST_PARTITIONS;
  size_t bytes = most * (sizeof *table->stored + sizeof *table->columns) + 2 * MG_PAGE;
  MG_TRY(mg_parquet_table_claim(table, bytes, error));
  MG_TRY(MG_TAKE(&table->budget, table->stored, stored, what, error));
  MG_TRY(MG_TAKE(&table->budget, table->columns, most, what, error));
  mg_partitions_of(table->reader->source.file.path, &table->partitions);
  MG_TRY(mg_parquet_visit_columns(&table->parquet, add_column, table, error));
  table->width = (uint32_t)stored;
  for (uint32_t i = 0; i < table->partitions.count; i++) {
    mg_id_text name = table->partitions.keys[i].name;
    table->columns[table->width++] = (mg_table_column){
        .name = {name.bytes, name.length}, .type = MG_CELL_STRING, .partition = true};
  }
  return MG_OK;
}

static void select_stored(mg_parquet_table *table) {
  table->selection = (mg_parquet_selection){
      .parquet = &table->parquet, .columns = table->selected, .rows = table->parquet.rows};
  for (uint32_t i = 0; i < table->typed.used_count; i++) {
    if (mg_parquet_table_key(table, table->typed.used[i])) continue;
    const mg_parquet_column *column = &table->stored[table->typed.used[i]];
    table->selected[table->selection.column_count++] = *column;
    table->spelled_count += mg_parquet_needs_spelling(column->kind);
  }
}

static mg_status claim_for_sample(void *table, size_t bytes, mg_error *error) {
  return mg_parquet_table_claim(table, bytes, error);
}

static mg_status choose_by_sample(mg_parquet_table *table, mg_parquet_sample *sample,
                                  mg_error *error) {
  mg_typed_file file = {.format = "Parquet",
                        .width = table->width,
                        .columns = table->columns,
                        .rows = table->parquet.rows,
                        .sample = mg_parquet_sample_column,
                        .context = sample};
  mg_status status = mg_typed_choose(table->reader, &file, &table->typed, error);
  if (status == MG_INVALID && sample->damage.status) *error = sample->damage;
  if (status == MG_INVALID && sample->wanted_bytes)
    MG_TRY(mg_parquet_table_claim(table, sample->wanted_bytes, error));
  table->undecided = status == MG_INVALID && !sample->damage.status;
  MG_TRY(status);
  select_stored(table);
  MG_TRY(mg_parquet_measure(&table->selection, &table->env, &table->needs, error));
  if (!sample->wanted_bytes) return MG_OK;
  /* The guess must not depend on the budget. It was made only so that this refusal can name enough
   * memory for the rows too. */
  return mg_parquet_table_claim(
      table, MG_MAX(sample->wanted_bytes, mg_parquet_table_reading_bytes(table, 1)), error);
}

static mg_status choose_columns(mg_parquet_table *table, mg_error *error) {
  mg_parquet_sample *sample;
  MG_TRY(mg_parquet_table_claim(table, sizeof *sample + MG_PAGE, error));
  MG_TRY(MG_TAKE(&table->budget, sample, 1, "a sample of the Parquet file", error));
  sample->parquet = &table->parquet;
  sample->columns = table->stored;
  sample->env = &table->env;
  sample->claim = claim_for_sample;
  sample->context = table;
  mg_status status = choose_by_sample(table, sample, error);
  MG_GIVE(&table->budget, sample, 1);
  return status;
}

mg_status mg_parquet_table_open(mg_parquet_table *table, mg_reader *reader, mg_error *error) {
  *table = (mg_parquet_table){.reader = reader, .env = *reader->env};
  table->env.budget = &table->budget;
  mg_parquet_source source = {.name = reader->source.name,
                              .size = reader->source.size,
                              .read = read_bytes,
                              .context = table,
                              .will_read = will_read};
  if (!mg_source_is_plain(&reader->source)) MG_TRY(copy_to_scratch(table, &source.size, error));
  if (!source.size) return MG_OK; /* an empty part, as some writers leave */
  MG_TRY(mg_parquet_open(&table->parquet, &source, error));
  if (!table->parquet.rows) return MG_OK;
  MG_TRY(list_columns(table, error));
  return choose_columns(table, error);
}

void mg_parquet_table_close(mg_parquet_table *table) {
  size_t stored = table->parquet.schema.columns;
  MG_GIVE(&table->budget, table->columns, stored + MG_MOST_PARTITIONS);
  MG_GIVE(&table->budget, table->stored, stored);
  mg_file_close(&table->copy);
}
