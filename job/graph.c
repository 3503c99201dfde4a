/* Opens a job's graph: a store that was named, one that can be reused, or one imported now. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/growth.h"
#include "io/store/manifest.h"
#include "job/feed.h"
#include "job/history.h"
#include "job/state.h"
#include "job/work.h"

/* A smaller input is imported again sooner than anyone would tidy up after it. */
#define KEPT_FROM_BYTES (64 * MG_MIB)
/* And one smaller than this, sooner than anyone would resume its import. */
#define RESUMABLE_FROM_BYTES (4 * MG_MIB)

typedef struct {
  mg_job *job;
  mg_opening how;
  mg_recipe recipe;
  const mg_input_files *files; /* or else these two */
  mg_import_reader *read;
  void *read_context;
} opening;

void mg_job_find_work(mg_job *job, bool create) {
  mg_error ignored;
  bool usable =
      *job->store_path && !mg_path_join(job->work, job->store_path, MG_STORE_WORK, &ignored);
  if (usable && create) (void)mkdir(job->work, 0777);
  if (usable && !mg_can_write_in(job->work))
    usable = !create && access(job->work, F_OK) && mg_can_write_in(job->store_path);
  if (!usable) *job->work = 0;
  mg_job_use_scratch(job, usable ? job->work : NULL);
}

static bool is_resumable(const opening *task) {
  const mg_run_settings *run = &task->job->settings.run;
  if (!task->files || task->files->standard_input || run->no_checkpoint) return false;
  if (run->checkpoint_every.given) return true;
  /* What would have stayed in memory must be written too. That is cheap only when done directly, or
   * beside much more that goes to the disk anyway. */
  const mg_env *env = &task->job->env;
  return task->files->bytes >= (env->direct == MG_NO ? 4 * env->memory : RESUMABLE_FROM_BYTES);
}

static mg_status import_now(const opening *task, const mg_store_lock *lock, mg_error *error) {
  mg_job *job = task->job;
  if (task->how == MG_MAY_IMPORT_FOR_PLAN)
    mg_notice(&job->env, "a plan needs the graph's store, so the input is imported first");
  mg_job_use_scratch(job, lock ? job->store_path : NULL);
  mg_job_enter_phase(job, "import");
  mg_input_list list = {.files = task->files};
  mg_import_request request = {
      .settings = &job->settings.graph,
      .read = task->read,
      .read_context = task->read_context,
      .list = task->files ? &list : NULL,
      .lock = lock,
      .origin = {.fingerprint = task->recipe.fingerprint, .keys = task->recipe.keys},
      .resumable = lock && is_resumable(task),
      .mark_every = job->settings.run.checkpoint_every};
  if (lock && task->files)
    MG_TRY(mg_history_pack((mg_history){0}, task->files, &request.origin, error));
  mg_caveats caveats = {0};
  mg_env env = job->env;
  env.caveats = &caveats;
  env.warning = mg_job_warn_of_graph;
  mg_store *store;
  mg_status status = mg_import(&request, &env, &store, error);
  mg_caveats_free(&caveats);
  free((void *)request.origin.history);
  job->figures.import_kept = status == MG_STOPPED && lock && mg_store_has_mark(job->store_path);
  MG_TRY(status);
  job->store = store;
  job->imported = true;
  return MG_OK;
}

/* Its manifest alone says so, which holds even if its parts are damaged. */
static mg_status refuse_edited(const char *path, mg_error *error) {
  mg_manifest *manifest;
  mg_error problem;
  if (mg_manifest_read(path, &manifest, &problem)) {
    if (mg_store_is_damaged(&problem)) return MG_OK;
    *error = problem;
    return problem.status;
  }
  mg_store_origin origin = mg_manifest_origin(manifest);
  uint64_t edits = mg_history_of(&origin).edits;
  free(manifest);
  if (!edits) return MG_OK;
  return mg_invalid(
      error,
      "%s has been changed by mgrun update, and importing into it "
      "would undo that. To use the graph as updated, give that store as the input. To use "
      "this input instead, give graph.store another folder, or delete that one.",
      path);
}

/* Opens the kept store if it can be reused. Otherwise *why says what is wrong with it, or is NULL
 * if there is none. */
static mg_status try_reuse(const opening *task, const char **why, mg_error *error) {
  mg_job *job = task->job;
  *why = NULL;
  mg_place place;
  MG_TRY(mg_store_place(job->store_path, &place, error));
  if (place != MG_PLACE_STORE) return MG_OK;
  MG_TRY(refuse_edited(job->store_path, error));
  mg_store *store;
  mg_error problem;
  mg_status status = mg_store_open(job->store_path, &job->budget, &store, &problem);
  if (status && mg_store_is_damaged(&problem)) {
    *why = "it is damaged";
  } else if (status) {
    *error = problem;
    return status;
  } else if ((*why = mg_recipe_change(&task->recipe, store)) ||
             (*why =
                  mg_recipe_review(&job->settings.graph, &job->env, store, &job->lent_caveats))) {
    mg_store_close(store);
  } else {
    job->store = store;
  }
  return MG_OK;
}

