/* Writes graphs that are neither Kronecker graphs nor roads, to standard output.
 *
 *   shapes uniform|crawl|mesh|social|matches SCALE SEED text|binary|keys|uuid
 *
 * Each has at most 2^SCALE vertices. Binary is pairs of 32-bit ids. The last two forms are CSV
 * whose ids are scattered 63-bit numbers, or UUIDs. */
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "millgraph.h"

typedef enum { TEXT, BINARY, KEYS, UUID, FORMS } output_form;

typedef struct {
  uint32_t vertices;
  unsigned short seed[3];
  output_form form;
} graph;

static double uniform(graph *g) { return 1 - erand48(g->seed); }
static uint32_t below(graph *g, uint32_t limit) { return (uint32_t)(erand48(g->seed) * limit); }

/* A power law from `least` up, cut off at `most`. */
static uint32_t heavy_tailed(graph *g, double least, double exponent, double most) {
  return (uint32_t)fmin(least * pow(uniform(g), -exponent), most);
}

/* Mostly near 0. */
static uint32_t popular(graph *g, uint32_t limit) {
  return (uint32_t)(pow(erand48(g->seed), 5) * limit);
}

static void put_id(const graph *g, uint32_t v, char after) {
  uint64_t high = mg_mix(2ULL * v + 1);
  uint64_t low = mg_mix(2ULL * v + 2);
  if (g->form == BINARY)
    (void)fwrite(&v, sizeof v, 1, stdout);
  else if (g->form == UUID)
    (void)printf("%08" PRIx64 "-%04" PRIx64 "-%04" PRIx64 "-%04" PRIx64 "-%012" PRIx64 "%c",
                 high >> 32, high >> 16 & 0xffff, high & 0xffff, low >> 48, low << 16 >> 16, after);
  else
    (void)printf("%" PRIu64 "%c", g->form == KEYS ? high >> 1 : v, after);
}

static void edge(const graph *g, uint32_t from, uint32_t to) {
  put_id(g, from, g->form == TEXT ? ' ' : ',');
  put_id(g, to, '\n');
}

/* No hubs and no locality: the worst case for any order of the vertices. */
static void write_uniform(graph *g) {
  for (uint64_t i = 0; i < 16 * (uint64_t)g->vertices; i++) {
    uint32_t from = below(g, g->vertices);
    edge(g, from, below(g, g->vertices));
  }
}

/* Pages in the order of their sites. A link goes to a leading page of the site, to a page nearby,
 * or, one time in twelve, to a popular page anywhere. */
static void write_crawl(graph *g) {
  for (uint32_t site = 0, pages; site < g->vertices; site += pages) {
    pages = heavy_tailed(g, 20, 0.8, fmin(1e5, g->vertices - site));
    for (uint32_t page = 0; page < pages; page++)
      for (uint32_t links = heavy_tailed(g, 6, 0.65, 3000); links; links--) {
        uint32_t kind = below(g, 12);
        edge(g, site + page,
             kind > 6   ? site + popular(g, pages)
             : kind > 0 ? site + (page + below(g, 60)) % pages
                        : popular(g, g->vertices) * 2654435761U % g->vertices);
      }
  }
}

/* A cube of points, each joined both ways to the six beside it. */
static void write_mesh(const graph *g) {
  uint32_t side = (uint32_t)cbrt(g->vertices);
  for (uint32_t v = 0; v < side * side * side; v++)
    for (uint32_t axis = 0, step = 1; axis < 3; axis++, step *= side) {
      if (v / step % side > 0) edge(g, v, v - step);
      if (v / step % side + 1 < side) edge(g, v, v + step);
    }
}

/* A permutation of the vertices, whose number is a power of two. */
static uint32_t scrambled(const graph *g, uint32_t v) {
  for (int round = 0; round < 3; round++) {
    v = (v * 2654435761U + 12345) % g->vertices;
    v ^= v >> (__builtin_ctz(g->vertices) + 1) / 2;
  }
  return v;
}

typedef struct {
  uint32_t rows_a_vertex;
  double smallest, largest, exponent; /* of the groups' sizes */
  double straying;                    /* the share of links that go to anyone's group */
} group_model;

/* Communities; and matched records, which are millions of tiny clusters and a few large ones. */
static const group_model social = {16, 40, 2e4, 0.8, 0.2};
static const group_model matches = {1, 2, 1e5, 0.6, 0};

/* Groups under shuffled ids, with rows in no order. Links favour a group's first members. */
static bool write_groups(graph *g, const group_model *model) {
  uint32_t *ends = malloc(2 * sizeof *ends * g->vertices); /* of each vertex's group */
  if (!ends) return false;
  for (size_t first = 0, v = 0; v < g->vertices; first = v) {
    double room = fmin(model->largest, (double)(g->vertices - first));
    for (size_t end = first + heavy_tailed(g, model->smallest, model->exponent, room); v < end;
         v++) {
      ends[2 * v] = (uint32_t)first;
      ends[2 * v + 1] = (uint32_t)end;
    }
  }
  for (uint64_t rows = (uint64_t)model->rows_a_vertex * g->vertices; rows; rows--) {
    uint32_t from = below(g, g->vertices);
    const uint32_t *group =
        ends + 2 * (size_t)(uniform(g) <= model->straying ? below(g, g->vertices) : from);
    uint32_t to = group[0] + (uint32_t)(pow(erand48(g->seed), 3) * (group[1] - group[0]));
    if (to == from) to = from + 1 < group[1] ? from + 1 : group[0];
    edge(g, scrambled(g, from), scrambled(g, to));
  }
  free(ends);
  return true;
}

static output_form form_named(const char *name) {
  static const char *const names[FORMS] = {"text", "binary", "keys", "uuid"};
  output_form form = TEXT;
  while (form < FORMS && strcmp(name, names[form]) != 0) form++;
  return form;
}

static int usage(void) {
  (void)fputs("usage: shapes uniform|crawl|mesh|social|matches SCALE SEED text|binary|keys|uuid\n"
              "SCALE is from 3 to 30.\n",
              stderr);
  return 2;
}

int main(int count, char **words) {
  unsigned long scale = count == 5 ? strtoul(words[2], NULL, 10) : 0;
  if (scale < 3 || scale > 30) return usage();
  unsigned long seed = strtoul(words[3], NULL, 10);
  graph g = {
      1U << scale, {1, (unsigned short)seed, (unsigned short)(seed >> 16)}, form_named(words[4])};
  if (g.form == FORMS) return usage();
  if (g.form >= KEYS) (void)puts("source,target");
  bool made = true;
  if (strcmp(words[1], "uniform") == 0)
    write_uniform(&g);
  else if (strcmp(words[1], "crawl") == 0)
    write_crawl(&g);
  else if (strcmp(words[1], "mesh") == 0)
    write_mesh(&g);
  else if (strcmp(words[1], "social") == 0)
    made = write_groups(&g, &social);
  else if (strcmp(words[1], "matches") == 0)
    made = write_groups(&g, &matches);
  else
    return usage();
  if (made && !fflush(stdout) && !ferror(stdout)) return 0;
  perror("shapes");
  return 1;
}
