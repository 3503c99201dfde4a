/* Vertex arrays and sets: declaring them, their memory and file, and access outside operators. */
#include "runtime/array.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/bitmap.h"
#include "runtime/saver.h"

#define LARGEST_ELEMENT MG_MIB
#define BOUNCE_BYTES (64 * MG_KIB)

/* ---- Declaring ---- */

mg_array *mg_array_new(mg_run *run, size_t element_size, uint32_t flags) {
  if (!mg_run_declaring(run, "mg_array_new") ||
      !mg_run_expects(run, element_size && element_size <= LARGEST_ELEMENT, "mg_array_new",
                      "an element of 1 byte to 1 MiB"))
    return NULL;
  mg_array *array = mg_run_hold(run, sizeof *array, "an array");
  if (!array) return NULL;
  *array = (mg_array){run->arrays, run, {.size = element_size}, flags & MG_TRANSIENT};
  run->array_count++;
  run->needs.vertex_size += element_size;
  size_t alignment = MG_MIN(MG_PAGE, element_size & -element_size);
  run->needs.granule = MG_MAX(run->needs.granule, (uint32_t)(MG_PAGE / alignment));
  return run->arrays = array;
}

mg_set *mg_set_new(mg_run *run, uint32_t flags) {
  if (!mg_run_declaring(run, "mg_set_new")) return NULL;
  mg_set *set = mg_run_hold(run, sizeof *set, "a set");
  if (!set) return NULL;
  *set = (mg_set){run->sets, NULL, mg_bits_words(mg_vertex_count(run)) * 8, flags & MG_TRANSIENT};
  run->needs.resident_bytes += mg_round_up(set->bytes, MG_PAGE);
  run->needs.can_be_external = false;
  return run->sets = set;
}

/* ---- Memory and file ---- */

mg_status mg_scratch_open(mg_run *run, mg_file *file, uint64_t size, mg_error *error) {
  MG_TRY(mg_file_temporary(file, run->env->scratch, error));
  /* Reserving the blocks finds a full disk now, and spares direct writes the allocation. */
  int failed;
  do failed = size ? fallocate(file->fd, 0, 0, (off_t)size) : 0;
  while (failed && errno == EINTR);
  if (failed && (errno != EOPNOTSUPP || ftruncate(file->fd, (off_t)size)))
    return mg_failed(error, errno, "cannot make room for %s in %s (run.scratch)",
                     mg_size_text(size).text, file->path);
  (void)mg_file_set_direct(file, mg_device_direct(run->device));
  return MG_OK;
}

mg_status mg_arrays_open(mg_run *run, mg_error *error) {
  mg_budget *budget = run->env->budget;
  uint32_t hot = run->plan.hot;
  uint64_t cold = mg_round_up(mg_vertex_count(run) - hot, run->needs.granule);
  uint64_t at = 0;
  for (mg_array *array = run->arrays; array; array = array->next) {
    mg_storage *storage = &array->storage;
    storage->hot = hot;
    storage->file = &run->values;
    storage->at = at;
    at += cold * storage->size;
    storage->memory_bytes = hot * storage->size;
    MG_TRY(MG_TAKE(budget, storage->memory, storage->memory_bytes, "a vertex array", error));
    if (mg_is_external(run))
      MG_TRY(MG_TAKE(budget, storage->nonzero, run->plan.intervals, "a vertex array", error));
  }
  for (mg_set *set = run->sets; set; set = set->next)
    MG_TRY(MG_TAKE(budget, set->bits, set->bytes / 8, "a vertex set", error));
  return at ? mg_scratch_open(run, &run->values, at, error) : MG_OK;
}

void mg_arrays_close(mg_run *run, bool all) {
  mg_budget *budget = run->env->budget;
  for (mg_array *array = run->arrays; array; array = array->next) {
    if (array->retained && !all) continue;
    mg_give(budget, array->storage.memory, array->storage.memory_bytes);
    MG_GIVE(budget, array->storage.nonzero, run->plan.intervals);
    array->storage = (mg_storage){.size = array->storage.size};
  }
  for (mg_set *set = run->sets; set; set = set->next) {
    mg_give(budget, set->bits, set->bytes);
    set->bits = NULL;
  }
  if (all) mg_file_close(&run->values);
}

void mg_array_will_change(mg_run *run, mg_array *array) {
  mg_saver_release(run, array->storage.section);
  array->storage.section = 0;
  run->unsaveable |= !array->transient;
}

/* ---- Blocking access ---- */

