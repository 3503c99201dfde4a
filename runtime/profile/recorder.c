/* Records spans, rounds and phases in memory that is taken once. When a table fills, neighbours are
 * merged, so a job of hours keeps all its totals and loses only detail. A worker writes to its own
 * lane alone, so recording a span takes no lock. */
#include "runtime/profile/recorder.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"

#define MAX_GROUPS 512
#define MAX_PHASES 128
#define MIN_STRETCHES 8             /* of a lane; workers that would get fewer go unrecorded */
#define KINDS (MG_POOL_NETWORK + 1) /* of lane */
#define MAX_NAMES 32
#define NAME_BYTES 24

/* The names of tasks, where their addresses mean nothing. */
typedef struct {
  char all[MAX_NAMES][NAME_BYTES];
} name_table;

struct mg_recorder {
  mg_budget *budget;
  double origin, run_start;

  void *arena; /* the lanes, then their stretches */
  size_t arena_size;
  size_t own_size; /* of the arena. Rank 0 has as much again for each other rank */
  mg_lane *lanes;
  size_t lane_count;
  uint32_t first_lane[KINDS], workers[KINDS];

  mg_cluster *cluster; /* NULL unless there are several ranks */
  mg_lane *gathered;
  name_table names;

  pthread_mutex_t lock; /* guards the rest */
  mg_round_group groups[MAX_GROUPS];
  size_t group_count;
  uint64_t group_rounds; /* how many rounds fill a group */
  mg_phase phases[MAX_PHASES];
  size_t phase_count;
};

mg_status mg_recorder_open(const mg_env *env, mg_recorder **recorder, mg_error *error) {
  return mg_recorder_open_on(NULL, env, recorder, error);
}

mg_status mg_recorder_open_on(mg_cluster *cluster, const mg_env *env, mg_recorder **recorder,
                              mg_error *error) {
  mg_recorder *self = NULL;
  MG_TRY(MG_TAKE(env->budget, self, 1, "the profile", error));
  self->budget = env->budget;
  self->origin = mg_now();
  self->group_rounds = 1;
  pthread_mutex_init(&self->lock, NULL);
  /* The upper limit keeps the page near a megabyte. */
  self->arena_size = self->own_size = mg_clamp(env->memory / 64, 256 * MG_KIB, 2 * MG_MIB);
  uint32_t ranks = mg_cluster_ranks(cluster);
  if (ranks > 1) {
    self->cluster = cluster;
    self->own_size = mg_round_up(mg_clamp(2 * MG_MIB / ranks, 32 * MG_KIB, 128 * MG_KIB), MG_PAGE);
    self->arena_size = self->own_size * (mg_cluster_rank(cluster) ? 1 : ranks);
  }
  self->arena = mg_take(env->budget, self->arena_size, "the profile", error);
  if (!self->arena) {
    mg_recorder_close(self);
    return mg_refusal(error);
  }
  *recorder = self;
  return MG_OK;
}

void mg_recorder_close(mg_recorder *recorder) {
  if (!recorder) return;
  pthread_mutex_destroy(&recorder->lock);
  free(recorder->gathered);
  mg_give(recorder->budget, recorder->arena, recorder->arena_size);
  MG_GIVE(recorder->budget, recorder, 1);
}

void mg_recorder_begin(mg_recorder *recorder, const uint32_t workers[MG_POOL_COUNT]) {
  if (!recorder || recorder->lanes) return;
  recorder->run_start = mg_now() - recorder->origin;
  size_t least_lane = sizeof(mg_lane) + MIN_STRETCHES * sizeof(mg_stretch);
  size_t most_workers = recorder->own_size / least_lane / KINDS;
  uint32_t count = 0;
  for (int pool = 0; pool < KINDS; pool++) {
    uint32_t wanted = pool < MG_POOL_COUNT ? workers[pool] : recorder->cluster != NULL;
    recorder->first_lane[pool] = count;
    recorder->workers[pool] = (uint32_t)MG_MIN(wanted, most_workers);
    count += recorder->workers[pool];
  }
  recorder->lanes = recorder->arena;
  recorder->lane_count = count;
  if (!count) return;

  size_t capacity = (recorder->own_size / count - sizeof(mg_lane)) / sizeof(mg_stretch);
  mg_lane *lane = recorder->lanes;
  mg_stretch *next = (mg_stretch *)(recorder->lanes + count);
  for (int pool = 0; pool < KINDS; pool++)
    for (uint32_t worker = 0; worker < recorder->workers[pool]; worker++, next += capacity)
      *lane++ = (mg_lane){.stretches = next, .capacity = capacity, .pool = pool, .worker = worker};
}

/* ---- Spans ---- */

