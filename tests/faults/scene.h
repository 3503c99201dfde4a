/* Small jobs, each with the files that it finds and the files that it should leave. A job runs in a
 * folder of its own, as the working directory, and everything it writes lands there. */
#ifndef MG_TESTS_FAULTS_SCENE_H
#define MG_TESTS_FAULTS_SCENE_H

#include "job/command.h"
#include "tests/faults/inject.h"
#include "tests/faults/tree.h"
#include "tests/support.h"

#define SCENE_STORE "g.mg"

typedef enum {
  FINDS_NO_STORE,
  FINDS_OLD_STORE,       /* of another graph */
  FINDS_IMPORT,          /* of its own input, stopped once the ids were numbered */
  FINDS_STORE_TO_UPDATE, /* which it does before its algorithm */
  FINDS_STORE,
  FINDS_CHECKPOINT /* and the store */
} scene_start;

typedef struct {
  const char *name;
  scene_start start;
  const char *output; /* there is always an earlier result at this path */
  const char *keys;   /* KEY=VALUE, with spaces between; later ones win */
} scene;

extern const scene scenes[];
extern const size_t scene_count;
const scene *scene_named(const char *name);

typedef struct {
  sandbox *box;
  const scene *plot;
  char label[200];    /* what is being tried, for failures */
  tree before, after; /* an undisturbed run turns one into the other */
  uint64_t edges_before, edges_after, round_before;
  /* Of the last run. */
  mg_status status;
  mg_run_stats stats;
  fault_counts counts;
} stage;

/* Prepares `before`, and runs the job undisturbed to learn `after`. */
stage *stage_open(sandbox *box, const scene *plot);
void stage_close(stage *at);

/* Runs the job on the working directory as it is, with more keys and under the plan. It fails the
 * test if descriptors or mappings leak, and ends the program if the job hangs. */
mg_status stage_run(stage *at, const char *keys, fault_plan plan);

/* The edges of the store, which must verify; 0 if there is none. */
uint64_t stored_edges(stage *at);
/* The round of the tree's checkpoint, which must be whole; 0 if there is none. */
uint64_t saved_round(stage *at, const tree *files);

/* The result and the store are whole, and are the new ones if `finished`, else old or new. No
 * checkpoint is damaged, and none is lost unless the result is in place. */
void check_whole(stage *at, bool finished);
/* No name is there that neither `before` nor `after` has. */
void check_tidy(stage *at);
/* An undisturbed run from here succeeds and clears up. */
void check_recovers(stage *at);

#define expect(at, condition)                                                                      \
  do {                                                                                             \
    if (!(condition))                                                                              \
      fail_msg("%s, %s: not so that %s (status %d: %s)", (at)->plot->name, (at)->label,            \
               #condition, (at)->status, (at)->status ? (at)->box->error.message : "");            \
  } while (0)

/* Runs `test` once for each scene, or for those whose name has argv[1] in it. */
int run_on_scenes(void (*test)(stage *at), int argc, char **argv);

#endif
