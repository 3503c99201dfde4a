/* The reading half of the external sort: sorts a group of buckets at a time, a bucket a thread.
 * A bucket that is too large, as sorted input or a poor sample makes, is dealt again. */
#include "base/parallel.h"
#include "io/sort/radix.h"
#include "io/sort/state.h"
#include "io/sort/visit.h"

/* ---- Sorting a group ---- */

typedef struct {
  mg_sort *sort;
  mg_drain_shape shape;
  const mg_bucket *buckets[MG_SORT_MOST_SPANS];
} bucket_group;

/* Sorts a bucket's chunks into `span`, which has its count and room for it. The records may end up
 * in the worker's spare array instead, and *sorted says where. */
static mg_status sort_chunks(const mg_sort *sort, uint32_t worker, mg_bundle chunks,
                             const mg_sort_span *span, uint64_t **sorted, mg_error *error) {
  mg_drain_shape shape = mg_sort_drain_shape(sort);
  uint32_t words = sort->options.words;
  uint8_t *own = sort->work + shape.group * sort->record_bytes +
                 worker * (sort->read_bytes + shape.largest_bucket * sort->record_bytes);
  uint64_t *spare = (uint64_t *)(own + sort->read_bytes);
  for (uint64_t *to = spare; !mg_bundle_is_empty(&chunks);) {
    const void *body;
    MG_TRY(mg_spill_read(&sort->spill, &chunks, own, &body, error));
    to += mg_bucket_unpack(sort->env->simd, body, words, to) * words;
  }
  *sorted = mg_radix_sort(spare, span->records, span->count, mg_sort_key_shape(sort));
  return MG_OK;
}

static mg_status sort_bucket(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  bucket_group *group = context;
  mg_sort *sort = group->sort;
  const mg_sort_options *options = &sort->options;
  mg_sort_span *span = &sort->spans[item];
  uint64_t *sorted;
  MG_TRY(sort_chunks(sort, worker, group->buckets[item]->chunks, span, &sorted, error));
  if (options->unique)
    span->count =
        mg_copy_unique(span->records, sorted, span->count, options->words, options->key_words);
  else if (sorted != span->records)
    memcpy(span->records, sorted, span->count * sort->record_bytes);
  return MG_OK;
}

/* Makes spans of the level's next buckets, up to one that is too large. */
static mg_status sort_group(mg_sort *sort, mg_error *error) {
  bucket_group group = {.sort = sort, .shape = mg_sort_drain_shape(sort)};
  mg_level *level = sort->level;
  size_t used = 0;
  for (; level->next < level->count && sort->span_count < MG_SORT_MOST_SPANS; level->next++) {
    const mg_bucket *bucket = &level->buckets[level->next];
    uint64_t count = bucket->count;
    if (count > group.shape.largest_bucket || used + count > group.shape.group) break;
    if (!count) continue;
    group.buckets[sort->span_count] = bucket;
    sort->spans[sort->span_count++] =
        (mg_sort_span){(uint64_t *)(sort->work + used * sort->record_bytes), count};
    used += count;
  }
  return mg_parallel(group.shape.workers, sort->span_count, sort_bucket, &group, error);
}

/* ---- Visiting buckets ---- */

static mg_status sort_for_visit(void *context, uint32_t worker, uint64_t item, mg_sort_span *span,
                                mg_error *error) {
  const mg_sort *sort = context;
  const mg_sort_options *options = &sort->options;
  MG_TRY(mg_check_stop(sort->env, error));
  const mg_bucket *bucket = &sort->level->buckets[sort->level->next + item];
  size_t own = worker * mg_sort_drain_shape(sort).largest_bucket * sort->record_bytes;
  *span = (mg_sort_span){(uint64_t *)(sort->work + own), bucket->count};
  MG_TRY(sort_chunks(sort, worker, bucket->chunks, span, &span->records, error));
  if (options->unique)
    span->count = mg_copy_unique(span->records, span->records, span->count, options->words,
                                 options->key_words);
  return MG_OK;
}

