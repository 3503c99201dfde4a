/* The key `weighted`, scaled products and proportions, and messages that name an edge. */
#include "weights.h"

#include <math.h>

enum { SHOWN_ID_BYTES = 200 };
#define SHRINK 0x1p-64 /* after which no graph has enough numbers to overflow a sum */

bool mg_follows_weights(mg_run *run) {
  if (!mg_key_integer(run, "weighted")) return false;
  if (!mg_is_weighted(run)) {
    mg_warn(run, "algorithm.weighted is true, but the graph has no weights, so every edge counts "
                 "as 1. Name the weight column in graph.columns, or leave algorithm.weighted out.");
    return false;
  }
  mg_refuse_negative_weights(run);
  return true;
}

void mg_sum_scaled(double scale, const mg_block *block, const double *source, double *sums) {
  for (uint32_t i = 0; i < block->count; i++) {
    double sum = 0;
    for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
      sum += (block->weight ? block->weight[e] : 1) * scale * source[block->neighbour[e]];
    sums[block->row[i]] += sum;
  }
}

/* An id that is too long is cut before the last character that fits, and ends in dots. */
static void show_id(mg_run *run, mg_vertex vertex, char text[SHOWN_ID_BYTES]) {
  if (mg_vertex_id(run, vertex, text, SHOWN_ID_BYTES) < SHOWN_ID_BYTES) return;
  size_t end = SHOWN_ID_BYTES - sizeof "...";
  while (end && (text[end] & 0xc0) == 0x80) end--;
  memcpy(text + end, "...", sizeof "...");
}

void mg_refuse_edge(mg_run *run, mg_edge edge, const char *consequence) {
  char source[SHOWN_ID_BYTES];
  char target[SHOWN_ID_BYTES];
  show_id(run, edge.source, source);
  show_id(run, edge.target, target);
  bool directed = mg_is_directed(run);
  mg_refuse(run, "the edge %s \"%s\" %s \"%s\" has the weight %g, and %s",
            directed ? "from" : "between", source, directed ? "to" : "and", target, edge.weight,
            consequence);
}

typedef struct {
  mg_vertex negative; /* the first vertex with such a number, or MG_NONE */
  double scale, total;
} proportioning;

/* The second sum stands in for the first, should that overflow. */
static void add_numbers(void *context, const mg_slice *slice) {
  const double *number = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) {
    if (number[i] < 0) mg_lower(&((proportioning *)context)->negative, slice->first + i);
    slice->sums[0] += number[i];
    slice->sums[1] += number[i] * SHRINK;
  }
}

static void divide_numbers(void *context, const mg_slice *slice) {
  const proportioning *work = context;
  double *number = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) number[i] = number[i] * work->scale / work->total;
}

void mg_make_proportions(mg_run *run, mg_array *array, const char *key) {
  proportioning work = {.negative = MG_NONE};
  mg_use use = {array, MG_READ};
  double sums[2];
  if (!mg_map(run, &(mg_map_op){sizeof(mg_map_op), add_numbers, &work, &use, 1, sums, 2})) return;
  mg_merge(run, MG_MERGE_LEAST, &work.negative, 1);
  const char *path = mg_key_text(run, key, 0);
  if (work.negative != MG_NONE) {
    char id[SHOWN_ID_BYTES];
    show_id(run, work.negative, id);
    mg_refuse(run, "%s (algorithm.%s) gives \"%s\" a negative number. Make each 0 or more.", path,
              key, id);
  } else if (sums[0] == 0) {
    mg_refuse(run,
              "the numbers that %s (algorithm.%s) gives the graph's vertices sum to 0. Make at "
              "least one positive.",
              path, key);
  }
  work.scale = isfinite(sums[0]) ? 1 : SHRINK;
  work.total = isfinite(sums[0]) ? sums[0] : sums[1];
  use.access = MG_UPDATE;
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), divide_numbers, &work, &use, 1});
}
