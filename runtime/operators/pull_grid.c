/* The pull operator with values on disk: M-Flash's bimodal processing.
 *
 * One target interval at a time has its accumulators in memory, and its column of cells goes by in
 * zigzag order. A dense cell reads its source interval. A sparse one reads its messages as if they
 * were a short interval, so one kernel serves both. Edges are never written.
 *
 * In place, on a graph with locality, most edges are in the diagonal cell. That then comes last,
 * with the interval's own values held in memory, and is swept as if it were the whole graph.
 *
 * Across ranks, the border is a second grid, whose sources are the mirrors. The exchange runs while
 * the first column's own cells do, and each cell of the border waits only for its own mirrors. */
#include "runtime/operators/pull_grid.h"

#include "runtime/cluster/mirrors.h"
#include "runtime/operators/scatter.h"
#include "sched/order.h"

typedef struct grid_pull {
  mg_pulling *pull;
  mg_operators *operators;
  const mg_cells *cells;
  mg_interval_buffers *sources;
  bool sweeps;
  /* For the values of even and of odd targets: one is read or written while the other is swept. */
  uint8_t *held[2];
  uint64_t written[2]; /* the epoch in which each was last written back */
  uint64_t dense, sparse;
  mg_mirrors *mirrors;      /* NULL on one rank */
  struct grid_pull *border; /* NULL if there are none */
} grid_pull;

static bool is_swept(const grid_pull *grid, const mg_grid_cell *cell) {
  return grid->sweeps && cell->source == cell->target;
}

static mg_held_values held_for(const grid_pull *grid, uint32_t target) {
  const mg_plan *plan = grid->operators->plan;
  mg_vertex first = target << plan->interval_shift;
  return (mg_held_values){.first = first,
                          .memory = first < plan->hot ? NULL : grid->held[target % 2]};
}

static uint8_t *accumulator_of(const grid_pull *grid, uint64_t vertex) {
  uint64_t offset = vertex % ((uint64_t)1 << grid->operators->plan->interval_shift);
  return grid->pull->mapping.accumulators + offset * grid->pull->op->accumulator_size;
}

/* ---- Extents ---- */

/* The extents of a swept cell divide its interval among them, but for the seams. */
static mg_range owned_by(const grid_pull *grid, const mg_run_cell *cell, const mg_extent *extent) {
  mg_range owned = mg_interval(grid->operators->plan, cell->stored->target);
  uint32_t number = mg_extent_number(extent);
  if (number > cell->extents.first) owned.first = extent[-1].last_row + 1ULL;
  if (number + 1 < cell->extents.end) owned.end = (uint64_t)extent->last_row + !extent->unfinished;
  return (mg_range){owned.first, MG_MAX(owned.first, owned.end)};
}

static mg_status pull_extent(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                             mg_error *error) {
  (void)task;
  const grid_pull *grid = context;
  mg_evaluator *evaluator = grid->operators->evaluators[index];
  const mg_run_cell *cell = &grid->cells->all[extent->cell];
  mg_held_values held = held_for(grid, cell->stored->target);
  if (!is_swept(grid, cell->stored))
    return mg_pull_gather(grid->pull, evaluator, extent, cell->source, held.first,
                          grid->pull->mapping.accumulators, error);
  mg_pull_targets targets = {
      .vertices = owned_by(grid, cell, extent), .source = cell->source, .held = held};
  targets.accumulators = accumulator_of(grid, targets.vertices.first);
  return mg_pull_finish(grid->pull, evaluator, extent, targets, error);
}

/* No evaluator of this cell writes a seam's accumulator, and the next cell is still fenced off. */
static void gather_seams(void *context, const mg_extent *extent) {
  const grid_pull *grid = context;
  const mg_pull_op *op = grid->pull->op;
  const uint8_t *seams = mg_seams_of(grid->pull, extent);
  if (extent->continued) op->gather(op->context, accumulator_of(grid, extent->first_row), seams);
  if (extent->unfinished)
    op->gather(op->context, accumulator_of(grid, extent->last_row), seams + op->accumulator_size);
}

