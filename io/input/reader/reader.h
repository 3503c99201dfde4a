/* What the formats share while one input is read: its source, its workers, and what they noticed.
 */
#ifndef MG_IO_INPUT_READER_READER_H
#define MG_IO_INPUT_READER_READER_H

#include "io/input/columns/columns.h"
#include "io/input/reader/batcher.h"
#include "io/input/reader/tally.h"
#include "io/input/streams/encoding.h"

#define MG_MOST_VERTICES UINT64_C(4000000000)
#define MG_MOST_EDGES (UINT64_C(1) << 40)

typedef struct {
  char *chunk; /* chunk_bytes + MG_TEXT_PADDING, from the start of a page */
  mg_row_tally tally;
  mg_batcher batcher;
} mg_worker;

/* What a file says of its graph. */
typedef struct {
  bool undirected, weighted;
  mg_mirror mirror; /* what each row implies when the graph is read as directed */
  uint64_t rows;    /* in the whole input: a guess, or 0 */
  bool packed;      /* a row may take less than a byte, and the format has bounded `rows` itself */
  char description[400];
} mg_shape;

/* How the first table of an input was read. Later parts follow it. */
typedef struct {
  enum { MG_FIRST_NONE, MG_FIRST_TEXT, MG_FIRST_TYPED } kind;
  mg_meaning meaning;
  mg_dialect dialect; /* this and the rest are for text */
  bool header;
  uint32_t width;
  char decimal;
} mg_first_table;

/* An input is being compared with what release 0.1 made of it, and is read only as far as that
 * takes. */
typedef struct {
  bool text_ids; /* the release's store has strings for ids */
  bool differs;
} mg_comparison;

typedef struct {
  const mg_graph_settings *settings, *vertex_settings;
  const mg_env *env;
  mg_role role;
  const mg_input_sink *sink; /* for edges and vertices */
  mg_pair_sink *pair_sink;   /* for numbers and labels */
  void *pair_context;
  mg_encoding encoding;
  char separator[MG_SEPARATOR_BYTES]; /* graph.separator, or empty */
  mg_where where;
  mg_comparison *comparison; /* or NULL */

  mg_allowance allowance;
  mg_source source;
  mg_text text;
  size_t chunk_bytes;
  uint32_t worker_count;
  mg_worker *workers;

  size_t file_count;
  uint64_t total_bytes, done_bytes; /* as the files lie on disk; the total of a pipe is 0 */
  bool begun;
  mg_input_facts facts;
  /* A first part with one row may be a bare header: it can be left unread until others show. */
  bool may_postpone;
  /* A file that is skimmed is left as soon as it has begun, with MG_STOPPED and `skimmed` set. */
  bool skimming, skimmed;
  mg_first_table first;
  mg_doubts doubts; /* about the table that is to begin next */
  uint64_t edges;
  mg_findings findings;
} mg_reader;

static inline const char *mg_reader_comment(const mg_reader *reader) {
  return reader->settings->comment ? reader->settings->comment : "#%";
}

/* Checks and parses the keys that describe the files. */
mg_status mg_reader_take_keys(mg_reader *reader, mg_error *error);

/* Takes the reader's memory; `bytes` is a guess at all that will be parsed, or 0. A chunk_bytes
 * that is already set is kept. Close the reader even after a failure. */
mg_status mg_reader_open(mg_reader *reader, uint64_t bytes, mg_error *error);
void mg_reader_close(mg_reader *reader);

/* Each file calls this before its first edge. The first starts the sink and gives the notice, and
 * the others must agree with it. */
mg_status mg_reader_begin(mg_reader *reader, const mg_shape *shape, mg_error *error);
/* How many rows of this size the input would hold. */
uint64_t mg_reader_rows(const mg_reader *reader, size_t row_bytes);
/* For every worker, whose batches must be flushed. */
void mg_reader_deliver(mg_reader *reader, mg_delivery delivery);
mg_status mg_reader_advance(mg_reader *reader, mg_error *error);

/* From now on the file's sources get the ids r..., and its targets c.... */
void mg_reader_part_sides(mg_reader *reader);

/* Declares `count` vertices from the number `first` on; under graph.bipartite, on both sides. */
mg_status mg_reader_declare_range(mg_reader *reader, uint64_t first, uint64_t count,
                                  mg_error *error);
/* Declares the vertices 1 to `count`; on a `side` of 'r' or 'c', r1 or c1 and so on. */
mg_status mg_reader_declare(mg_reader *reader, char side, uint64_t count, mg_error *error);

/* Parses a header's count of vertices or edges, within the limits. */
mg_status mg_reader_vertex_count(mg_reader *reader, mg_field field, uint64_t *count,
                                 mg_error *error);
mg_status mg_reader_edge_count(mg_reader *reader, mg_field field, uint64_t *count, mg_error *error);

/* Refuses a file whose header, on `line`, declares another count than it has. */
mg_status mg_reader_miscount(const mg_reader *reader, uint64_t line, const char *what,
                             uint64_t declared, uint64_t found, mg_error *error);

/* Skips a bad row or refuses it, as graph.bad_rows says. */
mg_status mg_reader_bad_row(const mg_reader *reader, mg_worker *worker, uint64_t line,
                            const mg_fault *fault, mg_error *error);

#endif
