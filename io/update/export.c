/* Maps the edges' ends from vertices to ordinals, and sorts them onto the table's tape. */
#include "io/update/export.h"

#include <inttypes.h>

#include "io/update/change.h"
#include "io/update/mapping.h"
#include "io/update/matching.h"

#define BATCH 2048

typedef struct {
  const mg_store *store;
  const mg_env *env;
  mg_tape map;   /* the ordinal of each vertex that is kept */
  mg_sort *sort; /* first of the kept vertices, and then of the edges */
  size_t words;  /* in a record of the edges' sort */
  uint64_t unknown_ids;
} exporter;

/* ---- The map ---- */

static mg_status map_all(exporter *own, mg_error *error) {
  uint32_t vertices = own->store->facts.vertices;
  for (uint64_t first = 0; first < vertices; first += BATCH) {
    uint32_t ordinals[BATCH];
    uint64_t words[BATCH];
    size_t count = MG_MIN(BATCH, vertices - first);
    MG_TRY(mg_store_property(own->store, MG_ORDINAL, (mg_vertex)first, count, ordinals, error));
    for (size_t i = 0; i < count; i++) words[i] = ordinals[i];
    MG_TRY(mg_tape_append(&own->map, words, count, error));
  }
  return MG_OK;
}

static mg_status read_kept(void *path, const mg_env *env, const mg_input_sink *sink,
                           mg_error *error) {
  return mg_input_read_vertices(path, env, sink, error);
}

static mg_status sort_kept(void *context, const mg_id_match *match, mg_error *error) {
  exporter *own = context;
  own->unknown_ids += match->vertex == MG_NONE;
  if (!match->in_change || match->vertex == MG_NONE) return MG_OK;
  return mg_sort_add(own->sort, 0, &(uint64_t){(uint64_t)match->vertex << 32 | match->ordinal}, 1,
                     error);
}

static mg_status leave_out_up_to(exporter *own, uint64_t vertex, mg_error *error) {
  while (own->map.count < vertex) MG_TRY(mg_tape_append(&own->map, &(uint64_t){MG_NONE}, 1, error));
  return MG_OK;
}

static mg_status map_matches(exporter *own, const mg_store *kept, mg_error *error) {
  const mg_env *env = own->env;
  MG_TRY(mg_record_sort_open(1, kept->facts.vertices, mg_budget_room(env->budget) / 3, env,
                             &own->sort, error));
  MG_TRY(mg_match_ids(own->store, kept, env, sort_kept, own, error));
  MG_TRY(mg_sort_finish(own->sort, error));
  for (size_t count = 1; count;) {
    uint64_t *records;
    MG_TRY(mg_sort_next(own->sort, &records, &count, error));
    for (size_t i = 0; i < count; i++) {
      MG_TRY(leave_out_up_to(own, records[i] >> 32, error));
      MG_TRY(mg_tape_append(&own->map, &(uint64_t){(uint32_t)records[i]}, 1, error));
    }
  }
  mg_sort_close(own->sort);
  own->sort = NULL;
  return leave_out_up_to(own, own->store->facts.vertices, error);
}

static mg_status map_kept(exporter *own, const char *path, mg_error *error) {
  mg_change_source source = {.settings = &(mg_graph_settings){.directed = MG_YES},
                             .read = read_kept,
                             .read_context = (void *)path};
  mg_store *kept;
  MG_TRY(mg_change_import(&source, MG_WEIGHTS_IGNORED, own->store, own->env, &kept, error));
  if (!kept) return mg_invalid(error, "%s has no ids. Check that it is the right file.", path);
  uint32_t listed = kept->facts.vertices;
  mg_status status = map_matches(own, kept, error);
  mg_store_close(kept);
  if (status == MG_OK && own->unknown_ids)
    mg_notice(own->env, "%s: %" PRIu64 " of its %" PRIu32 " ids %s not in the graph.", path,
              own->unknown_ids, listed, own->unknown_ids == 1 ? "is" : "are");
  return status;
}

/* ---- The edges ---- */

static mg_status sort_edges(void *context, uint64_t *records, size_t count, mg_error *error) {
  const exporter *own = context;
  size_t kept = 0;
  for (const uint64_t *record = records; count--; record += MG_RECORD_WORDS) {
    uint64_t key = record[0];
    records[kept * own->words + own->words - 1] = record[1];
    records[kept * own->words] = key;
    kept += own->store->facts.directed || key <= mg_key_transposed(key);
  }
  return mg_sort_add(own->sort, 0, records, kept, error);
}

static mg_status tape_rows(const exporter *own, const uint64_t *records, size_t count,
                           mg_result *result, mg_error *error) {
  uint64_t cells[3 * MG_RECORD_BATCH];
  size_t width = result->column_count;
  for (size_t first = 0; first < count; first += MG_RECORD_BATCH) {
    size_t rows = MG_MIN(MG_RECORD_BATCH, count - first);
    for (size_t i = 0; i < rows; i++) {
      const uint64_t *record = records + (first + i) * own->words;
      cells[i * width] = record[0] >> 32;
      cells[i * width + 1] = (uint32_t)record[0];
      if (own->words == 2) cells[i * width + 2] = record[1];
    }
    MG_TRY(mg_tape_append(&result->table, cells, rows * width, error));
  }
  result->table_rows += count;
  result->table_cells += count * width;
  return MG_OK;
}

static mg_status list_edges(exporter *own, mg_result *result, mg_error *error) {
  const mg_env *env = own->env;
  const mg_store *store = own->store;
  size_t room = mg_budget_room(env->budget);
  size_t for_map = MG_MIN(room / 2, store->facts.vertices * (size_t)5 + MG_MIB);
  MG_TRY(
      mg_record_sort_open(own->words, store->facts.edges, room - for_map, env, &own->sort, error));
  MG_TRY(mg_map_edges(store->out, &own->map, for_map, env, sort_edges, own, error));
  MG_TRY(mg_sort_finish(own->sort, error));
  for (size_t count = 1; count;) {
    uint64_t *records;
    MG_TRY(mg_sort_next(own->sort, &records, &count, error));
    MG_TRY(tape_rows(own, records, count, result, error));
  }
  return MG_OK;
}

mg_status mg_edge_table_open(mg_edge_table *table, const mg_store *store, const char *keep,
                             const mg_env *env, mg_error *error) {
  size_t width = store->facts.weighted ? 3 : 2;
  *table = (mg_edge_table){.result = {.store = store,
                                      .flags = MG_TABLE,
                                      .column_count = width,
                                      .columns = table->columns,
                                      .widest_row = width},
                           .columns = {{"source", MG_COLUMN_ORDINAL},
                                       {"target", MG_COLUMN_ORDINAL},
                                       {"weight", MG_COLUMN_F64}}};
  exporter own = {.store = store, .env = env, .words = width - 1};
  mg_status status = mg_tape_open(&own.map, env, error);
  if (status == MG_OK) status = keep ? map_kept(&own, keep, error) : map_all(&own, error);
  if (status == MG_OK) status = mg_tape_open(&table->result.table, env, error);
  if (status == MG_OK) status = list_edges(&own, &table->result, error);
  mg_sort_close(own.sort);
  mg_tape_close(&own.map);
  return status;
}

void mg_edge_table_close(mg_edge_table *table) { mg_tape_close(&table->result.table); }