/* Visits the level's next buckets, up to one that is too large. */
static mg_status visit_buckets(mg_sort *sort, const mg_sort_visitor *visitor, mg_error *error) {
  mg_drain_shape shape = mg_sort_drain_shape(sort);
  mg_level *level = sort->level;
  uint32_t end = level->next;
  while (end < level->count && level->buckets[end].count <= shape.largest_bucket) end++;
  MG_TRY(mg_visit_spans(shape.workers, end - level->next, sort_for_visit, sort, visitor, error));
  level->next = end;
  return MG_OK;
}

/* ---- Dealing a bucket again ---- */

/* A pass of several threads over a bucket. Its buffers are at the end of the work block. */
typedef struct {
  mg_sort *sort;
  uint32_t workers;
  uint8_t *buffers;
  pthread_mutex_t lock; /* guards what follows */
  mg_bundle chunks;
  /* A survey of one key word. The first two of the sample are its least and greatest values. */
  uint32_t word;
  uint64_t step, skip;
  uint64_t *sample;
  size_t sampled;
} bucket_pass;

/* The next chunk's records, in the worker's buffer; *count is 0 at the end. */
static mg_status next_chunk(bucket_pass *pass, uint32_t worker, uint64_t **records, size_t *count,
                            mg_error *error) {
  const mg_sort *sort = pass->sort;
  uint8_t *buffer = pass->buffers + 2 * sort->read_bytes * worker;
  const void *body = NULL;
  MG_TRY(mg_check_stop(sort->env, error));
  pthread_mutex_lock(&pass->lock);
  mg_status status = mg_bundle_is_empty(&pass->chunks)
                         ? MG_OK
                         : mg_spill_read(&sort->spill, &pass->chunks, buffer, &body, error);
  pthread_mutex_unlock(&pass->lock);
  *records = (uint64_t *)(buffer + sort->read_bytes);
  *count = body ? mg_bucket_unpack(sort->env->simd, body, sort->options.words, *records) : 0;
  return status;
}

static mg_status survey(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)item;
  bucket_pass *pass = context;
  size_t words = pass->sort->options.words;
  for (;;) {
    uint64_t *records;
    size_t count;
    MG_TRY(next_chunk(pass, worker, &records, &count, error));
    if (!count) return MG_OK;
    const uint64_t *keys = records + pass->word;
    uint64_t least = UINT64_MAX;
    uint64_t most = 0;
    for (size_t i = 0; i < count; i++) {
      least = MG_MIN(least, keys[i * words]);
      most = MG_MAX(most, keys[i * words]);
    }
    pthread_mutex_lock(&pass->lock);
    pass->sample[0] = MG_MIN(pass->sample[0], least);
    pass->sample[1] = MG_MAX(pass->sample[1], most);
    for (; pass->skip < count; pass->skip += pass->step)
      pass->sample[pass->sampled++] = keys[pass->skip * words];
    pass->skip -= count;
    pthread_mutex_unlock(&pass->lock);
  }
}

static mg_status deal_again(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)item;
  bucket_pass *pass = context;
  for (;;) {
    uint64_t *records;
    size_t count;
    MG_TRY(next_chunk(pass, worker, &records, &count, error));
    if (!count) return MG_OK;
    MG_TRY(mg_deal(&pass->sort->dealers[worker], &pass->sort->plan, records, count, error));
  }
}

/* Leaves pass->word at the first key word that varies in the bucket, or past the last. */
static mg_status find_varying_word(bucket_pass *pass, const mg_bucket *bucket, mg_error *error) {
  for (; pass->word < pass->sort->options.key_words; pass->word++) {
    pass->chunks = bucket->chunks;
    pass->sample[0] = UINT64_MAX;
    pass->sample[1] = 0;
    pass->sampled = 2;
    pass->skip = 0;
    MG_TRY(mg_parallel(pass->workers, pass->workers, survey, pass, error));
    if (pass->sample[0] != pass->sample[1]) break;
  }
  return MG_OK;
}

