/* Generates model graphs, builds stores of them, and compares the two. */
#include "tests/store/model.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/parallel.h"
#include "io/store/cursor.h"
#include "io/store/ids.h"

void list_add(edge_list *list, edge item) {
  if (list->count == list->capacity) {
    list->capacity = 2 * list->capacity + 64;
    edge *grown = realloc(list->items, list->capacity * sizeof item);
    if (!grown) abort();
    list->items = grown;
  }
  list->items[list->count++] = item;
}

static int edge_order(const void *left, const void *right) {
  const edge *a = left;
  const edge *b = right;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  if (a->neighbour != b->neighbour) return a->neighbour < b->neighbour ? -1 : 1;
  return (a->weight > b->weight) - (a->weight < b->weight);
}

static size_t byte_of(const edge *item, unsigned shift) {
  return ((uint64_t)item->row << 32 | item->neighbour) >> shift & 255;
}

/* A radix sort, as qsort() under the sanitizers would take most of the tests' time. */
static void sort_by_ends(edge_list *list) {
  for (unsigned shift = 0; shift < 64; shift += 8) {
    size_t starts[257] = {0};
    for (size_t i = 0; i < list->count; i++) starts[byte_of(&list->items[i], shift) + 1]++;
    if (starts[1] == list->count) continue;
    for (size_t byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
    edge *sorted = calloc(list->count, sizeof *sorted);
    if (!sorted) abort();
    for (size_t i = 0; i < list->count; i++)
      sorted[starts[byte_of(&list->items[i], shift)]++] = list->items[i];
    free(list->items);
    *list = (edge_list){sorted, list->count, list->count};
  }
}

void list_tidy(edge_list *list) {
  if (!list->count) return;
  sort_by_ends(list);
  size_t kept = 1;
  for (size_t i = 1; i < list->count; i++) {
    edge *last = &list->items[kept - 1];
    if (last->row != list->items[i].row || last->neighbour != list->items[i].neighbour)
      list->items[kept++] = list->items[i];
    else
      last->weight = MG_MIN(last->weight, list->items[i].weight);
  }
  list->count = kept;
}

edge_list list_mirror(const edge_list *list) {
  edge_list mirror = {0};
  for (size_t i = 0; i < list->count; i++)
    list_add(&mirror, (edge){list->items[i].neighbour, list->items[i].row, list->items[i].weight});
  list_tidy(&mirror);
  return mirror;
}

void list_free(edge_list *list) {
  free(list->items);
  *list = (edge_list){0};
}

void assert_lists_equal(const edge_list *found, const edge_list *expected) {
  for (size_t i = 0; i < MG_MIN(found->count, expected->count); i++) {
    const edge *a = &found->items[i];
    const edge *b = &expected->items[i];
    if (edge_order(a, b))
      fail_msg("edge %zu is %u-%u (%g), not %u-%u (%g)", i, a->row, a->neighbour, a->weight, b->row,
               b->neighbour, b->weight);
  }
  assert_int_equal(found->count, expected->count);
}

edge_list list_read(sandbox *box, const mg_edge_set *set, uint64_t first, uint64_t end) {
  edge_list list = {0};
  mg_cursor *cursor;
  assert_ok(box, mg_cursor_open(set, &box->env, true, &cursor, &box->error));
  mg_cursor_seek(cursor, first, end);
  for (;;) {
    const mg_decoded *block;
    assert_ok(box, mg_cursor_next(cursor, &block, &box->error));
    if (!block) break;
    const double *weights = mg_cursor_weights(cursor);
    for (size_t i = 0; i < block->rows; i++)
      for (size_t e = block->offset[i]; e < block->offset[i + 1]; e++)
        list_add(&list, (edge){block->row[i], block->neighbour[e], weights[e]});
  }
  mg_cursor_close(cursor);
  return list;
}

static uint32_t skewed_below(uint64_t *seed, uint32_t limit) {
  uint32_t vertex = random_below(seed, limit);
  return vertex >> random_below(seed, 12);
}

static double draw_weight(uint64_t *seed, mg_weight_type type) {
  double small = random_below(seed, 256);
  switch (type) {
  case MG_WEIGHT_NONE: return 1;
  case MG_WEIGHT_U8: return small;
  case MG_WEIGHT_U16: return 256 + small * 255;
  case MG_WEIGHT_F32: return small - 100.5;
  default: return small + 0.1;
  }
}

void model_generate(model *graph) {
  uint64_t seed = graph->seed;
  uint32_t n = graph->vertices;
  for (size_t i = 0; i < graph->edges; i++) {
    uint32_t (*draw)(uint64_t *, uint32_t) =
        graph->shape == SHAPE_SKEWED ? skewed_below : random_below;
    uint32_t from = draw(&seed, n);
    uint32_t to = draw(&seed, n);
    if (graph->shape == SHAPE_LOCAL && random_below(&seed, 500))
      to = (uint32_t)(((uint64_t)from + random_below(&seed, 40)) % n);
    double weight = draw_weight(&seed, graph->weights);
    list_add(&graph->out, (edge){from, to, weight});
    if (!graph->directed) list_add(&graph->out, (edge){to, from, weight});
  }
  list_tidy(&graph->out);
}

model model_random(uint64_t seed, uint32_t most_vertices, size_t most_edges) {
  static const uint64_t shard_edges[] = {0, 1, 300, 1024, 10000};
  model graph = {.seed = seed};
  graph.vertices = 1 + random_below(&seed, most_vertices);
  graph.vertices = 1 + (graph.vertices >> 3 * random_below(&seed, 4));
  graph.edges = 1 + random_below(&seed, (uint32_t)most_edges);
  graph.shape = (graph_shape)random_below(&seed, SHAPES);
  graph.directed = random_below(&seed, 3);
  graph.weights = (mg_weight_type)(random_below(&seed, 7) % (MG_WEIGHT_F64 + 1));
  graph.string_ids = random_below(&seed, 2);
  graph.shard_edges = shard_edges[random_below(&seed, MG_COUNT(shard_edges))];
  graph.segment_edges = 200 + random_below(&seed, (uint32_t)most_edges / 4);
  model_generate(&graph);
  return graph;
}

/* Reverses the vertices in runs of 100, which is its own inverse. */
uint32_t model_ordinal(const model *graph, mg_vertex vertex) {
  uint32_t first = vertex - vertex % 100;
  return MG_MIN(first + 99, graph->vertices - 1) - (vertex - first);
}

/* Numbers run from the least int64_t through 0 to the greatest uint64_t. */
static uint64_t number_of(const model *graph, uint32_t ordinal, bool *negative) {
  uint32_t third = graph->vertices / 3;
  *negative = ordinal < third;
  if (*negative) return (UINT64_C(1) << 63) + (uint64_t)ordinal * ordinal;
  if (ordinal < 2 * third) return (uint64_t)(ordinal - third) * 3;
  return UINT64_MAX - (uint64_t)(graph->vertices - 1 - ordinal) * 0x12345679;
}

size_t model_id(const model *graph, uint32_t ordinal, char *text) {
  if (graph->string_ids) {
    size_t length = (size_t)snprintf(text, MG_LONGEST_ID, "v\xc3\xa9/%08" PRIu32, ordinal);
    size_t padded = ordinal % 997 == 40 ? MG_LONGEST_ID : length + (ordinal % 31 ? 0 : 150);
    memset(text + length, 'x', padded - length);
    text[padded] = '\0';
    return padded;
  }
  bool negative;
  uint64_t number = number_of(graph, ordinal, &negative);
  return (size_t)snprintf(text, MG_LONGEST_ID, "%s%" PRIu64, negative ? "-" : "",
                          negative ? 0 - number : number);
}

typedef struct {
  const edge_list *list;
  size_t segment_edges;
  mg_writer *writer;
} feeding;

/* Each worker cuts its calls differently, which must not show in the bytes. */
static mg_status feed(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  const feeding *job = context;
  mg_segment *segment = mg_writer_segment(job->writer, worker, item);
  size_t end = MG_MIN((item + 1) * job->segment_edges, job->list->count);
  uint64_t pairs[1500];
  double weights[MG_COUNT(pairs)];
  for (size_t next = item * job->segment_edges; next < end;) {
    size_t count = MG_MIN(end - next, MG_COUNT(pairs) >> worker % 8 * 3 % 11);
    for (size_t i = 0; i < count; i++, next++) {
      const edge *from = &job->list->items[next];
      pairs[i] = (uint64_t)from->row << 32 | from->neighbour;
      weights[i] = from->weight;
    }
    MG_TRY(mg_segment_add_pairs(segment, pairs, weights, count, error));
  }
  return mg_segment_end(segment, error);
}

static mg_status write_side(const model *graph, const mg_env *env, mg_builder *builder,
                            mg_row_side side, const edge_list *list, mg_error *error) {
  mg_writer_options options = {env->threads, 0, graph->weights};
  if (graph->weights && graph->seed % 2) options.weight_type = MG_WEIGHT_F64;
  feeding job = {list, graph->segment_edges ? graph->segment_edges : list->count + 1};
  MG_TRY(mg_builder_begin_edges(builder, side, &options, &job.writer, error));
  MG_TRY(mg_parallel(env->threads, list->count / job.segment_edges + 1, feed, &job, error));
  return mg_builder_end_edges(builder, side, error);
}

static mg_status write_vertex(const model *graph, mg_builder *builder, uint32_t i,
                              mg_error *error) {
  uint32_t ordinal = model_ordinal(graph, i);
  MG_TRY(mg_builder_add_ordinals(builder, &ordinal, 1, error));
  MG_TRY(mg_builder_add_vertices(builder, &ordinal, 1, error));
  char text[MG_LONGEST_ID + 1];
  if (graph->string_ids)
    return mg_builder_add_string(builder, text, model_id(graph, i, text), error);
  bool negative;
  uint64_t number = number_of(graph, i, &negative);
  return mg_builder_add_numbers(builder, &number, 1, negative, error);
}

mg_status model_write(const model *graph, const mg_env *env, mg_builder *builder, mg_error *error) {
  for (uint32_t i = 0; i < graph->vertices; i++) MG_TRY(write_vertex(graph, builder, i, error));
  mg_builder_shape(builder, &(mg_store_shape){graph->vertices, graph->directed, graph->shard_edges,
                                              graph->out.count});
  MG_TRY(write_side(graph, env, builder, MG_ROWS_ARE_SOURCES, &graph->out, error));
  if (!graph->directed) return MG_OK;
  edge_list in = list_mirror(&graph->out);
  mg_status status = write_side(graph, env, builder, MG_ROWS_ARE_TARGETS, &in, error);
  list_free(&in);
  return status;
}

mg_status model_build(const model *graph, const mg_env *env, const char *path, mg_store **store,
                      mg_error *error) {
  mg_store_lock lock = {0};
  mg_builder *builder = NULL;
  *store = NULL;
  mg_status status = path ? mg_store_lock_take(&lock, path, env, error) : MG_OK;
  if (status == MG_OK) status = mg_builder_open(path ? &lock : NULL, env, &builder, error);
  if (status == MG_OK) status = model_write(graph, env, builder, error);
  if (status == MG_OK)
    status = mg_builder_publish(builder, &(mg_store_origin){"print", "a = 1\n"}, store, error);
  mg_builder_close(builder);
  mg_store_lock_release(&lock);
  return status;
}

static void assert_direction_is(sandbox *box, const mg_store *store, mg_property degree,
                                const edge_list *expected) {
  const mg_edge_set *set = degree == MG_OUT_DEGREE ? store->out : store->in;
  edge_list found = list_read(box, set, 0, set->blocks);
  assert_lists_equal(&found, expected);
  list_free(&found);
  uint32_t n = store->facts.vertices;
  uint32_t *degrees = test_calloc(n, sizeof *degrees);
  assert_ok(box, mg_store_property(store, degree, 0, n, degrees, &box->error));
  mg_degree_facts facts = {0};
  size_t next = 0;
  for (uint32_t vertex = 0; vertex < n; vertex++) {
    uint32_t count = 0;
    for (; next < expected->count && expected->items[next].row == vertex; next++) count++;
    assert_int_equal(degrees[vertex], count);
    if (count > facts.greatest) facts.hub = vertex;
    facts.greatest = MG_MAX(facts.greatest, count);
    size_t digits = 0;
    while (count >> digits) digits++;
    facts.classes[digits]++;
  }
  test_free(degrees);
  assert_int_equal(set->longest_row, facts.greatest);
  assert_memory_equal(degree == MG_OUT_DEGREE ? &store->facts.out_degrees
                                              : &store->facts.in_degrees,
                      &facts, sizeof facts);
}

static void assert_ids_are(sandbox *box, const mg_store *store, const model *graph) {
  mg_ids *ids;
  assert_ok(box, mg_ids_open(store, &box->budget, 0, &ids, &box->error));
  for (uint32_t i = 0; i < graph->vertices; i++) {
    uint32_t ordinal;
    mg_vertex vertex;
    mg_stored_id id;
    assert_ok(box, mg_ids_ordinal(ids, i, &ordinal, &box->error));
    assert_ok(box, mg_ids_vertex(ids, i, &vertex, &box->error));
    assert_ok(box, mg_ids_get(ids, i, &id, &box->error));
    assert_true(ordinal == model_ordinal(graph, i) && vertex == ordinal);
    char text[MG_LONGEST_ID + 1];
    bool negative;
    if (graph->string_ids) {
      assert_int_equal(id.length, model_id(graph, i, text));
      assert_string_equal(id.text, text);
    } else {
      assert_int_equal(id.number, number_of(graph, i, &negative));
      assert_int_equal(id.negative, negative);
    }
  }
  mg_ids_close(ids);
}

void assert_store_is(sandbox *box, const mg_store *store, const model *graph) {
  const mg_store_facts *facts = &store->facts;
  assert_int_equal(facts->vertices, graph->vertices);
  assert_true(facts->directed == graph->directed && facts->string_ids == graph->string_ids);
  assert_int_equal(facts->weighted, graph->weights != MG_WEIGHT_NONE);
  assert_string_equal(store->origin.fingerprint, "print");
  assert_string_equal(store->origin.keys, "a = 1\n");
  uint64_t edges = 0;
  const edge *lightest = graph->out.items;
  for (size_t i = 0; i < graph->out.count; i++) {
    const edge *next = &graph->out.items[i];
    edges += graph->directed || next->row <= next->neighbour;
    if (next->weight < lightest->weight) lightest = next;
  }
  assert_int_equal(facts->edges, edges);
  if (edges && facts->weighted) {
    assert_int_equal(store->out->weight_type, graph->weights);
    edge found = {facts->lightest_source, facts->lightest_target, facts->least_weight};
    assert_int_equal(edge_order(&found, lightest), 0);
  }
  edge_list in = list_mirror(&graph->out);
  assert_direction_is(box, store, MG_OUT_DEGREE, &graph->out);
  assert_direction_is(box, store, MG_IN_DEGREE, &in);
  list_free(&in);
  assert_ids_are(box, store, graph);
  assert_ok(box, mg_store_verify(store, &box->env, &box->error));
}

const char *sandbox_path(sandbox *box, const char *name, char path[MG_PATH_MAX]) {
  assert_ok(box, mg_path_join(path, box->folder, name, &box->error));
  return path;
}

size_t count_entries(const char *folder) {
  DIR *listing = opendir(folder);
  size_t count = 0;
  if (!listing) return 0;
  while (mg_next_name(listing)) count++;
  (void)closedir(listing);
  return count;
}

void flip_bit(const char *path, uint64_t byte, unsigned bit) {
  int fd = open(path, O_RDWR | O_CLOEXEC);
  uint8_t value = 0;
  assert_int_equal(pread(fd, &value, 1, (off_t)byte), 1);
  value ^= (uint8_t)(1U << bit);
  assert_int_equal(pwrite(fd, &value, 1, (off_t)byte), 1);
  (void)close(fd);
}
