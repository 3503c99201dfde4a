/* Chooses the scale of the weights, and adds them up at the vertices. */
#include "whole_weights.h"

#include <math.h>

#include "simple.h"

enum {
  MEAN_BITS = 20, /* of a weight that has to be rounded, in a graph of up to 2^30 edges */
  TOTAL_BITS = 51
};

void mg_whole_weights_setup(mg_run *run, mg_whole_weights *graph, bool weighted) {
  bool directed = mg_is_directed(run);
  uint32_t weights = weighted ? MG_WEIGHTS : 0;
  uint32_t both_arcs = weighted ? MG_SYMMETRIC : MG_ARCS;
  graph->weighted = weighted;
  graph->edges = mg_neighbours_new(run, (directed ? both_arcs : weights) | MG_CONTRACTIBLE);
  if (directed) graph->loops = mg_edges_new(run, MG_OUT, weights);
  mg_keep(run, &graph->kept, sizeof graph->kept);
}

/* A self-loop has two ends, and is in its row once. MG_SYMMETRIC halves the other weights. */
double mg_scan_ends(mg_run *run, const mg_whole_weights *graph, mg_scan_op scan) {
  mg_ends_pass passes[] = {{graph, 2, 1, scan.context},
                           {graph, graph->weighted ? 1 : 2, 0, scan.context}};
  double sums[2] = {0};
  for (int pass = 0; pass < (graph->loops ? 2 : 1); pass++) {
    scan.size = sizeof scan;
    scan.edges = pass ? graph->loops : graph->edges;
    scan.context = &passes[pass];
    scan.sums = &sums[pass];
    scan.sum_count = 1;
    mg_scan(run, &scan);
  }
  return sums[0] + sums[1];
}

/* Its sum counts the weights that doubling does not make whole. */
static void add_to_total(void *context, const mg_block *block) {
  const mg_ends_pass *pass = context;
  long double total = *(long double *)pass->context; /* which no sum of doubles overflows */
  uint32_t fractions = 0;
  for (uint32_t i = 0; i < block->count; i++)
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
      total += (long double)block->weight[e] * mg_ends_of(pass, block, i, e);
      fractions += 2 * block->weight[e] != floor(2 * block->weight[e]);
    }
  *(long double *)pass->context = total;
  block->sums[0] += fractions;
}

static int choose_exponent(mg_run *run, const mg_whole_weights *graph) {
  if (!graph->weighted) return 0;
  long double total = 0;
  double fractions = mg_scan_ends(
      run, graph, (mg_scan_op){.visit = add_to_total, .context = &total, .flags = MG_ORDERED});
  if (total == 0) return 0;
  int most = TOTAL_BITS - ilogbl(total);
  int wanted = fractions > 0 ? MEAN_BITS - ilogbl(total / 2 / (long double)mg_edge_count(run)) : 1;
  return wanted < most ? wanted : most;
}

void mg_whole_weights_start(mg_run *run, mg_whole_weights *graph) {
  int exponent = choose_exponent(run, graph);
  graph->kept.scale[0] = ldexp(1, exponent / 2);
  graph->kept.scale[1] = ldexp(1, exponent - exponent / 2);
}

static void add_to_volumes(void *context, const mg_block *block) {
  const mg_ends_pass *pass = context;
  uint64_t *volumes = pass->context;
  uint64_t total = 0;
  for (uint32_t i = 0; i < block->count; i++) {
    uint64_t volume = 0;
    if (block->weight) {
      for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++)
        volume += mg_whole_weight(pass->graph, block, e) * mg_ends_of(pass, block, i, e);
    } else {
      uint32_t loops = mg_row_has_loop(block, i);
      volume =
          loops * pass->loop_ends + (block->end[i] - block->begin[i] - loops) * pass->other_ends;
    }
    if (mg_row_may_be_split(block, i))
      __atomic_fetch_add(&volumes[block->row[i]], volume, __ATOMIC_RELAXED);
    else
      volumes[block->row[i]] += volume;
    total += volume;
  }
  block->sums[0] += (double)total;
}

bool mg_measure_volumes(mg_run *run, mg_whole_weights *graph, uint64_t *volume) {
  memset(volume, 0, mg_vertex_count(run) * sizeof *volume);
  graph->kept.ends =
      mg_scan_ends(run, graph, (mg_scan_op){.visit = add_to_volumes, .context = volume});
  return mg_running(run);
}
