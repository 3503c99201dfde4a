/* The vertex order that each kind of graph gets, in each form that memory allows. */
#include <stdlib.h>

#include "tests/import/listing.h"

#define SIDE 200

/* The vertex of each node, from a store that is also checked. */
static mg_vertex *order_of(sandbox *box, const listing *list) {
  mg_store *store;
  assert_ok(box, listing_import(box, list, &store));
  listing_check(box, list, store);
  mg_vertex *vertices = listing_vertices(box, list, store);
  mg_store_close(store);
  return vertices;
}

static void assert_order_of_ids(sandbox *box, const listing *list) {
  mg_vertex *vertices = order_of(box, list);
  for (uint32_t node = 0, next = 0; node < list->nodes; node++)
    if (vertices[node] != MG_NONE) assert_int_equal(vertices[node], next++);
  free(vertices);
}

static uint32_t skewed_node(uint64_t *seed) {
  return random_below(seed, 1U << random_below(seed, 16)) * 7919 % 32768;
}

/* Asserts that the first `count` vertices are the busiest, in descending degree. Degrees that are
 * within a hundredth of each other count as equal. */
static void assert_busiest_first(const listing *list, const mg_vertex *vertices, uint32_t count) {
  uint32_t *degrees = calloc(list->nodes + 1, sizeof *degrees);
  for (size_t i = 0; i < list->count; i++) {
    degrees[vertices[list->edges[i].source]]++;
    degrees[vertices[list->edges[i].target]]++;
  }
  for (uint32_t vertex = 1; vertex < list->nodes; vertex++) {
    uint32_t before = degrees[MG_MIN(vertex, count) - 1];
    assert_true(degrees[vertex] <= before + before / 100);
  }
  free(degrees);
}

static void a_skewed_graph_goes_by_degree(void **state) {
  sandbox *box = *state;
  listing list = {0};
  uint64_t seed = 1;
  for (int i = 0; i < 140000; i++) listing_add(&list, skewed_node(&seed), skewed_node(&seed), 1);
  mg_vertex *vertices = order_of(box, &list);
  assert_busiest_first(&list, vertices, list.nodes);
  free(vertices);

  box->env.experiment = "no-order";
  assert_order_of_ids(box, &list);
  box->env.memory = 100 * MG_KIB; /* too little for a table */
  assert_order_of_ids(box, &list);
  box->env.experiment = NULL;
  vertices = order_of(box, &list);
  assert_busiest_first(&list, vertices, 2000);
  box->env.simd = MG_SIMD_SCALAR;
  mg_vertex *scalar = order_of(box, &list);
  assert_memory_equal(scalar, vertices, list.nodes * sizeof *vertices);
  free(scalar);
  free(vertices);

  box->env.memory = 8 * MG_KIB; /* or for a few bits a vertex */
  assert_order_of_ids(box, &list);
  free(list.edges);
}

static void degrees_are_counted_in_slices(void **state) {
  sandbox *box = *state;
  box->env.memory = 8 * MG_MIB;
  box->budget.limit = 8 * MG_MIB;
  listing list = {0};
  uint64_t seed = 2;
  for (int i = 0; i < 600000; i++)
    listing_add(&list, skewed_node(&seed) * 50, skewed_node(&seed), 1);
  mg_vertex *vertices = order_of(box, &list);
  assert_busiest_first(&list, vertices, 2000);
  free(vertices);
  free(list.edges);
}

static void a_crawl_and_a_random_graph_keep_their_order(void **state) {
  listing crawl = {0};
  listing uniform = {0};
  uint64_t seed = 3;
  for (int i = 0; i < 100000; i++) {
    uint32_t page = random_below(&seed, 20000);
    listing_add(&crawl, page, page / 200 * 200, 1);
    listing_add(&uniform, page, random_below(&seed, 20000), 1);
  }
  assert_order_of_ids(*state, &crawl);
  assert_order_of_ids(*state, &uniform);
  free(crawl.edges);
  free(uniform.edges);
}

static listing thinned_grid(uint32_t stride, uint64_t *seed) {
  listing list = {.undirected = true, .weighted = true};
  uint32_t nodes = SIDE * SIDE;
  for (uint32_t node = 0; node < nodes; node++) {
    if (node % SIDE + 1 < SIDE && random_below(seed, 10) < 8)
      listing_add(&list, node * stride % nodes, (node + 1) * stride % nodes, node % 7);
    if (node + SIDE < nodes && random_below(seed, 10) < 8)
      listing_add(&list, node * stride % nodes, (node + SIDE) * stride % nodes, node % 5);
  }
  return list;
}

static void a_road_network_falls_into_patches(void **state) {
  sandbox *box = *state;
  uint64_t seed = 4;
  for (uint32_t stride = 1; stride < 20000; stride += 17388) {
    listing list = thinned_grid(stride, &seed);
    mg_vertex *vertices = order_of(box, &list);
    /* Runs that are squares of side s cut one edge in s, and strips far more. */
    for (uint32_t side = 8; side <= 32; side *= 2) {
      size_t cut = 0;
      for (const listed_edge *edge = list.edges; edge < list.edges + list.count; edge++)
        cut += vertices[edge->source] / (side * side) != vertices[edge->target] / (side * side);
      assert_in_range(cut, 0, 2 * list.count / side);
    }
    listing_shuffle(&list, &seed);
    box->env.threads = 3;
    mg_vertex *again = order_of(box, &list);
    assert_memory_equal(again, vertices, list.nodes * sizeof *vertices);
    free(again);
    free(vertices);
    free(list.edges);
  }
}

static void without_memory_for_patches_ids_keep_their_order(void **state) {
  sandbox *box = *state;
  uint64_t seed = 5;
  listing list = thinned_grid(17389, &seed);
  box->env.memory = MG_MIB;
  assert_order_of_ids(box, &list);
  free(list.edges);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      sandbox_test(a_skewed_graph_goes_by_degree),
      sandbox_test(degrees_are_counted_in_slices),
      sandbox_test(a_crawl_and_a_random_graph_keep_their_order),
      sandbox_test(a_road_network_falls_into_patches),
      sandbox_test(without_memory_for_patches_ids_keep_their_order),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
