/* Runs a built-in algorithm on a graph under several settings, through the public interface. */
#include "trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void set(sandbox *box, mg_job *job, const char *key, const char *value) {
  assert_ok(box, mg_job_set(job, key, value, &box->error));
}

/* ---- Importing ---- */

typedef struct {
  const graph *g;
  int64_t *ids;
  int calls;
} feed;

static bool next_batch(void *context, mg_edge_batch *batch) {
  feed *f = context;
  const double *weights = f->g->weighted ? f->g->weights : NULL;
  if (f->calls == 0) *batch = (mg_edge_batch){f->g->count, f->g->ends, .weights = weights};
  if (f->calls == 1) *batch = (mg_edge_batch){f->g->n, f->ids, .vertices = true};
  f->calls++;
  return true;
}

static mg_job *open_job(sandbox *box, const trial *t, const graph *g) {
  static unsigned opened;
  mg_job *job = NULL;
  assert_ok(box, mg_job_new(&job, &box->error));
  set(box, job, "run.scratch", box->folder);
  set(box, job, "run.memory", "64MiB");
  set(box, job, "graph.directed", g->directed ? "true" : "false");
  set(box, job, "graph.shard_edges", (const char *[]){"1024", "4096", NULL}[opened++ % 3]);
  feed f = {g, zeroed(g->n, sizeof *f.ids)};
  for (uint32_t v = 0; v < g->n; v++) f.ids[v] = v;
  mg_edge_feed edges = {sizeof edges, next_batch, &f, g->weighted};
  assert_ok(box, mg_job_import(job, &edges, &box->error));
  free(f.ids);
  set(box, job, "algorithm.name", t->algorithm);
  for (size_t i = 0; i < 4 && t->keys[i][0]; i++) set(box, job, t->keys[i][0], t->keys[i][1]);
  if (t->configure) t->configure(job);
  return job;
}

/* ---- Results ---- */

static bool keep_row(void *context, const mg_value *values, size_t count) {
  outcome *o = context;
  size_t at = o->start[o->rows];
  for (size_t i = 0; i < count; i++)
    o->cells[at++] = values[i].kind == MG_VALUE_REAL   ? values[i].as.real
                     : values[i].kind == MG_VALUE_TEXT ? values[i].as.text[0]
                                                       : (double)values[i].as.integer;
  o->start[++o->rows] = at;
  return true;
}

static bool count_cells(void *context, const mg_value *values, size_t count) {
  (void)values;
  *(size_t *)context += count;
  return true;
}

static outcome read_outcome(sandbox *box, mg_job *job) {
  size_t cells = 0;
  assert_ok(box, mg_job_read(job, count_cells, &cells, &box->error));
  outcome o = {job, 0, zeroed(cells + 1, sizeof *o.start), zeroed(cells, sizeof *o.cells)};
  assert_ok(box, mg_job_read(job, keep_row, &o, &box->error));
  return o;
}

static void free_outcome(outcome *o) {
  free(o->start);
  free(o->cells);
}

double summary(const outcome *o, const char *name) {
  const double *values = mg_job_summary(o->job, name, NULL);
  assert_non_null(values);
  return values ? *values : NAN;
}

/* ---- A built-in, with less memory than it asked for or stopped after its first rounds ---- */

static struct {
  const mg_algorithm *inner;
  mg_algorithm outer;
  size_t room;
  size_t ballast; /* memory that only makes the least budget larger than any that can be set */
  bool cramped;   /* in this run, which may be a resumed one */
  mg_job *to_stop;
  uint64_t steps; /* in all runs */
} wrapped;

static void setup_with_ballast(mg_run *run, void *state) {
  mg_reserve(run, wrapped.ballast, 0);
  wrapped.inner->setup(run, state);
}

static void cramp(mg_run *run) {
  if (wrapped.ballast && !wrapped.cramped) mg_alloc(run, wrapped.ballast);
  if (wrapped.room && !wrapped.cramped && mg_alloc_room(run) > wrapped.room)
    mg_alloc(run, mg_alloc_room(run) - wrapped.room);
  wrapped.cramped = true;
}

static void start_cramped(mg_run *run, void *state) {
  cramp(run);
  if (wrapped.inner->start) wrapped.inner->start(run, state);
}

static bool step_and_stop(mg_run *run, void *state) {
  cramp(run);
  assert_int_equal(mg_round(run), wrapped.steps++); /* so no round is repeated */
  bool more = wrapped.inner->step(run, state);
  if (more && wrapped.to_stop && mg_round(run) % 7 == 0) mg_job_stop(wrapped.to_stop);
  return more;
}

