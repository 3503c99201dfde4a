/* Feeds the cost model, keeps its log between runs, and decides whether to follow it. */
#include "runtime/learner.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/clock.h"
#include "runtime/cache.h"
#include "sched/cost.h"

#define FORMAT 1
#define REFIT 32          /* extents between fits */
#define OUTLIER 1.5       /* times the prediction: the most that is logged */
#define KINDS 4           /* of pass, such as "push" and "pull", each with its own model */
#define REMEMBERED 8192   /* extents of earlier runs */
#define WORTHWHILE 0.97   /* `auto` follows the model where a pass then takes this share or less */
#define LEAST_LOGGED 0.01 /* seconds of evaluation: less says little, and is not worth a file */

typedef struct {
  char name[16];
  mg_cost_log log;
} kind;

/* The file, in native byte order: a machine's timings mean nothing on another. */
typedef struct {
  uint64_t checksum; /* of the rest, seeded with the format and the store's identity */
  uint64_t helped;   /* `auto` last measured a gain */
  kind kinds[KINDS];
} memory;

struct mg_learner {
  memory memory;
  mg_cost_model earlier[KINDS]; /* fitted to earlier runs alone */
  mg_cost_model current[KINDS];
  uint64_t logged[KINDS];
  bool known[KINDS];
  double seconds, judged, error;

  /* `auto` times one full pass in the store's order, and then one in the model's. */
  enum { WARMING, SEQUENTIAL, TRYING, DECIDED } trial;
  double began, sequential_time;
  bool following, allocated;

  /* Of the pass under way. */
  float *costs;
  uint32_t *order;
  double *idle;
};

static bool path_of(const mg_run *run, char path[MG_PATH_MAX]) {
  if (!run->request.work) return false;
  const char *algorithm = run->request.algorithm->name;
  unsigned long long name = XXH3_64bits_withSeed(algorithm, strlen(algorithm), run->plan.mode);
  return snprintf(path, MG_PATH_MAX, "%s/costs-%016llx", run->request.work, name) < MG_PATH_MAX;
}

static uint64_t checksum(const mg_run *run, const memory *kept) {
  return XXH3_64bits_withSeed(&kept->helped, sizeof *kept - sizeof kept->checksum,
                              FORMAT + run->store->facts.identity);
}

void mg_learner_open(mg_run *run) {
  mg_policy policy = run->request.settings->schedule.policy;
  mg_error ignored;
  if (policy == MG_POLICY_SEQUENTIAL ||
      MG_TAKE(run->env->budget, run->learner, 1, "the cost model", &ignored))
    return;
  struct mg_learner *learner = run->learner;
  char path[MG_PATH_MAX];
  mg_file file = {0};
  if (!path_of(run, path) || mg_file_open(&file, path, O_RDONLY, &ignored) ||
      mg_file_read(&file, &learner->memory, sizeof learner->memory, 0, &ignored) ||
      learner->memory.checksum != checksum(run, &learner->memory))
    learner->memory = (memory){0};
  mg_file_close(&file);
  for (int k = 0; k < KINDS; k++) {
    mg_cost_log_fade(&learner->memory.kinds[k].log, REMEMBERED);
    learner->known[k] = mg_cost_fit(&learner->memory.kinds[k].log, &learner->earlier[k]);
  }
  learner->following =
      policy == MG_POLICY_LEARNED || (learner->memory.helped && run->plan.device != MG_DEVICE_HDD);
  /* A spinning disk pays a seek for every extent out of order. */
  if (policy == MG_POLICY_LEARNED || run->plan.device == MG_DEVICE_HDD) learner->trial = DECIDED;
}

