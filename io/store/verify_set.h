/* Checks the whole file of one edge set. */
#ifndef MG_IO_STORE_VERIFY_SET_H
#define MG_IO_STORE_VERIFY_SET_H

#include "io/store/edge_set.h"
#include "io/store/format.h"

/* Sums of hashes, by which parts are compared without holding either. */
typedef struct {
  uint64_t forward, backward; /* over the edges and their weights, and over their mirror images */
  uint64_t degrees;           /* of mg_degree_term() over the rows */
  uint64_t loops, digest;
} mg_set_sums;

static inline uint64_t mg_degree_term(mg_vertex vertex, uint32_t degree) {
  return (mg_scramble(vertex) | 1) * degree;
}

mg_status mg_edge_set_verify(const mg_edge_set *set, const mg_env *env, mg_set_sums *sums,
                             mg_error *error);

#endif
