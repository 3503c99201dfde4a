/* The hops of a batch of searches, forwards and then backwards. */
#include "brandes.h"

#include "front_sums.h"

#define MOST_PATHS 1e200 /* a hop multiplies a count by less than 2^32, so it cannot overflow */

enum {
  VISITS_AT_ONCE = 256,
  WIDE_FRONT = 16, /* above one vertex in so many, it is not worth finding a front's neighbours */
  HELD_SHARE = 4,  /* the rows are held if they take at most one part in so many of the memory */
  /* A thin hop has one thread. It beats a scan up to this share of one worker's edges, or up to
   * what takes as long as the scan's hand-overs. */
  THIN_SHARE = 16,
  LEAST_THIN_EDGES = 2048,
  AHEAD = 8, /* visits, at which their data is prefetched */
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
  mg_reserve(run, bytes_for(s, 1), bytes_for(s, s->lanes) + HELD_SHARE * mg_held_rows_bytes(run));
}

uint32_t mg_brandes_lanes(mg_run *run, mg_brandes *s) {
  if (!s->visits) {
    size_t held = mg_held_rows_bytes(run);
    if (held <= mg_alloc_room(run) / HELD_SHARE && held + bytes_for(s, 1) <= mg_alloc_room(run))
      mg_hold_rows(run, &s->held, s->out, s->owns);
    s->most_thin_edges =
        mg_edges_size(s->out) / THIN_SHARE / mg_worker_count(run) + LEAST_THIN_EDGES;
    uint32_t wanted = s->lanes;
    while (s->lanes > 1 && bytes_for(s, s->lanes) > mg_alloc_room(run)) s->lanes--;
    if (s->lanes > MG_LINE_LANES && s->lanes < wanted) s->lanes -= s->lanes % MG_LINE_LANES;
    s->numbers = mg_alloc(run, ((size_t)s->lanes * s->vertices + MG_MOST_LANES) * sizeof(double));
    s->visits = mg_alloc(run, visit_bytes(s, s->lanes));
  }
  return mg_running(run) ? s->lanes : 0;
}

static void take_logarithms(mg_brandes *s) {
  for (size_t i = 0; i < s->visited; i++) {
    double *number = mg_numbers_of(s, s->visits[i].vertex);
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

static bool is_thin(const mg_brandes *s, hop h) {
  const uint64_t *begin = s->held.begin;
  uint64_t edges = 0;
  for (size_t i = h.begin; begin && i < h.end && edges <= s->most_thin_edges; i++)
    edges += begin[s->visits[i].vertex + 1] - begin[s->visits[i].vertex];
  return begin && edges <= s->most_thin_edges;
}

static void do_nothing(void *context, uint64_t item, uint32_t worker) {
  (void)context;
  (void)item;
  (void)worker;
}

/* Only an operator notices a request to stop, and a thin hop needs none. */
static bool may_go_on(mg_run *run) {
  return mg_each(run, &(mg_each_op){sizeof(mg_each_op), do_nothing});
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
  mg_visit visits[VISITS_AT_ONCE];
  size_t count = 0;
  mg_summing at;
  for (mg_begin_sums(s, block, true, &at); mg_next_sums(s, &at);) {
    s->own[at.found.vertex] |= at.found.lanes;
    MG_FOR_LANES(lane, at.found.lanes) {
      mg_numbers_of(s, at.found.vertex)[lane] = at.sum[lane];
      if (at.sum[lane] > MOST_PATHS) block->sums[0] += 1;
    }
    visits[count++] = at.found;
    if (count < VISITS_AT_ONCE) continue;
    append(s, visits, count);
    count = 0;
  }
  append(s, visits, count);
}

/* This and push_paths() append the hop after this one, and return whether a number is too large. */
static bool pull_paths(mg_run *run, mg_brandes *s, hop last) {
  s->alive = show_lanes(s, last, s->front, true);
  if (last.end - last.begin > s->vertices / WIDE_FRONT)
    mg_map(run, &(mg_map_op){sizeof(mg_map_op), mark_unfinished, s});
  else
    scan_hop(run, s, last, mark_neighbours);
  double too_large = 0;
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), s->in, count_paths, s, s->candidates,
                             .sums = &too_large, .sum_count = 1});
  mg_set_fill(run, s->candidates, false);
  show_lanes(s, last, s->front, false);
  return too_large > 0;
}

