/* Takes a job through its checks and its steps: for a run, a plan or a trial. */
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "io/results/write.h"
#include "job/ranks.h"
#include "job/work.h"

typedef enum { FOR_RESULTS, FOR_PLAN, FOR_TRIAL } purpose;

static uint32_t rank_count(const mg_job *job, purpose goal) {
  return goal == FOR_RESULTS ? mg_cluster_ranks(job->cluster) : job->planned_ranks;
}

static mg_status check_declared(const mg_job *job, const mg_assignment *given, mg_error *error) {
  size_t number = mg_algorithm_key_of(given->key).step;
  if (number > job->step_count)
    return mg_invalid(
        error,
        "%.200s is for algorithm %zu, and the job names only %zu. Give each [[algorithm]] a name.",
        given->key, number, job->step_count);
  if (mg_option_of_key(given->key) || mg_job_declared_key(job, given->key)) return MG_OK;
  const mg_algorithm *algorithms[MG_MOST_STEPS];
  size_t count = 0;
  for (size_t i = 0; i < job->step_count; i++)
    if (!number || number == i + 1) algorithms[count++] = job->steps[i].algorithm;
  return mg_key_unknown(given->key, count == 1 ? algorithms[0]->name : job->names, algorithms,
                        count, error);
}

static mg_status check_step(const mg_job *job, purpose goal, mg_step *step, mg_error *error) {
  const mg_algorithm *algorithm = step->algorithm;
  size_t number = (size_t)(step - job->steps) + 1;
  if (job->step_count > 1 && algorithm->flags & MG_TABLE)
    return mg_invalid(error,
                      "the result of %s is not one row a vertex, so it cannot share a table with "
                      "other algorithms. Run it as a job of its own.",
                      algorithm->name);
  MG_TRY(mg_keys_open(algorithm, number, job->entries, &step->keys, error));
  /* A plug-in from before algorithm.as may have a key of that name. */
  const mg_entry *rename =
      mg_declared_key(algorithm, "as") ? NULL : mg_entry_for_step(job->entries, number, "as");
  step->rename = rename ? rename->given.values.items[0] : NULL;
  if (job->settings.run.mode == MG_MODE_EXTERNAL && !(algorithm->flags & MG_EXTERNAL))
    return mg_invalid(error,
                      "%s keeps its values in memory, so run.mode cannot be external. Use "
                      "semi-external, or auto.",
                      algorithm->name);
  if (rank_count(job, goal) > 1 && !(algorithm->flags & MG_EXTERNAL))
    return mg_invalid(error,
                      "%s needs all its vertices in one memory, so it cannot run across ranks. "
                      "Leave out --mpi.",
                      algorithm->name);
  return MG_OK;
}

/* Everything that needs no graph. */
static mg_status check(mg_job *job, purpose goal, mg_error *error) {
  MG_TRY(mg_job_find_algorithms(job, error));
  if (goal == FOR_TRIAL && job->step_count > 1)
    return mg_invalid(error,
                      "one algorithm is tuned at a time. Name the one of %s that takes longest.",
                      job->names);
  for (const mg_entry *entry = job->entries; entry; entry = entry->next)
    MG_TRY(mg_blame(entry->given.origin, check_declared(job, &entry->given, error), error));
  for (size_t i = 0; i < job->step_count; i++) MG_TRY(check_step(job, goal, &job->steps[i], error));
  MG_TRY(mg_job_check_row_keys(job, error));
  const char *path = job->settings.output.path;
  mg_result_format format;
  if (path) MG_TRY(mg_result_format_of(path, job->steps->algorithm->flags, &format, error));
  if (path && !strcmp(path, "-") && !job->owned)
    return mg_invalid(error, "output.path cannot be - in a library. Use /dev/stdout.");
  return mg_job_check_paths(job, error);
}

static mg_status choose_checkpoint_folder(mg_job *job, mg_error *error) {
  const mg_run_settings *run = &job->settings.run;
  if (run->no_checkpoint) return MG_OK;
  if (run->checkpoint) {
    job->figures.checkpoint = run->checkpoint;
  } else if (*job->work && !job->own_algorithm) {
    MG_TRY(mg_path_join(job->checkpoint, job->work, MG_STORE_CHECKPOINTS, error));
    job->figures.checkpoint = job->checkpoint;
  } else if (run->checkpoint_every.given) {
    mg_notice(
        &job->env,
        "run.checkpoint_every has no effect without a folder for checkpoints; set run.checkpoint");
  }
  return MG_OK;
}

static mg_status check_vertices(mg_job *job, mg_error *error) {
  mg_vertex *vertices;
  size_t count;
  mg_status status = mg_job_find_vertices(job, &vertices, &count, error);
  free(vertices);
  return status;
}

