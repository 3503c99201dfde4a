/* Relaxation with values on disk. The interval whose waiting changes have the smallest value goes
 * first. It is loaded, pulls through those of its cells whose sources have changed, runs its
 * diagonal toward a fixpoint (CLIP's reentry), and writes back only the chunks that fell (shortcut
 * C).
 *
 * Across ranks a column also has the cells of the border, and a round ends with an exchange. */
#include "runtime/operators/relax/grid.h"

#include "runtime/operators/relax/border.h"
#include "runtime/operators/relax/seed.h"
#include "sched/horizon.h"
#include "sched/order.h"

#define CHUNK_SHIFT 12        /* changes are noted, and written back, for so many slots together */
#define SWEEPS_AN_EXCHANGE 16 /* at most, over a share's intervals, on a graph with locality */

struct mg_grid_search {
  mg_operators *operators;
  mg_reach *reach;
  mg_edges *edges;
  mg_local_search *local;
  mg_interval_work *intervals;
  bool *stale; /* for each cell: a source has changed since it was last read */
  mg_changes changes;
  mg_border *border; /* NULL on one rank */

  /* Of the interval that is loaded. */
  uint32_t target;
  mg_interval_buffers sources;
  mg_cell_relaxing relaxing;
  mg_pass pass;
};

mg_grid_search *mg_grid_search_open(const mg_relax_setup *setup, mg_edges *edges,
                                    mg_local_search *local) {
  const char *what = "the frontier";
  const mg_plan *plan = setup->operators->plan;
  mg_grid_search *search = mg_hold(setup->holdings, sizeof *search, what);
  if (!search) return NULL;
  uint32_t shift = MG_MIN(plan->interval_shift, CHUNK_SHIFT);
  *search = (mg_grid_search){
      .operators = setup->operators,
      .reach = setup->reach,
      .edges = edges,
      .local = local,
      .intervals = mg_hold(setup->holdings, plan->intervals * sizeof(mg_interval_work), what),
      .stale = mg_hold(setup->holdings, edges->cells.count * sizeof(bool), what),
      .changes = {.chunks = mg_hold_bits(setup->holdings, (setup->reach->count >> shift) + 1),
                  .shift = shift},
      .relaxing = {.operators = setup->operators,
                   .reach = setup->reach,
                   .cells = &edges->cells,
                   .waiting = local ? mg_local_search_waiting(local) : NULL}};
  setup->reach->changes = &search->changes;
  if (edges->mirrors) search->border = mg_border_open(setup, edges, search->intervals);
  return search;
}

/* ---- Cells ---- */

/* Returns the diagonal cell's place, or SIZE_MAX if the grid has none. */
static size_t pull_column(mg_grid_search *search) {
  const mg_operators *operators = search->operators;
  mg_range column = mg_cells_of_column(&search->edges->cells, search->target);
  size_t diagonal = SIZE_MAX;
  for (size_t c = column.first; c < column.end && mg_proceed(operators->halt); c++) {
    mg_run_cell *cell = &search->edges->cells.all[c];
    if (cell->stored->source == search->target) {
      diagonal = c;
      continue;
    }
    bool has_work = search->stale[c] || !operators->schedule->skips;
    search->stale[c] = false;
    if (has_work)
      cell->source = mg_fetch_interval(&search->sources, &search->reach->op->values->storage,
                                       cell->stored->source, mg_cell_sources(cell));
    mg_pass_take_turns(&search->pass, cell->extents, has_work);
  }
  mg_pipeline_settle(operators->pipeline);
  return diagonal;
}

static void pull_diagonal(mg_grid_search *search, size_t diagonal) {
  const mg_operators *operators = search->operators;
  mg_run_cell *cell = &search->edges->cells.all[diagonal];
  bool *stale = &search->stale[diagonal];
  *stale |= search->changes.any || !operators->schedule->skips;
  cell->source = search->reach->values;
  uint64_t further = mg_diagonal_passes(operators->schedule);
  do {
    search->changes.any = false;
    mg_pass_take_turns(&search->pass, cell->extents, *stale);
    mg_pipeline_settle(operators->pipeline);
    *stale = search->changes.any;
  } while (further-- && *stale && !mg_halted(operators->halt));
}

