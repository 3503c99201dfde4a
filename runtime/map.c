/* The map operator. On disk, loaders prefetch slices of the arrays, and dischargers write back the
 * slices that changed. */
#include "runtime/map.h"

#include <xxhash.h>

#include "runtime/buffers.h"

#define SLICE_VERTICES 16384      /* at most, for a call of the kernel in memory */
#define TASK_BYTES (512 * MG_KIB) /* of elements in memory: enough to repay a hand-over */

bool mg_mapping_begin(const mg_mapping *mapping, const char *function) {
  mg_run *run = mapping->run;
  bool valid = mapping->apply && (mapping->uses || !mapping->use_count);
  for (size_t k = 0; valid && k < mapping->use_count; k++) {
    const mg_use *use = &mapping->uses[k];
    valid = use->array && use->access >= MG_READ && use->access <= MG_UPDATE;
    for (size_t other = 0; other < k; other++) valid &= mapping->uses[other].array != use->array;
  }
  if (!mg_run_expects(run, valid, function, "a kernel, and each array once with its access"))
    return false;
  for (size_t k = 0; k < mapping->use_count; k++) {
    mg_array *array = mapping->uses[k].array;
    if (mapping->uses[k].access == MG_READ) continue;
    mg_array_will_change(run, array);
    for (uint32_t i = 0; i < run->plan.intervals; i++) array->storage.nonzero[i] = false;
  }
  return true;
}

static void repeat(uint8_t *elements, const void *element, size_t size, size_t count) {
  if (!count) return;
  memcpy(elements, element, size);
  for (size_t done = size, total = size * count; done < total; done *= 2)
    memcpy(elements + done, elements, MG_MIN(done, total - done));
}

void mg_mapping_reset(const mg_mapping *mapping, void *accumulators, size_t count) {
  if (mapping->identity)
    repeat(accumulators, mapping->identity, mapping->accumulator_size, count);
  else
    memset(accumulators, 0, mapping->accumulator_size * count);
}

static void note_nonzero(const mg_mapping *mapping, const mg_slice *slice) {
  uint32_t interval = slice->first >> mapping->run->plan.interval_shift;
  for (size_t k = 0; k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    const uint8_t *bytes = slice->data[k];
    if (mapping->uses[k].access == MG_READ || storage->nonzero[interval]) continue;
    if (bytes[0] || memcmp(bytes, bytes + 1, slice->count * storage->size - 1) != 0)
      storage->nonzero[interval] = true;
  }
}

/* The worker's slices are set. */
static void call(const mg_mapping *mapping, mg_worker *worker, mg_vertex first, uint32_t count,
                 const void *gathered) {
  mg_slice slice = {first, count, worker->slices, gathered, worker->index, worker->sums};
  mapping->apply(mapping->context, &slice);
  if (mg_is_external(mapping->run)) note_nonzero(mapping, &slice);
}

void mg_mapping_apply(const mg_mapping *mapping, mg_worker *worker, mg_vertex first, uint32_t count,
                      const void *gathered) {
  for (size_t k = 0; k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    worker->slices[k] = storage->memory + first * storage->size;
  }
  call(mapping, worker, first, count, gathered);
}

static uint8_t *accumulators_of(const mg_mapping *mapping, uint64_t vertex) {
  if (!mapping->accumulators) return NULL;
  uint64_t offset = vertex % ((uint64_t)1 << mapping->run->plan.interval_shift);
  return mapping->accumulators + offset * mapping->accumulator_size;
}

static mg_status map_hot(mg_task *task, uint32_t index, mg_error *error) {
  (void)error;
  const mg_mapping *mapping = task->owner;
  mg_worker *worker = mapping->run->workers[index];
  bool untouched = mapping->accumulator_size && !mapping->accumulators;
  uint32_t most = untouched ? mg_accumulator_rows(mapping->accumulator_size) : SLICE_VERTICES;
  if (untouched) mg_mapping_reset(mapping, worker->spare, most);
  for (uint64_t first = task->first, end = first + task->count; first < end; first += most) {
    uint32_t count = (uint32_t)MG_MIN(most, end - first);
    uint8_t *gathered = accumulators_of(mapping, first);
    mg_mapping_apply(mapping, worker, (mg_vertex)first, count,
                     untouched ? worker->spare : gathered);
    if (gathered) mg_mapping_reset(mapping, gathered, count);
  }
  return MG_OK;
}

static size_t slice_bytes(const mg_mapping *mapping, size_t use, uint64_t count) {
  return mg_round_up(count * mapping->uses[use].array->storage.size, MG_PAGE);
}

