/* The sweep's kernels for shares that are floats, with even restarts and no weights.
 *
 * Only the sum of a row has to wait for the rows before it. All that concerns a vertex alone is
 * done before or after the rows of a piece, four vertices at a time. Taking the rows by length, to
 * spare mispredicted branches, is a fifth slower on a crawl. */
#include <float.h>
#include <math.h>

#include "sweep_kernels.h"

#define SPECIALISED static inline __attribute__((always_inline))

enum { PIECE = 1024 }; /* vertices, whose arrays below stay in the first-level cache */
enum { LANES = 4 };
enum { SHORT_ROW = 16 }; /* edges that are quicker one at a time */
/* With more, the shares outgrow the cache, and fetching a piece's ahead takes a third off. */
enum { CACHED_VERTICES = 1 << 20 };
enum { RUN = 16 }; /* vectors that are added as floats before they go into a double */

typedef float floats __attribute__((vector_size(16)));
typedef int32_t ints __attribute__((vector_size(16)));
typedef double doubles __attribute__((vector_size(32)));

/* The lanes from `count` on are 0, and their memory is not touched. */
SPECIALISED floats load(const void *from, uint32_t count) {
  floats lanes = {0};
  memcpy(&lanes, from, count * sizeof(float));
  return lanes;
}

SPECIALISED void store(float *to, floats lanes, uint32_t count) {
  memcpy(to, &lanes, count * sizeof *to);
}

SPECIALISED floats where(ints chosen, floats x) { return (floats)(chosen & (ints)x); }

SPECIALISED double total_of(floats x) { return ((double)x[0] + x[1]) + ((double)x[2] + x[3]); }

/* The out-degrees, but 1 at a dead end. One of 2^31 or more is converted in halves. */
SPECIALISED floats outflows(const uint32_t *degrees, uint32_t count, ints *dead_end) {
  ints degree = (ints)load(degrees, count);
  *dead_end = degree == 0;
  floats high = where(degree < 0, (floats){0} + 0x1p31F);
  return __builtin_convertvector((degree & INT32_MAX) - *dead_end, floats) + high;
}

/* Calls `step` with each vector of `count` elements; only the last may have fewer lanes. */
#define BY_VECTORS(count, step, state)                                                             \
  do {                                                                                             \
    uint32_t at = 0;                                                                               \
    for (; at + LANES <= (count); at += LANES) step(state, at, LANES);                             \
    if (at < (count)) step(state, at, (count)-at);                                                 \
  } while (0)

/* The sums of ranks, which decide the restarts and so need more digits than a float has. */
typedef struct {
  doubles all, stranded;
} rank_sums;

SPECIALISED void add_ranks(rank_sums *sums, floats ranks, ints dead_end) {
  sums->all += __builtin_convertvector(ranks, doubles);
  sums->stranded += __builtin_convertvector(where(dead_end, ranks), doubles);
}

SPECIALISED void report_ranks(const rank_sums *own, double *sums) {
  for (int k = 0; k < LANES; k++) {
    sums[MG_SUM_TOTAL] += own->all[k];
    sums[MG_SUM_STRANDED] += own->stranded[k];
  }
}

/* ---- A sweep ---- */

typedef struct {
  float before[PIECE], after[PIECE]; /* shares */
  float gain[PIECE];                 /* what a neighbour's share adds to the vertex's */
} piece_arrays;

typedef struct {
  piece_arrays *own;
  const double *gathered;
  const uint32_t *degrees;
  float *shares;
  const float *last_changes;
  float *oldest_changes; /* NULL without acceleration */
  float damping, restart;
  rank_sums ranks;
  floats moved, products[MG_ANDERSON_DEPTH + 1];
} piece;

