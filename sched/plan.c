/* The planner. Memory goes first to what the run cannot do without, then to the pipeline, the
 * algorithm's wishes and, last, the cache. */
#include "sched/plan.h"

#include "base/parallel.h"

#define LEAST_READ (64 * MG_KIB)
#define GOOD_READ (256 * MG_KIB) /* below this, hand-overs between threads start to show */
#define GOOD_DEPTH 4
#define GOOD_HDD_READ MG_MIB /* below this, a spinning disk spends most of its time on seeks */
#define HDD_EVALUATORS 2     /* enough to keep up with one */
#define SEARCH_READ MG_MIB
#define SEARCH_EXTENTS 16 /* at least, for an evaluator */
#define READ_PER_SPAN_EDGE 4
#define LARGE_READ (4 * MG_MIB)
#define LARGE_TASKS 32 /* at least, for an evaluator in a pass, so that all end together */
#define LENDABLE_BYTES (3 * MG_MIB) /* what a sort or a reader needs between operators */
#define PREAD_LOADERS 4             /* each has one read in flight */
#define LEAST_SHIFT 6
#define MOST_SHIFT 30
#define MIRROR_INTERVALS 4 /* in memory: one is worked on while the next arrives */
#define LOCAL_INTERVALS 8
#define FEW_REMOTE 0.1 /* of the edges */

typedef struct {
  const mg_needs *needs;
  const mg_means *means;
  const mg_pipeline_settings *given;
  mg_plan *plan;
} planner;

/* ---- The pipeline ---- */

static void derive_buffers(const planner *p) {
  mg_plan *plan = p->plan;
  size_t least = p->needs->least_buffer;
  if (plan->mode == MG_MODE_EXTERNAL) least = MG_MAX(least, p->needs->least_value_buffer);
  plan->buffers = plan->depth + plan->evaluators + plan->dischargers;
  plan->buffer_size = mg_round_up(MG_MAX(plan->read_size, least), MG_PAGE);
  plan->span_edges = p->needs->spans
                         ? (uint32_t)mg_clamp(plan->read_size / READ_PER_SPAN_EDGE, 16384, 1 << 22)
                         : 0;
  plan->buffer_bytes = plan->buffers * plan->buffer_size +
                       plan->evaluators * (p->needs->worker_bytes + p->needs->spare_bytes +
                                           (size_t)plan->span_edges * MG_SPAN_BYTES_PER_EDGE);

  plan->algorithm_bytes = plan->evaluators * p->needs->worker_reserve;

  uint64_t extents = 2 * (p->needs->edge_bytes / MG_MAX(plan->read_size, MG_PAGE)) +
                     16 * (uint64_t)plan->evaluators;
  if (plan->span_edges)
    extents += 2 * (p->needs->edges + 2ULL * p->needs->vertices) / plan->span_edges;
  plan->fixed_bytes = MG_SLACK_BYTES + extents * p->needs->extent_bytes +
                      mg_plan_tasks(plan) * p->needs->task_bytes +
                      (plan->loaders + plan->evaluators + plan->dischargers) * MG_THREAD_BYTES;
}

static size_t pipeline_bytes(const mg_plan *plan) {
  return plan->buffer_bytes + plan->fixed_bytes + plan->algorithm_bytes;
}

/* Each task costs interrupts and wake-ups: a PageRank round on a Kronecker graph of scale 24 takes
 * an eighth less in reads of 4 MiB than of 1 MiB. A search inside an extent wants it small, and
 * with values on disk the memory does more for them. */
static size_t preset_read_size(const planner *p, size_t size) {
  if (p->needs->spans || p->plan->mode == MG_MODE_EXTERNAL) return size;
  uint64_t most = MG_MIN(p->needs->edge_bytes / p->plan->evaluators / LARGE_TASKS, LARGE_READ);
  while (2 * size <= most) size *= 2;
  return size;
}

static uint32_t all_evaluators(const planner *p) {
  return (uint32_t)(p->given->evaluators ? p->given->evaluators : p->means->threads);
}

