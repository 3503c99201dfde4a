/* Draws vertices by a hash of their slots, and collects their distinct neighbours.
 *
 * Two drawn vertices with a common neighbour make a wedge, and two wedges with the same ends make a
 * square: a cycle of four edges. A graph with clusters has far more squares than a random graph
 * with the same degrees. Triangles would not serve, as grids and bipartite graphs have none. */
#include "io/import/shape.h"

#include "io/sort/sort.h"

#define BATCH 512
#define SORT_MEMORY (16 * MG_MIB)
#define MOST_WEDGE_ENDS ((size_t)65536)
/* Drawn vertices. With more, one neighbour could make all the wedges. */
#define MOST_AT_A_NEIGHBOUR 32
#define FEWEST_SQUARES 16
#define TIMES_CHANCE 2
/* Mean numbers of neighbours. A planar graph has under 6, and the rest is for sampling error. With
 * the second or fewer, a graph can be deep and yet have no squares, as a honeycomb is. */
#define SPARSE_DEGREE 6.5
#define TREE_LIKE_DEGREE 3.3

typedef struct {
  mg_importer *import;
  uint32_t hubs;
  uint32_t highest_hash; /* that is drawn */
  mg_sort *sort;         /* of a neighbour << 32 | the drawn vertex */
  uint64_t hub_neighbours, other_neighbours;
  uint64_t *wedges; /* each twice, as one end << 32 | the other; then as much room for sorting */
  size_t wedge_ends;
} survey;

/* `pairs` has a drawn slot and its neighbour's, `count` times. */
static mg_status add_pairs(survey *all, uint32_t worker, uint32_t *pairs, size_t count,
                           mg_error *error) {
  memset(pairs + 2 * count, 0, MG_LOOK_AHEAD * sizeof *pairs);
  mg_order_apply(&all->import->order, all->import->env.simd, pairs, 2 * count);
  uint64_t records[BATCH];
  size_t kept = 0;
  for (size_t i = 0; i < 2 * count; i += 2) {
    records[kept] = (uint64_t)pairs[i + 1] << 32 | pairs[i];
    kept += pairs[i] >= all->hubs && pairs[i] != pairs[i + 1];
  }
  return mg_sort_add(all->sort, worker, records, kept, error);
}

static mg_status draw_from_chunk(void *context, const mg_visit *visit, mg_error *error) {
  survey *all = context;
  if (visit->chunk->kind != MG_CHUNK_EDGES) return MG_OK;
  const uint32_t *ends = mg_chunk_slots(visit);
  uint32_t highest_hash = all->highest_hash;
  uint32_t pairs[2 * BATCH + MG_LOOK_AHEAD];
  size_t count = 0;
  for (size_t i = 0, size = visit->chunk->id_count; i < size; i++) {
    if (mg_slot_hash(ends[i]) > highest_hash) continue;
    pairs[2 * count] = ends[i];
    pairs[2 * count + 1] = ends[i ^ 1];
    if (++count < BATCH) continue;
    MG_TRY(add_pairs(all, visit->worker, pairs, count, error));
    count = 0;
  }
  return add_pairs(all, visit->worker, pairs, count, error);
}

static void add_wedges(survey *all, uint64_t end, const uint32_t *others, size_t count) {
  for (size_t i = 0; i < count && all->wedge_ends < MOST_WEDGE_ENDS; i++) {
    all->wedges[all->wedge_ends++] = end << 32 | others[i];
    all->wedges[all->wedge_ends++] = (uint64_t)others[i] << 32 | end;
  }
}

