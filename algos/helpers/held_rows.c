/* The store knows the degrees, so one pass puts each row in its place. */
#include "held_rows.h"

size_t mg_held_rows_bytes(const mg_run *run) {
  return (mg_vertex_count(run) + (size_t)1) * sizeof(uint64_t) +
         mg_edge_count(run) * (mg_is_directed(run) ? 1 : 2) * sizeof(mg_vertex);
}

typedef struct {
  mg_run *run;
  const mg_held_rows *rows;
} holding;

static void refuse_degrees(mg_run *run) {
  mg_refuse(run, "the store's degrees do not match its edges. Check it with `mgrun verify`.");
}

static void copy_rows(void *context, const mg_block *block) {
  const holding *h = context;
  for (uint32_t i = 0; i < block->count; i++) {
    const uint64_t *begin = &h->rows->begin[block->row[i]];
    uint32_t length = block->end[i] - block->begin[i];
    if (length == begin[1] - begin[0])
      memcpy(h->rows->neighbour + begin[0], block->neighbour + block->begin[i],
             length * sizeof(mg_vertex));
    else
      refuse_degrees(h->run);
  }
}

void mg_hold_rows(mg_run *run, mg_held_rows *rows, mg_edges *out, mg_array *scratch) {
  uint32_t vertices = mg_vertex_count(run);
  mg_load(run, scratch, MG_OUT_DEGREE);
  uint32_t *degree = mg_array_data(run, scratch);
  rows->begin = mg_alloc(run, mg_held_rows_bytes(run));
  if (!mg_running(run)) return;
  rows->neighbour = (mg_vertex *)(rows->begin + vertices + 1);
  for (mg_vertex v = 0; v < vertices; v++) rows->begin[v + 1] = rows->begin[v] + degree[v];
  memset(degree, 0, vertices * sizeof *degree);
  if (rows->begin[vertices] != mg_edges_size(out)) refuse_degrees(run);
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), out, copy_rows, &(holding){run, rows}});
}
