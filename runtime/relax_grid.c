/* Relaxation with values on disk. The interval with the least news goes first. It is loaded, pulls
 * through those of its cells whose sources have changed, runs its diagonal toward a fixpoint
 * (CLIP's reentry), and writes back only the chunks that fell (shortcut C). */
#include "runtime/relax.h"
#include "runtime/window.h"

#define EDGES_A_LOOK 16 /* before a row looks whether it can stop */

typedef struct {
  mg_relaxation *relaxation;
  mg_pass pass;
  mg_windows windows;
  uint32_t target;
  uint64_t floor; /* every offer not yet seen comes from a key at least this */
} sweeping;

/* ---- Cells ---- */

typedef struct {
  uint64_t key;
  uint32_t from;
} best_offer;

/* Both return the row's least offer, or `best` if none is lower. */

MG_INLINE best_offer weigh_row(mg_offer rule, const sweeping *sweep, const mg_block *block,
                               uint32_t row, const void *source, best_offer best) {
  bool wide = mg_is_wide(rule);
  for (uint32_t e = block->begin[row], end = block->end[row]; e < end && best.key > sweep->floor;
       e++) {
    uint64_t key = mg_key_at(source, wide, block->neighbour[e]);
    if (key >= best.key) continue;
    uint64_t offer = mg_offer_key(&sweep->relaxation->op, rule, key, wide ? block->weight[e] : 0);
    if (offer < best.key) best = (best_offer){offer, block->neighbour[e]};
  }
  return best;
}

/* For hops. Depths are nearly all within one of each other, so a branch on each would be
 * mispredicted. */
MG_INLINE best_offer search_row(const sweeping *sweep, const mg_block *block, uint32_t row,
                                const void *source, best_offer best) {
  uint64_t floor = MG_MIN(sweep->floor, MG_NONE);
  if (best.key <= floor + 1) return best;
  const uint32_t *neighbour = block->neighbour;
  uint64_t least = UINT64_MAX; /* a key, and below it the neighbour */
  for (uint32_t e = block->begin[row], end = block->end[row]; e < end && least >> 32 > floor;)
    for (uint32_t stop = MG_MIN(end, e + EDGES_A_LOOK); e < stop; e++) {
      uint64_t both = mg_key_at(source, false, neighbour[e]) << 32 | neighbour[e];
      least = MG_MIN(least, both);
    }
  uint64_t offer = (least >> 32) + 1;
  return offer < best.key ? (best_offer){offer, (uint32_t)least} : best;
}

MG_INLINE bool pull_rows(mg_offer rule, const sweeping *sweep, const mg_block *block,
                         const void *source, mg_vertex base) {
  const mg_relaxation *relaxation = sweep->relaxation;
  const mg_reach reach = relaxation->reach;
  bool wide = mg_is_wide(rule);
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t slot = block->row[i] - reach.first;
    best_offer best = {mg_key_at(reach.values, wide, slot), MG_NONE};
    best = rule != MG_OFFER_HOP ? weigh_row(rule, sweep, block, i, source, best)
                                : search_row(sweep, block, i, source, best);
    if (best.from != MG_NONE && mg_take_offer(&reach, wide, slot, best.key, base + best.from) &&
        relaxation->local)
      mg_relax_wake(relaxation, slot, best.key);
  }
  return true;
}

static mg_status pull_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const sweeping *sweep = context;
  const mg_extent *extent = task->subject;
  const mg_edges *edges = extent->edges;
  const void *source = edges->cells[extent->cell].source;
  mg_vertex base =
      (mg_vertex)mg_interval(edges->run, edges->grid->cells[extent->cell].source).first;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    MG_TRY(mg_extent_decode(extent, b, worker, error));
    mg_block block = mg_decoded_rows(extent, worker);
    (void)MG_BY_RULE(sweep->relaxation->op.rule, pull_rows, sweep, &block, source, base);
  }
  return MG_OK;
}

/* Returns the diagonal cell, if the grid has it. */
static mg_cell_state *pull_column(sweeping *sweep) {
  mg_edges *edges = sweep->relaxation->grid;
  mg_run *run = edges->run;
  mg_cell_state *diagonal = NULL;
  for (size_t c = 0; c < edges->grid->cell_count && mg_run_proceed(run); c++) {
    const mg_grid_cell *facts = &edges->grid->cells[c];
    mg_cell_state *cell = &edges->cells[c];
    if (facts->target != sweep->target) continue;
    if (facts->source == facts->target) {
      diagonal = cell;
    } else if (cell->stale || !run->skips) {
      cell->stale = false;
      cell->source = mg_windows_show_interval(
          &sweep->windows, &sweep->relaxation->op.values->storage, facts->source,
          (mg_range){facts->least_source, facts->greatest_source + 1ULL});
      mg_cell_submit(&sweep->pass, cell->first_extent, cell->extents);
    } else {
      mg_cell_skip(edges, cell, &run->stats.traffic.skipped_converged);
    }
  }
  mg_pipeline_drain(run->pipeline);
  return diagonal;
}

