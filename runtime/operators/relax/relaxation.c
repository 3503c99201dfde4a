/* Declares a relaxation, and chooses the form of each round.
 *
 *   levels.c   a breadth-first search, for as long as it is shallow
 *   steps.c    rounds over any frontier, by push or pull
 *   local.c    the nearest extents first: graphs with locality
 *   grid.c     values on disk, or on several ranks
 *   depths.c   the depths on disk of a search by levels, whose bitmaps are in memory */
#include "runtime/operators/relax/relaxation.h"

#include "runtime/operators/relax/depths.h"
#include "runtime/operators/relax/grid.h"
#include "runtime/operators/relax/levels.h"
#include "runtime/operators/relax/seed.h"
#include "runtime/operators/relax/steps.h"

typedef enum {
  BY_LEVELS, /* the frontier is all at one depth */
  BY_STEPS,
  BY_VISITS
} form;

struct mg_relaxation {
  mg_relaxation *next;
  mg_relax_op op;
  mg_relax_setup setup;
  mg_edges *grid_edges; /* NULL if it goes by levels even with its values on disk */
  mg_reach reach;

  /* The forms that it may take; the others are NULL. */
  mg_levels *levels;
  mg_steps *steps;
  mg_local_search *local;
  mg_grid_search *grid;
  mg_depths depths;

  bool under_way; /* the last round asked for another */
  form form;
  uint64_t *frontier; /* of levels and steps */
  uint64_t rounds;
};

/* ---- Declaring ---- */

/* Three bitmaps, and the index of both directions. */
static size_t bitmap_search_bytes(const mg_store *store) {
  uint64_t blocks = store->out->blocks + (store->facts.directed ? store->in->blocks : 0);
  return 3 * (store->facts.vertices / 8 + MG_PAGE) + (blocks + 512) * (sizeof(mg_block_entry) + 1);
}

static bool keeps_bitmaps(const mg_relax_op *op, const mg_relax_declaring *with) {
  return !with->shared && op->rule == MG_OFFER_HOP && !op->parents && op->direction != MG_SIMPLE &&
         mg_keeps_bitmaps(with->schedule, bitmap_search_bytes(with->store),
                          mg_budget_room(with->holdings->budget));
}

static mg_status declare_edges(mg_relaxation *relaxation, const mg_relax_declaring *with,
                               mg_error *error) {
  const mg_relax_op *op = &relaxation->op;
  bool local = mg_relaxes_locally(with->schedule);
  bool bitmaps = keeps_bitmaps(op, with);
  mg_edges_declaration along = {.direction = op->direction,
                                .flags = mg_is_wide(op->rule) ? MG_WEIGHTS : 0,
                                .use = local || bitmaps ? MG_READ_ALWAYS : MG_READ_IN_MEMORY,
                                .indexed = bitmaps,
                                .spanned = local};
  MG_TRY(mg_edges_declare(with->catalogue, along, &relaxation->setup.push, error));
  mg_edges_declaration against = {.direction = op->direction == MG_SIMPLE ? MG_SIMPLE
                                                                          : MG_IN - op->direction,
                                  .flags = along.flags,
                                  .use = bitmaps ? MG_READ_ALWAYS : MG_READ_IN_MEMORY,
                                  .indexed = bitmaps};
  if (mg_may_pull(with->schedule, op->rule))
    MG_TRY(mg_edges_declare(with->catalogue, against, &relaxation->setup.pull, error));
  if (bitmaps) return MG_OK;
  against.use = MG_READ_ON_DISK;
  against.source_size = op->values->storage.size;
  against.layout = local ? MG_AS_OFF_DIAGONAL : MG_AS_DENSE_GRID;
  return mg_edges_declare(with->catalogue, against, &relaxation->grid_edges, error);
}

