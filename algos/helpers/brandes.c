/* The hops of a batch of searches, forwards and then backwards. */
#include "brandes.h"

#include <math.h>

#define MOST_PATHS 1e200 /* a hop multiplies a count by less than 2^32, so it cannot overflow */

enum {
  EDGES_AT_ONCE = 256,
  WIDE_FRONT = 16, /* above one vertex in so many, it is not worth finding a front's neighbours */
  SPARE_BYTES = 16 << 10
};

typedef struct {
  size_t begin, end;
} hop;

/* A vertex has at most a visit for each lane, and there are at most as many hops as vertices. */
static size_t visit_bytes(const mg_brandes *s, size_t lanes) {
  return ((lanes + 1) * s->vertices + 2) * sizeof(mg_visit);
}

static size_t bytes_for(const mg_brandes *s, size_t lanes) {
  return lanes * s->vertices * sizeof(double) + visit_bytes(s, lanes) + SPARE_BYTES;
}

void mg_brandes_setup(mg_run *run, mg_brandes *s, uint32_t sources) {
  s->vertices = mg_vertex_count(run);
  s->in = mg_edges_new(run, MG_IN, MG_WHOLE_ROWS);
  s->out = mg_edges_new(run, MG_OUT, MG_WHOLE_ROWS);
  s->scores = mg_array_new(run, sizeof(double), 0);
  s->owns = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  s->fronts = mg_array_new(run, sizeof(uint32_t), MG_TRANSIENT);
  s->rows = mg_set_new(run, MG_TRANSIENT);
  s->candidates = mg_set_new(run, MG_TRANSIENT);
  s->lanes = sources > MG_MOST_LANES ? MG_MOST_LANES : sources + !sources;
  mg_reserve(run, bytes_for(s, 1), bytes_for(s, s->lanes));
}

uint32_t mg_brandes_lanes(mg_run *run, mg_brandes *s) {
  if (!s->visits) {
    uint32_t wanted = s->lanes;
    while (s->lanes > 1 && bytes_for(s, s->lanes) > mg_alloc_room(run)) s->lanes--;
    if (s->lanes > MG_LINE_LANES && s->lanes < wanted)
      s->lanes -= s->lanes % MG_LINE_LANES;
    s->numbers = mg_alloc(run, ((size_t)s->lanes * s->vertices + MG_MOST_LANES) * sizeof(double));
    s->visits = mg_alloc(run, visit_bytes(s, s->lanes));
  }
  return mg_running(run) ? s->lanes : 0;
}

/* ---- Sums, of numbers or of their logarithms ---- */

static inline double *numbers_of(const mg_brandes *s, mg_vertex v) {
  return s->numbers + (size_t)v * s->lanes;
}

static double add_logarithms(double a, double b) {
  return a < b ? b + log1p(exp(a - b)) : a + log1p(exp(b - a));
}

static uint32_t add_numbers(const mg_brandes *s, uint32_t simd, const mg_visit *terms, size_t count,
                            double *sum) {
  if (!s->logarithms) return mg_add_lanes(simd, s->numbers, s->lanes, terms, count, sum);
  uint32_t all = 0;
  for (const mg_visit *term = terms; term < terms + count; term++) {
    const double *number = numbers_of(s, term->vertex);
    all |= term->lanes;
    MG_FOR_LANES(lane, term->lanes) sum[lane] = add_logarithms(sum[lane], number[lane]);
  }
  return all;
}

static void clear_sums(const mg_brandes *s, double *sum) {
  for (size_t lane = 0; lane < MG_MOST_LANES; lane++) sum[lane] = s->logarithms ? -INFINITY : 0;
}

/* Sums, for each row of a block, the numbers of its neighbours in the front. It goes a stretch of
 * edges at a time, so that the numbers can be fetched from memory together. */
typedef struct {
  const mg_block *block;
  bool forwards;
  uint32_t row, edge;       /* where the next stretch begins */
  uint32_t part, parts;     /* of rows, in this stretch: the next to be summed, and how many */
  uint32_t first_row;       /* of this stretch */
  uint32_t ends[EDGES_AT_ONCE + 1]; /* in `terms`, of the part before each */
  mg_visit terms[EDGES_AT_ONCE];
  mg_visit found; /* the last row's vertex, and the lanes that it has sums for */
  double sum[MG_MOST_LANES];
} summing;

static void begin_sums(const mg_brandes *s, const mg_block *block, bool forwards, summing *at) {
  at->block = block;
  at->forwards = forwards;
  at->row = at->part = at->parts = at->ends[0] = at->found.lanes = 0;
  at->edge = block->begin[0];
  clear_sums(s, at->sum);
}

