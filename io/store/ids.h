/* The users' ids. An id's ordinal is its rank in ascending order; a vertex is the store's own
 * number for it. */
#ifndef MG_IO_STORE_IDS_H
#define MG_IO_STORE_IDS_H

#include "io/store/store.h"

/* ---- In bulk, for any thread. The ordinals of vertices are mg_store_property(MG_ORDINAL). ---- */

mg_status mg_store_vertices(const mg_store *store, uint32_t first_ordinal, size_t count,
                            mg_vertex *vertices, mg_error *error);
/* For a store without string ids. Those of the first facts.negative_ids ordinals are int64_t. */
mg_status mg_store_numbers(const mg_store *store, uint32_t first_ordinal, size_t count,
                           uint64_t *numbers, mg_error *error);

/* ---- One at a time, in order or not, through a cache that belongs to one thread ---- */

typedef struct mg_ids mg_ids;

typedef struct {
  const char *text; /* a string id, 0-terminated and valid until the next call; NULL for a number */
  uint32_t length;
  bool negative; /* `number` is an int64_t */
  uint64_t number;
} mg_stored_id;

/* Below, at or above 0, in the order of the ordinals. */
int mg_stored_id_order(const mg_stored_id *a, const mg_stored_id *b);

/* Takes at most `allowance` bytes, or the least that works: 32 KiB, and with the longest strings
 * 300 KiB. That least is enough for reading in order. */
mg_status mg_ids_open(const mg_store *store, mg_budget *budget, size_t allowance, mg_ids **ids,
                      mg_error *error);
void mg_ids_close(mg_ids *ids);

mg_status mg_ids_get(mg_ids *ids, uint32_t ordinal, mg_stored_id *id, mg_error *error);
/* *ordinal is MG_NONE if there is no such id. A number is found only by its plain spelling. */
mg_status mg_ids_find(mg_ids *ids, const char *text, size_t length, uint32_t *ordinal,
                      mg_error *error);
mg_status mg_ids_vertex(mg_ids *ids, uint32_t ordinal, mg_vertex *vertex, mg_error *error);
mg_status mg_ids_ordinal(mg_ids *ids, mg_vertex vertex, uint32_t *ordinal, mg_error *error);

#endif
