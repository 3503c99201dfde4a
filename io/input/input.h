/* Reads a graph's input files, in any supported format, and hands over batches of edges. */
#ifndef MG_IO_INPUT_INPUT_H
#define MG_IO_INPUT_INPUT_H

#include "base/env.h"
#include "base/settings.h"

#define MG_ID_BYTES 4096 /* the longest id */

typedef struct {
  const char *bytes; /* UTF-8, not terminated */
  uint32_t length;
} mg_id_text;

/* How a batch holds its ids. Batches of one input may differ, and MG_IDS_TEXT may hold numbers
 * among other text: the number 7 and the text "7" are one id. */
typedef enum { MG_IDS_U32, MG_IDS_U64, MG_IDS_I64, MG_IDS_TEXT } mg_id_form;

/* Valid during the sink's call. */
typedef struct {
  mg_id_form form;
  bool vertices; /* `count` ids that declare vertices, not `count` pairs of source and target */
  size_t count;
  const void *ids;       /* uint32_t, uint64_t, int64_t or mg_id_text */
  const double *weights; /* finite, one an edge; NULL means that each is 1 */
} mg_batch;

/* What is known of the graph before its first batch. */
typedef struct {
  bool directed; /* graph.directed, else what the file declares. A mirror that the format requires
                    or implies is given only when this is true */
  bool weighted;
  uint64_t size; /* a rough guess of the number of rows, or 0 */
} mg_input_facts;

typedef struct {
  /* Once, first. The reader has taken its memory, so the rest of the budget is the sink's. */
  mg_status (*begin)(void *context, const mg_input_facts *facts, uint32_t workers, mg_error *error);
  /* From `workers` threads at once, in no fixed order or division. */
  mg_status (*batch)(void *context, uint32_t worker, const mg_batch *batch, mg_error *error);
  void *context;
} mg_input_sink;

/* Reads graph.input and graph.vertices, and gives the notice of what was understood. */
mg_status mg_input_read(const mg_graph_settings *settings, const mg_env *env,
                        const mg_input_sink *sink, mg_error *error);

/* The files that graph.input stands for, after globs and folders. */
typedef struct {
  size_t count;
  char **paths;
  bool standard_input; /* or another pipe: it can be read once, and has no fingerprint */
  uint64_t bytes;
  uint64_t fingerprint; /* of each file's size, time, head and tail; graph.vertices too */
} mg_input_files;

mg_status mg_input_files_find(const mg_graph_settings *settings, mg_input_files *files,
                              mg_error *error);
void mg_input_files_free(mg_input_files *files);

/* Refuses, as a wrong request, a path that is missing, unreadable or a folder. */
mg_status mg_input_check_file(const char *path, mg_error *error);

/* A row of a file of ids and values, such as a vector or labels. */
typedef struct {
  mg_id_text id, text;
  double number; /* the text's value, when numbers were asked for */
  uint64_t line;
} mg_input_pair;

typedef mg_status mg_pair_sink(void *context, const mg_input_pair *pair, mg_error *error);

/* Reads such a file in order, with the same tolerance as an edge list. */
mg_status mg_input_read_pairs(const char *path, bool numbers, const mg_env *env, mg_pair_sink *sink,
                              void *context, mg_error *error);

#endif
