/* The adding half of the external sort. It is a distribution sort: records are dealt to buckets of
 * neighbouring keys as they come, and each bucket is sorted when it is read. Nothing is merged, so
 * both halves run on any number of threads. */
#include "base/parallel.h"
#include "io/sort/radix.h"
#include "io/sort/state.h"

#define WRITER_BYTES (2 * MG_MIB)       /* below this a writer's chunks or buckets are too few */
#define THREAD_WORK_BYTES (24 * MG_MIB) /* more gains nothing until buckets outgrow the cache */
#define STAGE_BYTES (2 * MG_MIB) /* one huge page, whose first touch costs a dozen small ones' */
#define FEW_BYTES (16 * MG_KIB)
#define BUCKET_BYTES (1536 * MG_KIB) /* aimed at, so that a bucket is sorted inside the cache */
#define LEAST_CHUNK_BYTES (2 * MG_KIB)
#define MOST_CHUNK_BYTES (64 * MG_KIB)
#define UNKNOWN_BUCKETS 512

uint32_t mg_sort_writers(size_t memory, uint32_t threads) {
  return (uint32_t)mg_clamp(memory / WRITER_BYTES, 1, threads);
}

/* Splits the allowance between the stage, the work block and the spill's arena. */
static void share_memory(mg_sort *sort) {
  size_t least = MG_MAX(MG_SORT_LEAST_MEMORY, sort->dealer_count * MG_SORT_LEAST_A_WRITER);
  size_t memory = MG_MAX(sort->options.memory, least);
  uint64_t expected = sort->options.expected * sort->record_bytes;
  size_t stage = MG_MIN(memory / 8, STAGE_BYTES);
  if (expected <= MG_MIN(memory / 3, STAGE_BYTES)) stage = MG_MAX(stage, expected + expected / 4);
  if (expected && expected <= FEW_BYTES) stage = 4 * FEW_BYTES;
  sort->stage_capacity = stage / sort->record_bytes;

  size_t levels = MG_MIN(memory / 16, MG_MIB);
  memory -= stage + levels + sizeof *sort + sizeof(mg_splitters) + 8 * MG_PAGE +
            sort->dealer_count * sizeof(mg_dealer);
  size_t work = sort->dealer_count * MG_MAX(THREAD_WORK_BYTES, expected / 128);
  /* Where most chunks will go to the disk, larger ones save more than a larger arena would. */
  uint64_t for_largest_chunks = MG_MIN(expected / BUCKET_BYTES, MG_MOST_BUCKETS) * MOST_CHUNK_BYTES;
  if (expected > 2 * memory)
    work = MG_MAX(work, MG_MIN(sort->dealer_count * for_largest_chunks, memory / 2));
  if (expected <= memory / 2 && memory >= 4 * MG_MIB) work = MG_MIN(work, memory / 2);
  sort->work_bytes = mg_round_down(MG_MIN(work, memory), MG_PAGE);
  sort->arena_bytes = memory - sort->work_bytes;
  if (expected) sort->arena_bytes = MG_MIN(sort->arena_bytes, 2 * expected + 16 * MG_MIB);
}

static size_t level_bytes(uint32_t buckets) {
  return sizeof(mg_level) + buckets * sizeof(mg_bucket);
}

mg_status mg_sort_begin_level(mg_sort *sort, uint64_t records, uint32_t word, uint32_t dealers,
                              size_t memory, mg_error *error) {
  size_t share = memory / dealers - sort->spill.extent - 128;
  size_t overhead = 128 + sizeof(uint32_t); /* of a bucket in a dealer */
  size_t aim =
      MG_MIN(mg_sort_drain_shape(sort).largest_bucket * sort->record_bytes / 2, BUCKET_BYTES);
  size_t wanted = records ? mg_divide_up(records * sort->record_bytes, aim) : UNKNOWN_BUCKETS;
  size_t room = share / (MG_MAX(LEAST_CHUNK_BYTES, sort->record_bytes) + overhead);
  uint32_t buckets = (uint32_t)mg_clamp(MG_MIN(MG_MAX(wanted, 16), room), 2, MG_MOST_BUCKETS);
  size_t chunk =
      MG_MIN(share / buckets - overhead, MG_MIN(sort->spill.extent / 4, MOST_CHUNK_BYTES));

  mg_level *level = mg_take(sort->env->budget, level_bytes(buckets), "a sort's buckets", error);
  if (!level) return mg_refusal(error);
  *level = (mg_level){.above = sort->level, .count = buckets, .word = word};
  sort->level = level;
  sort->plan =
      (mg_distribution){&sort->spill, sort->splitters,     level->buckets,
                        buckets,      sort->options.words, (uint32_t)(chunk / sort->record_bytes)};
  for (uint32_t i = 0; i < dealers; i++)
    mg_dealer_start(&sort->dealers[i], &sort->plan, sort->work + i * mg_dealer_bytes(&sort->plan));
  return MG_OK;
}

