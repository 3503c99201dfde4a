/* Core numbers of the simple graph.
 *
 * Result: for each vertex the largest k such that it is in a subgraph with no degree below k.
 * Method: peeling. At level k, a vertex with only k neighbours left is removed, which may leave
 * others with only k. Degrees never fall below the level, so they end as the core numbers.
 * Cost: a pass for degrees, then each row once; a cascade inside a shard takes one load of it. 4
 * bytes and 2 bits a vertex. */
#include "catalogue.h"
#include "simple.h"

typedef struct {
  mg_edges *edges;
  mg_array *cores;
  mg_set *alive; /* those above the level, and some that have since reached it */
  mg_set *peeling;
  struct {
    uint32_t level;
    uint64_t peeling;
  } kept;
  uint32_t *degree;
  uint64_t *peeling_bits;
} kcore;

static void setup(mg_run *run, void *state) {
  kcore *k = state;
  k->edges = mg_neighbours_new(run, MG_WHOLE_ROWS);
  k->cores = mg_array_new(run, sizeof(uint32_t), 0);
  k->alive = mg_set_new(run, 0);
  k->peeling = mg_set_new(run, 0);
  mg_keep(run, &k->kept, sizeof k->kept);
}

static void start(mg_run *run, void *state) {
  kcore *k = state;
  mg_count_neighbours(run, k->edges, k->cores);
  mg_set_fill(run, k->alive, true);
}

/* Drops from `alive` those below `level`, and sets those at it to be peeled. Returns the least
 * degree that stays alive, or MG_NONE. */
static uint32_t gather_level(kcore *k, uint64_t *alive, size_t words, uint32_t level) {
  uint32_t least = MG_NONE;
  for (size_t word = 0; word < words; word++)
    for (uint64_t rest = alive[word]; rest; rest &= rest - 1) {
      uint64_t bit = rest & -rest;
      uint32_t degree = k->degree[word * 64 + __builtin_ctzll(rest)];
      if (degree < level) alive[word] ^= bit;
      if (degree == level) k->peeling_bits[word] |= bit;
      if (degree >= level && degree < least) least = degree;
    }
  return least;
}

/* Rises to the least degree that is left, and returns false if no vertex is. */
static bool next_level(mg_run *run, kcore *k) {
  uint64_t *alive = mg_set_bits(run, k->alive);
  size_t words = ((size_t)mg_vertex_count(run) + 63) / 64;
  uint32_t least = gather_level(k, alive, words, k->kept.level + 1);
  if (least == MG_NONE) return false;
  if (least > k->kept.level + 1) gather_level(k, alive, words, least);
  k->kept.level = least;
  return true;
}

static void peel_rows(void *context, const mg_block *block) {
  const kcore *k = context;
  uint32_t *degree = k->degree;
  uint32_t level = k->kept.level;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      mg_vertex u = block->neighbour[e];
      uint32_t had = mg_peek(&degree[u]);
      while (had > level && !mg_replace(&degree[u], had, had - 1)) had = mg_peek(&degree[u]);
      if (had == level + 1) mg_bit_add(k->peeling_bits, u);
    }
}

static bool step(mg_run *run, void *state) {
  kcore *k = state;
  k->degree = mg_array_data(run, k->cores);
  k->peeling_bits = mg_set_bits(run, k->peeling);
  if (!mg_running(run) || (!k->kept.peeling && !next_level(run, k))) return false;
  return mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), k->edges, peel_rows, k, k->peeling,
                                    MG_DRAIN, .remaining = &k->kept.peeling});
}

static void finish(mg_run *run, void *state) {
  kcore *k = state;
  mg_column(run, "core", MG_COLUMN_U32, k->cores);
  mg_summary(run, "max_core", k->kept.level);
}

const mg_algorithm mg_algorithm_kcore = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "kcore",
    .help = "each vertex's core number",
    .state_size = sizeof(kcore),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
