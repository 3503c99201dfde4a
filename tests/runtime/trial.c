/* Makes the graphs and settings of the runtime's property tests. */
#include "tests/runtime/trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SKEWED, GRID, CHAIN, THIN, CRAWL, SINKS, SHAPES };

static void add_arc(trial *t, uint32_t from, uint32_t to, double scale) {
  double weight = random_below(&t->seed, 8) ? random_below(&t->seed, 200) * scale : 0;
  t->arcs[t->count++] = (arc){from, to, weight};
  if (!t->directed) t->arcs[t->count++] = (arc){to, from, weight};
}

static uint32_t skewed_vertex(trial *t) {
  return random_below(&t->seed,
                      1 + random_below(&t->seed, 1 + random_below(&t->seed, t->vertices)));
}

static void add_arcs(trial *t, uint64_t shape, uint32_t v, double scale) {
  uint32_t n = t->vertices;
  if (shape == SKEWED) {
    for (int i = 0; i < 3; i++) add_arc(t, skewed_vertex(t), skewed_vertex(t), scale);
    if (v % 8) add_arc(t, v % 2 ? v : 5, v % 2 ? 5 : v, scale);
  } else if (shape == GRID) {
    static const int steps[] = {1, -1, 90, -90};
    for (int i = 0; i < 4; i++)
      if (random_below(&t->seed, 10) < (t->directed ? 8 : 4))
        add_arc(t, v, (v + n + steps[i]) % n, scale);
  } else if (shape == CHAIN) {
    add_arc(t, v, v % 150 ? v - 1 : random_below(&t->seed, n), scale);
    if (v % 150 == 149) add_arc(t, 0, v, scale);
  } else if (shape == CRAWL) { /* local links and a few hubs, and then a long, thin tail */
    add_arc(t, v, (v + 1) % n, scale);
    for (int i = 0; v + 500 < n && i < 2; i++)
      add_arc(t, v, v - v % 64 + random_below(&t->seed, 64), scale);
    if (v + 500 < n && v % 8 == 0) add_arc(t, v % 16 ? v : 64, v % 16 ? 64 : v, scale);
  } else if (shape == SINKS) { /* local, with runs of empty rows, and rows that blocks may split */
    for (int i = 0; v / 150 % 2 == 0 && i < (v % 16 < 15 ? 1 : 90); i++)
      add_arc(t, v, (v + n - 200 + random_below(&t->seed, 400)) % n, scale);
  } else if (v % 3 == 0) {
    add_arc(t, v, random_below(&t->seed, n), scale);
    add_arc(t, v, random_below(&t->seed, n / 3) * 3, scale);
  }
}

static int by_ends(const void *left, const void *right) {
  const arc *a = left;
  const arc *b = right;
  if (a->from != b->from) return a->from < b->from ? -1 : 1;
  if (a->to != b->to) return a->to < b->to ? -1 : 1;
  return (a->weight > b->weight) - (a->weight < b->weight);
}

static void index_arcs(trial *t) {
  qsort(t->arcs, t->count, sizeof *t->arcs, by_ends);
  size_t kept = 0;
  for (size_t i = 0; i < t->count; i++)
    if (!kept || t->arcs[i].from != t->arcs[kept - 1].from || t->arcs[i].to != t->arcs[kept - 1].to)
      t->arcs[kept++] = t->arcs[i];
  t->count = kept;
  for (size_t i = 0; i < kept; i++) t->first[t->arcs[i].from + 1]++;
  for (uint32_t v = 0; v < t->vertices; v++) t->first[v + 1] += t->first[v];
}

typedef struct {
  const trial *t;
  size_t next;
  int64_t ids[2];
} feeder;

static bool feed(void *context, mg_edge_batch *batch) {
  feeder *f = context;
  size_t i = f->next++;
  if (i < f->t->count) {
    f->ids[0] = f->t->arcs[i].from;
    f->ids[1] = f->t->arcs[i].to;
    *batch = (mg_edge_batch){1, f->ids, .weights = &f->t->arcs[i].weight};
  } else if (i < f->t->count + f->t->vertices) {
    f->ids[0] = (int64_t)(i - f->t->count);
    *batch = (mg_edge_batch){1, f->ids, .vertices = true};
  }
  return true;
}

static void watch(void *context, const char *phase, const char *unit, double done, double total) {
  (void)phase, (void)total;
  trial *t = context;
  if (strcmp(unit, "rounds") != 0) return;
  t->rounds = (uint64_t)done;
  if (t->stop_at && t->rounds == t->stop_at) mg_job_stop(t->job);
}

