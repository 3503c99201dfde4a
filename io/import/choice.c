/* The second step: builds the vertex order. It starts as a plain order, by degree or by id, and is
 * then rearranged into clusters if the graph has any. docs/vertex-order.md gives the reasons. */
#include "base/parallel.h"
#include "base/turnstile.h"
#include "io/import/clusters.h"
#include "io/import/degrees.h"

/* The busiest hundredth of the vertices has 2% of the edges' ends in a road network or a uniformly
 * random graph, 10% under preferential attachment, and 40% or more in a Kronecker graph. */
#define SKEWED_PERCENT 5
#define HUB_TIMES_MEAN 16        /* a hub's degree is above this many times the mean */
#define FEWEST_IN_CLUSTERS 16384 /* vertices; fewer are all near each other anyway */
/* Local ids often follow the edges' direction too, so they are not given up for a small gain. */
#define LEAST_GAIN_PERCENT 10
#define PART_SLOTS (128 * MG_KIB)

/* What counting the slots showed. */
typedef struct {
  bool local_ids; /* most edges join nearby ids */
  bool by_degree; /* the plain order is by descending degree, and not by id */
  bool may_cluster;
  uint32_t hubs; /* they are the first vertices of the plain order */
} order_plan;

/* While the edges are mapped, the rest of the memory for tables goes to sorting them. */
static size_t map_memory(const mg_importer *import) { return import->table_memory / 8 * 5; }

static bool is_skewed(const mg_slot_counts *counted, uint32_t vertices) {
  uint64_t all = 0;
  uint64_t busiest = 0;
  uint64_t left = mg_divide_up(vertices, 100);
  for (uint32_t class = MG_COUNT_CLASSES; --class;) {
    uint64_t taken = MG_MIN(left, counted->classes[class]);
    all += counted->classes[class] * mg_class_count(class);
    busiest += taken * mg_class_count(class);
    left -= taken;
  }
  return busiest * 100 >= all * SKEWED_PERCENT;
}

static uint32_t count_hubs(const mg_slot_counts *counted, uint64_t mean_degree) {
  uint32_t hubs = 0;
  for (uint32_t class = 1; class < MG_COUNT_CLASSES; class ++)
    if (mg_class_count(class) > HUB_TIMES_MEAN * mean_degree) hubs += counted->classes[class];
  return hubs;
}

static bool has_room_for_clusters(const mg_importer *import) {
  return mg_cluster_memory(import->slots) <= import->table_memory;
}

static order_plan make_plan(const mg_importer *import, const mg_slot_counts *counted) {
  uint32_t vertices = import->order.vertices;
  if (!vertices || mg_experiment(&import->env, "no-order")) return (order_plan){0};
  bool skewed = is_skewed(counted, vertices);
  bool local_ids = counted->short_edges >= import->rows.edges / 2;
  /* A crawl's ids follow its sites more finely than clusters would. */
  if (local_ids && (skewed || !has_room_for_clusters(import))) return (order_plan){0};
  uint32_t hubs = count_hubs(counted, mg_divide_up(import->rows.ids, vertices));
  return (order_plan){.local_ids = local_ids,
                      .by_degree = skewed || hubs,
                      .may_cluster = vertices >= FEWEST_IN_CLUSTERS &&
                                     !mg_experiment(&import->env, "no-clusters"),
                      .hubs = hubs};
}

/* ---- The plain order ---- */

/* Turns the size of each class into its first vertex. */
static void place_classes(uint32_t classes[MG_COUNT_CLASSES]) {
  uint32_t before = 0;
  for (uint32_t class = MG_COUNT_CLASSES; --class;) {
    uint32_t size = classes[class];
    classes[class] = before;
    before += size;
  }
}

typedef struct {
  mg_order *order;
  bool by_degree;
  mg_turnstile gate; /* a turn guards the two below */
  uint32_t *next_in_class;
  uint32_t next_by_id;
} table_work;

