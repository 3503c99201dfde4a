/* Builds a store aside and publishes it atomically. Everything is appended in streams, and nothing
 * is held per vertex: a builder takes under 1 MiB besides its writers.
 *
 * The parts (each direction's edges, the ordinals, the vertices, the ids) may be written in any
 * order, interleaved, or at once by one thread each. Degrees, the edge count, the least weight,
 * shards and filters are all derived from the edges. An ordinal is a vertex's rank by id. */
#ifndef MG_IO_STORE_BUILDER_H
#define MG_IO_STORE_BUILDER_H

#include "io/store/manifest.h"
#include "io/store/place.h"
#include "io/store/set_writer.h"

#define MG_SHOWN_ID_BYTES 128

typedef struct mg_builder mg_builder;

/* With a NULL lock the store is temporary: nameless files in env->scratch that are never synced,
 * and vanish when it is closed. `env` and `lock` outlive the builder. */
mg_status mg_builder_open(const mg_store_lock *lock, const mg_env *env, mg_builder **builder,
                          mg_error *error);
/* Frees a builder, and any writer not ended. Unless it was published, nothing of it is left and the
 * earlier store is as it was. NULL is ignored. */
void mg_builder_close(mg_builder *builder);

typedef struct {
  uint32_t vertices;
  bool directed;
  uint64_t shard_edges;    /* graph.shard_edges; 0 chooses by `expected_edges` */
  uint64_t expected_edges; /* a rough count of one edge set's entries, the same in every run */
} mg_store_shape;

/* Needed before the first edges, and before nothing else. */
void mg_builder_shape(mg_builder *builder, const mg_store_shape *shape);

typedef enum { MG_ROWS_ARE_SOURCES, MG_ROWS_ARE_TARGETS } mg_row_side;

/* An undirected graph has only MG_ROWS_ARE_SOURCES, with each edge in both of its rows and a
 * self-loop once. */
mg_status mg_builder_begin_edges(mg_builder *builder, mg_row_side side,
                                 const mg_writer_options *options, mg_writer **writer,
                                 mg_error *error);
/* After the last segment has ended. Indexes the set on the writer's workers, and frees the writer.
 */
mg_status mg_builder_end_edges(mg_builder *builder, mg_row_side side, mg_error *error);

/* The ordinal of each vertex, from vertex 0 up. */
mg_status mg_builder_add_ordinals(mg_builder *builder, const uint32_t *ordinals, size_t count,
                                  mg_error *error);
/* The vertex of each ordinal, from ordinal 0 up. */
mg_status mg_builder_add_vertices(mg_builder *builder, const mg_vertex *vertices, size_t count,
                                  mg_error *error);

/* The ids in ascending order: all numbers or all strings. With `negative`, the numbers are int64_t
 * values below 0, which come first. */
mg_status mg_builder_add_numbers(mg_builder *builder, const uint64_t *numbers, size_t count,
                                 bool negative, mg_error *error);
mg_status mg_builder_add_string(mg_builder *builder, const char *text, size_t length,
                                mg_error *error);

/* Completes each column that has been begun. Nothing more may be added to those. */
mg_status mg_builder_end_columns(mg_builder *builder, mg_error *error);

/* Syncs the store, puts it in place of the earlier one, and opens it with env->budget.
 * env->caveats come back as store->caveats. Close the builder afterwards. */
mg_status mg_builder_publish(mg_builder *builder, const mg_store_origin *origin, mg_store **store,
                             mg_error *error);

/* ---- builder_parts.c: parts that are complete, before there is a store ---- */

typedef struct {
  bool complete;
  mg_column_kind kind; /* this and `count` are of a column */
  uint64_t count, bytes, digest;
} mg_built_part;

typedef struct {
  bool weighted;
  mg_degree_facts degrees;
  mg_set_summary summary;
} mg_built_set;

/* What is known of them. It holds no pointers. */
typedef struct {
  mg_store_shape shape;
  uint32_t negative_ids, longest_id;
  mg_built_part parts[MG_PARTS];
  mg_built_set sets[2];
} mg_built;

const mg_built *mg_builder_built(const mg_builder *builder);
/* For a builder with a lock that has done nothing yet: its parts get names that outlast it. It
 * takes up those of `built`, which an earlier such builder completed, and checks their every byte.
 */
mg_status mg_builder_keep(mg_builder *builder, const mg_built *built, mg_error *error);
/* Opens its complete out-edges, for mg_edge_set_close(). */
mg_status mg_builder_read_edges(const mg_builder *builder, mg_edge_set **set, mg_error *error);

/* The id of a vertex as a message shows it, once the ids and the ordinals are complete. Any thread
 * may call it. */
mg_status mg_builder_show_id(const mg_builder *builder, mg_vertex vertex,
                             char shown[MG_SHOWN_ID_BYTES], mg_error *error);

#endif
