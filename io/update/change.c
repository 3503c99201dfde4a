/* Stands between a change's reader and the import, to see to its weights. */
#include "io/update/change.h"

typedef struct {
  const mg_change_source *source;
  mg_change_weights weights;
  const mg_store *store;
  const mg_input_sink *sink; /* the import's */
  bool disagrees;
} go_between;

static mg_status begin(void *context, const mg_input_facts *facts, uint32_t workers,
                       mg_error *error) {
  go_between *own = context;
  mg_input_facts passed = *facts;
  if (own->source->list && facts->directed != own->store->facts.directed)
    return mg_invalid(
        error,
        "the new files are %sdirected, unlike %s. Set graph.directed to read them all "
        "one way.",
        facts->directed ? "" : "un", own->store->path);
  /* A store that adds its weights up has some even if its input had none. */
  bool summed = own->source->settings->duplicates == MG_DUPLICATES_SUM;
  if (own->weights == MG_WEIGHTS_IGNORED)
    passed.weighted = false;
  else
    own->disagrees = !summed && facts->weighted != own->store->facts.weighted;
  return own->sink->begin(own->sink->context, &passed, workers, error);
}

static mg_status pass_batch(void *context, uint32_t worker, const mg_batch *batch,
                            mg_error *error) {
  const go_between *own = context;
  if (!own->disagrees || batch->vertices || !batch->count)
    return own->sink->batch(own->sink->context, worker, batch, error);
  if (own->store->facts.weighted)
    return mg_invalid(error,
                      "the new edges have no weights, but those of %s do. Add a column of weights, "
                      "or name it third in graph.columns.",
                      own->store->path);
  return mg_invalid(error,
                    "the new edges have weights, but those of %s have none. To leave the weights "
                    "out, name two columns in graph.columns.",
                    own->store->path);
}

static mg_status read_change(void *context, const mg_env *env, const mg_input_sink *sink,
                             mg_error *error) {
  go_between *own = context;
  const mg_change_source *source = own->source;
  mg_input_sink between = {.begin = begin, .batch = pass_batch, .context = own};
  own->sink = sink;
  if (source->read) return source->read(source->read_context, env, &between, error);
  return mg_input_read_list(source->settings, source->list, env, &between, error);
}

mg_status mg_change_import(const mg_change_source *source, mg_change_weights weights,
                           const mg_store *store, const mg_env *env, mg_store **change,
                           mg_error *error) {
  go_between own = {.source = source, .weights = weights, .store = store};
  mg_graph_settings settings = {.duplicates = weights == MG_WEIGHTS_IGNORED
                                                  ? MG_DUPLICATES_MIN
                                                  : source->settings->duplicates};
  mg_import_request request = {.settings = &settings,
                               .read = read_change,
                               .read_context = &own,
                               .purpose = store->facts.string_ids ? MG_IMPORT_TEXT_CHANGE
                                                                  : MG_IMPORT_CHANGE};
  return mg_import(&request, env, change, error);
}
