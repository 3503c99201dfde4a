/* An open store. It stays whole and readable even if another job replaces it on disk. */
#ifndef MG_IO_STORE_STORE_H
#define MG_IO_STORE_STORE_H

#include "io/store/edge_set.h"

typedef struct {
  uint32_t vertices;
  uint64_t edges; /* distinct; an undirected one counts once */
  bool directed, weighted, string_ids;
  double least_weight;
  mg_vertex lightest_source, lightest_target; /* an edge of that weight */
  uint64_t bytes;                             /* on disk, without work/ */
  uint64_t identity;                          /* a hash of the contents */
} mg_store_facts;

typedef struct mg_store {
  mg_store_facts facts;
  const char *path;
  mg_edge_set *out, *in; /* one and the same in an undirected graph */
} mg_store;

mg_status mg_store_open(const char *path, mg_budget *budget, mg_store **store, mg_error *error);
void mg_store_close(mg_store *store);

/* Reads a property of `count` consecutive vertices. Any thread may call it. */
mg_status mg_store_property(const mg_store *store, mg_property property, mg_vertex first,
                            size_t count, uint32_t *values, mg_error *error);

#endif