static mg_status check_buildable(const char *path, const char *why, mg_error *error) {
  char parent[MG_PATH_MAX];
  mg_path_parent(parent, path);
  if (access(path, F_OK) && !mg_can_write_in(parent))
    return mg_invalid(error,
                      "graph.store: cannot make %s, since %s is not a folder that can be written. "
                      "Create it, or choose another.",
                      path, parent);
  if (why && !mg_can_write_in(path))
    return mg_invalid(error,
                      "%s must be imported again, since %s, but it cannot be written. Give "
                      "graph.store another folder.",
                      path, why);
  return MG_OK;
}

static mg_status open_kept(const opening *task, mg_error *error) {
  mg_job *job = task->job;
  const char *why;
  MG_TRY(try_reuse(task, &why, error));
  if (job->store) {
    (void)mg_store_tidy(job->store_path);
    return MG_OK;
  }
  if (why && !job->settings.graph.store && !mg_can_write_in(job->store_path)) {
    mg_notice(&job->env, "passing over %s, since %s and it cannot be written", job->store_path,
              why);
    *job->store_path = 0;
    return import_now(task, NULL, error);
  }
  MG_TRY(check_buildable(job->store_path, why, error));
  mg_store_lock lock = {0};
  MG_TRY(mg_store_lock_take(&lock, job->store_path, &job->env, error));
  mg_status status = try_reuse(task, &why, error);
  if (!status && why && task->files)
    status = mg_job_catch_up(job, &lock, &task->recipe, task->files, error);
  if (!status && !job->store) {
    if (why)
      mg_notice(&job->env, "importing into %s again, since %s", job->store_path, why);
    else if (!job->settings.graph.store)
      mg_notice(&job->env, "keeping the imported graph in %s for later jobs", job->store_path);
    status = import_now(task, &lock, error);
  }
  if (job->store) mg_work_drop_stale_views(job->store_path, job->store->facts.identity);
  mg_store_lock_release(&lock);
  return status;
}

/* Leaves the path empty if the store is to be temporary. */
static void choose_default_place(const opening *task, const mg_input_files *files) {
  mg_job *job = task->job;
  if (files->standard_input || files->bytes < KEPT_FROM_BYTES) return;
  char path[MG_PATH_MAX];
  char parent[MG_PATH_MAX];
  mg_place place;
  mg_error ignored;
  if (mg_recipe_place(&task->recipe, &job->settings.graph, files, path, &ignored)) return;
  mg_path_parent(parent, path);
  bool usable = !mg_store_place(path, &place, &ignored) && place != MG_PLACE_FOREIGN;
  if (usable && place == MG_PLACE_FREE) usable = mg_can_write_in(parent);
  if (usable)
    memcpy(job->store_path, path, sizeof path);
  else
    mg_notice(&job->env, "cannot keep the imported graph in %s; give graph.store to keep it", path);
}

static mg_status open_or_import(const opening *task, mg_error *error) {
  mg_job *job = task->job;
  if (job->settings.graph.store)
    (void)snprintf(job->store_path, sizeof job->store_path, "%s", job->settings.graph.store);
  return *job->store_path ? open_kept(task, error) : import_now(task, NULL, error);
}

static mg_status open_files(opening *task, mg_error *error) {
  const mg_graph_settings *graph = &task->job->settings.graph;
  mg_input_files files;
  MG_TRY(mg_input_files_find(graph, &files, error));
  mg_status status = mg_recipe_of(graph, &files, &task->recipe, error);
  if (!status && !graph->store) choose_default_place(task, &files);
  task->files = &files;
  if (!status) status = open_or_import(task, error);
  task->files = NULL;
  mg_input_files_free(&files);
  return status;
}

static mg_status open_named(const opening *task, const char *path, mg_error *error) {
  mg_job *job = task->job;
  const mg_graph_settings *graph = &job->settings.graph;
  if (graph->store && !mg_same_file(graph->store, path))
    return mg_invalid(error,
                      "%s is already a store, so graph.store cannot be %s. Leave that key "
                      "out, or copy the folder.",
                      path, graph->store);
  (void)snprintf(job->store_path, sizeof job->store_path, "%s", path);
  mg_store *store;
  MG_TRY(mg_store_open(job->store_path, &job->budget, &store, error));
  job->store = store;
  if (task->how == MG_MAY_IMPORT_FOR_UPDATE) return mg_recipe_check_update(graph, store, error);
  return mg_recipe_check(graph, store, error);
}

static mg_status open_input(opening *task, mg_error *error) {
  mg_texts input = task->job->settings.graph.input;
  if (!input.count) return mg_invalid(error, "graph.input is not set. Name the graph's file.");
  for (size_t i = 0; i < input.count; i++) {
    mg_place place;
    mg_error ignored; /* whatever is wrong with a file is said when it is read */
    if (task->how != MG_OPEN_ONLY &&
        (mg_store_place(input.items[i], &place, &ignored) || place != MG_PLACE_STORE))
      continue;
    if (input.count == 1) return open_named(task, input.items[i], error);
    return mg_invalid(error, "a store such as %s must be the only input.", input.items[i]);
  }
  return open_files(task, error);
}

