/* The calls of operators.h: checks what the algorithm passed, and hands it to the operator. */
#include "base/growth.h"
#include "runtime/operators/each.h"
#include "runtime/operators/map.h"
#include "runtime/operators/pull.h"
#include "runtime/operators/scan.h"
#include "runtime/run.h"

/* ---- Edges ---- */

static bool well_declared(mg_run *run, const char *function, mg_direction direction, uint32_t flags,
                          uint32_t own_flag) {
  uint32_t merging = flags & (MG_ARCS | MG_SYMMETRIC);
  return mg_run_declaring(run, function) &&
         mg_run_expects(
             run,
             direction <= MG_SIMPLE && !(flags & ~(MG_WEIGHTS | merging | own_flag)) &&
                 (!merging || (direction == MG_SIMPLE && merging != (MG_ARCS | MG_SYMMETRIC))),
             function, "a direction and flags that suit it");
}

static mg_edges *declare(mg_run *run, mg_edges_declaration wanted) {
  mg_edges *edges;
  mg_error error;
  run->uses_weights |= wanted.flags & (MG_WEIGHTS | MG_SYMMETRIC) && !(wanted.flags & MG_ARCS);
  mg_status status = mg_edges_declare(run->edges, wanted, &edges, &error);
  return mg_halt_check(&run->halt, status, &error) ? edges : NULL;
}

mg_edges *mg_edges_new(mg_run *run, mg_direction direction, uint32_t flags) {
  bool streamed = flags & MG_STREAMED;
  flags &= ~(uint32_t)MG_STREAMED;
  if (!well_declared(run, "mg_edges_new", direction, flags, MG_WHOLE_ROWS | MG_CONTRACTIBLE) ||
      !mg_run_expects(run, !streamed || !(flags & MG_WHOLE_ROWS), "mg_edges_new",
                      "no MG_WHOLE_ROWS with MG_STREAMED"))
    return NULL;
  if (!streamed) run->needs.can_be_external = false;
  if (streamed) run->one_rank_reason = "scans its edges in bands";
  return declare(run, (mg_edges_declaration){.direction = direction, .flags = flags});
}

mg_edges *mg_edges_for_pull(mg_run *run, mg_direction direction, uint32_t flags, size_t source_size,
                            size_t accumulator_size) {
  bool sized = source_size && source_size % 4 == 0 && source_size <= MG_MIB && accumulator_size &&
               accumulator_size <= MG_MIB;
  if (!well_declared(run, "mg_edges_for_pull", direction, flags, MG_IN_PLACE) ||
      !mg_run_expects(run, sized, "mg_edges_for_pull",
                      "sources of a multiple of 4 bytes, and an accumulator"))
    return NULL;
  mg_pull_needs(source_size, accumulator_size, &run->needs);
  run->needs.in_place |= flags & MG_IN_PLACE;
  run->needs.holds_targets |= flags & MG_IN_PLACE && run->schedule.local;
  return declare(run, (mg_edges_declaration){.direction = direction,
                                             .flags = flags & ~MG_IN_PLACE,
                                             .in_place = flags & MG_IN_PLACE,
                                             .layout = MG_AS_GRID,
                                             .source_size = source_size,
                                             .accumulator_size = accumulator_size});
}

uint64_t mg_edges_size(const mg_edges *edges) {
  return edges && edges->whole ? edges->whole->edges : 0;
}

uint32_t mg_edges_longest_row(const mg_edges *edges) {
  return edges && edges->whole ? edges->whole->longest_row : 0;
}

/* ---- Map, each and pull ---- */

static bool valid_kernel(mg_run *run, const char *function, mg_vertex_kernel *apply,
                         const mg_use *uses, size_t count) {
  bool valid = apply && (uses || !count);
  for (size_t k = 0; valid && k < count; k++) {
    valid = uses[k].array && uses[k].access >= MG_READ && uses[k].access <= MG_UPDATE;
    for (size_t other = 0; other < k; other++) valid &= uses[other].array != uses[k].array;
  }
  return mg_run_expects(run, valid, function, "a kernel, and each array once with its access");
}

bool mg_map(mg_run *run, const mg_map_op *op) {
  mg_map_op own;
  MG_WATCH_BEGIN(&run->partition.watch);
  return mg_run_working(run, "mg_map") &&
         mg_run_expects(run, MG_READ_SIZED(&own, op, sum_count) && (own.sums || !own.sum_count),
                        "mg_map", "a descriptor with its size and room for its sums") &&
         valid_kernel(run, "mg_map", own.apply, own.uses, own.use_count) &&
         mg_operator_map(&run->operators, &own);
}

