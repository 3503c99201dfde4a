/* The pool of buffers. */
#include "runtime/buffers.h"

struct mg_buffers {
  uint8_t *memory;
  uint64_t clock;
  mg_buffer all[];
};

static size_t table_size(const mg_run *run) {
  return sizeof(struct mg_buffers) + run->plan.buffers * sizeof(mg_buffer);
}

mg_status mg_buffers_open(mg_run *run, mg_error *error) {
  const mg_plan *plan = &run->plan;
  const char *what = "the pipeline's buffers";
  struct mg_buffers *pool = run->buffers = mg_take(run->env->budget, table_size(run), what, error);
  if (!pool) return mg_refusal(error);
  MG_TRY(MG_TAKE(run->env->budget, pool->memory, plan->buffers * plan->buffer_size, what, error));
  for (uint32_t i = 0; i < plan->buffers; i++)
    pool->all[i].bytes = pool->memory + i * plan->buffer_size;
  return MG_OK;
}

void mg_buffers_close(mg_run *run) {
  struct mg_buffers *pool = run->buffers;
  if (!pool) return;
  for (uint32_t i = 0; i < run->plan.buffers; i++)
    if (pool->all[i].extent) mg_extent_evict(pool->all[i].extent);
  mg_give(run->env->budget, pool->memory, run->plan.buffers * run->plan.buffer_size);
  mg_give(run->env->budget, pool, table_size(run));
  run->buffers = NULL;
}

void mg_buffers_lend_this(mg_run *run, mg_task *task, int slot, mg_buffer *buffer) {
  buffer->busy = true;
  buffer->last_use = ++run->buffers->clock;
  task->buffers[slot] = buffer;
  if (!task->retire) task->retire = mg_buffers_return;
}

/* An empty buffer comes first, and of those the one used last: its pages have been touched. */
static bool better(const mg_buffer *a, const mg_buffer *b) {
  if (!a->extent != !b->extent) return !a->extent;
  return a->extent ? a->last_use < b->last_use : a->last_use > b->last_use;
}

mg_buffer *mg_buffers_lend(mg_run *run, mg_task *task, int slot) {
  mg_buffer *all = run->buffers->all;
  for (;; mg_pipeline_retire_one(run->pipeline)) {
    mg_buffer *best = NULL;
    for (mg_buffer *buffer = all; buffer < all + run->plan.buffers; buffer++)
      if (!buffer->busy && (!best || better(buffer, best))) best = buffer;
    if (!best) continue;
    if (best->extent) mg_extent_evict(best->extent);
    mg_buffers_lend_this(run, task, slot, best);
    return best;
  }
}

void mg_buffers_return(mg_task *task) {
  for (int slot = 0; slot < 2; slot++)
    if (task->buffers[slot]) task->buffers[slot]->busy = false;
}