static void add_needs(const mg_relaxation *relaxation, const mg_relax_declaring *with) {
  const mg_relax_op *op = &relaxation->op;
  mg_needs *needs = with->needs;
  bool local = mg_relaxes_locally(with->schedule);
  size_t vertices = with->shared ? 0 : with->store->facts.vertices;
  size_t size = op->values->storage.size;
  size_t bitmaps = local && !relaxation->setup.pull ? 1 : 3;
  needs->spans |= local;
  needs->resident_bytes += bitmaps * (vertices / 8 + MG_PAGE);
  if (mg_steps_need_snapshot(with->schedule, op->rule))
    needs->resident_bytes += vertices * size + MG_PAGE;
  if (!relaxation->grid_edges) {
    needs->external_bytes += bitmap_search_bytes(with->store);
    return;
  }
  needs->interval_extra++; /* the bits of an interval */
  if (with->shared && op->parents) needs->interval_extra += sizeof(mg_vertex); /* its mirrors */
  needs->source_size = MG_MAX(needs->source_size, size);
  needs->interval_size =
      MG_MAX(needs->interval_size, 3 * size + (op->parents ? sizeof(mg_vertex) : 0));
}

static uint64_t limit_of(const mg_relax_op *op) {
  if (!op->limited) return MG_NO_KEY;
  return mg_is_wide(op->rule) ? mg_key_of_real(op->limit + 0.0)
                              : (uint64_t)MG_MIN(op->limit, MG_NONE);
}

mg_relaxation *mg_relaxation_declare(const mg_relax_op *op, const mg_relax_declaring *with,
                                     mg_relaxation **list) {
  mg_relaxation *made = mg_hold(with->holdings, sizeof *made, "a relaxation");
  if (!made) return NULL;
  *made = (mg_relaxation){.next = *list,
                          .op = *op,
                          .setup = {.holdings = with->holdings, .reach = &made->reach},
                          .reach = {.op = &made->op, .limit = limit_of(op)}};
  /* A self-loop lowers nothing, so an undirected store needs no view. */
  if (op->direction == MG_SIMPLE && !with->store->facts.directed) made->op.direction = MG_OUT;
  mg_error error;
  if (!mg_halt_check(with->holdings->halt, declare_edges(made, with, &error), &error)) return NULL;
  add_needs(made, with);
  return *list = made;
}

static void start(mg_relaxation *relaxation, mg_operators *operators) {
  mg_relax_setup *setup = &relaxation->setup;
  const mg_plan *plan = operators->plan;
  mg_reach *reach = &relaxation->reach;
  setup->operators = operators;
  reach->origin = plan->share.first;
  bool by_grid = mg_has_intervals(plan) && relaxation->grid_edges;
  reach->count = by_grid ? (uint32_t)mg_interval(plan, 0).end : plan->vertices;
  reach->active = mg_hold_bits(setup->holdings, reach->count);
  reach->locks = mg_hold(setup->holdings, MG_PARENT_LOCKS * sizeof(atomic_bool), "the frontier");
  if (mg_relaxes_locally(operators->schedule)) relaxation->local = mg_local_search_open(setup);
  if (by_grid) {
    relaxation->grid = mg_grid_search_open(setup, relaxation->grid_edges, relaxation->local);
  } else if (!relaxation->local || setup->pull) {
    relaxation->frontier = mg_hold_bits(setup->holdings, reach->count);
    relaxation->steps = mg_steps_open(setup);
    if (setup->pull && relaxation->op.rule == MG_OFFER_HOP)
      relaxation->levels = mg_levels_open(setup);
  }
}

void mg_relaxations_start(mg_relaxation *list, mg_operators *operators) {
  for (; list && !mg_halted(operators->halt); list = list->next) start(list, operators);
}

/* ---- A round with the values in memory ---- */

static const mg_waiting *waiting_of(const mg_relaxation *relaxation) {
  return mg_local_search_waiting(relaxation->local);
}

/* From here on the frontier is not one level, and reentry runs ahead of it. */
static void go_deep(mg_relaxation *relaxation) {
  const mg_reach *reach = &relaxation->reach;
  bool wide = mg_is_wide(relaxation->op.rule);
  relaxation->form = relaxation->local ? BY_VISITS : BY_STEPS;
  if (!relaxation->local) return;
  for (uint64_t v = 0; (v = mg_bits_find(reach->active, v, reach->count, true)) < reach->count; v++)
    mg_waiting_add(waiting_of(relaxation), (uint32_t)v, mg_slot_key(reach->values, wide, v));
}

