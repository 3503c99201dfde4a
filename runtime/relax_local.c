/* Relaxation on a graph with locality: MiniGraph's PEval and IncEval, with CLIP's reentry.
 *
 * Each extent has a key, the least value waiting in it. The few nearest extents are visited, and
 * each spreads toward its own fixpoint, waking others across its border. The next are chosen and
 * read meanwhile. Spreading stops at a horizon, since what lies far ahead will probably be lowered
 * again from outside. A near horizon wastes less work and a far one needs fewer visits, so it
 * follows what a visit costs on this disk. */
#include <math.h>

#include "runtime/relax.h"

#define WAVES 16 /* choices of extents in a round, which ends with the pipeline empty */
/* The aim for reading and decoding, as a share of the time spent spreading. */
#define MOST_OVERHEAD 0.5
#define LEAST_OVERHEAD 0.25

void mg_relax_wake(const mg_relaxation *relaxation, uint32_t slot, uint64_t key) {
  const mg_edges *edges = relaxation->push;
  mg_vertex vertex = relaxation->reach.first + slot;
  /* A visit resets the key and then takes the bits. In the one order of these operations it either
   * finds this bit, or leaves the key for us to lower. */
  __atomic_fetch_or(&relaxation->reach.active[slot >> 6], UINT64_C(1) << (slot & 63),
                    __ATOMIC_SEQ_CST);
  uint32_t low = 0;
  for (uint32_t high = edges->extent_count; low < high;) {
    uint32_t middle = low + (high - low) / 2;
    if (edges->extents[middle].last_row < vertex)
      low = middle + 1;
    else
      high = middle;
  }
  for (; low < edges->extent_count && edges->extents[low].first_row <= vertex; low++)
    mg_lower_key(&relaxation->keys[low], key);
}

static double value_of(const mg_relaxation *relaxation, uint64_t key) {
  return mg_is_wide(relaxation->op.rule) ? mg_real_of_key(key) : (double)key;
}

/* Labels are not distances, and have no horizon. */
static uint64_t horizon_from(const mg_relaxation *relaxation, uint64_t nearest) {
  if (relaxation->width == 0 || relaxation->op.rule == MG_OFFER_SAME) return MG_NO_KEY - 1;
  double horizon = value_of(relaxation, nearest) + relaxation->width;
  return mg_is_wide(relaxation->op.rule) ? mg_key_of_real(horizon)
                                         : (uint64_t)fmin(horizon, MG_NONE);
}

/* One round's visits. */
typedef struct {
  mg_relaxation *relaxation;
  mg_pass pass;
  mg_visiting visiting;
  /* Since the width was last adapted. */
  uint64_t nearest;
  double reading;
  uint32_t retired;
} touring;

/* Evaluators may be lowering it, which a later choice will see. */
static uint64_t key_of(const mg_relaxation *relaxation, uint32_t extent) {
  return __atomic_load_n(&relaxation->keys[extent], __ATOMIC_RELAXED);
}

/* Lists at most `most` extents that are not under way, by ascending key. Returns their number, and
 * the least key of any extent. */
static uint32_t choose_nearest(const mg_relaxation *relaxation, uint32_t most, uint64_t *nearest) {
  mg_waiting *chosen = relaxation->chosen;
  uint32_t count = 0;
  *nearest = MG_NO_KEY;
  for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
    mg_waiting next = {key_of(relaxation, i), &relaxation->push->extents[i]};
    *nearest = MG_MIN(*nearest, next.key);
    if (next.key == MG_NO_KEY || (count == most && next.key >= chosen[count - 1].key) ||
        next.extent->under_way)
      continue;
    uint32_t at = count < most ? count++ : count - 1;
    for (; at && chosen[at - 1].key > next.key; at--) chosen[at] = chosen[at - 1];
    chosen[at] = next;
  }
  return count;
}

static bool within_reach(const mg_reach *reach, const mg_extent *extent) {
  return extent->last_row >= reach->first &&
         extent->first_row < (uint64_t)reach->first + reach->count;
}

/* Shortcut A. */
static void pass_over_converged(const mg_relaxation *relaxation) {
  mg_run *run = relaxation->run;
  for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
    mg_extent *extent = &relaxation->push->extents[i];
    if (key_of(relaxation, i) != MG_NO_KEY || extent->under_way ||
        !within_reach(&relaxation->reach, extent))
      continue;
    run->stats.traffic.skipped_converged += mg_extent_bytes(extent);
    mg_pipeline_move(run->pipeline, &extent->state, MG_EVENT_PASS_OVER);
  }
}

static void submit(touring *tour, mg_extent *extent) {
  /* The first read of each is owed whatever the horizon. */
  if (extent->visits && !extent->memory && !extent->packed)
    tour->reading += mg_disk_time(&tour->relaxation->run->disk, mg_extent_bytes(extent), 1);
  mg_pass_submit(&tour->pass, extent);
}

