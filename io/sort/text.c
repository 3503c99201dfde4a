/* The adding half of the external sort of byte strings. It is a distribution sort, as the sort of
 * words is, but its splitters are whole strings, since ids such as URLs share long prefixes. */
#include "base/parallel.h"
#include "io/sort/text_state.h"

#define THREAD_WORK_BYTES (32 * MG_MIB)
#define STAGE_BYTES (4 * MG_MIB)  /* a sample of some 50 strings for each of the most buckets */
#define BUCKET_BYTES (1 * MG_MIB) /* aimed at, so that a bucket is sorted inside the cache */
#define LEAST_CHUNK_BYTES (3 * MG_KIB)
#define UNKNOWN_BUCKETS 1024

mg_sort_span mg_text_span_of(const char *text, size_t count, void *words) {
  uint64_t *references = words;
  mg_sort_stored_texts(text, count, references, references + count);
  return (mg_sort_span){references, count, text};
}

/* ---- Levels ---- */

static size_t level_bytes(uint32_t buckets) {
  return sizeof(mg_text_level) + buckets * sizeof(mg_text_bucket);
}

/* Each dealer has `share` bytes: an extent of the spill, and a chunk for each bucket. */
static void start_dealers(mg_text_sort *sort, uint32_t dealers, size_t share) {
  size_t buckets = MG_MAX(sort->level->count, 1);
  size_t filled_bytes = mg_round_up(buckets * sizeof(mg_text_chunk), 64);
  size_t most = (share - sort->spill.extent - filled_bytes) / buckets;
  most = MG_MIN(most, MG_MIN(MG_MOST_TEXT_CHUNK, sort->spill.extent / 4));
  /* An odd number of cache lines keeps the chunks' first places out of each other's cache sets. */
  sort->chunk_stride = ((most / 64 - 1) | 1) * 64;
  sort->chunk_bytes = sort->chunk_stride - MG_TEXT_SLACK;
  for (uint32_t i = 0; i < dealers; i++) {
    char *own = sort->work + i * share;
    sort->dealers[i] = (mg_text_dealer){.writer.buffer = (uint8_t *)own,
                                        .filled = memset(own + sort->spill.extent, 0, filled_bytes),
                                        .chunks = own + sort->spill.extent + filled_bytes};
  }
}

mg_status mg_text_begin_level(mg_text_sort *sort, const mg_sort_span *sample,
                              uint64_t sorting_bytes, uint32_t dealers, size_t memory,
                              mg_error *error) {
  size_t share = mg_round_down(memory / dealers, 64);
  size_t aim = MG_MIN(mg_text_bucket_room(sort) / 2, BUCKET_BYTES);
  uint64_t wanted = sorting_bytes ? MG_MAX(sorting_bytes / aim, 16) : UNKNOWN_BUCKETS;
  size_t room = (share - sort->spill.extent) / LEAST_CHUNK_BYTES;
  mg_text_splitters_choose(sort->splitters, sample,
                           (uint32_t)mg_clamp(MG_MIN(wanted, room), 3, MG_MOST_BUCKETS));

  uint32_t buckets = sort->splitters->count + 1;
  mg_text_level *level = mg_take(sort->env->budget, level_bytes(buckets), "sorting text", error);
  if (!level) return mg_refusal(error);
  *level = (mg_text_level){.above = sort->level, .count = buckets};
  for (uint32_t i = 0; i < buckets; i++)
    level->buckets[i].uniform = mg_text_bucket_is_uniform(sort->splitters, i);
  sort->level = level;
  start_dealers(sort, dealers, share);
  return MG_OK;
}

void mg_text_pop_level(mg_text_sort *sort) {
  mg_text_level *level = sort->level;
  sort->level = level->above;
  mg_give(sort->env->budget, level, level_bytes(level->count));
}

/* ---- Dealing ---- */

