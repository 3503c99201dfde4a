/* The sweep's kernels for shares that are floats, with even restarts and no weights.
 *
 * Taken in order, nearly every row ends in a mispredicted branch, which costs more than its edges
 * do. So the rows of a piece are taken by length, four at a time, and all that concerns a vertex
 * alone is done before or after them, four vertices at a time. */
#include <float.h>
#include <math.h>

#include "sweep_kernels.h"

#define SPECIALISED static inline __attribute__((always_inline))

enum { PIECE = 1024 }; /* vertices, whose arrays below stay in the first-level cache */
enum { CLASSES = 16 }; /* of rows, by their number of vectors; the last has all that are longer */
enum { LANES = 4 };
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
  const float *shares;
  uint32_t own; /* the index of the row's own share, which is left out if there may be loops */
  ints looped;
} row_source;

SPECIALISED floats shares_at(bool loops, row_source *from, const uint32_t *at, ints wanted) {
  const float *shares = from->shares;
  ints is_own = loops ? wanted & ((ints)load(at, LANES) == (int32_t)from->own) : (ints){0};
  from->looped |= is_own;
  return where(wanted ^ is_own,
               (floats){mg_peek_float(shares + at[0]), mg_peek_float(shares + at[1]),
                        mg_peek_float(shares + at[2]), mg_peek_float(shares + at[3])});
}

/* The last vector ends with the row, and so begins in the one before or in an earlier row. */
SPECIALISED floats sum_short_row(bool loops, row_source *from, const uint32_t *at,
                                 const uint32_t *end) {
  static const ints last[] = {
      {0}, {0, 0, 0, -1}, {0, 0, -1, -1}, {0, -1, -1, -1}, {-1, -1, -1, -1}};
  floats sum = {0};
  for (; end - at > LANES; at += LANES) sum += shares_at(loops, from, at, last[LANES]);
  return sum + shares_at(loops, from, end - LANES, last[end - at]);
}

/* For a row that is too long to add up in floats, or that has too little before it. */
static floats sum_odd_row(row_source *from, const uint32_t *at, const uint32_t *end) {
  row_source own = *from;
  double total = 0;
  for (; end - at >= RUN * LANES; at += RUN * LANES)
    total += total_of(sum_short_row(true, &own, at, at + RUN * LANES));
  for (; end - at >= LANES; at += LANES)
    total += total_of(sum_short_row(true, &own, at, at + LANES));
  for (; at < end; at++) {
    own.looped[0] |= -(*at == own.own);
    total += *at == own.own ? 0 : mg_peek_float(own.shares + *at);
  }
  from->looped = own.looped;
  return (floats){(float)total};
}

/* Lane k of the result is the total of x[k]. */
SPECIALISED floats totals_of(const floats x[LANES]) {
  floats low = __builtin_shufflevector(x[0], x[1], 0, 4, 1, 5) +
               __builtin_shufflevector(x[0], x[1], 2, 6, 3, 7);
  floats high = __builtin_shufflevector(x[2], x[3], 0, 4, 1, 5) +
                __builtin_shufflevector(x[2], x[3], 2, 6, 3, 7);
  return __builtin_shufflevector(low, high, 0, 1, 4, 5) +
         __builtin_shufflevector(low, high, 2, 3, 6, 7);
}

/* Lists rows `first` to `end` - 1 by their number of vectors. Those of one vector need no counting.
 */
static void order_rows(const mg_block *block, uint32_t first, uint32_t end, uint16_t *order) {
  uint32_t longer[PIECE]; /* class << 16 | row */
  uint32_t places[CLASSES] = {0};
  uint32_t listed = 0;
  uint32_t others = 0;
  for (uint32_t row = first; row < end; row++) {
    uint32_t class = (block->end[row] - block->begin[row] - 1) / LANES;
    order[listed] = (uint16_t)row;
    longer[others] = (class < CLASSES ? class : CLASSES - 1) << 16 | row;
    listed += class == 0;
    others += class != 0;
  }
  for (uint32_t i = 0; i < others; i++) places[longer[i] >> 16]++;
  for (uint32_t class = 1; class < CLASSES; class ++) {
    listed += places[class];
    places[class] = listed - places[class];
  }
  for (uint32_t i = 0; i < others; i++) order[places[longer[i] >> 16]++] = (uint16_t)longer[i];
}

/* The list is cut into as many parts as there are lanes, and each lane goes through one of them.
 * So rows that wait for each other's shares are seldom in one vector. `first` is the piece's place
 * in the slice. Returns whether any row had a self-loop. */
SPECIALISED bool sweep_rows(bool loops, const piece *p, uint32_t first, mg_block rows,
                            const uint16_t *order, uint32_t count, const float *source) {
  const float *gains = p->own->gain;
  float *after = p->own->after;
  float *shares = p->shares;
  uint32_t own = (uint32_t)(((uintptr_t)shares - (uintptr_t)source) / sizeof *source);
  ints any_looped = {0};
  for (uint32_t step = 0, part = (count + LANES - 1) / LANES; step < part; step++) {
    uint32_t i[LANES];
    floats sums[LANES];
    floats looped[LANES];
#pragma GCC unroll 4
    for (uint32_t k = 0; k < LANES; k++) {
      uint32_t row =
          order[k * part + step < count ? k * part + step : step]; /* or lane 0's again */
      const uint32_t *at = rows.neighbour + rows.begin[row];
      const uint32_t *end = rows.neighbour + rows.end[row];
      i[k] = rows.row[row] - first;
      row_source from = {.shares = source, .own = loops ? own + i[k] : MG_NONE};
      if (__builtin_expect(rows.end[row] >= LANES && end - at <= 2 * RUN * LANES, 1)) {
        sums[k] = sum_short_row(loops, &from, at, end);
      } else {
        row_source odd = from;
        sums[k] = sum_odd_row(&odd, at, end);
        if (loops) from.looped = odd.looped;
      }
      looped[k] = where(from.looped, (floats){0} + 1);
      any_looped |= from.looped;
    }
    floats gain = {gains[i[0]], gains[i[1]], gains[i[2]], gains[i[3]]};
    floats share = (floats){after[i[0]], after[i[1]], after[i[2]], after[i[3]]};
    share += gain * totals_of(sums);
    if (loops) share /= 1 - gain * totals_of(looped);
#pragma GCC unroll 4
    for (int k = 0; k < LANES; k++) {
      after[i[k]] = share[k];
      mg_poke_float(shares + i[k], share[k]);
    }
  }
  return any_looped[0] | any_looped[1] | any_looped[2] | any_looped[3];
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
  uint16_t order[PIECE];
  for (uint32_t first = 0, row = 0; first < slice->count; first += PIECE) {
    uint32_t count = slice->count - first < PIECE ? slice->count - first : PIECE;
    uint32_t end = row_at(block, row, first + count);
    piece p = piece_at(sweeps, slice, first);
    p.own = &arrays;
    if (sweeps->vertices > CACHED_VERTICES) prefetch_rows(block, row, end, source);
    BY_VECTORS(count, prepare, &p);
    order_rows(block, row, end, order);
    slice->sums[MG_SUM_LOOPS] +=
        sweeps->no_loops ? sweep_rows(false, &p, first, *block, order, end - row, source)
                         : sweep_rows(true, &p, first, *block, order, end - row, source);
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
