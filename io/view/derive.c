/* Views by a caller's keys: edges deleted in one streaming pass, or sorted as well. */
#include <stdio.h>

#include "base/parallel.h"
#include "io/sort/sort.h"
#include "io/store/cursor.h"
#include "io/view/keep.h"

#define SEGMENT_BLOCKS 128
#define BATCH 1024

/* The words of a record in the sort. A view without weights leaves out the last. */
enum { KEY, PAIR, WEIGHT, MOST_WORDS };

typedef struct {
  mg_cursor *cursor;
  uint64_t keys[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  union {
    struct {
      uint32_t neighbours[MG_BLOCK_EDGES];
      double weights[MG_BLOCK_EDGES];
    };
    uint64_t records[BATCH * MOST_WORDS];
  };
} deriver;

typedef struct {
  const mg_env *env;
  const mg_view_recipe *recipe;
  bool weights;
  pthread_mutex_t keying;
  mg_writer *writer;
  mg_sort *sort;
  deriver *workers;
} derivation;

static uint32_t record_words(const derivation *job) { return job->weights ? MOST_WORDS : WEIGHT; }

static uint64_t segment_count(const derivation *job) {
  return mg_divide_up(job->recipe->from->blocks, SEGMENT_BLOCKS);
}

static mg_status write_survivors(const derivation *job, deriver *own, const mg_decoded *block,
                                 mg_segment *segment, mg_error *error) {
  const double *weights = job->weights ? mg_cursor_weights(own->cursor) : NULL;
  for (size_t i = 0; i < block->rows; i++) {
    size_t count = 0;
    for (size_t e = block->offset[i], end = block->offset[i + 1]; e < end; e++) {
      own->neighbours[count] = block->neighbour[e];
      if (weights) own->weights[count] = weights[e];
      count += own->keys[e] != MG_DELETE;
    }
    MG_TRY(mg_segment_add(segment, block->row[i], own->neighbours, weights ? own->weights : NULL,
                          count, error));
  }
  return MG_OK;
}

static mg_status sort_survivors(const derivation *job, uint32_t worker, const mg_decoded *block,
                                mg_error *error) {
  deriver *own = &job->workers[worker];
  const double *weights = mg_cursor_weights(own->cursor);
  size_t words = record_words(job);
  size_t count = 0;
  for (size_t i = 0; i < block->rows; i++) {
    for (size_t e = block->offset[i]; e < block->offset[i + 1]; e++) {
      uint64_t *record = own->records + count * words;
      record[KEY] = own->keys[e];
      record[PAIR] = (uint64_t)block->row[i] << 32 | block->neighbour[e];
      memcpy(&record[WEIGHT], &weights[e], sizeof *weights);
      count += own->keys[e] != MG_DELETE;
      if (count < BATCH) continue;
      MG_TRY(mg_sort_add(job->sort, worker, own->records, count, error));
      count = 0;
    }
  }
  return count ? mg_sort_add(job->sort, worker, own->records, count, error) : MG_OK;
}

static mg_status key_blocks(derivation *job, uint32_t worker, uint64_t item, mg_error *error) {
  deriver *own = &job->workers[worker];
  MG_TRY(mg_advance(job->env, "building a view", "parts", (double)item, (double)segment_count(job),
                    error));
  mg_segment *segment = job->sort ? NULL : mg_writer_segment(job->writer, worker, item);
  mg_cursor_seek(own->cursor, item * SEGMENT_BLOCKS, (item + 1) * SEGMENT_BLOCKS);
  for (;;) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    if (!block) return segment ? mg_segment_end(segment, error) : MG_OK;
    pthread_mutex_lock(&job->keying);
    job->recipe->key(job->recipe->context, block, mg_cursor_weights(own->cursor), own->keys);
    pthread_mutex_unlock(&job->keying);
    MG_TRY(segment ? write_survivors(job, own, block, segment, error)
                   : sort_survivors(job, worker, block, error));
  }
}

static mg_status key_item(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  derivation *job = context;
  mg_status status = key_blocks(job, worker, item, error);
  if (status != MG_OK) mg_writer_cancel(job->writer, error);
  return status;
}

