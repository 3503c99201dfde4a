/* Graph simulation: pattern matching by labels and successors.
 *
 * Result: the largest relation in which a vertex matches a pattern vertex p only if it has p's
 * label and, for each pattern edge p -> q, an out-neighbour that matches q. It is empty unless
 * every pattern vertex is matched. Rows are in ascending id, then name.
 * Method: Henzinger, Henzinger and Kopke's refinement, as MiniGraph's PEval and IncEval. A first
 * pass counts each vertex's witnesses, the out-neighbours that match each q. Then a vertex that
 * loses a match tells its in-neighbours, and one whose last witness is gone loses matches in turn.
 * Cost: a pass over the out-edges, then an in-row for each loss; 8 bytes and a bit a vertex, and 4
 * bytes for each pattern vertex that an edge points at. */
#include <stdlib.h>

#include "catalogue.h"

enum { MOST_NAMES = 32 }; /* a set of pattern vertices is a uint32_t */

typedef struct {
  const char *name, *label;
} pattern_vertex;

typedef struct {
  pattern_vertex pattern[MOST_NAMES]; /* in order of name */
  uint32_t names;
  uint32_t needing[MOST_NAMES];         /* for q, the set of p with a pattern edge p -> q */
  uint32_t needed;                      /* the set of q for which that is not empty */
  uint32_t column[MOST_NAMES], columns; /* q's place among a vertex's counts of witnesses */

  mg_edges *out, *in;
  mg_array *matches, *losses, *witnesses;
  mg_set *telling;
  uint32_t *match, *witness;
  uint32_t *untold; /* the matches that a vertex has lost, unknown to its in-neighbours */
  uint64_t *telling_bits;
} simulation;

/* ---- The pattern ---- */

static int by_name(const void *a, const void *b) {
  return strcmp(((const pattern_vertex *)a)->name, ((const pattern_vertex *)b)->name);
}

static uint32_t named(mg_run *run, const simulation *s, const char *name) {
  for (uint32_t p = 0; p < s->names; p++)
    if (strcmp(s->pattern[p].name, name) == 0) return p;
  mg_refuse(run,
            "algorithm.pattern uses \"%s\", which has no label. Add it to "
            "algorithm.pattern_labels.",
            name);
  return 0;
}

static void read_pattern(mg_run *run, simulation *s) {
  size_t names = mg_key_count(run, "pattern_labels") / 2;
  if (names < 1 || names > MOST_NAMES)
    mg_refuse(run, "algorithm.pattern_labels names %zu pattern vertices. Give from 1 to %d.", names,
              MOST_NAMES);
  if (!mg_running(run)) return;
  s->names = (uint32_t)names;
  for (size_t p = 0; p < names; p++)
    s->pattern[p] = (pattern_vertex){mg_key_text(run, "pattern_labels", 2 * p),
                                     mg_key_text(run, "pattern_labels", 2 * p + 1)};
  if (!mg_running(run)) return;
  qsort(s->pattern, names, sizeof *s->pattern, by_name);
  for (size_t p = 1; p < names; p++)
    if (by_name(&s->pattern[p - 1], &s->pattern[p]) == 0)
      mg_refuse(run, "algorithm.pattern_labels has \"%s\" twice. Give it one label.",
                s->pattern[p].name);
  for (size_t i = 0; i < mg_key_count(run, "pattern"); i += 2) {
    const char *from = mg_key_text(run, "pattern", i);
    const char *to = mg_key_text(run, "pattern", i + 1);
    if (!from || !to) return;
    uint32_t q = named(run, s, to);
    if (!s->needing[q]) s->column[q] = s->columns++;
    s->needing[q] |= 1U << named(run, s, from);
    s->needed |= 1U << q;
  }
}

static void setup(mg_run *run, void *state) {
  simulation *s = state;
  read_pattern(run, s);
  if (!s->columns) s->columns = 1; /* finish borrows the array */
  s->out = mg_edges_new(run, MG_OUT, 0);
  s->in = mg_edges_new(run, MG_IN, MG_WHOLE_ROWS);
  s->matches = mg_array_new(run, sizeof(uint32_t), 0);
  s->losses = mg_array_new(run, sizeof(uint32_t), 0);
  s->witnesses = mg_array_new(run, s->columns * sizeof(uint32_t), 0);
  s->telling = mg_set_new(run, 0);
}

static bool find_arrays(mg_run *run, simulation *s) {
  s->match = mg_array_data(run, s->matches);
  s->untold = mg_array_data(run, s->losses);
  s->witness = mg_array_data(run, s->witnesses);
  s->telling_bits = mg_set_bits(run, s->telling);
  return mg_running(run);
}

static inline uint32_t *witnesses_of(const simulation *s, mg_vertex v, int q) {
  return &s->witness[(size_t)v * s->columns + s->column[q]];
}

/* Vertex v has no out-neighbour left that matches q. */
static void lack(const simulation *s, mg_vertex v, int q) {
  if (!(mg_peek(&s->match[v]) & s->needing[q])) return;
  uint32_t had = __atomic_fetch_and(&s->match[v], ~s->needing[q], __ATOMIC_RELAXED);
  uint32_t lost = had & s->needing[q] & s->needed;
  if (!lost) return;
  __atomic_fetch_or(&s->untold[v], lost, __ATOMIC_RELAXED);
  mg_bit_add(s->telling_bits, v); /* which publishes the loss to whoever takes the row */
}

