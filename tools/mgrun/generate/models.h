/* Random graphs for tests and benchmarks. A graph is a row of pieces, each a function of the seed
 * and its own number, so any number of threads writes the same bytes. */
#ifndef MG_TOOLS_MGRUN_GENERATE_MODELS_H
#define MG_TOOLS_MGRUN_GENERATE_MODELS_H

#include "base/common.h"

#define MG_PIECE_EDGES 16384 /* at most */
#define MG_KRON_LEVELS 6     /* of the recursion, that one draw settles */
#define MG_KRON_PATHS (1 << (2 * MG_KRON_LEVELS))

typedef struct {
  uint32_t source, target;
} mg_arc;

typedef struct mg_model {
  uint64_t key; /* from the seed */
  uint64_t ids; /* they are below this */
  uint64_t pieces;
  /* Fills `arcs` and returns their count. */
  size_t (*piece)(const struct mg_model *model, uint64_t number, mg_arc *arcs);

  unsigned id_bits;
  uint64_t edges;                /* kron */
  uint32_t paths[MG_KRON_PATHS]; /* kron: an alias table, a threshold above each alias */
  uint32_t side;                 /* road */
  bool shuffled;                 /* road */
} mg_model;

/* A skewed, directed Kronecker graph with Graph500's quadrant shares, on 2^scale scrambled ids.
 * Repeated edges and self-loops are left in. */
void mg_model_kron(mg_model *model, unsigned scale, uint64_t edge_factor, uint64_t seed);

/* A square grid of crossings that lacks three streets in ten, with both arcs of each street. */
void mg_model_road(mg_model *model, uint32_t side, bool shuffled, uint64_t seed);

/* From 1 to 255; the same for repeats of an arc and for its reverse. */
uint32_t mg_model_weight(const mg_model *model, mg_arc arc);

#endif
