/* Changes a job's graph: as the caller says, or by the files that its input has gained. */
#include "io/update/update.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/growth.h"
#include "job/feed.h"
#include "job/history.h"
#include "job/phrases.h"
#include "job/state.h"
#include "job/work.h"

/* Puts `store` in the open one's place, under the same path. */
static void replace_store(mg_job *job, mg_store *store) {
  char path[MG_PATH_MAX];
  memcpy(path, job->store_path, sizeof path);
  mg_job_close_store(job);
  memcpy(job->store_path, path, sizeof path);
  job->store = store;
}

/* Completes the request, whose store is the job's open one. `files` are all that the new store
 * has, or NULL if the caller edits it. */
static mg_status apply(mg_job *job, mg_update_request *request, mg_store_origin origin,
                       const mg_input_files *files, mg_error *error) {
  const mg_store *old = job->store;
  mg_graph_settings kept = {0};
  mg_recipe_impose(old, &kept);
  MG_TRY(mg_history_pack(mg_history_after_update(old, !files), files, &origin, error));
  request->store = old;
  request->duplicates = kept.duplicates;
  request->shard_edges = kept.shard_edges;
  request->origin = &origin;
  if (request->lock) mg_store_sweep_all(job->store_path);
  mg_job_use_scratch(job, request->lock ? job->store_path : NULL);
  mg_job_enter_phase(job, "update");
  mg_env env = job->env;
  env.warning = mg_job_warn_of_graph;
  mg_store *store;
  mg_edit_counts counts;
  mg_status status = mg_update(request, &env, &store, &counts, error);
  free((void *)origin.history);
  request->origin = NULL;
  MG_TRY(status);
  uint32_t new_vertices = store->facts.vertices - old->facts.vertices;
  replace_store(job, store);
  job->update = (mg_update_figures){.done = true,
                                    .removed = counts.removed,
                                    .added = counts.added,
                                    .merged = counts.merged,
                                    .new_vertices = new_vertices};
  double decay = mg_history_decay(store);
  if (decay > 0)
    mg_notice(
        &job->env,
        "an edge of %s now takes %.1f times the room that it did at the import, since updates "
        "keep the vertices in their first order. Jobs would be faster after a new import, of "
        "the input or of what mgrun export gives.",
        store->path, decay);
  return MG_OK;
}

/* ---- An input that has gained files ---- */

static mg_status add_gained(mg_job *job, const mg_store_lock *lock, const mg_recipe *recipe,
                            const mg_input_files *files, const mg_gained_files *gained,
                            mg_error *error) {
  size_t count = gained->files.count - gained->guides;
  mg_notice(&job->env, "updating %s, since the input has gained %zu file%s", job->store_path, count,
            mg_plural(count));
  mg_input_list list = {.files = &gained->files, .guides = gained->guides, .may_be_empty = true};
  mg_change_source added = {.settings = &job->settings.graph, .list = &list};
  mg_store_origin origin = {.fingerprint = recipe->fingerprint, .keys = recipe->keys};
  return apply(job, &(mg_update_request){.add = &added, .lock = lock}, origin, files, error);
}

mg_status mg_job_catch_up(mg_job *job, const mg_store_lock *lock, const mg_recipe *recipe,
                          const mg_input_files *files, mg_error *error) {
  mg_error problem;
  if (mg_store_open(job->store_path, &job->budget, &job->store, &problem)) {
    if (mg_store_is_damaged(&problem)) return MG_OK;
    *error = problem;
    return problem.status;
  }
  mg_gained_files gained = {0};
  mg_status status = MG_OK;
  if (!strcmp(recipe->keys, job->store->origin.keys))
    status = mg_history_gain(&job->store->origin, files, &gained, error);
  if (!status && gained.files.count &&
      !mg_recipe_review(&job->settings.graph, &job->env, job->store, &job->lent_caveats))
    status = add_gained(job, lock, recipe, files, &gained, error);
  mg_gained_files_free(&gained);
  if (!job->update.done) replace_store(job, NULL);
  return status;
}

/* ---- The caller's changes ---- */

/* An mg_edge_source, made ready to be read. It starts zeroed, and must not move. */
typedef struct {
  mg_change_source source;
  mg_graph_settings settings;
  mg_input_files files;
  mg_input_list list;
  mg_edge_feed feed;
  mg_feeding feeding;
  mg_arrow_input arrow;
} prepared_source;

