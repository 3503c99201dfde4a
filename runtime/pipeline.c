/* The loader, evaluator and discharger pools, and the queues between them. */
#include "runtime/pipeline.h"

#include "base/parallel.h"
#include "base/queue.h"
#include "runtime/meter.h"

#define CHANNEL_DEPTH 128

typedef struct {
  mg_pipeline *pipeline;
  mg_pool pool;
  uint32_t index;
  mg_channel *channel;
  pthread_t thread;
  bool started;
} worker;

struct mg_pipeline {
  mg_pipeline_setup setup;
  mg_queue *queues[MG_POOL_COUNT]; /* a NULL item ends one worker */
  mg_queue *finished;
  worker *workers;
  uint32_t worker_count;
  mg_census census;
  mg_meter meter;
  atomic_uint_fast64_t read_bytes, written_bytes;

  /* The submitting thread's. */
  mg_task *tasks;
  mg_request *requests;
  uint32_t task_count, in_use;
  uint64_t epoch;  /* of the next task */
  uint64_t oldest; /* of any task in use, background ones aside; else UINT64_MAX */
};

void mg_fault_raise(mg_fault *fault, const mg_error *error) {
  pthread_mutex_lock(&fault->lock);
  if (!fault->raised) {
    fault->error = *error;
    fault->raised = true;
  }
  pthread_mutex_unlock(&fault->lock);
}

void mg_pipeline_move(mg_pipeline *pipeline, mg_state *state, mg_event event) {
  if (mg_state_move(&pipeline->census, state, event)) return;
  mg_error error;
  (void)mg_failed(&error, 0, "internal error: event %d for a shard in state %d", event, *state);
  mg_fault_raise(pipeline->setup.fault, &error);
}

static bool cancelled(const mg_pipeline *pipeline, const mg_task *task) {
  return pipeline->setup.fault->raised && !task->background;
}

/* The decrement orders the loader's and the submitter's writes before the push. */
static void release_hold(mg_pipeline *pipeline, mg_task *task) {
  if (atomic_fetch_sub(&task->holds, 1) == 1)
    mg_queue_push(pipeline->queues[MG_POOL_EVALUATOR], task);
}

static void record(const worker *self, const char *name, const mg_task *task, double end) {
  const mg_pipeline *pipeline = self->pipeline;
  if (!pipeline->setup.recorder) return;
  uint32_t queued = mg_queue_length(pipeline->queues[MG_POOL_EVALUATOR]);
  mg_span span = {name, task->began, end, task->moved, queued};
  mg_recorder_span(pipeline->setup.recorder, self->pool, self->index, &span);
}

static double perform(const worker *self, mg_task *task, mg_task_work *work, int evaluations) {
  mg_pipeline *pipeline = self->pipeline;
  if (!work || cancelled(pipeline, task)) return 0;
  mg_error error;
  task->moved = 0;
  task->began = mg_meter_change(&pipeline->meter, 0, evaluations);
  if (work(task, self->index, &error) != MG_OK) mg_fault_raise(pipeline->setup.fault, &error);
  double end = mg_meter_change(&pipeline->meter, 0, -evaluations);
  record(self, task->name, task, end);
  return end - task->began;
}

/* ---- Evaluators ---- */

static void *evaluate(void *argument) {
  const worker *self = argument;
  mg_pipeline *pipeline = self->pipeline;
  for (mg_task *task; (task = mg_queue_pop(pipeline->queues[MG_POOL_EVALUATOR]));) {
    mg_pipeline_move(pipeline, task->state, MG_EVENT_START);
    task->request_count = 0;
    double before = mg_thread_time();
    task->seconds = perform(self, task, task->evaluate, 1);
    task->cpu_seconds = task->seconds > 0 ? mg_thread_time() - before : 0;
    bool changed = task->request_count || task->discharge;
    mg_pipeline_move(pipeline, task->state, changed ? MG_EVENT_CHANGED : MG_EVENT_UNCHANGED);
    bool discharging = *task->state == MG_STATE_DISCHARGING;
    mg_queue_push(discharging ? pipeline->queues[MG_POOL_DISCHARGER] : pipeline->finished, task);
  }
  return NULL;
}