static void preset_pipeline(const planner *p, uint32_t evaluators) {
  const mg_pipeline_settings *given = p->given;
  mg_plan *plan = p->plan;
  mg_disk disk = plan->disk;
  plan->evaluators = evaluators;
  /* One thread keeps a ring full, and one spindle wants one stream. */
  uint32_t helpers = plan->device == MG_DEVICE_HDD ? 1 : 1 + plan->evaluators / 16;
  plan->loaders = given->loaders ? (uint32_t)given->loaders : helpers;
  plan->dischargers = given->dischargers ? (uint32_t)given->dischargers : helpers;
  plan->depth = given->depth.given ? (uint32_t)given->depth.value : disk.depth * helpers;
  plan->read_size = given->read_size ? mg_round_up(given->read_size, MG_PAGE)
                                     : preset_read_size(p, disk.read_size);
  derive_buffers(p);
}

/* A search runs on for longer in a larger extent, which gains more than caching does: on a road,
 * reads of 128 KiB with all cached take 1.5 times as long as those of 1 MiB with half, and 2.7
 * times on an emulated HDD. */
static size_t good_read_size(const planner *p) {
  size_t size = GOOD_READ;
  if (!p->needs->spans || p->plan->mode == MG_MODE_EXTERNAL) return size;
  uint64_t edges = p->needs->edges / p->plan->evaluators / SEARCH_EXTENTS;
  while (size < SEARCH_READ && 2 * size / READ_PER_SPAN_EDGE <= edges) size *= 2;
  return size;
}

/* Gives up whatever costs the least speed, of what the user has not set, and no read size below
 * `least_read`. False when nothing is left. */
static bool shrink_pipeline(const planner *p, size_t least_read) {
  mg_plan *plan = p->plan;
  size_t size = p->given->read_size ? 0 : plan->read_size;
  uint32_t depth = p->given->depth.given ? 0 : plan->depth;
  /* Smaller reads make more extents, whose table can outweigh the buffers of a huge graph. */
  mg_plan halved = *plan;
  halved.read_size = plan->read_size / 2;
  derive_buffers(&(planner){p->needs, p->means, p->given, &halved});
  if (pipeline_bytes(&halved) >= pipeline_bytes(plan) || size <= least_read) size = 0;
  if (size > good_read_size(p) || (size && depth <= GOOD_DEPTH))
    plan->read_size /= 2;
  else if (depth > 2)
    plan->depth = MG_MAX(depth / 2, 2);
  else
    return false;
  derive_buffers(p);
  return true;
}

/* What the pipeline of a large search takes ahead of the cache; else 0. */
static size_t search_bytes(const planner *p) {
  bool spinning = p->plan->device == MG_DEVICE_HDD && !p->given->evaluators;
  preset_pipeline(p, MG_MIN(all_evaluators(p), spinning ? HDD_EVALUATORS : UINT32_MAX));
  size_t size = good_read_size(p);
  if (size == GOOD_READ) return 0;
  while ((p->plan->read_size > size || p->plan->depth > GOOD_DEPTH) &&
         shrink_pipeline(p, LEAST_READ))
    continue;
  return pipeline_bytes(p->plan);
}

/* Returns the bytes of the pipeline for so many evaluators, shrunk toward `aim`. */
static size_t shape_pipeline(const planner *p, uint32_t evaluators, size_t least_read, size_t aim) {
  preset_pipeline(p, evaluators);
  while (pipeline_bytes(p->plan) > aim && shrink_pipeline(p, least_read)) continue;
  return pipeline_bytes(p->plan);
}

/* Evaluators go only in need, and the pipeline is then shaped anew for those that are left, so the
 * smallest one is the same on any host. A spinning disk gives them up before its large reads. */
