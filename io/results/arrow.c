/* Gathers chunks into Arrow arrays. Every schema and array owns its parts, since a consumer may
 * move a child out and release it long after its parent. */
#include "io/results/arrow.h"

#include <errno.h>
#include <stdlib.h>

#define BATCH_SHARE 64 /* of run.memory */
#define LEAST_BATCH_BYTES (128 * MG_KIB)
#define MOST_BATCH_BYTES (4 * MG_MIB)

static mg_status no_memory(mg_error *error) {
  return mg_failed(error, ENOMEM, "cannot make a batch of results");
}

/* ---- The schema ---- */

typedef struct {
  char name[MG_NAME_BYTES];
  struct ArrowSchema *children;
  struct ArrowSchema *pointers[];
} schema_parts;

static void release_schema(struct ArrowSchema *schema) {
  schema_parts *parts = schema->private_data;
  for (int64_t i = 0; i < schema->n_children; i++)
    if (parts->children[i].release) parts->children[i].release(&parts->children[i]);
  free(parts->children);
  free(parts);
  schema->release = NULL;
}

static bool make_schema(struct ArrowSchema *schema, const char *format, const char *name,
                        size_t count) {
  schema_parts *parts = calloc(1, sizeof *parts + count * sizeof(struct ArrowSchema *));
  if (parts) parts->children = calloc(count + 1, sizeof *parts->children);
  if (!parts || !parts->children) {
    free(parts);
    return false;
  }
  memcpy(parts->name, name, strlen(name) + 1);
  for (size_t i = 0; i < count; i++) parts->pointers[i] = &parts->children[i];
  *schema = (struct ArrowSchema){.format = format,
                                 .name = parts->name,
                                 .n_children = (int64_t)count,
                                 .children = parts->pointers,
                                 .release = release_schema,
                                 .private_data = parts};
  return true;
}

static bool describe_field(struct ArrowSchema *schema, mg_result_field field) {
  static const char *const formats[] = {[MG_TYPE_INT64] = "l",
                                        [MG_TYPE_UINT64] = "L",
                                        [MG_TYPE_FLOAT] = "f",
                                        [MG_TYPE_DOUBLE] = "g",
                                        [MG_TYPE_STRING] = "u"};
  if (field.list) {
    if (!make_schema(schema, "+l", field.name, 1)) return false;
    schema = schema->children[0];
  }
  if (!make_schema(schema, formats[field.type], field.list ? "item" : field.name, 0)) return false;
  schema->flags = field.nullable ? ARROW_FLAG_NULLABLE : 0;
  return true;
}

mg_status mg_result_arrow_schema(const mg_result *result, struct ArrowSchema *schema,
                                 mg_error *error) {
  mg_field_type ids;
  MG_TRY(mg_result_id_type(result->store, &ids, error));
  size_t count = mg_result_field_count(result);
  if (!make_schema(schema, "+s", "", count)) return no_memory(error);
  for (size_t c = 0; c < count; c++) {
    if (describe_field(schema->children[c], mg_result_field_of(result, c, ids))) continue;
    release_schema(schema);
    return no_memory(error);
  }
  return MG_OK;
}

/* ---- Arrays that grow ---- */

enum { VALIDITY, VALUES, OFFSETS = VALUES, TEXT, MOST_BUFFERS };

typedef struct {
  void *buffers[MOST_BUFFERS];
  size_t sizes[MOST_BUFFERS], capacities[MOST_BUFFERS];
  struct ArrowArray *children;
  struct ArrowArray *pointers[];
} array_parts;

static void release_array(struct ArrowArray *array) {
  array_parts *parts = array->private_data;
  for (int64_t i = 0; i < array->n_children; i++)
    if (parts->children[i].release) parts->children[i].release(&parts->children[i]);
  for (size_t i = 0; i < MOST_BUFFERS; i++) free(parts->buffers[i]);
  free(parts->children);
  free(parts);
  array->release = NULL;
}

static bool make_array(struct ArrowArray *array, int64_t buffers, size_t count) {
  array_parts *parts = calloc(1, sizeof *parts + count * sizeof(struct ArrowArray *));
  *array = (struct ArrowArray){0};
  if (!parts) return false;
  *array = (struct ArrowArray){.n_buffers = buffers,
                               .buffers = (const void **)parts->buffers,
                               .children = parts->pointers,
                               .release = release_array,
                               .private_data = parts};
  parts->children = calloc(count + 1, sizeof *parts->children);
  if (!parts->children) return false;
  for (size_t i = 0; i < count; i++) parts->pointers[i] = &parts->children[i];
  array->n_children = (int64_t)count;
  return true;
}

/* Adds `size` bytes to a buffer, and returns where they start; NULL without memory. */
static void *extend(struct ArrowArray *array, size_t buffer, size_t size) {
  array_parts *parts = array->private_data;
  size_t used = parts->sizes[buffer];
  if (used + size >= parts->capacities[buffer]) {
    size_t capacity = mg_round_up(MG_MAX(2 * used, used + size + 1), 64);
    void *larger = realloc(parts->buffers[buffer], capacity);
    if (!larger) return NULL;
    parts->buffers[buffer] = larger;
    parts->capacities[buffer] = capacity;
  }
  parts->sizes[buffer] += size;
  return (char *)parts->buffers[buffer] + used;
}