/* What a vertex would get if it had no more edges. */
SPECIALISED void prepare(piece *p, uint32_t i, uint32_t count) {
  ints dead_end;
  floats out = outflows(p->degrees + i, count, &dead_end);
  doubles gathered = {0};
  memcpy(&gathered, p->gathered + i, count * sizeof(double));
  floats rank = p->damping * __builtin_convertvector(gathered, floats) + p->restart;
  store(p->own->before + i, load(p->shares + i, count), count);
  store(p->own->after + i, rank / out, count);
  store(p->own->gain + i, p->damping / out, count);
}

SPECIALISED void conclude(piece *p, uint32_t i, uint32_t count) {
  ints dead_end;
  floats out = outflows(p->degrees + i, count, &dead_end);
  floats after = load(p->own->after + i, count);
  floats change = (after - load(p->own->before + i, count)) * out;
  for (uint32_t k = 0; k < count; k++) mg_poke_float(p->shares + i + k, p->own->after[i + k]);
  add_ranks(&p->ranks, after * out, dead_end);
  p->moved += where(~dead_end & INT32_MAX, change);
  if (!p->oldest_changes) return;
  p->products[0] += change * change;
  p->products[1] += change * load(p->last_changes + i, count);
  p->products[2] += change * load(p->oldest_changes + i, count);
  store(p->oldest_changes + i, change, count);
}

typedef struct {
  float others;
  bool looped;
} row_sum;

SPECIALISED floats shares_at(const float *shares, const uint32_t *at) {
  return (floats){mg_peek_float(shares + at[0]), mg_peek_float(shares + at[1]),
                  mg_peek_float(shares + at[2]), mg_peek_float(shares + at[3])};
}

/* With `loops`, it leaves out the share at `own`. */
SPECIALISED row_sum sum_row(bool loops, const float *shares, uint32_t own, const uint32_t *at,
                            const uint32_t *end) {
  row_sum sum = {0};
  if (end - at > SHORT_ROW) {
    double total = 0;
    ints found = {0};
    while (end - at >= LANES) {
      floats run = {0};
      const uint32_t *stop = end - at > RUN * LANES ? at + RUN * LANES : end - LANES + 1;
      for (; at < stop; at += LANES) {
        ints is_own = loops ? (ints)load(at, LANES) == (int32_t)own : (ints){0};
        found |= is_own;
        run += where(~is_own, shares_at(shares, at));
      }
      total += total_of(run);
    }
    sum = (row_sum){(float)total, found[0] | found[1] | found[2] | found[3]};
  }
  for (; at < end; at++) {
    bool is_own = loops && *at == own;
    sum.others += where((ints){is_own - 1}, (floats){mg_peek_float(shares + *at)})[0];
    sum.looped |= is_own;
  }
  return sum;
}

/* `first` is the piece's place in the slice. Returns whether any row had a self-loop. */
SPECIALISED bool sweep_rows(bool loops, const piece *p, uint32_t first, mg_block rows, uint32_t row,
                            uint32_t end, const float *source) {
  piece_arrays *arrays = p->own;
  float *shares = p->shares;
  uint32_t own = (uint32_t)(((uintptr_t)shares - (uintptr_t)source) / sizeof *source);
  bool looped = false;
  for (; row < end; row++) {
    uint32_t i = rows.row[row] - first;
    row_sum sum = sum_row(loops, source, own + i, rows.neighbour + rows.begin[row],
                          rows.neighbour + rows.end[row]);
    float gain = arrays->gain[i];
    float share = arrays->after[i];
    if (loops) { /* neither waits for the sum */
      float with_loop = 1 / (1 - gain * (float)sum.looped);
      gain *= with_loop;
      share *= with_loop;
    }
    share += gain * sum.others;
    looped |= sum.looped;
    arrays->after[i] = share;
    mg_poke_float(shares + i, share);
  }
  return looped;
}

static void prefetch_rows(const mg_block *block, uint32_t first, uint32_t end,
                          const float *source) {
  if (first == end) return;
#pragma GCC unroll 8
  for (size_t e = block->begin[first]; e < block->end[end - 1]; e++)
    __builtin_prefetch(source + block->neighbour[e], 0, 2);
}

