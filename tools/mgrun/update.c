/* mgrun update: turns --add and --remove into the job's sources of edges. */
#include <errno.h>
#include <stdlib.h>

#include "io/store/place.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/records.h"
#include "tools/mgrun/summary.h"

/* The values of an option that may be repeated, in `values`. NULL if there are none. */
static const mg_edge_source *files_after(const mg_arguments *arguments, const char *option,
                                         const char **values, mg_edge_source *source) {
  *source = (mg_edge_source){.size = sizeof *source, .files = values};
  for (size_t i = 0; i < arguments->use_count; i++)
    if (!strcmp(arguments->uses[i].flag->name, option))
      values[source->file_count++] = arguments->uses[i].value;
  return source->file_count ? source : NULL;
}

static mg_status update(mg_session *session, mg_error *error) {
  const mg_arguments *arguments = session->arguments;
  if (mg_job_settings(session->job)->graph.vertices && !mg_argument(arguments, "--add"))
    return mg_invalid(error, "graph.vertices adds vertices, so it needs --add.");
  MG_TRY(mg_records_check(session, false, error));
  const char **values = calloc(2 * arguments->use_count, sizeof *values);
  if (!values) return mg_failed(error, ENOMEM, "cannot read the command line");
  mg_edge_source add;
  mg_edge_source remove;
  mg_status status = mg_job_update(
      session->job, files_after(arguments, "--add", values, &add),
      files_after(arguments, "--remove", values + arguments->use_count, &remove), error);
  free(values);
  return mg_conclude(session, status, mg_summarise_import, error);
}

mg_status mg_command_update(const mg_arguments *arguments, mg_error *error) {
  static const char *const allowed[] = {
      "graph.",     "run.memory",    "run.threads",  "pipeline.direct", "run.simd", "run.scratch",
      "run.strict", "output.report", "output.trace", "output.profile",  NULL};
  if (arguments->word_count != 1 ||
      !(mg_argument(arguments, "--add") || mg_argument(arguments, "--remove")))
    return mg_invalid(error, "update takes one store and its changes, each after its own option: "
                             "mgrun update STORE [--add INPUT]... [--remove INPUT]...");
  mg_place place;
  MG_TRY(mg_store_place(arguments->words[0], &place, error));
  if (place != MG_PLACE_STORE) return mg_refuse_non_store(arguments->words[0], error);
  return mg_with_graph(arguments, "update", allowed, update, error);
}
