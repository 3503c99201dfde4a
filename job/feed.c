/* Checks the caller's batches, and hands them on: a feed's in pieces, and Arrow's to their reader.
 */
#include "job/feed.h"

#include <inttypes.h>
#include <math.h>

#include "job/state.h"

enum { PIECE = 1024 }; /* edges */

typedef struct {
  const mg_edge_feed *feed;
  const mg_input_sink *sink;
  uint64_t edges; /* so far */
} feed_progress;

static const char *batch_fault(const mg_edge_feed *feed, const mg_edge_batch *batch) {
  if (!batch->numbers == !batch->texts) return "needs exactly one of `numbers` and `texts`";
  if (batch->weights && batch->vertices) return "of vertices has weights";
  return batch->weights && !feed->weighted ? "has weights, but the feed is not `weighted`" : NULL;
}

static mg_status pass_piece(feed_progress *progress, const mg_edge_batch *batch, size_t first,
                            size_t count, mg_error *error) {
  size_t ids_each = batch->vertices ? 1 : 2;
  mg_id_text texts[2 * PIECE];
  mg_batch piece = {batch->texts ? MG_IDS_TEXT : MG_IDS_I64, batch->vertices, count, texts,
                    batch->weights ? batch->weights + first : NULL};
  if (batch->numbers) piece.ids = batch->numbers + first * ids_each;
  for (size_t i = 0; batch->texts && i < count * ids_each; i++) {
    const char *text = batch->texts[first * ids_each + i];
    size_t length = text ? strnlen(text, MG_ID_BYTES + 1) : 0;
    if (!length || length > MG_ID_BYTES)
      return mg_invalid(error,
                        "the feed has an id that is NULL, empty or longer than 4 KiB, after "
                        "%" PRIu64 " edges",
                        progress->edges + (batch->vertices ? 0 : i / 2));
    texts[i] = (mg_id_text){text, (uint32_t)length};
  }
  for (size_t i = 0; piece.weights && i < count; i++)
    if (!isfinite(piece.weights[i]))
      return mg_invalid(error, "the feed has a weight that is not finite, after %" PRIu64 " edges",
                        progress->edges + i);
  if (!batch->vertices) progress->edges += count;
  return progress->sink->batch(progress->sink->context, 0, &piece, error);
}

mg_status mg_feed_read(void *context, const mg_env *env, const mg_input_sink *sink,
                       mg_error *error) {
  const mg_feeding *feeding = context;
  feed_progress progress = {feeding->feed, sink};
  MG_TRY(sink->begin(sink->context, &(mg_input_facts){feeding->directed, progress.feed->weighted},
                     1, error));
  for (;;) {
    mg_edge_batch batch = {0};
    if (!progress.feed->next(progress.feed->context, &batch)) {
      mg_error_set(error, MG_STOPPED, 0, "the feed abandoned the import");
      return MG_STOPPED;
    }
    if (!batch.count) return progress.edges ? MG_OK : mg_invalid(error, "the feed gave no edges");
    const char *fault = batch_fault(progress.feed, &batch);
    if (fault) return mg_invalid(error, "a batch %s", fault);
    for (size_t first = 0; first < batch.count; first += PIECE) {
      MG_TRY(pass_piece(&progress, &batch, first, MG_MIN(PIECE, batch.count - first), error));
      MG_TRY(mg_advance(env, "reading", "edges", (double)progress.edges, 0, error));
    }
  }
}

/* ---- Arrow ---- */

mg_status mg_arrow_check_keys(const mg_graph_settings *keys, mg_error *error) {
  const struct {
    const char *name;
    bool given;
  } for_files[] = {{"input", keys->input.count}, {"format", keys->format},
                   {"header", keys->header},     {"separator", keys->separator},
                   {"comment", keys->comment},   {"encoding", keys->encoding},
                   {"member", keys->member}};
  for (size_t i = 0; i < MG_COUNT(for_files); i++)
    if (for_files[i].given)
      return mg_invalid(error, "graph.%s is for files, and cannot apply to a table in memory.",
                        for_files[i].name);
  return MG_OK;
}

mg_status mg_arrow_read(void *context, const mg_env *env, const mg_input_sink *sink,
                        mg_error *error) {
  return mg_input_read_arrow(context, env, sink, error);
}

mg_status mg_job_import_arrow(mg_job *job, struct ArrowArrayStream *stream, mg_error *error) {
  MG_ENTER(job, error);
  if (!stream) return mg_invalid(error, "mg_job_import_arrow() was given no stream");
  MG_TRY(mg_arrow_check_keys(&job->settings.graph, error));
  mg_arrow_input input = {.stream = stream, .settings = &job->settings.graph};
  return mg_job_import_from(job, mg_arrow_read, &input, error);
}