/* Every split parts the least key from the greatest, so splitting ends. */
static mg_status split(mg_sort *sort, const mg_bucket *bucket, mg_error *error) {
  uint32_t workers = mg_sort_drain_shape(sort).workers;
  size_t sample_size = MG_MIN(MG_SAMPLE_KEYS, sort->work_bytes / 128);
  size_t memory =
      sort->work_bytes - sample_size * sizeof(uint64_t) - 2 * sort->read_bytes * workers;
  bucket_pass pass = {.sort = sort,
                      .workers = workers,
                      .sample = (uint64_t *)(sort->work + memory),
                      .buffers = sort->work + memory + sample_size * sizeof(uint64_t),
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .word = sort->level->word,
                      .step = mg_divide_up(bucket->count, sample_size - 2)};
  MG_TRY(find_varying_word(&pass, bucket, error));
  if (pass.word == sort->options.key_words) {
    sort->same_key = bucket->chunks;
    return MG_OK;
  }
  MG_TRY(mg_sort_begin_level(sort, bucket->count, pass.word, workers, memory, error));
  mg_splitters_choose(sort->splitters, pass.word, pass.sample, pass.sampled, 1,
                      sort->plan.bucket_count);
  pass.chunks = bucket->chunks;
  MG_TRY(mg_parallel(workers, workers, deal_again, &pass, error));
  return mg_sort_end_level(sort, workers, error);
}

/* ---- Reading ---- */

static mg_status read_same_key(mg_sort *sort, mg_error *error) {
  const void *body;
  MG_TRY(mg_spill_read(&sort->spill, &sort->same_key, sort->work, &body, error));
  uint64_t *records = (uint64_t *)(sort->work + sort->read_bytes);
  size_t count = mg_bucket_unpack(sort->env->simd, body, sort->options.words, records);
  if (sort->options.unique) {
    count = 1;
    mg_spill_pass_over(&sort->spill, &sort->same_key);
  }
  sort->spans[sort->span_count++] = (mg_sort_span){records, count};
  return MG_OK;
}

/* Makes new spans if all have been handed out and any records are left. With a visitor,
 * buckets that can be sorted go to it instead. */
static mg_status refill(mg_sort *sort, const mg_sort_visitor *visitor, mg_error *error) {
  if (sort->next_span < sort->span_count) return MG_OK;
  sort->next_span = sort->span_count = 0;
  while (sort->level && !sort->span_count) {
    MG_TRY(mg_check_stop(sort->env, error));
    mg_level *level = sort->level;
    if (!mg_bundle_is_empty(&sort->same_key))
      MG_TRY(read_same_key(sort, error));
    else if (level->next == level->count)
      mg_sort_pop_level(sort);
    else if (level->buckets[level->next].count > mg_sort_drain_shape(sort).largest_bucket)
      MG_TRY(split(sort, &level->buckets[level->next++], error));
    else
      MG_TRY(visitor ? visit_buckets(sort, visitor, error) : sort_group(sort, error));
  }
  return MG_OK;
}

mg_status mg_sort_next_spans(mg_sort *sort, mg_sort_span **spans, size_t *count, mg_error *error) {
  MG_TRY(refill(sort, NULL, error));
  *spans = sort->spans;
  *count = sort->next_span = sort->span_count;
  return MG_OK;
}

mg_status mg_sort_next(mg_sort *sort, uint64_t **records, size_t *count, mg_error *error) {
  MG_TRY(refill(sort, NULL, error));
  mg_sort_span span = sort->span_count ? sort->spans[sort->next_span++] : (mg_sort_span){0};
  *records = span.records;
  *count = span.count;
  return MG_OK;
}

mg_status mg_sort_visit(mg_sort *sort, const mg_sort_visitor *visitor, mg_error *error) {
  for (;;) {
    MG_TRY(refill(sort, visitor, error));
    if (!sort->span_count) return MG_OK;
    MG_TRY(mg_visit_span(&sort->spans[sort->next_span++], visitor, error));
  }
}
