/* Every step of the hash is a bijection, so a change to one word always shows. */
#include "runtime/cluster/watch.h"

/* It reads the stack whole, with the gaps that a sanitizer keeps between variables. */
__attribute__((no_sanitize("address"))) static void add_bytes(void *context, const void *memory,
                                                              size_t size) {
  typedef uint64_t __attribute__((may_alias, aligned(1))) word;
  const uint8_t *bytes = memory;
  uint64_t hash = *(uint64_t *)context;
  for (; size >= sizeof(word); size -= sizeof(word), bytes += sizeof(word))
    hash = mg_mix(hash + *(const word *)bytes);
  for (; size; size--, bytes++) hash = mg_mix(hash + *bytes);
  *(uint64_t *)context = hash;
}

static uint64_t hash_of(const mg_watch *watch) {
  uint64_t hash = 1;
  uintptr_t bottom = (uintptr_t)watch->stack_bottom;
  uintptr_t top = (uintptr_t)watch->stack_top;
  add_bytes(&hash, watch->stack_bottom, top - MG_MIN(top, bottom));
  add_bytes(&hash, watch->state, watch->state_size);
  mg_holdings_visit(watch->allocations, add_bytes, &hash);
  return hash;
}

void mg_watch_begin(mg_watch *watch, const void *callers_stack) {
  if (!watch->allocations) return;
  watch->stack_bottom = callers_stack;
  watch->before = hash_of(watch);
}

bool mg_watch_end(mg_watch *watch) {
  bool changed = watch->stack_bottom && hash_of(watch) != watch->before;
  watch->stack_bottom = NULL;
  return changed;
}