/* A part of the slots takes its vertices in its turn, and hands them out afterwards. */
static mg_status fill_part(void *context, uint32_t worker, uint64_t part, mg_error *error) {
  (void)worker;
  table_work *work = context;
  uint32_t *table = work->order->table + part * PART_SLOTS;
  size_t size = MG_MIN(PART_SLOTS, work->order->slots - part * PART_SLOTS);
  uint32_t next[MG_COUNT_CLASSES];
  mg_count_classes(table, size, next);

  MG_TRY(mg_turnstile_wait(&work->gate, part, error));
  uint32_t by_id = work->next_by_id;
  work->next_by_id += (uint32_t)size - next[0];
  for (size_t class = 1; class < MG_COUNT_CLASSES; class ++) {
    uint32_t taken = next[class];
    next[class] = work->next_in_class[class];
    work->next_in_class[class] += taken;
  }
  mg_turnstile_pass(&work->gate);

  for (size_t i = 0; i < size; i++) {
    uint32_t used = table[i] != 0;
    table[i] = (work->by_degree ? next[mg_count_class(table[i])]++ : by_id) | (used - 1);
    by_id += used;
  }
  return MG_OK;
}

/* The counts become the table. */
static mg_status build_table(mg_importer *import, mg_slot_counts *counted, bool by_degree,
                             mg_error *error) {
  import->order.table = counted->counts;
  counted->counts = NULL;
  table_work work = {
      .order = &import->order, .by_degree = by_degree, .next_in_class = counted->classes};
  mg_turnstile_init(&work.gate);
  return mg_parallel(import->env.threads, mg_divide_up(import->slots, PART_SLOTS), fill_part, &work,
                     error);
}

/* As many vertices as there is room for are hot, and get the place that their degree earns. */
static mg_status build_cells(mg_importer *import, mg_slot_counts *counted, bool by_degree,
                             mg_error *error) {
  mg_order *order = &import->order;
  mg_budget *budget = import->env.budget;
  size_t cells = mg_order_cell_count(import->slots);
  size_t room = map_memory(import) - MG_MIN(map_memory(import), cells * sizeof *order->cells);
  room = MG_MAX(room, import->table_memory / 32);
  if (by_degree) order->hot_count = (uint32_t)MG_MIN(order->vertices, room / sizeof(uint32_t));
  MG_TRY(MG_TAKE(budget, order->cells, cells, "the vertex order", error));
  MG_TRY(MG_TAKE(budget, order->hot_vertices, order->hot_count, "the vertex order", error));
  uint32_t hot = 0;
  uint32_t cold = 0;
  for (uint32_t first = 0; first < import->slots; first += MG_COUNTS_BLOCK) {
    size_t count = MG_MIN(MG_COUNTS_BLOCK, import->slots - first);
    const uint32_t *counts;
    MG_TRY(mg_slot_counts_read(counted, first, count, &counts, error));
    for (size_t i = 0; i < count; i++) {
      mg_order_cell *cell = &order->cells[(first + i) / MG_CELL_SLOTS];
      if (i % MG_CELL_SLOTS == 0) *cell = (mg_order_cell){0, 0, hot, cold};
      if (!counts[i]) continue;
      uint32_t *next = &counted->classes[mg_count_class(counts[i])];
      if (*next < order->hot_count) {
        cell->hot |= (uint64_t)1 << i % MG_CELL_SLOTS;
        order->hot_vertices[hot++] = (*next)++;
      } else {
        cell->cold |= (uint64_t)1 << i % MG_CELL_SLOTS;
        cold++;
      }
    }
  }
  return MG_OK;
}

static mg_status build_plain_order(mg_importer *import, mg_slot_counts *counted,
                                   mg_shortlist *shortlist, order_plan *plan, mg_error *error) {
  bool fits = import->slots * sizeof *import->order.table <= map_memory(import);
  MG_TRY(mg_count_slots(counted, import, shortlist, fits, error));
  import->order.vertices = import->slots - counted->classes[0];
  *plan = make_plan(import, counted);
  place_classes(counted->classes);
  bool needs_table = plan->may_cluster && has_room_for_clusters(import);
  if (!plan->by_degree && !needs_table && import->order.vertices == import->slots) return MG_OK;
  return fits ? build_table(import, counted, plan->by_degree, error)
              : build_cells(import, counted, plan->by_degree, error);
}