static mg_status finish_dealer(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  mg_sort *sort = context;
  return mg_dealer_finish(&sort->dealers[item], &sort->plan, error);
}

mg_status mg_sort_end_level(mg_sort *sort, uint32_t dealers, mg_error *error) {
  return mg_parallel(sort->env->threads, dealers, finish_dealer, sort, error);
}

void mg_sort_pop_level(mg_sort *sort) {
  mg_level *level = sort->level;
  sort->level = level->above;
  mg_give(sort->env->budget, level, level_bytes(level->count));
}

static void drop_stage(mg_sort *sort) {
  mg_give(sort->env->budget, sort->stage, sort->stage_capacity * sort->record_bytes);
  sort->stage = NULL;
}

/* Takes the memory for dealing and reading. */
static mg_status open_spill(mg_sort *sort, size_t extent, mg_spill_mark mark, mg_error *error) {
  mg_budget *budget = sort->env->budget;
  MG_TRY(MG_TAKE(budget, sort->work, sort->work_bytes, "sorting", error));
  MG_TRY(MG_TAKE(budget, sort->splitters, 1, "sorting", error));
  MG_TRY(MG_TAKE(budget, sort->dealers, sort->dealer_count, "sorting", error));
  size_t chunk = MG_MIN(extent / 4, MOST_CHUNK_BYTES) / sort->record_bytes;
  sort->read_bytes = mg_round_up(mg_bucket_chunk_bytes(chunk, sort->options.words), 64);
  mg_spill_open(&sort->spill, sort->env, sort->arena_bytes, extent, sort->read_bytes);
  if (sort->options.kept) return mg_spill_keep(&sort->spill, sort->options.kept, mark, error);
  sort->spill.files = mg_spill_files_move(&sort->used_files);
  return MG_OK;
}

static mg_status start_dealing(mg_sort *sort, const uint64_t *sample, size_t count, size_t stride,
                               mg_error *error) {
  size_t extent = mg_spill_extent_for(sort->work_bytes / sort->dealer_count);
  MG_TRY(open_spill(sort, extent, (mg_spill_mark){0}, error));
  uint64_t expected = sort->options.expected > sort->staged ? sort->options.expected : 0;
  MG_TRY(mg_sort_begin_level(sort, expected, 0, sort->options.writers, sort->work_bytes, error));
  mg_splitters_choose(sort->splitters, 0, sample, count, stride, sort->plan.bucket_count);
  MG_TRY(mg_deal(&sort->dealers[0], &sort->plan, sort->stage, sort->staged, error));
  drop_stage(sort);
  atomic_store(&sort->dealing, true);
  return MG_OK;
}

static void set_up(mg_sort *made, const mg_sort_options *options, const mg_env *env) {
  made->env = env;
  if (options->used_files) made->used_files = mg_spill_files_move(options->used_files);
  made->options = *options;
  made->options.writers = MG_MAX(options->writers, 1);
  made->dealer_count =
      MG_MAX(made->options.writers, mg_sort_writers(options->memory, env->threads));
  made->record_bytes = options->words * sizeof(uint64_t);
  pthread_mutex_init(&made->lock, NULL);
  share_memory(made);
}

mg_status mg_sort_open(const mg_sort_options *options, const mg_env *env, mg_sort **sort,
                       mg_error *error) {
  mg_sort *made;
  *sort = NULL;
  MG_TRY(MG_TAKE(env->budget, made, 1, "sorting", error));
  set_up(made, options, env);
  mg_status status = options->sample_count && options->expected > made->stage_capacity
                         ? start_dealing(made, options->sample, options->sample_count, 1, error)
                         : MG_TAKE(env->budget, made->stage, made->stage_capacity * options->words,
                                   "sorting", error);
  if (status == MG_OK)
    *sort = made;
  else
    mg_sort_close(made);
  return status;
}

mg_spill_files mg_sort_release_files(mg_sort *sort) {
  return mg_spill_files_move(&sort->spill.files);
}

void mg_sort_close(mg_sort *sort) {
  if (!sort) return;
  mg_budget *budget = sort->env->budget;
  while (sort->level) mg_sort_pop_level(sort);
  drop_stage(sort);
  mg_spill_close(&sort->spill);
  mg_spill_files_close(&sort->used_files, sort->env);
  MG_GIVE(budget, sort->dealers, sort->dealer_count);
  MG_GIVE(budget, sort->splitters, 1);
  MG_GIVE(budget, sort->work, sort->work_bytes);
  pthread_mutex_destroy(&sort->lock);
  MG_GIVE(budget, sort, 1);
}