/* ---- Partial evaluation ---- */

/* On entry a vertex holds the first pattern vertex with its label, or MG_NONE. */
static void match_labels(void *context, const mg_slice *slice) {
  const uint32_t *alike = context;
  uint32_t *match = slice->data[0];
  for (uint32_t i = 0; i < slice->count; i++) match[i] = match[i] == MG_NONE ? 0 : alike[match[i]];
}

static void count_witnesses(void *context, const mg_block *block) {
  const simulation *s = context;
  for (uint32_t i = 0; i < block->count; i++) {
    if (!s->match[block->row[i]]) continue;
    for (uint32_t rest = s->needed; rest; rest &= rest - 1) {
      int q = __builtin_ctz(rest);
      if (!(s->match[block->row[i]] & s->needing[q])) continue;
      uint32_t count = 0;
      for (uint32_t e = block->begin[i]; e < block->end[i]; e++)
        count += s->match[block->neighbour[e]] >> q & 1;
      __atomic_fetch_add(witnesses_of(s, block->row[i], q), count, __ATOMIC_RELAXED);
    }
  }
}

static void drop_unwitnessed(void *context, const mg_slice *slice) {
  const simulation *s = context;
  for (mg_vertex v = slice->first; v < slice->first + slice->count; v++)
    for (uint32_t rest = s->needed; rest; rest &= rest - 1)
      if (!*witnesses_of(s, v, __builtin_ctz(rest))) lack(s, v, __builtin_ctz(rest));
}

static void start(mg_run *run, void *state) {
  simulation *s = state;
  const char *labels[MOST_NAMES];
  uint32_t alike[MOST_NAMES] = {0};
  for (uint32_t p = 0; p < s->names; p++) {
    labels[p] = s->pattern[p].label;
    for (uint32_t q = 0; q < s->names; q++)
      if (strcmp(labels[p], s->pattern[q].label) == 0) alike[p] |= 1U << q;
  }
  if (!mg_load_labels(run, s->matches, "labels", labels, s->names) || !find_arrays(run, s)) return;
  mg_map(run,
         &(mg_map_op){sizeof(mg_map_op), match_labels, alike, &(mg_use){s->matches, MG_UPDATE}, 1});
  mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), s->out, count_witnesses, s});
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), drop_unwitnessed, s});
}

/* ---- Incremental evaluation ---- */

/* A count is kept up only while some match of its vertex depends on it. */
static void tell_losses(void *context, const mg_block *block) {
  const simulation *s = context;
  for (uint32_t i = 0; i < block->count; i++) {
    uint32_t lost = __atomic_exchange_n(&s->untold[block->row[i]], 0, __ATOMIC_RELAXED);
    for (; lost; lost &= lost - 1) {
      int q = __builtin_ctz(lost);
      for (uint32_t e = block->begin[i]; e < block->end[i]; e++) {
        mg_vertex u = block->neighbour[e];
        if (!(mg_peek(&s->match[u]) & s->needing[q])) continue;
        if (__atomic_sub_fetch(witnesses_of(s, u, q), 1, __ATOMIC_RELAXED) == 0) lack(s, u, q);
      }
    }
  }
}

static bool step(mg_run *run, void *state) {
  simulation *s = state;
  uint64_t telling = 0;
  return find_arrays(run, s) &&
         mg_scan(run, &(mg_scan_op){sizeof(mg_scan_op), s->in, tell_losses, s, s->telling, MG_DRAIN,
                                    .remaining = &telling}) &&
         telling > 0;
}

static void finish(mg_run *run, void *state) {
  simulation *s = state;
  if (!mg_load(run, s->losses, MG_ORDINAL) || !find_arrays(run, s)) return;
  const uint32_t *ordinal = s->untold;
  uint32_t *in_id_order = s->witness;
  uint32_t vertices = mg_vertex_count(run);
  uint32_t matched = 0;
  for (mg_vertex v = 0; v < vertices; v++) matched |= in_id_order[ordinal[v]] = s->match[v];

  mg_column(run, "vertex", MG_COLUMN_ORDINAL, NULL);
  mg_column(run, "match", MG_COLUMN_TEXT, NULL);
  bool complete = (uint32_t)__builtin_popcount(matched) == s->names;
  uint64_t matches = 0;
  for (uint32_t i = 0; complete && i < vertices; i++)
    for (uint32_t rest = in_id_order[i]; rest; rest &= rest - 1, matches++) {
      mg_cell row[] = {{.integer = i}, {.text = s->pattern[__builtin_ctz(rest)].name}};
      if (!mg_emit(run, row, 2)) return;
    }
  mg_summary(run, "matches", (double)matches);
}

static const mg_key keys[] = {
    {"labels", MG_KEY_FILE, NULL, "a file of id and label", .required = true},
    {"pattern", MG_KEY_PAIRS, NULL, "the pattern's edges, a list of [from, to]", .required = true},
    {"pattern_labels", MG_KEY_PAIRS, NULL, "a table of each pattern vertex's name to its label",
     .required = true},
};

const mg_algorithm mg_algorithm_simulation = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "simulation",
    .help = "the vertices that match a labelled pattern, by graph simulation",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_TABLE,
    .state_size = sizeof(simulation),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