/* ---- Clusters ---- */

typedef struct {
  const uint32_t *table;
  atomic_uint_fast64_t by_id, by_table; /* bits */
} gap_sums;

/* The bits in the distances between the edges' ends: a measure of both store size and locality. */
static uint64_t gap_bits(const uint32_t *ends, size_t count) {
  uint64_t bits = 0;
  for (size_t i = 0; i < count; i += 2) {
    uint32_t gap = MG_MAX(ends[i], ends[i + 1]) - MG_MIN(ends[i], ends[i + 1]);
    bits += 32 - (uint32_t)__builtin_clz(gap | 1);
  }
  return bits;
}

static mg_status add_gaps(void *context, const mg_visit *visit, mg_error *error) {
  (void)error;
  gap_sums *sums = context;
  if (visit->chunk->kind != MG_CHUNK_EDGES) return MG_OK;
  size_t count = visit->chunk->id_count;
  uint32_t *ends = mg_chunk_slots(visit);
  atomic_fetch_add(&sums->by_id, gap_bits(ends, count));
  mg_look_up(sums->table, ends, count);
  atomic_fetch_add(&sums->by_table, gap_bits(ends, count));
  return MG_OK;
}

static mg_status keep_ids_if_as_good(mg_importer *import, mg_error *error) {
  gap_sums sums = {.table = import->order.table};
  MG_TRY(mg_spool_pass(&import->spool, &import->rows, MG_ORDER_PHASE, add_gaps, &sums, error));
  if (sums.by_table * 100 > sums.by_id * (100 - LEAST_GAIN_PERCENT))
    mg_number_in_sequence(import->order.table, import->slots);
  return MG_OK;
}

static mg_status report_lack_of_memory(const mg_importer *import, mg_error *error) {
  uint64_t enough = 16 * MG_MIB;
  while (mg_table_memory(enough) < mg_cluster_memory(import->slots)) enough *= 2;
  return mg_lasting_notice(&import->env, error,
                           "the graph was imported with too little memory to store neighbouring "
                           "vertices together, so jobs on it may be slower. Import it again with "
                           "run.memory of %s or more.",
                           mg_size_text(enough).text);
}

static mg_status cluster(mg_importer *import, const mg_shortlist *shortlist, order_plan plan,
                         mg_error *error) {
  bool has_room_for_sample = mg_order_bytes(&import->order) <= map_memory(import);
  if (!has_room_for_sample) return report_lack_of_memory(import, error);
  mg_graph_shape shape;
  uint32_t hubs = import->order.table ? plan.hubs : MG_MIN(plan.hubs, import->order.hot_count);
  MG_TRY(mg_find_shape(import, shortlist, hubs, &shape, error));
  if (shape != MG_SHAPE_RANDOM) {
    if (!has_room_for_clusters(import)) return report_lack_of_memory(import, error);
    MG_TRY(mg_order_in_clusters(import, shape, hubs, error));
  }
  return plan.local_ids ? keep_ids_if_as_good(import, error) : MG_OK;
}

static mg_status build_order(mg_importer *import, mg_error *error) {
  mg_slot_counts *counted;
  MG_TRY(MG_TAKE(import->env.budget, counted, 1, "the vertex order", error));
  order_plan plan = {0};
  mg_shortlist shortlist = {0};
  mg_status status = build_plain_order(import, counted, &shortlist, &plan, error);
  mg_slot_counts_free(counted, import);
  MG_GIVE(import->env.budget, counted, 1);
  MG_TRY(status);
  if (plan.may_cluster) MG_TRY(cluster(import, &shortlist, plan, error));
  mg_order_apply(&import->order, import->env.simd, import->sample, 2 * import->sample_count);
  return MG_OK;
}

mg_status mg_choose_order(mg_importer *import, mg_error *error) {
  import->order = (mg_order){.slots = import->slots, .vertices = import->slots};
  if (mg_order_can_cover(import->slots, import->table_memory))
    MG_TRY(build_order(import, error));
  else
    MG_TRY(report_lack_of_memory(import, error));
  return mg_write_columns(import, error);
}
