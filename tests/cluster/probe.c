/* A plug-in that knows nothing of ranks, with a `trick` for each way of using the interface. */
#include <millgraph.h>

typedef enum {
  FRONTIER,
  WIDE,
  TWO_SEARCHES,
  ON_STACK,
  IN_STATE,
  IN_ALLOCATION,
  WARN,
  REFUSE
} trick;
enum { WIDE_WORDS = 40000 }; /* more than a piece of an exchange */

typedef struct {
  mg_run *run;
  trick trick;
  mg_edges *in;
  mg_array *value, *other, *next;
  mg_relaxation *searches[2];
  bool more[2];
  uint32_t count;
} probe;

static void setup(mg_run *run, void *state) {
  probe *p = state;
  p->run = run;
  p->trick = (trick)mg_key_integer(run, "trick");
  size_t size = (p->trick == WIDE ? WIDE_WORDS : 1) * sizeof(uint32_t);
  p->value = mg_array_new(run, sizeof(uint32_t), 0);
  p->other = mg_array_new(run, size, 0);
  p->next = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  if (p->trick <= WIDE) p->in = mg_edges_for_pull(run, MG_IN, 0, size, sizeof(uint32_t));
  for (int k = 0; p->trick == TWO_SEARCHES && k < 2; k++)
    p->searches[k] = mg_relaxation_new(run, &(mg_relax_op){.size = sizeof(mg_relax_op),
                                                           .values = k ? p->other : p->value,
                                                           .rule = MG_OFFER_HOP});
  mg_reserve(run, 64, 64);
  mg_column(run, "value", MG_COLUMN_HOPS, p->value);
  if (p->trick == TWO_SEARCHES) mg_column(run, "other", MG_COLUMN_HOPS, p->other);
}

static void widen(void *context, const mg_slice *slice) {
  (void)context;
  const uint32_t *ordinal = slice->data[0];
  uint32_t *wide = slice->data[1];
  for (size_t i = 0; i < (size_t)slice->count * WIDE_WORDS; i++) wide[i] = ordinal[i / WIDE_WORDS];
}

static void start(mg_run *run, void *state) {
  probe *p = state;
  mg_vertex first = mg_vertex_of_ordinal(run, 0);
  if (p->trick == FRONTIER || p->trick == TWO_SEARCHES) {
    mg_array_fill(run, p->value, &(uint32_t){MG_NONE});
    mg_array_set(run, p->value, first, &(uint32_t){0});
  } else {
    mg_load(run, p->value, MG_ORDINAL);
  }
  if (p->trick == FRONTIER) mg_array_set(run, p->other, first, &(uint32_t){1});
  if (p->trick == TWO_SEARCHES) {
    mg_array_fill(run, p->other, &(uint32_t){MG_NONE});
    mg_array_set(run, p->other, mg_vertex_of_ordinal(run, 1), &(uint32_t){0});
    p->more[0] = p->more[1] = true;
  }
  mg_use uses[] = {{p->value, MG_READ}, {p->other, MG_WRITE}};
  if (p->trick == WIDE) mg_map(run, &(mg_map_op){sizeof(mg_map_op), widen, NULL, uses, 2});
}

/* ---- Pulls: a search whose frontier is the source, and a sum of wide elements ---- */

/* It also checks that a block's base is a vertex of the whole graph. */
static void add_sources(void *context, const mg_block *block, const void *source, void *sums) {
  const probe *p = context;
  size_t words = p->trick == WIDE ? WIDE_WORDS : 1;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
      ((uint32_t *)sums)[block->row[i]] +=
          ((const uint32_t *)source)[(block->neighbour[e] + 1) * words - 1] +
          (p->trick == WIDE ? block->base + block->row[i] : 0);
}

static void add_parts(void *context, void *into, const void *from) {
  (void)context;
  *(uint32_t *)into += *(const uint32_t *)from;
}

static void take_sums(void *context, const mg_slice *slice) {
  const probe *p = context;
  const uint32_t *sum = slice->gathered;
  uint32_t *value = slice->data[0];
  uint32_t *next = slice->data[1];
  for (uint32_t i = 0; i < slice->count; i++) {
    next[i] = p->trick == FRONTIER && sum[i] && value[i] == MG_NONE;
    if (next[i]) value[i] = (uint32_t)mg_round(p->run) + 1;
    if (p->trick == WIDE) value[i] = sum[i];
    slice->sums[0] += next[i];
  }
}

static bool pull(mg_run *run, probe *p) {
  mg_use uses[] = {{p->value, MG_UPDATE}, {p->next, MG_WRITE}};
  double found = 0;
  bool skips = p->trick == FRONTIER && mg_key_integer(run, "skips");
  mg_pull(run, &(mg_pull_op){.size = sizeof(mg_pull_op),
                             .edges = p->in,
                             .source = p->other,
                             .accumulator_size = sizeof(uint32_t),
                             .process = add_sources,
                             .gather = add_parts,
                             .apply = take_sums,
                             .context = p,
                             .uses = uses,
                             .use_count = 2,
                             .sums = &found,
                             .sum_count = 1,
                             .flags = skips ? MG_SKIP_ZEROS : 0});
  if (p->trick == FRONTIER) mg_array_swap(run, p->other, p->next);
  return found > 0;
}

/* ---- Kernels that do more than write their arrays ---- */

static void count_vertices(void *count, const mg_slice *slice) { mg_increase(count, slice->count); }

static void complain(void *context, const mg_slice *slice) {
  const probe *p = context;
  if (slice->first + slice->count < mg_vertex_count(p->run)) return;
  if (p->trick == WARN)
    mg_warn(p->run, "the last vertex is doubtful");
  else
    mg_refuse(p->run, "the last vertex is wrong");
}

static void count(mg_run *run, probe *p) {
  uint32_t on_stack = 0;
  uint32_t *total = p->trick == ON_STACK   ? &on_stack
                    : p->trick == IN_STATE ? &p->count
                                           : mg_alloc(run, sizeof *total);
  if (mg_map(run, &(mg_map_op){sizeof(mg_map_op), count_vertices, total}))
    mg_array_fill(run, p->value, total);
}

static bool step(mg_run *run, void *state) {
  probe *p = state;
  if (p->trick <= WIDE) return pull(run, p);
  for (int k = 0; k < 2; k++) p->more[k] = p->more[k] && mg_relax(run, p->searches[k]);
  if (p->trick >= WARN)
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), complain, p});
  else if (p->trick >= ON_STACK)
    count(run, p);
  return p->more[0] || p->more[1];
}

static const mg_key keys[] = {
    {"trick", MG_KEY_TEXT, "frontier", "what to try",
     .choices = "frontier|wide|two-searches|on-stack|in-state|in-allocation|warn|refuse"},
    {"skips", MG_KEY_BOOL, "true", "tell the pull that only the frontier matters"}};

const mg_algorithm mg_plugin = {.size = sizeof(mg_algorithm),
                                .interface = MG_INTERFACE,
                                .name = "probe",
                                .help = "tries the interface",
                                .keys = keys,
                                .key_count = sizeof keys / sizeof *keys,
                                .key_size = sizeof(mg_key),
                                .flags = MG_EXTERNAL,
                                .state_size = sizeof(probe),
                                .setup = setup,
                                .start = start,
                                .step = step};
