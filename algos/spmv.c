/* The product of the weighted adjacency matrix, transposed, and a vector.
 *
 * Result: y[v], the sum of w(u,v) * x[u] over the edges u -> v, in double precision.
 * Method: one pull, which leaves unread the edges out of vertices whose x is 0.
 * Cost: at most one pass over the in-edges; 16 bytes a vertex, which may be on disk. */
#include "catalogue.h"

typedef struct {
  mg_edges *in;
  mg_array *x, *y;
} spmv;

static void setup(mg_run *run, void *state) {
  spmv *s = state;
  uint32_t flags = mg_is_weighted(run) ? MG_WEIGHTS : 0;
  s->in = mg_edges_for_pull(run, MG_IN, flags, sizeof(double), sizeof(double));
  s->x = mg_array_new(run, sizeof(double), MG_TRANSIENT);
  s->y = mg_array_new(run, sizeof(double), MG_TRANSIENT);
}

static void store_sums(void *context, const mg_slice *slice) {
  (void)context;
  memcpy(slice->data[0], slice->gathered, slice->count * sizeof(double));
}

static bool step(mg_run *run, void *state) {
  spmv *s = state;
  bool given = mg_key_count(run, "vector");
  if (given)
    mg_load_reals(run, s->x, "vector");
  else
    mg_array_fill(run, s->x, &(double){1});
  mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                             .edges = s->in,
                             .source = s->x,
                             .accumulator_size = sizeof(double),
                             .process = mg_sum_doubles,
                             .gather = mg_add_double,
                             .apply = store_sums,
                             .uses = &(mg_use){s->y, MG_WRITE},
                             .use_count = 1,
                             .flags = given ? MG_SKIP_ZEROS : 0});
  return false;
}

static void finish(mg_run *run, void *state) {
  mg_column(run, "value", MG_COLUMN_F64, ((spmv *)state)->y);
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
    .flags = MG_EXTERNAL,
    .state_size = sizeof(spmv),
    .setup = setup,
    .step = step,
    .finish = finish,
};
