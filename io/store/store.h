/* An open store. It stays whole and readable even if another job replaces it on disk. */
#ifndef MG_IO_STORE_STORE_H
#define MG_IO_STORE_STORE_H

#include <errno.h>

#include "base/caveats.h"
#include "io/store/edge_set.h"

#define MG_STORE_FORMAT 1
#define MG_LONGEST_ID 4096
#define MG_DEGREE_CLASSES 33

typedef struct {
  uint32_t greatest;
  mg_vertex hub; /* the first vertex of that degree */
  /* The vertices of degree 0, and then in class c those from 2^(c-1) to 2^c - 1. */
  uint32_t classes[MG_DEGREE_CLASSES];
} mg_degree_facts;

typedef struct {
  uint32_t vertices;
  uint64_t edges; /* distinct; an undirected one counts once */
  bool directed, weighted, string_ids;
  double least_weight;
  mg_vertex lightest_source, lightest_target; /* an edge of that weight */
  uint64_t bytes;                             /* on disk, without work/ */
  uint64_t identity;                          /* a hash of the contents */
  uint32_t negative_ids;                      /* how many ids are numbers below 0 */
  uint32_t longest_id;                        /* in bytes, if ids are strings */
  mg_degree_facts out_degrees, in_degrees;
} mg_store_facts;

/* What a store keeps of where its edges came from. It means nothing to this layer. */
typedef struct {
  const char *fingerprint, *keys; /* of the input and the [graph] table; NULL is "" */
  const void *history;            /* at any alignment */
  size_t history_size;
} mg_store_origin;

typedef struct mg_store {
  mg_store_facts facts;
  const char *path;      /* of a temporary store, only words for messages */
  mg_edge_set *out, *in; /* one and the same in an undirected graph */
  bool temporary;
  mg_store_origin origin;
  mg_packed_caveats caveats; /* that its import raised */
} mg_store;

/* Damage is MG_FAILED. What is not a store, or is one of a later format, is MG_INVALID. It writes
 * nothing and takes no lock, so a read-only mount serves. */
mg_status mg_store_open(const char *path, mg_budget *budget, mg_store **store, mg_error *error);
/* Another handle, for mg_store_close(), on an open store's ids, ordinals and vertices. It has no
 * edges or degrees, and outlives the store and its budget. */
mg_status mg_store_share_columns(const mg_store *store, mg_budget *budget, mg_store **copy,
                                 mg_error *error);
/* Whether that failure was the store's own, and not the machine's or the request's. */
static inline bool mg_store_is_damaged(const mg_error *error) {
  return error->status == MG_FAILED && (!error->cause || error->cause == ENOENT);
}
void mg_store_close(mg_store *store);

/* Reads a property of `count` consecutive vertices. Any thread may call it. */
mg_status mg_store_property(const mg_store *store, mg_property property, mg_vertex first,
                            size_t count, uint32_t *values, mg_error *error);

/* Checks every byte of every file outside work/, and that the parts agree with each other. Damage
 * is MG_FAILED, naming the file and the block. */
mg_status mg_store_verify(const mg_store *store, const mg_env *env, mg_error *error);

#endif