static mg_status open_timed(opening *task, mg_error *error) {
  mg_job *job = task->job;
  double start = mg_now();
  mg_caveats_free(&job->warnings[MG_ABOUT_GRAPH]); /* of an attempt that failed */
  mg_status status = task->read ? open_or_import(task, error) : open_input(task, error);
  if (status) mg_job_close_store(job);
  job->import_time = mg_now() - start;
  return status;
}

mg_status mg_job_open_graph(mg_job *job, mg_opening how, mg_error *error) {
  bool was_open = job->store;
  if (!was_open) MG_TRY(open_timed(&(opening){job, how}, error));
  if (how == MG_OPEN_ONLY) return MG_OK;
  if (!was_open && !job->imported) MG_TRY(mg_job_heed_store(job, MG_CAVEAT_NOTICE, error));
  return mg_job_heed_store(job, MG_CAVEAT_WARNING, error);
}

/* ---- The entry points ---- */

static mg_status begin(mg_job *job, mg_error *error) {
  MG_TRY(mg_job_check_paths(job, error));
  return job->store ? MG_OK : mg_job_prepare(job, error);
}

mg_status mg_job_open(mg_job *job, mg_graph_info *info, mg_error *error) {
  MG_ENTER(job, error);
  if (info && !mg_size_is_plausible(info->size, MG_SIZE_THROUGH(mg_graph_info, imported)))
    return mg_invalid(error, "the info's `size` must be sizeof(mg_graph_info)");
  MG_TRY(begin(job, error));
  MG_TRY(mg_job_leave(job, mg_job_open_graph(job, MG_MAY_IMPORT, error)));
  if (!info) return MG_OK;
  const mg_store_facts *facts = &job->store->facts;
  mg_graph_info whole = {.size = info->size,
                         .vertices = facts->vertices,
                         .edges = facts->edges,
                         .store_bytes = facts->bytes,
                         .directed = facts->directed,
                         .weighted = facts->weighted,
                         .string_ids = facts->string_ids,
                         .imported = job->imported};
  MG_WRITE_SIZED(info, &whole);
  return MG_OK;
}

mg_status mg_job_import_from(mg_job *job, mg_import_reader *read, void *context, mg_error *error) {
  mg_job_close_graph(job);
  MG_TRY(begin(job, error));
  opening task = {.job = job, .how = MG_MAY_IMPORT, .read = read, .read_context = context};
  MG_TRY(mg_recipe_of(&job->settings.graph, NULL, &task.recipe, error));
  return mg_job_leave(job, open_timed(&task, error));
}

mg_status mg_job_import(mg_job *job, const mg_edge_feed *feed, mg_error *error) {
  MG_ENTER(job, error);
  mg_edge_feed own;
  if (!MG_READ_SIZED(&own, feed, weighted) || !own.next)
    return mg_invalid(error, "a feed needs `next`, and " MG_SIZE_RULE(mg_edge_feed));
  for (const mg_entry *entry = job->entries; entry; entry = entry->next)
    if (entry->option &&
        (entry->option->flags & MG_OPTION_PARSING || !strcmp(entry->given.key, "graph.input")))
      return mg_invalid(error, "%s is for files, and cannot apply to a feed.", entry->given.key);
  mg_feeding feeding = {&own, job->settings.graph.directed != MG_NO};
  return mg_job_import_from(job, mg_feed_read, &feeding, error);
}

static mg_status count_isolated(const mg_store *store, uint64_t *isolated, mg_error *error) {
  enum { SLICE = 4096 };
  for (uint64_t first = 0; first < store->facts.vertices; first += SLICE) {
    uint32_t out[SLICE];
    uint32_t in[SLICE];
    size_t count = MG_MIN(SLICE, store->facts.vertices - first);
    MG_TRY(mg_store_property(store, MG_OUT_DEGREE, (mg_vertex)first, count, out, error));
    MG_TRY(mg_store_property(store, MG_IN_DEGREE, (mg_vertex)first, count, in, error));
    for (size_t i = 0; i < count; i++) *isolated += !out[i] && !in[i];
  }
  return MG_OK;
}

mg_status mg_job_inspect(mg_job *job, mg_degrees *degrees, mg_error *error) {
  MG_TRY(begin(job, error));
  MG_TRY(mg_job_open_graph(job, MG_OPEN_ONLY, error));
  const mg_degree_facts *out = &job->store->facts.out_degrees;
  const mg_degree_facts *in = &job->store->facts.in_degrees;
  *degrees = (mg_degrees){out->greatest, in->greatest, out->classes[0], in->classes[0]};
  if (!degrees->no_out || !degrees->no_in) return MG_OK;
  return count_isolated(job->store, &degrees->isolated, error);
}

mg_status mg_job_verify(mg_job *job, mg_error *error) {
  MG_TRY(begin(job, error));
  MG_TRY(mg_job_open_graph(job, MG_OPEN_ONLY, error));
  return mg_job_leave(job, mg_store_verify(job->store, &job->env, error));
}
