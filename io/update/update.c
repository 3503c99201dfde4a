/* The steps of an update. Each change is imported, its ids are matched with the store's, and its
 * edges become edits under the store's vertices. The additions' match also writes the new columns.
 * The edits are then sorted for each direction, and merged with the old blocks. */
#include "io/update/update.h"

#include "base/parallel.h"
#include "io/import/importer.h"
#include "io/import/ordinals.h"
#include "io/update/matching.h"

typedef struct {
  const mg_update_request *request;
  const mg_env *env;
  mg_builder *builder;
  mg_tape edits;     /* in no order, with sources as rows */
  uint64_t removals; /* edges, whether the store has them or not */
  uint32_t vertices;
  mg_weight_type weight_type;
} updater;

/* ---- Ids ---- */

typedef struct {
  updater *update;
  mg_tape *map;
  mg_names names;
  mg_ordinals ordinals; /* of the vertices */
  uint32_t next_ordinal;
  uint64_t pairs[2 * MG_ORDINAL_BATCH]; /* of vertex and ordinal */
  size_t held;
  bool told_of_strings;
} column_writer;

static mg_status map_old_id(void *map, const mg_id_match *match, mg_error *error) {
  return match->in_change ? mg_tape_append(map, &(uint64_t){match->vertex}, 1, error) : MG_OK;
}

static mg_status flush_vertices(column_writer *out, mg_error *error) {
  mg_vertex vertices[MG_ORDINAL_BATCH];
  size_t count = out->held;
  out->held = 0;
  for (size_t i = 0; i < count; i++) vertices[i] = (mg_vertex)out->pairs[2 * i];
  MG_TRY(mg_builder_add_vertices(out->update->builder, vertices, count, error));
  return mg_ordinals_set(&out->ordinals, 0, out->pairs, count, error);
}

/* Such as 2.0, which would else be a second vertex beside 2 for good. */
static bool is_whole_float(mg_id_text id) {
  const char *point = memchr(id.bytes, '.', id.length);
  const char *end = id.bytes + id.length;
  while (point && end > point + 1 && end[-1] == '0') end--;
  mg_number number;
  return point && end == point + 1 &&
         mg_number_parse((mg_id_text){id.bytes, (uint32_t)(point - id.bytes)}, &number);
}

static mg_status tell_of_strings(column_writer *out, mg_id_text id, mg_error *error) {
  const mg_update_request *request = out->update->request;
  mg_number number;
  if (request->store->facts.string_ids || mg_number_parse(id, &number)) return MG_OK;
  out->told_of_strings = true;
  int shown = (int)MG_MIN(id.length, MG_SHOWN_ID_BYTES);
  if (is_whole_float(id) && !request->add->settings->ids)
    return mg_invalid(
        error,
        "the ids of %s are integers, and the new id \"%.*s\" is written as a float. To "
        "read it as an integer, pass --set graph.ids=number; to make all ids strings, "
        "graph.ids=text.",
        request->store->path, shown, id.bytes);
  mg_notice(out->update->env,
            "the new id \"%.*s\" is not a plain integer, so all ids are now strings, and sorted as "
            "such.",
            shown, id.bytes);
  return MG_OK;
}

static mg_status write_id(void *context, const mg_id_match *match, mg_error *error) {
  column_writer *out = context;
  mg_id_text text = {match->id.text, match->id.length};
  uint64_t vertex = match->vertex;
  if (vertex == MG_NONE) {
    if (out->update->vertices == MG_MOST_VERTICES)
      return mg_invalid(error, "the graph has more than 4 billion vertices, which is the limit.");
    if (text.bytes && !out->told_of_strings) MG_TRY(tell_of_strings(out, text, error));
    vertex = out->update->vertices++;
  }
  if (match->in_change) MG_TRY(mg_tape_append(out->map, &vertex, 1, error));
  MG_TRY(text.bytes ? mg_names_add_string(&out->names, text, error)
                    : mg_names_add_number(
                          &out->names, mg_number_of(match->id.number, match->id.negative), error));
  out->pairs[2 * out->held] = vertex;
  out->pairs[2 * out->held + 1] = out->next_ordinal++;
  return ++out->held == MG_ORDINAL_BATCH ? flush_vertices(out, error) : MG_OK;
}

