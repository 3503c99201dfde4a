/* For algorithms: the descriptor, keys, vertex arrays and results. Built-ins and plug-ins alike.
 *
 * Caveats first.
 * - Failure is sticky. After the first failure, or a request to stop, every call on the run does
 *   nothing and returns NULL, 0 or false, and the runtime calls no further stage. So check only
 *   before you follow a pointer, and end your own loops when an operator returns false.
 * - Call these functions from the stages, never from a kernel, except where one says otherwise.
 * - Vertices are numbered from 0 in the store's own order, which is not the order of the users'
 *   ids. A vertex's *ordinal* is its place in ascending id; break ties by it.
 * - The run owns every handle and all memory that it returns, and frees them when it ends. */
#ifndef MILLGRAPH_ALGORITHM_H
#define MILLGRAPH_ALGORITHM_H

#include "status.h"

/* Rises when a release adds to what an algorithm may use. A later one than the host's is refused.
 */
#define MG_INTERFACE 2

typedef uint32_t mg_vertex;
#define MG_NONE UINT32_MAX /* no vertex; in an array of uint32_t, also infinity */

typedef struct mg_run mg_run;     /* one run of one algorithm */
typedef struct mg_array mg_array; /* an element a vertex, in memory or on disk */
typedef struct mg_set mg_set;     /* a set of vertices, in memory */
typedef struct mg_edges mg_edges; /* rows of edges: the store's, or a view's */

/* ---- The descriptor ---- */

typedef enum {
  MG_KEY_BOOL,
  MG_KEY_INTEGER,
  MG_KEY_REAL,
  MG_KEY_TEXT,     /* with `choices`, one of them */
  MG_KEY_VERTEX,   /* a user's id, which must be in the graph */
  MG_KEY_VERTICES, /* a list of them; repeats are dropped */
  MG_KEY_FILE,     /* a path; the file's contents are part of the job's identity */
  MG_KEY_PAIRS     /* a list of two-text lists, or a table of name to text; read as 2n texts */
} mg_key_type;

/* One key of the job's [algorithm] table. The runtime validates it and writes its help. */
typedef struct {
  const char *name;
  mg_key_type type;
  const char *fallback; /* the default as a user would write it, or NULL for none */
  const char *help;     /* a phrase, in lower case */
  bool required;
  double least, most;  /* inclusive limits of a number; none when both are 0 */
  const char *choices; /* separated by '|' */
  /* Names a key that a job may give instead of this one, but not as well. */
  const char *alternative;
} mg_key;

enum {
  MG_EXTERNAL = 1,  /* may run with its arrays on disk: see mg_needs_memory() */
  MG_ASCENDING = 2, /* output.top keeps the smallest values of the first column */
  MG_TABLE = 4,     /* the result is rows given to mg_emit(), not one row a vertex */
  MG_RAGGED = 8,    /* with MG_TABLE: no header, and rows of any length of the one column's type */
  MG_DISTRIBUTED = 16 /* with MG_EXTERNAL: is written for several ranks; see mg_is_distributed() */
};

/* The runtime calls setup, start, step until it returns false, and finish. `state` is state_size
 * zeroed bytes. A resumed run restores the arrays, sets and kept memory instead of calling start.
 */
typedef struct {
  uint32_t size;      /* sizeof(mg_algorithm) */
  uint32_t interface; /* MG_INTERFACE */
  const char *name;
  const char *help; /* one line, then optionally a blank line and paragraphs */
  const mg_key *keys;
  uint32_t key_count;
  uint32_t key_size; /* sizeof(mg_key) */
  uint32_t flags;
  size_t state_size;
  /* Reads keys, names columns, and declares arrays, sets, edges and memory, so that the planner can
   * split the budget. It runs no operator, and is all that `mgrun plan` calls. */
  void (*setup)(mg_run *run, void *state);
  void (*start)(mg_run *run, void *state); /* sets the first values; may be NULL */
  /* One round, and whether another is needed; may be NULL. Checkpoints fall between rounds. */
  bool (*step)(mg_run *run, void *state);
  void (*finish)(mg_run *run, void *state); /* completes the results; may be NULL */
} mg_algorithm;

/* A plug-in is a shared object that defines this symbol. */
MG_API const mg_algorithm mg_plugin;

/* The built-in algorithms, from index 0 until NULL. */
MG_API const mg_algorithm *mg_builtin(size_t index);

/* ---- The run ---- */

MG_API uint32_t mg_vertex_count(const mg_run *run);
MG_API uint64_t mg_edge_count(const mg_run *run); /* an undirected edge counts once */
MG_API bool mg_is_directed(const mg_run *run);
/* Ask only if you would use the weights: asking in setup raises the import's doubts about them. */
MG_API bool mg_is_weighted(const mg_run *run);
MG_API uint32_t mg_worker_count(const mg_run *run); /* of kernels; in setup, an upper bound */
MG_API uint64_t mg_round(const mg_run *run);        /* rounds finished, resumed ones included */
MG_API bool mg_running(const mg_run *run);          /* false after a failure or a stop */

