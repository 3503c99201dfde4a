/* The services that a reader gives to every format. */
#include "io/input/reader/reader.h"

#include <inttypes.h>

#include "base/parallel.h"
#include "io/input/streams/pieces.h"

#define WORKER_INPUT_BYTES (2 * MG_MIB) /* less than this is not worth a thread */
#define COMPRESSION_RATIO 3             /* usual for edge lists */

static size_t chunk_stride(const mg_reader *reader) {
  return mg_round_up(reader->chunk_bytes + MG_TEXT_PADDING, MG_PAGE);
}

/* A small input touches few fresh pages. One that may be read directly gets longer chunks, and more
 * workers to wait for them. The workers may have a sixteenth of run.memory. */
static void choose_sizes(mg_reader *reader, uint64_t bytes) {
  const mg_env *env = reader->env;
  reader->worker_count = reader->sink ? MG_MAX(env->threads, 1) : 1;
  bool large = bytes >= MG_DIRECT_INPUT_BYTES;
  if (large) reader->worker_count += MG_DIRECT_WORKERS;
  if (reader->chunk_bytes) return;
  if (!bytes) bytes = UINT64_MAX;
  uint64_t chunk = mg_clamp(MG_MIN(env->memory / 128, bytes / 32), 32 * MG_KIB,
                            large ? MG_DIRECT_CHUNK_BYTES : MG_CHUNK_BYTES);
  reader->chunk_bytes = mg_round_down(chunk, MG_PAGE);
  uint64_t each = reader->chunk_bytes + sizeof(mg_worker) + MG_THREAD_BYTES;
  uint64_t useful = MG_MIN(env->memory / 16 / each, bytes / WORKER_INPUT_BYTES + 1);
  reader->worker_count = (uint32_t)mg_clamp(useful, 1, reader->worker_count);
}

static size_t workers_size(const mg_reader *reader) {
  return reader->worker_count * (sizeof(mg_worker) + chunk_stride(reader));
}

mg_status mg_reader_open(mg_reader *reader, uint64_t bytes, mg_error *error) {
  mg_budget *budget = reader->env->budget;
  choose_sizes(reader, bytes);
  size_t threads = (reader->worker_count - 1) * MG_THREAD_BYTES;
  MG_TRY(mg_budget_charge(budget, threads, "parsing the input", error));
  char *chunks = mg_take(budget, workers_size(reader), "parsing the input", error);
  if (!chunks) {
    mg_budget_refund(budget, threads);
    return mg_refusal(error);
  }
  reader->workers = (mg_worker *)(chunks + reader->worker_count * chunk_stride(reader));
  for (uint32_t i = 0; i < reader->worker_count; i++) {
    reader->workers[i].chunk = chunks + i * chunk_stride(reader);
    reader->workers[i].batcher.sink = reader->sink;
    reader->workers[i].batcher.worker = i;
  }
  return MG_TAKE(budget, reader->text.bytes, MG_TEXT_BUFFER_BYTES + MG_TEXT_PADDING,
                 "reading the input's rows", error);
}

void mg_reader_close(mg_reader *reader) {
  mg_budget *budget = reader->env->budget;
  mg_source_close(&reader->source);
  mg_allowance_close(&reader->allowance);
  if (!reader->workers) return;
  MG_GIVE(budget, reader->text.bytes, MG_TEXT_BUFFER_BYTES + MG_TEXT_PADDING);
  mg_give(budget, reader->workers[0].chunk, workers_size(reader));
  mg_budget_refund(budget, (reader->worker_count - 1) * MG_THREAD_BYTES);
}

void mg_reader_deliver(mg_reader *reader, mg_delivery delivery) {
  for (uint32_t i = 0; i < reader->worker_count; i++)
    reader->workers[i].batcher.delivery = delivery;
}

uint64_t mg_reader_rows(const mg_reader *reader, size_t row_bytes) {
  uint64_t bytes = reader->total_bytes * (*reader->source.wrapping ? COMPRESSION_RATIO : 1);
  return bytes / MG_MAX(row_bytes, 2);
}

static mg_status start_sink(mg_reader *reader, const mg_shape *shape, mg_error *error) {
  const mg_source *source = &reader->source;
  char others[48] = "";
  if (reader->file_count > 1)
    mg_append(others, sizeof others, " (one of %zu files)", reader->file_count);
  mg_notice(reader->env, "%s%s: %s%s, %s%s.", source->name, others, source->wrapping,
            shape->description,
            reader->settings->bipartite == MG_YES ? "sources r... and targets c..., " : "",
            reader->facts.directed ? "directed" : "undirected");
  /* A declared count is not believed beyond what the files could hold. */
  reader->facts.size = shape->packed ? shape->rows : MG_MIN(shape->rows, mg_reader_rows(reader, 2));
  reader->begun = true;
  return reader->sink->begin(reader->sink->context, &reader->facts, reader->worker_count, error);
}