static mg_status write_columns(column_writer *out, const mg_store *change, mg_error *error) {
  updater *update = out->update;
  const mg_env *env = update->env;
  uint64_t most = (uint64_t)update->vertices + (change ? change->facts.vertices : 0);
  MG_TRY(mg_ordinals_open(&out->ordinals, most, mg_budget_room(env->budget) / 5 * 2, env, error));
  MG_TRY(mg_match_ids(update->request->store, change, env, write_id, out, error));
  MG_TRY(flush_vertices(out, error));
  MG_TRY(mg_names_end_ids(&out->names, error));
  MG_TRY(mg_ordinals_finish(&out->ordinals, error));
  uint32_t buffer[4 * MG_ORDINAL_BATCH];
  for (uint64_t first = 0; first < update->vertices; first += MG_COUNT(buffer)) {
    size_t count = MG_MIN(MG_COUNT(buffer), update->vertices - first);
    const uint32_t *ordinals;
    MG_TRY(mg_ordinals_get(&out->ordinals, first, count, buffer, &ordinals, error));
    MG_TRY(mg_builder_add_ordinals(update->builder, ordinals, count, error));
  }
  return mg_builder_end_columns(update->builder, error);
}

static mg_status add_ids(updater *update, const mg_store *change, mg_tape *map, mg_error *error) {
  column_writer out = {.update = update, .map = map, .names.builder = update->builder};
  mg_status status = write_columns(&out, change, error);
  mg_ordinals_close(&out.ordinals);
  return status;
}

/* ---- Edits ---- */

static mg_status tape_removals(void *edits, uint64_t *records, size_t count, mg_error *error) {
  for (size_t i = 0; i < count; i++) records[i * MG_RECORD_WORDS + 1] = MG_EDIT_REMOVES;
  return mg_tape_append(edits, records, count * MG_RECORD_WORDS, error);
}

static mg_status tape_additions(void *edits, uint64_t *records, size_t count, mg_error *error) {
  for (size_t i = 0; i < count; i++) records[i * MG_RECORD_WORDS + 1] ^= UINT64_MAX;
  return mg_tape_append(edits, records, count * MG_RECORD_WORDS, error);
}

static mg_status edit_with(updater *update, const mg_store *change, bool adding, mg_tape *map,
                           mg_error *error) {
  const mg_env *env = update->env;
  MG_TRY(mg_tape_open(map, env, error));
  MG_TRY(adding ? add_ids(update, change, map, error)
                : mg_match_ids(update->request->store, change, env, map_old_id, map, error));
  if (!change) return MG_OK;
  if (!adding) update->removals = change->facts.edges;
  if (adding && update->weight_type)
    update->weight_type = MG_MAX(update->weight_type, change->out->weight_type);
  return mg_map_edges(change->out, map, mg_budget_room(env->budget), env,
                      adding ? tape_additions : tape_removals, &update->edits, error);
}

static mg_status take_change(updater *update, bool adding, mg_error *error) {
  const mg_update_request *request = update->request;
  const mg_change_source *source = adding ? request->add : request->remove;
  mg_env env = *update->env;
  if (!adding) env.caveats = NULL; /* doubts about edges that are gone need not last */
  mg_store *change = NULL;
  if (source)
    MG_TRY(mg_change_import(source, adding ? MG_WEIGHTS_MUST_AGREE : MG_WEIGHTS_IGNORED,
                            request->store, &env, &change, error));
  mg_tape map = {0};
  mg_status status = change || adding ? edit_with(update, change, adding, &map, error) : MG_OK;
  mg_tape_close(&map);
  mg_store_close(change);
  return status;
}

static mg_status sort_edits(const updater *update, mg_row_side side, mg_sort *sort, mg_tape *sorted,
                            mg_error *error) {
  uint64_t batch[MG_RECORD_BATCH * MG_RECORD_WORDS];
  for (uint64_t first = 0; first < update->edits.count; first += MG_COUNT(batch)) {
    size_t words = MG_MIN(MG_COUNT(batch), update->edits.count - first);
    MG_TRY(mg_check_stop(update->env, error));
    MG_TRY(mg_tape_read(&update->edits, first, words, batch, error));
    for (size_t i = 0; side == MG_ROWS_ARE_TARGETS && i < words; i += MG_RECORD_WORDS)
      batch[i] = mg_key_transposed(batch[i]);
    MG_TRY(mg_sort_add(sort, 0, batch, words / MG_RECORD_WORDS, error));
  }
  return mg_record_sort_drain(sort, MG_RECORD_WORDS, sorted, error);
}

