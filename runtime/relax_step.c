/* Relaxation by steps. A round spreads the frontier through the blocks that hold its rows. A
 * breadth-first search may instead pull: each vertex not yet seen looks for a neighbour in the
 * frontier and stops at the first. Whichever costs less on this disk is taken. */
#include "base/clock.h"
#include "runtime/relax.h"

/* Seconds of one evaluator, measured on Kronecker graphs. Only their ratios to the disk matter. */
#define BLOCK_TIME 2e-6    /* to check and decode one */
#define PUSH_TIME 1.5e-9   /* an edge */
#define PULL_TIME 0.3e-9   /* an edge of a vertex not yet seen, most of which are never looked at */
#define CHOICE_TIME 100e-6 /* a push shorter than this does not repay weighing a pull */
/* A search this deep is following chains, where reentry gains more than pulling can. */
#define STEPS_IN_LEVELS 64

typedef struct {
  const mg_relaxation *relaxation;
  mg_pass pass;
  bool reenters;
} stepping;

/* ---- Push ---- */

/* `frontier` is NULL on a further pass. Returns whether any row was spread. */
MG_INLINE bool push_rows(mg_offer rule, const stepping *step, const mg_block *block,
                         const uint64_t *frontier) {
  const mg_relaxation *relaxation = step->relaxation;
  const mg_reach reach = relaxation->reach;
  const void *from = relaxation->snapshot ? relaxation->snapshot : reach.values;
  const uint32_t *neighbour = block->neighbour;
  const double *weight = block->weight;
  bool wide = mg_is_wide(rule);
  bool any = false;
  for (uint32_t i = 0; i < block->count; i++) {
    mg_vertex u = block->row[i];
    /* A row with parts in other blocks keeps its bit, and is spread whole in the next round. */
    bool whole = !(i == 0 && block->continued) && !(i + 1 == block->count && block->unfinished);
    bool fresh =
        step->reenters && whole && mg_bit_test(reach.active, u) && mg_bit_remove(reach.active, u);
    if (!fresh && !(frontier && mg_bit_test(frontier, u))) continue;
    any = true;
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
      MG_TRY(mg_extent_decode(extent, b, worker, error));
      mg_block block = mg_decoded_rows(extent, worker);
      any |= MG_BY_RULE(relaxation->op.rule, push_rows, step, &block, frontier);
    }
    if (!any || !step->reenters || !mg_may_reenter(extent, passes, began)) return MG_OK;
  }
}

/* ---- Pull ---- */

/* The rows from `i` on that lie in its word of the bitmaps, so that each bitmap takes one locked
 * write. Returns the next row. */
static uint32_t pull_word(const mg_relaxation *relaxation, const mg_decoded *block, uint32_t i) {
  const mg_reach reach = relaxation->reach;
  const uint64_t *frontier = relaxation->frontier;
  uint32_t offer = (uint32_t)relaxation->level + 1;
  uint32_t word = block->row[i] / 64;
  uint64_t unseen = __atomic_load_n(&relaxation->unseen[word], __ATOMIC_RELAXED);
  uint64_t present = 0;
  uint64_t found = 0;
  for (uint32_t rows = block->rows; i < rows && block->row[i] / 64 == word; i++) {
    mg_vertex v = block->row[i];
    uint64_t bit = UINT64_C(1) << v % 64;
    present |= bit;
    if (!(unseen & bit)) continue;
    uint32_t e = block->offset[i];
    uint32_t end = block->offset[i + 1];
    while (e < end && !mg_bit_test(frontier, block->neighbour[e])) e++;
    if (e == end) continue;
    /* Workers that share a row write the same depth, and parents of which any will do. */
    mg_poke((uint32_t *)reach.values + v, offer);
    if (reach.parents) mg_poke(reach.parents + v, block->neighbour[e]);
    found |= bit;
  }
  if (found) __atomic_fetch_or(&reach.active[word], found, __ATOMIC_RELAXED);
  /* A vertex that no edge reaches must not keep its block wanted. */
  uint64_t absent =
      unseen & ~present & mg_bits_mask(word, block->row[0], block->row[block->rows - 1]);
  if (absent) __atomic_fetch_and(&relaxation->unseen[word], ~absent, __ATOMIC_RELAXED);
  return i;
}

static void pull_rows(const mg_relaxation *relaxation, const mg_decoded *block) {
  for (uint32_t i = 0; i < block->rows;) {
    uint32_t next_word = block->row[i] / 64 + 1;
    i = pull_word(relaxation, block, i);
    if (i < block->rows) /* whole words without a row */
      mg_bits_fill(relaxation->unseen, 64ULL * next_word, block->row[i] / 64 * 64ULL, false);
  }
}

