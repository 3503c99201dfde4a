/* For algorithms: map, each, pull, relax, scan and views.
 *
 * An operator takes a descriptor whose first field is its own size, so that it can grow; zero is
 * the default of every other field. It calls its kernels from several workers at once, once a
 * block and never once an edge, and returns false if the run has failed or been stopped. */
#ifndef MILLGRAPH_OPERATORS_H
#define MILLGRAPH_OPERATORS_H

#include "algorithm.h"

/* ---- Edges: declared in setup ---- */

/* Whose row an edge u -> v is in. The neighbours of a row are ascending. */
typedef enum {
  MG_OUT,   /* u's. In an undirected graph both ends', as with MG_IN; a self-loop is there once */
  MG_IN,    /* v's */
  MG_SIMPLE /* both ends', once, with the least weight; self-loops are left out */
} mg_direction;

/* What will be done with the edges, so that the planner can prepare for it. */
enum {
  MG_WEIGHTS = 1,    /* blocks carry weights; each is 1 in an unweighted graph */
  MG_WHOLE_ROWS = 2, /* a scan never splits a row between blocks; costs the longest row a worker */
  MG_ARCS = 4,       /* MG_SIMPLE, weighted by how many of u -> v and v -> u exist: 1 or 2 */
  MG_IN_PLACE = 8,   /* pulls over these edges may update their source: see mg_pull_op */
  MG_STREAMED = 16,  /* only for scans without `rows` or whole rows, so arrays may be on disk */
  MG_SYMMETRIC = 32, /* MG_SIMPLE, weighted by the mean of u -> v and v -> u; a missing one is 0 */
  MG_CONTRACTIBLE = 64 /* mg_contract() may be given these edges */
};

/* Edges for mg_scan() and mg_view(). Without MG_STREAMED it implies mg_needs_memory(). */
MG_API mg_edges *mg_edges_new(mg_run *run, mg_direction direction, uint32_t flags);
/* Edges for mg_pull(), with the largest element sizes of its sources and accumulators. */
MG_API mg_edges *mg_edges_for_pull(mg_run *run, mg_direction direction, uint32_t flags,
                                   size_t source_size, size_t accumulator_size);

/* Whether memory would hold both directions of the edges, without weights, beside arrays of this
 * many bytes a vertex. After setup: whether it holds the edges that were declared. */
MG_API bool mg_edges_fit_in_memory(const mg_run *run, size_t bytes_per_vertex);

/* Some rows, none empty. Row i belongs to vertex base + row[i], and its edges are begin[i] to
 * end[i] - 1 of `neighbour` and `weight`. In a scan without `rows`, each row begins where the one
 * before ends. Valid during the kernel's call. */
typedef struct {
  uint32_t count;
  mg_vertex base; /* 0 except in a pull */
  const uint32_t *row, *begin, *end;
  const uint32_t *neighbour; /* vertices; in a pull, indexes into the source values */
  const double *weight;      /* NULL without MG_WEIGHTS */
  bool continued;            /* the first row had earlier edges in another block */
  bool unfinished;           /* the last row has later edges in another block */
  uint32_t worker;
  double *sums;  /* this worker's share of the operator's sums */
  uint32_t simd; /* the instruction set chosen for the run; for the helpers of kernel.h */
} mg_block;

/* ---- Map: every vertex once ---- */

typedef enum {
  MG_READ = 1,
  MG_WRITE = 2, /* the kernel sets every element, and reads none that it has not set */
  MG_UPDATE = 3
} mg_access;

typedef struct {
  mg_array *array;
  mg_access access;
} mg_use;

/* Some consecutive vertices. data[k] points at the element of `first` in the k-th array used. */
typedef struct {
  mg_vertex first;
  uint32_t count;
  void *const *data;
  const void *gathered; /* in a pull: the accumulator of `first`, and so on */
  uint32_t worker;
  double *sums; /* this worker's share of the operator's sums */
} mg_slice;

typedef void mg_vertex_kernel(void *context, const mg_slice *slice);

typedef struct {
  size_t size;
  mg_vertex_kernel *apply;
  void *context;
  const mg_use *uses; /* each array at most once */
  size_t use_count;
  double *sums; /* receives the totals of what the kernels add to their `sums` */
  size_t sum_count;
} mg_map_op;