/* ---- The swept cell ---- */

/* Adds the requests that read the held values, or that write those that may have changed. */
static void transfer_held(const grid_pull *grid, mg_task *task, uint32_t target, bool write) {
  const mg_mapping *mapping = &grid->pull->mapping;
  mg_held_values held = held_for(grid, target);
  uint64_t count = mg_interval(grid->operators->plan, target).end - held.first;
  for (size_t k = 0; held.memory && k < mapping->use_count; k++) {
    const mg_storage *storage = &mapping->uses[k].array->storage;
    if (mapping->uses[k].access & (write ? MG_WRITE : MG_READ))
      mg_task_transfer(task, storage->file, held.memory, mg_storage_offset(storage, held.first),
                       mg_round_up(count * storage->size, MG_PAGE), write);
    held.memory += mg_held_bytes(mapping, k);
  }
}

static void load_held(const grid_pull *grid, uint32_t target) {
  mg_pipeline *pipeline = grid->operators->pipeline;
  if (!held_for(grid, target).memory) return;
  mg_pipeline_await(pipeline, grid->written[target % 2]);
  mg_task *task = mg_pipeline_task(pipeline, "interval", NULL, NULL);
  transfer_held(grid, task, target, false);
  mg_pipeline_submit(pipeline, task);
}

static const void *held_source(const grid_pull *grid, uint32_t target) {
  const mg_mapping *mapping = &grid->pull->mapping;
  const mg_storage *source = &mapping->in_place->storage;
  mg_held_values held = held_for(grid, target);
  if (!held.memory) return source->memory + held.first * source->size;
  for (size_t k = 0; mapping->uses[k].array != mapping->in_place; k++)
    held.memory += mg_held_bytes(mapping, k);
  return held.memory;
}

static mg_status end_sweep(mg_task *task, uint32_t index, mg_error *error) {
  (void)error;
  const grid_pull *grid = task->owner;
  const mg_run_cell *cell = task->subject;
  const mg_mapping *mapping = &grid->pull->mapping;
  uint32_t target = cell->stored->target;
  for (uint64_t i = cell->extents.first; i < cell->extents.end; i++) {
    const mg_extent *extent = &grid->pull->pass.table->extents[i];
    if (!extent->continued || (extent->unfinished && extent->first_row == extent->last_row))
      continue;
    uint8_t *total = accumulator_of(grid, extent->first_row);
    mg_mapping_apply(mapping, grid->operators->evaluators[index], held_for(grid, target),
                     (mg_range){extent->first_row, extent->first_row + 1ULL}, total);
    mg_mapping_reset(mapping, total, 1);
  }
  return MG_OK;
}

static mg_status write_held(mg_task *task, uint32_t index, mg_error *error) {
  (void)index, (void)error;
  transfer_held(task->owner, task, (uint32_t)task->first, true);
  return MG_OK;
}

/* The write is in the epoch after the seams, so that the next column's cells overlap it. */
static void sweep_cell(grid_pull *grid, mg_run_cell *cell) {
  mg_pipeline *pipeline = grid->operators->pipeline;
  uint32_t target = cell->stored->target;
  cell->source = held_source(grid, target);
  (void)mg_pipeline_fence(pipeline);
  mg_pass_take_turns(&grid->pull->pass, cell->extents, true);
  grid->dense++;
  (void)mg_pipeline_fence(pipeline);
  mg_task *task = mg_pipeline_task(pipeline, "apply", end_sweep, grid);
  task->subject = cell;
  mg_pipeline_submit(pipeline, task);
  grid->written[target % 2] = mg_pipeline_fence(pipeline) + 1;
  task = mg_pipeline_task(pipeline, "changes", write_held, grid);
  task->first = target;
  mg_pipeline_submit(pipeline, task);
}

/* ---- Columns ---- */

