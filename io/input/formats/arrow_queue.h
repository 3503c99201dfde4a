/* The batches of an Arrow stream, dealt to several threads a slice at a time. Only the thread that
 * opened the queue calls the stream and releases its batches, as some producers require. */
#ifndef MG_IO_INPUT_FORMATS_ARROW_QUEUE_H
#define MG_IO_INPUT_FORMATS_ARROW_QUEUE_H

#include <pthread.h>

#include "base/env.h"
#include "io/input/columns/schema.h"
#include "millgraph/arrow.h"

#define MG_ARROW_SLOTS MG_SAMPLE_VALUES /* so that batches of one row still fill a sample */

typedef struct {
  struct ArrowArray batch; /* never empty */
  uint64_t first_row;      /* in the stream, from 0 */
  uint64_t dealt, finished;
} mg_arrow_slot;

/* It must not move while open. */
typedef struct {
  struct ArrowArrayStream *stream;
  const mg_env *env;
  struct ArrowSchema schema;
  pthread_mutex_t lock; /* guards the rest */
  pthread_cond_t changed;
  uint64_t released, dealt, fetched; /* counts of batches; each is in slots[its number % size] */
  uint64_t rows, dealt_rows;
  bool ended;
  uint64_t failed_row; /* the first of the earliest slice that failed, or UINT64_MAX */
  mg_error failure;
  mg_arrow_slot slots[MG_ARROW_SLOTS];
} mg_arrow_queue;

/* Gets the schema, and batches for a sample, which are then in the first `fetched` slots. The queue
 * is zeroed before. Close it even if this fails. */
mg_status mg_arrow_queue_open(mg_arrow_queue *queue, struct ArrowArrayStream *stream,
                              const mg_env *env, mg_error *error);
void mg_arrow_queue_close(mg_arrow_queue *queue);

/* Takes the rows of a slot's batch from `first` on. A worker's calls come in the stream's order. */
typedef mg_status mg_arrow_work(void *context, uint32_t worker, const mg_arrow_slot *slot,
                                uint64_t first, size_t count, mg_error *error);

/* Passes every row to `work`. Of several failures it gives the one earliest in the stream. */
mg_status mg_arrow_queue_drain(mg_arrow_queue *queue, uint32_t threads, mg_arrow_work *work,
                               void *context, mg_error *error);

#endif
