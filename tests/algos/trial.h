/* Runs a built-in algorithm on a graph under several settings, through the public interface. */
#ifndef MG_TESTS_ALGOS_TRIAL_H
#define MG_TESTS_ALGOS_TRIAL_H

#include "graphs.h"
#include "millgraph.h"

/* The rows of a run, as numbers; a text is its first byte. */
typedef struct {
  mg_job *job;
  size_t rows;
  size_t *start; /* of each row in `cells`, and the end of the last */
  double *cells;
} outcome;

static inline double cell(const outcome *o, size_t row, size_t column) {
  return o->cells[o->start[row] + column];
}

double summary(const outcome *o, const char *name);

typedef struct trial {
  const char *algorithm;
  void (*check)(const struct trial *t, const graph *g, const outcome *o);
  const void *context;
  const char *keys[4][2];         /* names and values */
  void (*configure)(mg_job *job); /* for keys that are lists; may be NULL */
  bool inexact;                   /* check each run, instead of requiring that all agree */
  size_t room;                    /* if not 0, one run leaves the algorithm only so much memory */
  bool tight;                     /* that run has the least run.memory that is accepted */
  bool resumes;                   /* that run must have enough rounds to be stopped and resumed */
  bool once;                      /* a large graph, for one run only */
} trial;

/* Imports the graph, and runs the trial with different threads, budgets, schedules and modes, and
 * with a stop and a resumption. */
void try_graph(sandbox *box, const trial *t, const graph *g);
/* The same for every shape of about n vertices, directed and not. */
void try_shapes(sandbox *box, const trial *t, uint32_t n, bool weighted);
/* The run must be refused in every mode, with these words in the message. */
void try_refusal(sandbox *box, const trial *t, const graph *g, const char *words);

#define assert_near(actual, expected, margin)                                                      \
  do {                                                                                             \
    double got_ = (actual), wanted_ = (expected);                                                  \
    if (!(fabs(got_ - wanted_) <= (margin)))                                                       \
      fail_msg("%s is %.17g, not %.17g", #actual, got_, wanted_);                                  \
  } while (0)
#define assert_same(actual, expected) assert_near(actual, expected, 0)

#endif