/* Meanwhile `front` has the lanes of the new hop. */
static void push_along(mg_brandes *s, mg_visit from, mg_vertex to) {
  uint32_t lanes = from.lanes & ~s->own[to];
  if (!lanes) return;
  uint32_t before = s->front[to];
  if (!before) s->visits[s->visited++].vertex = to;
  s->front[to] |= lanes;
  const double *paths = mg_numbers_of(s, from.vertex);
  double *sum = mg_numbers_of(s, to);
  MG_FOR_LANES(lane, lanes & ~before) sum[lane] = paths[lane];
  MG_FOR_LANES(lane, lanes & before) sum[lane] = mg_add_number(s, sum[lane], paths[lane]);
}

static bool push_paths(mg_brandes *s, hop last) {
  const uint64_t *begin = s->held.begin;
  size_t first = s->visited;
  for (const mg_visit *from = s->visits + last.begin; from < s->visits + last.end; from++)
    for (uint64_t e = begin[from->vertex]; e < begin[from->vertex + 1]; e++)
      push_along(s, *from, s->held.neighbour[e]);
  bool too_large = false;
  for (mg_visit *to = s->visits + first; to < s->visits + s->visited; to++) {
    s->own[to->vertex] |= to->lanes = s->front[to->vertex];
    s->front[to->vertex] = 0;
    MG_FOR_LANES(lane, to->lanes) too_large |= mg_numbers_of(s, to->vertex)[lane] > MOST_PATHS;
  }
  return too_large;
}

/* Finds the hop after this one, which is empty at the end or on a failure. */
static hop advance(mg_run *run, mg_brandes *s, hop last) {
  s->visits[s->visited++] = (mg_visit){0};
  size_t first = s->visited;
  if (is_thin(s, last) ? push_paths(s, last) : pull_paths(run, s, last)) take_logarithms(s);
  return (hop){first, may_go_on(run) ? s->visited : first};
}

/* ---- Backwards ---- */

/* `sum` has, for each lane of the vertex at this hop, the sum of its successors' numbers. */
static inline void settle(const mg_brandes *s, mg_vertex v, const double *sum) {
  double *number = mg_numbers_of(s, v);
  double dependency = 0;
  MG_FOR_LANES(lane, s->own[v]) {
    double paths = number[lane];
    dependency += s->logarithms ? exp(paths + sum[lane]) : paths * sum[lane];
    number[lane] = s->logarithms ? mg_add_logarithms(-paths, sum[lane]) : 1 / paths + sum[lane];
  }
  s->score[v] += dependency;
  s->own[v] = 0;
}

static void settle_rows(void *context, const mg_block *block) {
  const mg_brandes *s = context;
  mg_summing at;
  for (mg_begin_sums(s, block, false, &at); mg_next_sums(s, &at);)
    settle(s, at.found.vertex, at.sum);
}

static void settle_held_row(const mg_brandes *s, mg_visit visit) {
  double sum[MG_MOST_LANES];
  mg_clear_sums(s, sum);
  for (uint64_t e = s->held.begin[visit.vertex]; e < s->held.begin[visit.vertex + 1]; e++) {
    const double *number = mg_numbers_of(s, s->held.neighbour[e]);
    MG_FOR_LANES(lane, s->front[s->held.neighbour[e]] & visit.lanes) {
      sum[lane] = mg_add_number(s, sum[lane], number[lane]);
    }
  }
  settle(s, visit.vertex, sum);
}

static void settle_held_rows(const mg_brandes *s, hop h) {
  for (size_t i = h.begin; i < h.end; i++) {
    mg_visit later = s->visits[i + AHEAD < h.end ? i + AHEAD : i];
    __builtin_prefetch(mg_numbers_of(s, later.vertex) + __builtin_ctz(later.lanes));
    __builtin_prefetch(&s->held.neighbour[s->held.begin[later.vertex]]);
    __builtin_prefetch(&s->score[later.vertex]);
    settle_held_row(s, s->visits[i]);
  }
}

/* A scan leaves out the vertices that have no successor. */
static bool retreat(mg_run *run, mg_brandes *s, hop h, hop after) {
  show_lanes(s, h, s->own, true);
  show_lanes(s, after, s->front, true);
  if (is_thin(s, h))
    settle_held_rows(s, h);
  else if (after.end > after.begin && !scan_hop(run, s, h, settle_rows))
    return false;
  show_lanes(s, after, s->front, false);
  double nothing[MG_MOST_LANES];
  mg_clear_sums(s, nothing);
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
    mg_numbers_of(s, sources[s->visited])[s->visited] = 1;
  }
  hop h = {0, count};
  show_lanes(s, h, s->own, true);
  while (h.end > h.begin) h = advance(run, s, h);
  for (hop before = hop_before(s, h); before.begin; h = before, before = hop_before(s, h))
    if (!may_go_on(run) || !retreat(run, s, before, h)) return false;
  show_lanes(s, (hop){0, count}, s->own, false);
  return mg_running(run);
}
