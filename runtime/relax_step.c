/* Relaxation by steps. A round spreads the frontier through the blocks that hold its rows. When
 * that is most of them, every vertex pulls instead: it takes the least offer of its neighbours,
 * which needs no locked instruction for an edge, and writes no cache line that another core is
 * writing. */
#include "base/clock.h"
#include "runtime/relax.h"

/* Seconds of one evaluator for an edge, measured on skewed graphs. */
#define PUSH_TIME 12e-9
#define PULL_TIME 4e-9
#define AHEAD 128 /* edges between a prefetch and its load */

typedef struct {
  const mg_relaxation *relaxation;
  mg_pass pass;
  bool reenters;
} stepping;

/* ---- Push ---- */

static void fetch_values(const void *values, bool wide, const mg_decoded *block,
                         const mg_places *places) {
  for (const uint16_t *i = places->at; i < places->at + places->count; i++)
    for (uint32_t e = block->offset[*i], end = block->offset[*i + 1]; e < end; e++)
      mg_fetch_key(values, wide, block->neighbour[e]);
}

/* `frontier` is NULL on a further pass. Returns whether any row was spread. */
MG_INLINE bool push_rows(mg_offer rule, const stepping *step, const mg_block *block,
                         mg_page_reader *reader, const uint64_t *frontier) {
  const mg_relaxation *relaxation = step->relaxation;
  const mg_reach reach = relaxation->reach;
  const void *from = relaxation->snapshot ? relaxation->snapshot : reach.values;
  const uint32_t *neighbour = block->neighbour;
  const double *weight = block->weight;
  bool wide = mg_is_wide(rule);
  bool any = false;
  mg_places places;
  mg_places_in(frontier ? frontier : reach.active, reader->block, &places);
  mg_page_complete_rows(reader, &places);
  fetch_values(reach.values, wide, reader->block, &places);
  for (uint32_t i = 0, k = 0; i < block->count; i++) {
    bool listed = k < places.count && places.at[k] == i;
    k += listed;
    mg_vertex u = block->row[i];
    /* A row with parts in other blocks keeps its bit, and is spread whole in the next round. */
    bool whole = !(i == 0 && block->continued) && !(i + 1 == block->count && block->unfinished);
    bool fresh =
        step->reenters && whole && mg_bit_test(reach.active, u) && mg_bit_remove(reach.active, u);
    if (!fresh && !(frontier && listed)) continue;
    any = true;
    if (!listed) mg_page_complete_row(reader, i);
    uint64_t key = mg_key_at(from, wide, u);
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      uint64_t offer = mg_offer_key(&relaxation->op, rule, key, wide ? weight[e] : 0);
      if (mg_take_offer(&reach, wide, neighbour[e], offer, u))
        (void)mg_bit_add(reach.active, neighbour[e]);
    }
  }
  return any;
}

static mg_status push_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const stepping *step = context;
  const mg_relaxation *relaxation = step->relaxation;
  const mg_extent *extent = task->subject;
  const uint64_t *frontier = relaxation->frontier;
  double began = mg_now();
  for (uint64_t passes = 1;; passes++, frontier = NULL) {
    bool any = false;
    for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
      const mg_block_entry *entry = &extent->edges->index[b];
      if (!mg_pass_wants(&step->pass, b) ||
          !mg_bits_any(frontier ? frontier : relaxation->reach.active, entry->first_row,
                       entry->last_row + 1ULL))
        continue;
      mg_page_reader reader;
      MG_TRY(mg_extent_open(extent, b, worker, &reader, error));
      mg_block block = mg_decoded_rows(extent, worker);
      any |= MG_BY_RULE(relaxation->op.rule, push_rows, step, &block, &reader, frontier);
    }
    if (!any || !step->reenters || !mg_may_reenter(extent, passes, began)) return MG_OK;
  }
}

/* ---- Pull ---- */

