/* Random walks along out-edges.
 *
 * Result: `per_vertex` walks from each vertex, in ascending id, of `length` steps or up to a dead
 * end. A step's random number is a hash of the seed, the walk and the step, so nothing else
 * matters.
 * Method: walkers wait at their vertices, and a loaded shard moves all that wait in it for as long
 * as they stay in it. A round takes a batch of them, whose paths the budget holds.
 * With `p` or `q` a step is drawn by rejection, and a walker that needs to know whether its last
 * vertex has an edge to the one drawn goes back there to look.
 * Cost: at most a pass over the out-edges for each step of each batch, and far less where walks
 * stay near; 8 bytes and a bit a vertex, and 4 * length + 12 bytes a walker. */
#include <math.h>

#include "catalogue.h"
#include "helpers/simple.h"
#include "helpers/weights.h"

enum { MILESTONES = 1024 };     /* running sums noted along a weighted row, to search it by */
enum { LEAST_BATCH = 1 << 16 }; /* walkers, where memory has room for them */

typedef struct {
  uint32_t next; /* waiting at the same vertex, or MG_NONE */
  uint32_t steps;
  mg_vertex path[]; /* with `p` or `q`, a word follows it: see tries_of() */
} walker;

typedef struct {
  mg_edges *out;
  mg_array *queues; /* the first walker waiting at each vertex */
  mg_array *starts; /* the vertex of each ordinal */
  mg_set *occupied;
  uint32_t length;
  uint64_t per_vertex, total, salt;
  size_t walker_bytes, line_bytes;
  bool second_order;
  /* The odds of stepping back, to a neighbour of the last vertex, and further away. They are scaled
   * so that the greater of the last two is 1. */
  double back, near, away;

  uint32_t *queue;
  uint64_t *occupied_bits;
  char *walkers;
  mg_cell *line;
  size_t batch;   /* the most walkers in one */
  uint64_t first; /* the number of the batch's first walk */
} walks;

static void setup(mg_run *run, void *state) {
  walks *w = state;
  w->length = (uint32_t)mg_key_integer(run, "length");
  w->per_vertex = (uint64_t)mg_key_integer(run, "per_vertex");
  w->total = w->per_vertex * mg_vertex_count(run);
  w->salt = mg_mix((uint64_t)mg_key_integer(run, "seed") + 1);
  bool weighted = mg_follows_weights(run);
  w->out = mg_edges_new(run, MG_OUT, MG_WHOLE_ROWS | (weighted ? MG_WEIGHTS : 0));
  w->queues = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  w->starts = mg_array_new(run, sizeof(mg_vertex), MG_TRANSIENT);
  w->occupied = mg_set_new(run, MG_TRANSIENT);

  double p = mg_key_count(run, "p") ? mg_key_real(run, "p") : 1;
  double q = mg_key_count(run, "q") ? mg_key_real(run, "q") : 1;
  w->second_order = p != 1 || q != 1;
  w->near = fmin(1, q);
  w->back = w->near / p;
  w->away = w->near / q;

  w->walker_bytes = sizeof(walker) + ((size_t)w->length + 1 + w->second_order) * sizeof(mg_vertex);
  w->line_bytes = ((size_t)w->length + 1) * sizeof(mg_cell);
  /* A batch costs some work for every vertex, which a byte a vertex of walkers outweighs. */
  size_t least = w->line_bytes + w->walker_bytes + mg_vertex_count(run);
  mg_reserve(run, least, least + (w->total < MG_NONE ? w->total : MG_NONE) * w->walker_bytes);
  mg_keep(run, &w->first, sizeof w->first);
  mg_keep_rows(run);
  mg_column(run, "vertex", MG_COLUMN_VERTEX, NULL);
}

static inline walker *walker_at(const walks *w, uint32_t index) {
  return (walker *)(w->walkers + index * w->walker_bytes);
}

/* Twice the rejected draws of this step, plus 1 while the walker has gone back to look. */
static inline uint32_t *tries_of(const walks *w, walker *one) { return &one->path[w->length + 1]; }

/* The release publishes the walker to the worker that takes the queue. */
static void wait_at(const walks *w, uint32_t index, mg_vertex v) {
  walker *one = walker_at(w, index);
  uint32_t head = mg_peek(&w->queue[v]);
  do one->next = head;
  while (!__atomic_compare_exchange_n(&w->queue[v], &head, index, true, __ATOMIC_RELEASE,
                                      __ATOMIC_RELAXED));
  if (head == MG_NONE) mg_bit_add(w->occupied_bits, v);
}

static void arrive(const walks *w, uint32_t index, uint32_t steps, mg_vertex v) {
  walker *one = walker_at(w, index);
  one->steps = steps;
  one->path[steps] = v;
  if (w->second_order) *tries_of(w, one) = 0;
  if (steps < w->length) wait_at(w, index, v);
}

