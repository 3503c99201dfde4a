/* Sets the scenes, and runs their jobs through the embedding interface. */
#include "tests/faults/scene.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#define HANG_SECONDS 120
#define VERTICES 2600 /* enough for several intervals in external mode */
#define COMMON_KEYS "run.memory=16MiB run.threads=2 run.checkpoint=false pipeline.device=ssd"
#define FROM_TEXT "graph.store=" SCENE_STORE " graph.shard_edges=1024 graph.input="
#define RESUMABLE FROM_TEXT "../*.csv run.checkpoint=ck run.checkpoint_every=0s "
#define FROM_STORE "graph.input=" SCENE_STORE " "
#define PAGERANK "algorithm.name=pagerank algorithm.iterations=3 "
#define CHECKPOINTS "run.checkpoint=ck run.checkpoint_every=0s pipeline.cache=off "

const scene scenes[] = {
    {"first import", FINDS_NO_STORE, "out.tsv", FROM_TEXT "../new.txt algorithm.name=wcc"},
    {"import over a store", FINDS_OLD_STORE, "out.csv",
     FROM_TEXT "../names.csv algorithm.name=wcc"},
    {"resumable import", FINDS_OLD_STORE, "out.tsv", RESUMABLE "algorithm.name=wcc"},
    {"import that resumes", FINDS_IMPORT, "out.tsv", RESUMABLE "algorithm.name=wcc"},
    {"gained file", FINDS_OLD_STORE, "out.tsv", FROM_TEXT "../*.txt algorithm.name=degree"},
    {"update", FINDS_STORE_TO_UPDATE, "out.tsv", FROM_STORE "algorithm.name=degree"},
    {"temporary store", FINDS_NO_STORE, "out.tsv.gz",
     "graph.input=../old.txt.zst algorithm.name=bfs algorithm.source=0"},
    {"semi-external, io_uring", FINDS_STORE, "out.tsv",
     FROM_STORE PAGERANK "run.mode=semi-external pipeline.cache=lz4 output.top=5"},
    {"semi-external, pread", FINDS_STORE, "out.npy",
     FROM_STORE "algorithm.name=sssp algorithm.source=0 run.mode=semi-external "
                "pipeline.backend=pread"},
    {"external, io_uring", FINDS_STORE, "out.tsv", FROM_STORE PAGERANK "run.mode=external"},
    {"external, pread", FINDS_STORE, "out.tsv.zst",
     FROM_STORE "algorithm.name=wcc run.mode=external pipeline.backend=pread"},
    {"a view", FINDS_STORE, "out.tsv", FROM_STORE "algorithm.name=triangles"},
    {"checkpointed", FINDS_STORE, "out.tsv",
     FROM_STORE PAGERANK CHECKPOINTS "run.mode=semi-external"},
    {"resumed", FINDS_CHECKPOINT, "out.tsv", FROM_STORE PAGERANK CHECKPOINTS "run.mode=external"},
};
const size_t scene_count = MG_COUNT(scenes);

const scene *scene_named(const char *name) {
  for (size_t i = 0; i < scene_count; i++)
    if (!strcmp(scenes[i].name, name)) return &scenes[i];
  abort();
}

static mg_status set_keys(mg_job *job, const char *keys, mg_error *error) {
  char copy[512];
  (void)snprintf(copy, sizeof copy, "%s", keys);
  for (char *rest = copy, *value; (value = strsep(&rest, " "));) {
    const char *key = strsep(&value, "=");
    if (value) MG_TRY(mg_job_set(job, key, value, error));
  }
  return MG_OK;
}

static mg_job *running;

static const char *stopping_phase;

static void stop_in_phase(void *context, const char *phase, const char *unit, double done,
                          double total) {
  (void)context, (void)unit, (void)done, (void)total;
  if (stopping_phase && !strcmp(phase, stopping_phase)) mg_job_stop(running);
}

static mg_status update(mg_error *error) {
  mg_edge_source add = {sizeof add, (const char *[]){"../more.csv"}, 1};
  mg_edge_source remove = {sizeof remove, (const char *[]){"../gone"}, 1};
  return mg_job_update(running, &add, &remove, error);
}

static mg_status perform(stage *at, const char *keys, const char *more, bool only_import) {
  mg_error *error = &at->box->error;
  MG_TRY(mg_job_new(&running, error));
  mg_observer observer = {sizeof observer, at->box->env.notice, stop_in_phase, at->box};
  mg_status status = mg_job_observe(running, &observer, error);
  if (!status) status = mg_job_set(running, "output.path", at->plot->output, error);
  if (!status) status = set_keys(running, COMMON_KEYS, error);
  if (!status) status = set_keys(running, keys, error);
  if (!status) status = set_keys(running, more, error);
  if (!status && !only_import && at->plot->start == FINDS_STORE_TO_UPDATE) status = update(error);
  if (!status)
    status = only_import ? mg_job_open(running, NULL, error) : mg_job_run(running, error);
  at->stats = mg_job_figures(running)->run;
  mg_job_free(running);
  running = NULL; /* or the leak checker would find through it what the job forgot */
  return status;
}

static int open_descriptors(void) {
  DIR *listing = opendir("/proc/self/fd");
  if (!listing) abort();
  int count = 0;
  while (readdir(listing)) count++;
  closedir(listing);
  return count;
}