/* Merges `next` into the stretch before it, if the two fit in the grain. */
static bool absorb(mg_stretch *last, const mg_stretch *next, double grain) {
  if (next->end - last->start > grain || last->tasks > UINT32_MAX - next->tasks) return false;
  if (next->busy > last->busy) last->name = next->name;
  last->end = next->end;
  last->bytes += next->bytes;
  last->tasks += next->tasks;
  last->busy += next->busy;
  last->latency += next->latency;
  last->queued += (next->queued - last->queued) * (float)next->tasks / (float)last->tasks;
  return true;
}

/* Widens the grain until a quarter of the lane is free, so a span costs constant time on average.
 */
static void coarsen(mg_lane *lane) {
  double extent = lane->stretches[lane->count - 1].end - lane->stretches[0].start;
  while (lane->count > lane->capacity / 4 * 3) {
    lane->grain = MG_MAX(lane->grain * 1.5, extent / (double)lane->capacity / 4 + 1e-9);
    size_t last = 0;
    for (size_t i = 1; i < lane->count; i++)
      if (!absorb(&lane->stretches[last], &lane->stretches[i], lane->grain))
        lane->stretches[++last] = lane->stretches[i];
    lane->count = last + 1;
  }
}

/* A read that began at `start` and is only now complete kept the loader busy through every gap
 * since. */
static void fill_gaps(mg_lane *lane, double start) {
  for (size_t i = lane->count; i-- > 0 && lane->stretches[i].start > start;) {
    mg_stretch *stretch = &lane->stretches[i];
    stretch->start = i ? MG_MAX(start, stretch[-1].end) : start;
    stretch->busy = (float)(stretch->end - stretch->start);
  }
}

void mg_recorder_span(mg_recorder *recorder, mg_pool pool, uint32_t worker, const mg_span *span) {
  if (!recorder || worker >= recorder->workers[pool]) return;
  mg_lane *lane = &recorder->lanes[recorder->first_lane[pool] + worker];
  if (lane->count == lane->capacity) coarsen(lane);
  mg_stretch next = {.name = span->name,
                     .start = span->start - recorder->origin,
                     .end = span->end - recorder->origin,
                     .bytes = span->bytes,
                     .tasks = 1,
                     .latency = (float)(span->end - span->start),
                     .queued = (float)span->queued};
  mg_stretch *last = &lane->stretches[MG_MAX(lane->count, 1) - 1];
  if (lane->count && next.start < last->end) {
    fill_gaps(lane, next.start);
    next.start = last->end;
  }
  next.end = MG_MAX(next.start, next.end);
  next.busy = (float)(next.end - next.start);
  if (!lane->count || !absorb(last, &next, lane->grain)) lane->stretches[lane->count++] = next;
}

/* ---- Rounds and phases ---- */

static void add_rounds(mg_round_group *group, const mg_round_group *more) {
  group->sum.traffic = mg_traffic_add(group->sum.traffic, more->sum.traffic, 1);
  for (int state = 0; state < MG_STATE_COUNT; state++)
    group->sum.entered[state] += more->sum.entered[state];
  group->sum.active += more->sum.active;
  group->sum.end = more->sum.end;
  group->rounds += more->rounds;
}

static void pair_groups(mg_recorder *recorder) {
  for (size_t i = 0; i < MAX_GROUPS / 2; i++) {
    recorder->groups[i] = recorder->groups[2 * i];
    add_rounds(&recorder->groups[i], &recorder->groups[2 * i + 1]);
  }
  recorder->group_count = MAX_GROUPS / 2;
  recorder->group_rounds *= 2;
}

void mg_recorder_round(mg_recorder *recorder, const mg_round_stats *round) {
  if (!recorder) return;
  mg_round_group one = {*round, 1};
  one.sum.start -= recorder->origin;
  one.sum.end -= recorder->origin;
  pthread_mutex_lock(&recorder->lock);
  size_t count = recorder->group_count;
  if (count && recorder->groups[count - 1].rounds < recorder->group_rounds) {
    add_rounds(&recorder->groups[count - 1], &one);
  } else {
    if (count == MAX_GROUPS) pair_groups(recorder);
    recorder->groups[recorder->group_count++] = one;
  }
  pthread_mutex_unlock(&recorder->lock);
}

/* Makes room by letting the shortest phase count as part of the one before it. */
static void drop_shortest_phase(mg_recorder *recorder) {
  mg_phase *phases = recorder->phases;
  size_t shortest = 1;
  for (size_t i = 2; i + 1 < recorder->phase_count; i++)
    if (phases[i + 1].start - phases[i].start < phases[shortest + 1].start - phases[shortest].start)
      shortest = i;
  recorder->phase_count--;
  for (size_t i = shortest; i < recorder->phase_count; i++) phases[i] = phases[i + 1];
}

