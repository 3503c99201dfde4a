/* The external sort of byte strings. Each writer sorts what fills its buffer into a run, and the
 * runs are merged: long common prefixes, as URLs have, would defeat splitters of one word.
 *
 * The file is a queue of runs, each led by its size. A merge takes runs from its front, and unless
 * they are the last, adds the result at its back. */
#include "base/file.h"
#include "base/parallel.h"
#include "io/sort/sort.h"

#define IO_BYTES (32 * MG_KIB) /* a writer's output buffer, and a run's least input buffer */
#define MOST_BUFFER_BYTES (256 * MG_MIB)
#define MOST_RUNS 1024 /* in one merge */
#define STEP 7         /* bytes of text in a sort key; the eighth says how many there are */

/* A record is stored as this, and then its bytes. */
typedef struct __attribute__((packed)) {
  uint64_t value;
  uint16_t length;
} stored_head;

typedef struct {
  uint64_t key, offset;
} entry;

/* Records fill a buffer from its start. Room is kept behind them for two entries each. */
typedef struct {
  _Alignas(64) char *buffer;
  size_t used, count;
} text_writer;

typedef struct {
  mg_text_record record; /* the current one */
  char *buffer;
  const entry *entries;  /* of a run that is still in its writer's buffer; `at` to `end` are left */
  size_t at, end;        /* otherwise, the buffer's unread bytes */
  uint64_t offset, left; /* and those in the file */
} run;

struct mg_text_sort {
  const mg_env *env;
  char *memory; /* for each writer an output buffer and then its own; later, the merge's buffers */
  size_t memory_bytes, buffer_bytes, input_bytes;
  text_writer *writers;
  uint32_t writer_count;
  pthread_mutex_t lock; /* guards the next three while there are writers */
  mg_file file;
  uint64_t front, back, queued_runs;
  run *heap; /* the runs being merged, the least record first */
  size_t heap_size, heap_capacity;
  bool top_taken;
};

static mg_text_record load(const char *stored) {
  stored_head head;
  memcpy(&head, stored, sizeof head);
  return (mg_text_record){stored + sizeof head, head.length, head.value};
}

static size_t stored_bytes(const mg_text_record *record) {
  return sizeof(stored_head) + record->length;
}

static void store(char *to, const mg_text_record *record) {
  stored_head head = {record->value, (uint16_t)record->length};
  memcpy(to, &head, sizeof head);
  if (record->length) memcpy(to + sizeof head, record->bytes, record->length);
}

/* ---- Making runs ---- */

static uint64_t key_at(mg_text_record record, size_t depth) {
  size_t length = MG_MIN(record.length - depth, STEP);
  uint64_t key = length;
  for (size_t i = 0; i < length; i++)
    key |= (uint64_t)(uint8_t)record.bytes[depth + i] << (56 - 8 * i);
  return key;
}

/* The records' first `depth` bytes are the same. */
/* NOLINTNEXTLINE(misc-no-recursion): MG_TEXT_SORT_LONGEST / STEP bounds it */
static void sort_entries(const char *buffer, entry *entries, entry *spare, size_t count,
                         size_t depth) {
  for (size_t i = 0; i < count; i++)
    entries[i].key = key_at(load(buffer + entries[i].offset), depth);
  mg_sort_records(&entries->key, &spare->key, count, 2, 1);
  for (size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && entries[end].key == entries[first].key) end++;
    if (end - first > 1 && (entries[first].key & 0xff) == STEP)
      sort_entries(buffer, entries + first, spare, end - first, depth + STEP);
  }
}

static entry *entries_of(const text_writer *writer) {
  return (entry *)(writer->buffer + mg_round_up(writer->used, sizeof(entry)));
}

static void sort_buffer(const text_writer *writer) {
  entry *entries = entries_of(writer);
  for (size_t i = 0, offset = 0; i < writer->count; i++) {
    entries[i].offset = offset;
    mg_text_record record = load(writer->buffer + offset);
    offset += stored_bytes(&record);
  }
  sort_entries(writer->buffer, entries, entries + writer->count, writer->count, 0);
}

typedef struct {
  const mg_file *file;
  char *buffer;
  size_t used;
  uint64_t offset;
} output;

/* Makes room at the back of the queue for a run of `size` bytes. */
static mg_status begin_run(mg_text_sort *sort, uint64_t size, char *buffer, output *out,
                           mg_error *error) {
  pthread_mutex_lock(&sort->lock);
  mg_status status =
      sort->file.path ? MG_OK : mg_file_temporary(&sort->file, sort->env->scratch, error);
  *out = (output){&sort->file, buffer, sizeof size, sort->back};
  sort->back += sizeof size + size;
  sort->queued_runs++;
  pthread_mutex_unlock(&sort->lock);
  memcpy(buffer, &size, sizeof size);
  return status;
}