/* On a skewed graph, a second pass over the diagonal gains most of what there is to gain. */
static void pull_diagonal(sweeping *sweep, mg_cell_state *diagonal) {
  mg_relaxation *relaxation = sweep->relaxation;
  mg_run *run = relaxation->run;
  const mg_optional *reentry = &run->request.settings->schedule.reentry;
  uint64_t further = reentry->given ? reentry->value : run->reenters;
  diagonal->stale |= relaxation->changes.any || !run->skips;
  diagonal->source = relaxation->reach.values;
  if (!diagonal->stale)
    mg_cell_skip(relaxation->grid, diagonal, &run->stats.traffic.skipped_converged);
  for (uint64_t pass = 0; pass <= further && diagonal->stale && mg_running(run); pass++) {
    relaxation->changes.any = false;
    mg_cell_submit(&sweep->pass, diagonal->first_extent, diagonal->extents);
    mg_pipeline_drain(run->pipeline);
    diagonal->stale = relaxation->changes.any;
  }
}

/* ---- The interval's own values ---- */

static bool is_hot(const sweeping *sweep) {
  return sweep->relaxation->reach.first < sweep->relaxation->run->plan.hot;
}

/* Adds requests for these slots of the values and the parents, and returns their bytes. */
static size_t transfer(const sweeping *sweep, mg_task *task, mg_range slots, bool write) {
  const mg_relaxation *relaxation = sweep->relaxation;
  const mg_reach *reach = &relaxation->reach;
  const mg_array *arrays[] = {relaxation->op.values, relaxation->op.parents};
  uint8_t *memory[] = {reach->values, (uint8_t *)reach->parents};
  size_t bytes = 0;
  for (size_t k = 0; k < 2 && arrays[k]; k++) {
    const mg_storage *storage = &arrays[k]->storage;
    size_t size =
        mg_round_up((MG_MIN(slots.end, reach->count) - slots.first) * storage->size, MG_PAGE);
    if (task)
      mg_task_transfer(task, storage->file, memory[k] + slots.first * storage->size,
                       mg_storage_offset(storage, reach->first + (mg_vertex)slots.first), size,
                       write);
    bytes += size;
  }
  return bytes;
}

static void load(sweeping *sweep) {
  mg_relaxation *relaxation = sweep->relaxation;
  mg_run *run = relaxation->run;
  mg_reach *reach = &relaxation->reach;
  mg_range vertices = mg_interval(run, sweep->target);
  const mg_storage *values = &relaxation->op.values->storage;
  const mg_storage *parents = relaxation->op.parents ? &relaxation->op.parents->storage : NULL;
  /* For the interval's own values, and then its parents. */
  uint8_t *memory = mg_windows_init(&sweep->windows, run, values->size);
  reach->first = (mg_vertex)vertices.first;
  reach->count = (uint32_t)(vertices.end - vertices.first);
  values->nonzero[sweep->target] = true;
  if (parents) parents->nonzero[sweep->target] = true;
  if (is_hot(sweep)) {
    reach->values = values->memory + reach->first * values->size;
    reach->parents = parents ? (mg_vertex *)parents->memory + reach->first : NULL;
    return;
  }
  reach->values = memory;
  reach->parents = parents ? (mg_vertex *)(memory + mg_window_size(run, values->size)) : NULL;
  mg_task *task = mg_pipeline_task(run->pipeline, "interval", NULL, NULL);
  (void)transfer(sweep, task, (mg_range){0, reach->count}, false);
  mg_pipeline_submit(run->pipeline, task);
  (void)mg_pipeline_fence(run->pipeline);
}

static uint64_t chunk_count(const mg_relaxation *relaxation) {
  return mg_divide_up(relaxation->reach.count, (uint64_t)1 << relaxation->changes.shift);
}

