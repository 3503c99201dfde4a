/* Files appear whole or not at all; pipes and descriptors are written in place. */
#include "tests/results/fixture.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static int files_in(const sandbox *box) {
  DIR *folder = opendir(box->folder);
  int count = -2;
  while (folder && readdir(folder)) count++;
  if (folder) closedir(folder);
  return count;
}

static void assert_holds(const char *path, const char *text) {
  char *bytes = slurp(path, NULL);
  assert_string_equal(bytes, text);
  free(bytes);
}

static void put(sandbox *box, const char *path, const char *text, bool commit) {
  mg_destination destination;
  assert_ok(box, mg_destination_open(&destination, path, &box->error));
  assert_ok(box, mg_destination_write(&destination, text, strlen(text), &box->error));
  if (commit) assert_ok(box, mg_destination_commit(&destination, &box->error));
  mg_destination_close(&destination);
}

static void only_a_commit_replaces_the_file(void **state) {
  sandbox *box = *state;
  char path[MG_PATH_MAX];
  assert_int_equal(chmod(sandbox_write(box, "r.tsv", "old", 3, path), 0640), 0);
  put(box, path, "abandoned", false);
  assert_holds(path, "old");
  put(box, path, "new", true);
  assert_holds(path, "new");
  struct stat facts;
  assert_int_equal(stat(path, &facts), 0);
  assert_int_equal(facts.st_mode & 0777, 0640);
  assert_int_equal(files_in(box), 1);
}

static void a_killed_writer_leaves_nothing_for_long(void **state) {
  sandbox *box = *state;
  char path[MG_PATH_MAX];
  sandbox_write(box, "r.tsv", "old", 3, path);
  pid_t child = fork();
  if (!child) {
    mg_destination destination;
    if (!mg_destination_open(&destination, path, &box->error))
      (void)mg_destination_write(&destination, "half", 4, &box->error);
    (void)raise(SIGKILL);
  }
  assert_int_equal(waitpid(child, NULL, 0), child);
  assert_holds(path, "old");

  char other[MG_PATH_MAX];
  sandbox_write(box, ".r.tsv.millgraph-partial3", "abandoned", 9, other);
  int held = open(sandbox_write(box, ".r.tsv.millgraph-partial0", "in use", 6, other), O_WRONLY);
  assert_int_equal(flock(held, LOCK_EX), 0);
  put(box, path, "new", true);
  assert_holds(other, "in use");
  assert_int_equal(files_in(box), 2);
  close(held);
}

static void a_link_is_followed_and_kept(void **state) {
  sandbox *box = *state;
  char link[MG_PATH_MAX];
  char target[MG_PATH_MAX];
  assert_ok(box, mg_path_join(link, box->folder, "latest.tsv", &box->error));
  assert_ok(box, mg_path_join(target, box->folder, "real.tsv", &box->error));
  assert_int_equal(symlink("real.tsv", link), 0);
  put(box, link, "rows", true);
  assert_holds(target, "rows");
  assert_true(readlink(link, target, sizeof target) > 0);
}

static void a_descriptors_file_is_appended_to(void **state) {
  sandbox *box = *state;
  char path[MG_PATH_MAX];
  char name[32];
  int fd = open(sandbox_write(box, "log", "before ", 7, path), O_WRONLY | O_APPEND);
  (void)snprintf(name, sizeof name, "/dev/fd/%d", fd);
  put(box, name, "rows", true);
  assert_int_equal(write(fd, " after", 6), 6);
  close(fd);
  assert_holds(path, "before rows after");
}

static void a_closed_pipe_is_an_error_and_no_signal(void **state) {
  sandbox *box = *state;
  int ends[2];
  assert_int_equal(pipe(ends), 0);
  assert_ptr_not_equal(signal(SIGPIPE, SIG_DFL), SIG_ERR);
  mg_destination destination;
  assert_ok(box, mg_destination_borrow(&destination, ends[1], "the pipe", &box->error));
  close(ends[0]);
  assert_int_equal(mg_destination_write(&destination, "x", 1, &box->error), MG_FAILED);
  assert_int_equal(box->error.cause, EPIPE);
  mg_destination_close(&destination);
  assert_int_equal(close(ends[1]), 0);
}

static void bad_paths_are_refused_untouched(void **state) {
  sandbox *box = *state;
  char path[MG_PATH_MAX];
  assert_ok(box, mg_path_join(path, box->folder, "no/such.tsv", &box->error));
  assert_int_equal(mg_destination_check("output.path", path, &box->error), MG_INVALID);
  assert_non_null(strstr(box->error.message, "/no: "));
  assert_int_equal(mg_destination_check("output.path", box->folder, &box->error), MG_INVALID);
  assert_ok(box, mg_path_join(path, box->folder, "fine.tsv", &box->error));
  assert_ok(box, mg_destination_check("output.path", path, &box->error));
  assert_int_equal(files_in(box), 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {sandbox_test(only_a_commit_replaces_the_file),
                                     sandbox_test(a_killed_writer_leaves_nothing_for_long),
                                     sandbox_test(a_link_is_followed_and_kept),
                                     sandbox_test(a_descriptors_file_is_appended_to),
                                     sandbox_test(a_closed_pipe_is_an_error_and_no_signal),
                                     sandbox_test(bad_paths_are_refused_untouched)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
