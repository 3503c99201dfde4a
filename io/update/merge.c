/* A segment is a run of the old blocks, and the edits from its first edge up to the next one's. */
#include "io/update/merge.h"

#include <math.h>

#include "base/parallel.h"
#include "io/import/repeats.h"
#include "io/view/keep.h"
#include "io/view/slice.h"

#define SEGMENT_BLOCKS 128 /* each cut wastes half a block */
#define NO_EDIT UINT64_MAX /* above every key */

typedef struct {
  const mg_merge_request *request;
  mg_cursor *cursor;
  mg_segment *segment;
  mg_edit_counts counts;
  uint64_t next, end;   /* the segment's edits that have not been read */
  const uint64_t *edit; /* the current one; past the last, its key is NO_EDIT */
  const uint64_t *batch_end;
  uint64_t batch[MG_RECORD_BATCH * MG_RECORD_WORDS];
} merger;

typedef struct {
  const mg_env *env;
  mg_writer *writer;
  merger *workers;
  uint64_t segments;
} merge;

static mg_status read_edits(merger *own, mg_error *error) {
  size_t count = MG_MIN(MG_RECORD_BATCH, own->end - own->next);
  own->batch[0] = NO_EDIT;
  own->edit = own->batch;
  own->batch_end = own->batch + count * MG_RECORD_WORDS;
  own->next += count;
  return mg_tape_read(own->request->edits, (own->next - count) * MG_RECORD_WORDS,
                      count * MG_RECORD_WORDS, own->batch, error);
}

static mg_status next_edit(merger *own, mg_error *error) {
  own->edit += MG_RECORD_WORDS;
  return own->edit < own->batch_end ? MG_OK : read_edits(own, error);
}

/* Uses up the current edge's edits, and writes what is left of it. `weight` is its old one, or NULL
 * if it is new. */
static mg_status apply_edits(merger *own, const double *weight, mg_error *error) {
  const mg_merge_request *request = own->request;
  uint64_t key = own->edit[0];
  mg_vertex row = (mg_vertex)(key >> 32);
  mg_vertex neighbour = (mg_vertex)key;
  bool counts = row <= neighbour || mg_builder_built(request->builder)->shape.directed;
  if (own->edit[1] == MG_EDIT_REMOVES) {
    own->counts.removed += counts && weight;
    weight = NULL;
    MG_TRY(next_edit(own, error));
    if (own->edit[0] != key) return MG_OK;
  }
  double result;
  uint64_t bits = ~own->edit[1];
  memcpy(&result, &bits, sizeof result);
  if (weight) result = mg_merge_weights(request->merging, *weight, result);
  if ((weight && request->merging == MG_DUPLICATES_ERROR) || !isfinite(result))
    return mg_refuse_repeat(request->builder, request->merging, row, neighbour, error);
  own->counts.merged += counts && weight;
  own->counts.added += counts && !weight;
  MG_TRY(mg_segment_add(own->segment, row, &neighbour, &result, 1, error));
  return next_edit(own, error);
}

/* Writes the edges of a row that one block holds, with the edits up to the last of them. */
MG_INLINE mg_status merge_row(merger *own, mg_row_part part, mg_error *error) {
  static const double unweighted = 1;
  uint64_t row = (uint64_t)part.row << 32;
  uint64_t last = row | part.neighbours[part.count - 1];
  while (own->edit[0] <= last) {
    uint64_t key = own->edit[0];
    uint32_t before = key < row ? 0 : mg_count_below(part.neighbours, part.count, (uint32_t)key);
    MG_TRY(mg_segment_add(own->segment, part.row, part.neighbours, part.weights, before, error));
    bool exists = key == (row | part.neighbours[before]);
    const double *weight = part.weights ? part.weights + before : &unweighted;
    MG_TRY(apply_edits(own, exists ? weight : NULL, error));
    part.neighbours += before + exists;
    part.count -= before + exists;
    if (part.weights) part.weights += before + exists;
  }
  return mg_segment_add(own->segment, part.row, part.neighbours, part.weights, part.count, error);
}

