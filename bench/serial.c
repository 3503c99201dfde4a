/* Runs a job, and prints how much of its CPU time no number of cores could share.
 *
 *   serial import|run KEY=VALUE...
 *
 * The linker sends the library's calls through the wrappers below. Serial is what the calling
 * thread does outside a parallel loop, which in a run is all the scheduling, and what any thread
 * does in a turn or holding a lock that threads share. Waiting for the disk is not counted. */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/parallel.h"
#include "base/turnstile.h"
#include "millgraph.h"

// NOLINTBEGIN(*-reserved-identifier,cert-dcl*,*-identifier-naming): the linker sets these names
#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name
WRAP(mg_parallel);
WRAP(mg_parallel_until);
WRAP(mg_turnstile_wait);
WRAP(mg_turnstile_pass);
WRAP(pthread_mutex_lock);
WRAP(pthread_mutex_unlock);

#define FEW_ITEMS 8

typedef enum { ALONE, TURN, LOCK, REASONS } reason;

static atomic_uint_fast64_t nanoseconds[REASONS];
static _Thread_local int depth; /* reasons that this thread has to be serial; the first counts */
static _Thread_local reason first;
static _Thread_local double since;

/* Reading a thread's CPU clock takes longer than most locks are held. */
static double clock_for(reason why) { return why == LOCK ? mg_now() : mg_thread_time(); }

static void enter(reason why) {
  if (!depth++) since = clock_for(first = why);
}

static void leave(void) {
  if (!--depth) nanoseconds[first] += (uint64_t)((clock_for(first) - since) * 1e9);
}

static double process_time(void) {
  struct timespec now;
  (void)clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* A loop of one item, or for one thread, is as serial as its caller. Of a loop with a few items
 * that are not one for each thread, one item's share is serial. */
mg_status __wrap_mg_parallel(uint32_t threads, uint64_t items, mg_item_work *work, void *context,
                             mg_error *error) {
  bool shared = threads > 1 && items > 1 && depth == 1 && first == ALONE;
  if (shared) leave();
  double before = process_time();
  mg_status status = __real_mg_parallel(threads, items, work, context, error);
  if (shared && items > threads && items < FEW_ITEMS)
    nanoseconds[ALONE] += (uint64_t)((process_time() - before) / (double)items * 1e9);
  if (shared) enter(ALONE);
  return status;
}

mg_status __wrap_mg_parallel_until(uint32_t threads, const atomic_bool *over, mg_item_work *work,
                                   void *context, mg_error *error) {
  bool shared = threads > 1 && depth == 1 && first == ALONE;
  if (shared) leave();
  mg_status status = __real_mg_parallel_until(threads, over, work, context, error);
  if (shared) enter(ALONE);
  return status;
}

static _Thread_local const mg_turnstile *turn;
static _Thread_local bool waiting;

mg_status __wrap_mg_turnstile_wait(mg_turnstile *gate, uint64_t number, mg_error *error) {
  waiting = true;
  mg_status status = __real_mg_turnstile_wait(gate, number, error);
  waiting = false;
  if (!turn && !depth) {
    turn = gate;
    enter(TURN);
  }
  return status;
}

void __wrap_mg_turnstile_pass(mg_turnstile *gate) {
  __real_mg_turnstile_pass(gate);
  if (turn != gate) return;
  turn = NULL;
  leave();
}

/* Whether a second thread has taken this lock. A worker's own lock holds up nobody. */
static bool is_shared(const pthread_mutex_t *lock) {
  static _Atomic(const void *) owners[4096];
  _Atomic(const void *) *owner = &owners[mg_mix((uintptr_t)lock) % MG_COUNT(owners)];
  const void *last = NULL;
  if (atomic_compare_exchange_strong(owner, &last, &depth) || last == &depth) return false;
  *owner = owners; /* which is no thread's */
  return true;
}

static _Thread_local const pthread_mutex_t *held;

int __wrap_pthread_mutex_lock(pthread_mutex_t *lock) {
  int result = __real_pthread_mutex_lock(lock);
  if (is_shared(lock) && !waiting && !held) {
    held = lock;
    enter(LOCK);
  }
  return result;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t *lock) {
  if (held == lock) {
    held = NULL;
    leave();
  }
  return __real_pthread_mutex_unlock(lock);
}
// NOLINTEND(*-reserved-identifier,cert-dcl*,*-identifier-naming)

static mg_status work(mg_job *job, int count, char **words, mg_error *error) {
  for (int i = 2; i < count; i++) {
    char *value = strchr(words[i], '=');
    if (value) *value++ = '\0';
    MG_TRY(mg_job_set(job, words[i], value, error));
  }
  return strcmp(words[1], "run") == 0 ? mg_job_run(job, error) : mg_job_open(job, NULL, error);
}

int main(int count, char **words) {
  if (count < 3 || (strcmp(words[1], "run") != 0 && strcmp(words[1], "import") != 0)) {
    (void)fputs("usage: serial import|run KEY=VALUE...\n", stderr);
    return 2;
  }
  mg_job *job = NULL;
  mg_error error;
  enter(ALONE);
  mg_status status = mg_job_new(&job, &error);
  if (status == MG_OK) status = work(job, count, words, &error);
  mg_job_free(job);
  leave();
  if (status != MG_OK) {
    (void)fprintf(stderr, "serial: %s\n", error.message);
    return (int)status;
  }
  printf("cpu %.6f\nalone %.6f\nturns %.6f\nlocks %.6f\n", process_time(),
         (double)nanoseconds[ALONE] * 1e-9, (double)nanoseconds[TURN] * 1e-9,
         (double)nanoseconds[LOCK] * 1e-9);
  return 0;
}