/* ---- Choosing an edge ---- */

typedef struct {
  const double *weight; /* NULL when all edges are equally likely */
  uint32_t edges, stride, milestones;
  bool moderated; /* the weights' own total is extreme */
  double total;
  double before[MILESTONES]; /* the sum of the weights before edge i * stride */
} choice;

static inline double weight_at(const choice *c, size_t e) {
  return c->moderated ? mg_moderated(c->weight[e]) : c->weight[e];
}

static inline void weigh(choice *c, bool moderated) {
  c->moderated = moderated;
  c->stride = c->edges / MILESTONES + 1;
  c->total = 0;
  c->milestones = 0;
  size_t e = 0;
  do { /* no row is empty */
    c->before[c->milestones++] = c->total;
    for (size_t end = e + c->stride; e < end && e < c->edges; e++) c->total += weight_at(c, e);
  } while (e < c->edges);
}

static inline double fraction_of(uint64_t random) { return (double)(random >> 11) * 0x1p-53; }

/* The first edge at which the running sum passes the draw, so never one that weighs nothing. */
static uint32_t choose(const choice *c, uint64_t random) {
  double fraction = fraction_of(random);
  if (!c->weight) return (uint32_t)(fraction * c->edges);
  double draw = fraction * c->total;
  if (!(draw < c->total)) draw = nextafter(c->total, 0);
  uint32_t low = 0;
  for (uint32_t high = c->milestones - 1; low < high;) {
    uint32_t middle = (low + high + 1) / 2;
    if (c->before[middle] <= draw)
      low = middle;
    else
      high = middle - 1;
  }
  uint32_t e = low * c->stride;
  for (double sum = c->before[low] + weight_at(c, e); sum <= draw && e + 1 < c->edges;)
    sum += weight_at(c, ++e);
  return e;
}

/* ---- Second-order steps ---- */

enum { RETURNING, PROPOSING, ACCEPTING, DRAWS };

static inline uint64_t draw(uint64_t random, uint32_t tries, uint32_t purpose) {
  return mg_mix(random + (uint64_t)(tries / 2) * DRAWS + purpose);
}

/* The place of a vertex in the row, or MG_NONE. */
static uint32_t place_in(const mg_vertex *row, const choice *c, mg_vertex v) {
  uint32_t e = mg_first_from(row, 0, c->edges, v);
  return e < c->edges && row[e] == v ? e : MG_NONE;
}

/* At the vertex before its current one, a walker accepts or rejects the vertex that it drew. */
static void judge(const walks *w, uint32_t index, uint64_t random, const mg_vertex *row,
                  const choice *c) {
  walker *one = walker_at(w, index);
  uint32_t *tries = tries_of(w, one);
  mg_vertex drawn = one->path[one->steps + 1];
  double odds = place_in(row, c, drawn) == MG_NONE ? w->away : w->near;
  if (fraction_of(draw(random, *tries, ACCEPTING)) < odds) {
    arrive(w, index, one->steps + 1, drawn);
  } else {
    ++*tries;
    wait_at(w, index, one->path[one->steps]);
  }
}

/* The way back is drawn apart from the others, so that a small `p` causes no rejections. */
static void propose(const walks *w, uint32_t index, uint64_t random, const mg_vertex *row,
                    const choice *c) {
  walker *one = walker_at(w, index);
  uint32_t *tries = tries_of(w, one);
  mg_vertex last = one->path[one->steps - 1];
  uint32_t e = place_in(row, c, last);
  double share = e == MG_NONE ? 0 : c->weight ? weight_at(c, e) / c->total : 1.0 / c->edges;
  double returning = share == 1 ? 1 : share * w->back / (share * w->back + 1);
  mg_vertex drawn = last;
  while (fraction_of(draw(random, *tries, RETURNING)) >= returning) {
    drawn = row[choose(c, draw(random, *tries, PROPOSING))];
    if (drawn != last) break;
    *tries += 2;
  }
  if (drawn == last || fraction_of(draw(random, *tries, ACCEPTING)) < fmin(w->near, w->away)) {
    arrive(w, index, one->steps + 1, drawn);
  } else {
    one->path[one->steps + 1] = drawn;
    ++*tries;
    wait_at(w, index, last);
  }
}

/* ---- Moving ---- */

static void move_walker(const walks *w, uint32_t index, const mg_vertex *row, const choice *c) {
  walker *one = walker_at(w, index);
  uint64_t random = mg_mix(mg_mix(w->salt + w->first + index) + one->steps + 1);
  if (!w->second_order || !one->steps)
    arrive(w, index, one->steps + 1, row[choose(c, random)]);
  else if (*tries_of(w, one) % 2)
    judge(w, index, random, row, c);
  else
    propose(w, index, random, row, c);
}

