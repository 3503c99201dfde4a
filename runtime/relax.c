/* The relax operator: declaring it, its memory, its first frontier, and the choice of its form. */
#include "runtime/relax.h"

#include <sched.h>

#include "runtime/window.h"

/* A search this deep is following chains, where reentry gains more than pulling can. */
#define STEPS_IN_LEVELS 64
#define HUB_DEGREE 32 /* times the mean */

static size_t value_size(const mg_relax_op *op) { return mg_is_wide(op->rule) ? 8 : 4; }

static bool well_formed(mg_run *run, const mg_relax_op *op) {
  return mg_run_expects(
             run,
             MG_DESCRIBES(op) && op->direction <= MG_SIMPLE && op->rule <= MG_OFFER_CUSTOM &&
                 (op->rule != MG_OFFER_CUSTOM || op->offer),
             "mg_relaxation_new", "a descriptor with its size, a direction and a rule") &&
         mg_run_expects(
             run,
             op->values && op->values->storage.size == value_size(op) &&
                 (!op->parents || (op->parents != op->values && op->parents->storage.size == 4)),
             "mg_relaxation_new", "values of the rule's type, and parents of mg_vertex");
}

/* One step a round must not see what that round has lowered. A level of hops cannot. */
static bool needs_snapshot(const mg_relaxation *relaxation) {
  return !relaxation->run->reenters && relaxation->op.rule != MG_OFFER_HOP;
}

/* Hubs make a graph shallow whatever its locality, as a web crawl is, and then pulling pays. */
static bool may_pull(const mg_relaxation *relaxation) {
  const mg_run *run = relaxation->run;
  const mg_store_facts *facts = &run->store->facts;
  uint64_t greatest = MG_MAX(facts->out_degrees.greatest, facts->in_degrees.greatest);
  bool hubs = greatest * facts->vertices / HUB_DEGREE > run->store->out->edges;
  bool suits = relaxation->op.rule == MG_OFFER_HOP ? !relaxation->local || hubs
                                                   : !relaxation->local && run->reenters;
  return suits && run->skips && !mg_experiment(run->env, "no-pull") &&
         !mg_experiment(run->env, "no-converged");
}

mg_relaxation *mg_relaxation_new(mg_run *run, const mg_relax_op *op) {
  if (!mg_run_declaring(run, "mg_relaxation_new") || !well_formed(run, op)) return NULL;
  if (op->rule == MG_OFFER_WEIGHT) mg_refuse_negative_weights(run);
  mg_relaxation *made = mg_run_hold(run, sizeof *made, "a relaxation");
  if (!made) return NULL;
  *made = (mg_relaxation){run->relaxations, run, *op, .local = run->local && run->reenters};
  /* A self-loop lowers nothing, so an undirected store needs no view. */
  if (op->direction == MG_SIMPLE && !mg_is_directed(run)) made->op.direction = MG_OUT;
  mg_edges along = {.direction = made->op.direction,
                    .flags = mg_is_wide(op->rule) ? MG_WEIGHTS : 0,
                    .spanned = made->local,
                    .only_in = made->local ? MG_MODE_AUTO : MG_MODE_SEMI_EXTERNAL};
  made->push = mg_edges_declare(run, along);
  mg_edges against = {.direction =
                          along.direction == MG_SIMPLE ? MG_SIMPLE : MG_IN - along.direction,
                      .flags = along.flags,
                      .only_in = MG_MODE_SEMI_EXTERNAL};
  if (may_pull(made)) made->pull = mg_edges_declare(run, against);
  against.only_in = MG_MODE_EXTERNAL;
  against.layout = made->local ? MG_AS_OFF_DIAGONAL : MG_AS_DENSE_GRID;
  made->grid = mg_edges_declare(run, against);

  size_t vertices = mg_vertex_count(run);
  run->needs.spans |= made->local;
  run->needs.resident_bytes += (made->local && !made->pull ? 1 : 3) * (vertices / 8 + MG_PAGE) +
                               (needs_snapshot(made) ? vertices * value_size(op) + MG_PAGE : 0);
  run->needs.window_size++; /* the bits of an interval */
  run->needs.source_size = MG_MAX(run->needs.source_size, value_size(op));
  run->window_bytes = MG_MAX(run->window_bytes, 3 * value_size(op) + (op->parents ? 4 : 0));
  return run->relaxations = made;
}

