/* Communities by the Leiden method of Traag, Waltman and van Eck.
 *
 * Result: each vertex's community, named by its smallest id. Every community is connected.
 * Method: nodes move to the neighbouring community that raises the modularity most, pass after
 * pass. Refinement then splits each community into connected groups, which are the nodes of the
 * next level. A *climb* through the levels ends when no two nodes of a community gain by merging,
 * and those nodes are its result, from which another climb may start.
 * Cost: a few passes a level, and a sort for each level that does not fit; 52 bytes a vertex, or 56
 * with weights. */
#include <math.h>

#include "catalogue.h"
#include "helpers/coarsening.h"
#include "helpers/modularity.h"
#include "helpers/moves.h"
#include "helpers/sizes.h"

/* In quality. A level's moves end with a pass that gains less, and so do the climbs. */
#define LEAST_GAIN 1e-3
/* A graph of up to SMALL_EDGES is climbed in a fraction of a second, so less is worth having. */
#define LEAST_GAIN_IF_SMALL 1e-4

enum {
  SMALL_EDGES = 1 << 20,
  MOST_CLIMBS = 8,
  MOST_PASSES = 32,   /* on a level. Moves of one batch can undo each other, and so never settle */
  RESTLESS_PASSES = 2 /* at the very start, in which nearly every vertex moves */
};

typedef struct {
  mg_moves moves;
  mg_array *sizes;
  bool small;
  struct {
    double gain;             /* of this climb */
    uint32_t climbs, passes; /* that are finished; the passes of moves on this level */
    bool refines;            /* in the next round */
  } kept;
} leiden;

static void setup(mg_run *run, void *state) {
  leiden *l = state;
  bool weighted = mg_key_integer(run, "weighted") && mg_is_weighted(run);
  if (weighted) mg_refuse_negative_weights(run);
  l->moves.resolution = mg_key_real(run, "resolution");
  l->moves.salt = mg_mix((uint64_t)mg_key_integer(run, "seed") + 1);
  l->small = mg_edge_count(run) <= SMALL_EDGES;
  mg_moves_setup(run, &l->moves, weighted);
  mg_keep(run, &l->kept, sizeof l->kept);
  mg_column(run, "community", MG_COLUMN_ORDINAL, l->moves.groups);
  l->sizes = mg_sizes_setup(run);
}

static void begin_level(mg_run *run, leiden *l) {
  l->kept.passes = 0;
  l->kept.refines = false;
  mg_set_fill(run, l->moves.due, true);
}

/* Goes back to the vertices, with the nodes as their communities. */
static bool begin_climb(mg_run *run, leiden *l) {
  mg_moves *m = &l->moves;
  memcpy(m->community, m->level.node_of, m->level.vertices * sizeof *m->community);
  mg_level_start(run, &m->level);
  l->kept.gain = 0;
  begin_level(run, l);
  return mg_measure_volumes(run, &m->level.graph, m->volume);
}

static void start(mg_run *run, void *state) {
  leiden *l = state;
  if (!mg_moves_open(run, &l->moves)) return;
  mg_whole_weights_start(run, &l->moves.level.graph);
  mg_level_start(run, &l->moves.level);
  begin_climb(run, l);
}

static bool move_nodes(mg_run *run, leiden *l) {
  const mg_level *level = &l->moves.level;
  bool at_start = !l->kept.climbs && level->nodes == level->vertices;
  double gain = mg_move_nodes(run, &l->moves, at_start && l->kept.passes < RESTLESS_PASSES);
  l->kept.gain += gain;
  l->kept.refines = gain < LEAST_GAIN || ++l->kept.passes == MOST_PASSES;
  return mg_running(run);
}

/* In a large graph the first pass shows whether a climb will pay. If not, the last result stands,
 * whose communities are known to be connected. */
static bool climb_again(mg_run *run, leiden *l) {
  mg_level *level = &l->moves.level;
  uint32_t nodes = level->nodes;
  if (++l->kept.climbs == MOST_CLIMBS ||
      l->kept.gain < (l->small ? LEAST_GAIN_IF_SMALL : LEAST_GAIN))
    return false;
  memcpy(l->moves.group, level->node_of, level->vertices * sizeof *level->node_of);
  if (!begin_climb(run, l) || !mg_level_open(run, level) || !move_nodes(run, l)) return false;
  if (l->small || l->kept.gain >= LEAST_GAIN) return true;
  memcpy(level->node_of, l->moves.group, level->vertices * sizeof *level->node_of);
  level->nodes = nodes;
  return false;
}

static bool refine(mg_run *run, leiden *l) {
  uint32_t groups = mg_refine(run, &l->moves);
  if (!mg_running(run)) return false;
  if (groups == l->moves.level.nodes) return climb_again(run, l);
  begin_level(run, l);
  return mg_coarsen(run, &l->moves.level, l->moves.group, groups);
}

/* A guess, since nobody knows how many passes and climbs there will be. */
static double share_done(const leiden *l) {
  const mg_level *level = &l->moves.level;
  double of_climb = level->nodes == level->vertices ? 0.6 * (1 - pow(0.75, l->kept.passes))
                                                    : 1 - 0.4 * level->nodes / level->vertices;
  return 1 - pow(0.3, l->kept.climbs) * (1 - 0.7 * of_climb);
}

static bool step(mg_run *run, void *state) {
  leiden *l = state;
  mg_level *level = &l->moves.level;
  if (level->graph.kept.ends == 0 || !mg_moves_open(run, &l->moves) ||
      !mg_level_restore(run, level))
    return false;
  bool more = l->kept.refines ? refine(run, l) : move_nodes(run, l);
  mg_set_progress(run, share_done(l));
  return more;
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
  mg_moves *m = &l->moves;
  if (!mg_moves_open(run, m)) return;
  mg_level_close(run, &m->level);
  mg_modularity shares = mg_measure_modularity(run, &m->level.graph, m->level.node_of,
                                               m->level.nodes, (double *)m->total);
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