bool mg_each(mg_run *run, const mg_each_op *op) {
  mg_each_op own;
  return mg_run_working(run, "mg_each") &&
         mg_run_expects(run, MG_READ_SIZED(&own, op, count) && own.work, "mg_each",
                        "a descriptor with its size and a kernel") &&
         mg_operator_each(&run->operators, &own);
}

static bool suits_its_edges(const mg_pull_op *op) {
  if (!op->edges) return false;
  const mg_edges_declaration *declared = &op->edges->declared;
  size_t size = op->source->storage.size;
  bool valid = declared->layout == MG_AS_GRID && size % 4 == 0 && size <= declared->source_size &&
               op->accumulator_size && op->accumulator_size <= declared->accumulator_size;
  for (size_t k = 0; k < op->use_count; k++)
    valid &= op->uses[k].array != op->source || op->uses[k].access == MG_READ ||
             (declared->in_place && op->uses[k].access == MG_UPDATE);
  return valid;
}

bool mg_pull(mg_run *run, const mg_pull_op *op) {
  mg_pull_op own;
  MG_WATCH_BEGIN(&run->partition.watch);
  return mg_run_working(run, "mg_pull") &&
         mg_run_expects(run,
                        MG_READ_SIZED(&own, op, flags) && own.process && own.gather && own.source &&
                            (own.sums || !own.sum_count) && (own.uses || !own.use_count),
                        "mg_pull", "a descriptor with its size, a source and its kernels") &&
         mg_run_expects(
             run, suits_its_edges(&own), "mg_pull",
             "edges from mg_edges_for_pull, with sizes that hold its source and "
             "accumulator, and a source that it does not write, or updates MG_IN_PLACE") &&
         valid_kernel(run, "mg_pull", own.apply, own.uses, own.use_count) &&
         mg_operator_pull(&run->operators, &own);
}

bool mg_merge(mg_run *run, mg_merging how, uint32_t *numbers, size_t count) {
  if (!mg_run_working(run, "mg_merge") ||
      !mg_run_expects(run, how <= MG_MERGE_SUM && (numbers || !count), "mg_merge",
                      "a way of merging, and numbers"))
    return false;
  mg_transfer_kind kind = how == MG_MERGE_SUM ? MG_TRANSFER_SUM : MG_TRANSFER_LEAST;
  return !mg_is_distributed(run) || mg_partition_merge(&run->partition, kind, numbers, count);
}

/* ---- Maps that the runtime provides ---- */

typedef struct {
  mg_run *run;
  const void *element;
  size_t size;
  mg_property property;
} filling;

static bool fill_with(mg_run *run, mg_array *array, mg_vertex_kernel *kernel, filling fill) {
  return mg_map(run, &(mg_map_op){.size = sizeof(mg_map_op),
                                  .apply = kernel,
                                  .context = &fill,
                                  .uses = &(mg_use){array, MG_WRITE},
                                  .use_count = 1});
}

static void fill_slice(void *context, const mg_slice *slice) {
  const filling *fill = context;
  mg_repeat_element(slice->data[0], fill->element, fill->size, slice->count);
}

bool mg_array_fill(mg_run *run, mg_array *array, const void *element) {
  return mg_run_expects(run, array && element, "mg_array_fill", "an array and an element") &&
         fill_with(run, array, fill_slice,
                   (filling){.element = element, .size = array->storage.size});
}

static void load_slice(void *context, const mg_slice *slice) {
  const filling *fill = context;
  mg_error error;
  if (mg_store_property(fill->run->request.store, fill->property, slice->first, slice->count,
                        slice->data[0], &error))
    mg_run_fail(fill->run, &error);
}

bool mg_load(mg_run *run, mg_array *array, mg_property property) {
  bool valid = array && array->storage.size == sizeof(uint32_t) && property <= MG_ORDINAL;
  return mg_run_expects(run, valid, "mg_load", "an array of uint32_t and a property") &&
         fill_with(run, array, load_slice, (filling){.run = run, .property = property});
}

/* ---- Relax ---- */

static bool has_values_of_its_rule(const mg_relax_op *op) {
  size_t size = op->rule >= MG_OFFER_WEIGHT ? sizeof(double) : sizeof(uint32_t);
  return op->values && op->values->storage.size == size &&
         (!op->parents ||
          (op->parents != op->values && op->parents->storage.size == sizeof(mg_vertex)));
}

