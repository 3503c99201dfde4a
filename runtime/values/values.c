/* Arrays, sets and kept memory: their places, and keeping them still for a checkpoint. */
#include "runtime/values/values.h"

#include "base/bitmap.h"
#include "runtime/pipeline/scratch.h"
#include "runtime/values/latch.h"

typedef struct kept_memory {
  struct kept_memory *next;
  void *bytes;
  size_t size;
} kept_memory;

struct mg_values {
  mg_holdings holdings;
  uint32_t vertices, intervals;
  mg_array *arrays;
  mg_set *sets;
  kept_memory *kept;
  uint32_t array_count;
  size_t saved_sets, saved_arrays, kept_bytes;

  uint8_t *kept_copy; /* from the start of this round */
  mg_file file;       /* the arrays' cold parts */
  mg_file whole_file; /* the collected results, if they are on disk */
  mg_latch thawed;    /* sections */
  bool spoilt;
};

/* ---- Declaring ---- */

mg_values *mg_values_open(mg_budget *budget, mg_halt *halt, uint32_t vertices) {
  mg_values *values;
  mg_error error;
  if (MG_TAKE(budget, values, 1, "the run", &error)) {
    mg_halt_raise(halt, &error);
    return NULL;
  }
  *values = (mg_values){.holdings = {.budget = budget, .halt = halt}, .vertices = vertices};
  mg_latch_init(&values->thawed, SIZE_MAX);
  return values;
}

mg_array *mg_values_add_array(mg_values *values, size_t element_size, bool transient) {
  mg_array *array = mg_hold(&values->holdings, sizeof *array, "an array");
  if (!array) return NULL;
  *array = (mg_array){.values = values,
                      .storage = {.size = element_size},
                      .transient = transient,
                      .next = values->arrays};
  values->array_count++;
  values->saved_arrays += !transient;
  return values->arrays = array;
}

mg_set *mg_values_add_set(mg_values *values, bool transient) {
  mg_set *set = mg_hold(&values->holdings, sizeof *set, "a set");
  if (!set) return NULL;
  *set = (mg_set){.bytes = mg_bits_words(values->vertices) * sizeof *set->bits,
                  .transient = transient,
                  .next = values->sets};
  values->saved_sets += !transient;
  return values->sets = set;
}

void mg_values_add_kept(mg_values *values, void *bytes, size_t size) {
  kept_memory *kept = mg_hold(&values->holdings, sizeof *kept, "kept memory");
  if (!kept) return;
  *kept = (kept_memory){.next = values->kept, .bytes = bytes, .size = size};
  values->kept = kept;
  values->kept_bytes += size;
}

uint32_t mg_values_array_count(const mg_values *values) { return values->array_count; }

mg_array *mg_values_arrays(const mg_values *values) { return values->arrays; }

void mg_values_needs(const mg_values *values, mg_needs *needs) {
  for (const mg_array *array = values->arrays; array; array = array->next) {
    size_t size = array->storage.size;
    needs->vertex_size += size;
    if (needs->holds_targets) needs->interval_size += 2 * mg_round_up(size, 4);
    needs->granule = MG_MAX(needs->granule, (uint32_t)(MG_PAGE / MG_MIN(MG_PAGE, size & -size)));
  }
  for (const mg_set *set = values->sets; set; set = set->next) {
    needs->resident_bytes += mg_round_up(set->bytes, MG_PAGE);
    needs->can_be_external = false;
  }
  needs->resident_bytes += values->kept_bytes;
  needs->least_value_buffer =
      MG_MAX(needs->least_value_buffer, needs->granule * needs->vertex_size);
}

/* ---- Memory and file ---- */

mg_status mg_values_start(mg_values *values, const mg_plan *plan, const char *scratch,
                          const mg_device *device, mg_error *error) {
  mg_budget *budget = values->holdings.budget;
  uint64_t cold = mg_round_up(plan->vertices - plan->hot, plan->granule);
  uint64_t at = 0;
  values->intervals = plan->intervals;
  for (mg_array *array = values->arrays; array; array = array->next) {
    mg_storage *storage = &array->storage;
    *storage = (mg_storage){.size = storage->size,
                            .hot = plan->hot,
                            .memory_bytes = plan->hot * storage->size,
                            .file = &values->file,
                            .at = at,
                            .interval_shift = plan->interval_shift};
    at += cold * storage->size;
    MG_TRY(MG_TAKE(budget, storage->memory, storage->memory_bytes, "a vertex array", error));
    if (mg_has_intervals(plan))
      MG_TRY(MG_TAKE(budget, storage->nonzero, plan->intervals, "a vertex array", error));
  }
  for (mg_set *set = values->sets; set; set = set->next)
    MG_TRY(MG_TAKE(budget, set->bits, set->bytes / sizeof *set->bits, "a vertex set", error));
  MG_TRY(MG_TAKE(budget, values->kept_copy, values->kept_bytes, "kept memory", error));
  return at ? mg_scratch_open(&values->file, scratch, at, device, error) : MG_OK;
}

static void free_array(const mg_values *values, mg_array *array) {
  mg_give(values->holdings.budget, array->storage.memory, array->storage.memory_bytes);
  MG_GIVE(values->holdings.budget, array->storage.nonzero, values->intervals);
  array->storage = (mg_storage){.size = array->storage.size};
}

