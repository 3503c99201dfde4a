/* An import that is stopped in any phase resumes to the very store of one that is not. What it kept
 * is dropped if it is damaged, or is of another input. */
#include "tests/job/fixture.h"

#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "job/command.h"

#define FILES 4
#define ROWS 8000 /* in each */
#define KEPT "g.mg/*-00000000000000??.mgpart"

typedef enum { DENSE, SCATTERED, STRINGS, LATE_STRINGS } id_kind;

typedef struct {
  id_kind ids;
  bool weighted, directed;
} input;

static void put_id(FILE *file, id_kind ids, int part, uint32_t vertex) {
  if (ids == SCATTERED)
    (void)fprintf(file, "%" PRId64, (int64_t)(vertex * UINT64_C(0x9e3779b97f4a7c15)));
  else
    (void)fprintf(file, ids == STRINGS || (ids == LATE_STRINGS && part == 2) ? "v%u" : "%u",
                  vertex);
}

/* Only the first file has a header, and it has an id that earns a warning if ids are strings. */
static void write_input(sandbox *box, input kind) {
  assert_int_equal(chdir(box->folder), 0);
  (void)mkdir("parts", 0777);
  uint64_t seed = kind.ids;
  for (int part = 0; part < FILES; part++) {
    char name[32];
    (void)snprintf(name, sizeof name, "parts/%d.csv", part);
    FILE *file = fopen(name, "we");
    if (!part) (void)fprintf(file, "target,source%s\n", kind.weighted ? ",weight" : "");
    for (int row = 0; row < ROWS; row++) {
      put_id(file, kind.ids, part, random_below(&seed, 30000));
      (void)fputc(',', file);
      if (kind.ids == STRINGS && !part && row == 5000)
        (void)fputs("NA", file);
      else
        put_id(file, kind.ids, part, random_below(&seed, 1 + row));
      (void)fprintf(file, kind.weighted ? ",%u\n" : "\n", random_below(&seed, part ? 200 : 900));
    }
    assert_int_equal(fclose(file), 0);
  }
}

typedef struct {
  sandbox *box;
  mg_job *job;
  const char *phase; /* in which it stops the job, once this share of it is done */
  double share;
} stopper;

static void note(void *context, const char *text) {
  const stopper *own = context;
  own->box->env.notice(own->box, text);
}

static void watch(void *context, const char *phase, const char *unit, double done, double total) {
  (void)unit;
  stopper *own = context;
  if (own->phase && !strcmp(phase, own->phase) && done >= own->share * total) mg_job_stop(own->job);
}

static const char *const no_keys[] = {NULL};
static const char *const *more_keys = no_keys;

/* Returns the store's identity, or 0 if the import was stopped. */
static uint64_t import(sandbox *box, input kind, const char *store, const char *phase,
                       double share) {
  mg_job *job =
      job_with(box, "graph.input", "parts", "graph.store", store, "graph.directed",
               kind.directed ? "true" : "false", "graph.duplicates", kind.weighted ? "sum" : "min",
               "run.memory", "16MiB", "run.checkpoint_every", "0s", "run.scratch", NULL);
  for (const char *const *key = more_keys; *key; key += 2)
    assert_ok(box, mg_job_set(job, key[0], key[1], &box->error));
  stopper own = {box, job, phase, share};
  assert_ok(box, mg_job_observe(job, &(mg_observer){sizeof(mg_observer), note, watch, &own}, NULL));
  *box->notices = 0;
  mg_status status = mg_job_open(job, NULL, &box->error);
  if (status != (phase ? MG_STOPPED : MG_OK)) fail_msg("%d: %s", status, box->error.message);
  if (!status) {
    assert_ok(box, mg_job_verify(job, &box->error));
    assert_true((mg_job_warning(job, 0) != NULL) == (kind.ids == STRINGS));
  }
  uint64_t identity = mg_job_figures(job)->graph.identity;
  mg_job_free(job);
  return identity;
}

static size_t count_files(const char *pattern) {
  glob_t found = {0};
  size_t count = glob(pattern, GLOB_NOSORT, NULL, &found) ? 0 : found.gl_pathc;
  globfree(&found);
  return count;
}

static void remove_store(const char *pattern) {
  glob_t found = {0};
  for (size_t i = 0; (i || !glob(pattern, 0, NULL, &found)) && i < found.gl_pathc; i++)
    assert_int_equal(unlink(found.gl_pathv[i]), 0);
  globfree(&found);
}

static void finish(sandbox *box, input kind, uint64_t identity, const char *notice) {
  assert_int_equal(import(box, kind, "g.mg", NULL, 0), identity);
  if (!strstr(box->notices, notice)) fail_msg("\"%s\" is not in: %s", notice, box->notices);
  assert_int_equal(count_files(KEPT), 0);
  remove_store("g.mg/*");
}

