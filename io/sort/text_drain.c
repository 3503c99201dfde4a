/* The reading half of the external sort of byte strings: sorts buckets side by side, a bucket a
 * thread. A bucket that is too large, as sorted input or a poor sample makes, is dealt again. */
#include "base/parallel.h"
#include "io/sort/text_state.h"
#include "io/sort/visit.h"

#define MOST_SAMPLE_BYTES (2 * MG_MIB)

static uint64_t sorting_bytes(const mg_text_bucket *bucket) {
  return mg_text_sorting_bytes(bucket->bytes, bucket->count);
}

static bool fits(const mg_text_sort *sort, const mg_text_bucket *bucket) {
  return sorting_bytes(bucket) <= mg_text_bucket_room(sort);
}

/* Takes a chunk out of the bundle, reading it into `buffer` unless it is in memory. */
static mg_status read_chunk(const mg_text_sort *sort, mg_bundle *chunks, char *buffer,
                            mg_text_chunk *chunk, const char **text, mg_error *error) {
  const void *body;
  MG_TRY(mg_spill_read(&sort->spill, chunks, buffer, &body, error));
  memcpy(chunk, body, sizeof *chunk);
  *text = (const char *)body + sizeof *chunk;
  return MG_OK;
}

/* ---- Dealing a bucket again ---- */

/* Two passes of several threads over a bucket: one draws a sample, and one deals. */
typedef struct {
  mg_text_sort *sort;
  char *buffers; /* a worker's each, at the end of the work block */
  bool dealing;
  pthread_mutex_t lock; /* guards what follows */
  mg_bundle chunks;
  char *sample;
  size_t sample_room, sample_bytes, sampled;
  uint64_t step, skip; /* records from one draw to the next, and before the next */
} bucket_pass;

static void draw_sample(bucket_pass *pass, const char *text, size_t count) {
  pthread_mutex_lock(&pass->lock);
  for (size_t i = 0; i < count && pass->skip < count; i++) {
    mg_text_record record = mg_text_load(text);
    size_t bytes = (size_t)(record.bytes + record.length - text);
    if (i == pass->skip && pass->sample_bytes + bytes + MG_TEXT_SLACK <= pass->sample_room) {
      memcpy(pass->sample + pass->sample_bytes, text, bytes);
      pass->sample_bytes += bytes;
      pass->sampled++;
    }
    if (i == pass->skip) pass->skip += pass->step;
    text += bytes;
  }
  pass->skip -= count;
  pthread_mutex_unlock(&pass->lock);
}

static mg_status pass_over_bucket(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)item;
  bucket_pass *pass = context;
  char *buffer = pass->buffers + worker * MG_TEXT_READ_BYTES;
  for (;;) {
    mg_text_chunk chunk = {0};
    const char *text = NULL;
    MG_TRY(mg_check_stop(pass->sort->env, error));
    pthread_mutex_lock(&pass->lock);
    mg_status status = mg_bundle_is_empty(&pass->chunks)
                           ? MG_OK
                           : read_chunk(pass->sort, &pass->chunks, buffer, &chunk, &text, error);
    pthread_mutex_unlock(&pass->lock);
    if (status != MG_OK || !chunk.count) return status;
    if (pass->dealing)
      MG_TRY(mg_text_deal_stored(pass->sort, worker, text, chunk.count, error));
    else
      draw_sample(pass, text, chunk.count);
  }
}

static mg_status split(mg_text_sort *sort, const mg_text_bucket *bucket, mg_error *error) {
  uint32_t workers = mg_text_workers(sort);
  size_t memory = sort->work_bytes - workers * MG_TEXT_READ_BYTES;
  uint64_t buckets = sorting_bytes(bucket) / MG_MIN(mg_text_bucket_room(sort), MG_MIB);
  size_t sample_room = mg_round_down(MG_MIN(memory / 5, MOST_SAMPLE_BYTES), 8);
  bucket_pass pass = {
      .sort = sort,
      .buffers = sort->work + memory,
      .lock = PTHREAD_MUTEX_INITIALIZER,
      .chunks = bucket->chunks,
      .sample = sort->work,
      .sample_room = sample_room,
      .step = 1 + MG_MAX(bucket->bytes / sample_room, bucket->count / (1024 + 128 * buckets))};
  MG_TRY(mg_parallel(workers, workers, pass_over_bucket, &pass, error));
  mg_sort_span sample = mg_text_span_of(pass.sample, pass.sampled, sort->work + sample_room);
  MG_TRY(mg_text_begin_level(sort, &sample, sorting_bytes(bucket), workers, memory, error));
  pass.chunks = bucket->chunks;
  pass.dealing = true;
  MG_TRY(mg_parallel(workers, workers, pass_over_bucket, &pass, error));
  return mg_text_end_level(sort, workers, error);
}

