/* The tables' memory. An addition writes one past the end of the list of used slots. */
#include "keyed_sums.h"

enum {
  MOST_SLOTS = 1 << 15,
  SLOT_BYTES = 16,
  /* Up to here a large table beats hashing: by an eighth on a web crawl of 330,000 vertices. */
  MOST_UNHASHED_KEYS = 1 << 19
};

/* In whole cache lines. */
static size_t large_words(size_t keys) { return (keys + keys / 2 + 8) / 8 * 8; }

void mg_sum_tables_setup(mg_run *run, mg_sum_tables *tables) {
  size_t keys = mg_vertex_count(run);
  *tables = (mg_sum_tables){.slots = 8, .lock = PTHREAD_MUTEX_INITIALIZER};
  while (tables->slots < MOST_SLOTS && tables->slots < keys) tables->slots *= 2;
  mg_reserve_per_worker(run, (size_t)tables->slots * SLOT_BYTES);
  if (keys > tables->slots) mg_reserve(run, large_words(keys) * sizeof *tables->large, 0);
}

void mg_sum_tables_open(mg_run *run, mg_sum_tables *tables, uint32_t keys, size_t spare) {
  if (!tables->small)
    tables->small = mg_alloc(run, (size_t)mg_worker_count(run) * tables->slots * SLOT_BYTES);
  mg_sum_tables_close(run, tables);
  tables->keys = keys;
  tables->large_words = large_words(keys);
  size_t bytes = tables->large_words * sizeof *tables->large;
  size_t others = (mg_worker_count(run) - 1) * bytes;
  tables->shares_large = keys > MOST_UNHASHED_KEYS || others > spare;
  if (keys > tables->slots)
    tables->large = mg_alloc(run, tables->shares_large ? bytes : bytes + others);
}

/* The small tables last for the whole run. */
void mg_sum_tables_close(mg_run *run, mg_sum_tables *tables) {
  mg_free(run, tables->large);
  tables->large = NULL;
}