static void fit_pipeline(const planner *p, size_t preferred, size_t most) {
  size_t aim = MG_MIN(preferred, most);
  bool fixed = p->given->evaluators;
  for (uint32_t count = all_evaluators(p);; count -= MG_MAX(1, count / 8)) {
    bool spinning = p->plan->device == MG_DEVICE_HDD && count > HDD_EVALUATORS && !fixed;
    size_t bytes = shape_pipeline(p, count, spinning ? GOOD_HDD_READ : LEAST_READ, aim);
    if (bytes <= (spinning ? aim : most) || count == 1 || fixed) return;
  }
}

/* ---- The vertices ---- */

/* A share in memory is one interval, since each further cell starts its rows again. But with few
 * remote edges, smaller intervals cost nothing, and have fewer accumulators. */
static uint32_t resident_shift(const mg_needs *needs) {
  uint64_t width = needs->accumulator_size && needs->spread.remote < FEW_REMOTE
                       ? needs->vertices / LOCAL_INTERVALS
                       : MG_MAX(needs->vertices, needs->share.mirrors / MIRROR_INTERVALS);
  uint32_t shift = LEAST_SHIFT;
  while (shift < MOST_SHIFT && 1ULL << shift < width) shift++;
  return shift;
}

static size_t resident_accumulator_bytes(const mg_needs *needs) {
  return MG_MIN(needs->vertices, 1ULL << resident_shift(needs)) * needs->accumulator_size;
}

static size_t all_vertices_bytes(const mg_needs *needs) {
  size_t bytes =
      mg_round_up(needs->vertices, needs->granule) * needs->vertex_size + needs->resident_bytes;
  if (!needs->share.ranks) return bytes;
  return bytes + needs->share.mirror_bytes + resident_accumulator_bytes(needs) +
         (needs->interval_extra ? needs->vertices / 8 : 0);
}

/* The intervals of a share's own vertices and of its mirrors, or of the whole graph. */
static uint64_t source_intervals(const mg_needs *needs, uint32_t shift) {
  return mg_divide_up(needs->vertices, 1ULL << shift) +
         mg_divide_up(needs->share.mirrors, 1ULL << shift);
}

static size_t grid_bytes(const mg_needs *needs, uint32_t shift) {
  uint64_t intervals = mg_divide_up(needs->vertices, 1ULL << shift);
  uint64_t cells =
      needs->interval_size ? MG_MIN(intervals * source_intervals(needs, shift), needs->edges) : 0;
  return needs->external_bytes +
         mg_interval_bytes(shift, needs->interval_size + needs->interval_extra) +
         cells * 2 * needs->extent_bytes;
}

/* Smaller intervals have smaller buffers, but more cells to keep a record of. */
static uint32_t least_shift(const mg_needs *needs) {
  uint32_t least = MG_MAX(LEAST_SHIFT, (uint32_t)__builtin_ctz(needs->granule));
  for (uint32_t shift = least; shift <= MOST_SHIFT; shift++)
    if (grid_bytes(needs, shift) < grid_bytes(needs, least)) least = shift;
  return least;
}

/* For comparing sizes of interval, the bytes that a round reads at worst: the edges, with a row's
 * start repeated in each interval that it touches; and of the cold vertices, every array once and
 * the sources once an interval. */
static uint64_t external_reads(const mg_needs *needs, uint32_t shift, uint32_t hot) {
  uint64_t intervals = mg_divide_up(needs->vertices, 1ULL << shift);
  uint64_t cold = needs->vertices - MG_MIN(hot, needs->vertices);
  return needs->edge_bytes +
         MG_MIN(needs->edges, needs->vertices * source_intervals(needs, shift)) +
         cold * needs->vertex_size +
         MG_MIN((cold + needs->share.mirrors) * intervals, 3 * needs->edges) * needs->source_size;
}

