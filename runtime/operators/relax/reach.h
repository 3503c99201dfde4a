/* The values of a relaxation, as its kernels lower them.
 *
 * A value is handled as its key: the integer itself, or the bits of the double, which for numbers
 * that are not negative sort as the numbers do. A `wide` value is a double. */
#ifndef MG_RUNTIME_OPERATORS_RELAX_REACH_H
#define MG_RUNTIME_OPERATORS_RELAX_REACH_H

#include <stdatomic.h>

#include "base/bitmap.h"

#define MG_NO_KEY UINT64_MAX
#define MG_PARENT_LOCKS 1024

/* What has been lowered in an interval on disk. */
typedef struct {
  uint64_t *chunks; /* a bit for each 1 << shift slots */
  uint32_t shift;
  uint64_t least;
  atomic_bool any;
} mg_changes;

/* The values that offers can reach: all of them, or one interval's. A slot is a vertex less
 * `first`. Kernels work on a copy, which the compiler can keep in registers across atomic
 * operations. */
typedef struct {
  const mg_relax_op *op;
  mg_vertex first;
  uint32_t count;
  mg_vertex origin; /* across ranks: what makes a vertex of the share one of the graph */
  uint64_t limit;   /* the greatest key that is taken */
  void *values;
  mg_vertex *parents;
  atomic_bool *locks;  /* a value and its parent change together, so that parents form a tree */
  uint64_t *active;    /* a bit a slot: lowered, and not yet spread */
  mg_changes *changes; /* NULL unless the values are on disk */
} mg_reach;

static inline bool mg_is_wide(mg_offer rule) { return rule >= MG_OFFER_WEIGHT; }

static inline uint64_t mg_key_of_real(double x) {
  uint64_t key;
  memcpy(&key, &x, sizeof key);
  return key;
}

static inline double mg_real_of_key(uint64_t key) {
  double x;
  memcpy(&x, &key, sizeof x);
  return x;
}

static inline uint64_t mg_infinite_key(bool wide) { return wide ? 0x7ff0000000000000U : MG_NONE; }

MG_INLINE uint64_t mg_slot_key(const void *values, bool wide, size_t slot) {
  return wide ? __atomic_load_n((const uint64_t *)values + slot, __ATOMIC_RELAXED)
              : __atomic_load_n((const uint32_t *)values + slot, __ATOMIC_RELAXED);
}

MG_INLINE void mg_prefetch_slot(const void *values, bool wide, size_t slot) {
  __builtin_prefetch((const uint32_t *)values + (slot << wide));
}

static inline void mg_lower_key(uint64_t *at, uint64_t key) {
  uint64_t old = __atomic_load_n(at, __ATOMIC_SEQ_CST);
  while (key < old &&
         !__atomic_compare_exchange_n(at, &old, key, true, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
    continue;
}

MG_INLINE uint64_t mg_offer_key(const mg_relax_op *op, mg_offer rule, uint64_t key, double weight) {
  if (rule == MG_OFFER_SAME) return key;
  if (rule == MG_OFFER_HOP) return key + 1;
  if (rule == MG_OFFER_WEIGHT) return mg_key_of_real(mg_real_of_key(key) + weight);
  return mg_key_of_real(op->offer(op->context, mg_real_of_key(key), weight) + 0.0); /* never -0 */
}

bool mg_lower_with_parent(atomic_bool *lock, void *value, bool wide, uint64_t key,
                          mg_vertex *parent, mg_vertex offerer);
void mg_note_change(mg_changes *changes, uint32_t slot, uint64_t key);

/* Returns whether the offer was taken. The caller then activates the slot, which publishes it. */
MG_INLINE bool mg_take_offer(const mg_reach *reach, bool wide, uint32_t slot, uint64_t key,
                             mg_vertex offerer) {
  uint64_t old = mg_slot_key(reach->values, wide, slot);
  if (key >= old || key > reach->limit) return false;
  if (reach->parents) {
    /* Evaluators that work far apart seldom share a line of locks. */
    if (!mg_lower_with_parent(&reach->locks[(slot >> 6) % MG_PARENT_LOCKS],
                              (uint32_t *)reach->values + ((size_t)slot << wide), wide, key,
                              &reach->parents[slot], reach->origin + offerer))
      return false;
  } else if (wide) {
    while (!__atomic_compare_exchange_n((uint64_t *)reach->values + slot, &old, key, true,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
      if (key >= old) return false;
  } else if (!mg_lower((uint32_t *)reach->values + slot, (uint32_t)key)) {
    return false;
  }
  if (reach->changes) mg_note_change(reach->changes, slot, key);
  return true;
}

/* Calls an MG_INLINE kernel with the rule as a constant, so that each rule gets its own loop. */
#define MG_BY_RULE(rule, kernel, ...)                                                              \
  ((rule) == MG_OFFER_SAME     ? kernel(MG_OFFER_SAME, __VA_ARGS__)                                \
   : (rule) == MG_OFFER_HOP    ? kernel(MG_OFFER_HOP, __VA_ARGS__)                                 \
   : (rule) == MG_OFFER_WEIGHT ? kernel(MG_OFFER_WEIGHT, __VA_ARGS__)                              \
                               : kernel(MG_OFFER_CUSTOM, __VA_ARGS__))

#endif