MG_API bool mg_map(mg_run *run, const mg_map_op *op);

/* ---- Each: the algorithm's own pieces of work, shared among the workers ---- */

typedef struct {
  size_t size;
  void (*work)(void *context, uint64_t item, uint32_t worker);
  void *context;
  uint64_t count; /* the items are 0 to count - 1; each should take ten microseconds or more */
} mg_each_op;

MG_API bool mg_each(mg_run *run, const mg_each_op *op);

/* ---- Pull: every vertex folds its neighbours' values ---- */

enum {
  MG_SKIP_ZEROS = 1 /* a source element of zero bytes adds nothing, so its edges may go unread */
};

/* Each vertex has an accumulator that starts as `identity`. `process` folds the edges of row i into
 * accumulators[row[i]], reading source[neighbour[e]]. A row may come in parts, to several workers:
 * `gather` folds one such accumulator into another. Last, `apply` sees every vertex once, with its
 * accumulator. For a synchronous step it writes a second array, and the two are then swapped.
 *
 * Over edges that were declared MG_IN_PLACE, `uses` may instead hold `source` with MG_UPDATE. New
 * values are then used at once, as in Gauss-Seidel, and an iteration needs fewer passes. Each word
 * that `process` reads of a neighbour is the old one or the new one, whichever it finds, so kernels
 * use mg_peek() and its kin on the source. A stopped run may resume from any such mixture. */
typedef struct {
  size_t size;
  mg_edges *edges;
  mg_array *source; /* its element size is a multiple of 4 */
  size_t accumulator_size;
  const void *identity; /* NULL is zero bytes */
  void (*process)(void *context, const mg_block *block, const void *source, void *accumulators);
  void (*gather)(void *context, void *into, const void *from);
  mg_vertex_kernel *apply;
  void *context;
  const mg_use *uses; /* the arrays of `apply` */
  size_t use_count;
  double *sums;
  size_t sum_count;
  uint32_t flags;
  /* Optional, in place: does the work of both `process` and `apply` for the slice, one vertex after
   * another, so that each sees those just before it. The block has the edges that are not yet in
   * slice->gathered, and its rows count from slice->first. The slice's elements of the source lie
   * within `source`. It is called in their stead where many of a block's neighbours are near its
   * own rows. */
  void (*sweep)(void *context, const mg_block *block, const void *source, const mg_slice *slice);
} mg_pull_op;

MG_API bool mg_pull(mg_run *run, const mg_pull_op *op);

/* ---- Relax: values fall until no edge can lower one ---- */

/* What the row's vertex, holding x, offers a neighbour. */
typedef enum {
  MG_OFFER_SAME,   /* uint32_t: x */
  MG_OFFER_HOP,    /* uint32_t: x + 1 */
  MG_OFFER_WEIGHT, /* double: x + the edge's weight, which is not negative */
  MG_OFFER_CUSTOM /* double: what `offer` says, which is not below x and does not fall as x rises */
} mg_offer;

/* Values are not negative, and start at infinity (MG_NONE for uint32_t) except where they spread
 * from. The runtime keeps the frontier, and chooses push or pull, the order and the reentry. */
typedef struct {
  size_t size;
  mg_direction direction; /* MG_OUT follows the edges, MG_IN goes against them */
  mg_array *values;
  mg_array *parents; /* if given, mg_vertex: set to the vertex whose offer was taken */
  mg_offer rule;
  double (*offer)(void *context, double x, double weight); /* a call an edge, so slower */
  void *context;
  double limit; /* with `limited`, no offer above this is made, and so nothing beyond it is read */
  bool limited;
} mg_relax_op;

typedef struct mg_relaxation mg_relaxation;

/* Declares a relaxation, in setup. It declares its own edges. */
MG_API mg_relaxation *mg_relaxation_new(mg_run *run, const mg_relax_op *op);
/* Runs one round, and returns whether another is needed. The first round, and the first after it
 * has returned false, spreads every finite value. Leave the values alone between the others. */
MG_API bool mg_relax(mg_run *run, mg_relaxation *relaxation);

/* ---- Scan: rows of edges, with every vertex within reach ---- */

