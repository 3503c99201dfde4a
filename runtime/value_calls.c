/* The calls of algorithm.h and engine.h on arrays, sets and memory: checks them, and passes them
 * on.
 */
#include "base/bitmap.h"
#include "runtime/cluster/arrays.h"
#include "runtime/run.h"

#define LARGEST_ELEMENT MG_MIB
/* No budget is this large, and sums of such sizes do not overflow. */
#define LARGEST_RESERVE (1ULL << 48)

/* ---- Declarations ---- */

mg_array *mg_array_new(mg_run *run, size_t element_size, uint32_t flags) {
  if (!mg_run_declaring(run, "mg_array_new") ||
      !mg_run_expects(run, element_size && element_size <= LARGEST_ELEMENT, "mg_array_new",
                      "an element of 1 byte to 1 MiB"))
    return NULL;
  return mg_values_add_array(run->values, element_size, flags & MG_TRANSIENT);
}

mg_set *mg_set_new(mg_run *run, uint32_t flags) {
  if (!mg_run_declaring(run, "mg_set_new")) return NULL;
  return mg_values_add_set(run->values, flags & MG_TRANSIENT);
}

void mg_keep(mg_run *run, void *bytes, size_t size) {
  if (mg_run_declaring(run, "mg_keep") && mg_run_expects(run, bytes, "mg_keep", "memory"))
    mg_values_add_kept(run->values, bytes, size);
}

/* The saver itself takes the part that is in the tape's file. */
void mg_run_keep_tape(mg_run *run, mg_tape *tape) {
  mg_keep(run, tape->buffer, MG_TAPE_BUFFER_WORDS * sizeof *tape->buffer);
  mg_keep(run, &tape->spilled, sizeof tape->spilled);
  mg_keep(run, &tape->count, sizeof tape->count);
  run->kept_tape = tape;
  run->one_rank_reason = "keeps its rows in checkpoints";
}

static size_t add_size(size_t a, size_t b) {
  return MG_MIN(a + MG_MIN(b, LARGEST_RESERVE), LARGEST_RESERVE);
}

void mg_reserve(mg_run *run, size_t least, size_t wanted) {
  if (!mg_run_declaring(run, "mg_reserve")) return;
  run->needs.least_reserve = add_size(run->needs.least_reserve, least);
  run->needs.wanted_reserve = add_size(run->needs.wanted_reserve, MG_MAX(least, wanted));
}

void mg_reserve_per_worker(mg_run *run, size_t bytes) {
  if (mg_run_declaring(run, "mg_reserve_per_worker"))
    run->needs.worker_reserve = add_size(run->needs.worker_reserve, bytes);
}

void mg_needs_memory(mg_run *run) {
  if (mg_run_declaring(run, "mg_needs_memory")) run->needs.can_be_external = false;
}

/* ---- The algorithm's memory ---- */

size_t mg_alloc_room(const mg_run *run) {
  return run->promised - MG_MIN(run->promised, run->surplus);
}

void *mg_alloc(mg_run *run, size_t size) {
  if (!mg_run_working(run, "mg_alloc") ||
      !mg_run_expects(run, size <= run->promised, "mg_alloc", "more room than was reserved"))
    return NULL;
  /* Rounding to pages, or a view's tables, may have eaten into the reserve. */
  if (size + MG_SLACK_BYTES / 2 > mg_budget_room(run->request.env->budget)) mg_run_make_room(run);
  void *memory = mg_hold(&run->allocations, size, run->request.algorithm->name);
  if (memory) run->promised -= size;
  return memory;
}

void mg_free(mg_run *run, void *memory) {
  size_t size;
  if (mg_holdings_free_one(&run->allocations, memory, &size))
    run->promised += size;
  else if (memory)
    mg_run_misused(run, "mg_free", "memory from mg_alloc");
}

/* ---- Arrays, for the job layer ---- */

size_t mg_array_element_size(const mg_array *array) { return array->storage.size; }
void mg_array_retain(mg_array *array) { array->retained = true; }

const void *mg_array_memory(const mg_array *array) {
  return array->storage.nonzero || array->partition ? NULL : array->storage.memory;
}

void *mg_array_memory_to_change(mg_array *array) {
  mg_array_will_change(array);
  return (void *)mg_array_memory(array);
}

mg_status mg_array_read(const mg_array *array, mg_vertex first, size_t count, void *elements,
                        mg_error *error) {
  size_t size = array->storage.size;
  if (array->partition)
    return mg_spread_read(array->partition, &array->storage, (mg_range){first, first + count},
                          elements, error);
  return mg_storage_read(&array->storage, first * size, elements, count * size, error);
}

mg_status mg_array_write(mg_array *array, mg_vertex first, size_t count, const void *elements,
                         mg_error *error) {
  size_t size = array->storage.size;
  mg_array_will_change(array);
  if (array->partition)
    return mg_spread_write(array->partition, &array->storage, (mg_range){first, first + count},
                           elements, error);
  return mg_storage_write(&array->storage, first * size, elements, count * size, error);
}

/* ---- Arrays and sets, for the algorithm ---- */

static bool reachable(mg_run *run, const char *function, const mg_array *array, mg_vertex vertex,
                      const void *element) {
  return mg_run_working(run, function) &&
         mg_run_expects(run, array && element && vertex < mg_vertex_count(run), function,
                        "an array, a vertex of the graph and an element");
}

bool mg_array_get(mg_run *run, mg_array *array, mg_vertex vertex, void *element) {
  mg_error error;
  return reachable(run, "mg_array_get", array, vertex, element) &&
         mg_halt_check(&run->halt, mg_array_read(array, vertex, 1, element, &error), &error);
}

bool mg_array_set(mg_run *run, mg_array *array, mg_vertex vertex, const void *element) {
  mg_error error;
  return reachable(run, "mg_array_set", array, vertex, element) &&
         mg_halt_check(&run->halt, mg_array_write(array, vertex, 1, element, &error), &error);
}

void *mg_array_data(mg_run *run, mg_array *array) {
  if (!mg_run_working(run, "mg_array_data") ||
      !mg_run_expects(run, array && !mg_has_intervals(&run->plan), "mg_array_data",
                      "an array in memory: call mg_needs_memory in setup"))
    return NULL;
  array->storage.exposed = true;
  return mg_array_memory_to_change(array);
}

void mg_array_swap(mg_run *run, mg_array *a, mg_array *b) {
  if (mg_run_working(run, "mg_array_swap") &&
      mg_run_expects(run, a && b && a->storage.size == b->storage.size, "mg_array_swap",
                     "two arrays of one element size"))
    mg_array_exchange(a, b);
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
