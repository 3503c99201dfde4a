/* The current level of a graph whose vertices are merged again and again.
 *
 * A *node* stands for a group of vertices, and a *link* for the edges between two nodes. The first
 * level is the graph itself. A level's rows are all in memory if they fit, and are otherwise read
 * from the store or from a contracted view, a *window* of nodes at a time.
 *
 * A pass over the nodes goes in *batches*, and a batch is cut into *pieces* for the workers. The
 * cuts depend on the graph alone, and not on the budget or the threads. */
#ifndef MG_ALGOS_HELPERS_LEVEL_H
#define MG_ALGOS_HELPERS_LEVEL_H

#include "keyed_sums.h"
#include "whole_weights.h"

/* A link is a word for its target, and none, one or two for its weight; with none it weighs 1. The
 * links of a row come in any order, and one may lead to its own node. */
typedef struct {
  uint32_t *length;    /* of each node's row, in links */
  uint64_t links;      /* in all of those */
  uint32_t link_words; /* 1 to 3 */
  uint32_t first, end; /* the nodes of the window */
  uint64_t *row_end;   /* for each of those, an index in `words`. It begins the allocation */
  uint32_t *words;
} mg_rows;

typedef struct {
  const uint32_t *link, *end;
  size_t link_words;
} mg_row;

static inline mg_row mg_row_of(const mg_rows *rows, uint32_t node) {
  const uint32_t *end = rows->words + rows->row_end[node - rows->first];
  return (mg_row){end - (size_t)rows->length[node] * rows->link_words, end, rows->link_words};
}

static inline uint64_t mg_link_weight(const uint32_t *link, size_t link_words) {
  return link_words == 1 ? 1 : link_words == 2 ? link[1] : (uint64_t)link[2] << 32 | link[1];
}

static inline void mg_link_set(uint32_t *link, size_t link_words, uint32_t target,
                               uint64_t weight) {
  link[0] = target;
  if (link_words > 1) link[1] = (uint32_t)weight;
  if (link_words > 2) link[2] = (uint32_t)(weight >> 32);
}

typedef struct {
  mg_whole_weights graph;
  uint32_t vertices;
  uint32_t nodes;       /* kept in checkpoints */
  mg_array *node_array; /* and so is this */
  uint32_t *node_of;    /* each vertex */

  mg_edges *view; /* NULL on the first level, and on one that was made in memory */
  mg_set *loading;
  mg_rows rows;
  size_t window_bytes; /* 0 if the window holds every row */
  mg_sum_tables sums;  /* keyed by node */
} mg_level;

void mg_level_setup(mg_run *run, mg_level *level, bool weighted);
/* Goes to the first level, where each vertex is a node. */
void mg_level_start(mg_run *run, mg_level *level);
/* Gets the rows ready, from `view` or from the graph. It takes whatever memory is left. */
bool mg_level_open(mg_run *run, mg_level *level);
/* Frees the rows, and keeps the view. */
void mg_level_close(mg_run *run, mg_level *level);
/* Frees the view it had. */
void mg_level_set_view(mg_run *run, mg_level *level, mg_edges *view);
/* The bytes that may be allocated while the level is open, and the words of a weighted link. */
size_t mg_level_room(const mg_run *run);
static inline uint32_t mg_weighted_link_words(const mg_level *level) {
  return level->graph.kept.ends <= UINT32_MAX ? 2 : 3;
}

enum { MG_MOST_PIECES = 256, MG_PIECE_NODES = 2048 };

/* Piece i has the nodes from cut[i] to cut[i + 1] - 1: at most MG_PIECE_NODES, unless `in_turn`. */
typedef struct {
  uint32_t pieces;
  uint32_t cut[MG_MOST_PIECES + 1];
  bool in_turn; /* the level is too small to share out, and this one piece is all of it */
} mg_batch;

/* In setup too: the most nodes of a batch that is not `in_turn`. */
size_t mg_batch_nodes(const mg_run *run);
/* Moves on from a batch, or from a zeroed one to the first, and loads the rows of those of its
 * nodes that are due, or with NULL of all. False after the last, or if the run has failed. */
bool mg_next_batch(mg_run *run, mg_level *level, const uint64_t *due, mg_batch *batch);

#endif
