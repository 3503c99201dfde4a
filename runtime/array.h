/* Vertex arrays and sets. An array's first plan.hot elements are in memory and the rest, if any, in
 * a scratch file: on a skewed graph the first vertices are the ones most often read. */
#ifndef MG_RUNTIME_ARRAY_H
#define MG_RUNTIME_ARRAY_H

#include "runtime/run.h"

/* What a swap exchanges. */
typedef struct {
  size_t size; /* of an element */
  uint32_t hot;
  uint8_t *memory;
  size_t memory_bytes;
  const mg_file *file; /* shared by the run's arrays; element `hot` is at byte `at` */
  uint64_t at;
  atomic_bool *nonzero; /* external: for each interval, whether it may hold a byte that is not 0 */
  size_t section;       /* of the checkpoint being written from it, or 0 */
  bool exposed;         /* the algorithm has its address, and may write it at any time */
} mg_storage;

struct mg_array {
  mg_array *next;
  mg_run *run;
  mg_storage storage;
  bool transient, retained;
};

struct mg_set {
  mg_set *next;
  uint64_t *bits;
  size_t bytes;
  bool transient;
};

/* A scratch file of `size` zero bytes, for the pipeline's requests. */
mg_status mg_scratch_open(mg_run *run, mg_file *file, uint64_t size, mg_error *error);

mg_status mg_arrays_open(mg_run *run, mg_error *error);
/* Frees the sets and the arrays; those that were retained only if `all`. */
void mg_arrays_close(mg_run *run, bool all);

/* Call before changing an array. It waits for a checkpoint that is still reading it. */
void mg_array_will_change(mg_run *run, mg_array *array);

static inline uint64_t mg_storage_offset(const mg_storage *storage, mg_vertex cold) {
  return storage->at + (uint64_t)(cold - storage->hot) * storage->size;
}

/* Blocking, by byte offset in the array. */
mg_status mg_storage_read(const mg_storage *storage, uint64_t offset, void *bytes, size_t size,
                          mg_error *error);
mg_status mg_storage_write(mg_run *run, mg_storage *storage, uint64_t offset, const void *bytes,
                           size_t size, mg_error *error);

#endif