/* Larger intervals are reread less often, but leave less room for hot ones. */
static void fit_intervals(const planner *p, size_t room) {
  const mg_needs *needs = p->needs;
  mg_plan *plan = p->plan;
  /* Asked for where it is not needed, the mode still has a grid and keeps values on disk. */
  bool by_choice = all_vertices_bytes(needs) <= room;
  uint32_t first = least_shift(needs);
  uint64_t least_reads = 0;
  for (uint32_t shift = first; shift <= MOST_SHIFT; shift++) {
    uint32_t intervals = (uint32_t)mg_divide_up(needs->vertices, 1ULL << shift);
    size_t grid = grid_bytes(needs, shift);
    uint64_t widest = MG_MAX(intervals, mg_divide_up(needs->share.mirrors, 1ULL << shift));
    if (shift > first && widest < (by_choice ? 4 : 2)) break;
    if (shift > first && grid > room) continue;
    uint64_t hot = ((room - MG_MIN(room, grid)) / MG_MAX(needs->vertex_size, 1)) >> shift;
    hot = MG_MIN(hot, by_choice ? intervals / 4 : intervals - (intervals > 0)) << shift;
    uint64_t reads = external_reads(needs, shift, (uint32_t)hot);
    if (shift > first && reads > least_reads && !by_choice) continue;
    plan->interval_shift = shift;
    plan->intervals = intervals;
    plan->hot = (uint32_t)hot;
    least_reads = reads;
    plan->vertex_bytes = grid + hot * needs->vertex_size;
  }
  plan->interval_bytes = mg_interval_bytes(plan->interval_shift, needs->interval_size);
}

static void hold_vertices(const mg_needs *needs, mg_plan *plan) {
  plan->hot = needs->vertices;
  plan->vertex_bytes = all_vertices_bytes(needs);
  if (!mg_is_shared(plan)) return;
  plan->interval_shift = resident_shift(needs);
  plan->intervals = (uint32_t)mg_divide_up(needs->vertices, 1ULL << plan->interval_shift);
  plan->interval_bytes = resident_accumulator_bytes(needs);
  plan->holds_targets = needs->in_place;
}

/* ---- The modes ---- */

static size_t least_vertex_bytes(const planner *p, mg_mode mode) {
  if (mode != MG_MODE_EXTERNAL) return all_vertices_bytes(p->needs);
  return grid_bytes(p->needs, least_shift(p->needs));
}

/* The least room for a mode. It leaves the plan with the smallest pipeline. */
static size_t least_room(const planner *p, mg_mode mode) {
  p->plan->mode = mode;
  fit_pipeline(p, 0, 0);
  size_t lent = p->plan->buffer_bytes + (mode == MG_MODE_IN_MEMORY ? p->needs->edge_bytes : 0);
  size_t running = least_vertex_bytes(p, mode) + p->needs->least_reserve +
                   p->plan->algorithm_bytes + p->plan->fixed_bytes + MG_MAX(lent, LENDABLE_BYTES);
  return MG_MAX(running, p->needs->view_memory + LENDABLE_BYTES);
}

/* The least in which the in-memory mode is also the quickest. */
static size_t room_for_everything(const planner *p) {
  size_t room = least_room(p, MG_MODE_IN_MEMORY);
  size_t least = pipeline_bytes(p->plan);
  size_t search = search_bytes(p);
  size_t every_evaluator = shape_pipeline(p, all_evaluators(p), LEAST_READ, 0);
  size_t good = MG_MAX(search, every_evaluator);
  return room + (good - MG_MIN(good, least));
}

static uint64_t memory_for(const planner *p, size_t room) {
  return mg_round_up(p->means->memory - p->means->room + room, MG_MIB);
}

static uint64_t least_memory(const planner *p, mg_mode mode) {
  return memory_for(p, least_room(p, mode));
}

