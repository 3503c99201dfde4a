/* Writes an edge set from sorted rows, on several threads and in bounded memory.
 *
 * The caller cuts the edges into segments, numbered from 0 without gaps. Workers code segments at
 * the same time, and each segment starts a fresh block, so the bytes depend on where the cuts are
 * and on nothing else. A cut wastes half a block on average, so a segment should have 100,000 edges
 * or more. It may be empty or of any size, and a row may span segments.
 *
 * Segments reach the file in order: a worker waits for the earlier ones when it ends its own or
 * fills its buffer. So deal them in ascending order, as mg_parallel() does. */
#ifndef MG_IO_STORE_WRITER_H
#define MG_IO_STORE_WRITER_H

#include "io/store/edge_set.h"

typedef struct mg_writer mg_writer;
typedef struct mg_segment mg_segment;

/* What a worker takes from the budget at least. Whatever more it gets is buffer: it works without
 * waiting if that holds a segment, at about 2 bytes an edge plus the weights. From a few
 * MiB in all, a part of it lets a large set be written directly. */
#define MG_WRITER_WORKER_BYTES (512 * MG_KIB)

typedef struct {
  uint32_t workers;
  size_t memory; /* for all of them together; raised to the least if it is less */
  /* MG_WEIGHT_NONE, or any type that holds every weight exactly. The set gets the narrowest that
   * does, so MG_WEIGHT_F64 is always right, and costs only scratch space. */
  mg_weight_type weight_type;
} mg_writer_options;

/* `worker` is below options.workers, and has one segment at a time. */
mg_segment *mg_writer_segment(mg_writer *writer, uint32_t worker, uint64_t number);

/* Adds edges to a row. Rows ascend through the whole set, and neighbours ascend strictly through a
 * row, which may come in any number of calls. With NULL `weights`, each is 1. */
mg_status mg_segment_add(mg_segment *segment, mg_vertex row, const mg_vertex *neighbours,
                         const double *weights, size_t count, mg_error *error);
/* The same for edges given as row << 32 | neighbour, in strictly ascending order. */
mg_status mg_segment_add_pairs(mg_segment *segment, const uint64_t *pairs, const double *weights,
                               size_t count, mg_error *error);
mg_status mg_segment_end(mg_segment *segment, mg_error *error);

/* A worker that fails for a reason of its own calls this, so that none waits for its segment: the
 * others then fail with the same error. The writer's own failures do so already. */
void mg_writer_cancel(mg_writer *writer, const mg_error *cause);

#endif