static void take_cell(grid_pull *grid, mg_run_cell *cell) {
  const mg_storage *source = &grid->pull->op->source->storage;
  bool active = cell->stored->mirrors ? cell->has_messages
                                      : mg_has_active_source(grid->pull, cell->stored->source);
  if (active && cell->stored->mirrors)
    cell->source =
        mg_fetch_bytes(grid->sources, &grid->cells->messages, cell->first_message * source->size,
                       (mg_range){0, cell->stored->mirrors * source->size});
  else if (active)
    cell->source =
        mg_fetch_interval(grid->sources, source, cell->stored->source, mg_cell_sources(cell));
  mg_pass_take_turns(&grid->pull->pass, cell->extents, active);
  *(cell->stored->mirrors ? &grid->sparse : &grid->dense) += active;
}

static mg_status await_mirrors(mg_task *task, uint32_t discharger, mg_error *error) {
  (void)discharger, (void)error;
  mg_exchange_await(task->owner, (mg_range){task->first, task->first + task->count});
  return MG_OK;
}

/* A discharger does the waiting, so that the loaders read ahead meanwhile. The fence that follows
 * holds the evaluators back. */
static void hold_for_mirrors(const grid_pull *grid, mg_range slots) {
  mg_pipeline *pipeline = grid->operators->pipeline;
  (void)mg_pipeline_fence(pipeline);
  mg_task *task = mg_pipeline_task(pipeline, "mirrors", NULL, grid->mirrors);
  task->discharge = await_mirrors;
  task->first = slots.first;
  task->count = slots.end - slots.first;
  mg_pipeline_submit(pipeline, task);
}

static mg_range mirrors_of(const grid_pull *grid, const mg_run_cell *cell) {
  uint64_t first = (uint64_t)cell->stored->source << grid->operators->plan->interval_shift;
  return (mg_range){first + cell->stored->least_source, first + cell->stored->greatest_source + 1};
}

/* The scheduler itself must wait where it reads mirrors from disk, or looks for zeros among them.
 */
static void take_border(const grid_pull *grid, uint32_t target) {
  grid_pull *border = grid->border;
  bool at_once = mg_is_external(grid->operators->plan) || grid->pull->op->flags & MG_SKIP_ZEROS;
  if (at_once && !target) {
    mg_pipeline_drain(grid->operators->pipeline);
    mg_exchange_end(grid->mirrors);
    mg_pull_scatter(border->pull, border->sources);
  }
  mg_range column = mg_cells_of_column(border->cells, target);
  mg_run_cell *cells = border->cells->all + column.first;
  size_t count = column.end - column.first;
  size_t first = 0;
  while (first < count && mirrors_of(grid, &cells[first]).first < mg_first_to_arrive(grid->mirrors))
    first++;
  for (size_t step = 0; step < count && mg_proceed(grid->operators->halt); step++) {
    mg_run_cell *cell = &cells[(first + step) % count];
    if (!at_once) hold_for_mirrors(grid, mirrors_of(grid, cell));
    take_cell(border, cell);
  }
}

static void take_column(grid_pull *grid, uint32_t target) {
  const mg_operators *operators = grid->operators;
  mg_range column = mg_cells_of_column(grid->cells, target);
  size_t count = column.end - column.first;
  mg_run_cell *swept = NULL;
  for (size_t c = column.first; c < column.end; c++)
    if (is_swept(grid, grid->cells->all[c].stored)) swept = &grid->cells->all[c];
  /* The interval's own sources are not changed before its sweep, so this holds until then. */
  if (swept && !mg_has_active_source(grid->pull, target)) swept = NULL;
  if (swept) load_held(grid, target);
  for (size_t step = 0; step < count && mg_proceed(operators->halt); step++) {
    mg_run_cell *cell = &grid->cells->all[column.first + mg_cell_in_turn(target, step, count)];
    if (cell != swept) take_cell(grid, cell);
  }
  if (grid->border) take_border(grid, target);
  /* What is being sent must not change. */
  if (grid->mirrors && grid->pull->mapping.in_place && !target)
    hold_for_mirrors(grid, MG_WHOLE_EXCHANGE);
  if (swept) {
    sweep_cell(grid, swept);
    return;
  }
  mg_range vertices = mg_interval(operators->plan, target);
  (void)mg_pipeline_fence(operators->pipeline);
  mg_mapping_submit(&grid->pull->mapping, (mg_vertex)vertices.first, vertices.end);
}

