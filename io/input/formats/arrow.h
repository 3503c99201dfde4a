/* An Arrow stream as a table of edges. */
#ifndef MG_IO_INPUT_FORMATS_ARROW_H
#define MG_IO_INPUT_FORMATS_ARROW_H

#include "io/input/reader/reader.h"

/* Stands in for a file, so the reader's source is closed. The caller still owns the stream. */
mg_status mg_read_arrow(mg_reader *reader, struct ArrowArrayStream *stream, mg_error *error);

#endif
