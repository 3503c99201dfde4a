/* One level of a breadth-first search. The frontier pushes to its neighbours, or each vertex not
 * yet seen pulls: it looks for a neighbour in the frontier and stops at the first. Whichever costs
 * less on this disk is taken. Both go by bitmaps, which fit the CPU's cache where the depths do
 * not, and decode only the rows that they need. */
#include "runtime/relax.h"

/* Seconds of one evaluator, measured on skewed and on uniform graphs. Only their ratios to each
 * other and to the disk matter. */
#define EDGE_TIME 1.5e-9 /* to decode an edge and test its neighbour's bit */
#define ROW_TIME 5e-9    /* of a vertex that pulls */
#define FIND_TIME 15e-9  /* to mark a vertex that a push has reached */
#define AHEAD 32         /* vertices between a prefetch and its store */

typedef struct {
  const mg_relaxation *relaxation;
  void (*kernel)(const mg_relaxation *relaxation, mg_page_reader *reader);
  mg_pass pass;
} level;

/* ---- Push ---- */

static void push_block(const mg_relaxation *relaxation, mg_page_reader *reader) {
  const mg_reach reach = relaxation->reach;
  const mg_decoded *block = reader->block;
  const uint64_t *unseen = relaxation->unseen;
  mg_places places;
  mg_places_in(relaxation->frontier, block, &places);
  mg_page_complete_rows(reader, &places);

  struct {
    uint16_t edge, place;
  } reached[MG_BLOCK_EDGES];
  size_t count = 0;
  for (const uint16_t *i = places.at; i < places.at + places.count; i++)
    for (uint32_t e = block->offset[*i], end = block->offset[*i + 1]; e < end; e++) {
      reached[count].edge = (uint16_t)e;
      reached[count].place = *i;
      count += mg_bit_test(unseen, block->neighbour[e]);
    }

  uint32_t *depths = reach.values;
  uint32_t depth = (uint32_t)relaxation->level + 1;
  for (size_t k = 0, fetched = 0; k < count; k++) {
    for (; fetched < MG_MIN(k + AHEAD, count); fetched++) {
      // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): set before it is counted
      mg_vertex later = block->neighbour[reached[fetched].edge];
      __builtin_prefetch(&reach.active[later / 64], 1);
      __builtin_prefetch(&depths[later], 1);
      if (reach.parents) __builtin_prefetch(&reach.parents[later], 1);
    }
    mg_vertex v = block->neighbour[reached[k].edge];
    if (mg_bit_test(reach.active, v) || !mg_bit_add(reach.active, v)) continue;
    depths[v] = depth;
    if (reach.parents) reach.parents[v] = block->row[reached[k].place];
  }
}

/* ---- Pull ---- */

/* Gives each listed row a parent in the frontier, or MG_NONE. The first neighbours are stored
 * apart, and in the order of degrees they are the likeliest, so the others are often never decoded.
 */
static void find_parents(const uint64_t *frontier, mg_page_reader *reader, const mg_places *places,
                         mg_vertex *parents) {
  const mg_decoded *block = reader->block;
  mg_places rest;
  uint32_t left = 0;
  for (const uint16_t *i = places->at, *end = i + places->count; i < end; i++) {
    mg_vertex first = mg_page_first_neighbour(reader, *i);
    uint32_t missed = !mg_bit_test(frontier, first);
    parents[*i] = first | -missed;
    rest.at[left] = *i;
    left += missed & (block->offset[*i + 1] - block->offset[*i] > 1);
  }
  rest.count = left;
  mg_page_complete_rows(reader, &rest);
  for (const uint16_t *i = rest.at; i < rest.at + left; i++) {
    // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): set before it is counted
    uint32_t e = block->offset[*i] + 1;
    uint32_t end = block->offset[*i + 1];
    while (e < end && !mg_bit_test(frontier, block->neighbour[e])) e++;
    if (e < end) parents[*i] = block->neighbour[e];
  }
}

