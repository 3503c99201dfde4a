/* PageRank as a plug-in, written the plain way, to be timed against the built-in.
 *
 * Result: each vertex's rank after `iterations` steps, with a damping of 0.85.
 * Method: a vertex holds its rank over its out-degree, and each step pulls those shares. */
#include <millgraph.h>

#define DAMPING 0.85

typedef struct {
  mg_edges *in;
  mg_array *degree, *share, *next;
  double restart;  /* what every vertex gets in this step, whatever its edges */
  double stranded; /* rank at dead ends */
} pagerank;

static void setup(mg_run *run, void *state) {
  pagerank *p = state;
  p->in = mg_edges_for_pull(run, MG_IN, 0, sizeof(float), sizeof(double));
  p->degree = mg_array_new(run, sizeof(uint32_t), 0);
  p->share = mg_array_new(run, sizeof(float), 0);
  p->next = mg_array_new(run, sizeof(float), MG_TRANSIENT);
  mg_keep(run, &p->stranded, sizeof p->stranded);
}

static void update(void *context, const mg_slice *slice) {
  double restart = ((const pagerank *)context)->restart;
  const double *gathered = slice->gathered;
  const uint32_t *degree = slice->data[0];
  float *share = slice->data[1];
  double stranded = 0;
  for (uint32_t i = 0; i < slice->count; i++) {
    double rank = restart + (gathered ? DAMPING * gathered[i] : 0);
    share[i] = (float)(rank / (degree[i] ? degree[i] : 1));
    stranded += degree[i] ? 0 : rank;
  }
  slice->sums[0] += stranded;
}

static void start(mg_run *run, void *state) {
  pagerank *p = state;
  p->restart = 1.0 / mg_vertex_count(run);
  mg_load(run, p->degree, MG_OUT_DEGREE);
  mg_use uses[] = {{p->degree, MG_READ}, {p->share, MG_WRITE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), update, p, uses, 2, &p->stranded, 1});
}

static bool step(mg_run *run, void *state) {
  pagerank *p = state;
  p->restart = (1 - DAMPING + DAMPING * p->stranded) / mg_vertex_count(run);
  mg_use uses[] = {{p->degree, MG_READ}, {p->next, MG_WRITE}};
  mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                             .edges = p->in,
                             .source = p->share,
                             .accumulator_size = sizeof(double),
                             .process = mg_sum_floats,
                             .gather = mg_add_double,
                             .apply = update,
                             .context = p,
                             .uses = uses,
                             .use_count = 2,
                             .sums = &p->stranded,
                             .sum_count = 1});
  mg_array_swap(run, p->share, p->next);
  return (int64_t)mg_round(run) + 1 < mg_key_integer(run, "iterations");
}

static void share_to_rank(void *context, const mg_slice *slice) {
  (void)context;
  const uint32_t *degree = slice->data[0];
  float *share = slice->data[1];
  for (uint32_t i = 0; i < slice->count; i++) share[i] *= (float)(degree[i] ? degree[i] : 1);
}

static void finish(mg_run *run, void *state) {
  pagerank *p = state;
  mg_use uses[] = {{p->degree, MG_READ}, {p->share, MG_UPDATE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), share_to_rank, p, uses, 2});
  mg_column(run, "rank", MG_COLUMN_F32, p->share);
}

static const mg_key keys[] = {
    {"iterations", MG_KEY_INTEGER, "20", "the number of steps", .least = 1, .most = 1e9}};

const mg_algorithm mg_plugin = {.size = sizeof(mg_algorithm),
                                .interface = MG_INTERFACE,
                                .name = "plain_pagerank",
                                .help = "PageRank for a fixed number of steps",
                                .keys = keys,
                                .key_count = 1,
                                .key_size = sizeof(mg_key),
                                .flags = MG_EXTERNAL,
                                .state_size = sizeof(pagerank),
                                .setup = setup,
                                .start = start,
                                .step = step,
                                .finish = finish};
