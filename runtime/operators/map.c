/* The map operator. On disk, loaders prefetch slices of the arrays, and dischargers write back the
 * slices that changed. */
#include "runtime/operators/map.h"

#include <xxhash.h>

#define SLICE_VERTICES 16384      /* at most, for a call of the kernel in memory */
#define TASK_BYTES (512 * MG_KIB) /* of elements in memory: enough to repay a hand-over */

void mg_mapping_begin(const mg_mapping *mapping) {
  for (size_t k = 0; k < mapping->use_count; k++) {
    mg_array *array = mapping->uses[k].array;
    if (mapping->uses[k].access == MG_READ) continue;
    if (array == mapping->in_place) {
      mg_array_will_improve(array);
      continue;
    }
    mg_array_will_change(array);
    for (uint32_t i = 0; i < mapping->operators->plan->intervals; i++)
      array->storage.nonzero[i] = false;
  }
}

void mg_repeat_element(void *elements, const void *element, size_t size, size_t count) {
  if (!count) return;
  memcpy(elements, element, size);
  for (size_t done = size, total = size * count; done < total; done *= 2)
    memcpy((uint8_t *)elements + done, elements, MG_MIN(done, total - done));
}

void mg_mapping_reset(const mg_mapping *mapping, void *accumulators, size_t count) {
  if (mapping->identity)
    mg_repeat_element(accumulators, mapping->identity, mapping->accumulator_size, count);
  else
    memset(accumulators, 0, mapping->accumulator_size * count);
}

void mg_mapping_done(const mg_mapping *mapping, const mg_slice *slice) {
  const mg_plan *plan = mapping->operators->plan;
  uint32_t interval = (slice->first - plan->share.first) >> plan->interval_shift;
  for (size_t k = 0; mg_has_intervals(plan) && k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    const uint8_t *bytes = slice->data[k];
    if (mapping->uses[k].access == MG_READ || storage->nonzero[interval]) continue;
    if (bytes[0] || memcmp(bytes, bytes + 1, slice->count * storage->size - 1) != 0)
      storage->nonzero[interval] = true;
  }
}

/* Kernels see the vertices of the whole graph, where the engine counts from a share's first. */
static mg_slice slice_of(const mg_mapping *mapping, const mg_evaluator *evaluator,
                         mg_range vertices, const void *gathered) {
  return (mg_slice){.first = mapping->operators->plan->share.first + (mg_vertex)vertices.first,
                    .count = (uint32_t)(vertices.end - vertices.first),
                    .data = evaluator->slices,
                    .gathered = gathered,
                    .worker = evaluator->index,
                    .sums = evaluator->sums};
}

size_t mg_held_bytes(const mg_mapping *mapping, size_t use) {
  return mg_interval_bytes(mapping->operators->plan->interval_shift,
                           mg_round_up(mapping->uses[use].array->storage.size, 4));
}

mg_slice mg_mapping_slice(const mg_mapping *mapping, mg_evaluator *evaluator, mg_held_values held,
                          mg_range vertices, const void *gathered) {
  for (size_t k = 0; k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    evaluator->slices[k] = held.memory ? held.memory + (vertices.first - held.first) * storage->size
                                       : storage->memory + vertices.first * storage->size;
    if (held.memory) held.memory += mg_held_bytes(mapping, k);
  }
  return slice_of(mapping, evaluator, vertices, gathered);
}

static void apply(const mg_mapping *mapping, mg_slice slice) {
  mapping->apply(mapping->context, &slice);
  mg_mapping_done(mapping, &slice);
}

void mg_mapping_apply(const mg_mapping *mapping, mg_evaluator *evaluator, mg_held_values held,
                      mg_range vertices, const void *gathered) {
  apply(mapping, mg_mapping_slice(mapping, evaluator, held, vertices, gathered));
}

static uint8_t *accumulators_of(const mg_mapping *mapping, uint64_t vertex) {
  if (!mapping->accumulators) return NULL;
  uint64_t offset = vertex % ((uint64_t)1 << mapping->operators->plan->interval_shift);
  return mapping->accumulators + offset * mapping->accumulator_size;
}