static mg_status write_changes(mg_task *task, uint32_t worker, mg_error *error) {
  (void)error;
  const sweeping *sweep = task->owner;
  const mg_relaxation *relaxation = sweep->relaxation;
  const mg_run *run = relaxation->run;
  uint32_t shift = relaxation->changes.shift;
  mg_range runs[MG_EXTENT_READS];
  size_t count = mg_merge_reads(
      run->skips ? relaxation->changes.chunks : NULL, NULL, (mg_range){0, chunk_count(relaxation)},
      mg_disk_gap(&run->disk, sizeof(uint64_t) << shift), runs, MG_COUNT(runs));
  size_t spared = transfer(sweep, NULL, (mg_range){0, relaxation->reach.count}, true);
  for (size_t i = 0; i < count; i++)
    spared -= transfer(sweep, task, (mg_range){runs[i].first << shift, runs[i].end << shift}, true);
  run->workers[worker]->unchanged_bytes += spared;
  return MG_OK;
}

/* One task, so that a stop cannot fall between a value and its parent. */
static void write_back(sweeping *sweep) {
  mg_run *run = sweep->relaxation->run;
  if (is_hot(sweep) || !mg_running(run)) return;
  mg_pipeline_submit(run->pipeline,
                     mg_pipeline_task(run->pipeline, "changes", write_changes, sweep));
  mg_pipeline_drain(run->pipeline);
}

/* ---- Intervals and rounds ---- */

/* Marks the cells that read what has changed here; with `all`, every cell that reads this interval.
 */
static void announce(const sweeping *sweep, uint64_t least, bool all) {
  const mg_relaxation *relaxation = sweep->relaxation;
  const mg_edges *edges = relaxation->grid;
  const mg_changes *changes = &relaxation->changes;
  for (size_t c = 0; least != MG_NO_KEY && c < edges->grid->cell_count; c++) {
    const mg_grid_cell *facts = &edges->grid->cells[c];
    if (facts->source != sweep->target) continue;
    bool stale = facts->target == facts->source
                     ? edges->cells[c].stale
                     : all || mg_bits_any(changes->chunks, facts->least_source >> changes->shift,
                                          (facts->greatest_source >> changes->shift) + 1ULL);
    if (!stale) continue;
    edges->cells[c].stale = true;
    mg_lower_key(&relaxation->intervals[facts->target].key, least);
  }
}

static void visit(sweeping *sweep) {
  mg_relaxation *relaxation = sweep->relaxation;
  mg_run *run = relaxation->run;
  mg_changes *changes = &relaxation->changes;
  mg_interval_state *state = &relaxation->intervals[sweep->target];
  load(sweep);
  mg_bits_fill(changes->chunks, 0, chunk_count(relaxation), false);
  changes->least = MG_NO_KEY;
  uint64_t first = MG_NO_KEY; /* the least of its first values */
  if (state->unread)
    first = mg_relax_seed(relaxation).first;
  else
    memset(relaxation->reach.active, 0, mg_bits_words(relaxation->reach.count) * sizeof(uint64_t));
  changes->any = first != MG_NO_KEY;
  sweep->floor = MG_MIN(state->key, first);
  *state = (mg_interval_state){MG_NO_KEY, .visited = true};

  mg_cell_state *diagonal = pull_column(sweep);
  if (diagonal) pull_diagonal(sweep, diagonal);
  while (relaxation->local && mg_relax_local(relaxation)) continue;
  write_back(sweep);
  announce(sweep, MG_MIN(first, changes->least), first != MG_NO_KEY);
  if (!relaxation->local && changes->least != MG_NO_KEY) run->active += relaxation->reach.count;
}

static bool has_work(const mg_interval_state *state) {
  return state->unread || state->key != MG_NO_KEY;
}

static uint32_t next_interval(const mg_relaxation *relaxation) {
  const mg_interval_state *states = relaxation->intervals;
  uint32_t best = MG_NONE;
  for (uint32_t i = 0; i < relaxation->run->plan.intervals; i++)
    if (!states[i].visited && (has_work(&states[i]) || !relaxation->run->skips) &&
        (best == MG_NONE || states[i].key < states[best].key))
      best = i;
  return best;
}

bool mg_relax_grid(mg_relaxation *relaxation) {
  mg_run *run = relaxation->run;
  mg_edges *edges = relaxation->grid;
  sweeping sweep = {relaxation, {edges, "pull", pull_extent, &sweep, .repeats = true}};
  for (uint32_t i = 0; i < run->plan.intervals; i++) {
    if (!relaxation->started)
      relaxation->intervals[i] = (mg_interval_state){MG_NO_KEY, .unread = true};
    relaxation->intervals[i].visited = false;
  }
  while (mg_run_proceed(run) && (sweep.target = next_interval(relaxation)) != MG_NONE)
    visit(&sweep);

  run->stats.dense_cells = edges->grid->cell_count;
  bool more = false;
  for (uint32_t i = 0; i < run->plan.intervals; i++) more |= has_work(&relaxation->intervals[i]);
  return more;
}