mg_status stage_run(stage *at, const char *keys, fault_plan plan) {
  int descriptors = open_descriptors();
  int64_t mapped = mapped_bytes();
  at->box->notices[0] = '\0';
  at->box->error = (mg_error){0};
  alarm(HANG_SECONDS);
  faults_arm(plan);
  at->status = perform(at, at->plot->keys, keys, false);
  at->counts = faults_disarm();
  alarm(0);
  expect(at, plan.sync || open_descriptors() == descriptors);
  expect(at, mapped_bytes() == mapped);
  return at->status;
}

static void write_graph(const char *path, const char *prefix, char separator, int edges) {
  FILE *file = fopen(path, "we");
  assert_non_null(file);
  uint64_t seed = (uint64_t)edges;
  for (int i = 0; i < edges; i++)
    (void)fprintf(file, "%s%u%c%s%u%c%u\n", prefix, random_below(&seed, 1 + i % VERTICES),
                  separator, prefix, random_below(&seed, VERTICES), separator,
                  1 + random_below(&seed, 9));
  assert_int_equal(fclose(file), 0);
}

static void write_compressed(sandbox *box, const char *from, const char *name) {
  size_t size = 0;
  char *text = file_contents(from, &size);
  char packed[8192];
  size = ZSTD_compress(packed, sizeof packed, text, size, 1);
  free(text);
  assert_false(ZSTD_isError(size));
  char path[MG_PATH_MAX];
  sandbox_write(box, name, packed, size, path);
}

static void stop_the_job(int fd) {
  (void)fd;
  mg_job_stop(running);
}

/* The disk is slowed so that the first checkpoint is under way before the last round ends. */
static void leave_a_checkpoint(stage *at) {
  for (int tries = 0; tries < 20; tries++) {
    (void)stage_run(at, "run.mode=semi-external pipeline.seek=5ms pipeline.throttle=2MB/s",
                    (fault_plan){.sync = stop_the_job});
    if (at->status == MG_STOPPED && access("ck", F_OK) == 0) return;
  }
  expect(at, !"a stopped job leaves a checkpoint");
}

static void leave_an_import(stage *at) {
  stopping_phase = "sorting edges";
  expect(at, perform(at, at->plot->keys, "", true) == MG_STOPPED);
  stopping_phase = NULL;
}

static void prepare(stage *at) {
  assert_int_equal(chdir(at->box->folder), 0);
  write_graph("old.txt", "", ' ', 200);
  write_compressed(at->box, "old.txt", "old.txt.zst");
  write_graph("new.txt", "", ' ', 4000);
  write_graph("names.csv", "user-", ',', 1500);
  write_graph("more.csv", "user-", ',', 100);
  write_graph("gone", "", ' ', 4000);
  assert_int_equal(mkdir("live", 0777) || chdir("live") || mkdir("tmp", 0777), 0);
  char temporary[MG_PATH_MAX];
  assert_ok(at->box, mg_path_join(temporary, at->box->folder, "live/tmp", &at->box->error));
  assert_int_equal(setenv("TMPDIR", temporary, 1), 0);

  scene_start start = at->plot->start;
  const char *import = start == FINDS_OLD_STORE ? FROM_TEXT "../old.txt" : FROM_TEXT "../new.txt";
  if (start == FINDS_IMPORT)
    leave_an_import(at);
  else if (start != FINDS_NO_STORE)
    assert_ok(at->box, perform(at, import, "", true));
  if (start == FINDS_CHECKPOINT) leave_a_checkpoint(at);
  FILE *result = fopen(at->plot->output, "we");
  assert_true(result && fputs("the earlier result\n", result) >= 0 && fclose(result) == 0);
}

stage *stage_open(sandbox *box, const scene *plot) {
  stage *at = calloc(1, sizeof *at);
  if (!at) abort();
  *at = (stage){.box = box, .plot = plot, .label = "undisturbed"};
  prepare(at);
  tree_load(&at->before, ".");
  at->edges_before = stored_edges(at);
  at->round_before = saved_round(at, &at->before);
  expect(at, stage_run(at, "", (fault_plan){0}) == MG_OK);
  expect(at, at->stats.resumed_from == at->round_before);
  expect(at, (at->round_before > 0) == (plot->start == FINDS_CHECKPOINT));
  expect(at, !strstr(box->notices, "resuming an earlier import") == (plot->start != FINDS_IMPORT));
  tree_load(&at->after, ".");
  at->edges_after = stored_edges(at);
  expect(at, !tree_find(&at->after, "ck"));
  return at;
}

void stage_close(stage *at) {
  tree_free(&at->before);
  tree_free(&at->after);
  free(at);
}

static void (*scene_test)(stage *at);
static const scene *next_scene;

static void play(void **state) {
  stage *at = stage_open(*state, next_scene);
  scene_test(at);
  stage_close(at);
}

int run_on_scenes(void (*test)(stage *at), int argc, char **argv) {
  int failures = 0;
  scene_test = test;
  for (next_scene = scenes; next_scene < scenes + scene_count; next_scene++) {
    if (argc > 1 && !strstr(next_scene->name, argv[1])) continue;
    const struct CMUnitTest tests[] = {{next_scene->name, play, sandbox_setup, sandbox_teardown}};
    failures += cmocka_run_group_tests(tests, NULL, NULL);
  }
  return failures;
}
