/* Degrees.
 *
 * Result: each vertex's in-edges, its out-edges, and its degree: their sum in a directed graph, and
 * either of them in an undirected one.
 * Cost: no edge is read; 16 bytes a vertex, which may be on disk. */
#include "catalogue.h"

typedef struct {
  mg_array *both, *in, *out;
  bool directed;
  int64_t most;
} degree;

static void setup(mg_run *run, void *state) {
  degree *d = state;
  d->directed = mg_is_directed(run);
  d->both = mg_array_new(run, sizeof(int64_t), MG_TRANSIENT);
  d->in = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  d->out = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  mg_column(run, "degree", MG_COLUMN_I64, d->both);
  mg_column(run, "in", MG_COLUMN_U32, d->in);
  mg_column(run, "out", MG_COLUMN_U32, d->out);
}

static void add_directions(void *context, const mg_slice *slice) {
  degree *d = context;
  int64_t *both = slice->data[0];
  const uint32_t *in = slice->data[1];
  const uint32_t *out = slice->data[2];
  int64_t most = 0;
  for (uint32_t i = 0; i < slice->count; i++) {
    both[i] = (int64_t)out[i] + (d->directed ? in[i] : 0);
    most = both[i] > most ? both[i] : most;
  }
  int64_t seen = __atomic_load_n(&d->most, __ATOMIC_RELAXED);
  while (most > seen && !__atomic_compare_exchange_n(&d->most, &seen, most, true, __ATOMIC_RELAXED,
                                                     __ATOMIC_RELAXED))
    continue;
}

/* The greatest of all ranks' is merged a half at a time, each as its complement. */
static uint64_t greatest_of_all(mg_run *run, uint64_t own) {
  uint32_t high = ~(uint32_t)(own >> 32);
  mg_merge(run, MG_MERGE_LEAST, &high, 1);
  uint32_t low = own >> 32 == ~high ? ~(uint32_t)own : UINT32_MAX;
  mg_merge(run, MG_MERGE_LEAST, &low, 1);
  return ~((uint64_t)high << 32 | low);
}

static void finish(mg_run *run, void *state) {
  degree *d = state;
  mg_load(run, d->in, MG_IN_DEGREE);
  mg_load(run, d->out, MG_OUT_DEGREE);
  mg_use uses[] = {{d->both, MG_WRITE}, {d->in, MG_READ}, {d->out, MG_READ}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), add_directions, d, uses, 3});
  mg_summary(run, "max_degree", (double)greatest_of_all(run, (uint64_t)d->most));
}

const mg_algorithm mg_algorithm_degree = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "degree",
    .help = "the number of edges at each vertex: in all, in and out",
    .flags = MG_EXTERNAL | MG_DISTRIBUTED,
    .state_size = sizeof(degree),
    .setup = setup,
    .finish = finish,
};
