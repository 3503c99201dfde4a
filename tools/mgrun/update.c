/* mgrun update: turns --add and --remove into the job's sources of edges. */
#include <errno.h>
#include <stdlib.h>

#include "io/input/input.h"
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

/* The records are written even if the update fails, so this comes before it. */
static mg_status check_records_spare(const mg_job *job, const mg_edge_source *source,
                                     mg_error *error) {
  mg_input_files files;
  mg_error ignored; /* the update says what is wrong with them */
  if (!source) return MG_OK;
  mg_graph_settings named = {.input = {.count = source->file_count, .items = source->files}};
  if (mg_input_files_find(&named, &files, &ignored)) return MG_OK;
  const mg_output_settings *output = &mg_job_settings(job)->output;
  const char *records[] = {output->report, output->profile, output->trace};
  mg_status status = MG_OK;
  for (size_t r = 0; r < MG_COUNT(records) && !files.standard_input; r++)
    for (size_t i = 0; records[r] && i < files.count; i++)
      if (mg_same_file(records[r], files.paths[i]))
        status =
            mg_invalid(error, "%s is an input of this update. Write to another file.", records[r]);
  mg_input_files_free(&files);
  return status;
}

static mg_status check_keys(const mg_session *session, mg_error *error) {
  const mg_graph_settings *graph = &mg_job_settings(session->job)->graph;
  const mg_arguments *arguments = session->arguments;
  if (graph->input.count != 1 || strcmp(graph->input.items[0], arguments->words[0]))
    return mg_invalid(error, "graph.input does not apply to mgrun update. Use --add or --remove.");
  if (graph->vertices && !mg_argument(arguments, "--add"))
    return mg_invalid(error, "graph.vertices adds vertices, so it needs --add.");
  size_t piped = 0;
  for (size_t i = 0; i < arguments->use_count; i++)
    piped += !arguments->uses[i].flag->key && !strcmp(arguments->uses[i].value, "-");
  if (piped > 1) return mg_invalid(error, "standard input can be read only once. Name a file.");
  return mg_records_check(session, false, error);
}

static mg_status update_from(mg_session *session, const char **values, mg_error *error) {
  const mg_arguments *arguments = session->arguments;
  mg_edge_source sources[2];
  const mg_edge_source *add = files_after(arguments, "--add", values, &sources[0]);
  const mg_edge_source *remove =
      files_after(arguments, "--remove", values + sources[0].file_count, &sources[1]);
  MG_TRY(check_records_spare(session->job, add, error));
  MG_TRY(check_records_spare(session->job, remove, error));
  mg_status status = mg_job_update(session->job, add, remove, error);
  return mg_conclude(session, status, mg_summarise_import, error);
}

static mg_status update(mg_session *session, mg_error *error) {
  MG_TRY(check_keys(session, error));
  const char **values = calloc(session->arguments->use_count, sizeof *values);
  if (!values) return mg_failed(error, ENOMEM, "cannot read the command line");
  mg_status status = update_from(session, values, error);
  free(values);
  return status;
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
