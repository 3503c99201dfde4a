/* Cuts a file into slices: runs of rows inside one row group, each of which a thread can decode on
 * its own. So a file of one huge row group keeps every thread busy too. */
#ifndef MG_IO_PARQUET_SLICES_H
#define MG_IO_PARQUET_SLICES_H

#include "io/parquet/page.h"

#define MG_PARQUET_MOST_COLUMNS 68 /* that are read together */

/* Some columns of a file, and how many of its first rows. */
typedef struct {
  const mg_parquet_file *parquet;
  const mg_parquet_column *columns; /* none of kind MG_PARQUET_OTHER */
  size_t column_count;
  uint64_t rows;
} mg_parquet_selection;

typedef struct {
  uint64_t group_row;  /* the number in the file of the group's first row, from 0 */
  uint64_t begin, end; /* rows of the group */
  mg_parquet_chunk chunks[MG_PARQUET_MOST_COLUMNS];
  mg_parquet_place places[MG_PARQUET_MOST_COLUMNS]; /* at or before the page of row `begin` */
  /* With a group's first slice, the next group's columns in the file. Else empty. */
  struct {
    uint64_t begin, end;
  } ahead[MG_PARQUET_MOST_COLUMNS];
} mg_parquet_slice;

/* For one thread at a time. */
typedef struct {
  const mg_parquet_selection *selection;
  uint32_t threads;
  uint64_t group_rows; /* those that are selected */
  mg_parquet_slice last;
  uint64_t next_rows; /* the same of the next group, and its chunks */
  mg_parquet_chunk next[MG_PARQUET_MOST_COLUMNS];
  mg_parquet_groups groups;
} mg_parquet_slicer;

/* How many of `threads` these rows are worth. */
uint32_t mg_parquet_useful_threads(uint64_t rows, uint32_t threads);

/* For one thread, each slice is a whole row group. */
mg_status mg_parquet_slicer_start(mg_parquet_slicer *slicer, const mg_parquet_selection *selection,
                                  uint32_t threads, mg_error *error);
/* Slices come in order, and after the last they are empty. */
mg_status mg_parquet_slicer_next(mg_parquet_slicer *slicer, mg_parquet_slice *slice,
                                 mg_error *error);

#endif
