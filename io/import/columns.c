/* Writes the columns that follow from the vertex order: the ids, and the two permutations. */
#include "base/parallel.h"
#include "io/import/importer.h"

#define BLOCK 2048
#define OTHERS_BYTES (256 * MG_KIB) /* of the budget, for the writers of all three */

typedef enum { ORDINALS, VERTICES, IDS } column;

/* Sets the vertices of a block of slots, and returns how many slots there are. */
static size_t look_up_block(const mg_importer *import, uint32_t first,
                            uint32_t vertices[BLOCK + MG_LOOK_AHEAD]) {
  size_t count = MG_MIN(BLOCK, import->slots - first);
  for (uint32_t i = 0; i < count; i++) vertices[i] = first + i;
  memset(vertices + count, 0, MG_LOOK_AHEAD * sizeof *vertices);
  mg_order_apply(&import->order, import->env.simd, vertices, count);
  return count;
}

static mg_status add_by_slot(mg_importer *import, column which, mg_error *error) {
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
    for (size_t i = 0; which == IDS && i < kept; i++)
      MG_TRY(mg_names_add_number(&import->names, import->first_number + used[i], error));
    if (which == VERTICES) MG_TRY(mg_builder_add_vertices(import->builder, vertices, kept, error));
  }
  return which == IDS ? mg_names_end_ids(&import->names, error) : MG_OK;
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
  size_t room = mg_budget_room(budget) / 8 * 7;
  size_t most = mg_clamp((room - MG_MIN(room / 2, OTHERS_BYTES)) / sizeof *ordinals, 1, vertices);
  MG_TRY(MG_TAKE(budget, ordinals, most + 1, "the vertex order", error));
  mg_status status = MG_OK;
  for (uint64_t first = 0; first < vertices && status == MG_OK; first += most) {
    uint32_t size = (uint32_t)MG_MIN(most, vertices - first);
    invert_slice(&import->order, (mg_vertex)first, size, ordinals);
    status = mg_builder_add_ordinals(import->builder, ordinals, size, error);
    if (status == MG_OK) status = mg_check_stop(&import->env, error);
  }
  MG_GIVE(budget, ordinals, most + 1);
  return status;
}

static mg_status add_column(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  return item == ORDINALS ? add_ordinals(context, error)
                          : add_by_slot(context, (column)item, error);
}

mg_status mg_write_columns(mg_importer *import, mg_error *error) {
  MG_TRY(mg_parallel(import->env.threads, import->slots_are_numbers ? IDS + 1 : IDS, add_column,
                     import, error));
  return mg_builder_end_columns(import->builder, error);
}
