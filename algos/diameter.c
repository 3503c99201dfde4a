/* The neighbourhood function and the diameter, estimated.
 *
 * Result: for each number of hops, about how many ordered pairs of vertices are within it, along
 * edge directions; the last hop that changed anything, which is a lower bound of the diameter; and
 * the interpolated hops within which 90% of those pairs are.
 * Method: HyperANF. A vertex holds a HyperLogLog counter of the vertices that it reaches, and each
 * round unites it with its out-neighbours'. A counter errs by about 1.04 / sqrt(registers).
 * Cost: a pass over the out-edges a hop; 2 * registers + 12 bytes a vertex, which may be on disk.
 */
#include <math.h>

#include "catalogue.h"

enum {
  LANES = 16, /* registers united at once; also the fewest that a counter has */
  AHEAD = 12  /* edges, at which counters are prefetched */
};

typedef struct {
  mg_edges *out;
  mg_array *counter, *next;
  mg_array *reach; /* uint32_t: the counter's estimate, whole so that any order of adding agrees */
  mg_array *pairs; /* double: element h is for h hops, which are fewer than the vertices */
  uint32_t registers, vertices;
  uint64_t salt;
  double half_to_the[64];
  uint32_t hops;
} diameter;

static void setup(mg_run *run, void *state) {
  diameter *d = state;
  d->registers = (uint32_t)mg_key_integer(run, "registers");
  if (d->registers & (d->registers - 1))
    mg_refuse(run, "algorithm.registers = %u is not a power of two. Try 64, 128 or 256.",
              d->registers);
  d->vertices = mg_vertex_count(run);
  d->salt = mg_mix((uint64_t)mg_key_integer(run, "seed") + 1);
  for (int i = 0; i < 64; i++) d->half_to_the[i] = ldexp(1, -i);
  d->out = mg_edges_for_pull(run, MG_OUT, 0, d->registers, d->registers);
  d->counter = mg_array_new(run, d->registers, 0);
  d->next = mg_array_new(run, d->registers, MG_TRANSIENT);
  d->reach = mg_array_new(run, sizeof(uint32_t), 0);
  d->pairs = mg_array_new(run, sizeof(double), 0);
  mg_keep(run, &d->hops, sizeof d->hops);
}

static inline void unite(uint8_t *restrict into, const uint8_t *restrict from, size_t registers) {
  for (size_t at = 0; at < registers; at += LANES, into += LANES, from += LANES)
#pragma GCC unroll 1 /* left as a loop, it becomes one vector instruction */
    for (size_t i = 0; i < LANES; i++) into[i] = into[i] > from[i] ? into[i] : from[i];
}

static uint32_t estimate(const diameter *d, const uint8_t *counter) {
  double part[4] = {0};
  uint32_t empty = 0;
  for (uint32_t i = 0; i < d->registers; i++) empty += counter[i] == 0;
  for (size_t at = 0; at < d->registers; at += 4)
    for (size_t i = 0; i < 4; i++) part[i] += d->half_to_the[counter[at + i]];
  double m = d->registers;
  double size = 0.7213 / (1 + 1.079 / m) * m * m / (part[0] + part[1] + part[2] + part[3]);
  if (size <= 2.5 * m && empty) size = m * log(m / empty); /* better for small sets */
  return size < d->vertices ? (uint32_t)(size + 0.5) : d->vertices;
}

/* `reach` holds the ordinals on entry, so that the hashes do not depend on the store's order. */
static void count_self(void *context, const mg_slice *slice) {
  const diameter *d = context;
  uint8_t *counter = slice->data[0];
  uint32_t *reach = slice->data[1];
  memset(counter, 0, (size_t)slice->count * d->registers);
  for (uint32_t i = 0; i < slice->count; i++, counter += d->registers) {
    uint64_t hash = mg_mix(d->salt + reach[i]);
    counter[hash & (d->registers - 1)] = (uint8_t)(1 + __builtin_clzll(hash | d->registers));
    reach[i] = 1;
  }
}