/* ---- The interval's own values ---- */

static bool is_hot(const mg_grid_search *search) {
  return search->reach->first < search->operators->plan->hot;
}

/* Adds requests for these slots of the values and the parents, and returns their bytes. */
static size_t transfer(const mg_reach *reach, mg_task *task, mg_range slots, bool write) {
  const mg_array *arrays[] = {reach->op->values, reach->op->parents};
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

static void load(mg_grid_search *search) {
  const mg_operators *operators = search->operators;
  mg_reach *reach = search->reach;
  mg_range vertices = mg_interval(operators->plan, search->target);
  const mg_storage *values = &reach->op->values->storage;
  const mg_storage *parents = reach->op->parents ? &reach->op->parents->storage : NULL;
  uint8_t *memory = NULL; /* for the interval's own values, and then its parents */
  if (mg_is_external(operators->plan))
    search->sources = mg_operator_intervals(operators, values->size, &memory);
  else
    search->sources = (mg_interval_buffers){.pipeline = operators->pipeline};
  reach->first = (mg_vertex)vertices.first;
  reach->count = (uint32_t)(vertices.end - vertices.first);
  values->nonzero[search->target] = true;
  if (parents) parents->nonzero[search->target] = true;
  if (is_hot(search)) {
    reach->values = values->memory + reach->first * values->size;
    reach->parents = parents ? (mg_vertex *)parents->memory + reach->first : NULL;
    return;
  }
  size_t value_bytes = mg_interval_bytes(operators->plan->interval_shift, values->size);
  reach->values = memory;
  reach->parents = parents ? (mg_vertex *)(memory + value_bytes) : NULL;
  mg_task *task = mg_pipeline_task(operators->pipeline, "interval", NULL, NULL);
  (void)transfer(reach, task, (mg_range){0, reach->count}, false);
  mg_pipeline_submit(operators->pipeline, task);
  (void)mg_pipeline_fence(operators->pipeline);
}

static uint64_t chunk_count(const mg_grid_search *search) {
  return mg_divide_up(search->reach->count, (uint64_t)1 << search->changes.shift);
}

static mg_status write_changes(mg_task *task, uint32_t evaluator, mg_error *error) {
  (void)evaluator, (void)error;
  const mg_grid_search *search = task->owner;
  const mg_operators *operators = search->operators;
  const mg_reach *reach = search->reach;
  uint32_t shift = search->changes.shift;
  mg_range runs[MG_TASK_RANGES];
  size_t count = mg_merge_reads(operators->schedule->skips ? search->changes.chunks : NULL, NULL,
                                (mg_range){0, chunk_count(search)},
                                mg_disk_gap(&operators->plan->disk, sizeof(uint64_t) << shift),
                                runs, MG_COUNT(runs));
  size_t written = 0;
  for (size_t i = 0; i < count; i++)
    written +=
        transfer(reach, task, (mg_range){runs[i].first << shift, runs[i].end << shift}, true);
  task->traffic.skipped_unchanged =
      transfer(reach, NULL, (mg_range){0, reach->count}, true) - written;
  return MG_OK;
}

/* One task, so that a stop cannot fall between a value and its parent. */
static void write_back(mg_grid_search *search) {
  mg_pipeline *pipeline = search->operators->pipeline;
  if (is_hot(search) || mg_halted(search->operators->halt)) return;
  mg_pipeline_submit(pipeline, mg_pipeline_task(pipeline, "changes", write_changes, search));
  mg_pipeline_settle(pipeline);
}

/* ---- Intervals and rounds ---- */

/* Marks the cells that read what has changed here; with `all`, every cell that reads this interval.
 */
static void announce(mg_grid_search *search, uint64_t least, bool all) {
  const mg_cells *cells = &search->edges->cells;
  const mg_changes *changes = &search->changes;
  for (size_t c = 0; least != MG_NO_KEY && c < cells->count; c++) {
    const mg_grid_cell *cell = cells->all[c].stored;
    if (cell->source != search->target) continue;
    bool stale = cell->target == cell->source
                     ? search->stale[c]
                     : all || mg_bits_any(changes->chunks, cell->least_source >> changes->shift,
                                          (cell->greatest_source >> changes->shift) + 1ULL);
    if (!stale) continue;
    search->stale[c] = true;
    mg_lower_key(&search->intervals[cell->target].key, least);
  }
}

/* Returns the least of the interval's first values, if they have not been spread before. */
static uint64_t activate(const mg_grid_search *search) {
  const mg_reach *reach = search->reach;
  if (search->intervals[search->target].unread)
    return mg_relax_seed(search->operators, reach, search->relaxing.waiting).least;
  memset(reach->active, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  return MG_NO_KEY;
}

static void visit(mg_grid_search *search) {
  mg_changes *changes = &search->changes;
  mg_interval_work *interval = &search->intervals[search->target];
  load(search);
  mg_bits_fill(changes->chunks, 0, chunk_count(search), false);
  changes->least = MG_NO_KEY;
  uint64_t first = activate(search);
  changes->any = first != MG_NO_KEY;
  search->relaxing.floor = MG_MIN(interval->key, first);
  *interval = (mg_interval_work){.key = MG_NO_KEY, .visited = true};

  if (search->border)
    mg_border_pull(search->border, search->target, &search->relaxing, &search->sources);
  size_t diagonal = pull_column(search);
  if (diagonal != SIZE_MAX) pull_diagonal(search, diagonal);
  while (search->local && mg_local_search_round(search->local)) continue;
  write_back(search);
  announce(search, MG_MIN(first, changes->least), first != MG_NO_KEY);
  if (!search->local && changes->least != MG_NO_KEY)
    search->operators->active += search->reach->count;
}

static bool has_work(const mg_grid_search *search) {
  bool any = false;
  for (uint32_t i = 0; i < search->operators->plan->intervals; i++)
    any |= mg_interval_has_work(&search->intervals[i]);
  return any;
}

/* Visits each interval once at most. */
static void sweep(mg_grid_search *search) {
  const mg_operators *operators = search->operators;
  uint32_t count = operators->plan->intervals;
  for (uint32_t i = 0; i < count; i++) search->intervals[i].visited = false;
  while (mg_proceed(operators->halt)) {
    search->target = mg_next_interval(search->intervals, count, operators->schedule->skips);
    if (search->target == MG_NONE) break;
    visit(search);
  }
}

/* Without locality, most of what a rank would do toward its own fixpoint is undone by the others.
 */
static void sweep_and_exchange(mg_grid_search *search, bool first) {
  if (!mg_border_begin_round(search->border, first)) return;
  for (unsigned left = search->local ? SWEEPS_AN_EXCHANGE : 1; left--;) {
    sweep(search);
    if (!has_work(search)) break;
  }
  mg_border_end_round(search->border);
}

bool mg_grid_search_round(mg_grid_search *search, bool first) {
  mg_operators *operators = search->operators;
  search->pass = (mg_pass){.dispatcher = operators->dispatcher,
                           .table = &search->edges->table,
                           .name = "pull",
                           .work = mg_relax_cell,
                           .context = &search->relaxing,
                           .repeats = true};
  for (uint32_t i = 0; first && i < operators->plan->intervals; i++)
    search->intervals[i] = (mg_interval_work){.key = MG_NO_KEY, .unread = true};
  if (search->border)
    sweep_and_exchange(search, first);
  else
    sweep(search);
  mg_operator_note_cells(operators, search->edges->cells.count, 0);
  return has_work(search);
}