static mg_status refuse(const planner *p, mg_mode mode, mg_error *error) {
  static const char *const ways[] = {[MG_MODE_IN_MEMORY] = "with its edges in memory",
                                     [MG_MODE_SEMI_EXTERNAL] = "with its vertices in memory",
                                     [MG_MODE_EXTERNAL] = "with its vertices on disk"};
  uint64_t least = least_memory(p, mode);
  const mg_plan *plan = p->plan;
  size_t values = least_vertex_bytes(p, mode) + p->needs->least_reserve +
                  (mode == MG_MODE_IN_MEMORY ? p->needs->edge_bytes : 0);
  size_t buffers = plan->buffers * plan->buffer_size;
  return mg_invalid(
      error,
      "run.memory = %s is too small for %s %s: it needs %s for its data + %s for %u "
      "buffers of %s (pipeline.depth + evaluators + dischargers, of read_size each) + "
      "%s for the process and its threads. The least that would do is run.memory = "
      "%lluMiB.",
      mg_size_text(p->means->memory).text, p->needs->algorithm, ways[mode],
      mg_size_text(values).text, mg_size_text(buffers).text, plan->buffers,
      mg_size_text(plan->buffer_size).text, mg_size_text(least - values - buffers).text,
      (unsigned long long)(least / MG_MIB));
}

static mg_status choose_mode(const planner *p, mg_mode *mode, mg_error *error) {
  bool raw = p->given->cache == MG_CACHE_AUTO || p->given->cache == MG_CACHE_RAW;
  size_t room = p->means->room;
  *mode = p->means->settings->run.mode;
  p->plan->reason = "run.mode says so";
  if (*mode == MG_MODE_EXTERNAL && !p->needs->can_be_external)
    return mg_invalid(error,
                      "%s, with these keys, needs its vertices in memory. Leave out run.mode = "
                      "external; the least that would do is run.memory = %lluMiB.",
                      p->needs->algorithm,
                      (unsigned long long)(least_memory(p, MG_MODE_SEMI_EXTERNAL) / MG_MIB));
  if (*mode == MG_MODE_IN_MEMORY && !raw)
    return mg_invalid(error, "run.mode = in-memory holds the edges in a raw cache. Leave out "
                             "pipeline.cache, or use run.mode = semi-external.");
  if (*mode != MG_MODE_AUTO) return MG_OK;
  size_t on_disk = least_room(p, MG_MODE_EXTERNAL);
  if (raw && room_for_everything(p) <= room) {
    *mode = MG_MODE_IN_MEMORY;
    p->plan->reason = "the vertex values and the edges fit in the budget";
  } else if (!p->needs->can_be_external ||
             least_room(p, MG_MODE_SEMI_EXTERNAL) <= MG_MAX(room, on_disk)) {
    *mode = MG_MODE_SEMI_EXTERNAL;
    p->plan->reason = raw ? "the vertex values fit in the budget, and the edges do not"
                          : "the vertex values fit in the budget, and pipeline.cache is not raw";
  } else {
    *mode = MG_MODE_EXTERNAL;
    p->plan->reason = "the vertex values do not fit in the budget";
  }
  return MG_OK;
}

/* A synchronous step writes one array of the source's size, and reads the others. */
static void estimate_round(const mg_needs *needs, mg_plan *plan) {
  mg_grid_traffic traffic = {0};
  if (mg_is_external(plan)) {
    size_t unread = needs->in_place ? 0 : MG_MIN(needs->source_size, needs->vertex_size);
    mg_grid_shape grid = {.vertices = needs->vertices,
                          .hot = plan->hot,
                          .interval_shift = plan->interval_shift,
                          .edges = needs->interval_size ? needs->edges : 0,
                          .source_size = needs->source_size,
                          .read_size = needs->vertex_size - unread,
                          .written_size =
                              needs->source_size ? needs->source_size : needs->vertex_size,
                          .holds_targets = needs->holds_targets};
    traffic = mg_grid_traffic_of(&grid, &needs->spread);
    uint64_t mirrored = (uint64_t)needs->share.mirrors * needs->source_size;
    traffic.value_reads +=
        MG_MIN(mirrored * plan->intervals, 3 * needs->edges * needs->source_size);
    traffic.writes += mirrored;
  }
  uint64_t edge_bytes = needs->edge_bytes + traffic.grid_bytes;
  plan->round_read_bytes = edge_bytes - MG_MIN(plan->cache_bytes, edge_bytes) + traffic.value_reads;
  plan->round_written_bytes = traffic.writes;
}

