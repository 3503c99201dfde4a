/* The external sort, of records of 64-bit words and of byte strings. A sort stays inside its
 * allowance, holds at most four files, and touches the disk only when its records do not fit.
 * Use: open, add, finish, read with next until nothing is left, close. */
#ifndef MG_IO_SORT_SORT_H
#define MG_IO_SORT_SORT_H

#include <sys/uio.h>

#include "base/env.h"
#include "io/sort/spill.h"
#include "io/sort/text_record.h"

#define MG_SORT_LEAST_MEMORY MG_MIB           /* a smaller allowance is raised to this */
#define MG_SORT_LEAST_A_WRITER (256 * MG_KIB) /* and to this for each writer */
#define MG_SORT_MOST_WORDS 2048
#define MG_SORT_MOST_SPANS 256
#define MG_SAMPLE_KEYS 32768 /* the most of a sample that is used */

typedef struct mg_sort mg_sort;

/* All that a later process needs, beside a kept sort's files, to go on with it. The pieces are the
 * sort's own memory, as it is. */
typedef struct {
  mg_spill_mark spill;
  struct iovec pieces[2];
} mg_sort_mark;

typedef struct {
  uint32_t words;        /* in a record; at most MG_SORT_MOST_WORDS */
  uint32_t key_words;    /* the leading words that order the records: unsigned, the first weighing
                            most. At most 8. Equal keys come out in an order that depends on timing */
  uint32_t payload_bits; /* with one word and not `unique`: its low bits that need no sorting */
  bool unique;           /* of the records with one key, only one comes out */
  uint32_t writers;      /* threads that add at once; 0 is 1. See mg_sort_writers() */
  size_t memory;         /* the most that is taken from the budget at any moment */
  uint64_t expected;     /* about how many records will come, or 0. It affects only speed */
  /* Optional, and only for speed: first words drawn evenly from all that will come, in any order.
   * Without them the first records stand in, which costs sorted input one more pass. */
  const uint64_t *sample;
  size_t sample_count;
  /* Optional: files that have served, for the sort to take over. It leaves them closed. */
  mg_spill_files *used_files;
  const mg_spill_files *kept; /* optional: makes it a kept sort, as mg_spill_keep() says */
} mg_sort_options;

/* How many of `threads` writers an allowance has room for; at least 1. */
uint32_t mg_sort_writers(size_t memory, uint32_t threads);

/* `env` outlives the sort, which uses its threads, scratch folder and stop flag. */
mg_status mg_sort_open(const mg_sort_options *options, const mg_env *env, mg_sort **sort,
                       mg_error *error);
/* At any stage. NULL is ignored. */
void mg_sort_close(mg_sort *sort);
/* Hands over its scratch files, after which it can only be closed. */
mg_spill_files mg_sort_release_files(mg_sort *sort);

/* Copies `count` records. One thread at a time uses each `writer`. Batches of a few hundred records
 * or more are fastest. */
mg_status mg_sort_add(mg_sort *sort, uint32_t writer, const uint64_t *records, size_t count,
                      mg_error *error);
/* Ends the adding. What follows is for one thread. */
mg_status mg_sort_finish(mg_sort *sort, mg_error *error);
/* Of a kept sort that is finished and unread. The mark is zeroed if it has no records. */
mg_sort_mark mg_sort_mark_of(mg_sort *sort);
/* Opens the finished sort again. It is MG_INVALID if options->memory is too small for that. */
mg_status mg_sort_reopen(const mg_sort_options *options, const mg_sort_mark *mark,
                         const mg_env *env, mg_sort **sort, mg_error *error);
/* How many records were added. */
uint64_t mg_sort_count(const mg_sort *sort);

/* The next records in order; *count is 0 only at the end. The caller may overwrite them, and they
 * are valid until the next call. Where a span ends depends on timing. */
mg_status mg_sort_next(mg_sort *sort, uint64_t **records, size_t *count, mg_error *error);

/* Some records in order. */
typedef struct {
  uint64_t *records; /* from a text sort, references for mg_text_at() */
  size_t count;
  const char *text; /* what those refer to */
} mg_sort_span;

/* The same as mg_sort_next() for a caller with threads of its own: all the spans that are ready, in
 * order and none empty. */
mg_status mg_sort_next_spans(mg_sort *sort, mg_sort_span **spans, size_t *count, mg_error *error);

/* `worker` is below env->threads. The span is not empty, and may be overwritten. */
typedef mg_status mg_span_reader(void *context, uint32_t worker, const mg_sort_span *span,
                                 mg_error *error);

/* One worker gives a span to both functions. Equal keys may go on from one span into the next. */
typedef struct {
  mg_span_reader *in_order;    /* first: for one span at a time, in their order. May be NULL */
  mg_span_reader *in_parallel; /* then: while other workers have other spans */
  void *context;
} mg_sort_visitor;

/* Reads the whole sort on its own threads. A sort is read in only one of these three ways. */
mg_status mg_sort_visit(mg_sort *sort, const mg_sort_visitor *visitor, mg_error *error);

/* Sorts records in memory, on the calling thread. `spare` is as large as `records`. */
void mg_sort_records(uint64_t *records, uint64_t *spare, size_t count, uint32_t words,
                     uint32_t key_words);

/* ---- Byte strings ---- */

typedef struct mg_text_sort mg_text_sort;

/* `writers` and `memory` are as in mg_sort_options, and the functions as their namesakes above. */
mg_status mg_text_sort_open(uint32_t writers, size_t memory, const mg_env *env, mg_text_sort **sort,
                            mg_error *error);
void mg_text_sort_close(mg_text_sort *sort);
/* Optional, before the first record: about how many will come. It affects only speed. */
void mg_text_sort_expect(mg_text_sort *sort, uint64_t records);

/* Before the first record: keeps the sort in these files, and goes on from the mark unless that is
 * zeroed. It is MG_INVALID if the sort has too little memory for that. */
mg_status mg_text_sort_keep(mg_text_sort *sort, const mg_spill_files *files,
                            const mg_sort_mark *mark, mg_error *error);
/* For a kept sort, while no thread adds to it. More records may follow. */
mg_status mg_text_sort_mark(mg_text_sort *sort, mg_sort_mark *mark, mg_error *error);

mg_status mg_text_sort_add_many(mg_text_sort *sort, uint32_t writer, const mg_text_record *records,
                                size_t count, mg_error *error);
static inline mg_status mg_text_sort_add(mg_text_sort *sort, uint32_t writer,
                                         const mg_text_record *record, mg_error *error) {
  return mg_text_sort_add_many(sort, writer, record, 1, error);
}
mg_status mg_text_sort_finish(mg_text_sort *sort, mg_error *error);

/* record->bytes is NULL at the end, and otherwise valid until the next call. */
mg_status mg_text_sort_next(mg_text_sort *sort, mg_text_record *record, mg_error *error);
mg_status mg_text_sort_visit(mg_text_sort *sort, const mg_sort_visitor *visitor, mg_error *error);

#endif
