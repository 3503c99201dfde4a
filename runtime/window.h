/* External mode: two windows onto values on disk. One is read ahead while the other is in use. */
#ifndef MG_RUNTIME_WINDOW_H
#define MG_RUNTIME_WINDOW_H

#include "runtime/array.h"
#include "runtime/pass.h"

typedef struct {
  uint8_t *memory;
  const mg_file *file; /* NULL while it holds nothing */
  uint64_t base;       /* the offset that memory[0] stands for */
  mg_range held;       /* bytes from there */
  uint64_t last_epoch; /* of the tasks that use it */
} mg_window;

typedef struct {
  mg_run *run;
  mg_window both[2];
  int last;
} mg_windows;

/* Bytes for an interval of such elements; a multiple of MG_PAGE if `size` is one of 4. */
static inline size_t mg_window_size(const mg_run *run, size_t size) {
  return size * MG_MAX((size_t)1 << run->plan.interval_shift, MG_MIRRORS_PER_BLOCK);
}

/* The vertices of an interval. */
static inline mg_range mg_interval(const mg_run *run, uint32_t interval) {
  uint64_t first = (uint64_t)interval << run->plan.interval_shift;
  uint64_t end = first + ((uint64_t)1 << run->plan.interval_shift);
  return (mg_range){first, MG_MIN(end, mg_vertex_count(run))};
}

/* Empty windows over the start of run->windows. Returns the memory after them. */
uint8_t *mg_windows_init(mg_windows *windows, mg_run *run, size_t element_size);

/* Both place a fence, and return memory that tasks submitted from now until the next call may read:
 * the file from `base` on, of which `bytes` are there; or these elements of an array's interval. */
const void *mg_windows_show(mg_windows *windows, const mg_file *file, uint64_t base,
                            mg_range bytes);
const void *mg_windows_show_interval(mg_windows *windows, const mg_storage *storage,
                                     uint32_t interval, mg_range elements);

/* Submits consecutive extents of a grid, or counts them as skipped. */
void mg_cell_submit(mg_pass *pass, uint32_t first_extent, uint32_t extents);
void mg_cell_skip(const mg_edges *edges, const mg_cell_state *cell, uint64_t *skipped);

#endif
