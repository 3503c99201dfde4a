/* What the forms of the relax operator share.
 *
 *   relax_step.c   rounds over a frontier, by push or pull: graphs without locality, reentry = 0
 *   relax_level.c  such a round of a breadth-first search
 *   relax_local.c  the nearest shards first, each toward its own fixpoint: graphs with locality
 *   relax_grid.c   values on disk, an interval at a time
 *
 * A value is handled as its key: the integer itself, or the bits of the double, which for numbers
 * that are not negative sort as the numbers do. */
#ifndef MG_RUNTIME_RELAX_H
#define MG_RUNTIME_RELAX_H

#include "runtime/array.h"
#include "runtime/pass.h"

#define MG_NO_KEY UINT64_MAX
#define MG_PARENT_LOCKS 1024
/* Under way at once: enough to even out the evaluators and to read ahead. */
#define MG_VISITS_PER_EVALUATOR 4
/* Seconds: a push shorter than this does not repay weighing a pull. */
#define MG_CHOICE_TIME 100e-6

/* The values that offers can reach: all of them, or one interval's. A slot is a vertex less
 * `first`. Kernels work on a copy, which the compiler can keep in registers across atomic
 * operations. */
typedef struct {
  mg_vertex first;
  uint32_t count;
  void *values;
  mg_vertex *parents;
  uint64_t *active;           /* a bit a slot: lowered, and not yet spread */
  struct mg_changes *changes; /* external only */
  const mg_relaxation *relaxation;
} mg_reach;

/* What has been lowered in an interval. */
typedef struct mg_changes {
  uint64_t *chunks; /* a bit for each 1 << shift slots */
  uint32_t shift;
  uint64_t least;
  atomic_bool any;
} mg_changes;

typedef struct {
  uint64_t key;
  mg_extent *extent;
} mg_waiting;

struct mg_relaxation {
  mg_relaxation *next;
  mg_run *run;
  mg_relax_op op;
  mg_edges *push, *pull, *grid;
  mg_reach reach;
  bool started;
  bool local;         /* it goes by visits. One that has `keys` and `pull` begins by steps */
  atomic_bool *locks; /* a value and its parent change together, so that parents form a tree */

  /* By steps. */
  uint64_t *frontier, *unseen;
  void *snapshot; /* with reentry = 0: the frontier's values as the round began */
  bool in_step;   /* the frontier is one level of a breadth-first search */
  uint64_t level, steps;
  uint64_t last_count, seen; /* vertices in the frontier before this one, and in all so far */

  /* Local. */
  uint64_t *keys; /* for each extent of `push`, the least of its active vertices */
  mg_waiting *chosen;
  double width; /* how far past the nearest active vertex a visit spreads; 0 until measured */

  /* On disk. */
  struct mg_interval_state *intervals;
  mg_changes changes;
};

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

MG_INLINE uint64_t mg_key_at(const void *values, bool wide, size_t slot) {
  return wide ? __atomic_load_n((const uint64_t *)values + slot, __ATOMIC_RELAXED)
              : __atomic_load_n((const uint32_t *)values + slot, __ATOMIC_RELAXED);
}

MG_INLINE void mg_fetch_key(const void *values, bool wide, size_t slot) {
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

bool mg_lower_with_parent(const mg_relaxation *relaxation, uint32_t slot, uint64_t key,
                          mg_vertex parent);
void mg_note_change(mg_changes *changes, uint32_t slot, uint64_t key);

/* Returns whether the offer was taken. The caller then activates the slot, which publishes it. */
MG_INLINE bool mg_take_offer(const mg_reach *reach, bool wide, uint32_t slot, uint64_t key,
                             mg_vertex parent) {
  uint64_t old = mg_key_at(reach->values, wide, slot);
  if (key >= old) return false;
  if (reach->parents) {
    if (!mg_lower_with_parent(reach->relaxation, slot, key, parent)) return false;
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

/* Takes the memory of the declared relaxations. */
void mg_relaxations_open(mg_run *run);

/* Activates the finite values within reach, and returns their least and greatest key, the least
 * being MG_NO_KEY if there are none. */
mg_range mg_relax_seed(mg_relaxation *relaxation);

/* A round each. They return whether another is needed. */
bool mg_relax_step(mg_relaxation *relaxation);
bool mg_relax_local(mg_relaxation *relaxation);
bool mg_relax_grid(mg_relaxation *relaxation);

/* For mg_relax_step: spreads a frontier of `count` vertices that are all at one depth. */
void mg_relax_level(mg_relaxation *relaxation, uint64_t count);

/* Activates a slot that was lowered, and with it the extents that hold its row. Any thread. */
void mg_relax_wake(const mg_relaxation *relaxation, uint32_t slot, uint64_t key);

/* What an evaluator does with one extent, in relax_visit.c. */
typedef struct {
  const mg_relaxation *relaxation;
  atomic_uint_fast64_t horizon; /* vertices with greater keys are left for a later visit */
  /* Totals, which the scheduler takes from time to time. */
  atomic_uint_fast64_t decoding, spreading; /* nanoseconds */
  atomic_uint_fast64_t seeds;
  uint64_t furthest; /* the complement of the greatest key spread */
} mg_visiting;

mg_extent_work mg_relax_visit;

typedef struct mg_interval_state {
  uint64_t key; /* the least of the changes that it has yet to see, or MG_NO_KEY */
  bool unread;  /* its first values have not been spread */
  bool visited; /* in this round */
} mg_interval_state;

#endif