static void start(mg_run *run, void *state) {
  diameter *d = state;
  mg_load(run, d->reach, MG_ORDINAL);
  mg_use uses[] = {{d->counter, MG_WRITE}, {d->reach, MG_UPDATE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), count_self, d, uses, 2});
  mg_array_set(run, d->pairs, 0, &(double){d->vertices});
}

static inline void prefetch(const uint8_t *counter, size_t size) {
  __builtin_prefetch(counter);
  __builtin_prefetch(counter + size - 1);
}

static void unite_rows(void *context, const mg_block *block, const void *source, void *unions) {
  size_t size = ((const diameter *)context)->registers;
  const uint8_t *counter = source;
  uint32_t last = block->end[block->count - 1];
  for (uint32_t i = 0; i < block->count; i++) {
    uint8_t *into = (uint8_t *)unions + block->row[i] * size;
    for (uint32_t e = block->begin[i], end = block->end[i]; e < end; e++) {
      if (e + AHEAD < last) prefetch(counter + block->neighbour[e + AHEAD] * size, size);
      unite(into, counter + block->neighbour[e] * size, size);
    }
  }
}

static void unite_parts(void *context, void *into, const void *from) {
  unite(into, from, ((const diameter *)context)->registers);
}

enum { PAIRS, GROWN, SUMS };

static void grow(void *context, const mg_slice *slice) {
  const diameter *d = context;
  size_t size = d->registers;
  const uint8_t *counter = slice->data[0];
  uint8_t *next = slice->data[1];
  uint32_t *reach = slice->data[2];
  memcpy(next, slice->gathered, slice->count * size);
  for (uint32_t i = 0; i < slice->count; i++, counter += size, next += size) {
    unite(next, counter, size);
    if (memcmp(next, counter, size) != 0) {
      uint32_t now = estimate(d, next);
      if (now > reach[i]) reach[i] = now; /* it can dip where the two estimators meet */
      slice->sums[GROWN] += 1;
    }
    slice->sums[PAIRS] += reach[i];
  }
}

static bool step(mg_run *run, void *state) {
  diameter *d = state;
  mg_use uses[] = {{d->counter, MG_READ}, {d->next, MG_WRITE}, {d->reach, MG_UPDATE}};
  double sums[SUMS];
  mg_pull_op pull = {.size = sizeof pull,
                     .edges = d->out,
                     .source = d->counter,
                     .accumulator_size = d->registers,
                     .process = unite_rows,
                     .gather = unite_parts,
                     .apply = grow,
                     .context = d,
                     .uses = uses,
                     .use_count = 3,
                     .sums = sums,
                     .sum_count = SUMS};
  if (!mg_pull(run, &pull) || sums[GROWN] == 0) return false;
  mg_array_swap(run, d->counter, d->next);
  return mg_array_set(run, d->pairs, ++d->hops, &sums[PAIRS]);
}

static void finish(mg_run *run, void *state) {
  diameter *d = state;
  mg_column(run, "hops", MG_COLUMN_U32, NULL);
  mg_column(run, "pairs", MG_COLUMN_F64, NULL);
  double all = 0;
  double before = 0;
  double effective = 0;
  mg_array_get(run, d->pairs, d->hops, &all);
  for (uint32_t hops = 0; hops <= d->hops; hops++) {
    double pairs = 0;
    if (!mg_array_get(run, d->pairs, hops, &pairs)) return;
    mg_emit(run, (mg_cell[]){{.integer = hops}, {.real = pairs}}, 2);
    if (hops && before < 0.9 * all && 0.9 * all <= pairs)
      effective = hops - 1 + (0.9 * all - before) / (pairs - before);
    before = pairs;
  }
  mg_summary(run, "diameter", d->hops);
  mg_summary(run, "effective_diameter", effective);
}

static const mg_key keys[] = {
    {"seed", MG_KEY_INTEGER, "0", "chooses the hash function"},
    {"registers", MG_KEY_INTEGER, "128",
     "bytes a counter, a power of two; four times as many halve the error", .least = LANES,
     .most = 4096},
};

const mg_algorithm mg_algorithm_diameter = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "diameter",
    .help = "estimated pairs of vertices within each number of hops, and the diameter",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL | MG_TABLE,
    .state_size = sizeof(diameter),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