/* How many edits come before the first edge of this block. */
static mg_status count_edits_before(const merger *own, uint64_t number, uint64_t *count,
                                    mg_error *error) {
  const mg_tape *edits = own->request->edits;
  uint64_t high = edits->count / MG_RECORD_WORDS;
  *count = number < own->request->old->blocks ? 0 : high;
  if (!number || *count == high) return MG_OK;
  const mg_decoded *block;
  mg_cursor_seek(own->cursor, number, number + 1);
  MG_TRY(mg_cursor_next(own->cursor, &block, error));
  while (*count < high) {
    uint64_t middle = *count + (high - *count) / 2;
    uint64_t key;
    MG_TRY(mg_tape_read(edits, middle * MG_RECORD_WORDS, 1, &key, error));
    if (key < ((uint64_t)block->row[0] << 32 | block->neighbour[0]))
      *count = middle + 1;
    else
      high = middle;
  }
  return MG_OK;
}

static mg_status merge_blocks(merger *own, uint64_t first, uint64_t end, const mg_env *env,
                              mg_error *error) {
  MG_TRY(count_edits_before(own, end, &own->end, error));
  MG_TRY(count_edits_before(own, first, &own->next, error));
  MG_TRY(read_edits(own, error));
  mg_cursor_seek(own->cursor, first, end);
  const double *weights = mg_cursor_weights(own->cursor);
  for (;;) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    if (!block) break;
    for (uint32_t i = 0; i < block->rows; i++) {
      uint32_t start = block->offset[i];
      mg_row_part part = {.row = block->row[i],
                          .count = block->offset[i + 1] - start,
                          .neighbours = block->neighbour + start,
                          .weights = weights ? weights + start : NULL};
      MG_TRY(merge_row(own, part, error));
    }
  }
  while (own->edit[0] != NO_EDIT) {
    if (own->edit == own->batch) MG_TRY(mg_check_stop(env, error));
    MG_TRY(apply_edits(own, NULL, error));
  }
  return mg_segment_end(own->segment, error);
}

static mg_status merge_segment(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  const merge *job = context;
  merger *own = &job->workers[worker];
  const char *phase = !mg_builder_built(own->request->builder)->shape.directed ? "merging edges"
                      : own->request->side == MG_ROWS_ARE_SOURCES              ? "merging out-edges"
                                                                               : "merging in-edges";
  own->segment = mg_writer_segment(job->writer, worker, item);
  mg_status status =
      mg_advance(job->env, phase, "parts", (double)item, (double)job->segments, error);
  if (status == MG_OK)
    status = merge_blocks(own, item * SEGMENT_BLOCKS, (item + 1) * SEGMENT_BLOCKS, job->env, error);
  if (status != MG_OK) mg_writer_cancel(job->writer, error);
  return status;
}

static mg_status run_workers(merge *job, const mg_merge_request *request, uint32_t workers,
                             mg_edit_counts *counts, mg_error *error) {
  const mg_env *env = job->env;
  MG_TRY(MG_TAKE(env->budget, job->workers, workers, "merging edges", error));
  mg_status status = MG_OK;
  for (merger *own = job->workers; status == MG_OK && own < job->workers + workers; own++) {
    own->request = request;
    status = mg_cursor_open(request->old, env, request->weight_type, &own->cursor, error);
  }
  if (status == MG_OK) status = mg_parallel(workers, job->segments, merge_segment, job, error);
  *counts = (mg_edit_counts){0};
  for (merger *own = job->workers; own < job->workers + workers; own++) {
    counts->removed += own->counts.removed;
    counts->added += own->counts.added;
    counts->merged += own->counts.merged;
    mg_cursor_close(own->cursor);
  }
  MG_GIVE(env->budget, job->workers, workers);
  return status;
}

mg_status mg_merge_edits(const mg_merge_request *request, const mg_env *env, mg_edit_counts *counts,
                         mg_error *error) {
  merge job = {.env = env,
               .segments = MG_MAX(mg_divide_up(request->old->blocks, SEGMENT_BLOCKS), 1)};
  mg_writer_options options = mg_view_workers(env, mg_budget_room(env->budget),
                                              sizeof(merger) + MG_CURSOR_BYTES, job.segments);
  options.weight_type = request->weight_type;
  MG_TRY(mg_builder_begin_edges(request->builder, request->side, &options, &job.writer, error));
  MG_TRY(run_workers(&job, request, options.workers, counts, error));
  return mg_builder_end_edges(request->builder, request->side, error);
}