/* Adds a chunk to a bucket. The caller stores its records at *text. */
static mg_status append_chunk(mg_text_sort *sort, mg_text_dealer *dealer, size_t number,
                              mg_text_chunk chunk, char **text, mg_error *error) {
  mg_text_bucket *bucket = &sort->level->buckets[number];
  atomic_fetch_add(&bucket->bytes, chunk.bytes);
  atomic_fetch_add(&bucket->count, chunk.count);
  void *body;
  MG_TRY(mg_spill_append(&sort->spill, &dealer->writer, mg_bundle_chain(&bucket->chunks),
                         sizeof chunk + chunk.bytes + MG_TEXT_SLACK, &body, error));
  memcpy(body, &chunk, sizeof chunk);
  *text = (char *)body + sizeof chunk;
  return MG_OK;
}

static mg_status flush_bucket(mg_text_sort *sort, mg_text_dealer *dealer, size_t bucket,
                              mg_error *error) {
  mg_text_chunk chunk = dealer->filled[bucket];
  if (!chunk.count) return MG_OK;
  dealer->filled[bucket] = (mg_text_chunk){0};
  char *text;
  MG_TRY(append_chunk(sort, dealer, bucket, chunk, &text, error));
  memcpy(text, dealer->chunks + bucket * sort->chunk_stride, chunk.bytes);
  return MG_OK;
}

/* A record that is larger than the dealer's chunks becomes a chunk of its own. */
MG_INLINE mg_status deal_record(mg_text_sort *sort, mg_text_dealer *dealer, size_t bucket,
                                const mg_text_record *record, mg_error *error) {
  mg_text_chunk *filled = &dealer->filled[bucket];
  uint32_t bytes = (uint32_t)mg_stored_text_bytes(record);
  char *to;
  if (bytes > sort->chunk_bytes) {
    MG_TRY(append_chunk(sort, dealer, bucket, (mg_text_chunk){bytes, 1}, &to, error));
  } else {
    if (filled->bytes + bytes > sort->chunk_bytes)
      MG_TRY(flush_bucket(sort, dealer, bucket, error));
    to = dealer->chunks + bucket * sort->chunk_stride + filled->bytes;
    *filled = (mg_text_chunk){filled->bytes + bytes, filled->count + 1};
    __builtin_prefetch(to + bytes + 64, 1); /* there are more streams than the hardware follows */
  }
  mg_text_store(to, record);
  return MG_OK;
}

static mg_status deal(mg_text_sort *sort, uint32_t dealer, const mg_text_record *records,
                      size_t count, mg_error *error) {
  for (size_t first = 0; first < count; first += MG_TEXT_BATCH) {
    size_t batch = MG_MIN(MG_TEXT_BATCH, count - first);
    uint32_t buckets[MG_TEXT_BATCH];
    mg_text_find_buckets(sort->splitters, records + first, batch, buckets);
    for (size_t i = 0; i < batch; i++)
      MG_TRY(deal_record(sort, &sort->dealers[dealer], buckets[i], &records[first + i], error));
  }
  return MG_OK;
}

mg_status mg_text_deal_stored(mg_text_sort *sort, uint32_t dealer, const char *text, size_t count,
                              mg_error *error) {
  for (size_t first = 0; first < count; first += MG_TEXT_BATCH) {
    size_t batch = MG_MIN(MG_TEXT_BATCH, count - first);
    mg_text_record records[MG_TEXT_BATCH];
    for (size_t i = 0; i < batch; i++) {
      records[i] = mg_text_load(text);
      text = records[i].bytes + records[i].length;
    }
    MG_TRY(deal(sort, dealer, records, batch, error));
  }
  return MG_OK;
}

static mg_status finish_dealer(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  mg_text_sort *sort = context;
  for (size_t bucket = 0; bucket < sort->level->count; bucket++)
    MG_TRY(flush_bucket(sort, &sort->dealers[item], bucket, error));
  return mg_spill_flush(&sort->spill, &sort->dealers[item].writer, error);
}

mg_status mg_text_end_level(mg_text_sort *sort, uint32_t dealers, mg_error *error) {
  return mg_parallel(sort->env->threads, dealers, finish_dealer, sort, error);
}

/* ---- Adding ---- */

static void drop_stage(mg_text_sort *sort) {
  MG_GIVE(sort->env->budget, sort->stage, sort->stage_bytes);
  sort->stage = NULL;
}