static void split_room(const planner *p, mg_mode mode) {
  const mg_needs *needs = p->needs;
  mg_plan *plan = p->plan;
  size_t held = mode == MG_MODE_IN_MEMORY ? needs->edge_bytes : 0;
  size_t room = p->means->room - needs->least_reserve - held;
  size_t spare = room - least_vertex_bytes(p, mode);
  bool contested = p->given->cache != MG_CACHE_OFF || needs->wanted_reserve > needs->least_reserve;
  plan->mode = mode;
  size_t share = contested || mode == MG_MODE_EXTERNAL ? MG_MAX(spare / 4, 4 * MG_MIB) : spare;
  size_t search = search_bytes(p);
  fit_pipeline(p, MG_MAX(share, search), spare);
  room -= pipeline_bytes(plan);
  size_t unlent = LENDABLE_BYTES - MG_MIN(LENDABLE_BYTES, plan->buffer_bytes + held);

  if (mode == MG_MODE_EXTERNAL) {
    /* Only pulls and relaxations gain enough from hot vertices to come before the algorithm. */
    size_t wished = needs->interval_size ? 0 : needs->wanted_reserve - needs->least_reserve;
    fit_intervals(p, room - MG_MIN(room, unlent + wished));
    uint64_t cold = (uint64_t)(needs->vertices - plan->hot) * needs->vertex_size;
    plan->scratch_bytes =
        cold + needs->share.mirror_bytes + (needs->interval_size ? 2 * needs->edge_bytes : 0);
  } else {
    hold_vertices(needs, plan);
  }
  room -= MG_MIN(room, plan->vertex_bytes);
  size_t extra = MG_MIN(needs->wanted_reserve - needs->least_reserve, room - MG_MIN(room, unlent));
  plan->algorithm_bytes += needs->least_reserve + extra;
  if (plan->cache != MG_CACHE_OFF) plan->cache_bytes = room - extra + held;
  estimate_round(needs, plan);
  plan->scratch_bytes += needs->view_bytes;
  plan->fixed_bytes += p->means->memory - p->means->room;
}

mg_status mg_plan_make(const mg_needs *needs, const mg_means *means, mg_plan *plan,
                       mg_error *error) {
  planner p = {needs, means, &means->settings->pipeline, plan};
  *plan = (mg_plan){.device = means->device,
                    .disk = mg_disk_preset(means->device, p.given),
                    .cache = p.given->cache,
                    .slow_disk = means->device == MG_DEVICE_HDD || p.given->throttle,
                    /* Extra requests cost a spinning disk more than an idle evaluator does. */
                    .cuts_finely = !p.given->read_size && means->device != MG_DEVICE_HDD,
                    .vertices = needs->vertices,
                    .granule = needs->granule,
                    .share = needs->share,
                    .holds_targets = needs->holds_targets};
  mg_mode mode;
  MG_TRY(choose_mode(&p, &mode, error));
  if (least_room(&p, mode) > means->room) return refuse(&p, mode, error);
  if (mode != MG_MODE_IN_MEMORY)
    plan->faster_memory =
        memory_for(&p, mode == MG_MODE_EXTERNAL ? least_room(&p, MG_MODE_SEMI_EXTERNAL)
                                                : room_for_everything(&p));
  split_room(&p, mode);
  plan->spare_bytes = mg_round_up(
      MG_MAX(needs->spare_bytes, (size_t)plan->span_edges * MG_SPAN_BYTES_PER_EDGE), 64);
  plan->caches_at_once = plan->cache != MG_CACHE_AUTO ||
                         means->settings->run.mode == MG_MODE_IN_MEMORY ||
                         needs->edge_bytes <= 4 * (uint64_t)plan->buffers * plan->buffer_size;
  return MG_OK;
}

uint32_t mg_plan_loaders(const mg_plan *plan, mg_backend backend, uint64_t given) {
  bool more = backend == MG_BACKEND_PREAD && !given && plan->device != MG_DEVICE_HDD &&
              plan->depth >= 2 * PREAD_LOADERS;
  return more ? MG_MAX(plan->loaders, PREAD_LOADERS) : plan->loaders;
}