static mg_status flush(output *out, mg_error *error) {
  MG_TRY(mg_file_write(out->file, out->buffer, out->used, out->offset, error));
  out->offset += out->used;
  out->used = 0;
  return MG_OK;
}

static mg_status put(output *out, const mg_text_record *record, mg_error *error) {
  if (out->used + stored_bytes(record) > IO_BYTES) MG_TRY(flush(out, error));
  store(out->buffer + out->used, record);
  out->used += stored_bytes(record);
  return MG_OK;
}

static mg_status write_run(mg_text_sort *sort, text_writer *writer, mg_error *error) {
  MG_TRY(mg_check_stop(sort->env, error));
  sort_buffer(writer);
  const entry *entries = entries_of(writer);
  output out;
  MG_TRY(begin_run(sort, writer->used, writer->buffer - IO_BYTES, &out, error));
  for (size_t i = 0; i < writer->count; i++) {
    mg_text_record record = load(writer->buffer + entries[i].offset);
    MG_TRY(put(&out, &record, error));
  }
  writer->used = writer->count = 0;
  return flush(&out, error);
}

mg_status mg_text_sort_add(mg_text_sort *sort, uint32_t writer, const mg_text_record *record,
                           mg_error *error) {
  text_writer *own = &sort->writers[writer];
  if (own->used + stored_bytes(record) + (2 * own->count + 3) * sizeof(entry) > sort->buffer_bytes)
    MG_TRY(write_run(sort, own, error));
  store(own->buffer + own->used, record);
  own->used += stored_bytes(record);
  own->count++;
  return MG_OK;
}

/* ---- Merging ---- */

/* Moves to the run's next record, whose bytes are NULL at the end. */
static mg_status advance(const mg_text_sort *sort, run *from, mg_error *error) {
  if (from->left && from->end - from->at < sizeof(stored_head) + MG_TEXT_SORT_LONGEST) {
    size_t kept = from->end - from->at;
    size_t size = MG_MIN(sort->input_bytes - kept, from->left);
    memmove(from->buffer, from->buffer + from->at, kept);
    MG_TRY(mg_check_stop(sort->env, error));
    MG_TRY(mg_file_read(&sort->file, from->buffer + kept, size, from->offset, error));
    from->at = 0;
    from->end = kept + size;
    from->offset += size;
    from->left -= size;
  }
  if (from->at == from->end) {
    from->record = (mg_text_record){0};
  } else if (from->entries) {
    if (from->at + 8 < from->end)
      __builtin_prefetch(from->buffer + from->entries[from->at + 8].offset);
    from->record = load(from->buffer + from->entries[from->at++].offset);
  } else {
    from->record = load(from->buffer + from->at);
    from->at += stored_bytes(&from->record);
  }
  return MG_OK;
}

static bool precedes(const run *a, const run *b) {
  if (!a->record.bytes || !b->record.bytes) return a->record.bytes != NULL; /* ended runs sink */
  int order = memcmp(a->record.bytes, b->record.bytes, MG_MIN(a->record.length, b->record.length));
  return order ? order < 0 : a->record.length < b->record.length;
}

static void sift_down(mg_text_sort *sort, size_t place) {
  run *heap = sort->heap;
  run moved = heap[place];
  for (size_t child; (child = 2 * place + 1) < sort->heap_size; place = child) {
    child += child + 1 < sort->heap_size && precedes(&heap[child + 1], &heap[child]);
    if (!precedes(&heap[child], &moved)) break;
    heap[place] = heap[child];
  }
  heap[place] = moved;
}

/* The heap holds runs that are not yet begun. */
static mg_status start_merge(mg_text_sort *sort, mg_error *error) {
  for (size_t i = sort->heap_size; i--;) {
    MG_TRY(advance(sort, &sort->heap[i], error));
    sift_down(sort, i);
  }
  sort->top_taken = false;
  return MG_OK;
}

mg_status mg_text_sort_next(mg_text_sort *sort, mg_text_record *record, mg_error *error) {
  if (sort->top_taken) {
    MG_TRY(advance(sort, sort->heap, error));

    sift_down(sort, 0);
  }
  sort->top_taken = sort->heap_size && sort->heap->record.bytes;
  *record = sort->top_taken ? sort->heap->record : (mg_text_record){0};
  return MG_OK;
}

