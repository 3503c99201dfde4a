/* Reads a graph's input files, in any supported format, and hands over batches of edges. */
#ifndef MG_IO_INPUT_INPUT_H
#define MG_IO_INPUT_INPUT_H

#include <sys/uio.h>

#include "io/input/common/sink.h"

/* Reads graph.input and graph.vertices, and gives the notice of what was understood. */
mg_status mg_input_read(const mg_graph_settings *settings, const mg_env *env,
                        const mg_input_sink *sink, mg_error *error);

/* mg_input_read with chunks of a given size, from 16 bytes up, and env->threads workers. Tests use
 * it to put boundaries everywhere. */
mg_status mg_input_read_in_chunks(const mg_graph_settings *settings, const mg_env *env,
                                  const mg_input_sink *sink, size_t chunk_bytes, mg_error *error);

/* An Arrow stream, which the caller owns, in place of graph.input. */
typedef struct {
  struct ArrowArrayStream *stream;
  const mg_graph_settings *settings;
  bool may_be_empty; /* the sink may then never begin */
} mg_arrow_input;

mg_status mg_input_read_arrow(const mg_arrow_input *input, const mg_env *env,
                              const mg_input_sink *sink, mg_error *error);

/* Whether release 0.1 read this input as another graph. It looks at the start of each file, and
 * gives the notices and warnings that follow from that. `text_ids` says that the release's ids were
 * strings. */
bool mg_input_differs_from_release(const mg_graph_settings *settings, const mg_env *env,
                                   bool text_ids);

typedef struct {
  uint64_t bytes;
  uint64_t fingerprint; /* of this file alone, whatever its name and its place in the list */
  uint64_t chained;     /* what the list's would be if it ended here */
} mg_input_file;

/* The files that graph.input stands for, after globs and folders. */
typedef struct {
  size_t count;
  char **paths;
  bool standard_input; /* or another pipe: it can be read once, and has no fingerprint */
  uint64_t bytes;
  uint64_t fingerprint;          /* of each file's size, time, head and tail; graph.vertices too */
  mg_input_file *each;           /* beside `paths` */
  uint64_t vertices_fingerprint; /* of graph.vertices alone, or 0 */
} mg_input_files;

mg_status mg_input_files_find(const mg_graph_settings *settings, mg_input_files *files,
                              mg_error *error);
void mg_input_files_free(mg_input_files *files);

/* How far a list of files has been read. */
typedef struct {
  uint64_t files;
  struct iovec findings; /* the reader's own, which hold no pointers */
} mg_input_place;

/* A list of files, some of whose first ones are only skimmed: they show how the rest are to be
 * read, and give no rows. */
typedef struct {
  const mg_input_files *files;
  const mg_input_place *from; /* skims the files before it, and goes on from there; or NULL */
  size_t guides;              /* skims this many, which are not part of the input */
  bool may_be_empty;          /* and then the sink may never begin */
  /* Optional: called between two files, with the sink's context, when no worker is busy. */
  mg_status (*file_done)(void *context, const mg_input_place *place, mg_error *error);
} mg_input_list;

/* mg_input_read, with the list in place of graph.input. */
mg_status mg_input_read_list(const mg_graph_settings *settings, const mg_input_list *list,
                             const mg_env *env, const mg_input_sink *sink, mg_error *error);

/* Reads a file as graph.vertices is read. The sink gets no edges. */
mg_status mg_input_read_vertices(const char *path, const mg_env *env, const mg_input_sink *sink,
                                 mg_error *error);

/* Refuses, as a wrong request, a path that is missing, unreadable or a folder. */
mg_status mg_input_check_file(const char *path, mg_error *error);

/* Reads a file of ids and values in order, with the same tolerance as an edge list. */
mg_status mg_input_read_pairs(const char *path, bool numbers, const mg_env *env, mg_pair_sink *sink,
                              void *context, mg_error *error);

#endif