/* In place and unsynced: a torn file fails its checksum, and costs the next run its model. */
void mg_learner_close(mg_run *run) {
  struct mg_learner *learner = run->learner;
  if (!learner) return;
  if (learner->judged > 0) run->stats.model_error = learner->error / learner->judged;
  char path[MG_PATH_MAX];
  mg_file file = {0};
  mg_error ignored;
  learner->memory.checksum = checksum(run, &learner->memory);
  if (learner->seconds >= LEAST_LOGGED && path_of(run, path) &&
      mg_file_open(&file, path, O_WRONLY | O_CREAT | O_NOFOLLOW, &ignored) == MG_OK)
    (void)mg_file_write(&file, &learner->memory, sizeof learner->memory, 0, &ignored);
  mg_file_close(&file);
  MG_GIVE(run->env->budget, learner, 1);
  run->learner = NULL;
}

/* -1 if there is no room for another. */
static int kind_of(struct mg_learner *learner, const char *name) {
  for (int k = 0; k < KINDS; k++) {
    kind *entry = &learner->memory.kinds[k];
    if (!entry->name[0]) (void)snprintf(entry->name, sizeof entry->name, "%s", name);
    if (!strncmp(entry->name, name, sizeof entry->name)) return k;
  }
  return -1;
}

/* With no pass, all of the extent is wanted and active. */
static void describe(const mg_pass *pass, const mg_extent *extent, double features[MG_FEATURES]) {
  const mg_edge_set *set = extent->edges->set;
  const mg_shard *shard = &set->shards[mg_shard_of_block(set, extent->first_block)];
  mg_range blocks = mg_extent_blocks(extent);
  double share =
      pass && pass->selective
          ? (double)mg_bits_count(extent->edges->wanted, blocks.first, blocks.end) / extent->blocks
          : 1;
  double vertices = fabs((double)extent->last_row - extent->first_row) + 1;
  double active = pass && pass->active ? (double)mg_bits_count(pass->active, extent->first_row,
                                                               extent->last_row + 1ULL)
                                       : vertices;
  double inner = (double)shard->inner_edges / (double)(shard[1].first_edge - shard->first_edge);
  features[MG_FEATURE_ONE] = 1;
  features[MG_FEATURE_BYTES] = share * (double)mg_extent_bytes(extent);
  features[MG_FEATURE_EDGES] = share * extent->edge_count;
  features[MG_FEATURE_VERTICES] = share * vertices;
  features[MG_FEATURE_ACTIVE] = active;
  features[MG_FEATURE_ACTIVE_EDGES] = active * extent->edge_count / vertices;
  features[MG_FEATURE_MIRRORS] = share * extent->edge_count * (1 - inner);
}

bool mg_learner_would_split(const mg_extent *extent) {
  const mg_run *run = extent->edges->run;
  const mg_edge_set *set = extent->edges->set;
  const struct mg_learner *learner = run->learner;
  if (!learner || !learner->following || !learner->known[0] || !set->ascending) return false;
  double part[MG_FEATURES];
  describe(NULL, extent, part);
  double edges = (double)set->edges;
  double whole[MG_FEATURES] = {1,
                               (double)(set->blocks * MG_BLOCK_BYTES),
                               edges,
                               set->vertices,
                               set->vertices,
                               edges,
                               edges * part[MG_FEATURE_MIRRORS] / part[MG_FEATURE_EDGES]};
  return mg_cost_predict(&learner->earlier[0], part) * MG_TASKS_PER_EVALUATOR *
             run->plan.evaluators >
         mg_cost_predict(&learner->earlier[0], whole);
}

void mg_learner_observe(const mg_pass *pass, const mg_extent *extent, double seconds) {
  struct mg_learner *learner = pass->edges->run->learner;
  int k = learner && seconds > 0 ? kind_of(learner, pass->name) : -1;
  if (k < 0) return;
  double features[MG_FEATURES];
  describe(pass, extent, features);
  /* A page fault can make a task ten times as long, and least squares would follow it. */
  mg_cost_log *log = &learner->memory.kinds[k].log;
  if (learner->logged[k]++ % REFIT == 0) (void)mg_cost_fit(log, &learner->current[k]);
  double expected = mg_cost_predict(&learner->current[k], features);
  mg_cost_log_add(log, features, expected > 0 ? fmin(seconds, OUTLIER * expected) : seconds);
  learner->seconds += seconds;
  if (!learner->known[k]) return;
  learner->judged += seconds;
  learner->error += fabs(mg_cost_predict(&learner->earlier[k], features) - seconds);
}

