/* Tables that add up whole weights by key, for one row at a time. Each worker has a small one that
 * stays in its cache. For a row that may overflow it, they take turns at a large one with a slot a
 * key. Where memory is plentiful each has a large one instead, which needs no hashing. */
#ifndef MG_ALGOS_HELPERS_KEYED_SUMS_H
#define MG_ALGOS_HELPERS_KEYED_SUMS_H

#include <pthread.h>

#include "millgraph.h"

/* A slot is empty if its sum is 0. */
typedef struct {
  uint64_t *sum;
  uint32_t *key;  /* of each slot, if keys are hashed */
  uint32_t *used; /* the slots that are not empty */
  uint32_t count; /* of those */
  uint32_t shift; /* that turns a hash into a slot; 0 if each key is its own slot */
} mg_sums;

/* The key's slot, or an empty one for it. The mask spares a branch that is hard to predict. */
static inline size_t mg_slot_of(const mg_sums *sums, uint32_t key) {
  if (!sums->shift) return key;
  size_t slot = key * UINT32_C(0x9e3779b9) >> sums->shift;
  while (sums->sum[slot] & -(uint64_t)(sums->key[slot] != key))
    slot = (slot + 1) & UINT32_MAX >> sums->shift;
  return slot;
}

static inline void mg_sums_add(mg_sums *sums, uint32_t key, uint64_t weight) {
  size_t slot = mg_slot_of(sums, key);
  if (sums->shift) sums->key[slot] = key;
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
  *key = sums->shift ? sums->key[slot] : slot;
  return sum;
}

typedef struct {
  uint32_t slots;  /* in a worker's table */
  uint64_t *small; /* those tables, one after another */
  size_t keys;
  uint64_t *large; /* NULL if a worker's table has a slot a key */
  size_t large_words;
  bool shares_large; /* or else there is one for each worker */
  pthread_mutex_t lock;
} mg_sum_tables;

/* Reserves memory for keys up to the vertex count. */
void mg_sum_tables_setup(mg_run *run, mg_sum_tables *tables);
/* For keys below `keys`. It may take `spare` bytes beyond what it reserved. */
void mg_sum_tables_open(mg_run *run, mg_sum_tables *tables, uint32_t keys, size_t spare);
void mg_sum_tables_close(mg_run *run, mg_sum_tables *tables);

/* An empty table for so many additions. Empty it again before returning it. */
static inline mg_sums mg_sums_borrow(mg_sum_tables *tables, uint32_t worker, uint64_t additions) {
  size_t slots = tables->slots;
  uint64_t *sum = tables->small + 2 * slots * worker;
  uint32_t *used = (uint32_t *)(sum + slots);
  if (!tables->large) return (mg_sums){.sum = sum, .used = used};
  if (!tables->shares_large || additions > slots / 2) {
    sum = tables->large + (tables->shares_large ? 0 : worker * tables->large_words);
    if (tables->shares_large) (void)pthread_mutex_lock(&tables->lock);
    return (mg_sums){.sum = sum, .used = (uint32_t *)(sum + tables->keys)};
  }
  /* Few slots stay in the cache, and eight for each addition make collisions rare. */
  uint32_t last_slot = ((uint32_t)additions * 8 | 1023);
  last_slot = last_slot < slots ? last_slot : tables->slots - 1;
  return (mg_sums){sum, used + slots, used, .shift = (uint32_t)__builtin_clz(last_slot)};
}

static inline void mg_sums_return(mg_sum_tables *tables, const mg_sums *sums) {
  if (tables->shares_large && sums->sum == tables->large) (void)pthread_mutex_unlock(&tables->lock);
}

#endif
