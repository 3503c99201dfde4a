/* Loads every id, and looks references up in bulk. */
#include "io/results/names.h"

#define LOOK_AHEAD 24

mg_status mg_check_reference(const mg_store *store, const mg_value *value, mg_error *error) {
  if (value->as.natural < store->facts.vertices) return MG_OK;
  return mg_invalid(error, "the algorithm's result names vertex %u, and the graph has only %u",
                    (uint32_t)value->as.natural, store->facts.vertices);
}

/* The first pass, before there is room for the text, only finds where each id starts. */
static mg_status read_strings(mg_directory *directory, mg_ids *ids, mg_error *error) {
  uint64_t *starts = directory->numbers;
  for (uint32_t ordinal = 0; ordinal < directory->store->facts.vertices; ordinal++) {
    mg_stored_id id;
    MG_TRY(mg_ids_get(ids, ordinal, &id, error));
    if (directory->text)
      memcpy(directory->text + starts[ordinal], id.text, id.length);
    else
      starts[ordinal + 1] = starts[ordinal] + id.length + 1;
  }
  return MG_OK;
}

static mg_status load_strings(mg_directory *directory, size_t allowance, mg_error *error) {
  mg_ids *ids;
  MG_TRY(mg_ids_open(directory->store, directory->budget, 0, &ids, error));
  mg_status status = read_strings(directory, ids, error);
  directory->text_size = directory->numbers[directory->store->facts.vertices];
  if (!status && directory->text_size <= allowance) {
    status = MG_TAKE(directory->budget, directory->text, directory->text_size, "the ids", error);
    if (!status) status = read_strings(directory, ids, error);
  }
  mg_ids_close(ids);
  if (!directory->text) mg_directory_close(directory);
  return status;
}

mg_status mg_directory_open(mg_directory *directory, const mg_rows *rows, size_t allowance,
                            mg_error *error) {
  const mg_store *store = rows->result->store;
  size_t count = store->facts.vertices;
  bool vertices = false;
  for (size_t c = 0; c < rows->result->column_count; c++)
    vertices |= rows->result->columns[c].type == MG_COLUMN_VERTEX;
  size_t fixed = (count + 1) * (vertices ? 12 : 8) + 3 * MG_PAGE;
  *directory = (mg_directory){0};
  if (fixed > allowance) return MG_OK;

  *directory = (mg_directory){store, rows->env->budget};
  if (vertices) {
    MG_TRY(MG_TAKE(directory->budget, directory->ordinals, count, "the ids", error));
    MG_TRY(mg_store_property(store, MG_ORDINAL, 0, count, directory->ordinals, error));
  }
  MG_TRY(MG_TAKE(directory->budget, directory->numbers, count + 1, "the ids", error));
  if (store->facts.string_ids) return load_strings(directory, allowance - fixed, error);
  return mg_store_numbers(store, 0, count, directory->numbers, error);
}

void mg_directory_close(mg_directory *directory) {
  if (!directory->store) return;
  size_t count = directory->store->facts.vertices;
  MG_GIVE(directory->budget, directory->text, directory->text_size);
  MG_GIVE(directory->budget, directory->numbers, count + 1);
  MG_GIVE(directory->budget, directory->ordinals, count);
  *directory = (mg_directory){0};
}

/* Two passes of independent loads, rather than one of dependent ones, overlap the cache misses. */
mg_status mg_directory_name(const mg_directory *directory, mg_chunk *chunk, mg_error *error) {
  const mg_store *store = directory->store;
  mg_value *values = chunk->values;
  size_t count = chunk->cell_count;
  for (size_t i = 0; i < count; i++) {
    uint32_t wants = mg_value_wants(&values[i]);
    if (wants) MG_TRY(mg_check_reference(store, &values[i], error));
    if (wants == MG_WANTS_VERTEX) values[i].as.natural = directory->ordinals[values[i].as.natural];
  }
  for (size_t i = 0; i < count; i++) {
    const mg_value *ahead = &values[MG_MIN(i + LOOK_AHEAD, count - 1)];
    if (mg_value_wants(ahead)) __builtin_prefetch(&directory->numbers[ahead->as.natural]);
    if (!mg_value_wants(&values[i])) continue;
    MG_TRY(mg_check_reference(store, &values[i], error));
    uint64_t ordinal = values[i].as.natural;
    const uint64_t *entry = &directory->numbers[ordinal];
    if (directory->text)
      values[i] = (mg_value){MG_VALUE_TEXT, (uint32_t)(entry[1] - entry[0] - 1),
                             .as.text = directory->text + entry[0]};
    else
      values[i] = mg_number_value(*entry, ordinal < store->facts.negative_ids);
  }
  return MG_OK;
}
