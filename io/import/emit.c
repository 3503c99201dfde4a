/* Writes sorted edges to the builder on all threads. The sort's groups of spans end wherever timing
 * has them end, so segments are cut by counting edges, and one may stay open from group to group.
 */
#include <math.h>

#include "base/parallel.h"
#include "io/import/edges.h"
#include "io/import/repeats.h"

#define BATCH 1024

typedef struct {
  _Alignas(64) uint64_t pairs[BATCH];
  double weights[BATCH];
  uint64_t transposed[2 * BATCH];
} buffers;

typedef struct {
  const mg_edge_stream *stream;
  mg_writer *writer;
  buffers *buffers;
  uint64_t segment_edges;

  /* The group: edges `first` up to `end` of the set. */
  mg_sort_span spans[1 + MG_SORT_MOST_SPANS]; /* the first is for the edge held back */
  size_t span_count;
  uint64_t first, end;
  uint64_t held[2][2]; /* the last edge of this group and of the one before, which may yet merge */
  uint64_t *holding;

  pthread_mutex_t lock;   /* guards `busy` */
  bool busy[MG_LANES];    /* the writer's workers that have a segment */
  mg_segment *unfinished; /* left open by the group before */
  uint32_t unfinished_worker;
} emitter;

/* Long enough that the half block lost at each cut does not count, and short enough that a group
 * has one for every thread. */
static uint64_t segment_edges(const mg_importer *import) {
  return mg_clamp(import->env.memory / 256, 64 * MG_KIB, 256 * MG_KIB);
}

size_t mg_segment_bytes(const mg_importer *import) {
  static const size_t weight_bytes[] = {
      [MG_WEIGHT_U8] = 1, [MG_WEIGHT_U16] = 2, [MG_WEIGHT_F32] = 4, [MG_WEIGHT_F64] = 8};
  return MG_WRITER_WORKER_BYTES + segment_edges(import) * (3 + weight_bytes[import->weight_type]);
}

static double weight_of(const uint64_t *record) {
  double weight;
  memcpy(&weight, record + 1, sizeof weight);
  return weight;
}

/* ---- Parallel edges ---- */

static mg_status refuse(const mg_edge_stream *stream, uint64_t key, mg_error *error) {
  uint64_t mask = ((uint64_t)1 << stream->bits) - 1;
  return mg_refuse_repeat(stream->import->builder, stream->merging,
                          (mg_vertex)(key >> stream->bits), (mg_vertex)(key & mask), error);
}

static mg_status refuse_repeats(const emitter *out, mg_error *error) {
  const mg_edge_stream *stream = out->stream;
  const uint64_t *last = NULL;
  for (const mg_sort_span *span = out->spans; span < out->spans + out->span_count; span++)
    for (size_t i = 0; i < span->count; i++) {
      const uint64_t *record = span->records + i * stream->words;
      if (last && *last == *record) return refuse(stream, *record, error);
      last = record;
    }
  return MG_OK;
}

static void fold(mg_duplicates merging, uint64_t *into, const uint64_t *record) {
  double merged = mg_merge_weights(merging, weight_of(into), weight_of(record));
  memcpy(into + 1, &merged, sizeof merged);
}

/* Leaves out the span's first edge, which may have begun in the span before: a sum must be taken
 * in one order, wherever the spans end. */
static mg_status merge_span(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  (void)error;
  emitter *out = context;
  mg_sort_span *span = &out->spans[item];
  uint64_t *end = span->records + 2 * span->count;
  uint64_t *to = span->records;
  while (to < end && *to == *span->records) to += 2;
  for (const uint64_t *from = to; from < end; from += 2) {
    if (*from == to[-2]) {
      fold(out->stream->merging, to - 2, from);
    } else {
      *to++ = from[0];
      *to++ = from[1];
    }
  }
  span->count = (size_t)(to - span->records) / 2;
  return MG_OK;
}

static void merge_first_edges(emitter *out) {
  uint64_t *last = NULL;
  for (mg_sort_span *span = out->spans; span < out->spans + out->span_count; span++) {
    mg_duplicates merging = out->stream->merging;
    for (; span->count && last && *last == *span->records; span->count--, span->records += 2)
      fold(merging, last, span->records);
    for (; span->count > 1 && span->records[0] == span->records[2];
         span->count--, span->records += 2)
      fold(merging, span->records + 2, span->records);
    if (span->count) last = span->records + 2 * (span->count - 1);
  }
}

/* Moves the group's last edge to the front of the next group. */
static void hold_back(emitter *out) {
  mg_sort_span *span = out->spans + out->span_count - 1;
  while (!span->count) span--;
  size_t words = out->stream->words;
  out->holding = out->held[out->holding == out->held[0]];
  memcpy(out->holding, span->records + --span->count * words, words * sizeof *out->holding);
}

/* Sets up the next group, with each edge once. *last says that it ends the set. */
static mg_status next_group(emitter *out, bool *last, mg_error *error) {
  const mg_edge_stream *stream = out->stream;
  mg_sort_span *spans;
  size_t count;
  MG_TRY(mg_sort_next_spans(stream->sort, &spans, &count, error));
  *last = !count;
  out->spans[0] = (mg_sort_span){out->holding, out->holding != NULL};
  memcpy(out->spans + 1, spans, count * sizeof *spans);
  out->span_count = count + 1;
  if (!stream->merging || *last) return MG_OK;
  if (stream->merging == MG_DUPLICATES_ERROR) {
    MG_TRY(refuse_repeats(out, error));
  } else {
    MG_TRY(mg_parallel(stream->import->env.threads, out->span_count, merge_span, out, error));
    merge_first_edges(out);
  }
  hold_back(out);
  return MG_OK;
}

