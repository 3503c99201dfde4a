/* A result's rows as Arrow batches, made one at a time as they are asked for. */
#ifndef MG_IO_RESULTS_ARROW_H
#define MG_IO_RESULTS_ARROW_H

#include "io/results/names.h"
#include "io/results/typed.h"
#include "millgraph/arrow.h"

/* The caller releases the schema, which does not refer to the result. */
mg_status mg_result_arrow_schema(const mg_result *result, struct ArrowSchema *schema,
                                 mg_error *error);

/* It must not move while open. A zeroed one is closed. */
typedef struct {
  const mg_rows *rows;
  mg_field_type ids;
  mg_row_place place;
  mg_chunk chunk;
  mg_namer namer;
  mg_result_array array;
  size_t batch_bytes; /* a batch ends with the chunk that takes it past this */
  size_t charged;
} mg_arrow_rows;

/* May use all the budget's room. Close it even if it fails. */
mg_status mg_arrow_rows_open(mg_arrow_rows *batches, const mg_rows *rows, mg_error *error);
/* The batch owns its memory, and is the caller's to release. After the last it is zeroed. */
mg_status mg_arrow_rows_next(mg_arrow_rows *batches, struct ArrowArray *batch, mg_error *error);
void mg_arrow_rows_close(mg_arrow_rows *batches);

#endif
