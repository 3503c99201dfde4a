/* The bytes of a Parquet file. It is read from its end first, so a stream will not do. */
#ifndef MG_IO_PARQUET_SOURCE_H
#define MG_IO_PARQUET_SOURCE_H

#include "base/error.h"

typedef struct {
  const char *name; /* for messages */
  uint64_t size;
  /* Exactly `size` bytes, which lie inside the file. Several threads call it at once. */
  mg_status (*read)(void *context, void *bytes, size_t size, uint64_t offset, mg_error *error);
  void *context;
  void (*will_read)(void *context, uint64_t offset, uint64_t size); /* a hint; may be NULL */
} mg_parquet_source;

static inline mg_status mg_parquet_read(const mg_parquet_source *source, void *bytes, size_t size,
                                        uint64_t offset, mg_error *error) {
  return source->read(source->context, bytes, size, offset, error);
}

#endif
