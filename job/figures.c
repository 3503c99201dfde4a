/* Gathers what a job has measured, for the summary, the report and the profile. */
#include "job/history.h"
#include "job/state.h"

const mg_step_figures *mg_job_step_figures(mg_job *job, size_t index) {
  if (index >= job->step_count) return NULL;
  mg_step *step = &job->steps[index];
  step->figures.algorithm = step->algorithm->name;
  step->figures.summary_count = step->outcome.summary_count;
  step->figures.summary = step->outcome.summary;
  return &step->figures;
}

static void add_run(mg_run_stats *sum, const mg_run_stats *run) {
  sum->rounds += run->rounds;
  sum->resumed_from += run->resumed_from;
  sum->view_time += run->view_time;
  sum->run_time += run->run_time;
  sum->io_busy += run->io_busy;
  sum->compute_busy += run->compute_busy;
  sum->both_busy += run->both_busy;
  sum->traffic = mg_traffic_add(sum->traffic, run->traffic, 1);
  for (size_t i = 0; i < MG_SHORTCUT_COUNT; i++) sum->shortcuts[i] += run->shortcuts[i];
  sum->filter_passes += run->filter_passes;
  sum->needless_passes += run->needless_passes;
  sum->value_bytes = MG_MAX(sum->value_bytes, run->value_bytes);
  sum->rank = mg_rank_stats_add(sum->rank, run->rank, 1);
  sum->checkpointed |= run->checkpointed;
}

/* Amounts are summed. Choices, such as the plan, are those of the step that ran longest. */
static void combine_steps(const mg_job *job, mg_figures *figures) {
  const mg_step *longest = job->steps;
  for (const mg_step *step = job->steps; step < job->steps + job->step_count; step++)
    if (step->figures.run.run_time > longest->figures.run.run_time) longest = step;
  figures->planned = longest->figures.planned;
  figures->plan = longest->figures.plan;
  figures->run = longest->figures.run;
  for (const mg_step *step = job->steps; step < job->steps + job->step_count; step++)
    if (step != longest) add_run(&figures->run, &step->figures.run);
}

const mg_figures *mg_job_figures(mg_job *job) {
  mg_figures *figures = &job->figures;
  figures->algorithm = job->steps ? job->names : NULL;
  figures->step_count = job->step_count;
  if (job->steps) combine_steps(job, figures);
  figures->memory = mg_job_memory(job);
  figures->threads = job->env.threads;
  figures->simd = job->env.simd;
  figures->opened = job->store != NULL;
  figures->graph = job->store ? job->store->facts : (mg_store_facts){0};
  figures->caveats = job->store ? job->store->caveats : (mg_packed_caveats){0};
  figures->imported = job->imported;
  figures->update = job->update;
  figures->updates = job->store ? mg_history_of(&job->store->origin).updates : 0;
  figures->decay = job->store ? mg_history_decay(job->store) : 0;
  figures->store = job->store && *job->store_path ? job->store_path : NULL;
  figures->scratch = job->scratch;
  figures->import_time = job->import_time;
  figures->summary_count = mg_job_outcome(job)->summary_count;
  figures->summary = mg_job_outcome(job)->summary;
  return figures;
}

double mg_overlap(const mg_run_stats *run) {
  double shorter = MG_MIN(run->io_busy, run->compute_busy);
  if (shorter <= 0) return run->compute_busy > 0 ? 1 : 0;
  return MG_MIN(run->both_busy / shorter, 1);
}