mg_relaxation *mg_relaxation_new(mg_run *run, const mg_relax_op *op) {
  const char *function = "mg_relaxation_new";
  mg_relax_op own;
  if (!mg_run_declaring(run, function) ||
      !mg_run_expects(run,
                      MG_READ_SIZED(&own, op, context) && own.direction <= MG_SIMPLE &&
                          own.rule <= MG_OFFER_CUSTOM && (own.rule != MG_OFFER_CUSTOM || own.offer),
                      function, "a descriptor with its size, a direction and a rule") ||
      !mg_run_expects(run, has_values_of_its_rule(&own), function,
                      "values of the rule's type, and parents of mg_vertex") ||
      !mg_run_expects(run, !own.limited || own.limit >= 0, function, "a limit of 0 or more"))
    return NULL;
  if (own.rule == MG_OFFER_WEIGHT) mg_refuse_negative_weights(run);
  run->uses_weights |= own.rule >= MG_OFFER_WEIGHT;
  mg_relax_declaring with = {.store = run->request.store,
                             .schedule = &run->schedule,
                             .shared = mg_is_distributed(run),
                             .catalogue = run->edges,
                             .holdings = &run->holdings,
                             .needs = &run->needs};
  return mg_relaxation_declare(&own, &with, &run->relaxations);
}

bool mg_relax(mg_run *run, mg_relaxation *relaxation) {
  return mg_run_working(run, "mg_relax") &&
         mg_run_expects(run, relaxation, "mg_relax", "a relaxation") &&
         mg_operator_relax(relaxation);
}

/* ---- Scans and views ---- */

static bool can_scan_part(const mg_scan_op *op) {
  return op->part < op->parts && !op->rows && !op->end &&
         !(op->edges->declared.flags & MG_WHOLE_ROWS);
}

bool mg_scan(mg_run *run, const mg_scan_op *op) {
  mg_scan_op own;
  return mg_run_working(run, "mg_scan") &&
         mg_run_expects(run,
                        MG_READ_SIZED(&own, op, remaining) && own.visit && own.edges &&
                            own.edges->table.set && !own.edges->cells.grid &&
                            (own.sums || !own.sum_count),
                        "mg_scan", "a descriptor with its size, a kernel and edges in use") &&
         mg_run_expects(run, !(own.rows || own.end) || own.edges->table.set->ascending, "mg_scan",
                        "edges that are not sorted by a key, to pick rows") &&
         mg_run_expects(run, !(own.end || own.pick) || !(own.edges->declared.flags & MG_WHOLE_ROWS),
                        "mg_scan", "no MG_WHOLE_ROWS with `end` or `pick`") &&
         mg_run_expects(run,
                        !(own.flags & MG_DRAIN) ||
                            (own.rows && own.edges->declared.flags & MG_WHOLE_ROWS),
                        "mg_scan", "a set and MG_WHOLE_ROWS for MG_DRAIN") &&
         mg_run_expects(run, !(own.part || own.parts) || can_scan_part(&own), "mg_scan",
                        "a `part` below `parts`, with no `rows`, `end` or MG_WHOLE_ROWS") &&
         mg_operator_scan(&run->operators, &own);
}

static bool is_view_name(const char *name) {
  size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-");
  return length && length <= 64 && !name[length];
}

mg_edges *mg_view(mg_run *run, const mg_view_op *op) {
  mg_view_op own;
  if (!mg_run_working(run, "mg_view") ||
      !mg_run_expects(
          run, MG_READ_SIZED(&own, op, name) && own.key && own.from && own.from->table.index,
          "mg_view", "a descriptor with its size, a key function and edges for scanning") ||
      !mg_run_expects(run,
                      !(own.flags & ~own.from->declared.flags) &&
                          !(own.sorted && own.flags & MG_WHOLE_ROWS),
                      "mg_view", "flags that its edges have, and no MG_WHOLE_ROWS if sorted") ||
      !mg_run_expects(run, !own.name || is_view_name(own.name), "mg_view",
                      "a name of at most 64 letters, digits and '-'"))
    return NULL;
  mg_run_make_room(run);
  mg_edges *view;
  mg_error error;
  mg_status status = mg_edges_derive(run->edges, &own, &view, &error);
  return mg_halt_check(&run->halt, status, &error) ? view : NULL;
}

mg_edges *mg_contract(mg_run *run, const mg_contract_op *op) {
  mg_contract_op own;
  if (!mg_run_working(run, "mg_contract") ||
      !mg_run_expects(run,
                      MG_READ_SIZED(&own, op, context) && own.group && own.from &&
                          own.from->table.index && own.from->declared.flags & MG_CONTRACTIBLE,
                      "mg_contract",
                      "a descriptor with its size, groups, and MG_CONTRACTIBLE edges in use"))
    return NULL;
  mg_run_make_room(run);
  mg_edges *view;
  mg_error error;
  mg_status status = mg_edges_contract(run->edges, &own, &view, &error);
  return mg_halt_check(&run->halt, status, &error) ? view : NULL;
}

void mg_view_free(mg_run *run, mg_edges *view) {
  if (!view || !mg_run_expects(run, view->own_view, "mg_view_free", "a view")) return;
  mg_run_make_room(run);
  mg_edges_close(run->edges, view);
}
