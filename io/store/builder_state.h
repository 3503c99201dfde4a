/* A builder's state, shared by builder.c and builder_parts.c. */
#ifndef MG_IO_STORE_BUILDER_STATE_H
#define MG_IO_STORE_BUILDER_STATE_H

#include "io/store/builder.h"

/* An edge set that is being written. */
typedef struct {
  mg_writer *writer;
  mg_column_writer *column; /* of its degrees */
  mg_degree_facts *degrees;
} mg_open_set;

struct mg_builder {
  const mg_env *env;
  const char *folder;       /* NULL for a temporary store */
  const uint64_t *identity; /* in the names of its parts, as for mg_part_path() */
  mg_built built;
  mg_file_pair files[MG_PARTS];
  mg_column_writer *columns[MG_PARTS];
  mg_open_set sets[2];
};

#endif
