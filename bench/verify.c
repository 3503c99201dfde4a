/* Checks a result of mgrun against the edges that it came from, sharing no code with Millgraph.
 *
 *   verify pagerank|wcc EDGES RESULT
 *   verify bfs EDGES RESULT SOURCE
 *
 * EDGES is directed pairs of 32-bit ids, and is streamed; RESULT is every row, as TSV. Memory is at
 * most 21 bytes an id, and for PageRank 2 GiB of edges at a time. Exits with 1 on a wrong result.
 */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define DAMPING 0.85
#define ERROR (1e-6 / (1 - DAMPING)) /* in L1, as the default tolerance allows */
#define BATCH 8192                   /* edges a read */
#define HUGE_PAGE (1U << 21)
#define GROUP_BITS 10                 /* sources whose edges are made distinct together */
#define MOST_KEPT (UINT64_C(1) << 28) /* edges in memory, unless one group has more */

typedef struct {
  uint32_t from, to;
} edge;

typedef struct {
  const char *edges;
  uint64_t ids;      /* the largest, plus one */
  uint64_t vertices; /* ids that have a row */
  double *value;     /* by id; NaN where there is no row */
} result;

__attribute__((format(printf, 1, 2), noreturn)) static void reject(const char *format, ...) {
  va_list values;
  va_start(values, format);
  (void)fputs("verify: ", stderr);
  (void)vfprintf(stderr, format, values);
  (void)fputc('\n', stderr);
  va_end(values);
  exit(1);
}

static void *zeroed(uint64_t count, size_t size) {
  void *memory = calloc(count ? count : 1, size);
  if (!memory) reject("out of memory");
  /* Nearly every access is random, and huge pages make those several times quicker. */
  size_t lead = -(uintptr_t)memory % HUGE_PAGE;
  if (count * size > lead) (void)madvise((char *)memory + lead, count * size - lead, MADV_HUGEPAGE);
  return memory;
}

static FILE *open_file(const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file) reject("cannot open %s", path);
  return file;
}

/* Inlined with its visitor, so that the cache misses of consecutive edges overlap. */
static inline __attribute__((always_inline)) void
each_edge(const result *r, void (*visit)(const result *, void *, edge), void *context) {
  FILE *file = open_file(r->edges);
  edge batch[BATCH];
  for (size_t count; (count = fread(batch, sizeof *batch, BATCH, file));)
    for (size_t i = 0; i < count; i++) visit(r, context, batch[i]);
  if (ferror(file) || fclose(file)) reject("cannot read %s", r->edges);
}

/* ---- The rows: one for each id that occurs, ascending ---- */

static void raise_limit(const result *r, void *limit, edge e) {
  (void)r;
  uint64_t needed = (uint64_t)(e.from > e.to ? e.from : e.to) + 1;
  if (needed > *(uint64_t *)limit) *(uint64_t *)limit = needed;
}

static void mark_ends(const result *r, void *marks, edge e) {
  (void)r;
  ((bool *)marks)[e.from] = ((bool *)marks)[e.to] = true;
}

static result read_result(const char *edges, const char *path) {
  result r = {.edges = edges};
  each_edge(&r, raise_limit, &r.ids);
  bool *occurs = zeroed(r.ids, sizeof *occurs);
  each_edge(&r, mark_ends, occurs);
  r.value = zeroed(r.ids, sizeof *r.value);
  FILE *file = open_file(path);
  char line[128];
  if (!fgets(line, sizeof line, file)) reject("%s is empty", path);
  for (uint64_t id = 0; id < r.ids; id++) {
    r.value[id] = NAN;
    if (!occurs[id]) continue;
    char *rest = line;
    if (!fgets(line, sizeof line, file) || strtoull(line, &rest, 10) != id || *rest != '\t')
      reject("the row of vertex %" PRIu64 " is missing", id);
    r.value[id] = strtod(rest, &rest);
    if (isnan(r.value[id]) || *rest != '\n') reject("vertex %" PRIu64 " has no number", id);
    r.vertices++;
  }
  if (fgets(line, sizeof line, file)) reject("%s has more rows than there are vertices", path);
  (void)fclose(file);
  free(occurs);
  return r;
}

/* ---- BFS: no edge skips a level, and each vertex reached has an edge from the level above ---- */

static void check_hop(const result *r, void *has_parent, edge e) {
  double offered = r->value[e.from] + 1;
  if (r->value[e.to] > offered) reject("the edge %u -> %u skips a level", e.from, e.to);
  if (r->value[e.to] == offered) ((bool *)has_parent)[e.to] = true;
}

static void check_bfs(const result *r, uint64_t source) {
  if (source >= r->ids || r->value[source] != 0) reject("the source is not at depth 0");
  bool *has_parent = zeroed(r->ids, sizeof *has_parent);
  each_edge(r, check_hop, has_parent);
  for (uint64_t id = 0; id < r->ids; id++)
    if (id != source && (r->value[id] < 0 || (isfinite(r->value[id]) && !has_parent[id])))
      reject("vertex %" PRIu64 " has no parent one level up", id);
  free(has_parent);
}

/* ---- Components: a serial union-find whose roots are the smallest ids ---- */

static uint32_t root_of(uint32_t *up, uint32_t id) {
  while (up[id] != id) id = up[id] = up[up[id]];
  return id;
}

