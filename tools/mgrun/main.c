/* mgrun: finds the command, runs it, and turns its status into the exit code. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/help.h"
#include "tools/mgrun/watcher.h"

static mg_command_body *const bodies[] = {
    [MG_COMMAND_RUN] = mg_command_run,           [MG_COMMAND_PLAN] = mg_command_plan,
    [MG_COMMAND_TUNE] = mg_command_tune,         [MG_COMMAND_IMPORT] = mg_command_import,
    [MG_COMMAND_INFO] = mg_command_info,         [MG_COMMAND_VERIFY] = mg_command_verify,
    [MG_COMMAND_GENERATE] = mg_command_generate, [MG_COMMAND_HELP] = mg_command_help,
    [MG_COMMAND_UPDATE] = mg_command_update,     [MG_COMMAND_EXPORT] = mg_command_export,
    [MG_COMMAND_CLEAN] = mg_command_clean,
};

static mg_status dispatch(mg_arguments *arguments, mg_error *error) {
  const char *first = arguments->words[0];
  if (mg_argument(arguments, "--version")) {
    printf("mgrun %s\n", mg_version());
    return MG_OK;
  }
  if (mg_argument(arguments, "--help"))
    return mg_help(first && !mg_has_suffix(first, ".toml") ? first : NULL, error);
  if (!first) {
    mg_help_usage(stderr);
    return mg_invalid(error, "name a job or a command. mgrun --help lists the options.");
  }
  const mg_command *command = mg_command_at(0);
  const mg_command *named;
  for (size_t i = 0; (named = mg_command_at(i)); i++)
    if (named->name && !strcmp(named->name, first)) command = named;
  char name[32] = "a job";
  if (command->name) {
    (void)snprintf(name, sizeof name, "mgrun %s", command->name);
    mg_arguments_shift(arguments);
  }
  MG_TRY(mg_arguments_allow(arguments, command->kind, name, error));
  return bodies[command->id](arguments, error);
}

/* A stream that was closed must not lend its number to a store's file, which would then get the
 * notices or the results. Each stand-in is opened the wrong way round, so that using it fails. */
static void hold_closed_streams(void) {
  for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
    if (fcntl(fd, F_GETFD) < 0) (void)open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int argc, char **argv) {
  hold_closed_streams();
  mg_signals_prepare();
  mg_error error;
  mg_arguments arguments;
  mg_status status = mg_arguments_parse(argc, argv, &arguments, &error);
  mg_console_open(mg_argument(&arguments, "--quiet") != NULL);
  if (status == MG_OK) status = dispatch(&arguments, &error);
  mg_arguments_free(&arguments);
  if (status == MG_OK && (fflush(stdout) || ferror(stdout)))
    status = mg_failed(&error, errno, "cannot write to standard output");

  if (status == MG_FAILED && error.cause == EPIPE) mg_die_by_signal(SIGPIPE);
  if (status == MG_STOPPED && mg_stop_signal()) mg_die_by_signal(mg_stop_signal());
  if (status == MG_OK) return 0;
  mg_say(MG_TONE_ERROR, "%s", error.message);
  return status == MG_INVALID ? 2 : 1;
}
