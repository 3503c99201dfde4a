/* A plug-in: Katz centrality, the walks into each vertex with each step discounted by alpha.
 *   cc -O2 -shared -fPIC katz.c $(pkg-config --cflags millgraph) -o katz.so */
#include <millgraph.h>

typedef struct {
  mg_edges *in;
  mg_array *score, *next;
  double alpha;
} katz;

static void setup(mg_run *run, void *state) {
  katz *k = state;
  k->alpha = mg_key_real(run, "alpha");
  k->in = mg_edges_for_pull(run, MG_IN, 0, sizeof(double), sizeof(double));
  k->score = mg_array_new(run, sizeof(double), 0);
  k->next = mg_array_new(run, sizeof(double), MG_TRANSIENT);
}

static void update(void *state, const mg_slice *slice) {
  const double *sum = slice->gathered;
  double *next = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) next[i] = 1 + ((katz *)state)->alpha * sum[i];
}

static bool step(mg_run *run, void *state) {
  katz *k = state;
  mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                             .edges = k->in,
                             .source = k->score,
                             .accumulator_size = sizeof(double),
                             .process = mg_sum_doubles,
                             .gather = mg_add_double,
                             .apply = update,
                             .context = k,
                             .uses = &(mg_use){k->next, MG_WRITE},
                             .use_count = 1});
  mg_array_swap(run, k->score, k->next);
  return mg_round(run) < (uint64_t)mg_key_integer(run, "length");
}

static void finish(mg_run *run, void *state) {
  mg_column(run, "katz", MG_COLUMN_F64, ((katz *)state)->score);
}

static const mg_key keys[] = {
    {"alpha", MG_KEY_REAL, "0.01", "the discount of a step", .most = 1},
    {"length", MG_KEY_INTEGER, "10", "the most steps of a walk", .most = 1000},
};

const mg_algorithm mg_plugin = {sizeof mg_plugin,  MG_INTERFACE, "katz",
                                "Katz centrality", keys,         2,
                                sizeof *keys,      MG_EXTERNAL,  sizeof(katz),
                                .setup = setup,    .step = step, .finish = finish};