static void join(const result *r, void *up, edge e) {
  (void)r;
  uint32_t a = root_of(up, e.from);
  uint32_t b = root_of(up, e.to);
  ((uint32_t *)up)[a > b ? a : b] = a > b ? b : a;
}

static void check_wcc(const result *r) {
  uint32_t *up = zeroed(r->ids, sizeof *up);
  for (uint64_t id = 0; id < r->ids; id++) up[id] = (uint32_t)id;
  each_edge(r, join, up);
  for (uint64_t id = 0; id < r->ids; id++)
    if (!isnan(r->value[id]) && r->value[id] != root_of(up, (uint32_t)id))
      reject("vertex %" PRIu64 " belongs to component %u", id, root_of(up, (uint32_t)id));
  free(up);
}

/* ---- PageRank: one more step must leave the ranks where they are ---- */

/* The edges of the groups of sources from `first` up to `end`, each group's together. */
typedef struct {
  uint64_t first, end;
  uint64_t *next; /* by group: where its next edge goes */
  edge *kept;
} edge_groups;

static void count_edge(const result *r, void *sizes, edge e) {
  (void)r;
  ((uint64_t *)sizes)[e.from >> GROUP_BITS]++;
}

static void keep_edge(const result *r, void *context, edge e) {
  (void)r;
  edge_groups *groups = context;
  uint64_t group = e.from >> GROUP_BITS;
  if (group >= groups->first && group < groups->end) groups->kept[groups->next[group]++] = e;
}

/* Repeated edges must count once, so a group's go through a hash table first. */
static void push_group(const result *r, const edge *edges, uint64_t count, uint64_t *table,
                       uint32_t *degree, double *received) {
  uint64_t slots = 2 * count;
  memset(table, 0, slots * sizeof *table);
  for (const edge *e = edges; e < edges + count; e++) {
    uint64_t key = ~((uint64_t)e->from << 32 | e->to); /* inverted, so that 0 is a free slot */
    uint64_t slot = (key * UINT64_C(0x9e3779b97f4a7c15) >> 20) % slots;
    while (table[slot] && table[slot] != key) slot = slot + 1 < slots ? slot + 1 : 0;
    degree[e->from] += !table[slot];
    table[slot] = key;
  }
  uint64_t distinct = 0;
  for (uint64_t i = 0; i < slots; i++)
    if (table[i]) table[distinct++] = ~table[i];
  for (uint64_t i = 0; i < distinct; i++)
    received[(uint32_t)table[i]] += r->value[table[i] >> 32] / degree[table[i] >> 32];
}

static void push_ranks(const result *r, uint32_t *degree, double *received) {
  uint64_t count = (r->ids >> GROUP_BITS) + 1;
  uint64_t *sizes = zeroed(count, sizeof *sizes);
  each_edge(r, count_edge, sizes);
  uint64_t largest = 0;
  for (uint64_t g = 0; g < count; g++) largest = sizes[g] > largest ? sizes[g] : largest;
  uint64_t room = largest > MOST_KEPT ? largest : MOST_KEPT;
  uint64_t *table = zeroed(2 * largest, sizeof *table);
  edge_groups groups = {0, 0, zeroed(count, sizeof *groups.next), zeroed(room, sizeof(edge))};
  for (; groups.first < count; groups.first = groups.end) {
    for (uint64_t used = 0; groups.end < count && used + sizes[groups.end] <= room;
         used += sizes[groups.end++])
      groups.next[groups.end] = used;
    each_edge(r, keep_edge, &groups);
    for (uint64_t g = groups.first; g < groups.end; g++)
      push_group(r, groups.kept + groups.next[g] - sizes[g], sizes[g], table, degree, received);
  }
  free(groups.kept);
  free(groups.next);
  free(table);
  free(sizes);
}

/* A step moves ranks that are within e of the exact ones by at most (1 + damping) e. */
static void check_pagerank(const result *r) {
  uint32_t *degree = zeroed(r->ids, sizeof *degree);
  double *received = zeroed(r->ids, sizeof *received);
  push_ranks(r, degree, received);
  double stranded = 0;
  for (uint64_t id = 0; id < r->ids; id++)
    if (!isnan(r->value[id]) && !degree[id]) stranded += r->value[id];
  double restart = (1 - DAMPING + DAMPING * stranded) / (double)r->vertices;
  double moved = 0;
  for (uint64_t id = 0; id < r->ids; id++)
    if (!isnan(r->value[id])) moved += fabs(restart + DAMPING * received[id] - r->value[id]);
  if (!(moved <= (1 + DAMPING) * ERROR)) reject("one more step moves the ranks by %g", moved);
  free(degree);
  free(received);
}

int main(int count, char **words) {
  bool bfs = count == 5 && !strcmp(words[1], "bfs");
  bool wcc = count == 4 && !strcmp(words[1], "wcc");
  if (!bfs && !wcc && (count != 4 || strcmp(words[1], "pagerank"))) {
    (void)fputs("usage: verify pagerank|wcc EDGES RESULT, or bfs EDGES RESULT SOURCE\n", stderr);
    return 2;
  }
  result r = read_result(words[2], words[3]);
  if (bfs)
    check_bfs(&r, strtoull(words[4], NULL, 10));
  else if (wcc)
    check_wcc(&r);
  else
    check_pagerank(&r);
  printf("%s is right for all %" PRIu64 " vertices\n", words[1], r.vertices);
  free(r.value);
  return 0;
}