static mg_status plan(mg_job *job, purpose goal, double time_limit, mg_error *error) {
  MG_TRY(check(job, goal, error));
  MG_TRY(mg_job_prepare(job, error));
  MG_TRY(mg_check_stop(&job->env, error));
  const char *path = job->settings.output.path;
  if (path) MG_TRY(mg_result_check_name(path, &job->env, error));
  if (goal == FOR_RESULTS)
    MG_TRY(mg_ranks_open_graph(job, error));
  else
    MG_TRY(
        mg_job_open_graph(job, goal == FOR_PLAN ? MG_MAY_IMPORT_FOR_PLAN : MG_MAY_IMPORT, error));
  if (goal != FOR_RESULTS && !job->planned_ranks && job->settings.run.cluster)
    mg_notice(&job->env, "this is for one process alone; mgrun plan --ranks N plans for several");
  MG_TRY(check_vertices(job, error));
  mg_job_find_work(job, goal != FOR_PLAN);
  if (goal != FOR_TRIAL) MG_TRY(choose_checkpoint_folder(job, error));
  mg_run_request common = {.store = job->store,
                           .settings = &job->run_settings,
                           .env = &job->env,
                           .work = *job->work ? job->work : NULL,
                           .checkpoint = job->figures.checkpoint,
                           .recorder = goal == FOR_RESULTS ? job->recorder : NULL,
                           .time_limit = time_limit,
                           .rank = goal == FOR_RESULTS ? mg_job_rank(job) : job->planned_rank,
                           .ranks = rank_count(job, goal),
                           .cluster = goal == FOR_RESULTS ? job->cluster : NULL};
  MG_TRY(mg_job_plan_steps(job, &common, error));
  mg_job_look_ahead(job, goal != FOR_PLAN);
  return MG_OK;
}

static mg_status execute(mg_job *job, purpose goal, const mg_pipeline_settings *pipeline,
                         double time_limit, mg_error *error) {
  mg_job_close_run(job);
  job->run_settings = job->settings;
  job->run_settings.pipeline = *pipeline;
  mg_status status = plan(job, goal, time_limit, error);
  if (!status && goal != FOR_PLAN) status = mg_job_execute_steps(job, error);
  if (status || goal != FOR_RESULTS) mg_job_release_run(job);
  return status;
}

static mg_status run_and_output(mg_job *job, mg_error *error) {
  MG_TRY(mg_job_leave(job, execute(job, FOR_RESULTS, &job->settings.pipeline, 0, error)));
  MG_TRY(mg_cluster_agree(job->cluster, "the output", MG_OK, error));
  if (!mg_job_leads(job)) return MG_OK;
  job->finished = true;
  job->figures.rows = mg_result_rows(&mg_job_outcome(job)->result);
  MG_TRY(mg_job_check_ranking(job, error));
  const char *path = job->settings.output.path;
  if (path && !strcmp(path, "-")) path = NULL;
  if (path || job->owned) MG_TRY(mg_job_leave(job, mg_job_output(job, path, error)));
  if (!job->commits_when_taken) mg_job_commit_steps(job);
  return MG_OK;
}

mg_status mg_job_run(mg_job *job, mg_error *error) {
  MG_ENTER(job, error);
  bool was_open = job->store;
  double start = mg_now();
  mg_status status = mg_ranks_begin_run(job, error);
  if (status == MG_OK) status = mg_ranks_end_run(job, run_and_output(job, error), error);
  job->last_run.known = true;
  job->last_run.seconds = mg_now() - start - (was_open ? 0 : job->import_time);
  job->last_run.error = status ? *error : (mg_error){0};
  return status;
}

mg_status mg_job_plan(mg_job *job, mg_error *error) {
  return mg_job_plan_trial(job, &job->settings.pipeline, error);
}

mg_status mg_job_plan_rank(mg_job *job, uint32_t rank, uint32_t ranks, mg_error *error) {
  job->planned_rank = rank;
  job->planned_ranks = ranks;
  mg_status status = mg_job_plan(job, error);
  job->planned_rank = job->planned_ranks = 0;
  char origin[32];
  (void)snprintf(origin, sizeof origin, "rank %u", rank);
  return mg_blame(rank ? origin : NULL, status, error);
}

mg_status mg_job_plan_trial(mg_job *job, const mg_pipeline_settings *pipeline, mg_error *error) {
  return mg_job_leave(job, execute(job, FOR_PLAN, pipeline, 0, error));
}

mg_status mg_job_trial(mg_job *job, const mg_pipeline_settings *pipeline, double seconds,
                       mg_error *error) {
  mg_status status = execute(job, FOR_TRIAL, pipeline, seconds, error);
  return status == MG_STOPPED && !atomic_load(&job->stop) ? MG_OK : mg_job_leave(job, status);
}