static mg_status read_neighbours(survey *all, mg_error *error) {
  uint32_t neighbour = MG_NONE;
  uint32_t drawn[MOST_AT_A_NEIGHBOUR];
  size_t drawn_count = 0;
  for (size_t count = 1; count;) {
    uint64_t *records;
    MG_TRY(mg_sort_next(all->sort, &records, &count, error));
    for (size_t i = 0; i < count; i++) {
      if (records[i] >> 32 != neighbour) drawn_count = 0;
      neighbour = (uint32_t)(records[i] >> 32);
      all->hub_neighbours += neighbour < all->hubs;
      all->other_neighbours += neighbour >= all->hubs;
      if (neighbour < all->hubs || drawn_count == MOST_AT_A_NEIGHBOUR) continue;
      add_wedges(all, (uint32_t)records[i], drawn, drawn_count);
      drawn[drawn_count++] = (uint32_t)records[i];
    }
  }
  return MG_OK;
}

/* If w wedges chose their ends independently, vertex v with probability p(v), they would make
 * (w * the sum of p(v)^2)^2 squares. */
static bool has_excess_squares(const survey *all) {
  uint64_t *wedges = all->wedges;
  if (!all->wedge_ends) return false;
  mg_sort_records(wedges, wedges + MOST_WEDGE_ENDS, all->wedge_ends, 1, 1);
  uint64_t twice_squares = 0;
  uint64_t sum_of_squared_ends = 0;
  uint64_t same_wedge = 0;
  uint64_t same_end = 0;
  for (size_t i = 0; i < all->wedge_ends; i++) {
    same_wedge = i && wedges[i] == wedges[i - 1] ? same_wedge + 1 : 0;
    same_end = i && wedges[i] >> 32 == wedges[i - 1] >> 32 ? same_end + 1 : 0;
    twice_squares += same_wedge;
    sum_of_squared_ends += 2 * same_end + 1;
  }
  double root_of_chance = (double)sum_of_squared_ends / (2 * (double)all->wedge_ends);
  return (double)twice_squares / 2 >=
         TIMES_CHANCE * root_of_chance * root_of_chance + FEWEST_SQUARES;
}

static mg_graph_shape judge(const survey *all, double drawn) {
  double among_others = (double)all->other_neighbours / drawn;
  double with_hubs = among_others + (double)all->hub_neighbours / drawn;
  if (among_others <= TREE_LIKE_DEGREE || with_hubs <= SPARSE_DEGREE) return MG_SHAPE_SPARSE;
  if (!has_excess_squares(all)) return MG_SHAPE_RANDOM;
  return among_others <= SPARSE_DEGREE ? MG_SHAPE_SPARSE : MG_SHAPE_DENSE;
}

static mg_status take_sample(survey *all, const mg_row_set *rows, mg_error *error) {
  mg_importer *import = all->import;
  const mg_env *env = &import->env;
  MG_TRY(MG_TAKE(env->budget, all->wedges, 2 * MOST_WEDGE_ENDS, "the vertex order", error));
  mg_sort_options options = {.words = 1,
                             .key_words = 1,
                             .unique = true,
                             .writers = env->threads,
                             .memory = MG_MIN(mg_room_beside_pass(env), SORT_MEMORY)};
  MG_TRY(mg_sort_open(&options, env, &all->sort, error));
  MG_TRY(mg_spool_pass(&import->spool, rows, MG_ORDER_PHASE, draw_from_chunk, all, error));
  MG_TRY(mg_sort_finish(all->sort, error));
  return read_neighbours(all, error);
}

mg_status mg_find_shape(mg_importer *import, const mg_shortlist *shortlist, uint32_t hubs,
                        mg_graph_shape *shape, mg_error *error) {
  double others = import->order.vertices - hubs;
  survey all = {.import = import, .hubs = hubs, .highest_hash = mg_highest_drawn(others)};
  bool listed = all.highest_hash <= shortlist->highest_hash;
  mg_status status = take_sample(&all, listed ? &shortlist->rows : &import->rows, error);
  if (status == MG_OK) *shape = judge(&all, others * all.highest_hash / UINT32_MAX);
  mg_sort_close(all.sort);
  MG_GIVE(import->env.budget, all.wedges, 2 * MOST_WEDGE_ENDS);
  return status;
}
