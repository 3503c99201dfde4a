/* The tables' memory. An addition writes one past the end of the list of used slots. */
#include "keyed_sums.h"

enum { MOST_SLOTS = 1 << 15, SLOT_BYTES = 16 };

static size_t large_bytes(size_t keys) {
  return keys * sizeof(uint64_t) + (keys + 1) * sizeof(uint32_t);
}

void mg_sum_tables_setup(mg_run *run, mg_sum_tables *tables) {
  size_t keys = mg_vertex_count(run) + (size_t)1;
  *tables = (mg_sum_tables){.slots = 8, .lock = PTHREAD_MUTEX_INITIALIZER};
  while (tables->slots < MOST_SLOTS && tables->slots < keys) tables->slots *= 2;
  mg_reserve_per_worker(run, (size_t)tables->slots * SLOT_BYTES);
  if (keys > tables->slots) mg_reserve(run, large_bytes(keys), 0);
}

void mg_sum_tables_open(mg_run *run, mg_sum_tables *tables, uint32_t greatest) {
  if (!tables->small)
    tables->small = mg_alloc(run, (size_t)mg_worker_count(run) * tables->slots * SLOT_BYTES);
  mg_sum_tables_close(run, tables);
  tables->keys = greatest + (size_t)1;
  if (tables->keys > tables->slots) tables->large = mg_alloc(run, large_bytes(tables->keys));
}

/* The small tables last for the whole run. */
void mg_sum_tables_close(mg_run *run, mg_sum_tables *tables) {
  mg_free(run, tables->large);
  tables->large = NULL;
}