/* ---- Segments ---- */

static mg_status add_batch(const emitter *out, uint32_t worker, mg_segment *segment,
                           const uint64_t *records, size_t count, mg_error *error) {
  const mg_edge_stream *stream = out->stream;
  buffers *own = &out->buffers[worker];
  uint32_t bits = stream->bits;
  uint64_t mask = ((uint64_t)1 << bits) - 1;
  if (stream->words == 1) {
    for (size_t i = 0; i < count; i++) {
      uint64_t key = records[i];
      own->pairs[i] = key >> bits << 32 | (key & mask);
      own->transposed[i] = (key & mask) << bits | key >> bits;
    }
  } else {
    for (size_t i = 0; i < count; i++) {
      uint64_t key = records[2 * i];
      own->pairs[i] = key >> bits << 32 | (key & mask);
      own->weights[i] = weight_of(records + 2 * i);
      own->transposed[2 * i] = (key & mask) << bits | key >> bits;
      own->transposed[2 * i + 1] = records[2 * i + 1];
      if (!isfinite(own->weights[i])) return refuse(stream, key, error);
    }
  }
  if (stream->transposed)
    MG_TRY(mg_sort_add(stream->transposed, worker, own->transposed, count, error));
  return mg_segment_add_pairs(segment, own->pairs, stream->words == 2 ? own->weights : NULL, count,
                              error);
}

/* Adds `count` edges of the group, from its edge `skip` on. */
static mg_status add_edges(const emitter *out, uint32_t worker, mg_segment *segment, size_t skip,
                           size_t count, mg_error *error) {
  for (const mg_sort_span *span = out->spans; count;) {
    if (skip >= span->count) {
      skip -= span++->count;
      continue;
    }
    size_t batch = MG_MIN(BATCH, MG_MIN(count, span->count - skip));
    MG_TRY(
        add_batch(out, worker, segment, span->records + skip * out->stream->words, batch, error));
    skip += batch;
    count -= batch;
  }
  return MG_OK;
}

/* The writer's workers are not tied to threads, since any thread may get the unfinished segment. */
static uint32_t claim_worker(emitter *out) {
  pthread_mutex_lock(&out->lock);
  uint32_t worker = 0;
  while (out->busy[worker]) worker++;
  out->busy[worker] = true;
  pthread_mutex_unlock(&out->lock);
  return worker;
}

typedef struct {
  emitter *out;
  mg_segment *continued;
  uint32_t continued_worker;
} group_work;

static mg_status write_segment(void *context, uint32_t thread, uint64_t item, mg_error *error) {
  const group_work *work = context;
  emitter *out = work->out;
  uint64_t number = out->first / out->segment_edges + item;
  uint64_t first = MG_MAX(out->first, number * out->segment_edges);
  uint64_t end = MG_MIN(out->end, (number + 1) * out->segment_edges);
  bool continued = item == 0 && work->continued;
  uint32_t worker = continued ? work->continued_worker : claim_worker(out);
  mg_segment *segment =
      continued ? work->continued : mg_writer_segment(out->writer, worker, number);
  mg_status status = add_edges(out, thread, segment, first - out->first, end - first, error);
  if (status != MG_OK) {
    mg_writer_cancel(out->writer, error);
    return status;
  }
  if (end % out->segment_edges) {
    out->unfinished = segment;
    out->unfinished_worker = worker;
    return MG_OK;
  }
  MG_TRY(mg_segment_end(segment, error));
  pthread_mutex_lock(&out->lock);
  out->busy[worker] = false;
  pthread_mutex_unlock(&out->lock);
  return MG_OK;
}

static mg_status write_group(emitter *out, mg_error *error) {
  out->first = out->end;
  for (size_t i = 0; i < out->span_count; i++) out->end += out->spans[i].count;
  if (out->first == out->end) return MG_OK;
  group_work work = {out, out->unfinished, out->unfinished_worker};
  out->unfinished = NULL;
  uint64_t segments = mg_divide_up(out->end, out->segment_edges) - out->first / out->segment_edges;
  return mg_parallel(out->stream->import->env.threads, segments, write_segment, &work, error);
}

static mg_status write_groups(emitter *out, mg_error *error) {
  const mg_edge_stream *stream = out->stream;
  const char *phase = !stream->import->directed             ? "writing edges"
                      : stream->side == MG_ROWS_ARE_SOURCES ? "writing out-edges"
                                                            : "writing in-edges";
  for (bool last = false; !last;) {
    MG_TRY(mg_advance(&stream->import->env, phase, "edges", (double)out->end,
                      (double)mg_sort_count(stream->sort), error));
    MG_TRY(next_group(out, &last, error));
    MG_TRY(write_group(out, error));
  }
  return out->unfinished ? mg_segment_end(out->unfinished, error) : MG_OK;
}

mg_status mg_emit_edges(const mg_edge_stream *stream, mg_error *error) {
  mg_importer *import = stream->import;
  const mg_env *env = &import->env;
  emitter out = {
      .stream = stream, .segment_edges = segment_edges(import), .lock = PTHREAD_MUTEX_INITIALIZER};
  mg_writer_options options = {env->threads, stream->writer_memory, import->weight_type};
  MG_TRY(mg_builder_begin_edges(import->builder, stream->side, &options, &out.writer, error));
  MG_TRY(MG_TAKE(env->budget, out.buffers, env->threads, "the import", error));
  mg_status status = write_groups(&out, error);
  MG_GIVE(env->budget, out.buffers, env->threads);
  return status;
}
