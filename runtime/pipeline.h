/* The three stages. A task goes to the loaders if it has reads, then to the evaluators, then to the
 * dischargers if it changed something, and back to the thread that runs the algorithm, which is the
 * only one to call the functions here. Its state says where it goes next. */
#ifndef MG_RUNTIME_PIPELINE_H
#define MG_RUNTIME_PIPELINE_H

#include <pthread.h>

#include "io/device/device.h"
#include "runtime/profile/recorder.h"
#include "sched/plan.h"

/* The first failure of a run, or its stop. Once it is raised, tasks pass through undone. */
typedef struct {
  atomic_bool raised;
  pthread_mutex_t lock;
  mg_error error; /* constant once raised */
} mg_fault;

void mg_fault_raise(mg_fault *fault, const mg_error *error);

typedef struct mg_task mg_task;
typedef mg_status mg_task_work(mg_task *task, uint32_t worker, mg_error *error);

struct mg_task {
  const char *name;
  mg_task_work *evaluate;        /* may be NULL. It adds the writes, if any */
  mg_task_work *discharge;       /* if set, by then, a discharger calls it */
  void (*retire)(mg_task *task); /* back on the submitting thread, also after a fault */
  mg_state *state;               /* its shard's, or else its own */
  bool again;                    /* set by `discharge` to be called once more */

  /* The submitter's own. */
  void *owner, *subject;
  uint64_t first, count;
  struct mg_buffer *buffers[2];

  double seconds;     /* that `evaluate` took */
  double cpu_seconds; /* the same, less the time that other threads had its CPU */

  /* The pipeline's own. */
  mg_request *requests;
  uint32_t request_count, unanswered;
  uint64_t epoch, moved;
  double began;
  atomic_int holds; /* its reads, and the fence before it; it is evaluated when none is left */
  bool in_use, fenced, background;
  mg_state own_state;
};

typedef struct {
  const mg_env *env;
  const mg_plan *plan;
  mg_device *device;
  mg_recorder *recorder;
  mg_fault *fault;
  uint32_t task_requests; /* the most that a task has */
} mg_pipeline_setup;

typedef struct mg_pipeline mg_pipeline;

mg_status mg_pipeline_open(const mg_pipeline_setup *setup, mg_pipeline **pipeline, mg_error *error);
/* Waits for every task first. */
void mg_pipeline_close(mg_pipeline *pipeline);

/* A blank task, which must then be submitted. Waiting for one is the back-pressure. */
mg_task *mg_pipeline_task(mg_pipeline *pipeline, const char *name, mg_task_work *evaluate,
                          void *owner);
/* Adds a read before submitting, or a write while evaluating. All in multiples of MG_PAGE. */
void mg_task_transfer(mg_task *task, const mg_file *file, void *bytes, uint64_t offset, size_t size,
                      bool write);
void mg_pipeline_submit(mg_pipeline *pipeline, mg_task *task);
/* Straight to the dischargers, outside all fences, drains and faults. */
void mg_pipeline_submit_background(mg_pipeline *pipeline, mg_task *task);

/* Tasks submitted after a fence are read ahead, but not evaluated until all before it have retired.
 * Returns the epoch that it ends. */
uint64_t mg_pipeline_fence(mg_pipeline *pipeline);
void mg_pipeline_await(mg_pipeline *pipeline, uint64_t epoch);
void mg_pipeline_drain(mg_pipeline *pipeline);
/* Waits for one task, of any kind, to retire. */
void mg_pipeline_retire_one(mg_pipeline *pipeline);

/* Moves a shard that is not in the pipeline. An illegal move is a fault. */
void mg_pipeline_move(mg_pipeline *pipeline, mg_state *state, mg_event event);
const mg_census *mg_pipeline_census(const mg_pipeline *pipeline);

/* Copies the busy times and the bytes read and written. */
void mg_pipeline_measure(mg_pipeline *pipeline, mg_run_stats *stats);
/* Counts writing that a discharger does by itself: before it with 0 bytes, and after it. */
void mg_pipeline_writing(mg_pipeline *pipeline, bool begins, uint64_t bytes);

#endif