static void open_one(mg_relaxation *relaxation) {
  mg_run *run = relaxation->run;
  const char *what = "the frontier";
  size_t slots = mg_is_external(run) ? mg_interval(run, 0).end : mg_vertex_count(run);
  size_t bitmap = mg_bits_words(slots) * sizeof(uint64_t);
  relaxation->reach.relaxation = relaxation;
  relaxation->reach.active = mg_run_hold(run, bitmap, what);
  relaxation->locks = mg_run_hold(run, MG_PARENT_LOCKS * sizeof(atomic_bool), what);
  if (relaxation->local) {
    size_t extents = relaxation->push->extent_count;
    relaxation->keys = mg_run_hold(run, extents * sizeof(uint64_t), what);
    size_t visits = (size_t)MG_VISITS_PER_EVALUATOR * run->plan.evaluators;
    relaxation->chosen = mg_run_hold(run, visits * sizeof(mg_waiting), what);
    if (relaxation->keys) memset(relaxation->keys, 0xff, extents * sizeof(uint64_t));
  }
  if (mg_is_external(run)) {
    mg_changes *changes = relaxation->reach.changes = &relaxation->changes;
    changes->shift = MG_MIN(run->plan.interval_shift, 12);
    changes->chunks = mg_run_hold(run, mg_bits_words((slots >> changes->shift) + 1) * 8, what);
    relaxation->intervals = mg_run_hold(run, run->plan.intervals * sizeof(mg_interval_state), what);
  } else if (!relaxation->local || relaxation->pull) {
    relaxation->frontier = mg_run_hold(run, bitmap, what);
    if (relaxation->pull && relaxation->op.rule == MG_OFFER_HOP)
      relaxation->unseen = mg_run_hold(run, bitmap, what);
    if (needs_snapshot(relaxation))
      relaxation->snapshot = mg_run_hold(run, slots * value_size(&relaxation->op), what);
  }
}

void mg_relaxations_open(mg_run *run) {
  for (mg_relaxation *next = run->relaxations; next && mg_running(run); next = next->next)
    open_one(next);
}

/* ---- For the kernels ---- */

bool mg_lower_with_parent(const mg_relaxation *relaxation, uint32_t slot, uint64_t key,
                          mg_vertex parent) {
  const mg_reach *reach = &relaxation->reach;
  bool wide = mg_is_wide(relaxation->op.rule);
  /* Evaluators that work far apart seldom share a line of locks. */
  atomic_bool *lock = &relaxation->locks[(slot >> 6) % MG_PARENT_LOCKS];
  while (atomic_exchange_explicit(lock, true, memory_order_acquire)) (void)sched_yield();
  bool lower = key < mg_key_at(reach->values, wide, slot);
  if (lower) {
    reach->parents[slot] = parent;
    if (wide)
      __atomic_store_n((uint64_t *)reach->values + slot, key, __ATOMIC_RELAXED);
    else
      mg_poke((uint32_t *)reach->values + slot, (uint32_t)key);
  }
  atomic_store_explicit(lock, false, memory_order_release);
  return lower;
}

void mg_note_change(mg_changes *changes, uint32_t slot, uint64_t key) {
  if (!mg_bit_test(changes->chunks, slot >> changes->shift))
    (void)mg_bit_add(changes->chunks, slot >> changes->shift);
  mg_lower_key(&changes->least, key);
  if (!changes->any) changes->any = true;
}

/* ---- The first frontier ---- */

typedef struct {
  const mg_relaxation *relaxation;
  uint64_t least, not_greatest;
} seeding;

