/* Relaxation on a graph with locality: MiniGraph's PEval and IncEval, with CLIP's reentry.
 *
 * Each extent has a key, the least value waiting in it. A round visits the few nearest extents, and
 * each spreads toward its own fixpoint, waking others across its border. Spreading stops at a
 * horizon, since what lies far ahead will probably be lowered again from outside. A near horizon
 * wastes less work and a far one needs fewer visits, so it follows what a visit costs on this disk.
 */
#include <math.h>

#include "runtime/relax.h"

#define VISITS_PER_EVALUATOR 4 /* in a round: enough to even out the evaluators and read ahead */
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

/* Lists at most `most` extents with the least keys, ascending, by insertion. */
static uint32_t choose_nearest(const mg_relaxation *relaxation, uint32_t most) {
  const uint64_t *keys = relaxation->keys;
  uint32_t *chosen = relaxation->chosen;
  uint32_t count = 0;
  for (uint32_t i = 0; i < relaxation->push->extent_count; i++) {
    if (keys[i] == MG_NO_KEY || (count == most && keys[i] >= keys[chosen[count - 1]])) continue;
    uint32_t at = count < most ? count++ : count - 1;
    for (; at && keys[chosen[at - 1]] > keys[i]; at--) chosen[at] = chosen[at - 1];
    chosen[at] = i;
  }
  return count;
}

static bool within_reach(const mg_reach *reach, const mg_extent *extent) {
  return extent->last_row >= reach->first &&
         extent->first_row < (uint64_t)reach->first + reach->count;
}

/* Lists the extents of this round, and sets its horizon. */
static uint32_t choose(const mg_relaxation *relaxation, mg_visiting *visiting, uint64_t *nearest) {
  mg_run *run = relaxation->run;
  const mg_edges *edges = relaxation->push;
  uint32_t count = choose_nearest(relaxation, VISITS_PER_EVALUATOR * run->plan.evaluators);
  if (!count) return 0;
  bool by_priority = !mg_experiment(run->env, "no-priority");
  bool skips = run->skips && !mg_experiment(run->env, "no-converged");
  *nearest = relaxation->keys[relaxation->chosen[0]];
  visiting->horizon = by_priority ? horizon_from(relaxation, *nearest) : MG_NO_KEY - 1;
  while (relaxation->keys[relaxation->chosen[count - 1]] > visiting->horizon) count--;

  if (!by_priority || !skips) count = 0;
  for (uint32_t i = 0; i < edges->extent_count; i++) {
    mg_extent *extent = &edges->extents[i];
    if (!within_reach(&relaxation->reach, extent)) continue;
    if (skips && relaxation->keys[i] == MG_NO_KEY) {
      run->stats.traffic.skipped_converged += mg_extent_bytes(extent);
      mg_pipeline_move(run->pipeline, &extent->state, MG_EVENT_PASS_OVER);
    } else if (!by_priority || !skips) {
      relaxation->chosen[count++] = i;
    }
  }
  return count;
}

static void adapt(mg_relaxation *relaxation, const mg_visiting *visiting, uint64_t nearest,
                  double reading) {
  double covered =
      value_of(relaxation, MG_MAX(nearest, ~visiting->furthest)) - value_of(relaxation, nearest);
  double overhead =
      (reading + (double)visiting->decoding * 1e-9) / ((double)visiting->spreading * 1e-9 + 1e-9);
  /* A width under one hop covers nothing, and must be able to grow. */
  bool binding = covered > relaxation->width / 2 || covered == 0;
  if (relaxation->width == 0)
    relaxation->width = covered / 2;
  else if (overhead > MOST_OVERHEAD && binding)
    relaxation->width *= 1.25;
  else if (overhead < LEAST_OVERHEAD)
    relaxation->width /= 1.25;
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
  mg_visiting visiting = {relaxation, .furthest = MG_NO_KEY};
  mg_pass pass = {relaxation->push, "visit", mg_relax_visit, &visiting,
                  .repeats = run->plan.device == MG_DEVICE_HDD};
  uint64_t nearest = 0;
  uint32_t count = choose(relaxation, &visiting, &nearest);
  double reading = 0;
  for (uint32_t i = 0; i < count; i++) {
    mg_extent *extent = &relaxation->push->extents[relaxation->chosen[i]];
    /* The first read of each is owed whatever the horizon. */
    if (extent->visits && !extent->memory && !extent->packed)
      reading += mg_disk_time(&run->disk, mg_extent_bytes(extent), 1);
    mg_pass_submit(&pass, extent);
  }
  mg_pipeline_drain(run->pipeline);
  run->active += visiting.seeds;
  adapt(relaxation, &visiting, nearest, reading);
  return mg_running(run) && wake_waiting(relaxation);
}