static void begin_search(mg_relaxation *relaxation) {
  const mg_operators *operators = relaxation->setup.operators;
  relaxation->rounds = 0;
  if (!relaxation->steps) {
    relaxation->form = BY_VISITS;
    (void)mg_relax_seed(operators, &relaxation->reach, waiting_of(relaxation));
    return;
  }
  mg_seed_keys keys = mg_relax_seed(operators, &relaxation->reach, NULL);
  bool one_level = relaxation->op.rule == MG_OFFER_HOP && keys.least == keys.greatest;
  relaxation->form = one_level ? BY_LEVELS : BY_STEPS;
  if (one_level && relaxation->levels) mg_levels_restart(relaxation->levels, (uint32_t)keys.least);
}

/* The active vertices become the frontier, and those that it lowers are the next. */
static bool spread_frontier(mg_relaxation *relaxation) {
  mg_operators *operators = relaxation->setup.operators;
  mg_reach *reach = &relaxation->reach;
  uint64_t *frontier = reach->active;
  reach->active = memset(relaxation->frontier, 0, mg_bits_words(reach->count) * sizeof(uint64_t));
  relaxation->frontier = frontier;
  uint64_t count = operators->active = mg_bits_count(frontier, 0, reach->count);
  if (relaxation->form == BY_LEVELS && relaxation->levels)
    mg_levels_spread(relaxation->levels, frontier, count);
  else
    mg_steps_spread(relaxation->steps, frontier, count,
                    relaxation->form == BY_STEPS && operators->schedule->reenters);
  return mg_bits_any(reach->active, 0, reach->count);
}

static bool relax_in_memory(mg_relaxation *relaxation) {
  const mg_relax_op *op = &relaxation->op;
  relaxation->reach.values = op->values->storage.memory;
  relaxation->reach.parents = op->parents ? (mg_vertex *)op->parents->storage.memory : NULL;
  if (!relaxation->under_way) begin_search(relaxation);
  bool deep = mg_search_is_deep(relaxation->setup.operators->schedule, relaxation->rounds++);
  if (deep && relaxation->form != BY_VISITS) go_deep(relaxation);
  if (relaxation->form == BY_VISITS) return mg_local_search_round(relaxation->local);
  return (deep && mg_steps_cascade(relaxation->steps)) || spread_frontier(relaxation);
}

/* ---- A round with the values on disk ---- */

/* The levels see only bitmaps, and the depths follow them after each. */
static bool relax_by_bitmaps(mg_relaxation *relaxation) {
  mg_depths *depths = &relaxation->depths;
  if (!relaxation->under_way) {
    *depths = (mg_depths){.operators = relaxation->setup.operators, .reach = &relaxation->reach};
    if (!mg_depths_begin(depths)) return false;
    mg_levels_restart(relaxation->levels, depths->depth);
    relaxation->form = BY_LEVELS;
  }
  return mg_depths_advance(depths, spread_frontier(relaxation));
}

static bool relax(mg_relaxation *relaxation) {
  if (relaxation->grid) return mg_grid_search_round(relaxation->grid, !relaxation->under_way);
  return mg_is_external(relaxation->setup.operators->plan) ? relax_by_bitmaps(relaxation)
                                                           : relax_in_memory(relaxation);
}

bool mg_operator_relax(mg_relaxation *relaxation) {
  mg_operators *operators = relaxation->setup.operators;
  if (!mg_operator_begin(operators, 0)) return false;
  /* Values that are part way down are as good a start as any, so a stop can save them. */
  mg_array_will_improve(relaxation->op.values);
  if (relaxation->op.parents) mg_array_will_improve(relaxation->op.parents);
  relaxation->under_way = relax(relaxation);
  if (!mg_operator_end(operators, NULL, 0)) return false;
  return mg_partition_any(operators->partition, "a relaxation", &relaxation->under_way) &&
         relaxation->under_way;
}
