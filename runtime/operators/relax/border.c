/* An interval of mirrors is to the grid as one of its own that has just been visited. */
#include "runtime/operators/relax/border.h"

#include "runtime/cluster/mirrors.h"

/* What an exchange has lowered in an interval of mirrors. */
typedef struct {
  uint64_t least;
  uint32_t first, last; /* offsets */
} fall;

struct mg_border {
  mg_operators *operators;
  const mg_relax_op *op;
  mg_edges *edges;
  mg_interval_work *intervals;
  const mg_cells *cells;
  bool *stale; /* for each cell */
  fall *falls;
  size_t fall_count;
  mg_vertex *mirrored; /* for parents in external mode: room for an interval of them */
};

mg_border *mg_border_open(const mg_relax_setup *setup, mg_edges *edges,
                          mg_interval_work *intervals) {
  static const mg_cells none;
  const char *what = "the frontier";
  const mg_plan *plan = setup->operators->plan;
  mg_border *border = mg_hold(setup->holdings, sizeof *border, what);
  if (!border) return NULL;
  const mg_cells *cells = edges->border ? &edges->border->cells : &none;
  size_t count = mg_divide_up(mg_mirror_count(edges->mirrors), 1ULL << plan->interval_shift);
  *border = (mg_border){.operators = setup->operators,
                        .op = setup->reach->op,
                        .edges = edges,
                        .intervals = intervals,
                        .cells = cells,
                        .stale = mg_hold(setup->holdings, cells->count * sizeof(bool), what),
                        .falls = mg_hold(setup->holdings, count * sizeof(fall), what),
                        .fall_count = count};
  if (border->op->parents && mg_is_external(plan))
    border->mirrored =
        mg_hold(setup->holdings, mg_interval_bytes(plan->interval_shift, sizeof(mg_vertex)), what);
  return border;
}

/* ---- Exchanges ---- */

static void note_falls(void *context, mg_range slots, const void *old, const void *now) {
  const mg_border *border = context;
  bool wide = mg_is_wide(border->op->rule);
  uint32_t shift = border->operators->plan->interval_shift;
  for (uint64_t slot = slots.first; slot < slots.end; slot++) {
    uint64_t key = mg_slot_key(now, wide, slot - slots.first);
    if (key >= (old ? mg_slot_key(old, wide, slot - slots.first) : mg_infinite_key(wide))) continue;
    fall *fallen = &border->falls[slot >> shift];
    uint32_t offset = (uint32_t)(slot & ((1ULL << shift) - 1));
    *fallen = (fall){.least = MG_MIN(fallen->least, key),
                     .first = MG_MIN(fallen->first, offset),
                     .last = MG_MAX(fallen->last, offset)};
  }
}

static bool exchange(mg_border *border, bool afresh) {
  mg_mirrors *mirrors = border->edges->mirrors;
  for (size_t i = 0; i < border->fall_count; i++)
    border->falls[i] = (fall){.least = MG_NO_KEY, .first = UINT32_MAX};
  if (!mg_exchange_begin(mirrors, &(mg_exchange){.source = &border->op->values->storage,
                                                 .afresh = afresh,
                                                 .changed = note_falls,
                                                 .context = border}))
    return false;
  mg_exchange_end(mirrors);
  for (size_t c = 0; c < border->cells->count; c++) {
    const mg_grid_cell *cell = border->cells->all[c].stored;
    const fall *fallen = &border->falls[cell->source];
    if (fallen->first > cell->greatest_source || fallen->last < cell->least_source) continue;
    border->stale[c] = true;
    mg_lower_key(&border->intervals[cell->target].key, fallen->least);
  }
  return !mg_halted(border->operators->halt);
}

/* Another relaxation over the same edges may have used the mirrors since the last round. */
bool mg_border_begin_round(mg_border *border, bool first) {
  bool current = !first && mg_last_exchange(border->edges->mirrors)->context == border;
  return current || exchange(border, true);
}

void mg_border_end_round(mg_border *border) { (void)exchange(border, false); }

/* ---- Cells ---- */

static const mg_vertex *vertices_of(const mg_border *border, const mg_run_cell *cell) {
  const mg_operators *operators = border->operators;
  const mg_storage *all = mg_mirror_vertices(border->edges->mirrors);
  uint64_t first = (uint64_t)cell->stored->source << operators->plan->interval_shift;
  if (!border->mirrored) return (const mg_vertex *)all->memory + first;
  mg_range used = mg_cell_sources(cell);
  mg_pipeline_drain(operators->pipeline);
  mg_partition_move(operators->partition, all, (first + used.first) * all->size,
                    border->mirrored + used.first, (used.end - used.first) * all->size, false);
  return border->mirrored;
}

void mg_border_pull(mg_border *border, uint32_t target, const mg_cell_relaxing *relaxing,
                    mg_interval_buffers *sources) {
  const mg_operators *operators = border->operators;
  if (!border->cells->count) return;
  mg_cell_relaxing with = *relaxing;
  with.cells = border->cells;
  mg_pass pass = {.dispatcher = operators->dispatcher,
                  .table = &border->edges->border->table,
                  .name = "pull",
                  .work = mg_relax_cell,
                  .context = &with,
                  .repeats = true};
  const mg_storage *values = &mg_mirror_values(border->edges->mirrors)->storage;
  mg_range column = mg_cells_of_column(border->cells, target);
  for (size_t c = column.first; c < column.end && mg_proceed(operators->halt); c++) {
    mg_run_cell *cell = &border->cells->all[c];
    bool has_work = border->stale[c] || !operators->schedule->skips;
    border->stale[c] = false;
    if (has_work) {
      cell->mirrored = border->op->parents ? vertices_of(border, cell) : NULL;
      cell->source =
          mg_fetch_interval(sources, values, cell->stored->source, mg_cell_sources(cell));
    }
    mg_pass_take_turns(&pass, cell->extents, has_work);
  }
  mg_pipeline_settle(operators->pipeline);
}
