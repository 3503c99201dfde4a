/* A graph as modularity sees it: without directions, and with its weights scaled to whole numbers,
 * so that their sums do not depend on the order of the additions. */
#ifndef MG_ALGOS_HELPERS_WHOLE_WEIGHTS_H
#define MG_ALGOS_HELPERS_WHOLE_WEIGHTS_H

#include "millgraph.h"

typedef struct {
  mg_edges *edges; /* each row has every neighbour once */
  mg_edges *loops; /* a directed graph's own rows, for the self-loops that `edges` lacks */
  bool weighted;
  struct {
    double scale[2]; /* a power of two, in halves that are doubles themselves */
    double ends;     /* the weight of all edges' ends, which is below 2^53 */
  } kept;
} mg_whole_weights;

void mg_whole_weights_setup(mg_run *run, mg_whole_weights *graph, bool weighted);
/* Chooses the scale, in start. */
void mg_whole_weights_start(mg_run *run, mg_whole_weights *graph);
/* Sets each vertex's *volume*, which is the weight of the edges' ends at it, and their total. */
bool mg_measure_volumes(mg_run *run, mg_whole_weights *graph, uint64_t *volume);

static inline double mg_scaled_weight(const mg_whole_weights *graph, const mg_block *block,
                                      uint32_t e) {
  return block->weight ? block->weight[e] * graph->kept.scale[0] * graph->kept.scale[1] : 1;
}

/* Rounded up, so that no edge is lost. */
static inline uint64_t mg_whole_weight(const mg_whole_weights *graph, const mg_block *block,
                                       uint32_t e) {
  if (!block->weight) return 1;
  double scaled = mg_scaled_weight(graph, block, e);
  int64_t down = (int64_t)scaled;
  return (uint64_t)down + (down ? (double)down < scaled : block->weight[e] > 0);
}

/* The context of a kernel that is shown the ends of all edges. */
typedef struct {
  const mg_whole_weights *graph;
  uint32_t loop_ends, other_ends; /* that an entry of the rows being scanned stands for */
  void *context;
} mg_ends_pass;

static inline uint32_t mg_ends_of(const mg_ends_pass *pass, const mg_block *block, uint32_t i,
                                  uint32_t e) {
  return block->neighbour[e] == block->row[i] ? pass->loop_ends : pass->other_ends;
}

/* Runs the scan's `visit` with those, and returns the total of its one sum. */
double mg_scan_ends(mg_run *run, const mg_whole_weights *graph, mg_scan_op scan);

#endif