void mg_recorder_phase(mg_recorder *recorder, const char *phase) {
  if (!recorder) return;
  pthread_mutex_lock(&recorder->lock);
  size_t count = recorder->phase_count;
  if (!count || strcmp(recorder->phases[count - 1].name, phase) != 0) {
    if (count == MAX_PHASES) drop_shortest_phase(recorder);
    recorder->phases[recorder->phase_count++] = (mg_phase){phase, mg_now() - recorder->origin};
  }
  pthread_mutex_unlock(&recorder->lock);
}

/* ---- The lanes of other ranks ---- */

/* A table that is full gives its last name. */
static size_t place_of(name_table *names, const char *name) {
  size_t place = 0;
  while (place + 1 < MAX_NAMES && *names->all[place] &&
         strncmp(names->all[place], name, NAME_BYTES - 1) != 0)
    place++;
  if (!*names->all[place]) (void)snprintf(names->all[place], NAME_BYTES, "%s", name);
  return place;
}

/* What goes with a rank's arena. Its addresses stand for offsets from these. */
typedef struct {
  name_table names;
  uintptr_t names_at, arena_at;
  size_t lane_count;
  double run_start;
} parcel;

static void wrap(mg_recorder *recorder, parcel *out) {
  *out = (parcel){.names_at = (uintptr_t)&recorder->names,
                  .arena_at = (uintptr_t)recorder->arena,
                  .lane_count = recorder->lane_count,
                  .run_start = recorder->run_start};
  for (mg_lane *lane = recorder->lanes; lane < recorder->lanes + recorder->lane_count; lane++)
    for (mg_stretch *one = lane->stretches; one < lane->stretches + lane->count; one++)
      one->name = recorder->names.all[place_of(&recorder->names, one->name)];
  out->names = recorder->names;
}

/* Without the memory for them, the rank's lanes are left out. */
static void unwrap(mg_recorder *recorder, uint32_t rank, const parcel *in, uint8_t *arena) {
  size_t count = recorder->lane_count + in->lane_count;
  mg_lane *all = aligned_alloc(_Alignof(mg_lane), (count + 1) * sizeof *all);
  if (!all) return;
  if (recorder->lanes) memcpy(all, recorder->lanes, recorder->lane_count * sizeof *all);
  memcpy(all + recorder->lane_count, arena, in->lane_count * sizeof *all);
  double later = recorder->run_start - in->run_start;
  for (mg_lane *lane = all + recorder->lane_count; lane < all + count; lane++) {
    lane->rank = rank;
    lane->stretches = (mg_stretch *)(arena + ((uintptr_t)lane->stretches - in->arena_at));
    for (mg_stretch *one = lane->stretches; one < lane->stretches + lane->count; one++) {
      const char *name = in->names.all[((uintptr_t)one->name - in->names_at) / NAME_BYTES];
      one->name = recorder->names.all[place_of(&recorder->names, name)];
      one->start += later;
      one->end += later;
    }
  }
  free(recorder->gathered);
  recorder->lanes = recorder->gathered = all;
  recorder->lane_count = count;
}

void mg_recorder_gather(mg_recorder *recorder) {
  if (!recorder || !recorder->cluster) return;
  mg_cluster *cluster = recorder->cluster;
  uint32_t own = mg_cluster_rank(cluster);
  for (uint32_t rank = 1; rank < mg_cluster_ranks(cluster); rank++) {
    uint8_t *arena = (uint8_t *)recorder->arena + (own ? 0 : rank * recorder->own_size);
    parcel label = {0};
    if (own == rank) wrap(recorder, &label);
    mg_cluster_hand_over(cluster, &label, sizeof label, rank);
    mg_cluster_hand_over(cluster, arena, (uint32_t)recorder->own_size, rank);
    if (!own && !mg_cluster_is_cut_off(cluster)) unwrap(recorder, rank, &label, arena);
  }
}

mg_timeline mg_recorder_timeline(const mg_recorder *recorder) {
  return (mg_timeline){.run_start = recorder->run_start,
                       .now = mg_now() - recorder->origin,
                       .lanes = recorder->lanes,
                       .lane_count = recorder->lane_count,
                       .ranks = mg_cluster_ranks(recorder->cluster),
                       .groups = recorder->groups,
                       .group_count = recorder->group_count,
                       .phases = recorder->phases,
                       .phase_count = recorder->phase_count};
}

const char *mg_pool_name(mg_pool pool) {
  static const char *const names[] = {"loader", "evaluator", "discharger", "network"};
  return names[pool];
}
