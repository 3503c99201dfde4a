/* Decides when to move nodes, to refine, to climb again and to try again. */
#include "climbs.h"

#include <math.h>

#include "coarsening.h"

/* In quality. A level's moves end with a pass that gains less, and so do the climbs. */
#define LEAST_GAIN 1e-3

enum {
  SMALL_EDGES = 1 << 20, /* up to which a climb takes a fraction of a second */
  /* Where climbs end is partly luck, by up to 3% on a graph of votes. So a graph gets as many tries
   * as its vertices and edges go into this number, and the best is taken. */
  TRIED_SIZE = 1 << 19,
  MOST_TRIES = 4,
  MOST_CLIMBS = 8,
  MOST_PASSES = 32,   /* on a level. Moves of one batch can undo each other, and so never settle */
  RESTLESS_PASSES = 2 /* at the very start, in which nearly every vertex moves */
};

void mg_climbs_setup(mg_run *run, mg_climbs *c, bool weighted) {
  c->small = mg_edge_count(run) <= SMALL_EDGES;
  uint64_t tries = TRIED_SIZE / (mg_edge_count(run) + mg_vertex_count(run) + 1);
  c->tries = tries < MOST_TRIES ? (uint32_t)tries : MOST_TRIES;
  if (c->tries > 1) c->best = mg_array_new(run, sizeof(uint32_t), 0);
  mg_moves_setup(run, &c->moves, weighted);
  mg_keep(run, &c->kept, sizeof c->kept);
}

static void begin_level(mg_run *run, mg_climbs *c) {
  c->kept.passes = 0;
  c->kept.refines = false;
  mg_set_fill(run, c->moves.due, true);
}

/* Goes back to the vertices, with the nodes as their communities. */
static bool begin_climb(mg_run *run, mg_climbs *c) {
  mg_moves *m = &c->moves;
  memcpy(m->community, m->level.node_of, m->level.vertices * sizeof *m->community);
  mg_level_start(run, &m->level);
  c->kept.gain = 0;
  begin_level(run, c);
  return mg_measure_volumes(run, &m->level.graph, m->volume);
}

static bool begin_try(mg_run *run, mg_climbs *c) {
  mg_level_start(run, &c->moves.level);
  c->kept.climbs = 0;
  return begin_climb(run, c);
}

void mg_climbs_start(mg_run *run, mg_climbs *c) {
  if (!mg_moves_open(run, &c->moves)) return;
  mg_whole_weights_start(run, &c->moves.level.graph);
  begin_try(run, c);
}

static bool move_nodes(mg_run *run, mg_climbs *c) {
  const mg_level *level = &c->moves.level;
  bool at_start = !c->kept.climbs && level->nodes == level->vertices;
  double gain = mg_move_nodes(run, &c->moves, at_start && c->kept.passes < RESTLESS_PASSES);
  c->kept.gain += gain;
  c->kept.refines = gain < LEAST_GAIN || ++c->kept.passes == MOST_PASSES;
  return mg_running(run);
}

/* In a large graph the first pass shows whether a climb will pay. If not, the last result stands,
 * whose communities are known to be connected. */
static bool climb_again(mg_run *run, mg_climbs *c) {
  mg_level *level = &c->moves.level;
  uint32_t nodes = level->nodes;
  if (++c->kept.climbs == MOST_CLIMBS || c->kept.gain < LEAST_GAIN) return false;
  memcpy(c->moves.group, level->node_of, level->vertices * sizeof *level->node_of);
  if (!begin_climb(run, c) || !mg_level_open(run, level) || !move_nodes(run, c)) return false;
  if (c->small || c->kept.gain >= LEAST_GAIN) return true;
  memcpy(level->node_of, c->moves.group, level->vertices * sizeof *level->node_of);
  level->nodes = nodes;
  return false;
}

mg_modularity mg_climbs_measure(mg_run *run, const mg_climbs *c) {
  const mg_moves *m = &c->moves;
  const mg_level *level = &m->level;
  return mg_measure_modularity(run, &level->graph, level->node_of, level->nodes,
                               (double *)m->total);
}

/* Keeps the better of this result and the earlier ones, by more than rounding. */
static bool try_again(mg_run *run, mg_climbs *c) {
  mg_level *level = &c->moves.level;
  size_t bytes = level->vertices * sizeof *level->node_of;
  uint32_t *best = c->best ? mg_array_data(run, c->best) : NULL;
  if (!best) return false;
  mg_modularity shares = mg_climbs_measure(run, c);
  double quality = shares.inside - c->moves.resolution * shares.by_chance;
  if (!c->kept.tries || quality - c->kept.best_quality > 1e-9 * (1 + c->moves.resolution)) {
    memcpy(best, level->node_of, bytes);
    c->kept.best_nodes = level->nodes;
    c->kept.best_quality = quality;
  }
  if (++c->kept.tries < c->tries) return begin_try(run, c);
  memcpy(level->node_of, best, bytes);
  level->nodes = c->kept.best_nodes;
  return false;
}

static bool refine(mg_run *run, mg_climbs *c) {
  uint32_t groups = mg_refine(run, &c->moves);
  if (!mg_running(run)) return false;
  if (groups == c->moves.level.nodes) return climb_again(run, c) || try_again(run, c);
  begin_level(run, c);
  return mg_coarsen(run, &c->moves.level, c->moves.group, groups);
}

/* A guess, since nobody knows how many passes and climbs there will be. */
static double share_done(const mg_climbs *c) {
  const mg_level *level = &c->moves.level;
  double of_climb = level->nodes == level->vertices ? 0.6 * (1 - pow(0.75, c->kept.passes))
                                                    : 1 - 0.4 * level->nodes / level->vertices;
  double of_try = 1 - pow(0.3, c->kept.climbs) * (1 - 0.7 * of_climb);
  return c->best ? (c->kept.tries + of_try) / c->tries : of_try;
}

bool mg_climbs_step(mg_run *run, mg_climbs *c) {
  mg_level *level = &c->moves.level;
  if (level->graph.kept.ends == 0 || !mg_moves_open(run, &c->moves) ||
      !mg_level_restore(run, level))
    return false;
  bool more = c->kept.refines ? refine(run, c) : move_nodes(run, c);
  mg_set_progress(run, share_done(c));
  return more;
}
