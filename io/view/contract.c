/* The view of the edges between groups of vertices: renamed, sorted, and with repeats added up.
 *
 * Nearby rows tend to join the same groups, so each worker first adds edges up in a small table,
 * and only what falls out of that is sorted. */
#include <math.h>

#include "base/parallel.h"
#include "io/sort/sort.h"
#include "io/store/cursor.h"
#include "io/view/keep.h"

#define SEGMENT_BLOCKS 128
#define BATCH 1024
#define TABLE_BITS 14 /* 256 KiB, which stays in a core's own cache */

/* A record of the sort. No edge between groups has the pair 0. */
typedef struct {
  uint64_t pair; /* row << 32 | neighbour */
  double weight;
} joining;

enum { RECORD_WORDS = sizeof(joining) / sizeof(uint64_t) };

typedef struct {
  mg_cursor *cursor;
  double weights[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  joining table[1 << TABLE_BITS];
  joining batch[BATCH];
  size_t count; /* in the batch */
} contractor;

typedef struct {
  const mg_env *env;
  const mg_contraction_recipe *recipe;
  mg_sort *sort;
  contractor *workers;
} contraction;

static uint64_t segment_count(const contraction *job) {
  return mg_divide_up(job->recipe->from->blocks, SEGMENT_BLOCKS);
}

/* ---- Renaming ---- */

static mg_status sort_records(const contraction *job, uint32_t worker, const joining *records,
                              size_t count, mg_error *error) {
  return count ? mg_sort_add(job->sort, worker, (const uint64_t *)records, count, error) : MG_OK;
}

static mg_status rename_block(const contraction *job, uint32_t worker, const mg_decoded *block,
                              const double *weights, mg_error *error) {
  contractor *own = &job->workers[worker];
  const uint32_t *group = job->recipe->group;
  uint32_t greatest = 0;
  size_t count = own->count;
  for (size_t i = 0; i < block->rows; i++) {
    uint32_t source = group[block->row[i]];
    greatest = MG_MAX(greatest, source);
    for (size_t e = block->offset[i], end = block->offset[i + 1]; e < end; e++) {
      uint32_t target = group[block->neighbour[e]];
      greatest = MG_MAX(greatest, target);
      if (target == source) continue;
      uint64_t pair = (uint64_t)source << 32 | target;
      joining *slot = &own->table[pair * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TABLE_BITS)];
      joining old = own->batch[count] = *slot;
      bool same = old.pair == pair;
      *slot = (joining){pair, old.weight * same + (weights ? weights[e] : 1)};
      count += !same & (old.pair != 0);
      if (count < BATCH) continue;
      MG_TRY(sort_records(job, worker, own->batch, count, error));
      count = 0;
    }
  }
  own->count = count;
  if (greatest < job->recipe->from->vertices) return MG_OK;
  return mg_invalid(error, "mg_contract needs groups below the vertex count, and was given %u",
                    greatest);
}

static mg_status rename_segment(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  const contraction *job = context;
  const mg_contraction_recipe *recipe = job->recipe;
  contractor *own = &job->workers[worker];
  MG_TRY(mg_check_stop(job->env, error));
  mg_cursor_seek(own->cursor, item * SEGMENT_BLOCKS, (item + 1) * SEGMENT_BLOCKS);
  for (;;) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    if (!block) return MG_OK;
    const double *stored = mg_cursor_weights(own->cursor);
    if (recipe->weigh) recipe->weigh(recipe->context, worker, block, stored, own->weights);
    MG_TRY(rename_block(job, worker, block, recipe->weigh ? own->weights : stored, error));
  }
}

static mg_status sort_what_is_left(const contraction *job, uint32_t worker, mg_error *error) {
  contractor *own = &job->workers[worker];
  size_t count = 0;
  for (size_t i = 0; i < MG_COUNT(own->table); i++)
    if (own->table[i].pair) own->table[count++] = own->table[i];
  MG_TRY(sort_records(job, worker, own->table, count, error));
  return sort_records(job, worker, own->batch, own->count, error);
}