static piece piece_at(const mg_sweeps *sweeps, const mg_slice *slice, uint32_t first) {
  void *const *changes = slice->data + sweeps->rank_uses;
  return (piece){.gathered = (const double *)slice->gathered + first,
                 .degrees = (const uint32_t *)slice->data[MG_USE_OUTFLOW] + first,
                 .shares = (float *)slice->data[MG_USE_SHARE] + first,
                 .last_changes = sweeps->depth ? (const float *)changes[0] + first : NULL,
                 .oldest_changes =
                     sweeps->depth ? (float *)changes[sweeps->depth - 1] + first : NULL,
                 .damping = fminf((float)sweeps->ranks->damping, 1 - FLT_EPSILON),
                 .restart = (float)(sweeps->restarting / sweeps->vertices)};
}

/* The first row from `row` on whose vertex is not below `end`. */
static uint32_t row_at(const mg_block *block, uint32_t row, uint32_t end) {
  for (uint32_t high = block->count; row < high;) {
    uint32_t middle = (row + high) / 2;
    if (block->row[middle] < end)
      row = middle + 1;
    else
      high = middle;
  }
  return row;
}

static void sweep(void *context, const mg_block *block, const void *source, const mg_slice *slice) {
  const mg_sweeps *sweeps = context;
  piece_arrays arrays;
  for (uint32_t first = 0, row = 0; first < slice->count; first += PIECE) {
    uint32_t count = slice->count - first < PIECE ? slice->count - first : PIECE;
    uint32_t end = row_at(block, row, first + count);
    piece p = piece_at(sweeps, slice, first);
    p.own = &arrays;
    if (sweeps->vertices > CACHED_VERTICES) prefetch_rows(block, row, end, source);
    BY_VECTORS(count, prepare, &p);
    slice->sums[MG_SUM_LOOPS] += sweeps->no_loops
                                     ? sweep_rows(false, &p, first, *block, row, end, source)
                                     : sweep_rows(true, &p, first, *block, row, end, source);
    row = end;
    BY_VECTORS(count, conclude, &p);
    report_ranks(&p.ranks, slice->sums);
    slice->sums[MG_SUM_MOVED] += total_of(p.moved);
    for (int k = 0; k <= MG_ANDERSON_DEPTH; k++)
      slice->sums[MG_SUM_PRODUCTS + k] += total_of(p.products[k]);
  }
}

static void apply(void *context, const mg_slice *slice) {
  sweep(context, &(mg_block){0}, NULL, slice);
}

/* ---- The mixture ---- */

typedef struct {
  const uint32_t *degrees;
  const float *last;
  float *shares, *oldest;
  float of_last, of_oldest;
  rank_sums ranks;
} mixture;

SPECIALISED void mix_vector(mixture *m, uint32_t i, uint32_t count) {
  ints dead_end;
  floats out = outflows(m->degrees + i, count, &dead_end);
  floats latest = load(m->shares + i, count);
  floats mixed = latest + (m->of_last * (load(m->last + i, count) - latest) +
                           m->of_oldest * (load(m->oldest + i, count) - latest));
  mixed = where(mixed > 0, mixed);
  store(m->oldest + i, latest, count);
  store(m->shares + i, mixed, count);
  add_ranks(&m->ranks, mixed * out, dead_end);
}

static void mix(void *context, const mg_slice *slice) {
  const mg_sweeps *sweeps = context;
  mixture m = {.degrees = slice->data[MG_USE_OUTFLOW],
               .shares = slice->data[MG_USE_SHARE],
               .last = slice->data[MG_USE_SHARE + 1],
               .oldest = slice->data[MG_USE_SHARE + sweeps->depth],
               .of_last = (float)sweeps->proportions[1],
               .of_oldest = (float)sweeps->proportions[2]};
  uint32_t count = slice->count;
  BY_VECTORS(count, mix_vector, &m);
  report_ranks(&m.ranks, slice->sums);
}

const mg_sweep_kernels mg_sweep_floats = {.sweep = sweep, .apply = apply, .mix = mix};
