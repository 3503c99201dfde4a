/* Edges that the caller's program feeds or streams, as an input for the import. */
#ifndef MG_JOB_FEED_H
#define MG_JOB_FEED_H

#include "io/input/input.h"

typedef struct {
  const mg_edge_feed *feed;
  bool directed;
} mg_feeding;

/* An mg_import_reader, whose context is an mg_feeding. */
mg_status mg_feed_read(void *context, const mg_env *env, const mg_input_sink *sink,
                       mg_error *error);

/* An mg_import_reader, whose context is an mg_arrow_input. */
mg_status mg_arrow_read(void *context, const mg_env *env, const mg_input_sink *sink,
                        mg_error *error);
/* Refuses the keys that only describe files. */
mg_status mg_arrow_check_keys(const mg_graph_settings *keys, mg_error *error);

#endif