void trial_open(trial *t, sandbox *box, uint64_t seed) {
  static const double scales[] = {1, 300, 0.25, 0.1}; /* one for each stored type of weight */
  *t = (trial){box, seed, .directed = seed / SHAPES % 2 == 0};
  t->vertices = seed % 7 == 6 ? 200 : 4000 + random_below(&t->seed, 12000);
  t->arcs = calloc(12 * (size_t)t->vertices, sizeof *t->arcs);
  t->first = calloc(t->vertices + 1ULL, sizeof *t->first);
  t->columns = calloc(2 * (size_t)t->vertices, sizeof *t->columns);
  assert_true(t->arcs && t->first && t->columns);
  double scale = scales[random_below(&t->seed, 4)];
  for (uint32_t v = 0; v < t->vertices; v++) add_arcs(t, seed % SHAPES, v, scale);
  index_arcs(t);

  char path[MG_PATH_MAX];
  assert_ok(box, mg_job_new(&t->job, &box->error));
  assert_ok(box, mg_job_observe(t->job, &(mg_observer){sizeof(mg_observer), NULL, watch, t},
                                &box->error));
  assert_ok(box, mg_path_join(path, box->folder, "checkpoint", &box->error));
  trial_set(t, "run.checkpoint", path);
  trial_set(t, "run.scratch", box->folder);
  trial_set(t, "run.memory", "64MiB");
  trial_set(t, "graph.directed", t->directed ? "true" : "false");
  trial_set_number(t, "graph.shard_edges", 512U << random_below(&t->seed, 7));
  mg_edge_feed edges = {sizeof edges, feed, &(feeder){t}, true};
  assert_ok(box, mg_job_import(t->job, &edges, &box->error));
}

void trial_close(trial *t) {
  mg_job_free(t->job);
  free(t->arcs);
  free(t->first);
  free(t->columns);
}

void trial_set(trial *t, const char *key, const char *value) {
  size_t used = strlen(t->log);
  if (value) (void)snprintf(t->log + used, sizeof t->log - used, " %s=%s", key, value);
  assert_ok(t->box, mg_job_set(t->job, key, value, &t->box->error));
}

void trial_set_number(trial *t, const char *key, uint64_t value) {
  char text[24];
  (void)snprintf(text, sizeof text, "%llu", (unsigned long long)value);
  trial_set(t, key, text);
}

void trial_shuffle(trial *t, bool may_be_external) {
  static const struct {
    const char *key, *values[5];
  } choices[] = {
      {"run.threads", {"1", "2", "3", "5", "2"}},
      {"run.simd", {"scalar"}},
      {"run.checkpoint_every", {"0s"}},
      {"pipeline.depth", {"0", "1", "3"}},
      {"pipeline.read_size", {"4KiB", "4KiB", "12KiB", "32KiB"}},
      {"pipeline.loaders", {"3"}},
      {"pipeline.dischargers", {"2"}},
      {"pipeline.backend", {"pread"}},
      {"pipeline.direct", {"false", "false", "false", "false"}},
      {"pipeline.device", {"hdd", "nvme"}},
      {"pipeline.cache", {"off", "off", "lz4", "zstd"}},
      {"schedule.skip", {"false"}},
      {"schedule.reentry", {"0", "2"}},
      {"schedule.policy", {"sequential", "learned", "learned"}},
  };
  (void)snprintf(t->log, sizeof t->log, " %u vertices", t->vertices);
  for (size_t i = 0; i < MG_COUNT(choices); i++)
    trial_set(t, choices[i].key, choices[i].values[random_below(&t->seed, 5)]);
  const char *modes[] = {NULL, "semi-external", "external"};
  trial_set(t, "run.mode", modes[random_below(&t->seed, 2 + may_be_external)]);
}

static bool keep_row(void *context, const mg_value *values, size_t count) {
  trial *t = context;
  for (size_t c = 1; c < count; c++)
    t->columns[(c - 1) * t->vertices + (size_t)values[0].as.integer] =
        values[c].kind == MG_VALUE_REAL      ? values[c].as.real
        : values[c].kind == MG_VALUE_INTEGER ? (double)values[c].as.integer
                                             : NAN;
  return true;
}

void trial_run(trial *t, bool may_be_external) {
  mg_error *error = &t->box->error;
  t->stop_at = random_below(&t->seed, 3) ? 0 : 1 + random_below(&t->seed, 4);
  mg_status status = mg_job_run(t->job, error);
  t->stop_at = 0;
  if (status == MG_OK) status = mg_job_read(t->job, keep_row, t, error);
  if (status == MG_STOPPED) {
    trial_shuffle(t, may_be_external);
    status = mg_job_run(t->job, error);
    if (status == MG_OK) status = mg_job_read(t->job, keep_row, t, error);
  }
  if (status != MG_OK) fail_msg("%s, with%s", error->message, t->log);
}