/* ---- Loaders and dischargers ---- */

static void pass_on(const worker *self, mg_task *task) {
  mg_pipeline *pipeline = self->pipeline;
  if (self->pool == MG_POOL_LOADER) {
    mg_pipeline_move(pipeline, task->state, MG_EVENT_LOADED);
    release_hold(pipeline, task);
  } else if (task->again) {
    mg_queue_push(pipeline->queues[MG_POOL_DISCHARGER], task);
  } else {
    if (!task->background) mg_pipeline_move(pipeline, task->state, MG_EVENT_DISCHARGED);
    mg_queue_push(pipeline->finished, task);
  }
}

/* Returns whether the task now has requests in flight. */
static bool start_transfers(const worker *self, mg_task *task) {
  mg_pipeline *pipeline = self->pipeline;
  if (self->pool == MG_POOL_DISCHARGER) {
    task->again = false;
    (void)perform(self, task, task->discharge, 0);
  }
  if (!task->request_count || cancelled(pipeline, task)) {
    pass_on(self, task);
    return false;
  }
  task->moved = 0;
  task->unanswered = task->request_count;
  task->began = mg_meter_change(&pipeline->meter, 1, 0);
  for (uint32_t i = 0; i < task->request_count; i++)
    mg_channel_submit(self->channel, &task->requests[i]);
  return true;
}

/* Returns whether that was the last of its task. */
static bool finish_transfer(const worker *self) {
  mg_pipeline *pipeline = self->pipeline;
  mg_request *request;
  mg_error error;
  mg_status status = mg_channel_wait(self->channel, &request, &error);
  mg_task *task = request->owner;
  if (status == MG_OK)
    task->moved += request->size;
  else
    mg_fault_raise(pipeline->setup.fault, &error);
  if (--task->unanswered) return false;
  bool loading = self->pool == MG_POOL_LOADER;
  *(loading ? &pipeline->read_bytes : &pipeline->written_bytes) += task->moved;
  record(self, loading ? "read" : "write", task, mg_meter_change(&pipeline->meter, -1, 0));
  pass_on(self, task);
  return true;
}

/* How many tasks one worker takes on at once, leaving its fellows their share. */
static uint32_t appetite(const worker *self) {
  const mg_pipeline_setup *setup = &self->pipeline->setup;
  uint32_t fellows = self->pool == MG_POOL_LOADER ? setup->plan->loaders : setup->plan->dischargers;
  if (fellows > 1 && mg_device_backend(setup->device) == MG_BACKEND_PREAD) return 1;
  return (uint32_t)mg_divide_up(self->pipeline->task_count, fellows);
}

static void *transfer(void *argument) {
  const worker *self = argument;
  mg_queue *queue = self->pipeline->queues[self->pool];
  for (uint32_t most = appetite(self), under_way = 0;;) {
    void *task = NULL;
    if (!under_way && !(task = mg_queue_pop(queue))) return NULL;
    if (task || (under_way < most && mg_queue_try_pop(queue, &task)))
      under_way += start_transfers(self, task);
    else
      under_way -= finish_transfer(self);
  }
}

/* ---- The submitting thread ---- */

void mg_pipeline_retire_one(mg_pipeline *pipeline) {
  mg_task *done = mg_queue_pop(pipeline->finished);
  if (done->retire) done->retire(done);
  done->in_use = false;
  pipeline->in_use--;

  mg_task *end = pipeline->tasks + pipeline->task_count;
  pipeline->oldest = UINT64_MAX;
  for (mg_task *task = pipeline->tasks; task < end; task++)
    if (task->in_use) pipeline->oldest = MG_MIN(pipeline->oldest, task->epoch);
  for (mg_task *task = pipeline->tasks; task < end; task++)
    if (task->in_use && task->fenced && task->epoch == pipeline->oldest) {
      task->fenced = false;
      release_hold(pipeline, task);
    }
}

