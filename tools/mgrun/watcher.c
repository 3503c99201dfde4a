/* Waits for signals on a thread of its own, where answering them may print and take locks. */
#include "tools/mgrun/watcher.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/parallel.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/progress.h"

/* Seconds in which a second signal is an echo of the first: timeout(1) signals its child and then
 * the whole group, and a closing terminal and its shell both send SIGHUP. */
#define ECHO_TIME 0.1

static struct {
  mg_job *job;
  pthread_t thread;
  bool running;
  sigset_t signals;
  atomic_bool finished;
  atomic_int stop_signal;
  double stop_time;
} watcher;

void mg_signals_prepare(void) {
  (void)signal(SIGPIPE, SIG_IGN);
  (void)signal(SIGXFSZ, SIG_IGN);
  (void)signal(SIGUSR1, SIG_IGN); /* until the watcher waits for it */
}

void mg_die_by_signal(int number) {
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, number);
  (void)signal(number, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &only, NULL);
  (void)raise(number);
  _exit(128 + number); /* a container's first process is spared signals that it does not handle */
}

static void stop(int number) {
  bool first = !atomic_load(&watcher.stop_signal);
  if (!watcher.job || (!first && mg_now() - watcher.stop_time > ECHO_TIME)) {
    mg_progress_clear();
    mg_die_by_signal(number);
  }
  if (!first) return;
  watcher.stop_time = mg_now();
  atomic_store(&watcher.stop_signal, number);
  mg_job_stop(watcher.job);
  mg_console_status("");
  mg_say(MG_TONE_NOTICE, "stopping; a second signal stops at once");
}

static void *watch(void *unused) {
  const struct timespec tick = {.tv_nsec = 100000000};
  for (;;) {
    int number = sigtimedwait(&watcher.signals, NULL, &tick);
    if (number > 0 && number != SIGUSR1) stop(number);
    if (atomic_load(&watcher.finished)) return unused;
    if (number == SIGUSR1) mg_progress_print();
    mg_progress_tick();
  }
}

mg_status mg_watcher_start(mg_job *job, mg_error *error) {
  static const int stoppers[] = {SIGINT, SIGTERM, SIGHUP};
  sigemptyset(&watcher.signals);
  sigaddset(&watcher.signals, SIGUSR1);
  for (size_t i = 0; i < MG_COUNT(stoppers); i++) {
    struct sigaction inherited; /* nohup(1) ignores SIGHUP, and means it */
    if (sigaction(stoppers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
      sigaddset(&watcher.signals, stoppers[i]);
  }
  pthread_sigmask(SIG_BLOCK, &watcher.signals, NULL);
  (void)signal(SIGUSR1, SIG_DFL);
  watcher.job = job;
  MG_TRY(mg_thread_start(&watcher.thread, "watcher", watch, NULL, error));
  watcher.running = true;
  return MG_OK;
}

void mg_watcher_stop(void) {
  if (!watcher.running) return;
  atomic_store(&watcher.finished, true);
  pthread_kill(watcher.thread, SIGUSR1);
  pthread_join(watcher.thread, NULL);
  watcher.running = false;
  mg_progress_clear();
}

int mg_stop_signal(void) { return atomic_load(&watcher.stop_signal); }