void mg_values_stop(mg_values *values) {
  for (mg_array *array = values->arrays; array; array = array->next)
    if (!array->retained) free_array(values, array);
  for (mg_set *set = values->sets; set; set = set->next) {
    mg_give(values->holdings.budget, set->bits, set->bytes);
    set->bits = NULL;
  }
  mg_give(values->holdings.budget, values->kept_copy, values->kept_bytes);
  values->kept_copy = NULL;
}

size_t mg_values_memory(const mg_values *values) {
  size_t bytes = 0;
  for (const mg_array *array = values->arrays; array; array = array->next)
    bytes += array->storage.memory_bytes;
  return bytes;
}

/* Half of the room is left for writing the results. */
mg_status mg_values_prepare_whole(mg_values *values, uint32_t vertices, const char *scratch,
                                  const mg_device *device, mg_error *error) {
  mg_budget *budget = values->holdings.budget;
  uint64_t bytes = 0;
  for (mg_array *array = values->arrays; array; array = array->next) {
    if (!array->retained) continue;
    array->whole =
        (mg_storage){.size = array->storage.size, .file = &values->whole_file, .at = bytes};
    bytes += mg_round_up(vertices * array->storage.size, MG_PAGE);
  }
  if (bytes > mg_budget_room(budget) / 2)
    return mg_scratch_open(&values->whole_file, scratch, bytes, device, error);
  for (mg_array *array = values->arrays; array; array = array->next) {
    mg_storage *whole = &array->whole;
    if (!array->retained) continue;
    MG_TRY(MG_TAKE(budget, whole->memory, vertices * whole->size, "the results", error));
    whole->hot = vertices;
    whole->memory_bytes = vertices * whole->size;
  }
  return MG_OK;
}

void mg_values_become_whole(mg_values *values) {
  for (mg_array *array = values->arrays; array; array = array->next) {
    free_array(values, array);
    if (array->whole.size) array->storage = array->whole;
    array->partition = NULL;
  }
  mg_file_close(&values->file);
}

void mg_values_close(mg_values *values) {
  if (!values) return;
  mg_values_stop(values);
  for (mg_array *array = values->arrays; array; array = array->next) free_array(values, array);
  mg_file_close(&values->file);
  mg_file_close(&values->whole_file);
  mg_latch_destroy(&values->thawed);
  mg_holdings_free(&values->holdings);
  MG_GIVE(values->holdings.budget, values, 1);
}

/* ---- Changing them ---- */

void mg_array_will_improve(mg_array *array) {
  size_t section = array->storage.section;
  if (section) mg_latch_await(&array->values->thawed, section + 1);
  array->storage.section = 0;
}

void mg_array_will_change(mg_array *array) {
  mg_array_will_improve(array);
  array->values->spoilt |= !array->transient;
}

void mg_array_exchange(mg_array *a, mg_array *b) {
  mg_storage storage = a->storage;
  a->storage = b->storage;
  b->storage = storage;
  a->values->spoilt |= !a->transient || !b->transient;
}

static void copy_kept(const mg_values *values, bool restore) {
  uint8_t *at = values->kept_copy;
  for (const kept_memory *kept = values->kept; kept; at += kept->size, kept = kept->next)
    memcpy(restore ? kept->bytes : at, restore ? at : kept->bytes, kept->size);
}

void mg_values_begin_round(mg_values *values) {
  values->spoilt = false;
  mg_latch_await(&values->thawed, 1);
  copy_kept(values, false);
}

void mg_values_expose(mg_values *values) {
  if (values->saved_sets) {
    mg_latch_await(&values->thawed, 1 + values->saved_sets);
    values->spoilt = true;
  }
  for (mg_array *array = values->arrays; array; array = array->next)
    if (array->storage.exposed) mg_array_will_change(array);
}

bool mg_values_spoilt(const mg_values *values) { return values->spoilt; }

/* ---- Checkpoints ---- */

size_t mg_values_section_count(const mg_values *values) {
  return 1 + values->saved_sets + values->saved_arrays;
}

static mg_storage in_memory(void *memory, size_t size) {
  return (mg_storage){.size = 1, .memory = memory, .memory_bytes = size};
}

void mg_values_list_sections(const mg_values *values, mg_storage *sections, uint64_t *sizes) {
  *sections++ = in_memory(values->kept_copy, values->kept_bytes);
  *sizes++ = values->kept_bytes;
  for (const mg_set *set = values->sets; set; set = set->next) {
    if (set->transient) continue;
    *sections++ = in_memory(set->bits, set->bytes);
    *sizes++ = set->bytes;
  }
  for (const mg_array *array = values->arrays; array; array = array->next) {
    if (array->transient) continue;
    *sections++ = array->storage;
    *sizes++ = values->vertices * (uint64_t)array->storage.size;
  }
}

void mg_values_restore_kept(mg_values *values) { copy_kept(values, true); }

void mg_values_freeze(mg_values *values) {
  size_t section = 1 + values->saved_sets;
  for (mg_array *array = values->arrays; array; array = array->next)
    array->storage.section = array->transient ? 0 : section++;
  mg_latch_set(&values->thawed, 0);
}

void mg_values_thaw(mg_values *values, size_t count) { mg_latch_set(&values->thawed, count); }