mg_task *mg_pipeline_task(mg_pipeline *pipeline, const char *name, mg_task_work *evaluate_with,
                          void *owner) {
  while (pipeline->in_use == pipeline->task_count) mg_pipeline_retire_one(pipeline);
  mg_task *task = pipeline->tasks;
  while (task->in_use) task++;
  size_t index = (size_t)(task - pipeline->tasks);
  *task = (mg_task){.name = name,
                    .evaluate = evaluate_with,
                    .state = &task->own_state,
                    .owner = owner,
                    .requests = pipeline->requests + index * pipeline->setup.task_requests,
                    .epoch = UINT64_MAX,
                    .in_use = true};
  pipeline->in_use++;
  return task;
}

void mg_task_transfer(mg_task *task, const mg_file *file, void *bytes, uint64_t offset, size_t size,
                      bool write) {
  task->requests[task->request_count++] = (mg_request){
      .file = file, .bytes = bytes, .offset = offset, .size = size, .write = write, .owner = task};
}

void mg_pipeline_submit(mg_pipeline *pipeline, mg_task *task) {
  bool reads = task->request_count;
  bool alone = reads && !pipeline->setup.plan->depth;
  if (alone) mg_pipeline_drain(pipeline);
  task->epoch = pipeline->epoch;
  task->fenced = pipeline->oldest < task->epoch;
  pipeline->oldest = MG_MIN(pipeline->oldest, task->epoch);
  task->holds = 1 + task->fenced;
  if (*task->state == MG_STATE_CONVERGED) mg_pipeline_move(pipeline, task->state, MG_EVENT_WAKE);
  if (reads) {
    mg_queue_push(pipeline->queues[MG_POOL_LOADER], task);
  } else {
    mg_pipeline_move(pipeline, task->state, MG_EVENT_RESIDENT);
    release_hold(pipeline, task);
  }
  if (alone) mg_pipeline_drain(pipeline);
}

void mg_pipeline_submit_background(mg_pipeline *pipeline, mg_task *task) {
  task->background = true;
  mg_queue_push(pipeline->queues[MG_POOL_DISCHARGER], task);
}

uint64_t mg_pipeline_fence(mg_pipeline *pipeline) { return pipeline->epoch++; }

void mg_pipeline_await(mg_pipeline *pipeline, uint64_t epoch) {
  while (pipeline->oldest <= epoch) mg_pipeline_retire_one(pipeline);
}

void mg_pipeline_drain(mg_pipeline *pipeline) { mg_pipeline_await(pipeline, pipeline->epoch); }

const mg_census *mg_pipeline_census(const mg_pipeline *pipeline) { return &pipeline->census; }

void mg_pipeline_writing(mg_pipeline *pipeline, bool begins, uint64_t bytes) {
  (void)mg_meter_change(&pipeline->meter, begins ? 1 : -1, 0);
  pipeline->written_bytes += bytes;
}

void mg_pipeline_measure(mg_pipeline *pipeline, mg_run_stats *stats) {
  pthread_mutex_lock(&pipeline->meter.lock);
  stats->io_busy = pipeline->meter.io;
  stats->compute_busy = pipeline->meter.compute;
  stats->both_busy = pipeline->meter.both;
  pthread_mutex_unlock(&pipeline->meter.lock);
  stats->traffic.read_bytes = pipeline->read_bytes;
  stats->traffic.written_bytes = pipeline->written_bytes;
}

/* ---- Opening and closing ---- */

