/* Communities by the Leiden method of Traag, Waltman and van Eck.
 *
 * Result: each vertex's community, named by its smallest id. Every community is connected.
 * Method: nodes move to the neighbouring community that raises the modularity most, pass after
 * pass. Refinement then splits each community into connected groups, which are the nodes of the
 * next level. helpers/climbs.h has the rounds, and helpers/moves.h the passes.
 * Cost: a few passes a level, and a sort for each level that does not fit; 52 bytes a vertex, or 56
 * with weights. */
#include "catalogue.h"
#include "helpers/climbs.h"
#include "helpers/sizes.h"

typedef struct {
  mg_climbs climbs;
  mg_array *sizes;
} leiden;

static void setup(mg_run *run, void *state) {
  leiden *l = state;
  bool weighted = mg_key_integer(run, "weighted") && mg_is_weighted(run);
  if (weighted) mg_refuse_negative_weights(run);
  l->climbs.moves.resolution = mg_key_real(run, "resolution");
  l->climbs.moves.salt = mg_mix((uint64_t)mg_key_integer(run, "seed") + 1);
  mg_climbs_setup(run, &l->climbs, weighted);
  mg_column(run, "community", MG_COLUMN_ORDINAL, l->climbs.moves.groups);
  l->sizes = mg_sizes_setup(run);
}

static void start(mg_run *run, void *state) { mg_climbs_start(run, &((leiden *)state)->climbs); }

static bool step(mg_run *run, void *state) {
  return mg_climbs_step(run, &((leiden *)state)->climbs);
}

/* Leaves in `group` the least ordinal of each vertex's node. */
static void name_communities(mg_run *run, const mg_moves *m) {
  const mg_level *level = &m->level;
  if (!mg_load(run, m->groups, MG_ORDINAL)) return;
  uint32_t *name = memset(m->community, 0xff, level->nodes * sizeof *name);
  for (mg_vertex v = 0; v < level->vertices; v++) mg_lower(&name[level->node_of[v]], m->group[v]);
  for (mg_vertex v = 0; v < level->vertices; v++) m->group[v] = name[level->node_of[v]];
}

static void finish(mg_run *run, void *state) {
  leiden *l = state;
  mg_moves *m = &l->climbs.moves;
  if (!mg_moves_open(run, m)) return;
  mg_level_close(run, &m->level);
  mg_modularity shares = mg_climbs_measure(run, &l->climbs);
  name_communities(run, m);
  uint64_t communities = 0;
  uint64_t largest = 0;
  mg_tally(run, m->groups, &communities, &largest);
  mg_sizes_finish(run, l->sizes, m->groups);
  mg_summary(run, "communities", (double)communities);
  mg_summary(run, "largest", (double)largest);
  mg_summary(run, "modularity", shares.inside - shares.by_chance);
  mg_summary(run, "quality", shares.inside - m->resolution * shares.by_chance);
}

static const mg_key keys[] = {
    {"resolution", MG_KEY_REAL, "1", "higher values give more and smaller communities",
     .most = 1e15},
    {"weighted", MG_KEY_BOOL, "true", "use the edges' weights, if they have any"},
    {"seed", MG_KEY_INTEGER, "0", "chooses the order of moves, and breaks ties"},
    MG_SIZES_KEY,
};

const mg_algorithm mg_algorithm_leiden = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "leiden",
    .help = "connected communities of high modularity, each named by its smallest id",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .state_size = sizeof(leiden),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
