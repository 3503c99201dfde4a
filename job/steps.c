/* Takes a job's steps through the engine. One step alone leaves its results in its run's arrays.
 * Each of several moves them to a file and closes its run, so the budget need hold only one. */
#include <stdio.h>

#include "job/identity.h"
#include "job/ranks.h"

static mg_status open_outcome(mg_job *job, mg_step *step, mg_error *error) {
  mg_outcome_close(&step->outcome);
  return mg_outcome_open(&step->outcome, step->algorithm->flags, job->store, &job->env, error);
}

static void close_run(mg_step *step) {
  if (step->run) mg_run_close(step->run);
  step->run = NULL;
}

/* Calls the algorithm's setup, and plans its run. */
static mg_status open_run(mg_job *job, mg_step *step, mg_error *error) {
  MG_TRY(open_outcome(job, step, error));
  step->caller = (mg_run_caller){.keys = step->keys, .outcome = &step->outcome};
  step->request.caller = &step->caller;
  mg_run *run;
  MG_TRY(mg_run_open(&step->request, &run, error));
  step->run = run;
  mg_step_figures *figures = &step->figures;
  figures->planned = true;
  figures->plan = *mg_run_plan(run);
  (void)snprintf(step->reason, sizeof step->reason, "%s",
                 figures->plan.reason ? figures->plan.reason : "");
  figures->plan.reason = step->reason;
  figures->run = *mg_run_statistics(run);
  if (!mg_run_uses_weights(run)) return MG_OK;
  MG_TRY(mg_job_heed_store(job, MG_CAVEAT_WEIGHT_REFUSAL, error));
  return mg_job_heed_store(job, MG_CAVEAT_WEIGHT_WARNING, error);
}

/* The setup is called again when the step's turn comes, and gives its notices then. */
static mg_status plan_ahead(mg_job *job, mg_step *step, mg_error *error) {
  mg_env quiet = job->env;
  quiet.notice = NULL;
  step->request.env = &quiet;
  mg_status status = open_run(job, step, error);
  close_run(step);
  step->request.env = &job->env;
  return status;
}

mg_status mg_job_plan_steps(mg_job *job, const mg_run_request *common, mg_error *error) {
  bool columns_known = true;
  for (mg_step *step = job->steps; step < job->steps + job->step_count; step++) {
    MG_TRY(mg_keys_resolve(step->keys, job->store, &job->budget, error));
    step->request = *common;
    step->request.algorithm = step->algorithm;
    bool known = true;
    if (common->checkpoint || common->cluster) {
      MG_TRY(mg_job_identity(step->keys, job->store, step->plugin_path, &job->env,
                             &step->request.identity, &known, error));
      if (!known && common->checkpoint) {
        step->request.checkpoint = job->figures.checkpoint = NULL;
        mg_notice(&job->env, "a key names a pipe, so %s cannot resume and takes no checkpoints",
                  step->algorithm->name);
      }
    }
    if (common->cluster) MG_TRY(mg_ranks_compare_step(job, step, known, error));
    MG_TRY(job->step_count > 1 ? plan_ahead(job, step, error) : open_run(job, step, error));
    columns_known &= step->outcome.named_in_setup;
  }
  MG_TRY(mg_job_make_table(job, error));
  return columns_known ? mg_job_check_ranking(job, error) : MG_OK;
}

static mg_status execute_run(mg_job *job, mg_step *step, mg_error *error) {
  mg_job_enter_phase(job, "run");
  mg_status status = mg_run_execute(step->run, error);
  step->figures.run = *mg_run_statistics(step->run);
  return status;
}

static mg_status execute(mg_job *job, mg_step *step, mg_error *error) {
  MG_TRY(execute_run(job, step, error));
  if (!step->figures.run.needs_one_rank) return MG_OK;
  close_run(step);
  if (!mg_job_leads(job)) return open_outcome(job, step, error);
  mg_notice(&job->env,
            "a kernel of %s writes outside its arrays and sums, which other ranks cannot see, so "
            "it runs on rank 0 alone; see mg_is_distributed()",
            step->algorithm->name);
  step->request.ranks = 1;
  step->request.cluster = NULL;
  MG_TRY(open_run(job, step, error));
  return execute_run(job, step, error);
}

/* ---- Several steps ---- */

