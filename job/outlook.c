/* Looks at the checkpoints before a job runs: which are its own, and which it passes over. */
#include "io/store/place.h"
#include "job/state.h"
#include "job/work.h"
#include "runtime/checkpoint/folder.h"

static bool peek(const char *folder, uint64_t identity, mg_checkpoint_facts *facts) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  return !mg_checkpoint_path(path, folder, identity, &ignored) && mg_checkpoint_peek(path, facts);
}

static bool is_own(const mg_job *job, uint64_t identity) {
  for (const mg_step *step = job->steps; step < job->steps + job->step_count; step++)
    if (identity == step->request.identity || identity == mg_saved_identity(&step->request))
      return true;
  return false;
}

/* A folder that the user has named may serve other graphs too, so theirs are not mentioned. */
static void tell_of_others(const mg_job *job, const mg_step *step) {
  const char *folder = step->request.checkpoint;
  DIR *names = opendir(folder);
  if (!names) return;
  for (const char *name; (name = mg_next_name(names));) {
    char path[MG_PATH_MAX];
    mg_error ignored;
    mg_checkpoint_facts other;
    if (!strstr(name, ".mgcheck") || mg_path_join(path, folder, name, &ignored) ||
        !mg_checkpoint_peek(path, &other) || is_own(job, other.identity) ||
        strcmp(other.label.algorithm, step->algorithm->name))
      continue;
    bool same_graph = other.label.store == job->store->facts.identity;
    if (!same_graph && job->settings.run.checkpoint) continue;
    mg_notice(&job->env, "%s starts from the beginning, since its checkpoint %s %s",
              step->algorithm->name, path,
              same_graph
                  ? "was made with other [algorithm] keys. The same keys would resume it."
                  : "is of the graph before it changed. mgrun clean --checkpoints deletes it.");
    break;
  }
  (void)closedir(names);
}

void mg_job_look_ahead(mg_job *job, bool will_run) {
  for (mg_step *step = job->steps; step < job->steps + job->step_count; step++) {
    const mg_run_request *run = &step->request;
    if (will_run && *job->work) {
      mg_work_claim(&job->claims, job->work, run->identity);
      mg_work_claim(&job->claims, job->work, mg_saved_identity(run));
    }
    if (!run->checkpoint) continue;
    mg_checkpoint_facts own;
    bool finished = job->step_count > 1 && peek(run->checkpoint, mg_saved_identity(run), &own);
    if (!finished && !peek(run->checkpoint, run->identity, &own)) {
      if (!run->rank) tell_of_others(job, step);
    } else if (!will_run) {
      step->figures.run.checkpointed = true;
      step->figures.run.resumed_from = finished ? 0 : own.round;
    }
  }
}