/* Whether the run is spread over MPI ranks. Each then calls every stage, and its kernels see only
 * its own vertices. Arrays, sums and all other calls are still those of the whole graph, so the
 * stages must make the same calls on every rank.
 *
 * What a kernel writes anywhere else stays on its rank. An MG_DISTRIBUTED algorithm uses mg_merge()
 * on such numbers, and mg_fits_in_memory() tells it whether every rank's share would fit. Any other
 * is told that nothing fits, and is run on one rank if its kernels are seen to write like that. */
MG_API bool mg_is_distributed(const mg_run *run);

typedef enum { MG_MERGE_LEAST, MG_MERGE_SUM } mg_merging;

/* After setup: gives every rank the least, or the sum, of what all ranks have in each of these
 * numbers. On one rank it does nothing. */
MG_API bool mg_merge(mg_run *run, mg_merging how, uint32_t *numbers, size_t count);

/* Fails the run with MG_INVALID and this message. A kernel may call it. */
MG_API void mg_refuse(mg_run *run, const char *format, ...) MG_PRINTF(2, 3);
/* Warns that the answer may not be the one meant; name the key that settles it. Under run.strict it
 * fails the run instead. A text that is repeated counts once. A kernel may call it. A resumed run
 * does not repeat start or the finished rounds, so warn in setup or finish where you can. */
MG_API void mg_warn(mg_run *run, const char *format, ...) MG_PRINTF(2, 3);
/* Gives a notice, which says what was understood or chosen. A kernel may call it. */
MG_API void mg_note(mg_run *run, const char *format, ...) MG_PRINTF(2, 3);
/* Refuses a graph with a negative weight, and names such an edge. */
MG_API void mg_refuse_negative_weights(mg_run *run);
/* Refuses a directed graph, and says how to get the undirected one. */
MG_API void mg_refuse_directed(mg_run *run);
/* Tells the progress display how much of the work is done, from 0 to 1. */
MG_API void mg_set_progress(mg_run *run, double done);

/* ---- Looking things up: in any stage and mode ----
 *
 * These read the store on the calling thread, so they are for messages and for a few vertices. */

/* Writes the user's id of a vertex as snprintf() would, and returns its whole length. */
MG_API size_t mg_vertex_id(mg_run *run, mg_vertex vertex, char *text, size_t size);
/* The vertex that has this ordinal; MG_NONE if the run has failed. */
MG_API mg_vertex mg_vertex_of_ordinal(mg_run *run, uint32_t ordinal);

typedef struct {
  mg_vertex source, target;
  double weight; /* 1 in an unweighted graph */
} mg_edge;

/* Returns whether to go on. It is not a kernel, and may call whatever a stage may but operators. */
typedef bool mg_edge_visitor(void *context, mg_edge edge);

/* Visits the edges into `target`, or with MG_NONE all edges, by target and then by source. An
 * undirected edge leads into both of its ends. */
MG_API bool mg_visit_edges(mg_run *run, mg_vertex target, mg_edge_visitor *visit, void *context);

/* ---- Keys: in any stage ---- */

MG_API size_t mg_key_count(mg_run *run, const char *name);    /* values held; 0 if it has none */
MG_API int64_t mg_key_integer(mg_run *run, const char *name); /* also a bool, or a choice's index */
MG_API double mg_key_real(mg_run *run, const char *name);
MG_API const char *mg_key_text(mg_run *run, const char *name, size_t index);
/* The mg_key_count() vertices of an MG_KEY_VERTEX or MG_KEY_VERTICES, ascending. */
MG_API const mg_vertex *mg_key_vertices(mg_run *run, const char *name);

/* ---- Declarations: in setup only ---- */

enum {
  MG_TRANSIENT = 1 /* holds nothing that the next round needs, so checkpoints leave it out */
};

/* An array of zeroed elements of element_size bytes. */
MG_API mg_array *mg_array_new(mg_run *run, size_t element_size, uint32_t flags);
/* An empty set. It implies mg_needs_memory(). */
MG_API mg_set *mg_set_new(mg_run *run, uint32_t flags);
/* Promises mg_alloc() at least `least` bytes, and as many more up to `wanted` as can be spared. */
MG_API void mg_reserve(mg_run *run, size_t least, size_t wanted);
/* The same for each worker; where memory is short there are fewer workers. Reserves add up. */
MG_API void mg_reserve_per_worker(mg_run *run, size_t bytes);
/* Makes these bytes, which hold no pointers, part of every checkpoint. They must stay in place. */
MG_API void mg_keep(mg_run *run, void *bytes, size_t size);
/* Says that this run needs its arrays in memory, though the algorithm is MG_EXTERNAL. Only runs
 * with their arrays in memory may use mg_array_data(), sets, and mg_scan() of edges that are not
 * MG_STREAMED. */
