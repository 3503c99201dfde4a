/* Prefetches intervals and messages for the cells of a grid. */
#include "runtime/window.h"

uint8_t *mg_windows_init(mg_windows *windows, mg_run *run, size_t element_size) {
  size_t size = mg_window_size(run, element_size);
  *windows = (mg_windows){run, {{.memory = run->windows}, {.memory = run->windows + size}}};
  return run->windows + 2 * size;
}

static bool holds(const mg_window *window, const mg_file *file, uint64_t base, mg_range bytes) {
  return window->file == file && window->base == base && window->held.first <= bytes.first &&
         window->held.end >= bytes.end;
}

const void *mg_windows_show(mg_windows *windows, const mg_file *file, uint64_t base,
                            mg_range bytes) {
  mg_run *run = windows->run;
  bytes = (mg_range){mg_round_down(bytes.first, MG_PAGE), mg_round_up(bytes.end, MG_PAGE)};
  if (!holds(&windows->both[windows->last], file, base, bytes)) windows->last ^= 1;
  mg_window *window = &windows->both[windows->last];
  if (!holds(window, file, base, bytes)) {
    if (window->file) mg_pipeline_await(run->pipeline, window->last_epoch);
    *window = (mg_window){window->memory, file, base, bytes};
    mg_task *task = mg_pipeline_task(run->pipeline, "interval", NULL, NULL);
    mg_task_transfer(task, file, window->memory + bytes.first, base + bytes.first,
                     bytes.end - bytes.first, false);
    mg_pipeline_submit(run->pipeline, task);
  } else if (run->skips) {
    run->stats.traffic.skipped_resident += bytes.end - bytes.first;
  }
  window->last_epoch = mg_pipeline_fence(run->pipeline) + 1;
  return window->memory;
}

const void *mg_windows_show_interval(mg_windows *windows, const mg_storage *storage,
                                     uint32_t interval, mg_range elements) {
  mg_vertex first = (mg_vertex)mg_interval(windows->run, interval).first;
  if (first >= storage->hot)
    return mg_windows_show(
        windows, storage->file, mg_storage_offset(storage, first),
        (mg_range){elements.first * storage->size, elements.end * storage->size});
  (void)mg_pipeline_fence(windows->run->pipeline);
  return storage->memory + first * storage->size;
}

void mg_cell_submit(mg_pass *pass, uint32_t first_extent, uint32_t extents) {
  for (uint32_t i = 0; i < extents; i++)
    mg_pass_submit(pass, &pass->edges->extents[first_extent + i]);
}

void mg_cell_skip(const mg_edges *edges, const mg_cell_state *cell, uint64_t *skipped) {
  for (uint32_t i = 0; i < cell->extents; i++) {
    mg_extent *extent = &edges->extents[cell->first_extent + i];
    *skipped += mg_extent_bytes(extent);
    mg_pipeline_move(edges->run->pipeline, &extent->state, MG_EVENT_PASS_OVER);
  }
}