/* Apart from the loads of the front, which might otherwise wait to learn where these stores go. */
static uint32_t drop_empty_terms(summing *at) {
  uint32_t kept_before[EDGES_AT_ONCE + 1];
  uint32_t kept = 0;
  for (uint32_t i = 0, end = at->ends[at->parts]; i < end; i++) {
    mg_visit term = at->terms[i];
    at->terms[kept] = term;
    kept_before[i + 1] = kept += term.lanes != 0;
  }
  for (uint32_t part = 1; part <= at->parts; part++) at->ends[part] = kept_before[at->ends[part]];
  return kept;
}

static void read_stretch(const mg_brandes *s, summing *at) {
  const mg_block *block = at->block;
  const uint32_t *front = s->front;
  const uint32_t *neighbour = block->neighbour;
  mg_visit *found = at->terms;
  uint32_t i = at->first_row = at->row;
  uint32_t e = at->edge;
  at->part = at->parts = 0;
  for (uint32_t room = EDGES_AT_ONCE; room && i < block->count;) {
    uint32_t lanes = s->own[block->row[i]] ^ (at->forwards ? UINT32_MAX : 0);
    uint32_t end = block->end[i] - e < room ? block->end[i] : e + room;
    room -= end - e;
    for (; e < end; e++, found++) *found = (mg_visit){neighbour[e], front[neighbour[e]] & lanes};
    at->ends[++at->parts] = EDGES_AT_ONCE - room;
    if (e == block->end[i] && ++i < block->count) e = block->begin[i];
  }
  at->row = i;
  at->edge = e;
  uint32_t count = drop_empty_terms(at);
  for (const mg_visit *term = at->terms; term < at->terms + count; term++)
    __builtin_prefetch(numbers_of(s, term->vertex) + __builtin_ctz(term->lanes));
}

/* Goes on to the next row that has any sum, and returns whether there is one. */
static inline bool next_sums(const mg_brandes *s, summing *at) {
  if (at->found.lanes) clear_sums(s, at->sum);
  at->found.lanes = 0;
  for (;;) {
    if (at->part == at->parts) {
      if (at->row == at->block->count) return false;
      read_stretch(s, at);
    }
    uint32_t i = at->first_row + at->part;
    uint32_t begin = at->ends[at->part++];
    uint32_t count = at->ends[at->part] - begin;
    if (count) at->found.lanes |= add_numbers(s, at->block->simd, at->terms + begin, count, at->sum);
    at->found.vertex = at->block->row[i];
    if (i < at->row && at->found.lanes) return true;
  }
}

static void take_logarithms(mg_brandes *s) {
  for (size_t i = 0; i < s->visited; i++) {
    double *number = numbers_of(s, s->visits[i].vertex);
    MG_FOR_LANES(lane, s->visits[i].lanes) number[lane] = log(number[lane]);
  }
  s->logarithms = true;
}

/* ---- Hops ---- */

/* Returns all the hop's lanes. */
static uint32_t show_lanes(const mg_brandes *s, hop h, uint32_t *masks, bool shown) {
  uint32_t all = 0;
  for (size_t i = h.begin; i < h.end; i++) {
    masks[s->visits[i].vertex] = shown ? s->visits[i].lanes : 0;
    all |= s->visits[i].lanes;
  }
  return all;
}

/* Scans the rows of a hop's vertices. */
static bool scan_hop(mg_run *run, mg_brandes *s, hop h, void (*visit)(void *, const mg_block *)) {
  for (size_t i = h.begin; i < h.end; i++)
    s->row_bits[s->visits[i].vertex >> 6] |= UINT64_C(1) << (s->visits[i].vertex & 63);
  bool done = mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), s->out, visit, s, s->rows});
  for (size_t i = h.begin; i < h.end; i++) s->row_bits[s->visits[i].vertex >> 6] = 0;
  return done;
}

/* ---- Forwards ---- */

static void mark_neighbours(void *context, const mg_block *block) {
  const mg_brandes *s = context;
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t lanes = s->front[block->row[i]];
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      mg_vertex v = block->neighbour[e];
      if (lanes & ~s->own[v] && !mg_bit_test(s->candidate_bits, v))
        mg_bit_add(s->candidate_bits, v);
    }
  }
}

static void mark_unfinished(void *context, const mg_slice *slice) {
  const mg_brandes *s = context;
  for (mg_vertex v = slice->first, end = v + slice->count; v < end;) {
    uint64_t *word = &s->candidate_bits[v >> 6];
    uint64_t bits = 0;
    do bits |= (uint64_t)((s->alive & ~s->own[v]) != 0) << (v & 63);
    while (++v < end && v & 63);
    __atomic_fetch_or(word, bits, __ATOMIC_RELAXED);
  }
}

