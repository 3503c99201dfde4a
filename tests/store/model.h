/* A graph as a plain list of edges: what stores and views are built from and compared with. */
#ifndef MG_TESTS_STORE_MODEL_H
#define MG_TESTS_STORE_MODEL_H

#include "io/store/builder.h"
#include "tests/support.h"

typedef struct {
  uint32_t row, neighbour;
  double weight;
} edge;

/* Zeroed, it is empty. */
typedef struct {
  edge *items;
  size_t count, capacity;
} edge_list;

void list_add(edge_list *list, edge item);
/* Sorts by row and neighbour, and keeps the lightest of each. */
void list_tidy(edge_list *list);
edge_list list_mirror(const edge_list *list);
void list_free(edge_list *list);
void assert_lists_equal(const edge_list *found, const edge_list *expected);
/* Decodes some of a set's blocks, in their order. */
edge_list list_read(sandbox *box, const mg_edge_set *set, uint64_t first, uint64_t end);

typedef enum { SHAPE_UNIFORM, SHAPE_SKEWED, SHAPE_LOCAL, SHAPES } graph_shape;

typedef struct {
  uint32_t vertices;
  size_t edges; /* before duplicates go */
  graph_shape shape;
  bool directed;
  mg_weight_type weights; /* the narrowest type that holds them */
  bool string_ids;
  uint64_t shard_edges;
  size_t segment_edges; /* 0 is all in one */
  uint64_t seed;
  edge_list out; /* filled by model_generate() */
} model;

void model_generate(model *graph);
/* Draws every field, and generates it. */
model model_random(uint64_t seed, uint32_t most_vertices, size_t most_edges);

uint32_t model_ordinal(const model *graph, mg_vertex vertex);
/* Writes the id as text, which takes up to MG_LONGEST_ID + 1 bytes, and returns its length. */
size_t model_id(const model *graph, uint32_t ordinal, char *text);

/* Gives a builder all its parts. */
mg_status model_write(const model *graph, const mg_env *env, mg_builder *builder, mg_error *error);
/* With a NULL path the store is temporary. */
mg_status model_build(const model *graph, const mg_env *env, const char *path, mg_store **store,
                      mg_error *error);
/* Fails unless the store has the model's edges, degrees, facts and ids. */
void assert_store_is(sandbox *box, const mg_store *store, const model *graph);

const char *sandbox_path(sandbox *box, const char *name, char path[MG_PATH_MAX]);
size_t count_entries(const char *folder);
void flip_bit(const char *path, uint64_t byte, unsigned bit);

#endif
