/* The last phase: maps the spooled rows to vertices and sorts them by source. As the sorted edges
 * are written they are dealt to a second sort, by target, which so sees no duplicates. */
#include "io/import/edges.h"

#include "base/parallel.h"
#include "io/device/file_writer.h"
#include "io/import/resume.h"
#include "io/store/cursor.h"

#define BATCH 1024

/* Returns how many records the rows make: in an undirected graph two each, but one a self-loop. */
MG_INLINE size_t make_records(const mg_edge_stream *stream, const uint32_t *ends,
                              const double *weights, size_t count, uint64_t *records,
                              size_t words) {
  uint32_t bits = stream->bits;
  for (size_t i = 0; i < count; i++) {
    records[i * words] = (uint64_t)ends[2 * i] << bits | ends[2 * i + 1];
    if (words == 2) memcpy(&records[2 * i + 1], &weights[i], sizeof *weights);
  }
  if (stream->import->directed) return count;
  size_t made = count;
  for (size_t i = 0; i < count; i++) {
    records[made * words] = (uint64_t)ends[2 * i + 1] << bits | ends[2 * i];
    if (words == 2) records[2 * made + 1] = records[2 * i + 1];
    made += ends[2 * i] != ends[2 * i + 1];
  }
  return made;
}

static mg_status deal_chunk(void *context, const mg_visit *visit, mg_error *error) {
  const mg_edge_stream *stream = context;
  if (visit->chunk->kind != MG_CHUNK_EDGES) return MG_OK;
  size_t edges = visit->chunk->id_count / 2;
  uint32_t *ends = mg_chunk_slots(visit);
  mg_order_apply(&stream->import->order, stream->import->env.simd, ends, 2 * edges);
  const double *weights = stream->words == 2 ? mg_chunk_weights(visit) : NULL;
  uint64_t records[4 * BATCH];
  for (size_t first = 0; first < edges; first += BATCH) {
    size_t count = MG_MIN(BATCH, edges - first);
    size_t made = weights
                      ? make_records(stream, ends + 2 * first, weights + first, count, records, 2)
                      : make_records(stream, ends + 2 * first, NULL, count, records, 1);
    MG_TRY(mg_sort_add(stream->sort, visit->worker, records, made, error));
  }
  return MG_OK;
}

/* Opens a sort whose rows are the edges' sources (0) or targets (1), giving it the sample. */
static mg_status open_sort(const mg_edge_stream *stream, size_t row_end, mg_sort_options options,
                           mg_sort **sort, mg_error *error) {
  const mg_importer *import = stream->import;
  size_t count = import->sample_count;
  uint64_t *keys;
  MG_TRY(MG_TAKE(import->env.budget, keys, count, "the import", error));
  for (size_t i = 0; i < count; i++) {
    size_t row = 2 * i + (import->directed ? row_end : i % 2);
    keys[i] = (uint64_t)import->sample[row] << stream->bits | import->sample[row ^ 1];
  }
  options.words = stream->words;
  options.writers = import->env.threads;
  options.memory -= MG_MIN(options.memory, count * sizeof *keys + MG_PAGE);
  options.expected = import->rows.edges * (import->directed ? 1 : 2);
  options.sample = keys;
  options.sample_count = count;
  mg_sort_mark mark = mg_mark_sort(&import->bookmark.found, MG_KEPT_EDGES);
  mg_status status = options.kept && mark.spill.end
                         ? mg_sort_reopen(&options, &mark, &import->env, sort, error)
                         : mg_sort_open(&options, &import->env, sort, error);
  MG_GIVE(import->env.budget, keys, count);
  return status;
}

/* Later stages need the spool no more, so its files can serve the second sort. */
static mg_status mark_sorted(mg_edge_stream *stream, mg_error *error) {
  mg_importer *import = stream->import;
  mg_sort_mark sort = mg_sort_mark_of(stream->sort);
  mg_import_mark mark = {.stage = MG_AFTER_SORTING};
  mg_mark_add_sort(&mark, MG_KEPT_EDGES, &sort);
  MG_TRY(mg_leave_mark(import, &mark, error));
  import->used_files = mg_bookmark_retire(
      &import->bookmark, import->slots_are_numbers ? MG_KEPT_INPUT : MG_KEPT_SLOTS);
  return MG_OK;
}

