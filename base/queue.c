/* Concurrency Kit's ring, with a semaphore that counts its items so that consumers can sleep. */
#include "base/queue.h"

#include <ck_ring.h>
#include <semaphore.h>

#ifdef __has_feature
#if __has_feature(thread_sanitizer)
#define THREAD_SANITIZER
#endif
#endif

/* The ring orders its slots in assembly, which ThreadSanitizer cannot see. So hide the slots from
 * it, and state the one ordering that users of the queue rely on. */
#if defined(THREAD_SANITIZER) || defined(__SANITIZE_THREAD__)
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
void AnnotateHappensBefore(const char *file, int line, void *address);
void AnnotateHappensAfter(const char *file, int line, void *address);
#define HIDE() AnnotateIgnoreReadsBegin(__FILE__, __LINE__)
#define SHOW() AnnotateIgnoreReadsEnd(__FILE__, __LINE__)
#define HAND_OVER(item) AnnotateHappensBefore(__FILE__, __LINE__, item)
#define TAKE_OVER(item) AnnotateHappensAfter(__FILE__, __LINE__, item)
#else
#define HIDE() ((void)0)
#define SHOW() ((void)0)
#define HAND_OVER(item) ((void)0)
#define TAKE_OVER(item) ((void)0)
#endif

struct mg_queue {
  ck_ring_t ring;
  sem_t items;
  mg_budget *budget;
  size_t bytes;
  ck_ring_buffer_t slots[];
};

mg_status mg_queue_open(mg_budget *budget, uint32_t capacity, mg_queue **queue, mg_error *error) {
  uint32_t slots = 4; /* a power of two, of which one stays empty */
  while (slots <= capacity) slots *= 2;
  size_t bytes = sizeof **queue + slots * sizeof(ck_ring_buffer_t);
  mg_queue *made = *queue = mg_take(budget, bytes, "a queue", error);
  if (!made) return mg_refusal(error);
  ck_ring_init(&made->ring, slots);
  (void)sem_init(&made->items, 0, 0);
  made->budget = budget;
  made->bytes = bytes;
  return MG_OK;
}

void mg_queue_close(mg_queue *queue) {
  if (!queue) return;
  (void)sem_destroy(&queue->items);
  mg_give(queue->budget, queue, queue->bytes);
}

void mg_queue_push(mg_queue *queue, void *item) {
  HAND_OVER(item);
  HIDE();
  while (!ck_ring_enqueue_mpmc(&queue->ring, queue->slots, item)) ck_pr_stall();
  SHOW();
  (void)sem_post(&queue->items);
}

/* The caller has taken a count from the semaphore, so an item is there. */
static void *take(mg_queue *queue) {
  void *item = NULL;
  HIDE();
  while (!ck_ring_dequeue_mpmc(&queue->ring, queue->slots, &item)) ck_pr_stall();
  SHOW();
  TAKE_OVER(item);
  return item;
}

void *mg_queue_pop(mg_queue *queue) {
  while (sem_wait(&queue->items)) continue; /* interrupted by a signal */
  return take(queue);
}

bool mg_queue_try_pop(mg_queue *queue, void **item) {
  if (sem_trywait(&queue->items)) return false;
  *item = take(queue);
  return true;
}

uint32_t mg_queue_length(mg_queue *queue) {
  int length = 0;
  (void)sem_getvalue(&queue->items, &length);
  return (uint32_t)MG_MAX(length, 0);
}