static void append(mg_brandes *s, const mg_visit *visits, size_t count) {
  size_t at = __atomic_fetch_add(&s->visited, count, __ATOMIC_RELAXED);
  memcpy(s->visits + at, visits, count * sizeof *visits);
}

/* Its sum counts the numbers that are too large. */
static void count_paths(void *context, const mg_block *block) {
  mg_brandes *s = context;
  mg_visit visits[EDGES_AT_ONCE];
  size_t count = 0;
  summing at;
  for (begin_sums(s, block, true, &at); next_sums(s, &at);) {
    s->own[at.found.vertex] |= at.found.lanes;
    MG_FOR_LANES(lane, at.found.lanes) {
      numbers_of(s, at.found.vertex)[lane] = at.sum[lane];
      if (at.sum[lane] > MOST_PATHS) block->sums[0] += 1;
    }
    visits[count++] = at.found;
    if (count < EDGES_AT_ONCE) continue;
    append(s, visits, count);
    count = 0;
  }
  append(s, visits, count);
}

/* Finds the hop after this one, which is empty at the end or on a failure. */
static hop advance(mg_run *run, mg_brandes *s, hop last) {
  s->visits[s->visited++] = (mg_visit){0};
  hop next = {s->visited, s->visited};
  s->alive = show_lanes(s, last, s->front, true);
  if (last.end - last.begin > s->vertices / WIDE_FRONT)
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), mark_unfinished, s});
  else
    scan_hop(run, s, last, mark_neighbours);
  double too_large = 0;
  if (mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), s->in, count_paths, s, s->candidates,
                                 .sums = &too_large, .sum_count = 1}))
    next.end = s->visited;
  mg_set_fill(run, s->candidates, false);
  show_lanes(s, last, s->front, false);
  if (too_large > 0) take_logarithms(s);
  return next;
}

/* ---- Backwards ---- */

/* `sum` has, for each lane of the vertex at this hop, the sum of its successors' numbers. */
static inline void settle(const mg_brandes *s, mg_vertex v, const double *sum) {
  double *number = numbers_of(s, v);
  double dependency = 0;
  MG_FOR_LANES(lane, s->own[v]) {
    double paths = number[lane];
    dependency += s->logarithms ? exp(paths + sum[lane]) : paths * sum[lane];
    number[lane] = s->logarithms ? add_logarithms(-paths, sum[lane]) : 1 / paths + sum[lane];
  }
  s->score[v] += dependency;
  s->own[v] = 0;
}

static void settle_rows(void *context, const mg_block *block) {
  const mg_brandes *s = context;
  summing at;
  for (begin_sums(s, block, false, &at); next_sums(s, &at);) settle(s, at.found.vertex, at.sum);
}

/* The scan leaves out the vertices that have no successor. */
static bool retreat(mg_run *run, mg_brandes *s, hop h, hop after) {
  show_lanes(s, h, s->own, true);
  show_lanes(s, after, s->front, true);
  if (after.end > after.begin && !scan_hop(run, s, h, settle_rows)) return false;
  show_lanes(s, after, s->front, false);
  double nothing[MG_MOST_LANES];
  clear_sums(s, nothing);
  for (size_t i = h.begin; i < h.end; i++)
    if (s->own[s->visits[i].vertex]) settle(s, s->visits[i].vertex, nothing);
  return true;
}

static hop hop_before(const mg_brandes *s, hop h) {
  hop before = {h.begin - 1, h.begin - 1};
  while (before.begin && s->visits[before.begin - 1].lanes) before.begin--;
  return before;
}

bool mg_brandes_search(mg_run *run, mg_brandes *s, const mg_vertex *sources, uint32_t count) {
  s->score = mg_array_data(run, s->scores);
  s->own = mg_array_data(run, s->owns);
  s->front = mg_array_data(run, s->fronts);
  s->row_bits = mg_set_bits(run, s->rows);
  s->candidate_bits = mg_set_bits(run, s->candidates);
  if (!mg_running(run)) return false;
  s->logarithms = false;
  for (s->visited = 0; s->visited < count; s->visited++) {
    s->visits[s->visited] = (mg_visit){sources[s->visited], 1U << s->visited};
    numbers_of(s, sources[s->visited])[s->visited] = 1;
  }
  hop h = {0, count};
  show_lanes(s, h, s->own, true);
  while (h.end > h.begin) h = advance(run, s, h);
  for (hop before = hop_before(s, h); before.begin; h = before, before = hop_before(s, h))
    if (!mg_running(run) || !retreat(run, s, before, h)) return false;
  show_lanes(s, (hop){0, count}, s->own, false);
  return mg_running(run);
}