static void move_walkers(void *context, const mg_block *block) {
  const walks *w = context;
  choice c;
  c.moderated = false; /* the rest is set for each row, and is too large to clear */
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t index = __atomic_exchange_n(&w->queue[block->row[i]], MG_NONE, __ATOMIC_ACQUIRE);
    c.edges = block->end[i] - block->begin[i];
    c.weight = block->weight ? block->weight + block->begin[i] : NULL;
    if (c.weight) weigh(&c, false);
    if (c.weight && mg_total_is_extreme(c.total)) weigh(&c, true);
    if (c.weight && c.total == 0) continue; /* a dead end */
    while (index != MG_NONE) {
      uint32_t behind = walker_at(w, index)->next;
      move_walker(w, index, block->neighbour + block->begin[i], &c);
      index = behind;
    }
  }
}

/* ---- Batches ---- */

static bool walk_batch(mg_run *run, walks *w, uint32_t count) {
  const mg_vertex *start = mg_array_data(run, w->starts);
  if (!mg_array_fill(run, w->queues, &(uint32_t){MG_NONE})) return false;
  for (uint32_t i = 0; i < count; i++) arrive(w, i, 0, start[(w->first + i) / w->per_vertex]);
  for (uint64_t occupied = 1; occupied > 0;)
    if (!mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), w->out, move_walkers, w, w->occupied,
                                    MG_DRAIN, .remaining = &occupied}))
      return false;
  return true;
}

static bool emit_batch(mg_run *run, const walks *w, uint32_t count) {
  mg_cell *line = w->line;
  for (uint32_t i = 0; i < count; i++) {
    const walker *one = walker_at(w, i);
    for (uint32_t step = 0; step <= one->steps; step++) line[step].integer = one->path[step];
    if (!mg_emit(run, line, (size_t)one->steps + 1)) return false;
  }
  return true;
}

/* Each batch reads the edges again. If they are in memory, a walker for every other vertex repays
 * that, and small batches give more checkpoints. */
static size_t batch_size(mg_run *run, const walks *w) {
  size_t most = mg_edges_fit_in_memory(run, 0) ? mg_vertex_count(run) / 2 + LEAST_BATCH : MG_NONE;
  size_t fitting = mg_alloc_room(run) / w->walker_bytes;
  return fitting < most ? fitting : most;
}

static bool prepare(mg_run *run, walks *w) {
  mg_load(run, w->queues, MG_ORDINAL);
  w->queue = mg_array_data(run, w->queues);
  w->occupied_bits = mg_set_bits(run, w->occupied);
  mg_vertex *start = mg_array_data(run, w->starts);
  w->line = mg_alloc(run, w->line_bytes);
  w->batch = batch_size(run, w);
  w->walkers = mg_alloc(run, w->batch * w->walker_bytes);
  if (!mg_running(run)) return false;
  for (mg_vertex v = 0, n = mg_vertex_count(run); v < n; v++) start[w->queue[v]] = v;
  return true;
}

static bool step(mg_run *run, void *state) {
  walks *w = state;
  if (w->first == w->total || (!w->walkers && !prepare(run, w))) return false;
  uint32_t count = (uint32_t)(w->total - w->first < w->batch ? w->total - w->first : w->batch);
  if (!walk_batch(run, w, count) || !emit_batch(run, w, count)) return false;
  w->first += count;
  mg_set_progress(run, (double)w->first / (double)w->total);
  return w->first < w->total;
}

static void finish(mg_run *run, void *state) {
  mg_summary(run, "walks", (double)((const walks *)state)->total);
}

static const mg_key keys[] = {
    {"length", MG_KEY_INTEGER, "10", "the most steps of a walk", .most = 1e6},
    {"per_vertex", MG_KEY_INTEGER, "1", "how many walks start at each vertex", .least = 1,
     .most = 1e9},
    {"weighted", MG_KEY_BOOL, "false", "follow edges in proportion to their weights"},
    {"seed", MG_KEY_INTEGER, "0", "chooses the random numbers"},
    {"p", MG_KEY_REAL, NULL, "node2vec: divides the odds of stepping straight back; by default 1",
     .least = 1e-4, .most = 1e4},
    {"q", MG_KEY_REAL, NULL, "node2vec: divides the odds of stepping further away; by default 1",
     .least = 1e-4, .most = 1e4},
};

const mg_algorithm mg_algorithm_walks = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "walks",
    .help = "random walks from every vertex",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_TABLE | MG_RAGGED,
    .state_size = sizeof(walks),
    .setup = setup,
    .step = step,
    .finish = finish,
};