/* ---- Sorting buckets ---- */

/* Sorts the level's `item`-th next bucket in one share of the work block. Of a uniform bucket it
 * takes as much as fits, and leaves the rest in it. */
static mg_status sort_bucket(void *context, uint32_t share, uint64_t item, mg_sort_span *span,
                             mg_error *error) {
  mg_text_sort *sort = context;
  MG_TRY(mg_check_stop(sort->env, error));
  mg_text_bucket *bucket = &sort->level->buckets[sort->level->next + item];
  size_t room = mg_text_bucket_room(sort);
  char *buffer = sort->work + share * (MG_TEXT_READ_BYTES + room);
  char *records = buffer + MG_TEXT_READ_BYTES;
  size_t bytes = 0;
  size_t count = 0;
  mg_bundle rest = bucket->chunks;
  for (; !mg_bundle_is_empty(&rest); bucket->chunks = mg_bundle_copy(&rest)) {
    mg_text_chunk chunk;
    const char *text;
    MG_TRY(read_chunk(sort, &rest, buffer, &chunk, &text, error));
    if (mg_text_sorting_bytes(bytes + chunk.bytes, count + chunk.count) > room) break;
    memcpy(records + bytes, text, chunk.bytes);
    bytes += chunk.bytes;
    count += chunk.count;
  }
  mg_spill_pass_over(&sort->spill, &rest);
  *span = mg_text_span_of(records, count, records + mg_text_sorting_bytes(bytes, 0));
  return MG_OK;
}

/* Moves on to the next buckets that can be sorted, and counts them; 0 at the end. */
static mg_status find_buckets(mg_text_sort *sort, size_t most, size_t *count, mg_error *error) {
  for (*count = 0; sort->level && !*count;) {
    mg_text_level *level = sort->level;
    const mg_text_bucket *next = &level->buckets[level->next];
    if (level->next == level->count) {
      mg_text_pop_level(sort);
    } else if (mg_bundle_is_empty(&next->chunks)) {
      level->next++;
    } else if (fits(sort, next)) {
      most = MG_MIN(most, level->count - level->next);
      while (*count < most && fits(sort, next + *count)) ++*count;
    } else if (next->uniform) {
      *count = 1;
    } else {
      level->next++;
      MG_TRY(split(sort, next, error));
    }
  }
  return MG_OK;
}

mg_status mg_text_sort_visit(mg_text_sort *sort, const mg_sort_visitor *visitor, mg_error *error) {
  if (sort->span_count) return mg_visit_span(sort->spans, visitor, error);
  for (size_t count = 1; count;) {
    MG_TRY(find_buckets(sort, SIZE_MAX, &count, error));
    MG_TRY(mg_visit_spans(mg_text_workers(sort), count, sort_bucket, sort, visitor, error));
  }
  return MG_OK;
}

static mg_status sort_into_span(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  mg_text_sort *sort = context;
  return sort_bucket(sort, (uint32_t)item, item, &sort->spans[item], error);
}

mg_status mg_text_sort_next(mg_text_sort *sort, mg_text_record *record, mg_error *error) {
  *record = (mg_text_record){0};
  for (;; sort->next_span++, sort->next_record = 0) {
    if (sort->next_span == sort->span_count) {
      uint32_t workers = mg_text_workers(sort);
      sort->next_span = 0;
      MG_TRY(find_buckets(sort, workers, &sort->span_count, error));
      if (!sort->span_count) return MG_OK;
      MG_TRY(mg_parallel(workers, sort->span_count, sort_into_span, sort, error));
    }
    const mg_sort_span *span = &sort->spans[sort->next_span];
    if (sort->next_record == span->count) continue;
    *record = mg_text_at(span->text, span->records[sort->next_record++]);
    return MG_OK;
  }
}
