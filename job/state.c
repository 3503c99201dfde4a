/* Undoes what a job has made: its last run, and its open graph. */
#include "job/state.h"

mg_status mg_job_leave(mg_job *job, mg_status status) {
  if (status == MG_STOPPED) atomic_store(&job->stop, false);
  return status;
}

void mg_job_release_run(mg_job *job) {
  mg_outcome_close(&job->table);
  for (size_t i = 0; i < job->step_count; i++) {
    mg_step *step = &job->steps[i];
    if (step->run) mg_run_close(step->run);
    mg_outcome_close(&step->outcome);
    mg_saved_close(&step->saved);
    mg_keys_close(step->keys);
    step->run = NULL;
    step->keys = NULL;
  }
  mg_file_close(&job->claims);
  job->running = NULL;
  job->finished = false;
}

void mg_job_close_run(mg_job *job) {
  mg_job_release_run(job);
  job->figures = (mg_figures){0};
  job->last_run.known = false;
  for (size_t i = 0; i < job->step_count; i++) job->steps[i].figures = (mg_step_figures){0};
  mg_caveats_free(&job->warnings[MG_ABOUT_RUN]);
}

void mg_job_close_store(mg_job *job) {
  if (job->store) mg_store_close(job->store);
  mg_caveats_free(&job->lent_caveats);
  mg_shared_ids_drop(job->shared_ids);
  job->shared_ids = NULL;
  job->store = NULL;
  job->imported = false;
  job->update = (mg_update_figures){0};
  job->import_time = 0;
  *job->store_path = *job->work = 0;
}

void mg_job_close_graph(mg_job *job) {
  mg_job_close_run(job);
  mg_job_close_store(job);
  mg_caveats_free(&job->warnings[MG_ABOUT_GRAPH]);
}
