/* A random graph, and jobs on it under random settings. */
#ifndef MG_TESTS_RUNTIME_TRIAL_H
#define MG_TESTS_RUNTIME_TRIAL_H

#include "tests/support.h"

typedef struct {
  uint32_t from, to;
  double weight;
} arc;

typedef struct {
  sandbox *box;
  uint64_t seed;
  uint32_t vertices; /* their ids are 0 to this - 1 */
  bool directed;
  size_t count;
  arc *arcs;       /* distinct and sorted; an undirected edge is here both ways */
  size_t *first;   /* of each vertex's arcs, and one past the end */
  double *columns; /* after a run: column c of vertex v at c * vertices + v; NAN if empty */
  mg_job *job;
  char log[1024]; /* the settings, for a failure's message */
  uint64_t stop_at, rounds;
} trial;

/* The shape follows from the seed: skewed with a hub, a grid, a chain, or thin and scattered. */
void trial_open(trial *t, sandbox *box, uint64_t seed);
void trial_close(trial *t);

void trial_set(trial *t, const char *key, const char *value);
void trial_set_number(trial *t, const char *key, uint64_t value);
/* Picks every run.*, pipeline.* and schedule.* key anew. */
void trial_shuffle(trial *t, bool may_be_external);
/* Runs the job and reads its columns. Some runs are first stopped, and resumed under other
 * settings. */
void trial_run(trial *t, bool may_be_external);

#define trial_assert(t, condition)                                                                 \
  do {                                                                                             \
    if (!(condition)) fail_msg("%s, with%s", #condition, (t)->log);                                \
  } while (0)

#endif
