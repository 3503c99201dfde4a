/* A text sort's state, shared by its adding half (text.c) and its reading half (text_drain.c). */
#ifndef MG_IO_SORT_TEXT_STATE_H
#define MG_IO_SORT_TEXT_STATE_H

#include "io/sort/text_splitters.h"

#define MG_MOST_TEXT_CHUNK (32 * MG_KIB) /* bytes of records */

/* The head of a bucket's chunk. Stored records follow. */
typedef struct {
  uint32_t bytes, count;
} mg_text_chunk;

typedef struct {
  mg_bundle chunks;
  atomic_uint_fast64_t bytes, count;
  bool uniform; /* all its strings are equal */
} mg_text_bucket;

/* The buckets of one distribution. One that is too large to sort is dealt to a level below. */
typedef struct mg_text_level {
  struct mg_text_level *above;
  uint32_t count, next;
  mg_text_bucket buckets[];
} mg_text_level;

/* One thread's part-filled chunks. */
typedef struct {
  _Alignas(64) mg_spill_writer writer;
  mg_text_chunk *filled; /* of each bucket */
  char *chunks;
} mg_text_dealer;

struct mg_text_sort {
  const mg_env *env;
  uint32_t writers, dealer_count;
  uint64_t expected; /* records, or 0 */

  /* The first records wait here, and are the sample. If no more come, they are sorted in place. */
  pthread_mutex_t lock; /* guards these five, and the start of dealing */
  char *stage;
  size_t stage_bytes, staged_bytes, staged;
  mg_error failure; /* of that start */
  atomic_bool dealing;

  /* One block of memory serves each step in turn, so that its pages are first touched only once. */
  char *work;
  size_t work_bytes, arena_bytes, splitter_bytes;
  mg_spill spill;
  const mg_spill_files *kept; /* or NULL */
  mg_text_splitters *splitters;
  mg_text_dealer *dealers;
  size_t chunk_bytes, chunk_stride;
  mg_text_level *level;

  /* Sorted, and not yet read. */
  mg_sort_span spans[MG_SORT_MOST_SPANS];
  size_t span_count, next_span, next_record;
};

/* What it takes to sort records in memory: they, and two words each. */
static inline uint64_t mg_text_sorting_bytes(uint64_t bytes, uint64_t count) {
  return mg_round_up(bytes + MG_TEXT_SLACK, 8) + 2 * count * sizeof(uint64_t);
}

/* Sorts `count` stored records, using two words for each at `words`. */
mg_sort_span mg_text_span_of(const char *text, size_t count, void *words);

/* Pushes a level for records that take about `sorting_bytes` to sort (0 if unknown), and starts
 * `dealers` dealers in the first `memory` bytes of the work block, where the sample may be. */
mg_status mg_text_begin_level(mg_text_sort *sort, const mg_sort_span *sample,
                              uint64_t sorting_bytes, uint32_t dealers, size_t memory,
                              mg_error *error);
mg_status mg_text_deal_stored(mg_text_sort *sort, uint32_t dealer, const char *text, size_t count,
                              mg_error *error);
mg_status mg_text_end_level(mg_text_sort *sort, uint32_t dealers, mg_error *error);
void mg_text_pop_level(mg_text_sort *sort);

/* For reading, each worker has a share of the work block: a buffer for a chunk, and then room to
 * sort a bucket. */
#define MG_TEXT_READ_BYTES (MG_MOST_TEXT_CHUNK + 64)

static inline uint32_t mg_text_workers(const mg_text_sort *sort) {
  return MG_MIN(MG_MIN(sort->dealer_count, sort->env->threads), MG_SORT_MOST_SPANS);
}

static inline size_t mg_text_bucket_room(const mg_text_sort *sort) {
  return mg_round_down(MG_MIN(sort->work_bytes / mg_text_workers(sort), MG_GIB), 64) -
         MG_TEXT_READ_BYTES;
}

#endif