/* Takes the memory for dealing and reading. */
static mg_status open_spill(mg_text_sort *sort, size_t extent, mg_spill_mark mark,
                            mg_error *error) {
  mg_budget *budget = sort->env->budget;
  MG_TRY(MG_TAKE(budget, sort->work, sort->work_bytes, "sorting text", error));
  MG_TRY(MG_TAKE(budget, sort->dealers, sort->dealer_count, "sorting text", error));
  sort->splitters = mg_take(budget, sort->splitter_bytes, "sorting text", error);
  if (!sort->splitters) return mg_refusal(error);
  sort->splitters->text_bytes = sort->splitter_bytes - sizeof *sort->splitters;
  mg_spill_open(&sort->spill, sort->env, sort->arena_bytes, extent, MG_TEXT_READ_BYTES);
  return sort->kept ? mg_spill_keep(&sort->spill, sort->kept, mark, error) : MG_OK;
}

static mg_status start_dealing(mg_text_sort *sort, mg_error *error) {
  size_t extent = mg_spill_extent_for(sort->work_bytes / sort->dealer_count);
  MG_TRY(open_spill(sort, extent, (mg_spill_mark){0}, error));
  mg_sort_span sample = mg_text_span_of(sort->stage, sort->staged, sort->work);
  uint64_t bytes_each = mg_text_sorting_bytes(sort->staged_bytes, sort->staged) / sort->staged;
  uint64_t expected = sort->expected > sort->staged ? sort->expected * bytes_each : 0;
  MG_TRY(mg_text_begin_level(sort, &sample, expected, sort->writers, sort->work_bytes, error));
  MG_TRY(mg_text_deal_stored(sort, 0, sort->stage, sort->staged, error));
  drop_stage(sort);
  atomic_store(&sort->dealing, true);
  return MG_OK;
}

/* Stages what fits, and starts dealing if that is not all. Under the lock. */
static mg_status stage(mg_text_sort *sort, const mg_text_record *records, size_t count,
                       size_t *done, mg_error *error) {
  if (atomic_load(&sort->dealing)) return MG_OK;
  for (; *done < count && !sort->failure.status; ++*done) {
    size_t bytes = mg_stored_text_bytes(&records[*done]);
    if (sort->staged_bytes + bytes + MG_TEXT_SLACK > sort->stage_bytes) {
      if (start_dealing(sort, &sort->failure) == MG_OK) return MG_OK;
      break;
    }
    mg_text_store(sort->stage + sort->staged_bytes, &records[*done]);
    sort->staged_bytes += bytes;
    sort->staged++;
  }
  if (!sort->failure.status) return MG_OK;
  *error = sort->failure;
  return mg_refusal(error);
}

mg_status mg_text_sort_add_many(mg_text_sort *sort, uint32_t writer, const mg_text_record *records,
                                size_t count, mg_error *error) {
  size_t staged = 0;
  if (!atomic_load(&sort->dealing)) {
    pthread_mutex_lock(&sort->lock);
    mg_status status = stage(sort, records, count, &staged, error);
    pthread_mutex_unlock(&sort->lock);
    MG_TRY(status);
  }
  return deal(sort, writer, records + staged, count - staged, error);
}

mg_status mg_text_sort_finish(mg_text_sort *sort, mg_error *error) {
  sort->spill.keeping = false;
  if (atomic_load(&sort->dealing)) return mg_text_end_level(sort, sort->writers, error);
  if (!sort->staged) return MG_OK;
  sort->work_bytes = 2 * sort->staged * sizeof(uint64_t);
  MG_TRY(MG_TAKE(sort->env->budget, sort->work, sort->work_bytes, "sorting text", error));
  sort->spans[sort->span_count++] = mg_text_span_of(sort->stage, sort->staged, sort->work);
  return MG_OK;
}

/* ---- Kept sorts ---- */

mg_status mg_text_sort_mark(mg_text_sort *sort, mg_sort_mark *mark, mg_error *error) {
  *mark = (mg_sort_mark){0};
  if (!atomic_load(&sort->dealing) && !sort->staged) return MG_OK;
  if (!atomic_load(&sort->dealing)) MG_TRY(start_dealing(sort, error));
  MG_TRY(mg_text_end_level(sort, sort->writers, error));
  mg_text_splitters *splitters = sort->splitters;
  *mark = (mg_sort_mark){
      .spill = mg_spill_mark_of(&sort->spill),
      .pieces = {{sort->level, level_bytes(sort->level->count)},
                 {splitters, sizeof *splitters + splitters->starts[splitters->count]}}};
  return MG_OK;
}

