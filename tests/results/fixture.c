/* Imports small stores from lists of ids. */
#include "tests/results/fixture.h"

#include <fcntl.h>
#include <stdlib.h>

#include "io/import/import.h"

static mg_id_text id_at(const mg_texts *ids, size_t index) {
  return (mg_id_text){ids->items[index], (uint32_t)strlen(ids->items[index])};
}

static mg_status read_ids(void *context, const mg_env *env, const mg_input_sink *sink,
                          mg_error *error) {
  (void)env;
  const mg_texts *ids = context;
  MG_TRY(sink->begin(sink->context, &(mg_input_facts){.directed = true}, 1, error));
  uint64_t seed = 3;
  for (size_t i = 0; i < ids->count; i++) {
    mg_id_text edge[] = {id_at(ids, i), id_at(ids, random_below(&seed, (uint32_t)ids->count))};
    MG_TRY(sink->batch(sink->context, 0, &(mg_batch){MG_IDS_TEXT, false, 1, edge}, error));
  }
  return MG_OK;
}

mg_store *store_of(sandbox *box, const char *const *ids, size_t count) {
  mg_import_request request = {&(mg_graph_settings){0}, read_ids, &(mg_texts){count, ids}};
  mg_store *store = NULL;
  assert_ok(box, mg_import(&request, &box->env, &store, &box->error));
  assert_int_equal(store->facts.vertices, count);
  return store;
}

char *slurp(const char *path, size_t *size) {
  mg_file file;
  mg_error error;
  uint64_t length = 0;
  if (mg_file_open(&file, path, O_RDONLY, &error) || mg_file_size(&file, &length, &error))
    fail_msg("%s", error.message);
  char *bytes = calloc(length + 1, 1);
  assert_int_equal(mg_file_read(&file, bytes, length, 0, &error), MG_OK);
  mg_file_close(&file);
  if (size) *size = length;
  return bytes;
}

char *written(sandbox *box, const mg_result *result, mg_selection selection, const char *name,
              size_t *size) {
  char path[MG_PATH_MAX];
  mg_result_format format;
  mg_rows rows;
  mg_destination destination;
  assert_ok(box, mg_path_join(path, box->folder, name, &box->error));
  assert_ok(box, mg_result_format_of(path, result->flags, &format, &box->error));
  assert_ok(box, mg_rows_open(&rows, result, &selection, &box->env, &box->error));
  assert_ok(box, mg_destination_open(&destination, path, &box->error));
  assert_ok(box, strcmp(name, "terminal") ? mg_write_rows(&rows, format, &destination, &box->error)
                                          : mg_show_rows(&rows, &destination, &box->error));
  assert_ok(box, mg_destination_commit(&destination, &box->error));
  mg_destination_close(&destination);
  mg_rows_close(&rows);
  return slurp(path, size);
}
