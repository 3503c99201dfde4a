/* Concurrency Kit's ring, with a semaphore that counts its items so that consumers can sleep. */
#include "base/queue.h"

#include <ck_ring.h>
#include <semaphore.h>

#include "base/sanitizer.h"

/* The ring orders its slots in assembly, which ThreadSanitizer cannot see. So the slots are hidden
 * from it, and it is told the one ordering that users of the queue rely on. */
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
  MG_HAND_OVER(item);
  MG_HIDE_ACCESSES();
  while (!ck_ring_enqueue_mpmc(&queue->ring, queue->slots, item)) ck_pr_stall();
  MG_SHOW_ACCESSES();
  (void)sem_post(&queue->items);
}

/* The caller has taken a count from the semaphore, so an item is there. */
static void *take(mg_queue *queue) {
  void *item = NULL;
  MG_HIDE_ACCESSES();
  while (!ck_ring_dequeue_mpmc(&queue->ring, queue->slots, &item)) ck_pr_stall();
  MG_SHOW_ACCESSES();
  MG_TAKE_OVER(item);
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
