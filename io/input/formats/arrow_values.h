/* Turns some rows of an Arrow column into the values that the typed path takes. */
#ifndef MG_IO_INPUT_FORMATS_ARROW_VALUES_H
#define MG_IO_INPUT_FORMATS_ARROW_VALUES_H

#include "io/input/formats/arrow_type.h"
#include "io/input/formats/parquet_strings.h"
#include "io/input/formats/typed.h"

#define MG_ARROW_ROWS MG_PARQUET_BATCH /* the most that are decoded at a time */

/* Room for what cannot be used where it lies. */
typedef struct {
  union {
    uint64_t words[MG_ARROW_ROWS];
    double reals[MG_ARROW_ROWS];
    mg_parquet_string strings[MG_ARROW_ROWS];
  };
  uint64_t places[MG_ARROW_ROWS]; /* of the values that the rows refer to */
  uint8_t present[MG_ARROW_ROWS];
  char copies[32 * MG_KIB];
  mg_parquet_spelling spelling;
} mg_arrow_scratch;

/* Gives the values of a batch's column from the row `first` on, and returns how many: at least one,
 * and at most `count`, which is up to MG_ARROW_ROWS. They last while the batch does, until the
 * scratch is used again. Returns 0 if the array breaks Arrow's rules. */
size_t mg_arrow_decode(const struct ArrowArray *batch, uint32_t column, const mg_arrow_type *type,
                       uint64_t first, size_t count, mg_arrow_scratch *scratch,
                       mg_column_values *values);

#endif
