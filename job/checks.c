/* Checks the paths that a job will write, so that a mistake costs no work and no file. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/results/destination.h"
#include "io/store/place.h"
#include "job/state.h"

static const char *const output_keys[] = {"output.path", "output.report", "output.profile",
                                          "output.trace"};

bool mg_same_file(const char *a, const char *b) {
  struct stat one;
  struct stat other;
  if (stat(a, &one) || (strcmp(b, "-") ? stat(b, &other) : fstat(STDIN_FILENO, &other)))
    return false;
  return one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

/* The absolute path without links, of something whose folder at least exists. */
static bool locate(const char *path, char real[MG_PATH_MAX]) {
  if (realpath(path, real)) return true;
  char folder[MG_PATH_MAX];
  char real_folder[MG_PATH_MAX];
  mg_path_parent(folder, path);
  const char *slash = strrchr(path, '/');
  mg_error ignored;
  return realpath(folder, real_folder) &&
         !mg_path_join(real, real_folder, slash ? slash + 1 : path, &ignored);
}

static bool is_within(const char *path, const char *place) {
  char inner[MG_PATH_MAX];
  char outer[MG_PATH_MAX];
  if (!locate(path, inner) || !locate(place, outer) || !mg_starts_with(inner, outer)) return false;
  return !inner[strlen(outer)] || inner[strlen(outer)] == '/';
}

static bool is_in_a_store(const mg_job *job, const char *path) {
  const mg_graph_settings *graph = &job->settings.graph;
  if (graph->store && is_within(path, graph->store)) return true;
  if (job->store && *job->store_path && is_within(path, job->store_path)) return true;
  mg_place place;
  mg_error ignored;
  return graph->input.count == 1 && is_within(path, graph->input.items[0]) &&
         !mg_store_place(graph->input.items[0], &place, &ignored) && place == MG_PLACE_STORE;
}

static bool is_graph_file(const mg_job *job, const char *path) {
  const mg_graph_settings *graph = &job->settings.graph;
  bool found = graph->vertices && mg_same_file(path, graph->vertices);
  for (size_t i = 0; i < graph->input.count; i++)
    found |= mg_same_file(path, graph->input.items[i]);
  mg_input_files files;
  mg_error ignored; /* an input that cannot be found is refused when the graph is opened */
  if (found || !graph->input.count || mg_input_files_find(graph, &files, &ignored)) return found;
  for (size_t i = 0; i < files.count; i++) found |= mg_same_file(path, files.paths[i]);
  mg_input_files_free(&files);
  return found;
}

/* In doubt it may: the report is also written when the algorithm or its keys were refused. */
static bool may_name_file(const mg_algorithm *algorithm, const char *key) {
  for (size_t i = 0; algorithm && i < algorithm->key_count; i++)
    if (!strcmp(algorithm->keys[i].name, key + strlen(MG_ALGORITHM_PREFIX)))
      return algorithm->keys[i].type == MG_KEY_FILE;
  return true;
}

/* Whether the entry was written in that file, or names it for the algorithm. */
static bool entry_reads(const mg_job *job, const mg_entry *entry, const char *path) {
  char file[MG_PATH_MAX];
  const mg_assignment *given = &entry->given;
  const char *colon = given->origin ? strrchr(given->origin, ':') : NULL;
  if (colon) (void)snprintf(file, sizeof file, "%.*s", (int)(colon - given->origin), given->origin);
  if (colon && mg_same_file(path, file)) return true;
  if (!mg_starts_with(given->key, MG_ALGORITHM_PREFIX) || given->values.count != 1) return false;
  if (entry->option)
    return entry->option->flags & MG_OPTION_PATH && mg_same_file(path, given->values.items[0]);
  mg_error ignored;
  return may_name_file(job->algorithm, given->key) &&
         !mg_path_from(file, given->folder, given->values.items[0], &ignored) &&
         mg_same_file(path, file);
}

static bool is_input(const mg_job *job, const char *path) {
  for (const mg_entry *entry = job->entries; entry; entry = entry->next)
    if (entry_reads(job, entry, path)) return true;
  return is_graph_file(job, path);
}

mg_status mg_job_check_output(mg_job *job, const char *key, const char *path, mg_error *error) {
  MG_TRY(mg_destination_check(key, path, error));
  struct stat facts;
  bool exists = !stat(path, &facts);
  if (exists && !S_ISREG(facts.st_mode)) return MG_OK;
  if (exists && is_input(job, path))
    return mg_invalid(error, "%s: %s is an input of this job. Write to another file.", key, path);
  if (is_in_a_store(job, path))
    return mg_invalid(error, "%s: %s is inside the store. Write it somewhere else.", key, path);
  return MG_OK;
}

static mg_status check_outputs(mg_job *job, mg_error *error) {
  for (size_t i = 0; i < MG_COUNT(output_keys); i++) {
    const mg_entry *entry = mg_entry_find(job->entries, output_keys[i]);
    const char *path = mg_entry_text(job->entries, output_keys[i]);
    if (!entry || !strcmp(path, "-")) continue;
    const char *origin = entry->given.origin;
    MG_TRY(mg_blame(origin, mg_job_check_output(job, output_keys[i], path, error), error));
    struct stat facts;
    if (!stat(path, &facts) && !S_ISREG(facts.st_mode)) continue;
    for (size_t earlier = 0; earlier < i; earlier++) {
      const char *other = mg_entry_text(job->entries, output_keys[earlier]);
      if (other && is_within(path, other))
        return mg_invalid(error, "%s and %s are both %s. Give each its own file.",
                          output_keys[earlier], output_keys[i], path);
    }
  }
  return MG_OK;
}

/* A folder that is made when it is first needed, with any missing parents. */
static bool can_make(const char *path) {
  char folder[MG_PATH_MAX];
  char parent[MG_PATH_MAX];
  (void)snprintf(folder, sizeof folder, "%s", path);
  while (access(folder, F_OK)) {
    mg_path_parent(parent, folder);
    if (!strcmp(parent, folder)) break;
    memcpy(folder, parent, strlen(parent) + 1);
  }
  return mg_can_write_in(folder);
}

mg_status mg_job_check_paths(mg_job *job, mg_error *error) {
  const mg_run_settings *run = &job->settings.run;
  if (run->scratch && !mg_can_write_in(run->scratch))
    return mg_invalid(error,
                      "run.scratch: %s is not a folder that can be written. Create it, or "
                      "choose another.",
                      run->scratch);
  if (run->checkpoint && !can_make(run->checkpoint))
    return mg_invalid(error,
                      "run.checkpoint: %s cannot be a folder that this job writes. Choose "
                      "another.",
                      run->checkpoint);
  return mg_job_rank(job) ? MG_OK : check_outputs(job, error);
}
