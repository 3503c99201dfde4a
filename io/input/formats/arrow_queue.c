/* Worker 0 fetches and releases batches between its own slices. It stays a batch ahead, so that the
 * others work while the producer does. */
#include "io/input/formats/arrow_queue.h"

#include <errno.h>
#include <inttypes.h>

#include "base/parallel.h"
#include "io/input/common/words.h"

#define SLICE_ROWS ((uint64_t)16384)
#define ROWS_BETWEEN_REPORTS (UINT64_C(1) << 18)

static mg_status producer_failed(mg_arrow_queue *queue, int cause, mg_error *error) {
  MG_TRY(mg_check_stop(queue->env, error));
  struct ArrowArrayStream *stream = queue->stream;
  const char *why = stream->get_last_error ? stream->get_last_error(stream) : NULL;
  mg_error_set(error, cause == EINVAL ? MG_INVALID : MG_FAILED, why ? 0 : cause,
               "the table's source failed after %" PRIu64 " row%s%s%s", queue->rows,
               mg_plural(queue->rows), why ? ": " : "", why ? why : "");
  return mg_refusal(error);
}

static mg_arrow_slot *slot_at(mg_arrow_queue *queue, uint64_t number) {
  return &queue->slots[number % MG_ARROW_SLOTS];
}

/* Call it with the lock held, which it lets go while the producer works. */
static mg_status fetch(mg_arrow_queue *queue, mg_error *error) {
  struct ArrowArray batch = {0};
  pthread_mutex_unlock(&queue->lock);
  mg_status status = mg_check_stop(queue->env, error);
  int cause = status ? 0 : queue->stream->get_next(queue->stream, &batch);
  if (cause) status = producer_failed(queue, cause, error);
  bool ended = status || !batch.release;
  bool empty = !ended && batch.length <= 0;
  if (empty) batch.release(&batch);
  pthread_mutex_lock(&queue->lock);
  queue->ended = ended;
  if (!ended && !empty) {
    *slot_at(queue, queue->fetched++) = (mg_arrow_slot){.batch = batch, .first_row = queue->rows};
    queue->rows += (uint64_t)batch.length;
  }
  pthread_cond_broadcast(&queue->changed);
  return status;
}

/* Whether fewer than two batches, or fewer than this many rows, are waiting. */
static bool runs_low(const mg_arrow_queue *queue, uint64_t rows) {
  return !queue->ended && queue->fetched - queue->released < MG_ARROW_SLOTS &&
         (queue->fetched - queue->dealt < 2 || queue->rows - queue->dealt_rows < rows);
}

mg_status mg_arrow_queue_open(mg_arrow_queue *queue, struct ArrowArrayStream *stream,
                              const mg_env *env, mg_error *error) {
  queue->stream = stream;
  queue->env = env;
  queue->failed_row = UINT64_MAX;
  pthread_mutex_init(&queue->lock, NULL);
  pthread_cond_init(&queue->changed, NULL);
  if (!stream || !stream->release || !stream->get_schema || !stream->get_next)
    return mg_invalid(error, "the Arrow stream is NULL, or has been released");
  int cause = stream->get_schema(stream, &queue->schema);
  if (cause) {
    queue->schema.release = NULL;
    return producer_failed(queue, cause, error);
  }
  if (!queue->schema.release || !queue->schema.format || strcmp(queue->schema.format, "+s") != 0 ||
      queue->schema.n_children < 2)
    return mg_invalid(error, "the edges are not a table of two or more columns. Give a column of "
                             "sources and a column of targets.");
  mg_status status = MG_OK;
  pthread_mutex_lock(&queue->lock);
  while (runs_low(queue, MG_SAMPLE_VALUES + 1)) status = fetch(queue, error);
  pthread_mutex_unlock(&queue->lock);
  return status;
}

