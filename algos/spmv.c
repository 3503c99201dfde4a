/* The product of the weighted adjacency matrix, transposed, and a vector.
 *
 * Result: y[v], the sum of w(u,v) * x[u] over the edges u -> v, in double precision.
 * Method: one pull, which leaves unread the edges out of vertices whose x is 0. A sum that
 * overflows may have done so only on the way, so it is taken again with smaller weights.
 * Cost: at most one pass over the in-edges; 16 bytes a vertex, which may be on disk. */
#include <math.h>
#include <stdio.h>

#include "catalogue.h"
#include "helpers/weights.h"

/* With this factor no row's sum overflows on the way, unless one of its terms is far too large. */
#define SHRINK 0x1p-64

typedef struct {
  mg_edges *in;
  mg_array *x, *y;
  bool shrunk;          /* this is the second pull */
  mg_vertex overflowed; /* the first vertex whose sum is not finite after it */
} spmv;

static void setup(mg_run *run, void *state) {
  spmv *s = state;
  uint32_t flags = mg_is_weighted(run) ? MG_WEIGHTS : 0;
  s->in = mg_edges_for_pull(run, MG_IN, flags, sizeof(double), sizeof(double));
  s->x = mg_array_new(run, sizeof(double), MG_TRANSIENT);
  s->y = mg_array_new(run, sizeof(double), MG_TRANSIENT);
  mg_column(run, "value", MG_COLUMN_F64, s->y);
}

static void add_terms(void *context, const mg_block *block, const void *source, void *sums) {
  const spmv *s = context;
  if (s->shrunk)
    mg_sum_scaled(SHRINK, block, source, sums);
  else
    mg_sum_doubles(NULL, block, source, sums);
}

static void store_sums(void *context, const mg_slice *slice) {
  spmv *s = context;
  const double *sum = slice->gathered;
  double *y = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) {
    if (!s->shrunk)
      y[i] = sum[i];
    else if (!isfinite(y[i]))
      y[i] = sum[i] / SHRINK;
    if (isfinite(y[i])) continue;
    slice->sums[0] += 1;
    if (s->shrunk) mg_lower(&s->overflowed, slice->first + i);
  }
}

/* Returns whether any sum overflowed. */
static bool multiply(mg_run *run, spmv *s) {
  double overflows = 0;
  return mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                                    .edges = s->in,
                                    .source = s->x,
                                    .accumulator_size = sizeof(double),
                                    .process = add_terms,
                                    .gather = mg_add_double,
                                    .apply = store_sums,
                                    .context = s,
                                    .uses = &(mg_use){s->y, s->shrunk ? MG_UPDATE : MG_WRITE},
                                    .use_count = 1,
                                    .sums = &overflows,
                                    .sum_count = 1,
                                    .flags = mg_key_count(run, "vector") ? MG_SKIP_ZEROS : 0}) &&
         overflows > 0;
}

typedef struct {
  mg_run *run;
  mg_array *x;
  mg_edge edge;
  double value, log_size; /* x at the edge's source, and the logarithm of the term's magnitude */
} largest_term;

static bool keep_largest_term(void *context, mg_edge edge) {
  largest_term *largest = context;
  double value = 0;
  if (!mg_array_get(largest->run, largest->x, edge.source, &value)) return false;
  double log_size = log(fabs(edge.weight)) + log(fabs(value));
  if (log_size > largest->log_size)
    *largest = (largest_term){largest->run, largest->x, edge, value, log_size};
  return true;
}

static void refuse_overflow(mg_run *run, const spmv *s) {
  largest_term largest = {.run = run, .x = s->x, .log_size = -INFINITY};
  if (!mg_visit_edges(run, s->overflowed, keep_largest_term, &largest)) return;
  char consequence[256];
  (void)snprintf(consequence, sizeof consequence,
                 "its product with the value %g is part of a sum too large for a double (1.8e308). "
                 "Scale down the weights%s.",
                 largest.value, mg_key_count(run, "vector") ? " or algorithm.vector" : "");
  mg_refuse_edge(run, largest.edge, consequence);
}

static bool step(mg_run *run, void *state) {
  spmv *s = state;
  if (mg_key_count(run, "vector"))
    mg_load_reals(run, s->x, "vector");
  else
    mg_array_fill(run, s->x, &(double){1});
  if (!multiply(run, s)) return false;
  s->shrunk = true;
  s->overflowed = MG_NONE;
  if (multiply(run, s) && mg_merge(run, MG_MERGE_LEAST, &s->overflowed, 1)) refuse_overflow(run, s);
  return false;
}

static const mg_key keys[] = {
    {"vector", MG_KEY_FILE, NULL, "a file of id and value, missing ids 0; all ones without it"},
};

const mg_algorithm mg_algorithm_spmv = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "spmv",
    .help = "for each vertex, the sum over its in-edges of weight times the source's value",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL | MG_DISTRIBUTED,
    .state_size = sizeof(spmv),
    .setup = setup,
    .step = step,
};