static mg_status write_set(const updater *update, mg_row_side side, mg_edit_counts *counts,
                           mg_error *error) {
  const mg_env *env = update->env;
  const mg_store *store = update->request->store;
  mg_tape sorted;
  mg_sort *sort = NULL;
  mg_status status = mg_tape_open(&sorted, env, error);
  if (status == MG_OK)
    status = mg_record_sort_open(MG_RECORD_WORDS, update->edits.count / MG_RECORD_WORDS,
                                 mg_budget_room(env->budget), env, &sort, error);
  if (status == MG_OK) status = sort_edits(update, side, sort, &sorted, error);
  mg_sort_close(sort);
  mg_merge_request merge = {.old = side == MG_ROWS_ARE_SOURCES ? store->out : store->in,
                            .edits = &sorted,
                            .builder = update->builder,
                            .side = side,
                            .weight_type = update->weight_type,
                            .merging = update->request->duplicates};
  if (status == MG_OK) status = mg_merge_edits(&merge, env, counts, error);
  mg_tape_close(&sorted);
  return status;
}

/* ---- The whole ---- */

static mg_status write_parts(updater *update, mg_edit_counts *counts, mg_error *error) {
  const mg_update_request *request = update->request;
  const mg_store *store = request->store;
  MG_TRY(mg_tape_open(&update->edits, update->env, error));
  MG_TRY(take_change(update, false, error));
  MG_TRY(take_change(update, true, error));
  mg_store_shape shape = {.vertices = update->vertices,
                          .directed = store->facts.directed,
                          .shard_edges = request->shard_edges,
                          .expected_edges =
                              store->out->edges + update->edits.count / MG_RECORD_WORDS};
  mg_builder_shape(update->builder, &shape);
  MG_TRY(write_set(update, MG_ROWS_ARE_SOURCES, counts, error));
  uint64_t edges = store->facts.edges - counts->removed + counts->added;
  if (!edges)
    return mg_invalid(error, "the update would leave %s with no edges, and a graph needs one.",
                      store->path);
  if (edges > MG_MOST_STORED_EDGES)
    return mg_invalid(error, "the graph has more than 2^40 edges, which is the limit.");
  return shape.directed ? write_set(update, MG_ROWS_ARE_TARGETS, &(mg_edit_counts){0}, error)
                        : MG_OK;
}

static mg_status inherit_caveats(mg_packed_caveats rest, mg_caveats *list, mg_error *error) {
  bool added;
  for (mg_caveat caveat; mg_caveat_next(&rest, &caveat);)
    MG_TRY(mg_caveats_add(list, &caveat, &added, error));
  return MG_OK;
}

mg_status mg_update(const mg_update_request *request, const mg_env *env, mg_store **updated,
                    mg_edit_counts *counts, mg_error *error) {
  const mg_store *store = request->store;
  mg_caveats caveats = {0};
  mg_env own_env = *env;
  own_env.caveats = &caveats;
  own_env.threads = mg_import_threads(env);
  updater update = {.request = request,
                    .env = &own_env,
                    .vertices = store->facts.vertices,
                    .weight_type = request->duplicates == MG_DUPLICATES_SUM
                                       ? MG_WEIGHT_F64
                                       : store->out->weight_type};
  *updated = NULL;
  size_t stacks = own_env.threads * MG_THREAD_BYTES;
  MG_TRY(mg_budget_charge(env->budget, stacks, "the update's threads", error));
  mg_status status = inherit_caveats(store->caveats, &caveats, error);
  if (status == MG_OK) status = mg_builder_open(request->lock, &own_env, &update.builder, error);
  if (status == MG_OK) status = write_parts(&update, counts, error);
  mg_tape_close(&update.edits);
  if (status == MG_OK) status = mg_builder_publish(update.builder, request->origin, updated, error);
  mg_builder_close(update.builder);
  mg_caveats_free(&caveats);
  mg_budget_refund(env->budget, stacks);
  uint64_t absent = status ? 0 : update.removals - counts->removed;
  if (absent)
    mg_notice(env, "%" PRIu64 " of the edges to remove %s not in the graph.", absent,
              absent == 1 ? "was" : "were");
  return status;
}
