/* Notices kernels that write outside their arrays and sums. On one machine the stages see such
 * writes, and on several each rank would see only its own. It covers the algorithm's state, its
 * allocations and its stages' stack, by a hash before and after an operator. */
#ifndef MG_RUNTIME_CLUSTER_WATCH_H
#define MG_RUNTIME_CLUSTER_WATCH_H

#include "runtime/values/holdings.h"

/* A zeroed one watches nothing. */
typedef struct {
  const mg_holdings *allocations;
  const void *state;
  size_t state_size;
  const void *stack_top; /* above the frame of any stage */

  const void *stack_bottom; /* NULL between operators */
  uint64_t before;
} mg_watch;

/* In the function that the algorithm called. */
#define MG_WATCH_BEGIN(watch) mg_watch_begin(watch, __builtin_dwarf_cfa())
void mg_watch_begin(mg_watch *watch, const void *callers_stack);
/* When no kernel is running: whether any of it has changed. */
bool mg_watch_end(mg_watch *watch);

#endif