void mg_arrow_queue_close(mg_arrow_queue *queue) {
  for (; queue->released < queue->fetched; queue->released++) {
    struct ArrowArray *batch = &slot_at(queue, queue->released)->batch;
    batch->release(batch);
  }
  if (queue->schema.release) queue->schema.release(&queue->schema);
  pthread_cond_destroy(&queue->changed);
  pthread_mutex_destroy(&queue->lock);
}

/* ---- Dealing. Each of these is called with the lock held. ---- */

typedef struct {
  mg_arrow_queue *queue;
  uint32_t threads;
  mg_arrow_work *work;
  void *context;
} dealer;

static void note_failure(mg_arrow_queue *queue, uint64_t row, const mg_error *error) {
  if (row < queue->failed_row) {
    queue->failed_row = row;
    queue->failure = *error;
  }
  pthread_cond_broadcast(&queue->changed);
}

static bool release_oldest(mg_arrow_queue *queue) {
  mg_arrow_slot *slot = slot_at(queue, queue->released);
  if (queue->released == queue->dealt || slot->finished < slot->dealt) return false;
  pthread_mutex_unlock(&queue->lock);
  slot->batch.release(&slot->batch);
  pthread_mutex_lock(&queue->lock);
  queue->released++;
  return true;
}

static void work_on_slice(const dealer *deal, uint32_t worker) {
  mg_arrow_queue *queue = deal->queue;
  mg_arrow_slot *slot = slot_at(queue, queue->dealt);
  uint64_t first = slot->dealt;
  uint64_t count = MG_MIN(SLICE_ROWS, (uint64_t)slot->batch.length - first);
  slot->dealt += count;
  queue->dealt += slot->dealt == (uint64_t)slot->batch.length;
  uint64_t done = queue->dealt_rows += count;
  uint64_t total = queue->ended ? queue->rows : 0;
  pthread_mutex_unlock(&queue->lock);
  mg_error error;
  mg_status status = deal->work(deal->context, worker, slot, first, count, &error);
  if (!status && done % ROWS_BETWEEN_REPORTS < count)
    status = mg_advance(queue->env, "reading", "rows", (double)done, (double)total, &error);
  pthread_mutex_lock(&queue->lock);
  slot->finished += count;
  if (status) note_failure(queue, slot->first_row + first, &error);
  if (queue->fetched - queue->released == MG_ARROW_SLOTS) pthread_cond_broadcast(&queue->changed);
}

static mg_status work_until_drained(void *context, uint32_t worker, uint64_t item,
                                    mg_error *error) {
  (void)item;
  const dealer *deal = context;
  mg_arrow_queue *queue = deal->queue;
  pthread_mutex_lock(&queue->lock);
  while (queue->failed_row == UINT64_MAX && !(queue->ended && queue->dealt == queue->fetched)) {
    if (!worker && release_oldest(queue)) continue;
    if (!worker && runs_low(queue, (deal->threads - 1) * SLICE_ROWS)) {
      if (fetch(queue, error)) note_failure(queue, queue->rows, error);
    } else if (queue->dealt < queue->fetched) {
      work_on_slice(deal, worker);
    } else {
      pthread_cond_wait(&queue->changed, &queue->lock);
    }
  }
  pthread_mutex_unlock(&queue->lock);
  return MG_OK;
}

mg_status mg_arrow_queue_drain(mg_arrow_queue *queue, uint32_t threads, mg_arrow_work *work,
                               void *context, mg_error *error) {
  if (queue->ended) threads = (uint32_t)mg_clamp(queue->rows / SLICE_ROWS, 1, threads);
  dealer deal = {.queue = queue, .threads = threads, .work = work, .context = context};
  /* No helper leaves its item before the stream ends, so one is always left for worker 0. */
  MG_TRY(mg_parallel(threads, threads, work_until_drained, &deal, error));
  if (queue->failed_row == UINT64_MAX) return MG_OK;
  *error = queue->failure;
  return mg_refusal(error);
}