/* A word of the bitmaps at a time, so that each takes one locked write. */
static void pull_block(const mg_relaxation *relaxation, mg_page_reader *reader) {
  const mg_reach reach = relaxation->reach;
  const mg_decoded *block = reader->block;
  uint64_t *unseen = relaxation->unseen;
  mg_places places;
  mg_vertex parents[MG_BLOCK_ROWS];
  mg_places_in(unseen, block, &places);
  find_parents(relaxation->frontier, reader, &places, parents);

  uint32_t depth = (uint32_t)relaxation->level + 1;
  uint64_t first = block->row[0];
  uint64_t end = block->row[block->rows - 1] + 1ULL;
  const uint16_t *i = places.at;
  for (uint64_t word = first / 64; word * 64 < end; word++) {
    uint64_t present = 0;
    uint64_t found = 0;
    for (; i < places.at + places.count && block->row[*i] / 64 == word; i++) {
      mg_vertex v = block->row[*i];
      present |= UINT64_C(1) << v % 64;
      found |= (uint64_t)(parents[*i] != MG_NONE) << v % 64;
      /* Workers that share a row write the same depth, and parents of which any will do. */
      if (reach.parents && parents[*i] != MG_NONE) mg_poke(reach.parents + v, parents[*i]);
    }
    if (found) __atomic_fetch_or(&reach.active[word], found, __ATOMIC_RELAXED);
    for (; found; found &= found - 1)
      mg_poke((uint32_t *)reach.values + word * 64 + __builtin_ctzll(found), depth);
    /* A vertex that no edge reaches must not keep its block wanted. */
    uint64_t absent = __atomic_load_n(&unseen[word], __ATOMIC_RELAXED) & ~present &
                      mg_bits_mask(word, first, end);
    if (absent) __atomic_fetch_and(&unseen[word], ~absent, __ATOMIC_RELAXED);
  }
}

static mg_status search_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const level *search = context;
  const mg_extent *extent = task->subject;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    if (!mg_pass_wants(&search->pass, b)) continue;
    mg_page_reader reader;
    MG_TRY(mg_extent_open(extent, b, worker, &reader, error));
    search->kernel(search->relaxation, &reader);
  }
  return MG_OK;
}

/* ---- The choice ---- */

static bool pull_is_quicker(const mg_relaxation *relaxation, uint64_t count) {
  const mg_run *run = relaxation->run;
  mg_wanted_work push = mg_want_and_weigh(relaxation->push, relaxation->frontier, count);
  double unseen = (double)(relaxation->reach.count - relaxation->seen);
  double reached = MG_MIN(push.edges * unseen / relaxation->reach.count, 2 * unseen);
  double push_time = mg_wanted_time(run, push, push.edges * EDGE_TIME + reached * FIND_TIME);
  if (push_time < MG_CHOICE_TIME) return false;

  mg_wanted_work pull = mg_want_and_weigh(relaxation->pull, relaxation->unseen, UINT64_MAX);
  /* A vertex looks on until it meets an edge from the frontier. */
  double looks = MG_MIN(pull.edges, pull.rows * (push.edges + pull.edges) / (push.edges + 1));
  if (mg_wanted_time(run, pull, pull.rows * ROW_TIME + looks * EDGE_TIME) < push_time) return true;
  if (relaxation->pull == relaxation->push)
    mg_want_rows(relaxation->push, relaxation->frontier, count);
  return false;
}

static void filter_pull(const mg_relaxation *relaxation, uint64_t count) {
  mg_run *run = relaxation->run;
  mg_edges *edges = relaxation->pull;
  if (count > MG_FILTER_PROBES || mg_experiment(run->env, "no-filter")) return;
  mg_vertex sources[MG_FILTER_PROBES];
  uint64_t v = 0;
  for (size_t i = 0; i < count; i++, v++)
    sources[i] =
        (mg_vertex)(v = mg_bits_find(relaxation->frontier, v, relaxation->reach.count, true));
  uint64_t before = mg_bits_count(edges->wanted, 0, edges->set->blocks);
  mg_want_filtered(edges, sources, count);
  uint64_t ruled_out =
      (before - mg_bits_count(edges->wanted, 0, edges->set->blocks)) * MG_BLOCK_BYTES;
  /* The pass will count every block that it does not read as converged. */
  run->stats.traffic.skipped_bloom += ruled_out;
  run->stats.traffic.skipped_converged -= ruled_out;
}

void mg_relax_level(mg_relaxation *relaxation, uint64_t count) {
  size_t words = mg_bits_words(relaxation->reach.count);
  uint64_t *unseen = relaxation->unseen;
  const uint64_t *frontier = relaxation->frontier;
  if (!relaxation->steps) memset(unseen, 0xff, words * sizeof *unseen);
  for (size_t w = 0; w < words; w++) unseen[w] &= ~frontier[w];
  relaxation->seen = (relaxation->steps ? relaxation->seen : 0) + count;

  bool pulls = pull_is_quicker(relaxation, count);
  if (pulls) filter_pull(relaxation, count);
  level search = {relaxation,
                  pulls ? pull_block : push_block,
                  {pulls ? relaxation->pull : relaxation->push, pulls ? "pull" : "push",
                   search_extent, &search, .selective = true,
                   .active = pulls ? relaxation->unseen : relaxation->frontier}};
  mg_pass_run(&search.pass);
}