static bool append(struct ArrowArray *array, size_t buffer, const void *bytes, size_t size) {
  void *place = extend(array, buffer, size);
  if (place) memcpy(place, bytes, size);
  return place;
}

/* `offsets` has count + 1 of them, from 0. */
static bool append_offsets(struct ArrowArray *array, const int32_t *offsets, size_t count) {
  if (!array->length && !append(array, OFFSETS, offsets, sizeof *offsets)) return false;
  int32_t *added = extend(array, OFFSETS, count * sizeof *added);
  for (size_t i = 0; added && i < count; i++) added[i] = added[-1] + offsets[i + 1];
  return added;
}

static bool append_validity(struct ArrowArray *array, const mg_result_array *column) {
  size_t start = (size_t)array->length;
  size_t size = mg_divide_up(start + column->count, 8) - mg_divide_up(start, 8);
  uint8_t *added = extend(array, VALIDITY, size);
  if (!added) return false;
  memset(added, 0xFF, size);
  uint8_t *bits = added - mg_divide_up(start, 8);
  for (size_t i = 0; column->nulls && i < column->count; i++)
    if (!(column->validity[i / 8] >> i % 8 & 1))
      bits[(start + i) / 8] ^= (uint8_t)(1 << (start + i) % 8);
  array->null_count += (int64_t)column->nulls;
  return true;
}

static size_t value_bytes(const mg_result_array *column, mg_field_type type) {
  if (type == MG_TYPE_STRING) return (size_t)column->text_offsets[column->count];
  return column->count * (type == MG_TYPE_FLOAT ? sizeof(float) : sizeof(uint64_t));
}

static bool append_column(struct ArrowArray *array, const mg_result_array *column,
                          mg_result_field field) {
  if (field.list) {
    if (!array->release && !make_array(array, 2, 1)) return false;
    if (!append_offsets(array, column->list_offsets, column->row_count)) return false;
    array->length += (int64_t)column->row_count;
    array = array->children[0];
  }
  bool text = field.type == MG_TYPE_STRING;
  bool done = (array->release || make_array(array, text ? 3 : 2, 0)) &&
              (!field.nullable || append_validity(array, column)) &&
              (!text || append_offsets(array, column->text_offsets, column->count)) &&
              append(array, text ? TEXT : VALUES, column->values, value_bytes(column, field.type));
  array->length += (int64_t)column->count;
  return done;
}

/* ---- Batches ---- */

mg_status mg_arrow_rows_open(mg_arrow_rows *batches, const mg_rows *rows, mg_error *error) {
  *batches = (mg_arrow_rows){.rows = rows};
  if (!rows->count) return MG_OK;
  batches->batch_bytes =
      mg_clamp(rows->env->memory / BATCH_SHARE, LEAST_BATCH_BYTES, MOST_BATCH_BYTES);
  /* The batch that is being made, and the one before, which its consumer may still hold. */
  size_t held = 2 * (batches->batch_bytes + mg_result_array_bytes(rows));
  MG_TRY(mg_budget_charge(rows->env->budget, held, "a batch of results", error));
  batches->charged = held;
  MG_TRY(mg_result_id_type(rows->result->store, &batches->ids, error));
  MG_TRY(mg_result_array_open(&batches->array, rows, error));
  MG_TRY(mg_chunk_open(&batches->chunk, rows, error));
  return mg_namer_open(&batches->namer, &batches->chunk, 1, error);
}

static mg_status fill_batch(mg_arrow_rows *batches, struct ArrowArray *batch, mg_error *error) {
  const mg_result *result = batches->rows->result;
  mg_chunk *chunk = &batches->chunk;
  if (!make_array(batch, 1, mg_result_field_count(result))) return no_memory(error);
  for (size_t bytes = 0;
       bytes < batches->batch_bytes && batches->place.row < batches->rows->count;) {
    MG_TRY(mg_chunk_claim(chunk, &batches->place, error));
    MG_TRY(mg_chunk_fill(chunk, error));
    MG_TRY(mg_namer_name(&batches->namer, chunk, error));
    for (size_t c = 0; c < (size_t)batch->n_children; c++) {
      mg_result_field field = mg_result_field_of(result, c, batches->ids);
      mg_result_array_fill(&batches->array, chunk, c, &field);
      if (!append_column(batch->children[c], &batches->array, field)) return no_memory(error);
      bytes += value_bytes(&batches->array, field.type);
      if (field.type == MG_TYPE_STRING) bytes += batches->array.count * sizeof(int32_t);
    }
    batch->length += (int64_t)chunk->row_count;
  }
  return MG_OK;
}

mg_status mg_arrow_rows_next(mg_arrow_rows *batches, struct ArrowArray *batch, mg_error *error) {
  *batch = (struct ArrowArray){0};
  if (batches->place.row == batches->rows->count) return MG_OK;
  mg_status status = fill_batch(batches, batch, error);
  if (status && batch->release) release_array(batch);
  return status;
}

void mg_arrow_rows_close(mg_arrow_rows *batches) {
  if (!batches->rows) return;
  mg_namer_close(&batches->namer);
  mg_chunk_close(&batches->chunk);
  mg_result_array_close(&batches->array);
  mg_budget_refund(batches->rows->env->budget, batches->charged);
  *batches = (mg_arrow_rows){0};
}