static mg_status begin_file(mg_reader *reader, const mg_shape *shape, mg_error *error) {
  mg_switch asked = reader->settings->directed;
  bool directed = asked == MG_AUTO ? !shape->undirected : asked == MG_YES;
  bool bipartite = reader->settings->bipartite == MG_YES;
  /* Between two sides, the mirror of r1-c2 is r2-c1: another edge, even without direction. */
  mg_mirror mirror = directed || bipartite ? shape->mirror : MG_MIRROR_NONE;
  mg_reader_deliver(reader, (mg_delivery){.weighted = shape->weighted, .mirror = mirror});
  if (bipartite) mg_reader_part_sides(reader);
  if (!reader->begun) {
    reader->facts = (mg_input_facts){directed, shape->weighted, 0};
    return start_sink(reader, shape, error);
  }
  if (directed != reader->facts.directed)
    return mg_invalid(error,
                      "%s is %sdirected, unlike the files before it. Set graph.directed to read "
                      "them all one way.",
                      reader->source.name, directed ? "" : "un");
  if (shape->weighted != reader->facts.weighted)
    return mg_invalid(error,
                      "%s has %sweights, unlike the files before it. To leave out the weights of "
                      "edge lists, name two columns in graph.columns.",
                      reader->source.name, shape->weighted ? "" : "no ");
  return MG_OK;
}

mg_status mg_reader_begin(mg_reader *reader, const mg_shape *shape, mg_error *error) {
  MG_TRY(begin_file(reader, shape, error));
  if (!reader->skimming) return MG_OK;
  reader->skimmed = true;
  mg_error_set(error, MG_STOPPED, 0, "the file was only skimmed");
  return MG_STOPPED;
}

mg_status mg_reader_advance(mg_reader *reader, mg_error *error) {
  if (reader->role != MG_ROLE_EDGES) return mg_check_stop(reader->env, error);
  return mg_advance(reader->env, "reading", "bytes",
                    (double)(reader->done_bytes + reader->source.position),
                    (double)reader->total_bytes, error);
}

static mg_status declare(mg_reader *reader, char prefix, uint64_t first, uint64_t count,
                         mg_error *error) {
  mg_batcher *batcher = &reader->workers[0].batcher;
  mg_reader_deliver(reader, (mg_delivery){.vertices = true, .prefixes = {prefix}});
  for (uint64_t i = 0; i < count; i++) {
    if (i % MG_MIB == 0) MG_TRY(mg_check_stop(reader->env, error));
    MG_TRY(mg_batcher_add(batcher, &(mg_id){MG_IDS_U32, first + i}, 1, error));
  }
  return mg_batcher_flush(batcher, error);
}

mg_status mg_reader_declare_range(mg_reader *reader, uint64_t first, uint64_t count,
                                  mg_error *error) {
  if (reader->settings->bipartite != MG_YES) return declare(reader, 0, first, count, error);
  MG_TRY(declare(reader, 'r', first, count, error));
  return declare(reader, 'c', first, count, error);
}

mg_status mg_reader_declare(mg_reader *reader, char side, uint64_t count, mg_error *error) {
  if (side) return declare(reader, side, 1, count, error);
  return mg_reader_declare_range(reader, 1, count, error);
}

void mg_reader_part_sides(mg_reader *reader) {
  for (uint32_t i = 0; i < reader->worker_count; i++) {
    reader->workers[i].batcher.delivery.prefixes[0] = 'r';
    reader->workers[i].batcher.delivery.prefixes[1] = 'c';
  }
}

static mg_status parse_declared(const mg_text *text, mg_field field, const char *what,
                                uint64_t most, const char *limit, uint64_t *count,
                                mg_error *error) {
  if (mg_parse_count(field.bytes, field.length, count) && *count <= most) return MG_OK;
  mg_excerpt shown = mg_excerpt_of(field.bytes, field.length);
  if (field.length && strspn(shown.text, "0123456789") >= MG_MIN(field.length, 20))
    return mg_refuse_line(text, text->line, error, "it declares %s %s, and the limit is %s.",
                          shown.text, what, limit);
  return mg_refuse_line(text, text->line, error,
                        "the number of %s should be here, not \"%s\". If the file is a plain edge "
                        "list, pass --set graph.format=edges.",
                        what, shown.text);
}

mg_status mg_reader_vertex_count(mg_reader *reader, mg_field field, uint64_t *count,
                                 mg_error *error) {
  return parse_declared(&reader->text, field, "vertices", MG_MOST_VERTICES, "4 billion", count,
                        error);
}

mg_status mg_reader_edge_count(mg_reader *reader, mg_field field, uint64_t *count,
                               mg_error *error) {
  return parse_declared(&reader->text, field, "edges", MG_MOST_EDGES, "2^40", count, error);
}

mg_status mg_reader_miscount(const mg_reader *reader, uint64_t line, const char *what,
                             uint64_t declared, uint64_t found, mg_error *error) {
  return mg_refuse_line(
      &reader->text, line, error, "it declares %" PRIu64 " %s, and the file has %" PRIu64 ". %s",
      declared, what, found,
      found < declared ? "It may be cut short: fetch it again, or correct this line."
                       : "Correct this line if the rows are right.");
}

mg_status mg_reader_bad_row(const mg_reader *reader, mg_worker *worker, uint64_t line,
                            const mg_fault *fault, mg_error *error) {
  mg_row_tally *tally = &worker->tally;
  if (reader->settings->bad_rows != MG_BAD_ROWS_SKIP)
    return mg_invalid(error, "%s:%" PRIu64 ": %s. Fix the row%s.%s%s", reader->source.name, line,
                      fault->cause, reader->sink ? ", or pass --set graph.bad_rows=skip" : "",
                      fault->advice ? " " : "", fault->advice ? fault->advice : "");
  if (tally->skipped < MG_SHOWN_BAD_ROWS) tally->bad[tally->skipped] = (mg_bad_row){line, *fault};
  tally->skipped++;
  return MG_OK;
}