/* Starts to merge runs from the front of the queue, and adds their bytes to *size. */
static mg_status take_runs(mg_text_sort *sort, size_t count, uint64_t *size, mg_error *error) {
  sort->input_bytes = MG_MIN((sort->memory_bytes - IO_BYTES) / count, MG_MIB);
  for (size_t i = 0; i < count; i++) {
    uint64_t bytes;
    MG_TRY(mg_file_read(&sort->file, &bytes, sizeof bytes, sort->front, error));
    sort->heap[i] = (run){.buffer = sort->memory + IO_BYTES + i * sort->input_bytes,
                          .offset = sort->front + sizeof bytes,
                          .left = bytes};
    sort->front += sizeof bytes + bytes;
    *size += bytes;
  }
  sort->heap_size = count;
  sort->queued_runs -= count;
  return start_merge(sort, error);
}

static mg_status merge_to_back(mg_text_sort *sort, size_t count, mg_error *error) {
  uint64_t size = 0;
  output out;
  MG_TRY(take_runs(sort, count, &size, error));
  MG_TRY(begin_run(sort, size, sort->memory, &out, error));
  for (;;) {
    mg_text_record record;
    MG_TRY(mg_text_sort_next(sort, &record, error));
    if (!record.bytes) return flush(&out, error);
    MG_TRY(put(&out, &record, error));
  }
}

static mg_status finish_writer(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  mg_text_sort *sort = context;
  text_writer *writer = &sort->writers[item];
  if (!writer->count) return MG_OK;
  if (sort->file.path) return write_run(sort, writer, error);
  sort_buffer(writer);
  return MG_OK;
}

mg_status mg_text_sort_finish(mg_text_sort *sort, mg_error *error) {
  MG_TRY(mg_parallel(sort->env->threads, sort->writer_count, finish_writer, sort, error));
  if (!sort->file.path) {
    for (const text_writer *writer = sort->writers; writer < sort->writers + sort->writer_count;
         writer++)
      if (writer->count)
        sort->heap[sort->heap_size++] =
            (run){.buffer = writer->buffer, .entries = entries_of(writer), .end = writer->count};
    return start_merge(sort, error);
  }
  size_t most = MG_MIN(sort->memory_bytes / IO_BYTES - 1, sort->heap_capacity);
  while (sort->queued_runs > most)
    MG_TRY(merge_to_back(sort, MG_MIN(most, sort->queued_runs - most + 1), error));
  uint64_t size = 0;
  return take_runs(sort, sort->queued_runs, &size, error);
}

/* ---- Opening and closing ---- */

static mg_status take_memory(mg_text_sort *sort, size_t memory, mg_error *error) {
  mg_budget *budget = sort->env->budget;
  size_t writers = sort->writer_count;
  sort->heap_capacity = MG_MAX(MG_MIN(memory / IO_BYTES, MOST_RUNS), writers);
  memory -= sort->heap_capacity * sizeof(run) + writers * sizeof(text_writer) + 4 * MG_PAGE;
  size_t share = mg_round_down(mg_clamp(memory / writers, 2 * IO_BYTES, MOST_BUFFER_BYTES), 64);
  sort->buffer_bytes = share - IO_BYTES;
  sort->memory_bytes = share * writers;
  MG_TRY(MG_TAKE(budget, sort->heap, sort->heap_capacity, "sorting text", error));
  MG_TRY(MG_TAKE(budget, sort->writers, writers, "sorting text", error));
  MG_TRY(MG_TAKE(budget, sort->memory, sort->memory_bytes, "sorting text", error));
  for (size_t i = 0; i < writers; i++)
    sort->writers[i].buffer = sort->memory + i * share + IO_BYTES;
  return MG_OK;
}

mg_status mg_text_sort_open(uint32_t writers, size_t memory, const mg_env *env, mg_text_sort **sort,
                            mg_error *error) {
  mg_text_sort *made;
  *sort = NULL;
  MG_TRY(MG_TAKE(env->budget, made, 1, "sorting text", error));
  made->env = env;
  made->writer_count = MG_MAX(writers, 1);
  pthread_mutex_init(&made->lock, NULL);
  mg_status status = take_memory(made, MG_MAX(memory, MG_SORT_LEAST_MEMORY), error);
  if (status == MG_OK)
    *sort = made;
  else
    mg_text_sort_close(made);
  return status;
}

void mg_text_sort_close(mg_text_sort *sort) {
  if (!sort) return;
  mg_budget *budget = sort->env->budget;
  mg_file_close(&sort->file);
  pthread_mutex_destroy(&sort->lock);
  MG_GIVE(budget, sort->memory, sort->memory_bytes);
  MG_GIVE(budget, sort->writers, sort->writer_count);
  MG_GIVE(budget, sort->heap, sort->heap_capacity);
  MG_GIVE(budget, sort, 1);
}