/* Stages what fits, and starts dealing if that is not all. Under the lock. */
static mg_status stage(mg_sort *sort, const uint64_t **records, size_t *count, mg_error *error) {
  if (atomic_load(&sort->dealing)) return MG_OK;
  if (sort->failure.status) {
    *error = sort->failure;
    return mg_refusal(error);
  }
  size_t words = sort->options.words;
  size_t taken = MG_MIN(*count, sort->stage_capacity - sort->staged);
  memcpy(sort->stage + sort->staged * words, *records, taken * sort->record_bytes);
  sort->staged += taken;
  *records += taken * words;
  *count -= taken;
  mg_status status = *count ? start_dealing(sort, sort->stage, sort->staged, words, error) : MG_OK;
  if (status != MG_OK) sort->failure = *error;
  return status;
}

mg_status mg_sort_add(mg_sort *sort, uint32_t writer, const uint64_t *records, size_t count,
                      mg_error *error) {
  if (count && !atomic_load(&sort->dealing)) {
    pthread_mutex_lock(&sort->lock);
    mg_status status = stage(sort, &records, &count, error);
    pthread_mutex_unlock(&sort->lock);
    MG_TRY(status);
  }
  return count ? mg_deal(&sort->dealers[writer], &sort->plan, records, count, error) : MG_OK;
}

/* The records become the one span. The spare array is the rest of the stage, if that will do. */
static mg_status sort_stage(mg_sort *sort, mg_error *error) {
  const mg_sort_options *options = &sort->options;
  sort->count = sort->staged;
  if (!sort->staged) return MG_OK;
  size_t count = sort->staged;
  uint64_t *spare = sort->stage + count * options->words;
  if (2 * count > sort->stage_capacity) {
    sort->work_bytes = sort->stage_capacity * sort->record_bytes;
    MG_TRY(MG_TAKE(sort->env->budget, sort->work, sort->work_bytes, "sorting", error));
    spare = (uint64_t *)sort->work;
  }
  uint64_t *sorted = mg_radix_sort(sort->stage, spare, count, mg_sort_key_shape(sort));
  if (options->unique)
    count = mg_copy_unique(sorted, sorted, count, options->words, options->key_words);
  sort->spans[sort->span_count++] = (mg_sort_span){sorted, count};
  return MG_OK;
}

static void count_records(mg_sort *sort) {
  for (uint32_t i = 0; i < sort->level->count; i++) sort->count += sort->level->buckets[i].count;
}

mg_status mg_sort_finish(mg_sort *sort, mg_error *error) {
  if (!atomic_load(&sort->dealing) && sort->options.kept && sort->staged)
    MG_TRY(start_dealing(sort, sort->stage, sort->staged, sort->options.words, error));
  if (!atomic_load(&sort->dealing)) return sort_stage(sort, error);
  MG_TRY(mg_sort_end_level(sort, sort->options.writers, error));
  count_records(sort);
  return MG_OK;
}

uint64_t mg_sort_count(const mg_sort *sort) { return sort->count; }

/* ---- Kept sorts ---- */

mg_sort_mark mg_sort_mark_of(mg_sort *sort) {
  if (!sort->level) return (mg_sort_mark){0};
  sort->spill.keeping = false;
  return (mg_sort_mark){.spill = mg_spill_mark_of(&sort->spill),
                        .pieces = {{sort->level, level_bytes(sort->level->count)}}};
}

static mg_status restore(mg_sort *sort, const mg_sort_mark *mark, mg_error *error) {
  if (!mg_spill_extent_suits(mark->spill.extent, sort->work_bytes / sort->dealer_count))
    return mg_invalid(error, "the sort was begun with more memory for each thread");
  sort->arena_bytes = 0; /* each chunk is read once */
  MG_TRY(open_spill(sort, mark->spill.extent, mark->spill, error));
  sort->spill.keeping = false;
  sort->level = mg_take(sort->env->budget, mark->pieces->iov_len, "a sort's buckets", error);
  if (!sort->level) return mg_refusal(error);
  memcpy(sort->level, mark->pieces->iov_base, mark->pieces->iov_len);
  count_records(sort);
  atomic_store(&sort->dealing, true);
  return MG_OK;
}

mg_status mg_sort_reopen(const mg_sort_options *options, const mg_sort_mark *mark,
                         const mg_env *env, mg_sort **sort, mg_error *error) {
  MG_TRY(MG_TAKE(env->budget, *sort, 1, "sorting", error));
  set_up(*sort, options, env);
  mg_status status = restore(*sort, mark, error);
  if (status != MG_OK) {
    mg_sort_close(*sort);
    *sort = NULL;
  }
  return status;
}