static mg_status rename_all(contraction *job, uint32_t workers, mg_error *error) {
  const mg_contraction_recipe *recipe = job->recipe;
  mg_status status = MG_TAKE(job->env->budget, job->workers, workers, "a contraction", error);
  for (uint32_t i = 0; status == MG_OK && i < workers; i++)
    status =
        mg_cursor_open(recipe->from, job->env, recipe->weights, &job->workers[i].cursor, error);
  if (status == MG_OK)
    status = mg_parallel(workers, segment_count(job), rename_segment, job, error);
  for (uint32_t i = 0; status == MG_OK && i < workers; i++)
    status = sort_what_is_left(job, i, error);
  for (uint32_t i = 0; job->workers && i < workers; i++) mg_cursor_close(job->workers[i].cursor);
  MG_GIVE(job->env->budget, job->workers, workers);
  return status;
}

/* ---- Adding up ---- */

/* Edges on their way to the view. The last is still being added to. */
typedef struct {
  uint64_t pairs[BATCH + 1];
  double weights[BATCH + 1];
  size_t last;
} totals;

static mg_status write_totals(totals *own, size_t count, mg_segment *segment, mg_error *error) {
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    if (!isfinite(own->weights[i]))
      return mg_invalid(error, "the weights of the edges between two groups add up to more than a "
                               "double holds (1.8e308). Scale the weights down.");
    own->pairs[kept] = own->pairs[i];
    own->weights[kept] = own->weights[i];
    kept += own->weights[i] != 0;
  }
  return mg_segment_add_pairs(segment, own->pairs, own->weights, kept, error);
}

static mg_status add_up(totals *own, const joining *records, size_t count, mg_segment *segment,
                        mg_error *error) {
  size_t last = own->last;
  joining sum = {own->pairs[last], own->weights[last]};
  for (size_t i = 0; i < count; i++) {
    bool same = records[i].pair == sum.pair;
    last += !same;
    sum = (joining){records[i].pair, sum.weight * same + records[i].weight};
    if (last == BATCH) {
      MG_TRY(write_totals(own, last, segment, error));
      last = 0;
    }
    own->pairs[last] = sum.pair;
    own->weights[last] = sum.weight;
  }
  own->last = last;
  return MG_OK;
}

static mg_status write_sorted(const contraction *job, mg_segment *segment, mg_error *error) {
  totals own = {0};
  for (size_t count = 1; count;) {
    uint64_t *records;
    MG_TRY(mg_check_stop(job->env, error));
    MG_TRY(mg_sort_next(job->sort, &records, &count, error));
    MG_TRY(add_up(&own, (const joining *)records, count, segment, error));
  }
  MG_TRY(write_totals(&own, own.last + 1, segment, error));
  return mg_segment_end(segment, error);
}

/* ---- The view ---- */

/* The workers get up to a quarter of the room, and the sort nearly all the rest. */
static mg_status sort_all(contraction *job, mg_writer *writer, mg_error *error) {
  size_t room = mg_budget_room(job->env->budget);
  size_t each = sizeof(contractor) + MG_CURSOR_BYTES + MG_THREAD_BYTES;
  uint32_t workers =
      (uint32_t)mg_clamp(MG_MIN(room / 4 / each, segment_count(job)), 1, job->recipe->workers);
  size_t memory = room - MG_MIN(room, workers * each + room / 8);
  mg_sort_options options = {.words = RECORD_WORDS,
                             .key_words = 1,
                             .writers = mg_sort_writers(memory, workers),
                             .memory = memory,
                             .expected = job->recipe->from->edges};
  MG_TRY(mg_sort_open(&options, job->env, &job->sort, error));
  mg_status status = rename_all(job, options.writers, error);
  if (status == MG_OK) status = mg_sort_finish(job->sort, error);
  if (status == MG_OK) status = write_sorted(job, mg_writer_segment(writer, 0, 0), error);
  mg_sort_close(job->sort);
  return status;
}

static mg_status build(void *context, mg_set_recipe *recipe, mg_error *error) {
  contraction job = *(const contraction *)context;
  recipe->options.weight_type = MG_WEIGHT_F64;
  recipe->shard_edges = mg_view_shard_edges(job.recipe->from);
  recipe->ascending = true;
  mg_writer *writer;
  MG_TRY(mg_writer_open(recipe, job.env, &writer, error));
  mg_set_summary summary;
  mg_status status = sort_all(&job, writer, error);
  if (status == MG_OK) status = mg_writer_finish(writer, NULL, 0, &summary, error);
  mg_writer_close(writer);
  return status;
}

mg_status mg_view_contract(const mg_view_home *home, const mg_contraction_recipe *recipe,
                           mg_edge_set **view, mg_error *error) {
  contraction job = {home->env, recipe};
  return mg_view_obtain(home, &(mg_view_order){NULL, 0, build, NULL, &job}, view, error);
}
