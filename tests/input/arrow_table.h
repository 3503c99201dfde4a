/* Lays a table of texts out as an Arrow stream, in any layout. No buffer has a byte to spare, so a
 * sanitizer sees each read past its end. */
#ifndef MG_TESTS_INPUT_ARROW_TABLE_H
#define MG_TESTS_INPUT_ARROW_TABLE_H

#include <pthread.h>

#include "millgraph/arrow.h"
#include "tests/support.h"

#define TABLE_COLUMNS 3

typedef enum { PLAIN, DICTIONARY, RUNS, ENCODINGS } encoding;

typedef struct {
  const char *name, *format;
  encoding encoding;
  const char *const *cells; /* NULL for a null. Numbers are whole; a decimal's has no point */
} table_column;

typedef struct {
  table_column columns[TABLE_COLUMNS]; /* until one without a name */
  size_t rows;
  size_t longest_batch;
  uint64_t seed;                           /* for the batches' lengths and offsets */
  size_t fails_at;                         /* the row at which the stream fails, unless 0 */
  void (*spoil)(struct ArrowArray *batch); /* may be NULL */

  pthread_t thread;   /* from which alone the stream may be used */
  size_t given, held; /* rows; and batches that are not released */
  struct ArrowSchema fields[TABLE_COLUMNS][3], *pointers[TABLE_COLUMNS + 1][TABLE_COLUMNS];
} arrow_table;

struct ArrowArrayStream stream_of(arrow_table *table);

#endif
