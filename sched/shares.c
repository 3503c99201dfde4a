/* Cuts by work and not by vertices, since a store's order may put all the hubs first. */
#include "sched/shares.h"

/* What a vertex costs in a round of PageRank, in edges: its row's start, and its own arithmetic. */
#define VERTEX_WORK 6.0

void mg_cut_shares(uint32_t vertices, uint32_t ranks, mg_edges_below *below, void *context,
                   uint64_t *bounds) {
  double whole = below(context, vertices) + VERTEX_WORK * vertices;
  bounds[0] = 0;
  bounds[ranks] = vertices;
  for (uint32_t rank = 1; rank < ranks; rank++) {
    uint64_t low = bounds[rank - 1];
    for (uint64_t high = vertices; low < high;) {
      uint64_t middle = low + (high - low) / 2;
      if (below(context, (mg_vertex)middle) + VERTEX_WORK * (double)middle < whole * rank / ranks)
        low = middle + 1;
      else
        high = middle;
    }
    bounds[rank] = low;
  }
}

void mg_add_mirror_needs(mg_needs *needs, mg_share_shape shape, size_t source_size) {
  mg_share_needs *share = &needs->share;
  uint64_t mirrors = MG_MIN(shape.far_edges, share->all_vertices - needs->vertices);
  uint64_t sent = MG_MIN(shape.far_opposite, (uint64_t)needs->vertices * (share->ranks - 1));
  share->mirrors = MG_MAX(share->mirrors, (uint32_t)mirrors);
  share->exchanged_bytes = MG_MAX(share->exchanged_bytes, MG_MAX(mirrors, sent) * source_size);
  share->mirror_bytes +=
      mirrors * (source_size + sizeof(mg_vertex)) + sent * sizeof(mg_vertex) + 3 * MG_PAGE;
  uint64_t hashed = sent * source_size * sizeof(uint64_t);
  needs->resident_bytes += hashed / mg_group_bytes(false) + 2 * MG_PAGE;
  needs->external_bytes +=
      hashed / mg_group_bytes(true) + 2 * MG_MAX(MG_PIECE_BYTES, source_size) + 4 * MG_PAGE;
}