static mg_status start_worker(worker *self, mg_error *error) {
  static const char *const names[] = {"loader", "evaluator", "discharger"};
  bool evaluator = self->pool == MG_POOL_EVALUATOR;
  if (!evaluator)
    MG_TRY(mg_channel_open(self->pipeline->setup.device, CHANNEL_DEPTH, &self->channel, error));
  MG_TRY(mg_thread_start(&self->thread, names[self->pool], evaluator ? evaluate : transfer, self,
                         error));
  self->started = true;
  return MG_OK;
}

static mg_status start(mg_pipeline *pipeline, mg_error *error) {
  const mg_pipeline_setup *setup = &pipeline->setup;
  mg_budget *budget = setup->env->budget;
  const char *what = "the pipeline";
  uint32_t sizes[] = {setup->plan->loaders, setup->plan->evaluators, setup->plan->dischargers};
  uint32_t workers = sizes[0] + sizes[1] + sizes[2];
  MG_TRY(mg_budget_charge(budget, workers * MG_THREAD_BYTES, "the pipeline's threads", error));
  pipeline->worker_count = workers;
  pipeline->task_count = mg_plan_tasks(setup->plan);
  MG_TRY(MG_TAKE(budget, pipeline->workers, workers, what, error));
  MG_TRY(MG_TAKE(budget, pipeline->tasks, pipeline->task_count, what, error));
  MG_TRY(MG_TAKE(budget, pipeline->requests, (size_t)pipeline->task_count * setup->task_requests,
                 what, error));
  MG_TRY(mg_queue_open(budget, pipeline->task_count, &pipeline->finished, error));
  for (mg_pool pool = 0; pool < MG_POOL_COUNT; pool++)
    MG_TRY(mg_queue_open(budget, pipeline->task_count + workers, &pipeline->queues[pool], error));

  mg_recorder_begin(setup->recorder, sizes);
  worker *next = pipeline->workers;
  for (mg_pool pool = 0; pool < MG_POOL_COUNT; pool++)
    for (uint32_t index = 0; index < sizes[pool]; index++, next++) {
      *next = (worker){.pipeline = pipeline, .pool = pool, .index = index};
      MG_TRY(start_worker(next, error));
    }
  return MG_OK;
}

mg_status mg_pipeline_open(const mg_pipeline_setup *setup, mg_pipeline **pipeline,
                           mg_error *error) {
  MG_TRY(MG_TAKE(setup->env->budget, *pipeline, 1, "the pipeline", error));
  (*pipeline)->setup = *setup;
  (*pipeline)->oldest = UINT64_MAX;
  pthread_mutex_init(&(*pipeline)->meter.lock, NULL);
  mg_status status = start(*pipeline, error);
  if (status != MG_OK) {
    mg_pipeline_close(*pipeline);
    *pipeline = NULL;
  }
  return status;
}

void mg_pipeline_close(mg_pipeline *pipeline) {
  if (!pipeline) return;
  while (pipeline->in_use) mg_pipeline_retire_one(pipeline);
  worker *end = pipeline->workers ? pipeline->workers + pipeline->worker_count : NULL;
  for (worker *self = pipeline->workers; self != end; self++)
    if (self->started) mg_queue_push(pipeline->queues[self->pool], NULL);
  for (worker *self = pipeline->workers; self != end; self++) {
    if (self->started) pthread_join(self->thread, NULL);
    if (self->channel) mg_channel_close(self->channel);
  }
  mg_budget *budget = pipeline->setup.env->budget;
  for (mg_pool pool = 0; pool < MG_POOL_COUNT; pool++) mg_queue_close(pipeline->queues[pool]);
  mg_queue_close(pipeline->finished);
  MG_GIVE(budget, pipeline->requests, (size_t)pipeline->task_count * pipeline->setup.task_requests);
  MG_GIVE(budget, pipeline->tasks, pipeline->task_count);
  MG_GIVE(budget, pipeline->workers, pipeline->worker_count);
  mg_budget_refund(budget, pipeline->worker_count * MG_THREAD_BYTES);
  pthread_mutex_destroy(&pipeline->meter.lock);
  MG_GIVE(budget, pipeline, 1);
}
