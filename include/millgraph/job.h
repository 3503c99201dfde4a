/* For programs: import or open a graph, run an algorithm, read its results.
 *
 *   mg_job_new(&job, &error);
 *   mg_job_set(job, "graph.input", "links.csv.gz", &error);
 *   mg_job_set(job, "algorithm.name", "pagerank", &error);
 *   mg_job_run(job, &error);
 *   mg_job_read(job, print_row, NULL, &error);
 *   mg_job_free(job);
 *
 * Caveats first.
 * - One thread at a time may use a job; only mg_job_stop() is safe from others. Jobs share nothing.
 * - run.memory caps what the library takes for this job. The program's own memory is extra.
 * - A struct that starts with `size` may grow: set that field to its sizeof, and zero the rest.
 *   Every release accepts the sizes of earlier ones, and of later ones whose new fields are zero.
 * - A wrong argument is MG_INVALID. `error` may be NULL. After any failure the job is still usable.
 * - Text is UTF-8, and is copied. Numbers are read and written the same way in every locale. */
#ifndef MILLGRAPH_JOB_H
#define MILLGRAPH_JOB_H

#include "algorithm.h"
#include "status.h"

typedef struct mg_job mg_job;

/* The library's release, such as "1.2.0". */
MG_API const char *mg_version(void);

MG_API mg_status mg_job_new(mg_job **job, mg_error *error);
/* Also removes a temporary store. NULL is ignored. */
MG_API void mg_job_free(mg_job *job);

/* ---- Describing the job ---- */

/* Sets a key of the job file, such as "run.memory" to "2GiB"; NULL restores its default. The value
 * is plain text, without TOML's quotes. An algorithm's own keys are checked when it runs.
 * algorithm.name may be several, as in "pagerank,wcc"; "algorithm.2.KEY" is then for the second
 * alone. */
MG_API mg_status mg_job_set(mg_job *job, const char *key, const char *value, mg_error *error);
/* The same for a list. A list of pairs, or a table, is given flat: first, second, first, ... */
MG_API mg_status mg_job_set_list(mg_job *job, const char *key, const char *const *values,
                                 size_t count, mg_error *error);

/* Runs the caller's algorithm, in place of algorithm.name or algorithm.plugin; NULL undoes it. The
 * descriptor must outlive the job. Its code cannot be told from another version's, so it is
 * checkpointed only when run.checkpoint is set. */
MG_API mg_status mg_job_set_algorithm(mg_job *job, const mg_algorithm *algorithm, mg_error *error);

/* Any callback may be NULL. They are called from any thread, one call at a time, and may call
 * only mg_job_stop() on the job. */
typedef struct {
  size_t size;
  void (*notice)(void *context, const char *text);
  /* `phase` and `unit` are string constants; `total` is 0 when it is not known. */
  void (*progress)(void *context, const char *phase, const char *unit, double done, double total);
  void *context;
  /* Without it, a warning goes to `notice`, and starts with "warning: ". */
  void (*warning)(void *context, const char *text);
} mg_observer;

MG_API mg_status mg_job_observe(mg_job *job, const mg_observer *observer, mg_error *error);

/* A warning says that the answer may not be the one meant; under run.strict it is MG_INVALID
 * instead. These are the warnings about the graph and then those about the last run, from 0 until
 * NULL, also after a failure. Each is valid until the job next does work or a key is set. */
MG_API const char *mg_job_warning(const mg_job *job, size_t index);

/* Makes the call in progress, or else the next that does work, return MG_STOPPED, after saving a
 * checkpoint if the job has one. Safe from any thread and from a signal handler. */
MG_API void mg_job_stop(mg_job *job);

/* ---- Edges from the program ---- */

/* Exactly one of `numbers` and `texts` holds the ids: source, target, source, target, ... */
typedef struct {
  size_t count; /* edges; 0 ends the feed */
  const int64_t *numbers;
  const char *const *texts;
  const double *weights; /* finite, one an edge; NULL means that each is 1 */
  bool vertices;         /* `count` single ids instead, which declare vertices */
} mg_edge_batch;

typedef struct {
  size_t size;
  /* Fills the zeroed batch, whose arrays must last until the next call. Returning false abandons
   * the import with MG_STOPPED. It is called on the thread that opens the graph. */
  bool (*next)(void *context, mg_edge_batch *batch);
  void *context;
  bool weighted;
} mg_edge_feed;

/* Imports the feed's edges now, in place of graph.input, and leaves that graph open. Of the [graph]
 * keys, directed, duplicates, store and shard_edges apply, and must be set first. */
