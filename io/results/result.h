/* What an algorithm produced: columns with an element a vertex, or a table of rows. */
#ifndef MG_IO_RESULTS_RESULT_H
#define MG_IO_RESULTS_RESULT_H

#include "io/results/tape.h"
#include "io/store/store.h"

#define MG_MOST_COLUMNS 2000 /* a row must fit in a record of the sort */
#define MG_NAME_BYTES 64

typedef struct {
  char name[MG_NAME_BYTES]; /* printable ASCII, without quotes or backslashes */
  mg_column_type type;
  const void *memory; /* all the elements; if NULL, they come from `array` */
  const void *array;
  bool ascending; /* its smallest values are the best */
} mg_result_column;

typedef struct {
  const mg_store *store;
  uint32_t flags; /* MG_ASCENDING, MG_TABLE and MG_RAGGED */
  size_t column_count;
  mg_result_column *columns; /* unless it is a table, the first is `vertex`, with no elements */
  mg_status (*read)(const void *array, mg_vertex first, size_t count, void *elements,
                    mg_error *error);

  /* A table's rows. A cell is a word, and a text is its length followed by its terminated bytes. A
   * ragged row starts with its number of cells. */
  mg_tape table;
  uint64_t table_rows, table_cells;
  size_t widest_row, longest_text;
} mg_result;

size_t mg_column_size(mg_column_type type);

static inline bool mg_column_holds_ids(mg_column_type type) {
  return type == MG_COLUMN_VERTEX || type == MG_COLUMN_ORDINAL;
}

static inline uint64_t mg_result_rows(const mg_result *result) {
  return result->flags & MG_TABLE ? result->table_rows : result->store->facts.vertices;
}

static inline mg_column_type mg_result_type(const mg_result *result, size_t index) {
  return result->columns[result->flags & MG_RAGGED ? 0 : index].type;
}

/* Checks a row and appends it to the table, whose tape is open. */
mg_status mg_result_append(mg_result *result, const mg_cell *cells, size_t count, mg_error *error);

/* An element as a word: an integer, or the bits of a double. */
MG_INLINE uint64_t mg_element_word(mg_column_type type, const void *elements, size_t index) {
  switch (type) {
  case MG_COLUMN_U8: return ((const uint8_t *)elements)[index];
  case MG_COLUMN_I64: return (uint64_t)((const int64_t *)elements)[index];
  case MG_COLUMN_F32: return (uint64_t)(mg_cell){.real = ((const float *)elements)[index]}.integer;
  case MG_COLUMN_F64: return (uint64_t)(mg_cell){.real = ((const double *)elements)[index]}.integer;
  default: return ((const uint32_t *)elements)[index];
  }
}

static inline double mg_word_real(uint64_t word) {
  return (mg_cell){.integer = (int64_t)word}.real;
}

#endif
