/* What an Arrow column holds, and how its values are laid out. */
#ifndef MG_IO_INPUT_FORMATS_ARROW_TYPE_H
#define MG_IO_INPUT_FORMATS_ARROW_TYPE_H

#include "io/input/columns/schema.h"
#include "io/parquet/schema.h"
#include "millgraph/arrow.h"

typedef enum {
  MG_ARROW_OTHER, /* nested, or unknown */
  MG_ARROW_NULLS, /* no values at all */
  MG_ARROW_BITS,
  MG_ARROW_SIGNED,
  MG_ARROW_UNSIGNED,
  MG_ARROW_FLOAT,
  MG_ARROW_DECIMAL, /* a signed integer, over ten to the `scale` */
  MG_ARROW_OFFSETS, /* strings, one after another; the width is an offset's */
  MG_ARROW_VIEWS,   /* strings, each short one in its view */
  MG_ARROW_FIXED    /* strings of one width */
} mg_arrow_layout;

typedef struct {
  mg_arrow_layout layout;
  uint32_t width; /* in bytes */
} mg_arrow_storage;

typedef struct {
  mg_arrow_storage values;
  int scale;
  mg_parquet_kind spelling; /* of what becomes a string: an id is spelled as it is from Parquet */
  /* A row may refer to its value: by its place in a dictionary, or through the ends of runs. */
  enum { MG_ARROW_PLAIN, MG_ARROW_DICTIONARY, MG_ARROW_RUNS } encoding;
  mg_arrow_storage references;
} mg_arrow_type;

/* The column's name points into the schema. */
void mg_arrow_describe(const struct ArrowSchema *schema, mg_arrow_type *type,
                       mg_table_column *column);

#endif
