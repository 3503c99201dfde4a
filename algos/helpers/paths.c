/* Shortest paths from the sources: they start at 0, all else at infinity, and lengths relax. */
#include "paths.h"

#include <float.h>
#include <math.h>

#include "listed.h"
#include "weights.h"

/* A sum of two doubles overflows only if both are at least this: half the last place of DBL_MAX. */
#define LEAST_TO_OVERFLOW 0x1p970

/* `direction` has no default here, since that would become part of every checkpoint's identity. */
const mg_key mg_path_keys[MG_PATH_KEYS] = {
    {"source", MG_KEY_VERTEX, NULL, "where the paths start", .required = true,
     .alternative = "sources"},
    {"parents", MG_KEY_BOOL, "false", "also give the vertex before each on a shortest path"},
    {"sources", MG_KEY_VERTICES, NULL, "in place of `source`: start from the nearest of these"},
    {"cutoff", MG_KEY_REAL, NULL, "reach and list only the vertices this near", .most = DBL_MAX},
    {"direction", MG_KEY_TEXT, NULL, "follow edges forwards (the default), backwards or both ways",
     .choices = "out|in|both"},
};

static const char *source_key(mg_run *run) {
  return mg_key_count(run, "sources") ? "sources" : "source";
}

void mg_paths_setup(mg_run *run, mg_paths *paths, mg_offer rule, const char *column) {
  static const mg_direction directions[] = {MG_OUT, MG_IN, MG_SIMPLE};
  paths->hops = rule == MG_OFFER_HOP;
  paths->limited = mg_key_count(run, "cutoff");
  if (mg_key_count(run, "direction"))
    paths->direction = directions[mg_key_integer(run, "direction")];
  paths->length = mg_array_new(run, paths->hops ? sizeof(uint32_t) : sizeof(double), 0);
  if (mg_key_integer(run, "parents")) paths->parent = mg_array_new(run, sizeof(mg_vertex), 0);
  mg_relax_op op = {.size = sizeof op,
                    .direction = paths->direction,
                    .values = paths->length,
                    .parents = paths->parent,
                    .rule = rule,
                    .limit = paths->limited ? mg_key_real(run, "cutoff") : 0,
                    .limited = paths->limited};
  paths->relaxation = mg_relaxation_new(run, &op);
  mg_column(run, column, paths->hops ? MG_COLUMN_HOPS : MG_COLUMN_F64, paths->length);
  if (paths->parent) mg_column(run, "parent", MG_COLUMN_VERTEX, paths->parent);
  if (paths->limited) mg_list_up_to(run, column, op.limit);
}

typedef struct {
  const mg_paths *paths;
  const mg_vertex *sources;
  size_t count;
} starting;

static void start_slice(void *context, const mg_slice *slice) {
  const starting *start = context;
  bool hops = start->paths->hops;
  uint32_t *depth = slice->data[0];
  double *distance = slice->data[0];
  mg_vertex *parent = start->paths->parent ? slice->data[1] : NULL;
  if (hops) memset(depth, 0xff, slice->count * sizeof *depth);
  for (uint32_t i = 0; !hops && i < slice->count; i++) distance[i] = INFINITY;
  if (parent) memset(parent, 0xff, slice->count * sizeof *parent);
  for (size_t k = mg_first_listed(start->sources, start->count, slice->first);
       k < start->count && start->sources[k] - slice->first < slice->count; k++) {
    uint32_t i = start->sources[k] - slice->first;
    if (hops)
      depth[i] = 0;
    else
      distance[i] = 0;
    if (parent) parent[i] = start->sources[k];
  }
}

void mg_paths_start(mg_run *run, void *state) {
  mg_paths *paths = state;
  const char *key = source_key(run);
  starting start = {paths, mg_key_vertices(run, key), mg_key_count(run, key)};
  mg_use uses[] = {{paths->length, MG_WRITE}, {paths->parent, MG_WRITE}};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), start_slice, &start, uses, paths->parent ? 2 : 1});
}

bool mg_paths_step(mg_run *run, void *state) {
  return mg_relax(run, ((mg_paths *)state)->relaxation);
}

enum { REACHED, VERY_FAR, SUMS };

static void count_reached(void *context, const mg_slice *slice) {
  const mg_paths *paths = context;
  const uint32_t *depth = slice->data[0];
  const double *distance = slice->data[0];
  uint32_t reached = 0;
  uint32_t near = 0;
  for (uint32_t i = 0; i < slice->count; i++) {
    reached += paths->hops ? depth[i] != MG_NONE : distance[i] < INFINITY;
    near += paths->hops ? depth[i] != MG_NONE : distance[i] < LEAST_TO_OVERFLOW;
  }
  slice->sums[REACHED] += reached;
  slice->sums[VERY_FAR] += reached - near;
}

typedef struct {
  mg_run *run;
  const mg_paths *paths;
} overflow_search;

static bool is_reached(const overflow_search *search, mg_vertex vertex) {
  double distance = 0;
  mg_array_get(search->run, search->paths->length, vertex, &distance);
  return !isinf(distance);
}

/* A step from a reached vertex to one that is not means that their sum overflowed. */
static bool refuse_overflow(void *context, mg_edge edge) {
  const overflow_search *search = context;
  if (edge.weight < LEAST_TO_OVERFLOW) return true;
  bool forwards = is_reached(search, edge.source);
  if (forwards != is_reached(search, edge.target) &&
      search->paths->direction != (forwards ? MG_IN : MG_OUT))
    mg_refuse_edge(search->run, edge,
                   "the path through it is too long for a double (1.8e308). Scale the "
                   "weights down.");
  return mg_running(search->run);
}

void mg_paths_finish(mg_run *run, void *state) {
  mg_paths *paths = state;
  double sums[SUMS] = {0};
  mg_use use = {paths->length, MG_READ};
  mg_map(run, &(mg_map_op){sizeof(mg_map_op), count_reached, paths, &use, 1, sums, SUMS});
  if (sums[VERY_FAR] > 0 && !paths->limited && sums[REACHED] < mg_vertex_count(run))
    mg_visit_edges(run, MG_NONE, refuse_overflow, &(overflow_search){run, paths});
  mg_summary(run, "reached", sums[REACHED]);
}
