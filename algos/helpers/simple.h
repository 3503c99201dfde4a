/* What the algorithms on the simple graph share: its edges and its degrees. */
#ifndef MG_ALGOS_HELPERS_SIMPLE_H
#define MG_ALGOS_HELPERS_SIMPLE_H

#include "millgraph.h"

/* Declares rows that hold each neighbour once, whatever the direction. An undirected store has such
 * rows already and needs no view, but kernels must then expect a row's own vertex in it. */
static inline mg_edges *mg_neighbours_new(mg_run *run, uint32_t flags) {
  return mg_edges_new(run, mg_is_directed(run) ? MG_SIMPLE : MG_OUT, flags);
}

/* The first of the edges from `begin` to `end` - 1 whose neighbour is not below `vertex`. */
static inline uint32_t mg_first_from(const uint32_t *neighbour, uint32_t begin, uint32_t end,
                                     mg_vertex vertex) {
  if (begin == end || neighbour[end - 1] < vertex) return end;
  for (uint32_t span = end - begin; span > 1; span -= span / 2)
    begin += neighbour[begin + span / 2 - 1] < vertex ? span / 2 : 0;
  return begin;
}

static inline bool mg_row_has_loop(const mg_block *block, uint32_t i) {
  uint32_t e = mg_first_from(block->neighbour, block->begin[i], block->end[i], block->row[i]);
  return e < block->end[i] && block->neighbour[e] == block->row[i];
}

/* Other blocks may hold more of a block's first and last rows. */
static inline bool mg_row_may_be_split(const mg_block *block, uint32_t i) {
  return i == 0 || i + 1 == block->count;
}

/* Fills an array of uint32_t with the length of each row, less any self-loop, in one pass. */
bool mg_count_neighbours(mg_run *run, mg_edges *edges, mg_array *degrees);

/* A strict order of the vertices: by descending degree, and then as they are stored. */
static inline bool mg_outranks(const uint32_t *degree, mg_vertex a, mg_vertex b) {
  return ((uint64_t)degree[a] << 32 | b) > ((uint64_t)degree[b] << 32 | a);
}

/* No vertex has more neighbours that outrank it: d of them have at least d * d edge ends. */
uint32_t mg_most_superiors(const mg_run *run);

#endif