static mg_status key_all(derivation *job, uint32_t workers, mg_error *error) {
  mg_budget *budget = job->env->budget;
  mg_status status = MG_TAKE(budget, job->workers, workers, "building a view", error);
  for (uint32_t i = 0; status == MG_OK && i < workers; i++)
    status = mg_cursor_open(job->recipe->from, job->env, true, &job->workers[i].cursor, error);
  if (status == MG_OK) status = mg_parallel(workers, segment_count(job), key_item, job, error);
  for (uint32_t i = 0; job->workers && i < workers; i++) mg_cursor_close(job->workers[i].cursor);
  MG_GIVE(budget, job->workers, workers);
  return status;
}

static mg_status write_sorted(const derivation *job, mg_error *error) {
  mg_segment *segment = mg_writer_segment(job->writer, 0, 0);
  size_t words = record_words(job);
  for (uint64_t done = 0;;) {
    uint64_t *records;
    size_t count;
    MG_TRY(mg_advance(job->env, "sorting a view", "edges", (double)done,
                      (double)mg_sort_count(job->sort), error));
    MG_TRY(mg_sort_next(job->sort, &records, &count, error));
    if (!count) return mg_segment_end(segment, error);
    for (done += count; count--; records += words) {
      mg_vertex neighbour = (mg_vertex)records[PAIR];
      double weight = 1;
      if (job->weights) memcpy(&weight, &records[WEIGHT], sizeof weight);
      MG_TRY(
          mg_segment_add(segment, (mg_vertex)(records[PAIR] >> 32), &neighbour, &weight, 1, error));
    }
  }
}

/* The workers get up to a quarter of the room, and the sort nearly all the rest. */
static mg_status sort_all(derivation *job, mg_error *error) {
  const mg_env *env = job->env;
  size_t room = mg_budget_room(env->budget);
  size_t each = sizeof(deriver) + MG_CURSOR_BYTES + MG_THREAD_BYTES;
  uint32_t workers =
      (uint32_t)mg_clamp(MG_MIN(room / 4 / each, segment_count(job)), 1, env->threads);
  size_t memory = room - MG_MIN(room, workers * each + room / 8);
  mg_sort_options options = {.words = record_words(job),
                             .key_words = PAIR + 1,
                             .writers = mg_sort_writers(memory, workers),
                             .memory = memory,
                             .expected = job->recipe->from->edges};
  MG_TRY(mg_sort_open(&options, env, &job->sort, error));
  mg_status status = key_all(job, options.writers, error);
  if (status == MG_OK) status = mg_sort_finish(job->sort, error);
  if (status == MG_OK) status = write_sorted(job, error);
  mg_sort_close(job->sort);
  return status;
}

static mg_status build(void *context, mg_set_recipe *recipe, mg_error *error) {
  derivation job = *(const derivation *)context;
  job.keying = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  const mg_edge_set *from = job.recipe->from;
  bool sorted = job.recipe->sorted;
  if (!sorted)
    recipe->options = mg_view_workers(job.env, mg_budget_room(job.env->budget),
                                      sizeof(deriver) + MG_CURSOR_BYTES, segment_count(&job));
  recipe->options.weight_type = job.weights ? from->weight_type : MG_WEIGHT_NONE;
  recipe->shard_edges = mg_view_shard_edges(from);
  recipe->ascending = from->ascending && !sorted;
  MG_TRY(mg_writer_open(recipe, job.env, &job.writer, error));
  mg_set_summary summary;
  mg_status status = sorted ? sort_all(&job, error) : key_all(&job, recipe->options.workers, error);
  if (status == MG_OK) status = mg_writer_finish(job.writer, NULL, 0, &summary, error);
  mg_writer_close(job.writer);
  return status;
}

mg_status mg_view_derive(const mg_view_home *home, const mg_view_recipe *recipe, mg_edge_set **view,
                         mg_error *error) {
  derivation job = {home->env, recipe, recipe->weights && recipe->from->weight_bytes};
  char name[256];
  if (recipe->name) (void)snprintf(name, sizeof name, "derived-%s", recipe->name);
  uint64_t variant = recipe->from->digest + (recipe->sorted ? 2U : 0U) + job.weights;
  mg_view_order order = {recipe->name ? name : NULL, variant, build, NULL, &job};
  return mg_view_obtain(home, &order, view, error);
}