static mg_status find_files(prepared_source *own, const mg_edge_source *given, mg_error *error) {
  for (size_t i = 0; i < given->file_count; i++) {
    mg_place place;
    mg_error ignored; /* whatever is wrong with a file is said when it is read */
    if (!given->files[i]) return mg_invalid(error, "a source's file is NULL");
    if (!mg_store_place(given->files[i], &place, &ignored) && place == MG_PLACE_STORE)
      return mg_invalid(error,
                        "%s is a store, and an update reads files. Write its edges to one with "
                        "mgrun export.",
                        given->files[i]);
  }
  own->settings.input = (mg_texts){.count = given->file_count, .items = given->files};
  own->list = (mg_input_list){.files = &own->files, .may_be_empty = true};
  own->source.list = &own->list;
  return mg_input_files_find(&own->settings, &own->files, error);
}

static mg_status prepare_source(mg_job *job, const mg_edge_source *source, prepared_source *own,
                                mg_error *error) {
  mg_edge_source given;
  if (!MG_READ_SIZED(&given, source, keys))
    return mg_invalid(error, "a source needs " MG_SIZE_RULE(mg_edge_source));
  if ((given.files && given.file_count) + !!given.feed + !!given.stream != 1)
    return mg_invalid(error, "a source needs exactly one of `files`, `feed` and `stream`");
  own->settings = (given.keys ? given.keys : job)->settings.graph;
  if (given.keys) MG_TRY(mg_recipe_check_update(&own->settings, job->store, error));
  mg_recipe_impose(job->store, &own->settings);
  own->source.settings = &own->settings;
  if (given.stream) {
    own->arrow =
        (mg_arrow_input){.stream = given.stream, .settings = &own->settings, .may_be_empty = true};
    own->source.read = mg_arrow_read;
    own->source.read_context = &own->arrow;
    return given.keys ? mg_arrow_check_keys(&given.keys->settings.graph, error) : MG_OK;
  }
  if (!given.feed) return find_files(own, &given, error);
  if (!MG_READ_SIZED(&own->feed, given.feed, weighted) || !own->feed.next)
    return mg_invalid(error, "a feed needs `next`, and " MG_SIZE_RULE(mg_edge_feed));
  own->feeding = (mg_feeding){.feed = &own->feed, .directed = job->store->facts.directed};
  own->source.read = mg_feed_read;
  own->source.read_context = &own->feeding;
  return MG_OK;
}

static void remind_of_keys(mg_job *job, const prepared_source *own) {
  const char *line = own->source.list ? mg_recipe_unrepeated(job->store, &own->settings) : NULL;
  if (line)
    mg_notice(
        &job->env,
        "%s was imported with %.*s. If that applies to this update's files too, pass it again.",
        job->store->path, (int)strcspn(line, "\n"), line);
}

static mg_status edit(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                      const mg_store_lock *lock, mg_error *error) {
  prepared_source added = {0};
  prepared_source removed = {0};
  mg_status status = add ? prepare_source(job, add, &added, error) : MG_OK;
  if (!status && remove) status = prepare_source(job, remove, &removed, error);
  removed.settings.vertices = NULL; /* vertices are never removed */
  mg_update_request request = {
      .remove = remove ? &removed.source : NULL, .add = add ? &added.source : NULL, .lock = lock};
  if (!status) remind_of_keys(job, add ? &added : &removed);
  if (!status) status = apply(job, &request, job->store->origin, NULL, error);
  mg_input_files_free(&added.files);
  mg_input_files_free(&removed.files);
  return status;
}

/* Another job may have changed the store since this one opened it. */
static mg_status edit_kept(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                           mg_error *error) {
  if (!mg_can_write_in(job->store_path))
    return mg_invalid(error, "%s cannot be written, so it cannot be updated. Update a copy of it.",
                      job->store_path);
  mg_store_lock lock = {0};
  MG_TRY(mg_store_lock_take(&lock, job->store_path, &job->env, error));
  mg_store *current;
  mg_status status = mg_store_open(job->store_path, &job->budget, &current, error);
  if (!status) replace_store(job, current);
  if (!status) status = edit(job, add, remove, &lock, error);
  if (!status) mg_work_drop_stale_views(job->store_path, job->store->facts.identity);
  mg_store_lock_release(&lock);
  return status;
}

static mg_status update(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                        mg_error *error) {
  if (!add && !remove) return mg_invalid(error, "an update needs edges to add or to remove");
  mg_job_close_run(job);
  MG_TRY(mg_job_check_paths(job, error));
  MG_TRY(mg_job_prepare(job, error));
  MG_TRY(mg_job_open_graph(job, MG_MAY_IMPORT_FOR_UPDATE, error));
  double start = mg_now();
  MG_TRY(*job->store_path ? edit_kept(job, add, remove, error)
                          : edit(job, add, remove, NULL, error));
  job->import_time = mg_now() - start;
  return MG_OK;
}

mg_status mg_job_update(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                        mg_error *error) {
  MG_ENTER(job, error);
  return mg_job_leave(job, update(job, add, remove, error));
}