static void adapt(touring *tour) {
  mg_relaxation *relaxation = tour->relaxation;
  mg_visiting *visiting = &tour->visiting;
  if (tour->retired == tour->pass.retired) return;
  uint64_t furthest = ~__atomic_exchange_n(&visiting->furthest, MG_NO_KEY, __ATOMIC_RELAXED);
  double covered =
      value_of(relaxation, MG_MAX(tour->nearest, furthest)) - value_of(relaxation, tour->nearest);
  double decoding = (double)atomic_exchange(&visiting->decoding, 0) * 1e-9;
  double spreading = (double)atomic_exchange(&visiting->spreading, 0) * 1e-9;
  double overhead = (tour->reading + decoding) / (spreading + 1e-9);
  /* A width under one hop covers nothing, and must be able to grow. */
  bool binding = covered > relaxation->width / 2 || covered == 0;
  if (relaxation->width == 0)
    relaxation->width = covered / 2;
  else if (overhead > MOST_OVERHEAD && binding)
    relaxation->width *= 1.25;
  else if (overhead < LEAST_OVERHEAD)
    relaxation->width /= 1.25;
  tour->reading = 0;
  tour->retired = tour->pass.retired;
}

/* Keeps the pipeline supplied with the nearest extents, choosing more whenever half are done. */
static void visit_nearest(touring *tour) {
  mg_relaxation *relaxation = tour->relaxation;
  mg_run *run = relaxation->run;
  mg_pass *pass = &tour->pass;
  uint32_t most = MG_VISITS_PER_EVALUATOR * run->plan.evaluators;
  for (uint32_t wave = 0; wave < WAVES && mg_running(run); wave++) {
    uint64_t nearest;
    uint32_t count = choose_nearest(relaxation, most - (pass->submitted - pass->retired), &nearest);
    if (count) {
      pass_over_converged(relaxation);
      if (pass->retired - tour->retired >= most) adapt(tour);
      if (pass->retired == tour->retired) tour->nearest = nearest;
      uint64_t horizon = horizon_from(relaxation, nearest);
      tour->visiting.horizon = horizon;
      for (uint32_t i = 0; i < count && relaxation->chosen[i].key <= horizon; i++)
        submit(tour, relaxation->chosen[i].extent);
    }
    /* A round that only measures the width has no horizon, and so is kept short. */
    if (pass->submitted == pass->retired || relaxation->width == 0) return;
    do mg_pipeline_retire_one(run->pipeline);
    while (pass->submitted - pass->retired > most / 2);
  }
}

/* One visit to each extent, in the store's order: what is left with a mechanism off. */
static void visit_all(touring *tour, bool by_priority, bool skips) {
  const mg_relaxation *relaxation = tour->relaxation;
  if (!choose_nearest(relaxation, 1, &tour->nearest)) return;
  if (skips) pass_over_converged(relaxation);
  tour->visiting.horizon = by_priority ? horizon_from(relaxation, tour->nearest) : MG_NO_KEY - 1;
  for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
    mg_extent *extent = &relaxation->push->extents[i];
    if (within_reach(&relaxation->reach, extent) && (!skips || extent->state != MG_STATE_CONVERGED))
      submit(tour, extent);
  }
}

/* Wakes the extents that have a key, and returns whether any shard is not converged. */
static bool wake_waiting(const mg_relaxation *relaxation) {
  mg_pipeline *pipeline = relaxation->run->pipeline;
  for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
    mg_state *state = &relaxation->push->extents[i].state;
    if (relaxation->keys[i] != MG_NO_KEY && *state == MG_STATE_CONVERGED)
      mg_pipeline_move(pipeline, state, MG_EVENT_WAKE);
  }
  return !mg_census_quiet(mg_pipeline_census(pipeline));
}

bool mg_relax_local(mg_relaxation *relaxation) {
  mg_run *run = relaxation->run;
  touring tour = {relaxation,
                  {relaxation->push, "visit", mg_relax_visit, &tour.visiting,
                   .repeats = run->plan.device == MG_DEVICE_HDD},
                  {relaxation, .furthest = MG_NO_KEY}};
  if (!wake_waiting(relaxation)) return false;
  bool by_priority = !mg_experiment(run->env, "no-priority");
  bool skips = run->skips && !mg_experiment(run->env, "no-converged");
  if (by_priority && skips)
    visit_nearest(&tour);
  else
    visit_all(&tour, by_priority, skips);
  mg_pipeline_drain(run->pipeline);
  run->active += tour.visiting.seeds;
  adapt(&tour);
  return mg_running(run) && wake_waiting(relaxation);
}
