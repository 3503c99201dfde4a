/* Degrees in the simple graph. */
#include "simple.h"

#include <math.h>

static void count_rows(void *context, const mg_block *block) {
  uint32_t *degree = context;
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t length = block->end[i] - block->begin[i] - mg_row_has_loop(block, i);
    if (mg_row_may_be_split(block, i))
      __atomic_fetch_add(&degree[block->row[i]], length, __ATOMIC_RELAXED);
    else
      degree[block->row[i]] = length;
  }
}

bool mg_count_neighbours(mg_run *run, mg_edges *edges, mg_array *degrees) {
  mg_array_fill(run, degrees, &(uint32_t){0});
  uint32_t *degree = mg_array_data(run, degrees);
  return mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), edges, count_rows, degree});
}

uint32_t mg_most_superiors(const mg_run *run) {
  return (uint32_t)sqrt(2 * (double)mg_edge_count(run)) + 1;
}