static void every_phase_resumes(void **state) {
  sandbox *box = *state;
  for (id_kind ids = DENSE; ids <= LATE_STRINGS; ids++) {
    input kind = {.ids = ids, .weighted = ids % 2, .directed = ids != SCATTERED};
    write_input(box, kind);
    uint64_t whole = import(box, kind, "whole.mg", NULL, 0);
    const struct {
      const char *phase;
      double share;
      const char *notice;
      bool happens;
    } stops[] = {
        {"reading", 0.3, "1 of 4 files", true},
        {"reading", 0.8, "3 of 4 files", true},
        {ids == DENSE ? "counting degrees" : "sorting ids", 0, "input has been read", true},
        {"sorting edges", 0, "ids have been numbered", ids != DENSE},
        {kind.directed ? "writing out-edges" : "writing edges", 0, "have been sorted", true},
        {"writing in-edges", 0, "out-edges have been written", kind.directed},
    };
    for (size_t i = 0; i < MG_COUNT(stops); i++) {
      if (!stops[i].happens) continue;
      import(box, kind, "g.mg", stops[i].phase, stops[i].share);
      finish(box, kind, whole, stops[i].notice);
    }
    /* Once more, with each attempt getting one step further. */
    for (size_t i = 0; i < MG_COUNT(stops); i++)
      if (stops[i].happens) import(box, kind, "g.mg", stops[i].phase, stops[i].share);
    finish(box, kind, whole, "resuming");
  }
}

/* False if the file holds nothing. */
static bool damage(const char *path) {
  int fd = open(path, O_RDWR | O_CLOEXEC);
  off_t place = lseek(fd, 0, SEEK_END) / 3;
  char byte;
  bool held = pread(fd, &byte, 1, place) == 1;
  if (held) assert_int_equal(pwrite(fd, &(char){(char)~byte}, 1, place), 1);
  close(fd);
  return held;
}

static void damage_to_any_kept_file_never_reaches_the_store(void **state) {
  sandbox *box = *state;
  input kind = {.ids = STRINGS, .directed = true};
  write_input(box, kind);
  uint64_t whole = import(box, kind, "whole.mg", NULL, 0);
  static const char *const cases[][2] = {{"sorting ids", "manifest-0000000000000001"},
                                         {"sorting ids", "out-0000000000000010"},
                                         {"sorting ids", "out-0000000000000020"},
                                         {"sorting edges", "out-0000000000000030"},
                                         {"sorting edges", "ids-0000000000000001"},
                                         {"writing out-edges", "out-0000000000000040"},
                                         {"writing out-edges", "ordinals-0000000000000001"},
                                         {"writing in-edges", "out-0000000000000001"},
                                         {"writing in-edges", "outdegrees-0000000000000001"}};
  for (size_t i = 0; i < MG_COUNT(cases); i++) {
    char path[64];
    (void)snprintf(path, sizeof path, "g.mg/%s.mgpart", cases[i][1]);
    import(box, kind, "g.mg", cases[i][0], 0);
    assert_true(damage(path));
    if (i % 4 == 3) assert_int_equal(unlink(path), 0);
    finish(box, kind, whole, "starting from the beginning");
  }
}

static void a_changed_input_starts_afresh(void **state) {
  sandbox *box = *state;
  input kind = {.ids = DENSE, .directed = true};
  write_input(box, kind);
  import(box, kind, "g.mg", "writing out-edges", 0);
  put_file(box, "parts/3.csv", "1,2\n");
  finish(box, kind, import(box, kind, "whole.mg", NULL, 0), "have changed");
}

static void it_resumes_with_other_threads_and_keeps_to_the_scratch_folder(void **state) {
  sandbox *box = *state;
  input kind = {.ids = STRINGS, .directed = true};
  write_input(box, kind);
  uint64_t whole = import(box, kind, "whole.mg", NULL, 0);
  assert_int_equal(mkdir("elsewhere", 0777), 0);
  more_keys = (const char *const[]){"run.scratch", "elsewhere", "run.threads", "1", NULL};
  import(box, kind, "g.mg", "reading", 0.6);
  assert_int_equal(count_files("elsewhere/*"), 8);
  more_keys = (const char *const[]){"run.threads", "3", NULL};
  finish(box, kind, whole, "2 of 4 files");
  assert_int_equal(count_files("elsewhere/*"), 0);

  import(box, kind, "g.mg", "reading", 0.1); /* before the first mark */
  assert_int_equal(count_files("g.mg/*"), 0);
  more_keys = (const char *const[]){"run.checkpoint", "false", NULL};
  import(box, kind, "g.mg", "writing out-edges", 0);
  assert_int_equal(count_files("g.mg/*"), 0);
  more_keys = no_keys;
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(every_phase_resumes),
      sandbox_test(damage_to_any_kept_file_never_reaches_the_store),
      sandbox_test(a_changed_input_starts_afresh),
      sandbox_test(it_resumes_with_other_threads_and_keeps_to_the_scratch_folder)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
