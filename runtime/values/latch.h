/* A number that one thread raises and another waits for. */
#ifndef MG_RUNTIME_VALUES_LATCH_H
#define MG_RUNTIME_VALUES_LATCH_H

#include <pthread.h>

#include "base/common.h"

typedef struct {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  size_t value;
} mg_latch;

static inline void mg_latch_init(mg_latch *latch, size_t value) {
  pthread_mutex_init(&latch->lock, NULL);
  pthread_cond_init(&latch->changed, NULL);
  latch->value = value;
}

static inline void mg_latch_destroy(mg_latch *latch) {
  pthread_mutex_destroy(&latch->lock);
  pthread_cond_destroy(&latch->changed);
}

static inline void mg_latch_set(mg_latch *latch, size_t value) {
  pthread_mutex_lock(&latch->lock);
  latch->value = value;
  pthread_cond_broadcast(&latch->changed);
  pthread_mutex_unlock(&latch->lock);
}

/* Returns whether it had to wait. */
static inline bool mg_latch_await(mg_latch *latch, size_t least) {
  pthread_mutex_lock(&latch->lock);
  bool waits = latch->value < least;
  while (latch->value < least) pthread_cond_wait(&latch->changed, &latch->lock);
  pthread_mutex_unlock(&latch->lock);
  return waits;
}

#endif
