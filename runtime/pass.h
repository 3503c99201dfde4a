/* A pass over an edge set: turns the blocks that an operator wants into tasks, reading only what is
 * not in memory already. */
#ifndef MG_RUNTIME_PASS_H
#define MG_RUNTIME_PASS_H

#include "base/bitmap.h"
#include "io/store/page.h"
#include "runtime/edges.h"

typedef mg_status mg_extent_work(void *context, mg_worker *worker, mg_task *task, mg_error *error);

/* It must outlast its tasks. */
typedef struct {
  mg_edges *edges;
  const char *name;
  mg_extent_work *work; /* the extent is task->subject */
  void *context;
  bool selective;         /* only the blocks in edges->wanted */
  bool every_extent;      /* `work` is called even where no block is wanted */
  bool ordered;           /* one extent at a time, ascending */
  bool repeats;           /* rounds to come will want the same blocks */
  bool writes;            /* each task gets a second buffer, for what it sends to the dischargers */
  uint64_t *skipped;      /* the counter for bytes that are not wanted; by default, as converged */
  const uint64_t *active; /* if given, the rows to work on, for the cost model */
  /* If given, it may drop blocks from edges->wanted just before an extent is submitted. */
  void (*narrow)(void *context, const mg_extent *extent);

  double began;
  double seconds; /* the evaluators' summed time so far */
  uint32_t submitted, retired;
} mg_pass;

/* Submits one extent, or passes it over. It must not be in the pipeline. */
void mg_pass_submit(mg_pass *pass, mg_extent *extent);
/* Submits all, in the order that overlaps reading and computing best, and waits for them. */
void mg_pass_run(mg_pass *pass);

static inline bool mg_pass_wants(const mg_pass *pass, uint64_t block) {
  return !pass->selective || mg_bits_test(pass->edges->wanted, block);
}

/* For an evaluator: checks a wanted block, unless that has been done, and decodes it into
 * worker->decoded. */
mg_status mg_extent_decode(const mg_extent *extent, uint64_t block, mg_worker *worker,
                           mg_error *error);
/* The same, but leaves the neighbours to the reader. */
mg_status mg_extent_open(const mg_extent *extent, uint64_t block, mg_worker *worker,
                         mg_page_reader *reader, mg_error *error);
/* All rows of the block just decoded, with its weights widened if the edges have MG_WEIGHTS. */
mg_block mg_decoded_rows(const mg_extent *extent, mg_worker *worker);

/* Whether an evaluator that began on an extent then, and has made so many passes, may make another.
 */
bool mg_may_reenter(const mg_extent *extent, uint64_t passes, double began);

/* The first block whose last row is not below `row`. The edges have an index and ascending rows. */
uint64_t mg_block_of_row(const mg_edges *edges, mg_vertex row);

/* Lists the rows of a block that are in a set. */
void mg_places_in(const uint64_t *set, const mg_decoded *block, mg_places *places);

/* Sets edges->wanted to the blocks that may hold one of the `count` rows in a set. */
void mg_want_rows(mg_edges *edges, const uint64_t *rows, uint64_t count);

typedef struct {
  double blocks, rows, edges;
  double reading; /* seconds that the disk needs for the blocks that are not in memory */
} mg_wanted_work;

/* As mg_want_rows, and estimates the rows' share of those blocks. NULL stands for all rows. */
mg_wanted_work mg_want_and_weigh(mg_edges *edges, const uint64_t *rows, uint64_t count);
/* How long a pass takes if its kernel needs so many seconds of one evaluator. */
double mg_wanted_time(const mg_run *run, mg_wanted_work work, double seconds);

/* Drops from edges->wanted the shards whose filters rule out all of the ascending `sources`. */
void mg_want_filtered(mg_edges *edges, const mg_vertex *sources, size_t count);
/* Filters are probed for at most this many active vertices: more pass nearly every shard. */
#define MG_FILTER_PROBES 8192

#endif