static const mg_algorithm *builtin(const char *name) {
  size_t i = 0;
  while (strcmp(mg_builtin(i)->name, name) != 0) i++;
  return mg_builtin(i);
}

static void set_least_memory(sandbox *box, mg_job *job) {
  static const char words[] = "would do is run.memory = ";
  set(box, job, "run.memory", "16MiB");
  assert_int_equal(mg_job_run(job, &box->error), MG_INVALID);
  const char *least = strstr(box->error.message, words);
  assert_non_null(least);
  char size[32];
  (void)snprintf(size, sizeof size, "%luMiB", least ? strtoul(least + strlen(words), NULL, 10) : 0);
  set(box, job, "run.memory", size);
}

static void run_hindered(sandbox *box, const trial *t, mg_job *job) {
  char folder[MG_PATH_MAX + 16];
  (void)snprintf(folder, sizeof folder, "%s/checkpoint", box->folder);
  set(box, job, "run.checkpoint", folder);
  wrapped.inner = builtin(t->algorithm);
  wrapped.outer = *wrapped.inner;
  wrapped.room = t->room;
  wrapped.cramped = false;
  wrapped.to_stop = job;
  wrapped.steps = 0;
  wrapped.ballast = t->tight ? 16 << 20 : 0;
  wrapped.outer.setup = setup_with_ballast;
  if (t->room || t->tight) wrapped.outer.start = start_cramped;
  if (wrapped.inner->step) wrapped.outer.step = step_and_stop;
  set(box, job, "algorithm.name", NULL);
  assert_ok(box, mg_job_set_algorithm(job, &wrapped.outer, &box->error));
  if (t->tight) set_least_memory(box, job);
  mg_status status = mg_job_run(job, &box->error);
  if (t->resumes) assert_int_equal(status, MG_STOPPED);
  for (int stops = 1; status == MG_STOPPED; stops++) {
    if (stops == 2) wrapped.to_stop = NULL;
    wrapped.cramped = false;
    status = mg_job_run(job, &box->error);
  }
  assert_ok(box, status);
}

/* ---- Trials ---- */

enum { SETTINGS = 6, VARIANTS = 4 };
static const char *const setting[SETTINGS] = {"run.threads",    "run.memory",       "run.simd",
                                              "pipeline.cache", "schedule.reentry", "run.mode"};
static const char *const variant[VARIANTS][SETTINGS] = {
    {"3", "64MiB"},
    {"1", "16MiB", "scalar", "off", "0"},
    {"4", "24MiB", NULL, "off", NULL, "external"},
    {"2", "64MiB", NULL, "lz4", NULL, "semi-external"}, /* and hindered */
};

void try_graph(sandbox *box, const trial *t, const graph *g) {
  mg_job *job = open_job(box, t, g);
  outcome first = {0};
  for (int v = 0; v < (t->once ? 1 : VARIANTS); v++) {
    if (v == 2 && !(builtin(t->algorithm)->flags & MG_EXTERNAL)) continue;
    for (int s = 0; s < SETTINGS; s++) set(box, job, setting[s], variant[v][s]);
    if (v == VARIANTS - 1)
      run_hindered(box, t, job);
    else
      assert_ok(box, mg_job_run(job, &box->error));
    outcome o = read_outcome(box, job);
    if (v == 0 || t->inexact) t->check(t, g, &o);
    if (v == 0) {
      first = o;
      continue;
    }
    assert_int_equal(o.rows, first.rows);
    assert_memory_equal(o.start, first.start, (o.rows + 1) * sizeof *o.start);
    if (!t->inexact) assert_memory_equal(o.cells, first.cells, o.start[o.rows] * sizeof *o.cells);
    free_outcome(&o);
  }
  free_outcome(&first);
  mg_job_free(job);
}

void try_shapes(sandbox *box, const trial *t, uint32_t n, bool weighted) {
  for (int i = 0; i < 2 * SHAPES; i++) {
    graph g = graph_random(i / 2, n + i, i % 2, weighted, 100 + i);
    try_graph(box, t, &g);
    graph_free(&g);
  }
}

void try_refusal(sandbox *box, const trial *t, const graph *g, const char *words) {
  mg_job *job = open_job(box, t, g);
  for (int v = 0; v < VARIANTS; v++) {
    if (v == 2 && !(builtin(t->algorithm)->flags & MG_EXTERNAL)) continue;
    for (int s = 0; s < SETTINGS; s++) set(box, job, setting[s], variant[v][s]);
    assert_int_equal(mg_job_run(job, &box->error), MG_INVALID);
    if (!strstr(box->error.message, words)) fail_msg("\"%s\" lacks %s", box->error.message, words);
  }
  mg_job_free(job);
}
