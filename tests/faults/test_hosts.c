/* Whole jobs on hosts that withhold things. Limits and users are real, in a child process; what a
 * test cannot ask of a kernel is injected. */
#include <errno.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/faults/scene.h"

#define NOBODY 65534

static void try_injected(stage *at, const char *label, fault_plan plan, const char *notice) {
  (void)snprintf(at->label, sizeof at->label, "%s", label);
  tree_restore(&at->before, ".");
  expect(at, stage_run(at, "", plan) == MG_OK);
  check_whole(at, true);
  check_tidy(at);
  expect(at, strstr(at->box->notices, notice));
}

typedef struct {
  const char *label;
  int resource;
  rlim_t limit;
  bool read_only_store;
  bool may_fail;
} host;

static void protect_store(stage *at, bool read_only) {
  for (size_t i = 0; i < at->before.count; i++) {
    const char *name = at->before.entries[i].name;
    if (!strncmp(name, SCENE_STORE, strlen(SCENE_STORE)))
      assert_int_equal(chmod(name, read_only ? 0555 : 0755), 0);
  }
}

/* Root is exempt from permissions and from the limit on locked memory, so it runs as nobody. */
static void hand_over(stage *at) {
  assert_int_equal(chmod("..", 0755) || chown(".", NOBODY, NOBODY), 0);
  for (size_t i = 0; i < at->before.count; i++)
    assert_int_equal(chown(at->before.entries[i].name, NOBODY, NOBODY), 0);
}

/* Exits with the job's status. */
static void run_confined(stage *at, const host *on) {
  (void)setenv("CMOCKA_TEST_ABORT", "1", 1);
  (void)signal(SIGXFSZ, SIG_IGN);
  if (geteuid() == 0 && (setgroups(0, NULL) || setgid(NOBODY) || setuid(NOBODY))) abort();
  if (setrlimit(on->resource, &(struct rlimit){on->limit, on->limit})) abort();
  mg_status status = stage_run(at, "", (fault_plan){0});
  if (status && !on->may_fail) print_error("%s\n", at->box->error.message);
  if (status && on->resource == RLIMIT_FSIZE) expect(at, at->box->error.cause == EFBIG);
  _exit((int)status);
}

static void try_confined(stage *at, const host *on) {
  (void)snprintf(at->label, sizeof at->label, "%s", on->label);
  tree_restore(&at->before, ".");
  if (geteuid() == 0) hand_over(at);
  if (on->read_only_store) protect_store(at, true);
  (void)fflush(NULL);
  pid_t child = fork();
  if (child == 0) run_confined(at, on);
  int how = 0;
  assert_int_equal(waitpid(child, &how, 0), child);
  if (on->read_only_store) protect_store(at, false);
  expect(at, WIFEXITED(how));
  at->status = (mg_status)WEXITSTATUS(how);
  expect(at, at->status == MG_OK || (on->may_fail && at->status == MG_FAILED));
  check_whole(at, at->status == MG_OK);
  check_tidy(at);
}

static void runs_on_every_host(stage *at) {
  bool wants_ring = !strstr(at->plot->keys, "backend=pread");
  /* A small store that is held in memory is never read directly. */
  const char *direct = strstr(at->plot->keys, "run.mode=") ? "O_DIRECT" : "";
  try_injected(at, "io_uring denied", (fault_plan){.ring_refusal = EPERM},
               wants_ring ? "io_uring" : "");
  try_injected(at, "O_DIRECT refused", (fault_plan){.direct = DIRECT_REFUSED_AT_OPEN}, direct);
  try_injected(at, "direct transfers refused", (fault_plan){.direct = DIRECT_REFUSED_IN_USE},
               direct);
  try_injected(at, "no O_TMPFILE", (fault_plan){.no_unnamed_files = true}, "");

  static const host hosts[] = {
      {"no locked memory", RLIMIT_MEMLOCK, 0},
      {"32 descriptors", RLIMIT_NOFILE, 32},
      {"a file size limit", RLIMIT_FSIZE, 5000, .may_fail = true},
      {"a read-only store", RLIMIT_CORE, 0, .read_only_store = true},
  };
  for (size_t i = 0; i < MG_COUNT(hosts); i++)
    if (!hosts[i].read_only_store || at->plot->start >= FINDS_STORE) try_confined(at, &hosts[i]);
}

int main(int argc, char **argv) {
  umask(022);
  return run_on_scenes(runs_on_every_host, argc, argv);
}
