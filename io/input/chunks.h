/* Deals a source to the workers in chunks. They take turns to read one, decompression included,
 * and each then parses its own while the next reads, so the bytes stay in one core's cache. */
#ifndef MG_IO_INPUT_CHUNKS_H
#define MG_IO_INPUT_CHUNKS_H

#include "io/input/reader.h"

typedef struct {
  const char *bytes;
  size_t size;    /* 0 at the end */
  uint64_t first; /* the number of its first line or record */
} mg_input_chunk;

typedef struct {
  /* One worker at a time. A chunk that is not in the worker's own buffer is parsed in its turn. */
  mg_status (*take)(mg_reader *reader, void *context, mg_worker *worker, mg_input_chunk *chunk,
                    mg_error *error);
  mg_status (*parse)(const mg_reader *reader, const void *context, mg_worker *worker,
                     const mg_input_chunk *chunk, mg_error *error);
  void *context;
} mg_chunk_work;

/* After a failure, the error is that of the earliest chunk that has one. */
mg_status mg_deal_chunks(mg_reader *reader, const mg_chunk_work *work, mg_error *error);

#endif
