/* Betweenness centrality, by hops along edge directions.
 *
 * Result: for each vertex, the share of the shortest paths between two others that pass through it,
 * summed over the pairs; halved in an undirected graph. From a sample of sources, it is scaled up.
 * Method: Brandes's, with a batch of sources to a round (helpers/brandes.h).
 * Cost: for each hop of each batch, the edges of the vertices at that hop, in both directions; 24
 * bytes a vertex, and 16 for each source of a batch. */
#include "catalogue.h"
#include "helpers/brandes.h"

enum { USUAL_SAMPLES = 256 }; /* the key's default */

typedef struct {
  mg_brandes search;
  const mg_vertex *listed; /* the key's sources, or NULL */
  bool sampled;
  uint32_t vertices, sources, done;
  uint64_t salt;
} betweenness;

static void setup(mg_run *run, void *state) {
  betweenness *b = state;
  int64_t samples = mg_key_integer(run, "samples");
  b->vertices = mg_vertex_count(run);
  b->salt = mg_mix((uint64_t)mg_key_integer(run, "seed") + 1);
  b->sources = (uint32_t)mg_key_count(run, "sources");
  if (b->sources) {
    b->listed = mg_key_vertices(run, "sources");
  } else {
    b->sampled = samples && samples < b->vertices;
    b->sources = b->sampled ? (uint32_t)samples : b->vertices;
  }
  if (b->listed && samples != USUAL_SAMPLES)
    mg_note(run, "betweenness starts from algorithm.sources, so algorithm.samples is not used.");
  if (b->sampled)
    mg_note(run,
            "betweenness is estimated from %u of the %u vertices. Raise algorithm.samples for a "
            "better estimate, or set it to 0 for the exact values.",
            b->sources, b->vertices);
  mg_brandes_setup(run, &b->search, b->sources);
  mg_keep(run, &b->done, sizeof b->done);
  mg_column(run, "betweenness", MG_COLUMN_F64, b->search.scores);
}

/* A random permutation of the ordinals, so that no source is drawn twice: a Feistel network on
 * enough bits, repeated until it lands on an ordinal. */
static uint32_t drawn_ordinal(const betweenness *b, uint32_t index) {
  int half = (33 - __builtin_clz(b->vertices)) / 2;
  uint32_t mask = (1U << half) - 1;
  do {
    for (uint64_t turn = 0; turn < 6; turn++) {
      uint32_t low = index & mask;
      index =
          low << half | ((index >> half ^ (uint32_t)mg_mix(b->salt + (turn << 32 | low))) & mask);
    }
  } while (index >= b->vertices);
  return index;
}

static bool step(mg_run *run, void *state) {
  betweenness *b = state;
  uint32_t count = mg_brandes_lanes(run, &b->search);
  if (count > b->sources - b->done) count = b->sources - b->done;
  mg_vertex batch[MG_MOST_LANES];
  for (uint32_t lane = 0, i = b->done; lane < count; lane++, i++)
    batch[lane] = b->sampled  ? mg_vertex_of_ordinal(run, drawn_ordinal(b, i))
                  : b->listed ? b->listed[i]
                              : i;
  if (!count || !mg_brandes_search(run, &b->search, batch, count)) return false;
  b->done += count;
  mg_set_progress(run, (double)b->done / b->sources);
  return b->done < b->sources;
}

static void scale_slice(void *context, const mg_slice *slice) {
  double *score = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) score[i] *= *(const double *)context;
}

static void finish(mg_run *run, void *state) {
  betweenness *b = state;
  double scale = mg_is_directed(run) ? 1 : 0.5;
  if (b->sampled) scale *= (double)b->vertices / b->sources;
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), scale_slice, &scale,
                           &(mg_use){b->search.scores, MG_UPDATE}, 1});
  mg_summary(run, "sources", b->sources);
}

static const mg_key keys[] = {
    {"samples", MG_KEY_INTEGER, "256", "estimate from this many random sources; 0 is exact",
     .most = 4e9},
    {"sources", MG_KEY_VERTICES, NULL, "count only the paths from these, and do not scale"},
    {"seed", MG_KEY_INTEGER, "0", "chooses the sample"},
};

const mg_algorithm mg_algorithm_betweenness = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "betweenness",
    .help = "how many shortest paths pass through each vertex",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .state_size = sizeof(betweenness),
    .setup = setup,
    .step = step,
    .finish = finish,
};