/* `memory` is what the sorts may have in all, once the spool and the order are gone. */
static mg_status sort_by_source(mg_edge_stream *stream, size_t *memory, mg_error *error) {
  mg_importer *import = stream->import;
  mg_duplicates policy = import->request->settings->duplicates;
  bool unique = stream->words == 1 && policy != MG_DUPLICATES_ERROR;
  stream->merging = unique ? MG_DUPLICATES_UNSET : MG_MAX(policy, MG_DUPLICATES_MIN);
  size_t share =
      MG_MIN(mg_room_beside_pass(&import->env), import->directed ? *memory / 2 : *memory);
  *memory -= share;
  /* Sorting by weight too gives each sum one order. */
  mg_sort_options options = {
      .key_words = policy == MG_DUPLICATES_SUM ? 2 : 1, .unique = unique, .memory = share};
  if (import->bookmark.store)
    MG_TRY(mg_bookmark_files(&import->bookmark, MG_KEPT_EDGES, &options.kept, error));
  MG_TRY(open_sort(stream, 0, options, &stream->sort, error));
  if (import->resuming) return mg_resume_end(import, error);
  MG_TRY(mg_spool_pass(&import->spool, &import->rows, "sorting edges", deal_chunk, stream, error));
  import->used_files = mg_spill_files_move(&import->spool.spill.files);
  mg_spool_close(&import->spool);
  mg_order_free(&import->order, import->env.budget);
  MG_TRY(mg_sort_finish(stream->sort, error));
  return options.kept ? mark_sorted(stream, error) : MG_OK;
}

/* Ending the set needs memory of its own, so the sort goes first. */
static mg_status write_set(mg_edge_stream *stream, mg_error *error) {
  MG_TRY(mg_emit_edges(stream, error));
  /* Ending the set writes its weights, which may need the room of the sort's files. */
  if (stream->words == 1) stream->import->spent_files = mg_sort_release_files(stream->sort);
  mg_sort_close(stream->sort);
  stream->sort = stream->transposed;
  stream->transposed = NULL;
  return mg_builder_end_edges(stream->import->builder, stream->side, error);
}

static mg_status write_out_edges(mg_edge_stream *stream, size_t memory, mg_error *error) {
  mg_importer *import = stream->import;
  mg_sort_options options = {.key_words = 1, .memory = memory, .used_files = &import->used_files};
  MG_TRY(open_sort(stream, 1, options, &stream->transposed, error));
  MG_TRY(write_set(stream, error));
  mg_spill_files_close(&import->spent_files, &import->env);
  if (!import->bookmark.store) return MG_OK;
  MG_TRY(mg_builder_end_columns(import->builder, error));
  MG_TRY(mg_leave_mark(import, &(mg_import_mark){.stage = MG_AFTER_OUT_EDGES}, error));
  import->used_files = mg_bookmark_retire(&import->bookmark, MG_KEPT_EDGES);
  return MG_OK;
}

/* ---- The second sort, from out-edges that an earlier import wrote ---- */

typedef struct {
  const mg_edge_stream *stream;
  mg_edge_set *set;
} transposing;

static mg_status deal_blocks(const mg_edge_stream *stream, uint32_t worker, mg_cursor *cursor,
                             mg_error *error) {
  const double *weights = mg_cursor_weights(cursor);
  for (;;) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(cursor, &block, error));
    if (!block) return MG_OK;
    for (uint32_t first = 0, row = 0; first < block->edges; first += BATCH) {
      uint64_t records[2 * BATCH];
      uint32_t count = MG_MIN(BATCH, block->edges - first);
      for (uint32_t e = first; e < first + count; e++) {
        uint64_t *record = records + (size_t)(e - first) * stream->words;
        row += e == block->offset[row + 1];
        record[0] = (uint64_t)block->neighbour[e] << stream->bits | block->row[row];
        if (weights) memcpy(record + 1, weights + e, sizeof *weights);
      }
      MG_TRY(mg_sort_add(stream->sort, worker, records, count, error));
    }
  }
}