static mg_status pull_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const stepping *step = context;
  const mg_extent *extent = task->subject;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    if (!mg_pass_wants(&step->pass, b)) continue;
    MG_TRY(mg_extent_decode(extent, b, worker, error));
    pull_rows(step->relaxation, &worker->decoded);
  }
  return MG_OK;
}

/* ---- The choice ---- */

/* Wants the blocks of these rows, and estimates the pass: reading and computing overlap. */
static double want_and_weigh(mg_edges *edges, const uint64_t *rows, uint64_t count,
                             double edge_time) {
  mg_want_rows(edges, rows, count);
  uint64_t blocks = edges->set->blocks;
  double seconds = 0;
  for (uint64_t b = 0; (b = mg_bits_find(edges->wanted, b, blocks, true)) < blocks; b++) {
    const mg_block_entry *entry = &edges->index[b];
    double share = (double)mg_bits_count(rows, entry->first_row, entry->last_row + 1ULL) /
                   ((double)entry->last_row - entry->first_row + 1);
    seconds += BLOCK_TIME + share * (double)(entry[1].first_edge - entry->first_edge) * edge_time;
  }
  double reading = mg_wanted_read_time(edges);
  seconds /= edges->run->plan.evaluators;
  return MG_MAX(seconds, reading);
}

static void filter_pull(stepping *step, uint64_t count) {
  const mg_relaxation *relaxation = step->relaxation;
  mg_run *run = relaxation->run;
  mg_edges *edges = relaxation->pull;
  if (count > MG_FILTER_PROBES || mg_experiment(run->env, "no-filter")) return;
  mg_vertex sources[MG_FILTER_PROBES];
  uint64_t v = 0;
  for (size_t i = 0; i < count; i++, v++)
    sources[i] =
        (mg_vertex)(v = mg_bits_find(relaxation->frontier, v, relaxation->reach.count, true));
  uint64_t before = mg_bits_count(edges->wanted, 0, edges->set->blocks);
  mg_want_filtered(edges, sources, count);
  uint64_t ruled_out =
      (before - mg_bits_count(edges->wanted, 0, edges->set->blocks)) * MG_BLOCK_BYTES;
  /* The pass will count every block that it does not read as converged. */
  run->stats.traffic.skipped_bloom += ruled_out;
  run->stats.traffic.skipped_converged -= ruled_out;
}

static void choose_direction(stepping *step, uint64_t count) {
  const mg_relaxation *relaxation = step->relaxation;
  if (!relaxation->in_step || !relaxation->pull) {
    mg_want_rows(relaxation->push, relaxation->frontier, count);
    return;
  }
  size_t words = mg_bits_words(relaxation->reach.count);
  if (!relaxation->steps) memset(relaxation->unseen, 0xff, words * sizeof(uint64_t));
  for (size_t w = 0; w < words; w++) relaxation->unseen[w] &= ~relaxation->frontier[w];
  double push = want_and_weigh(relaxation->push, relaxation->frontier, count, PUSH_TIME);
  if (push < CHOICE_TIME) return;
  if (want_and_weigh(relaxation->pull, relaxation->unseen, UINT64_MAX, PULL_TIME) < push) {
    step->pass = (mg_pass){relaxation->pull,  "pull",
                           pull_extent,       step,
                           .selective = true, .active = relaxation->unseen};
    filter_pull(step, count);
  } else if (relaxation->pull == relaxation->push) {
    mg_want_rows(relaxation->push, relaxation->frontier, count);
  }
}

static void take_snapshot(const mg_relaxation *relaxation) {
  size_t size = relaxation->op.values->storage.size;
  uint64_t count = relaxation->reach.count;
  for (uint64_t v = 0; (v = mg_bits_find(relaxation->frontier, v, count, true)) < count; v++)
    memcpy((char *)relaxation->snapshot + v * size, (char *)relaxation->reach.values + v * size,
           size);
}

bool mg_relax_step(mg_relaxation *relaxation) {
  mg_run *run = relaxation->run;
  mg_reach *reach = &relaxation->reach;
  uint64_t *frontier = reach->active;
  reach->active = memset(relaxation->frontier, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  relaxation->frontier = frontier;
  run->active = mg_bits_count(frontier, 0, reach->count);
  if (relaxation->snapshot) take_snapshot(relaxation);
  if (relaxation->steps == STEPS_IN_LEVELS && run->reenters) relaxation->in_step = false;

  stepping step = {relaxation,
                   {relaxation->push, "push", push_extent, &step, .active = frontier},
                   run->reenters && !relaxation->in_step};
  step.pass.selective = run->skips && !mg_experiment(run->env, "no-converged");
  if (step.pass.selective) choose_direction(&step, run->active);
  mg_pass_run(&step.pass);
  relaxation->level++;
  relaxation->steps++;
  return mg_bits_any(reach->active, 0, reach->count);
}