enum {
  MG_ORDERED = 1, /* one block at a time, in the order of the rows or of the view's keys */
  /* Takes each row out of `rows` just before the kernel sees it. Kernels may add any vertex to the
   * set, and a loaded shard is passed over again while rows of its own are added. Needs
   * MG_WHOLE_ROWS. Vertices without a row are taken out unseen. Repeat the scan until `remaining`
   * is 0. While the set is small, the scan goes straight on to those neighbours of a row that are
   * in it, so a long cascade costs only its own rows. */
  MG_DRAIN = 2
};

/* How some rows begin. A row that comes in parts has a head for each. */
typedef struct {
  uint32_t count;
  const mg_vertex *row, *first_neighbour;
  uint32_t worker;
} mg_heads;

typedef struct {
  size_t size;
  mg_edges *edges;
  void (*visit)(void *context, const mg_block *block);
  void *context;
  /* If given, only these rows, and only blocks that hold one are read. A row that leaves the set
   * during the scan may be passed over; without MG_DRAIN, so may one that joins it. */
  mg_set *rows;
  uint32_t flags;
  double *sums;
  size_t sum_count;
  uint64_t *remaining; /* if given, receives the size of `rows` afterwards */
  /* These need edges without MG_WHOLE_ROWS. If `end` is not 0, only the rows from `first` to `end`
   * - 1 are scanned. */
  mg_vertex first, end;
  /* If given, sees the heads of a block's rows first. It lists the indexes of those that `visit`
   * must see, ascending, and returns how many. The others' edges need not be decoded. */
  uint32_t (*pick)(void *context, const mg_heads *heads, uint16_t *picked);
  /* If `parts` is not 0, the edges are cut in their order into so many parts of about one size, the
   * same in every run, and only that numbered `part`, from 0, is scanned. So a long pass can be
   * spread over rounds. It needs no `rows`, no `end`, and edges without MG_WHOLE_ROWS. */
  uint32_t part, parts;
} mg_scan_op;

MG_API bool mg_scan(mg_run *run, const mg_scan_op *op);

/* ---- Views: edges deleted, sorted or contracted, for scans ---- */

#define MG_DELETE UINT64_MAX

typedef struct {
  size_t size;
  mg_edges *from;
  /* Sets keys[e] for each edge e of the block; MG_DELETE leaves the edge out. One call at a time.
   */
  void (*key)(void *context, const mg_block *block, uint64_t *keys);
  void *context;
  /* True orders the edges by key, then row, then neighbour; such a view takes no `rows` and no
   * MG_WHOLE_ROWS. False keeps the order. */
  bool sorted;
  uint32_t flags; /* MG_WEIGHTS and MG_WHOLE_ROWS, if `from` has them */
  /* If given, letters, digits and '-': the view depends on the graph alone, and is kept under this
   * name for later runs. */
  const char *name;
} mg_view_op;

/* Builds a view, after setup. It lasts until it is freed or the run ends; checkpoints omit it. */
MG_API mg_edges *mg_view(mg_run *run, const mg_view_op *op);

typedef struct {
  size_t size;
  mg_edges *from;        /* declared MG_CONTRACTIBLE, or an earlier contraction */
  const uint32_t *group; /* of each vertex that has an edge there; below the vertex count */
  /* If given, sets weights[e] for each edge e of the block, to be used instead of its own. */
  void (*weigh)(void *context, const mg_block *block, double *weights);
  void *context;
} mg_contract_op;

/* Builds a view whose vertices are the groups. Its edge from one group to another weighs the sum of
 * those from the one's members to the other's, which must be finite. Edges inside a group are left
 * out, and so are sums of 0. The order of the additions varies, so only sums of whole numbers,
 * below 2^53, are the same in every run. The sort uses whatever reserved memory is not allocated.
 */
MG_API mg_edges *mg_contract(mg_run *run, const mg_contract_op *op);

MG_API void mg_view_free(mg_run *run, mg_edges *view);

/* After setup: the number of entries in all rows, and in the longest. */
MG_API uint64_t mg_edges_size(const mg_edges *edges);
MG_API uint32_t mg_edges_longest_row(const mg_edges *edges);

#endif
