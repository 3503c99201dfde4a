/* Evaluators look through the values for finite ones. */
#include "runtime/operators/relax/seed.h"

#define LEAST_SLOTS 65536 /* of a task */

typedef struct {
  mg_pipeline *pipeline;
  const mg_reach *reach;
  uint64_t least, not_greatest;
} seeding;

/* Most words of a search have no seed, and this loop has no branch. */
static bool are_all_infinite(const void *values, bool wide, uint64_t first, uint64_t end) {
  uint32_t finite = 0;
  if (wide)
    for (uint64_t slot = first; slot < end; slot++)
      finite |= mg_slot_key(values, true, slot) < mg_infinite_key(true);
  else
    for (uint64_t slot = first; slot < end; slot++)
      finite |= ((const uint32_t *)values)[slot] != MG_NONE;
  return !finite;
}

static mg_status seed_slots(mg_task *task, uint32_t evaluator, mg_error *error) {
  (void)evaluator, (void)error;
  seeding *seeds = task->owner;
  const mg_reach reach = *seeds->reach;
  bool wide = mg_is_wide(reach.op->rule);
  uint64_t least = MG_NO_KEY;
  uint64_t greatest = 0;
  for (uint64_t slot = task->first, end = slot + task->count; slot < end;) {
    uint64_t *word = &reach.active[slot / 64];
    uint64_t bits = 0;
    uint64_t stop = MG_MIN(end, (slot | 63) + 1);
    if (are_all_infinite(reach.values, wide, slot, stop)) slot = stop;
    for (; slot < stop; slot++) {
      uint64_t key = mg_slot_key(reach.values, wide, slot);
      if (key >= mg_infinite_key(wide)) continue;
      bits |= UINT64_C(1) << (slot & 63);
      least = MG_MIN(least, key);
      greatest = MG_MAX(greatest, key);
    }
    if (bits) __atomic_fetch_or(word, bits, __ATOMIC_RELAXED);
  }
  if (task->subject) mg_lower_key(task->subject, least);
  mg_lower_key(&seeds->least, least);
  mg_lower_key(&seeds->not_greatest, ~greatest);
  return MG_OK;
}

static void submit(seeding *seeds, uint64_t first, uint64_t end, uint64_t *key) {
  mg_task *task = mg_pipeline_task(seeds->pipeline, "frontier", seed_slots, seeds);
  task->first = first;
  task->count = end - first;
  task->subject = key;
  mg_pipeline_submit(seeds->pipeline, task);
}

mg_seed_keys mg_relax_seed(const mg_operators *operators, const mg_reach *reach,
                           const mg_waiting *waiting) {
  seeding seeds = {.pipeline = operators->pipeline,
                   .reach = reach,
                   .least = MG_NO_KEY,
                   .not_greatest = MG_NO_KEY};
  memset(reach->active, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  if (waiting) {
    mg_range extents = mg_waiting_extents(waiting);
    for (uint64_t i = extents.first; i < extents.end; i++) {
      const mg_extent *extent = &waiting->table->extents[i];
      submit(&seeds, MG_MAX(extent->first_row, reach->first) - reach->first,
             MG_MIN(extent->last_row + 1ULL - reach->first, reach->count), &waiting->keys[i]);
    }
  } else {
    uint64_t step = MG_MAX(reach->count / operators->plan->evaluators / 4, LEAST_SLOTS);
    for (uint64_t first = 0; first < reach->count; first += step)
      submit(&seeds, first, MG_MIN(first + step, reach->count), NULL);
  }
  mg_pipeline_settle(operators->pipeline);
  return (mg_seed_keys){.least = seeds.least, .greatest = ~seeds.not_greatest};
}