static mg_status map_cold(mg_task *task, uint32_t index, mg_error *error) {
  (void)error;
  const mg_mapping *mapping = task->owner;
  mg_run *run = mapping->run;
  mg_worker *worker = run->workers[index];
  /* The requests are spent, and hold the hashes until they are needed for the writes. */
  _Static_assert(sizeof(XXH128_hash_t) <= sizeof(mg_request), "a hash fits in a request");
  uint8_t *at = task->buffers[0]->bytes;
  for (size_t k = 0; k < mapping->use_count; at += slice_bytes(mapping, k++, task->count)) {
    worker->slices[k] = at;
    if (mapping->uses[k].access != MG_UPDATE || !run->skips) continue;
    XXH128_hash_t hash = XXH3_128bits(at, slice_bytes(mapping, k, task->count));
    memcpy(&task->requests[k], &hash, sizeof hash);
  }
  uint8_t *gathered = accumulators_of(mapping, task->first);
  call(mapping, worker, (mg_vertex)task->first, (uint32_t)task->count, gathered);
  if (gathered) mg_mapping_reset(mapping, gathered, task->count);

  for (size_t k = 0; k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    size_t size = slice_bytes(mapping, k, task->count);
    if (mapping->uses[k].access == MG_READ) continue;
    if (mapping->uses[k].access == MG_UPDATE && run->skips) {
      XXH128_hash_t before;
      memcpy(&before, &task->requests[k], sizeof before);
      if (XXH128_isEqual(before, XXH3_128bits(worker->slices[k], size))) {
        worker->unchanged_bytes += size;
        continue;
      }
    }
    mg_task_transfer(task, storage->file, worker->slices[k],
                     mg_storage_offset(storage, (mg_vertex)task->first), size, true);
  }
  return MG_OK;
}

static void add_reads(const mg_mapping *mapping, mg_task *task) {
  uint8_t *at = mg_buffers_lend(mapping->run, task, 0)->bytes;
  for (size_t k = 0; k < mapping->use_count; at += slice_bytes(mapping, k++, task->count)) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    if (mapping->uses[k].access & MG_READ)
      mg_task_transfer(task, storage->file, at, mg_storage_offset(storage, (mg_vertex)task->first),
                       slice_bytes(mapping, k, task->count), false);
  }
}

void mg_mapping_submit(mg_mapping *mapping, mg_vertex first, uint64_t end) {
  mg_run *run = mapping->run;
  const mg_plan *plan = &run->plan;
  size_t size = 0;
  for (size_t k = 0; k < mapping->use_count; k++) size += mapping->uses[k].array->storage.size;
  uint64_t hot_step = MG_MAX(TASK_BYTES / MG_MAX(size, 16), (end - first) / plan->evaluators / 16);
  hot_step = mg_round_up(MG_MAX(hot_step, 1), 64); /* so that tasks share no word of a set */
  uint64_t cold_step = size ? mg_round_down(plan->buffer_size / size, run->needs.granule) : 0;

  for (uint64_t at = first, count; at < end && mg_run_proceed(run); at += count) {
    bool cold = at >= plan->hot && size;
    count = MG_MIN(end - at, cold ? cold_step : hot_step);
    if (mg_is_external(run)) {
      uint64_t interval = (uint64_t)1 << plan->interval_shift;
      count = MG_MIN(count, interval - at % interval);
    }
    mg_task *task =
        mg_pipeline_task(run->pipeline, mapping->name, cold ? map_cold : map_hot, mapping);
    task->first = at;
    task->count = count;
    if (cold) add_reads(mapping, task);
    mg_pipeline_submit(run->pipeline, task);
  }
}

bool mg_map(mg_run *run, const mg_map_op *op) {
  if (!mg_run_working(run, "mg_map") ||
      !mg_run_expects(run, MG_DESCRIBES(op) && (op->sums || !op->sum_count), "mg_map",
                      "a descriptor with its size and room for its sums"))
    return false;
  mg_mapping mapping = {run, "map", op->apply, op->context, op->uses, op->use_count};
  if (!mg_mapping_begin(&mapping, "mg_map") || !mg_operator_begin(run, op->sum_count)) return false;
  mg_mapping_submit(&mapping, 0, mg_vertex_count(run));
  return mg_operator_end(run, op->sums, op->sum_count);
}

/* ---- Maps that the runtime provides ---- */

typedef struct {
  mg_run *run;
  const void *element;
  size_t size;
  mg_property property;
} filling;

static void fill_slice(void *context, const mg_slice *slice) {
  const filling *fill = context;
  repeat(slice->data[0], fill->element, fill->size, slice->count);
}

bool mg_array_fill(mg_run *run, mg_array *array, const void *element) {
  if (!mg_run_expects(run, array && element, "mg_array_fill", "an array and an element"))
    return false;
  filling fill = {run, element, array->storage.size};
  return mg_map(run,
                &(mg_map_op){sizeof(mg_map_op), fill_slice, &fill, &(mg_use){array, MG_WRITE}, 1});
}

static void load_slice(void *context, const mg_slice *slice) {
  const filling *fill = context;
  mg_error error;
  mg_status status = mg_store_property(fill->run->store, fill->property, slice->first, slice->count,
                                       slice->data[0], &error);
  (void)mg_run_check(fill->run, status, &error);
}

bool mg_load(mg_run *run, mg_array *array, mg_property property) {
  bool valid = array && array->storage.size == sizeof(uint32_t) && property <= MG_ORDINAL;
  if (!mg_run_expects(run, valid, "mg_load", "an array of uint32_t and a property")) return false;
  filling fill = {run, .property = property};
  return mg_map(run,
                &(mg_map_op){sizeof(mg_map_op), load_slice, &fill, &(mg_use){array, MG_WRITE}, 1});
}