static bool predict(const mg_pass *pass, struct mg_learner *learner) {
  const mg_edges *edges = pass->edges;
  const mg_run *run = edges->run;
  int k = kind_of(learner, pass->name);
  mg_cost_model model;
  mg_error ignored;
  if (k < 0 || !mg_cost_fit(&learner->memory.kinds[k].log, &model) ||
      MG_TAKE(run->env->budget, learner->costs, edges->extent_count, "costs", &ignored) ||
      MG_TAKE(run->env->budget, learner->order, edges->extent_count, "costs", &ignored) ||
      MG_TAKE(run->env->budget, learner->idle, run->plan.evaluators, "costs", &ignored))
    return false;
  for (uint32_t i = 0; i < edges->extent_count; i++) {
    double features[MG_FEATURES];
    describe(pass, &edges->extents[i], features);
    learner->costs[i] = (float)mg_cost_predict(&model, features);
  }
  mg_cost_order(learner->costs, edges->extent_count, learner->order);
  return true;
}

/* The cache goes to the cheapest extents first: their reads have the least computing to hide
 * behind. */
static void allocate_cache(const mg_pass *pass, const uint32_t *order) {
  mg_edges *edges = pass->edges;
  for (uint32_t i = edges->extent_count; i--;) {
    mg_extent *extent = &edges->extents[order[i]];
    if (!extent->memory && !extent->packed) mg_cache_admit(edges->run, extent);
  }
}

const uint32_t *mg_learner_begin(const mg_pass *pass) {
  mg_run *run = pass->edges->run;
  struct mg_learner *learner = run->learner;
  if (!learner || pass->ordered) return NULL;
  learner->began = mg_now();
  bool on_trial = learner->trial != DECIDED && !pass->selective;
  bool follow =
      on_trial && learner->trial != WARMING ? learner->trial == TRYING : learner->following;
  if (!follow || !predict(pass, learner)) return NULL;

  uint32_t count = pass->edges->extent_count;
  uint32_t evaluators = run->plan.evaluators;
  if (on_trial && learner->trial == TRYING &&
      mg_cost_makespan(learner->costs, learner->order, count, learner->idle, evaluators) >
          WORTHWHILE * mg_cost_makespan(learner->costs, NULL, count, learner->idle, evaluators)) {
    learner->trial = DECIDED;
    learner->memory.helped = learner->following = false;
    return NULL;
  }
  if (pass->repeats && !learner->allocated) allocate_cache(pass, learner->order);
  learner->allocated |= pass->repeats;
  run->stats.learned = true;
  return learner->order;
}

void mg_learner_end(const mg_pass *pass) {
  const mg_run *run = pass->edges->run;
  struct mg_learner *learner = run->learner;
  if (!learner || pass->ordered) return;
  MG_GIVE(run->env->budget, learner->costs, pass->edges->extent_count);
  MG_GIVE(run->env->budget, learner->order, pass->edges->extent_count);
  MG_GIVE(run->env->budget, learner->idle, run->plan.evaluators);
  learner->costs = NULL;
  learner->order = NULL;
  learner->idle = NULL;
  if (learner->trial == DECIDED || pass->selective) return;
  double time = mg_now() - learner->began;
  if (learner->trial == SEQUENTIAL) learner->sequential_time = time;
  if (learner->trial == TRYING)
    learner->memory.helped = learner->following = time <= WORTHWHILE * learner->sequential_time;
  learner->trial++;
}