MG_API mg_status mg_job_import(mg_job *job, const mg_edge_feed *feed, mg_error *error);

struct ArrowArrayStream; /* see arrow.h */

/* The same from a stream of Arrow batches, whose columns are guessed as a Parquet file's are. Of
 * the [graph] keys, all apply but input, format, header, separator, comment, encoding and member.
 * The stream is called, and its batches are released, on this thread. The caller still owns it. */
MG_API mg_status mg_job_import_arrow(mg_job *job, struct ArrowArrayStream *stream, mg_error *error);

/* ---- Working ---- */

typedef struct {
  size_t size;
  uint64_t vertices;
  uint64_t edges; /* distinct; an undirected one counts once */
  uint64_t store_bytes;
  bool directed, weighted, string_ids;
  bool imported; /* false when a store was reused */
} mg_graph_info;

/* Opens the graph, importing it unless its store can be reused, and describes it if `info` is
 * given. It stays open for any number of runs, until a [graph] key is set. */
MG_API mg_status mg_job_open(mg_job *job, mg_graph_info *info, mg_error *error);

/* Checks the job, opens the graph if need be, runs the algorithm, and writes output.path if that is
 * set. The results last until the next run, or until a key outside [output] is set. */
MG_API mg_status mg_job_run(mg_job *job, mg_error *error);

/* These two give a text that lasts until either is called again, or the job is freed. */
/* The JSON report of the last mg_job_run(), however that ended. It is there as long as results
 * would be. Its memory.peak is the whole process's. */
MG_API mg_status mg_job_report(mg_job *job, const char **json, mg_error *error);
/* Plans the run instead of making it, and gives what `mgrun plan` prints, which is worded for
 * people and may change. It opens the graph if need be, and ends the last run's results. */
MG_API mg_status mg_job_explain(mg_job *job, const char **text, mg_error *error);

/* ---- Changing the graph ---- */

/* Some edges: exactly one of `files`, `feed` and `stream`. */
typedef struct {
  size_t size;
  const char *const *files; /* whatever graph.input takes, but a store */
  size_t file_count;
  const mg_edge_feed *feed;
  struct ArrowArrayStream *stream; /* stays the caller's to release */
  /* A job whose [graph] keys say how to read them; NULL for the job that is updated. */
  const mg_job *keys;
} mg_edge_source;

/* Opens the graph if need be, takes the edges of `remove` out, and then puts those of `add` in.
 * Either may be NULL. The store changes whole or not at all, and jobs that have it open go on with
 * the old graph. This job's results end, and the new graph stays open. */
MG_API mg_status mg_job_update(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                               mg_error *error);

/* ---- Results ---- */

typedef enum {
  MG_VALUE_EMPTY, /* such as the parent of an unreachable vertex */
  MG_VALUE_INTEGER,
  MG_VALUE_UNSIGNED, /* only for an id above INT64_MAX */
  MG_VALUE_REAL,     /* also every depth, so that it can be infinite */
  MG_VALUE_TEXT
} mg_value_kind;

typedef struct {
  mg_value_kind kind;
  uint32_t length; /* of a text, which is also terminated */
  union {
    int64_t integer;
    uint64_t natural;
    double real;
    const char *text;
  } as;
} mg_value;

/* Receives a row, which is valid during the call, and returns whether it wants the next. */
typedef bool mg_row_reader(void *context, const mg_value *values, size_t count);

/* The name of a result column, from 0 ("vertex", unless the result is a table) until NULL. */
MG_API const char *mg_job_column(const mg_job *job, size_t index);

/* Passes the rows to `reader`, on this thread: in ascending id, or as output.top, .by and .vertices
 * say. */
MG_API mg_status mg_job_read(mg_job *job, mg_row_reader *reader, void *context, mg_error *error);
/* Passes the row of one id, which must be in the graph. It may read the disk: use it for a few.
 * A vertex that the algorithm does not list, such as one beyond a cutoff, has none. */
MG_API mg_status mg_job_find(mg_job *job, const char *id, mg_row_reader *reader, void *context,
                             mg_error *error);
/* Writes what mg_job_read() would give, in the format that the path's extension names. */
MG_API mg_status mg_job_write(mg_job *job, const char *path, mg_error *error);

/* The name of an entry of the report's `result`, from 0 until NULL. In a job of several
 * algorithms it starts with one's name or its algorithm.as, as in "wcc.components". */
MG_API const char *mg_job_summary_name(const mg_job *job, size_t index);
/* The numbers of that entry, and how many if `count` is given; NULL if there is no such entry. */
MG_API const double *mg_job_summary(const mg_job *job, const char *name, size_t *count);

#endif