static mg_status deal_shard(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  const transposing *work = context;
  const mg_env *env = &work->stream->import->env;
  const mg_shard *shard = &work->set->shards[item];
  MG_TRY(mg_advance(env, "sorting edges", "edges", (double)shard->first_edge,
                    (double)work->set->edges, error));
  mg_cursor *cursor;
  MG_TRY(mg_cursor_open(work->set, env, work->stream->words == 2, &cursor, error));
  mg_cursor_seek(cursor, shard->first_block, shard[1].first_block);
  mg_status status = deal_blocks(work->stream, worker, cursor, error);
  mg_cursor_close(cursor);
  return status;
}

static mg_status transpose_out_edges(mg_edge_stream *stream, size_t memory, mg_error *error) {
  mg_importer *import = stream->import;
  transposing work = {.stream = stream};
  MG_TRY(mg_resume_end(import, error));
  MG_TRY(mg_builder_read_edges(import->builder, &work.set, error));
  size_t beside = (work.set->shard_count + 1) * sizeof(mg_shard) + 2 * MG_PAGE +
                  import->env.threads * MG_CURSOR_BYTES;
  mg_sort_options options = {.key_words = 1, .memory = memory - MG_MIN(memory, beside)};
  mg_status status = open_sort(stream, 1, options, &stream->sort, error);
  if (status == MG_OK)
    status = mg_parallel(import->env.threads, work.set->shard_count, deal_shard, &work, error);
  mg_edge_set_close(work.set);
  return status;
}

static mg_status write_sets(mg_edge_stream *stream, mg_error *error) {
  mg_importer *import = stream->import;
  const mg_env *env = &import->env;
  size_t memory = mg_budget_room(env->budget) + mg_order_bytes(&import->order) +
                  mg_spill_bytes(&import->spool.spill);
  size_t wanted = env->threads * mg_segment_bytes(import) + MG_FILE_WRITER_BYTES;
  stream->writer_memory = MG_MAX(env->threads * MG_WRITER_WORKER_BYTES, MG_MIN(wanted, memory / 8));
  memory -= MG_MIN(memory, stream->writer_memory + env->threads * MG_EMIT_THREAD_BYTES);
  if (import->bookmark.found.stage == MG_AFTER_OUT_EDGES) {
    MG_TRY(transpose_out_edges(stream, memory, error));
  } else {
    MG_TRY(sort_by_source(stream, &memory, error));
    if (!import->directed) {
      mg_spill_files_close(&import->used_files, env);
      return write_set(stream, error);
    }
    MG_TRY(write_out_edges(stream, memory, error));
  }
  stream->side = MG_ROWS_ARE_TARGETS;
  stream->merging = MG_DUPLICATES_UNSET;
  MG_TRY(mg_sort_finish(stream->sort, error));
  return write_set(stream, error);
}

mg_status mg_write_edges(mg_importer *import, mg_error *error) {
  const mg_graph_settings *settings = import->request->settings;
  uint32_t vertices = import->order.vertices;
  uint64_t entries = import->rows.edges * (import->directed ? 1 : 2);
  if (settings->duplicates == MG_DUPLICATES_SUM) import->weight_type = MG_WEIGHT_F64;
  mg_builder_shape(import->builder,
                   &(mg_store_shape){vertices, import->directed, settings->shard_edges, entries});
  mg_edge_stream stream = {.import = import,
                           .bits = 32 - (uint32_t)__builtin_clz((vertices - 1) | 1),
                           .words = import->weight_type ? 2 : 1,
                           .side = MG_ROWS_ARE_SOURCES};
  mg_status status = write_sets(&stream, error);
  mg_sort_close(stream.sort);
  mg_sort_close(stream.transposed);
  return status;
}