mg_status mg_text_sort_keep(mg_text_sort *sort, const mg_spill_files *files,
                            const mg_sort_mark *mark, mg_error *error) {
  sort->kept = files;
  if (!mark->spill.end) return MG_OK;
  struct iovec level = mark->pieces[0];
  struct iovec splitters = mark->pieces[1];
  size_t share = mg_round_down(sort->work_bytes / sort->writers, 64);
  size_t chunks = ((const mg_text_level *)level.iov_base)->count * (LEAST_CHUNK_BYTES / 4);
  if (!mg_spill_extent_suits(mark->spill.extent, sort->work_bytes / sort->dealer_count) ||
      mark->spill.extent + chunks > share || splitters.iov_len > sort->splitter_bytes)
    return mg_invalid(error, "the sort was begun with more memory for each thread");
  drop_stage(sort);
  MG_TRY(open_spill(sort, mark->spill.extent, mark->spill, error));
  memcpy(sort->splitters, splitters.iov_base, splitters.iov_len);
  sort->splitters->text_bytes = sort->splitter_bytes - sizeof *sort->splitters;
  sort->level = mg_take(sort->env->budget, level.iov_len, "sorting text", error);
  if (!sort->level) return mg_refusal(error);
  memcpy(sort->level, level.iov_base, level.iov_len);
  start_dealers(sort, sort->writers, share);
  atomic_store(&sort->dealing, true);
  return MG_OK;
}

/* ---- Opening and closing ---- */

/* The smallest records need four times their bytes to be sorted, which the work block has for those
 * of the stage. */
static void share_memory(mg_text_sort *sort, size_t memory) {
  memory =
      MG_MAX(memory, MG_MAX(MG_SORT_LEAST_MEMORY, sort->dealer_count * MG_SORT_LEAST_A_WRITER));
  sort->stage_bytes = mg_round_down(MG_MIN(memory / 8, STAGE_BYTES), MG_PAGE);
  sort->splitter_bytes =
      sizeof(mg_text_splitters) + mg_clamp(memory / 64, MG_LEAST_SPLITTER_TEXT, MG_MIB);
  size_t levels = MG_MIN(memory / 16, MG_MIB);
  memory -= sort->stage_bytes + sort->splitter_bytes + levels + sizeof *sort + 4 * MG_PAGE +
            sort->dealer_count * sizeof(mg_text_dealer);
  size_t work = MG_MAX(sort->dealer_count * THREAD_WORK_BYTES, memory / 3);
  sort->work_bytes = mg_round_down(MG_MIN(work, memory), MG_PAGE);
  sort->arena_bytes = memory - sort->work_bytes;
}

mg_status mg_text_sort_open(uint32_t writers, size_t memory, const mg_env *env, mg_text_sort **sort,
                            mg_error *error) {
  mg_text_sort *made;
  *sort = NULL;
  MG_TRY(MG_TAKE(env->budget, made, 1, "sorting text", error));
  made->env = env;
  made->writers = MG_MAX(writers, 1);
  made->dealer_count = MG_MAX(made->writers, mg_sort_writers(memory, env->threads));
  pthread_mutex_init(&made->lock, NULL);
  share_memory(made, memory);
  mg_status status = MG_TAKE(env->budget, made->stage, made->stage_bytes, "sorting text", error);
  if (status == MG_OK)
    *sort = made;
  else
    mg_text_sort_close(made);
  return status;
}

void mg_text_sort_expect(mg_text_sort *sort, uint64_t records) { sort->expected = records; }

void mg_text_sort_close(mg_text_sort *sort) {
  if (!sort) return;
  mg_budget *budget = sort->env->budget;
  while (sort->level) mg_text_pop_level(sort);
  drop_stage(sort);
  mg_spill_close(&sort->spill);
  mg_give(budget, sort->splitters, sort->splitter_bytes);
  MG_GIVE(budget, sort->dealers, sort->dealer_count);
  MG_GIVE(budget, sort->work, sort->work_bytes);
  pthread_mutex_destroy(&sort->lock);
  MG_GIVE(budget, sort, 1);
}
