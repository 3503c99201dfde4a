/* Writes rows out: as a file in some format, or as a table for a terminal. */
#ifndef MG_IO_RESULTS_WRITE_H
#define MG_IO_RESULTS_WRITE_H

#include "io/results/destination.h"
#include "io/results/encode.h"
#include "io/results/packer.h"

/* Zeroed, it is plain TSV. */
typedef struct {
  mg_layout layout;
  mg_packing packing;
} mg_result_format;

/* The format that the path's extension names, if a result with these flags can be written in it. */
mg_status mg_result_format_of(const char *path, uint32_t flags, mg_result_format *format,
                              mg_error *error);

/* Neither commits the destination. */
mg_status mg_write_rows(const mg_rows *rows, mg_result_format format, mg_destination *destination,
                        mg_error *error);
/* Aligned columns, in which no id can send the terminal a control character. */
mg_status mg_show_rows(const mg_rows *rows, mg_destination *destination, mg_error *error);

#endif
