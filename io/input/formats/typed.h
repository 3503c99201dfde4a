/* The one path for tables that come as typed columns, such as Parquet's. The format decodes the
 * columns; this decides what they mean, and applies graph.where, graph.missing, graph.ids, nulls
 * and weights. It serves every role: edges, vertex lists, vectors and labels.
 *
 * For each file: mg_typed_choose, take the memory for decoding, mg_typed_begin, and then
 * mg_typed_add on any number of the reader's workers. */
#ifndef MG_IO_INPUT_FORMATS_TYPED_H
#define MG_IO_INPUT_FORMATS_TYPED_H

#include "io/input/columns/schema.h"
#include "io/input/reader/reader.h"

#define MG_TYPED_COLUMNS (4 + MG_CONDITIONS) /* the most that are ever in use */

/* Consecutive rows of one column. */
typedef struct {
  /* One for each row, null or not, of the C type that mg_cell_type names. The 8 bytes after each
   * string must be readable. */
  const void *values;
  const uint8_t *present; /* a byte for each row, 0 for a null; NULL if there is no null */
} mg_column_values;

typedef struct {
  const char *format; /* for the notice, such as "Parquet" */
  uint32_t width;
  const mg_table_column *columns; /* they must last as long as the mg_typed_table */
  uint64_t rows;                  /* in this file */
  /* Gives the first *count values of a column: MG_SAMPLE_VALUES if it can, fewer if that is much
   * easier, none if it cannot read them. They last until the next call. Only mg_typed_choose calls
   * it, for the columns that it needs evidence on, and perhaps twice for one. */
  mg_status (*sample)(void *context, uint32_t column, mg_column_values *values, size_t *count,
                      mg_error *error);
  void *context;
} mg_typed_file;

typedef struct {
  uint32_t used_count;
  uint32_t used[MG_TYPED_COLUMNS]; /* the columns to decode, each once */
  /* The format has no use for the rest. */
  const mg_table_column *columns;
  /* For the ends, the weight, the direction and each condition: a place in `used`, or MG_NO_COLUMN.
   */
  uint32_t places[3], direction_place, tested_places[MG_CONDITIONS];
  mg_shape shape;
} mg_typed_table;

/* Decides which columns are used. A later file of the input follows the first by its columns'
 * names, and is refused if it lacks one. */
mg_status mg_typed_choose(mg_reader *reader, const mg_typed_file *file, mg_typed_table *table,
                          mg_error *error);

/* Gives the notice, and starts the sink, which takes all the memory that is left. */
mg_status mg_typed_begin(mg_reader *reader, const mg_typed_table *table, mg_error *error);

/* Takes `count` rows, of which values[i] holds the column table->used[i]. `first` is the first
 * row's number in its file, from 1, and must rise from call to call on one worker. Nothing points
 * to the values afterwards. A thousand rows or more at a time are fastest. */
mg_status mg_typed_add(const mg_reader *reader, const mg_typed_table *table, mg_worker *worker,
                       const mg_column_values *values, size_t count, uint64_t first,
                       mg_error *error);
/* After a file's last rows, when no worker is busy: hands over those that still wait. */
mg_status mg_typed_end(const mg_reader *reader, mg_error *error);

#endif
