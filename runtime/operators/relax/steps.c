/* Relaxation by steps. A round spreads the frontier through the blocks that hold its rows. When
 * that is most of them, every vertex pulls instead: it takes the least offer of its neighbours,
 * which needs no locked instruction for an edge, and writes no cache line that another core is
 * writing. */
#include "runtime/operators/relax/steps.h"

#include "base/clock.h"
#include "runtime/operators/cascade.h"

#define AHEAD 128 /* edges between a prefetch and its load */

struct mg_steps {
  mg_relax_setup setup;
  void *snapshot;      /* with reentry = 0: the frontier's values as the round began */
  uint64_t last_count; /* vertices in the frontier before this one */

  /* Of the round under way. */
  const uint64_t *frontier;
  bool reenters;
  mg_pass pass;
};

/* A level of hops cannot see what it has lowered. */
bool mg_steps_need_snapshot(const mg_schedule *schedule, mg_offer rule) {
  return !schedule->reenters && rule != MG_OFFER_HOP;
}

mg_steps *mg_steps_open(const mg_relax_setup *setup) {
  const mg_relax_op *op = setup->reach->op;
  mg_steps *steps = mg_hold(setup->holdings, sizeof *steps, "the frontier");
  if (!steps) return NULL;
  steps->setup = *setup;
  if (mg_steps_need_snapshot(setup->operators->schedule, op->rule))
    steps->snapshot =
        mg_hold(setup->holdings, setup->reach->count * op->values->storage.size, "the frontier");
  return steps;
}

/* ---- Push ---- */

static void fetch_values(const void *values, bool wide, const mg_decoded *block,
                         const mg_places *places) {
  for (const uint16_t *i = places->at; i < places->at + places->count; i++)
    for (uint32_t e = block->offset[*i], end = block->offset[*i + 1]; e < end; e++)
      mg_prefetch_slot(values, wide, block->neighbour[e]);
}

MG_INLINE bool push_row(mg_offer rule, const mg_reach *reach, const void *from,
                        const mg_block *block, uint32_t i) {
  const uint32_t *neighbour = block->neighbour;
  const double *weight = block->weight;
  bool wide = mg_is_wide(rule);
  mg_vertex u = block->row[i];
  uint64_t key = mg_slot_key(from, wide, u);
  for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
    uint64_t offer = mg_offer_key(reach->op, rule, key, wide ? weight[e] : 0);
    if (mg_take_offer(reach, wide, neighbour[e], offer, u))
      (void)mg_bit_add(reach->active, neighbour[e]);
  }
  return true;
}

/* `frontier` is NULL on a further pass. Returns whether any row was spread. */
MG_INLINE bool push_rows(mg_offer rule, const mg_steps *steps, const mg_block *block,
                         mg_page_reader *reader, const uint64_t *frontier) {
  const mg_reach reach = *steps->setup.reach;
  const void *from = steps->snapshot ? steps->snapshot : reach.values;
  bool any = false;
  mg_places places;
  mg_places_in(frontier ? frontier : reach.active, reader->block, &places);
  mg_page_complete_rows(reader, &places);
  fetch_values(reach.values, mg_is_wide(rule), reader->block, &places);
  for (uint32_t i = 0, k = 0; i < block->count; i++) {
    bool listed = k < places.count && places.at[k] == i;
    k += listed;
    mg_vertex u = block->row[i];
    /* A row with parts in other blocks keeps its bit, and is spread whole in the next round. */
    bool whole = !(i == 0 && block->continued) && !(i + 1 == block->count && block->unfinished);
    bool fresh =
        steps->reenters && whole && mg_bit_test(reach.active, u) && mg_bit_remove(reach.active, u);
    if (!fresh && !(frontier && listed)) continue;
    any = true;
    if (!listed) mg_page_complete_row(reader, i);
    (void)push_row(rule, &reach, from, block, i);
  }
  return any;
}

static mg_status push_extent(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                             mg_error *error) {
  (void)task;
  const mg_steps *steps = context;
  const mg_operators *operators = steps->setup.operators;
  const mg_reach *reach = steps->setup.reach;
  mg_evaluator *evaluator = operators->evaluators[index];
  const uint64_t *frontier = steps->frontier;
  double began = mg_now();
  for (uint64_t passes = 1;; passes++, frontier = NULL) {
    bool any = false;
    for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
      const mg_block_entry *entry = &extent->table->index[b];
      if (!mg_pass_wants(&steps->pass, b) || !mg_bits_any(frontier ? frontier : reach->active,
                                                          entry->first_row, entry->last_row + 1ULL))
        continue;
      mg_page_reader reader;
      MG_TRY(mg_extent_open(extent, b, &evaluator->decoded, &reader, error));
      mg_block block = mg_evaluator_rows(evaluator, extent);
      any |= MG_BY_RULE(reach->op->rule, push_rows, steps, &block, &reader, frontier);
    }
    if (!any || !steps->reenters || !mg_operator_may_reenter(operators, extent, passes, began))
      return MG_OK;
  }
}

static void push_alone(void *context, const mg_block *row) {
  const mg_reach *reach = context;
  (void)MG_BY_RULE(reach->op->rule, push_row, reach, reach->values, row, 0);
}

