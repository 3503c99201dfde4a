/* A bounded lock-free queue of pointers for any number of producers and consumers. A consumer that
 * finds it empty sleeps. */
#ifndef MG_BASE_QUEUE_H
#define MG_BASE_QUEUE_H

#include "base/budget.h"

typedef struct mg_queue mg_queue;

mg_status mg_queue_open(mg_budget *budget, uint32_t capacity, mg_queue **queue, mg_error *error);
void mg_queue_close(mg_queue *queue);

/* There must be room: back-pressure comes from having no more items than the capacity. The consumer
 * sees all that the producer wrote before. */
void mg_queue_push(mg_queue *queue, void *item);
void *mg_queue_pop(mg_queue *queue);
bool mg_queue_try_pop(mg_queue *queue, void **item);
uint32_t mg_queue_length(mg_queue *queue);

#endif