MG_API void mg_needs_memory(mg_run *run);
/* Whether arrays of this many bytes a vertex in all would be held in memory. */
MG_API bool mg_fits_in_memory(const mg_run *run, size_t bytes_per_vertex);

/* ---- Memory, arrays and sets: after setup ---- */

/* Zeroed memory out of what was reserved, aligned to 64 bytes; and how much of that is left. */
MG_API void *mg_alloc(mg_run *run, size_t size);
MG_API void mg_free(mg_run *run, void *memory);
MG_API size_t mg_alloc_room(const mg_run *run);

/* All the elements. The pointer holds until the array is swapped. */
MG_API void *mg_array_data(mg_run *run, mg_array *array);
/* One element, wherever the array lives. On disk this is slow: use it for a few vertices. */
MG_API bool mg_array_get(mg_run *run, mg_array *array, mg_vertex vertex, void *element);
MG_API bool mg_array_set(mg_run *run, mg_array *array, mg_vertex vertex, const void *element);
MG_API bool mg_array_fill(mg_run *run, mg_array *array, const void *element);
/* Exchanges the contents of two arrays of one element size, at no cost. */
MG_API void mg_array_swap(mg_run *run, mg_array *a, mg_array *b);

/* A bit a vertex, for the mg_bit_*() helpers; valid for the whole run. */
MG_API uint64_t *mg_set_bits(mg_run *run, mg_set *set);
MG_API void mg_set_fill(mg_run *run, mg_set *set, bool member);

typedef enum { MG_OUT_DEGREE, MG_IN_DEGREE, MG_ORDINAL } mg_property;
/* Fills an array of uint32_t from the store, without reading edges. A self-loop counts once. */
MG_API bool mg_load(mg_run *run, mg_array *array, mg_property property);
/* Fills an array of doubles from the file of ids and numbers that a key names; missing ids get 0.
 */
MG_API bool mg_load_reals(mg_run *run, mg_array *array, const char *key);
/* The same, but an id that is not in the graph is passed over with a notice, and not refused. */
MG_API bool mg_load_known_reals(mg_run *run, mg_array *array, const char *key);
/* Fills an array of uint32_t from a file of ids and labels, with the index of each label's first
 * place in `labels`; MG_NONE for any other label, and for missing ids. */
MG_API bool mg_load_labels(mg_run *run, mg_array *array, const char *key, const char *const *labels,
                           size_t count);

/* Counts the distinct values of an array of uint32_t, each below the vertex count, and how often
 * the commonest occurs. */
MG_API bool mg_tally(mg_run *run, mg_array *array, uint64_t *distinct, uint64_t *largest);

/* ---- Results: in finish only, except where one says otherwise ---- */

typedef enum {
  MG_COLUMN_U8,
  MG_COLUMN_U32,
  MG_COLUMN_I64,
  MG_COLUMN_F32,
  MG_COLUMN_F64,
  MG_COLUMN_HOPS,    /* uint32_t, and MG_NONE is infinity */
  MG_COLUMN_VERTEX,  /* mg_vertex, shown as its id; MG_NONE is an empty cell */
  MG_COLUMN_ORDINAL, /* the same, given by its ordinal */
  MG_COLUMN_TEXT     /* in an MG_TABLE only */
} mg_column_type;

/* Adds a column after `vertex`, which shows what the array holds when the run ends. In an MG_TABLE
 * `array` is NULL, and there is no `vertex` column. Name all the columns in setup, or all in
 * finish. Setup is better: a job that asks for a column that is not there is then refused before
 * its work. */
MG_API void mg_column(mg_run *run, const char *name, mg_column_type type, mg_array *array);

/* These two take the name of a column that has been added, in setup or finish, but not to an
 * MG_TABLE. */
/* Makes output.top rank by this column, largest first, instead of by the first. */
MG_API void mg_rank_by(mg_run *run, const char *column);
/* Lists only the vertices whose number in this column is at most `most`. A second call replaces the
 * first. */
MG_API void mg_list_up_to(mg_run *run, const char *column, double most);

typedef union {
  int64_t integer; /* also a vertex or an ordinal */
  double real;
  const char *text;
} mg_cell;

/* In setup, for an MG_TABLE whose columns are named there: lets start and step emit rows too. Every
 * checkpoint then holds all the rows so far. */
MG_API void mg_keep_rows(mg_run *run);
/* Appends a row to an MG_TABLE, after its columns are named. The kernel of an MG_ORDERED scan may
 * call it. */
MG_API bool mg_emit(mg_run *run, const mg_cell *cells, size_t count);

/* Adds a number, or a list of them, to the report's `result`. */
MG_API void mg_summary(mg_run *run, const char *name, double value);
MG_API void mg_summary_list(mg_run *run, const char *name, const double *values, size_t count);

#endif