static mg_status execute_and_save(mg_job *job, mg_step *step, mg_error *error) {
  const mg_packed_caveats *warnings = &job->warnings[MG_ABOUT_RUN].packed;
  size_t earlier = warnings->size;
  MG_TRY(open_run(job, step, error));
  MG_TRY(execute(job, step, error));
  if (!mg_job_leads(job)) {
    close_run(step);
    return MG_OK;
  }
  mg_saved_facts facts = {.rounds = step->figures.run.rounds, .mode = step->figures.plan.mode};
  if (warnings->size > earlier)
    facts.warnings =
        (mg_packed_caveats){.bytes = warnings->bytes + earlier, .size = warnings->size - earlier};
  mg_job_enter_phase(job, "setting columns aside");
  MG_TRY(mg_saved_write(&step->saved, &step->outcome, &facts, &job->env, error));
  if (step->request.checkpoint) {
    MG_TRY(mg_saved_keep(&step->saved, &step->request, error));
    step->figures.run.checkpointed = true;
  }
  mg_run_commit(step->run);
  close_run(step);
  return MG_OK;
}

static mg_status take_turn(mg_job *job, mg_step *step, mg_error *error) {
  job->running = step->algorithm->name;
  bool restores = step->request.checkpoint && mg_job_leads(job);
  mg_status status = restores ? mg_saved_restore(&step->saved, &step->request, error) : MG_OK;
  bool restored = step->saved.bytes;
  MG_TRY(mg_ranks_follow(job, status, &restored, error));
  mg_notice(&job->env, "algorithm %zu of %zu: %s%s", (size_t)(step - job->steps) + 1,
            job->step_count, step->algorithm->name,
            restored ? " finished earlier, and its columns come from the checkpoint" : "");
  if (!restored) MG_TRY(execute_and_save(job, step, error));
  if (!mg_job_leads(job)) return MG_OK;
  mg_saved_facts facts;
  MG_TRY(open_outcome(job, step, error));
  MG_TRY(mg_saved_read(&step->saved, &step->outcome, &facts, error));
  if (restored) {
    step->figures.run =
        (mg_run_stats){.rounds = facts.rounds, .resumed_from = facts.rounds, .checkpointed = true};
    step->figures.plan.mode = facts.mode;
  }
  return mg_job_make_table(job, error); /* to find a clash of columns now */
}

/* The recorder's lanes are laid out once, so they must serve every step. */
static void begin_recording(const mg_job *job) {
  uint32_t most[MG_POOL_COUNT] = {0};
  for (size_t i = 0; i < job->step_count; i++) {
    const mg_plan *plan = &job->steps[i].figures.plan;
    uint32_t workers[MG_POOL_COUNT] = {
        mg_plan_loaders(plan, MG_BACKEND_PREAD, job->run_settings.pipeline.loaders),
        plan->evaluators, plan->dischargers};
    for (size_t pool = 0; pool < MG_POOL_COUNT; pool++)
      most[pool] = MG_MAX(most[pool], workers[pool]);
  }
  mg_recorder_begin(job->steps->request.recorder, most);
}

/* The other half of the room is for the writing. */
static mg_status load_if_room(mg_job *job, mg_error *error) {
  uint64_t bytes = 0;
  for (size_t i = 0; i < job->step_count; i++) bytes += job->steps[i].saved.bytes;
  if (bytes > mg_budget_room(&job->budget) / 2) return MG_OK;
  for (size_t i = 0; i < job->step_count; i++)
    MG_TRY(mg_saved_load(&job->steps[i].saved, &job->steps[i].outcome, error));
  return MG_OK;
}

mg_status mg_job_execute_steps(mg_job *job, mg_error *error) {
  if (job->step_count == 1) {
    MG_TRY(execute(job, job->steps, error));
    mg_outcome_settle(&job->steps->outcome);
  } else {
    begin_recording(job);
    for (size_t i = 0; i < job->step_count; i++) MG_TRY(take_turn(job, &job->steps[i], error));
    MG_TRY(load_if_room(job, error));
  }
  return mg_job_leads(job) ? mg_job_make_table(job, error) : MG_OK;
}

void mg_job_commit_steps(mg_job *job) {
  for (mg_step *step = job->steps; step < job->steps + job->step_count; step++) {
    if (step->run)
      mg_run_commit(step->run);
    else if (step->request.checkpoint)
      mg_saved_remove(&step->request);
  }
}
