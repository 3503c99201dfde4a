/* What graph.duplicates does with an edge that comes twice. */
#ifndef MG_IO_IMPORT_REPEATS_H
#define MG_IO_IMPORT_REPEATS_H

#include "io/store/builder.h"

static inline double mg_merge_weights(mg_duplicates merging, double a, double b) {
  if (merging == MG_DUPLICATES_SUM) return a + b;
  return merging == MG_DUPLICATES_MAX ? MG_MAX(a, b) : MG_MIN(a, b);
}

/* Under `error` the edge is a duplicate, and under `sum` its weights have overflowed. */
mg_status mg_refuse_repeat(const mg_builder *builder, mg_duplicates merging, mg_vertex from,
                           mg_vertex to, mg_error *error);

#endif