/* The file may be direct: what is not whole aligned pages goes through aligned ones. */
static mg_status move_cold(const mg_file *file, uint64_t offset, uint8_t *bytes, size_t size,
                           bool write, mg_error *error) {
  _Alignas(MG_PAGE) uint8_t bounce[BOUNCE_BYTES];
  for (size_t part; size; offset += part, bytes += part, size -= part) {
    size_t lead = offset % MG_PAGE;
    if (!lead && (uintptr_t)bytes % MG_PAGE == 0 && size >= MG_PAGE) {
      part = mg_round_down(size, MG_PAGE);
      MG_TRY(write ? mg_file_write(file, bytes, part, offset, error)
                   : mg_file_read(file, bytes, part, offset, error));
      continue;
    }
    part = MG_MIN(size, sizeof bounce - lead);
    size_t pages = mg_round_up(lead + part, MG_PAGE);
    if (!write || pages != part) MG_TRY(mg_file_read(file, bounce, pages, offset - lead, error));
    memcpy(write ? bounce + lead : bytes, write ? bytes : bounce + lead, part);
    if (write) MG_TRY(mg_file_write(file, bounce, pages, offset - lead, error));
  }
  return MG_OK;
}

static mg_status move(const mg_storage *storage, uint64_t offset, uint8_t *bytes, size_t size,
                      bool write, mg_error *error) {
  size_t warm = offset < storage->memory_bytes ? MG_MIN(size, storage->memory_bytes - offset) : 0;
  if (warm)
    memcpy(write ? storage->memory + offset : bytes, write ? bytes : storage->memory + offset,
           warm);
  if (warm == size) return MG_OK;
  return move_cold(storage->file, storage->at + offset + warm - storage->memory_bytes, bytes + warm,
                   size - warm, write, error);
}

mg_status mg_storage_read(const mg_storage *storage, uint64_t offset, void *bytes, size_t size,
                          mg_error *error) {
  return move(storage, offset, bytes, size, false, error);
}

mg_status mg_storage_write(mg_run *run, mg_storage *storage, uint64_t offset, const void *bytes,
                           size_t size, mg_error *error) {
  uint64_t interval_bytes = (uint64_t)storage->size << run->plan.interval_shift;
  for (uint64_t i = offset / interval_bytes; storage->nonzero && i * interval_bytes < offset + size;
       i++)
    storage->nonzero[i] = true;
  return move(storage, offset, (uint8_t *)bytes, size, true, error);
}

size_t mg_array_element_size(const mg_array *array) { return array->storage.size; }

void *mg_array_memory(const mg_array *array) {
  return mg_is_external(array->run) ? NULL : array->storage.memory;
}

void mg_run_retain(mg_run *run, mg_array *array) {
  (void)run;
  array->retained = true;
}

mg_status mg_array_read(const mg_array *array, mg_vertex first, size_t count, void *elements,
                        mg_error *error) {
  size_t size = array->storage.size;
  return mg_storage_read(&array->storage, first * size, elements, count * size, error);
}

mg_status mg_array_write(mg_array *array, mg_vertex first, size_t count, const void *elements,
                         mg_error *error) {
  size_t size = array->storage.size;
  mg_array_will_change(array->run, array);
  return mg_storage_write(array->run, &array->storage, first * size, elements, count * size, error);
}

/* ---- The algorithm's calls ---- */

static bool reachable(mg_run *run, const char *function, const mg_array *array, mg_vertex vertex,
                      const void *element) {
  return mg_run_working(run, function) &&
         mg_run_expects(run, array && element && vertex < mg_vertex_count(run), function,
                        "an array, a vertex of the graph and an element");
}

bool mg_array_get(mg_run *run, mg_array *array, mg_vertex vertex, void *element) {
  mg_error error;
  return reachable(run, "mg_array_get", array, vertex, element) &&
         mg_run_check(run, mg_array_read(array, vertex, 1, element, &error), &error);
}

bool mg_array_set(mg_run *run, mg_array *array, mg_vertex vertex, const void *element) {
  mg_error error;
  return reachable(run, "mg_array_set", array, vertex, element) &&
         mg_run_check(run, mg_array_write(array, vertex, 1, element, &error), &error);
}

void *mg_array_data(mg_run *run, mg_array *array) {
  if (!mg_run_working(run, "mg_array_data") ||
      !mg_run_expects(run, array && !mg_is_external(run), "mg_array_data",
                      "an array in memory: call mg_needs_memory in setup"))
    return NULL;
  mg_array_will_change(run, array);
  array->storage.exposed = true;
  return array->storage.memory;
}

void mg_array_swap(mg_run *run, mg_array *a, mg_array *b) {
  if (!mg_run_working(run, "mg_array_swap") ||
      !mg_run_expects(run, a && b && a->storage.size == b->storage.size, "mg_array_swap",
                      "two arrays of one element size"))
    return;
  mg_storage storage = a->storage;
  a->storage = b->storage;
  b->storage = storage;
  run->unsaveable |= !a->transient || !b->transient;
}

uint64_t *mg_set_bits(mg_run *run, mg_set *set) {
  if (!mg_run_working(run, "mg_set_bits") || !mg_run_expects(run, set, "mg_set_bits", "a set"))
    return NULL;
  return set->bits;
}

void mg_set_fill(mg_run *run, mg_set *set, bool member) {
  uint64_t *bits = mg_set_bits(run, set);
  if (bits) mg_bits_fill(bits, 0, mg_vertex_count(run), member);
}