/* The loads miss the cache and the ends of rows are mispredicted, so each has a loop of its own. */
MG_INLINE bool pull_rows(mg_offer rule, const mg_relaxation *relaxation, const mg_block *block) {
  const mg_reach reach = relaxation->reach;
  const uint32_t *neighbour = block->neighbour;
  const double *weight = block->weight;
  bool wide = mg_is_wide(rule);
  uint64_t offers[MG_BLOCK_EDGES];
  uint32_t edges = block->end[block->count - 1];
  for (uint32_t e = 0; e < MG_MIN(edges, AHEAD); e++)
    mg_fetch_key(reach.values, wide, neighbour[e]);
  for (uint32_t e = 0; e < edges; e++) {
    mg_fetch_key(reach.values, wide, neighbour[MG_MIN(e + AHEAD, edges - 1)]);
    uint64_t key = mg_key_at(reach.values, wide, neighbour[e]);
    bool silent = rule == MG_OFFER_CUSTOM && key >= mg_infinite_key(wide);
    offers[e] = silent ? key : mg_offer_key(&relaxation->op, rule, key, wide ? weight[e] : 0);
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

static mg_status pull_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const mg_relaxation *relaxation = ((const stepping *)context)->relaxation;
  const mg_extent *extent = task->subject;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, b, worker, error));
    mg_block block = mg_decoded_rows(extent, worker);
    (void)MG_BY_RULE(relaxation->op.rule, pull_rows, relaxation, &block);
  }
  return MG_OK;
}

/* ---- A round ---- */

/* If not, the frontier's blocks are wanted. */
static bool pull_is_quicker(const mg_relaxation *relaxation, uint64_t count) {
  const mg_run *run = relaxation->run;
  if (relaxation->pull) {
    mg_wanted_work pull = mg_want_and_weigh(relaxation->pull, NULL, 0);
    mg_wanted_work push = mg_want_and_weigh(relaxation->push, relaxation->frontier, count);
    /* While the frontier grows, reentry will spread the rest of its blocks too. */
    if (count > relaxation->last_count) push.edges = pull.edges * push.blocks / (pull.blocks + 1);
    double push_time = mg_wanted_time(run, push, push.edges * PUSH_TIME);
    return push_time >= MG_CHOICE_TIME &&
           mg_wanted_time(run, pull, pull.edges * PULL_TIME) < push_time;
  }
  mg_want_rows(relaxation->push, relaxation->frontier, count);
  return false;
}

static void take_snapshot(const mg_relaxation *relaxation) {
  size_t size = relaxation->op.values->storage.size;
  uint64_t count = relaxation->reach.count;
  for (uint64_t v = 0; (v = mg_bits_find(relaxation->frontier, v, count, true)) < count; v++)
    memcpy((char *)relaxation->snapshot + v * size, (char *)relaxation->reach.values + v * size,
           size);
}

static void spread(const mg_relaxation *relaxation, uint64_t count) {
  mg_run *run = relaxation->run;
  if (relaxation->snapshot) take_snapshot(relaxation);
  stepping step = {relaxation,
                   {relaxation->push, "push", push_extent, &step, .active = relaxation->frontier},
                   run->reenters && !relaxation->in_step};
  step.pass.selective = run->skips && !mg_experiment(run->env, "no-converged");
  if (step.pass.selective && pull_is_quicker(relaxation, count))
    step.pass = (mg_pass){relaxation->pull, "pull", pull_extent, &step, .repeats = true};
  mg_pass_run(&step.pass);
}

bool mg_relax_step(mg_relaxation *relaxation) {
  mg_reach *reach = &relaxation->reach;
  uint64_t *frontier = reach->active;
  reach->active = memset(relaxation->frontier, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  relaxation->frontier = frontier;
  uint64_t count = relaxation->run->active = mg_bits_count(frontier, 0, reach->count);
  if (relaxation->in_step && relaxation->pull)
    mg_relax_level(relaxation, count);
  else
    spread(relaxation, count);
  relaxation->last_count = count;
  relaxation->level++;
  relaxation->steps++;
  return mg_bits_any(reach->active, 0, reach->count);
}