static mg_status map_hot(mg_task *task, uint32_t index, mg_error *error) {
  (void)error;
  const mg_mapping *mapping = task->owner;
  mg_evaluator *evaluator = mapping->operators->evaluators[index];
  bool untouched = mapping->accumulator_size && !mapping->accumulators;
  uint32_t most = untouched ? mg_accumulator_rows(mapping->accumulator_size) : SLICE_VERTICES;
  if (untouched) mg_mapping_reset(mapping, evaluator->spare, most);
  for (uint64_t first = task->first, end = first + task->count; first < end; first += most) {
    uint32_t count = (uint32_t)MG_MIN(most, end - first);
    uint8_t *gathered = accumulators_of(mapping, first);
    mg_mapping_apply(mapping, evaluator, (mg_held_values){0}, (mg_range){first, first + count},
                     untouched ? evaluator->spare : gathered);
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
  mg_evaluator *evaluator = mapping->operators->evaluators[index];
  bool skips = mapping->operators->schedule->skips;
  /* The requests are spent, and hold the hashes until they are needed for the writes. */
  _Static_assert(sizeof(XXH128_hash_t) <= sizeof(mg_request), "a hash fits in a request");
  uint8_t *at = task->bytes;
  for (size_t k = 0; k < mapping->use_count; at += slice_bytes(mapping, k++, task->count)) {
    evaluator->slices[k] = at;
    if (mapping->uses[k].access != MG_UPDATE || !skips) continue;
    XXH128_hash_t hash = XXH3_128bits(at, slice_bytes(mapping, k, task->count));
    memcpy(&task->requests[k], &hash, sizeof hash);
  }
  uint8_t *gathered = accumulators_of(mapping, task->first);
  apply(mapping,
        slice_of(mapping, evaluator, (mg_range){task->first, task->first + task->count}, gathered));
  if (gathered) mg_mapping_reset(mapping, gathered, task->count);

  for (size_t k = 0; k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    size_t size = slice_bytes(mapping, k, task->count);
    if (mapping->uses[k].access == MG_READ) continue;
    if (mapping->uses[k].access == MG_UPDATE && skips) {
      XXH128_hash_t before;
      memcpy(&before, &task->requests[k], sizeof before);
      if (XXH128_isEqual(before, XXH3_128bits(evaluator->slices[k], size))) {
        task->traffic.skipped_unchanged += size;
        continue;
      }
    }
    mg_task_transfer(task, storage->file, evaluator->slices[k],
                     mg_storage_offset(storage, (mg_vertex)task->first), size, true);
  }
  return MG_OK;
}

static void add_reads(const mg_mapping *mapping, mg_task *task) {
  uint8_t *at = task->bytes = mg_pipeline_lend(mapping->operators->pipeline, task, NULL)->bytes;
  for (size_t k = 0; k < mapping->use_count; at += slice_bytes(mapping, k++, task->count)) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    if (mapping->uses[k].access & MG_READ)
      mg_task_transfer(task, storage->file, at, mg_storage_offset(storage, (mg_vertex)task->first),
                       slice_bytes(mapping, k, task->count), false);
  }
}

void mg_mapping_submit(mg_mapping *mapping, mg_vertex first, uint64_t end) {
  const mg_operators *operators = mapping->operators;
  const mg_plan *plan = operators->plan;
  size_t size = 0;
  for (size_t k = 0; k < mapping->use_count; k++) size += mapping->uses[k].array->storage.size;
  uint64_t hot_step = MG_MAX(TASK_BYTES / MG_MAX(size, 16), (end - first) / plan->evaluators / 16);
  hot_step = mg_round_up(MG_MAX(hot_step, 1), 64); /* so that tasks share no word of a set */
  uint64_t cold_step = size ? mg_round_down(plan->buffer_size / size, plan->granule) : 0;

  for (uint64_t at = first, count; at < end && mg_proceed(operators->halt); at += count) {
    bool cold = at >= plan->hot && size;
    count = MG_MIN(end - at, cold ? cold_step : hot_step);
    if (mg_has_intervals(plan)) {
      uint64_t interval = (uint64_t)1 << plan->interval_shift;
      count = MG_MIN(count, interval - at % interval);
    }
    mg_task *task =
        mg_pipeline_task(operators->pipeline, mapping->name, cold ? map_cold : map_hot, mapping);
    task->first = at;
    task->count = count;
    if (cold) add_reads(mapping, task);
    mg_pipeline_submit(operators->pipeline, task);
  }
}

bool mg_operator_map(mg_operators *operators, const mg_map_op *op) {
  mg_mapping mapping = {.operators = operators,
                        .name = "map",
                        .apply = op->apply,
                        .context = op->context,
                        .uses = op->uses,
                        .use_count = op->use_count};
  mg_mapping_begin(&mapping);
  if (!mg_operator_begin(operators, op->sum_count)) return false;
  mg_mapping_submit(&mapping, 0, operators->plan->vertices);
  return mg_operator_end(operators, op->sums, op->sum_count);
}
