/* Starts threads, and deals items to them. */
#include "base/parallel.h"

#include <signal.h>
#include <stdlib.h>

mg_status mg_thread_start(pthread_t *thread, const char *name, void *(*body)(void *),
                          void *argument, mg_error *error) {
  sigset_t blocked;
  sigset_t before;
  sigfillset(&blocked);
  static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
  for (size_t i = 0; i < MG_COUNT(faults); i++) sigdelset(&blocked, faults[i]);
  /* A stack below the size of a huge page cannot be given one, which the budget has not counted. */
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, MG_MIB + MG_MIB / 2);
  pthread_sigmask(SIG_BLOCK, &blocked, &before);
  int cause = pthread_create(thread, &attributes, body, argument);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  pthread_attr_destroy(&attributes);
  if (cause) return mg_failed(error, cause, "cannot start a %s thread", name);
  (void)pthread_setname_np(*thread, name);
  return MG_OK;
}

typedef struct {
  mg_item_work *work;
  void *context;
  uint64_t items;
  const atomic_bool *over; /* may be NULL */
  atomic_uint_fast64_t next;
  atomic_uint workers;
  pthread_mutex_t lock; /* guards the two below */
  uint64_t failed_item;
  mg_error *error;
} team;

static void work_as(team *crew, uint32_t worker) {
  mg_error error;
  while (!crew->over || !*crew->over) {
    uint64_t item = atomic_fetch_add(&crew->next, 1);
    if (item >= crew->items) return;
    if (crew->work(crew->context, worker, item, &error) == MG_OK) continue;
    atomic_store(&crew->next, crew->items);
    pthread_mutex_lock(&crew->lock);
    if (item < crew->failed_item) {
      crew->failed_item = item;
      *crew->error = error;
    }
    pthread_mutex_unlock(&crew->lock);
  }
}

static void *help(void *argument) {
  team *crew = argument;
  work_as(crew, atomic_fetch_add(&crew->workers, 1));
  return NULL;
}

static mg_status deal(uint32_t threads, uint64_t items, const atomic_bool *over, mg_item_work *work,
                      void *context, mg_error *error) {
  team crew = {work, context, items, over, 0, 1, PTHREAD_MUTEX_INITIALIZER, UINT64_MAX, error};
  size_t wanted = mg_clamp(items, 1, threads) - 1;
  pthread_t *helpers = wanted ? calloc(wanted, sizeof *helpers) : NULL;
  /* A helper that cannot be started costs only speed. */
  size_t started = 0;
  mg_error ignored;
  while (helpers && started < wanted &&
         mg_thread_start(&helpers[started], "worker", help, &crew, &ignored) == MG_OK)
    started++;
  work_as(&crew, 0);
  while (started) pthread_join(helpers[--started], NULL);
  free(helpers);
  return crew.failed_item == UINT64_MAX ? MG_OK : error->status;
}

mg_status mg_parallel(uint32_t threads, uint64_t items, mg_item_work *work, void *context,
                      mg_error *error) {
  return deal(threads, items, NULL, work, context, error);
}

mg_status mg_parallel_until(uint32_t threads, const atomic_bool *over, mg_item_work *work,
                            void *context, mg_error *error) {
  return deal(threads, INT64_MAX, over, work, context, error);
}
