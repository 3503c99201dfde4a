/* The second step: chooses the vertex order from what the census measured, and builds it.
 *
 *   skewed, and ids without locality (social networks)  descending degree
 *   skewed, but edges mostly between near ids (crawls)  the order of the ids
 *   even degrees (roads, meshes)                        nested patches, else the order of the ids
 */
#include "io/import/census.h"
#include "io/import/patches.h"

/* The busiest hundredth of the vertices has 2% of the edges' ends in a road network or a uniformly
 * random graph, 10% under preferential attachment, and 40% or more in a Kronecker graph. */
#define SKEWED_PERCENT 5
#define FEWEST_IN_PATCHES 16384 /* vertices; fewer are all near each other anyway */
#define MOST_DEGREE_IN_PATCHES 64

typedef enum { BY_ID, BY_DEGREE, BY_PATCH } order_kind;

/* While the edges are mapped, the rest of the memory for tables goes to sorting them. */
static size_t map_memory(const mg_importer *import) { return import->table_memory / 8 * 5; }

static bool is_skewed(const mg_census *census, uint32_t vertices) {
  uint64_t all = 0;
  uint64_t busiest = 0;
  uint64_t left = mg_divide_up(vertices, 100);
  for (uint32_t class = MG_COUNT_CLASSES; --class;) {
    uint64_t taken = MG_MIN(left, census->classes[class]);
    all += census->classes[class] * mg_class_count(class);
    busiest += taken * mg_class_count(class);
    left -= taken;
  }
  return busiest * 100 >= all * SKEWED_PERCENT;
}

static order_kind choose(const mg_importer *import, const mg_census *census) {
  uint32_t vertices = import->order.vertices;
  if (mg_experiment(&import->env, "no-order")) return BY_ID;
  if (is_skewed(census, vertices))
    return census->short_edges >= import->rows.edges / 2 ? BY_ID : BY_DEGREE;
  bool sparse = import->rows.ids / vertices <= MOST_DEGREE_IN_PATCHES;
  return vertices >= FEWEST_IN_PATCHES && sparse && census->counts ? BY_PATCH : BY_ID;
}

/* Turns the size of each class into its first vertex. */
static void place_classes(uint32_t classes[MG_COUNT_CLASSES]) {
  uint32_t before = 0;
  for (uint32_t class = MG_COUNT_CLASSES; --class;) {
    uint32_t size = classes[class];
    classes[class] = before;
    before += size;
  }
}

/* The counts become the table. */
static mg_status build_table(mg_importer *import, mg_census *census, order_kind kind,
                             mg_error *error) {
  uint32_t *table = import->order.table = census->counts;
  census->counts = NULL;
  uint32_t next = 0;
  for (size_t slot = 0; slot < import->slots; slot++) {
    if (!table[slot])
      table[slot] = MG_NONE;
    else
      table[slot] = kind == BY_DEGREE ? census->classes[mg_count_class(table[slot])]++ : next++;
  }
  return kind == BY_PATCH ? mg_order_in_patches(import, error) : MG_OK;
}

