/* Configures jemalloc for a process whose resident size is a promise. Large blocks are mapped by
 * the budget and never come here, so the settings trade a little speed for holding nothing spare:
 * one arena, no caches for threads, freed pages returned at once, and no huge pages, each of which
 * would be an eighth of the least budget. */

__attribute__((visibility("default"))) const char *malloc_conf =
    "narenas:1,tcache:false,dirty_decay_ms:0,muzzy_decay_ms:0,thp:never";