static uint64_t key_of_row(void *context, mg_vertex row) {
  const mg_reach *reach = context;
  return mg_slot_key(reach->values, mg_is_wide(reach->op->rule), row);
}

bool mg_steps_cascade(mg_steps *steps) {
  const mg_relax_setup *setup = &steps->setup;
  mg_reach *reach = setup->reach;
  mg_scan_op op = {.edges = setup->push, .visit = push_alone, .context = reach};
  setup->operators->active = mg_bits_count(reach->active, 0, reach->count);
  return mg_follow_cascade(setup->operators, &op, reach->active, key_of_row);
}

/* ---- Pull ---- */

/* The loads miss the cache and the ends of rows are mispredicted, so each has a loop of its own. */
MG_INLINE bool pull_rows(mg_offer rule, const mg_reach reach, const mg_block *block) {
  const uint32_t *neighbour = block->neighbour;
  const double *weight = block->weight;
  bool wide = mg_is_wide(rule);
  uint64_t offers[MG_BLOCK_EDGES];
  uint32_t edges = block->end[block->count - 1];
  for (uint32_t e = 0; e < MG_MIN(edges, AHEAD); e++)
    mg_prefetch_slot(reach.values, wide, neighbour[e]);
  for (uint32_t e = 0; e < edges; e++) {
    mg_prefetch_slot(reach.values, wide, neighbour[MG_MIN(e + AHEAD, edges - 1)]);
    uint64_t key = mg_slot_key(reach.values, wide, neighbour[e]);
    bool silent = rule == MG_OFFER_CUSTOM && key >= mg_infinite_key(wide);
    offers[e] = silent ? key : mg_offer_key(reach.op, rule, key, wide ? weight[e] : 0);
  }
  for (uint32_t i = 0, rows = block->count; i < rows;) {
    uint32_t word = block->row[i] / 64;
    uint64_t lowered = 0;
    for (; i < rows && block->row[i] / 64 == word; i++) {
      uint64_t least = MG_NO_KEY;
      uint32_t best = block->begin[i];
      for (uint32_t e = best, end = block->end[i]; e < end; e++) least = MG_MIN(least, offers[e]);
      while (reach.parents && offers[best] != least) best++;
      lowered |= (uint64_t)mg_take_offer(&reach, wide, block->row[i], least, neighbour[best])
                 << block->row[i] % 64;
    }
    if (lowered) __atomic_fetch_or(&reach.active[word], lowered, __ATOMIC_RELAXED);
  }
  return true;
}

static mg_status pull_extent(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                             mg_error *error) {
  (void)task;
  const mg_relax_setup *setup = &((const mg_steps *)context)->setup;
  mg_evaluator *evaluator = setup->operators->evaluators[index];
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, b, &evaluator->decoded, error));
    mg_block block = mg_evaluator_rows(evaluator, extent);
    (void)MG_BY_RULE(setup->reach->op->rule, pull_rows, *setup->reach, &block);
  }
  return MG_OK;
}

/* ---- A round ---- */

/* The frontier's blocks are selected either way. */
static bool pull_is_quicker(const mg_steps *steps, uint64_t count) {
  const mg_relax_setup *setup = &steps->setup;
  mg_disk disk = mg_dispatcher_disk(setup->operators->dispatcher);
  mg_workload pull = {0};
  if (setup->pull) {
    mg_select_all(&setup->pull->selection, true);
    pull = mg_selection_weigh(&setup->pull->selection, NULL, &disk);
  }
  mg_select_rows(&setup->push->selection, steps->frontier, count);
  return setup->pull &&
         mg_step_pulls(mg_selection_weigh(&setup->push->selection, steps->frontier, &disk), pull,
                       count > steps->last_count, setup->operators->plan->evaluators);
}

static void take_snapshot(const mg_steps *steps) {
  const mg_reach *reach = steps->setup.reach;
  size_t size = reach->op->values->storage.size;
  for (uint64_t v = 0; (v = mg_bits_find(steps->frontier, v, reach->count, true)) < reach->count;
       v++)
    memcpy((char *)steps->snapshot + v * size, (char *)reach->values + v * size, size);
}

void mg_steps_spread(mg_steps *steps, const uint64_t *frontier, uint64_t count, bool reenters) {
  const mg_relax_setup *setup = &steps->setup;
  bool selects = setup->operators->schedule->skips_converged;
  steps->frontier = frontier;
  steps->reenters = reenters;
  if (steps->snapshot) take_snapshot(steps);
  if (selects && pull_is_quicker(steps, count))
    steps->pass = (mg_pass){
        .table = &setup->pull->table, .name = "pull", .work = pull_extent, .repeats = true};
  else
    steps->pass = (mg_pass){.table = &setup->push->table,
                            .name = "push",
                            .work = push_extent,
                            .selection = selects ? &setup->push->selection : NULL,
                            .active = frontier};
  steps->pass.dispatcher = setup->operators->dispatcher;
  steps->pass.context = steps;
  mg_pass_run(&steps->pass);
  steps->last_count = count;
}
