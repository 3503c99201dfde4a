/* Tables that add up whole weights by key, for one row at a time. Each worker has a small one that
 * stays in its cache. For a row that may overflow it, they take turns at one with a slot a key. */
#ifndef MG_ALGOS_HELPERS_KEYED_SUMS_H
#define MG_ALGOS_HELPERS_KEYED_SUMS_H

#include <pthread.h>

#include "millgraph.h"

/* A slot is empty if its sum is 0. */
typedef struct {
  uint64_t *sum;
  uint32_t *key;  /* of each slot; NULL if keys are not hashed, and are their own slots */
  uint32_t *used; /* the slots that are not empty */
  uint32_t count; /* of those */
  uint32_t mask;  /* of a hashed slot */
} mg_sums;

/* The key's slot, or an empty one for it. The mask spares a branch that is hard to predict. */
static inline size_t mg_slot_of(const mg_sums *sums, uint32_t key) {
  if (!sums->key) return key;
  size_t slot = key * UINT64_C(0x9e3779b97f4a7c15) >> 40 & sums->mask;
  while (sums->sum[slot] & -(uint64_t)(sums->key[slot] != key)) slot = (slot + 1) & sums->mask;
  return slot;
}

static inline void mg_sums_add(mg_sums *sums, uint32_t key, uint64_t weight) {
  size_t slot = mg_slot_of(sums, key);
  if (sums->key) sums->key[slot] = key;
  uint64_t old = sums->sum[slot];
  sums->used[sums->count] = (uint32_t)slot;
  sums->count += !old & (weight != 0);
  sums->sum[slot] = old + weight;
}

/* Empties the i-th slot in use, and gives its key and its sum. */
static inline uint64_t mg_sums_take(const mg_sums *sums, uint32_t i, uint32_t *key) {
  uint32_t slot = sums->used[i];
  uint64_t sum = sums->sum[slot];
  sums->sum[slot] = 0;
  *key = sums->key ? sums->key[slot] : slot;
  return sum;
}

typedef struct {
  uint32_t slots;  /* in a worker's table */
  uint64_t *small; /* those tables, one after another */
  size_t keys;
  uint64_t *large; /* NULL if a worker's table has a slot a key */
  pthread_mutex_t lock;
} mg_sum_tables;

/* Reserves memory for keys up to the vertex count. */
void mg_sum_tables_setup(mg_run *run, mg_sum_tables *tables);
/* For keys from 0 to `greatest`. */
void mg_sum_tables_open(mg_run *run, mg_sum_tables *tables, uint32_t greatest);
void mg_sum_tables_close(mg_run *run, mg_sum_tables *tables);

/* An empty table for so many additions. Empty it again before returning it. */
static inline mg_sums mg_sums_borrow(mg_sum_tables *tables, uint32_t worker, uint64_t additions) {
  size_t slots = tables->slots;
  uint64_t *sum = tables->small + 2 * slots * worker;
  uint32_t *used = (uint32_t *)(sum + slots);
  if (!tables->large) return (mg_sums){.sum = sum, .used = used};
  if (additions > slots / 2) {
    (void)pthread_mutex_lock(&tables->lock);
    return (mg_sums){.sum = tables->large, .used = (uint32_t *)(tables->large + tables->keys)};
  }
  uint32_t mask = UINT32_MAX >> __builtin_clz((uint32_t)additions * 8 | 1023);
  return (mg_sums){sum, used + slots, used, .mask = mask & (tables->slots - 1)};
}

static inline void mg_sums_return(mg_sum_tables *tables, const mg_sums *sums) {
  if (sums->sum == tables->large) (void)pthread_mutex_unlock(&tables->lock);
}

#endif