/* After the two source intervals come the accumulators, and then the held values. */
static void lay_out(grid_pull *grid) {
  mg_mapping *mapping = &grid->pull->mapping;
  const mg_plan *plan = grid->operators->plan;
  *grid->sources = mg_operator_intervals(grid->operators, grid->pull->op->source->storage.size,
                                         &mapping->accumulators);
  mg_mapping_reset(mapping, mapping->accumulators, mg_interval(plan, 0).end);
  if (!grid->sweeps || !mg_is_external(plan)) return;
  grid->held[0] = grid->held[1] =
      mapping->accumulators +
      mg_interval_bytes(plan->interval_shift, mg_round_up(mapping->accumulator_size, 4));
  for (size_t k = 0; k < mapping->use_count; k++) grid->held[1] += mg_held_bytes(mapping, k);
}

static void set_pass(grid_pull *grid) {
  mg_pass *pass = &grid->pull->pass;
  pass->table = &grid->pull->op->edges->table;
  pass->context = grid;
  pass->work = pull_extent;
  pass->retired = gather_seams;
  pass->decodes = !mg_is_external(grid->operators->plan) && pass->table->set;
  if (pass->decodes) mg_cache_offer_decoding(pass->dispatcher->cache, pass->table, pass->repeats);
}

static void take_columns(grid_pull *grid) {
  mg_operators *operators = grid->operators;
  mg_pull_scatter(grid->pull, grid->sources);
  for (uint32_t target = 0; target < operators->plan->intervals; target++)
    take_column(grid, target);
  mg_pipeline_settle(operators->pipeline);
  uint64_t dense = grid->dense + (grid->border ? grid->border->dense : 0);
  uint64_t sparse = grid->sparse + (grid->border ? grid->border->sparse : 0);
  mg_operator_note_cells(operators, dense, sparse);
  if (grid->border) grid->pull->pass.seconds += grid->border->pull->pass.seconds;
  if (grid->dense + grid->sparse == grid->cells->count) mg_pass_review_cache(&grid->pull->pass);
}

/* The border is the same pull into the same accumulators, with other edges and another source. */
static void take_columns_with_border(grid_pull *grid) {
  mg_operators *operators = grid->operators;
  mg_pull_op op = *grid->pull->op;
  op.edges = op.edges->border;
  op.source = mg_mirror_values(grid->mirrors);
  mg_pulling pull = {.op = &op, .mapping = grid->pull->mapping, .pass = grid->pull->pass};
  grid_pull border = {
      .pull = &pull, .operators = operators, .cells = &op.edges->cells, .sources = grid->sources};
  set_pass(&border);
  if (!mg_pull_take_seams(&pull)) return;
  grid->border = &border;
  take_columns(grid);
  grid->border = NULL;
  mg_pull_give_seams(&pull);
}

void mg_pull_grid(mg_pulling *pull) {
  mg_operators *operators = pull->mapping.operators;
  mg_edges *edges = pull->op->edges;
  mg_interval_buffers sources;
  grid_pull grid = {.pull = pull,
                    .operators = operators,
                    .cells = &edges->cells,
                    .sources = &sources,
                    .sweeps = pull->mapping.in_place && operators->plan->holds_targets,
                    .mirrors = edges->mirrors};
  if (grid.mirrors &&
      !mg_exchange_begin(grid.mirrors, &(mg_exchange){.source = &pull->op->source->storage}))
    return;
  if (operators->plan->intervals) {
    set_pass(&grid);
    lay_out(&grid);
    (edges->border ? take_columns_with_border : take_columns)(&grid);
  }
  if (grid.mirrors) mg_exchange_end(grid.mirrors);
}