/* As many vertices as there is room for are hot, and get the place that their degree earns. */
static mg_status build_cells(mg_importer *import, mg_census *census, order_kind kind,
                             mg_error *error) {
  mg_order *order = &import->order;
  mg_budget *budget = import->env.budget;
  size_t cells = mg_order_cell_count(import->slots);
  size_t room = map_memory(import) - MG_MIN(map_memory(import), cells * sizeof *order->cells);
  room = MG_MAX(room, import->table_memory / 32);
  if (kind == BY_DEGREE)
    order->hot_count = (uint32_t)MG_MIN(order->vertices, room / sizeof(uint32_t));
  MG_TRY(MG_TAKE(budget, order->cells, cells, "the vertex order", error));
  MG_TRY(MG_TAKE(budget, order->hot_vertices, order->hot_count, "the vertex order", error));
  uint32_t hot = 0;
  uint32_t cold = 0;
  for (uint32_t first = 0; first < import->slots; first += MG_CENSUS_BLOCK) {
    size_t count = MG_MIN(MG_CENSUS_BLOCK, import->slots - first);
    const uint32_t *counts;
    MG_TRY(mg_census_read(census, first, count, &counts, error));
    for (size_t i = 0; i < count; i++) {
      mg_order_cell *cell = &order->cells[(first + i) / MG_CELL_SLOTS];
      if (i % MG_CELL_SLOTS == 0) *cell = (mg_order_cell){0, 0, hot, cold};
      if (!counts[i]) continue;
      uint32_t *next = &census->classes[mg_count_class(counts[i])];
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

static mg_status build_order(mg_importer *import, mg_census *census, mg_error *error) {
  bool fits = import->slots * sizeof *import->order.table <= map_memory(import);
  MG_TRY(mg_census_take(census, import, fits, error));
  import->order.vertices = import->slots - census->classes[0];
  order_kind kind = choose(import, census);
  place_classes(census->classes);
  if (kind == BY_ID && import->order.vertices == import->slots) return MG_OK;
  return fits ? build_table(import, census, kind, error) : build_cells(import, census, kind, error);
}

/* ---- Telling the builder ---- */

#define BLOCK 2048

/* Sets the vertices of a block of slots, and returns how many slots there are. */
static size_t look_up_block(const mg_importer *import, uint32_t first,
                            uint32_t vertices[BLOCK + MG_LOOK_AHEAD]) {
  size_t count = MG_MIN(BLOCK, import->slots - first);
  for (uint32_t i = 0; i < count; i++) vertices[i] = first + i;
  memset(vertices + count, 0, MG_LOOK_AHEAD * sizeof *vertices);
  mg_order_apply(&import->order, import->env.simd, vertices, count);
  return count;
}

static mg_status add_ids_and_vertices(mg_importer *import, mg_error *error) {
  uint32_t vertices[BLOCK + MG_LOOK_AHEAD];
  uint32_t used[BLOCK];
  for (uint32_t first = 0; first < import->slots; first += BLOCK) {
    MG_TRY(mg_check_stop(&import->env, error));
    size_t count = look_up_block(import, first, vertices);
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
      used[kept] = first + i;
      vertices[kept] = vertices[i];
      kept += vertices[i] != MG_NONE;
    }
    for (size_t i = 0; import->slots_are_numbers && i < kept; i++)
      MG_TRY(mg_names_add_number(&import->names, import->first_number + used[i], error));
    MG_TRY(mg_builder_add_vertices(import->builder, vertices, kept, error));
  }
  return mg_names_end_ids(&import->names, error);
}

/* Goes through the used slots alone. */
static void invert_cells(const mg_order *order, mg_vertex first_vertex, uint32_t size,
                         uint32_t *ordinals) {
  uint32_t ordinal = 0;
  uint32_t hot = 0;
  for (size_t i = 0; i < mg_order_cell_count(order->slots); i++) {
    mg_order_cell cell = order->cells[i];
    for (uint64_t used = cell.hot | cell.cold; used; used &= used - 1, ordinal++) {
      bool is_hot = cell.hot & used & -used;
      mg_vertex vertex = is_hot ? order->hot_vertices[hot] : order->hot_count + ordinal - hot;
      ordinals[MG_MIN(vertex - first_vertex, size)] = ordinal;
      hot += is_hot;
    }
  }
}

/* Finds the ordinals of `size` vertices in one sweep of the order. ordinals[size] takes the rest.
 */
static void invert_slice(const mg_order *order, mg_vertex first_vertex, uint32_t size,
                         uint32_t *ordinals) {
  if (order->hot_count) {
    invert_cells(order, first_vertex, size, ordinals);
  } else if (order->table) {
    for (uint32_t slot = 0, ordinal = 0; slot < order->slots; slot++) {
      ordinals[MG_MIN(order->table[slot] - first_vertex, size)] = ordinal;
      ordinal += order->table[slot] != MG_NONE;
    }
  } else {
    for (uint32_t i = 0; i < size; i++) ordinals[i] = first_vertex + i;
  }
}

static mg_status add_ordinals(mg_importer *import, mg_error *error) {
  mg_budget *budget = import->env.budget;
  uint32_t vertices = import->order.vertices;
  uint32_t *ordinals;
  size_t most = mg_clamp(mg_budget_room(budget) / 8 * 7 / sizeof *ordinals, 1, vertices);
  MG_TRY(MG_TAKE(budget, ordinals, most + 1, "the vertex order", error));
  mg_status status = MG_OK;
  for (uint64_t first = 0; first < vertices && status == MG_OK; first += most) {
    uint32_t size = (uint32_t)MG_MIN(most, vertices - first);
    invert_slice(&import->order, (mg_vertex)first, size, ordinals);
    status = mg_names_add_ordinals(&import->names, ordinals, size, error);
    if (status == MG_OK) status = mg_check_stop(&import->env, error);
  }
  MG_GIVE(budget, ordinals, most + 1);
  return status;
}

mg_status mg_choose_order(mg_importer *import, mg_error *error) {
  import->order = (mg_order){.slots = import->slots, .vertices = import->slots};
  if (mg_order_can_cover(import->slots, import->table_memory)) {
    mg_census *census;
    MG_TRY(MG_TAKE(import->env.budget, census, 1, "the vertex order", error));
    mg_status status = build_order(import, census, error);
    mg_census_free(census, import);
    MG_GIVE(import->env.budget, census, 1);
    MG_TRY(status);
    mg_order_apply(&import->order, import->env.simd, import->sample, 2 * import->sample_count);
  }
  MG_TRY(add_ids_and_vertices(import, error));
  return add_ordinals(import, error);
}