static mg_status seed_slots(mg_task *task, uint32_t worker, mg_error *error) {
  (void)worker, (void)error;
  seeding *seeds = task->owner;
  const mg_reach reach = seeds->relaxation->reach;
  bool wide = mg_is_wide(seeds->relaxation->op.rule);
  uint64_t least = MG_NO_KEY;
  uint64_t greatest = 0;
  for (uint64_t slot = task->first, end = slot + task->count; slot < end;) {
    uint64_t *word = &reach.active[slot / 64];
    uint64_t bits = 0;
    for (uint64_t stop = MG_MIN(end, (slot | 63) + 1); slot < stop; slot++) {
      uint64_t key = mg_key_at(reach.values, wide, slot);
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

static void submit_seeding(seeding *seeds, uint64_t first, uint64_t end, uint64_t *key) {
  if (first >= end) return;
  mg_pipeline *pipeline = seeds->relaxation->run->pipeline;
  mg_task *task = mg_pipeline_task(pipeline, "frontier", seed_slots, seeds);
  task->first = first;
  task->count = end - first;
  task->subject = key;
  mg_pipeline_submit(pipeline, task);
}

mg_range mg_relax_seed(mg_relaxation *relaxation) {
  const mg_reach *reach = &relaxation->reach;
  seeding seeds = {relaxation, MG_NO_KEY, MG_NO_KEY};
  memset(reach->active, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  if (relaxation->local) {
    uint64_t end = (uint64_t)reach->first + reach->count;
    for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
      const mg_extent *extent = &relaxation->push->extents[i];
      if (extent->last_row >= reach->first && extent->first_row < end)
        submit_seeding(&seeds, MG_MAX(extent->first_row, reach->first) - reach->first,
                       MG_MIN(extent->last_row + 1ULL, end) - reach->first, &relaxation->keys[i]);
    }
  } else {
    uint64_t step = MG_MAX(reach->count / relaxation->run->plan.evaluators / 4, 65536);
    for (uint64_t first = 0; first < reach->count; first += step)
      submit_seeding(&seeds, first, MG_MIN(first + step, reach->count), NULL);
  }
  mg_pipeline_drain(relaxation->run->pipeline);
  return (mg_range){seeds.least, ~seeds.not_greatest};
}

/* ---- A round ---- */

/* From here on the frontier is not one level, and reentry runs ahead of it. */
static void leave_levels(mg_relaxation *relaxation) {
  const mg_reach *reach = &relaxation->reach;
  relaxation->in_step = false;
  if (relaxation->local || !relaxation->keys) return;
  relaxation->local = true;
  for (uint64_t v = 0; (v = mg_bits_find(reach->active, v, reach->count, true)) < reach->count; v++)
    mg_relax_wake(relaxation, (uint32_t)v, mg_key_at(reach->values, false, v));
}

static bool relax_in_memory(mg_relaxation *relaxation) {
  const mg_relax_op *op = &relaxation->op;
  mg_reach *reach = &relaxation->reach;
  reach->count = mg_vertex_count(relaxation->run);
  reach->values = op->values->storage.memory;
  reach->parents = op->parents ? (mg_vertex *)op->parents->storage.memory : NULL;
  if (!relaxation->started) {
    if (relaxation->pull) relaxation->local = false;
    mg_range keys = mg_relax_seed(relaxation);
    relaxation->in_step = op->rule == MG_OFFER_HOP && keys.first == keys.end;
    relaxation->level = keys.first;
    relaxation->steps = 0;
  }
  if (!relaxation->in_step || (relaxation->steps == STEPS_IN_LEVELS && relaxation->run->reenters))
    leave_levels(relaxation);
  return relaxation->local ? mg_relax_local(relaxation) : mg_relax_step(relaxation);
}

bool mg_relax(mg_run *run, mg_relaxation *relaxation) {
  if (!mg_run_working(run, "mg_relax") ||
      !mg_run_expects(run, relaxation, "mg_relax", "a relaxation") || !mg_operator_begin(run, 0))
    return false;
  /* Values that are part way down are as good a start as any, so a stop can save them. */
  bool unsaveable = run->unsaveable;
  mg_array_will_change(run, relaxation->op.values);
  if (relaxation->op.parents) mg_array_will_change(run, relaxation->op.parents);
  run->unsaveable = unsaveable;
  relaxation->started =
      mg_is_external(run) ? mg_relax_grid(relaxation) : relax_in_memory(relaxation);
  return mg_operator_end(run, NULL, 0) && relaxation->started;
}
