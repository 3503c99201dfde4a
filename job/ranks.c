/* See runtime/cluster/cluster.h for how a failure on one rank reaches the others. */
#include "job/ranks.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/device/host.h"

uint32_t mg_job_rank(const mg_job *job) { return mg_cluster_rank(job->cluster); }

bool mg_job_failed_alone(const mg_job *job) {
  return !job->cluster || mg_cluster_is_cut_off(job->cluster);
}

mg_status mg_job_join(mg_job *job, mg_error *error) {
  return job->cluster ? MG_OK : mg_cluster_join(&job->stop, &job->cluster, error);
}

static mg_status settle(mg_job *job, mg_status status, mg_error *error) {
  status = mg_cluster_settle(job->cluster, status, error);
  mg_cluster_end_call(job->cluster, status);
  return status;
}

mg_status mg_job_decline(mg_job *job, mg_status status, mg_error *error) {
  return settle(job, status, error);
}

mg_status mg_ranks_begin_run(mg_job *job, mg_error *error) {
  if (job->settings.run.cluster != MG_CLUSTER_MPI) {
    mg_cluster_leave(job->cluster);
    job->cluster = NULL;
    return MG_OK;
  }
  MG_TRY(mg_job_join(job, error));
  mg_status status = MG_OK;
  uint32_t ranks = mg_cluster_ranks(job->cluster);
  free(job->rank_figures);
  job->rank_figures = calloc(ranks, sizeof *job->rank_figures);
  if (!job->rank_figures) status = mg_failed(error, ENOMEM, "cannot run on %u ranks", ranks);
  status = mg_cluster_agree(job->cluster, "a run", status, error);
  return status == MG_OK ? MG_OK : settle(job, status, error);
}

mg_status mg_ranks_follow(mg_job *job, mg_status status, bool *flag, mg_error *error) {
  MG_TRY(mg_cluster_compare(job->cluster, "rank 0's choice", status, *flag, error));
  if (job->cluster) *flag = mg_cluster_word(job->cluster, 0);
  return MG_OK;
}

/* ---- What they have in common ---- */

/* Refuses the first rank whose word is not rank 0's. */
static mg_status require_same(mg_job *job, mg_status status, uint64_t word, const char *difference,
                              mg_error *error) {
  mg_cluster *cluster = job->cluster;
  MG_TRY(mg_cluster_compare(cluster, difference, status, word, error));
  for (uint32_t r = 1; r < mg_cluster_ranks(cluster); r++)
    if (mg_cluster_word(cluster, r) != mg_cluster_word(cluster, 0))
      return mg_invalid(error, "rank %u (%s) %s", r, mg_cluster_host(cluster, r), difference);
  return MG_OK;
}

static bool reads_standard_input(const mg_job *job) {
  mg_texts input = job->settings.graph.input;
  for (size_t i = 0; i < input.count; i++)
    if (!strcmp(input.items[i], "-") || !strcmp(input.items[i], "/dev/stdin")) return true;
  return false;
}

/* A temporary store has no path, so each rank imports the input for itself. */
static mg_status open_as_follower(mg_job *job, const char *path, mg_error *error) {
  if (job->store) return MG_OK;
  mg_status status;
  if (*path) {
    (void)snprintf(job->store_path, sizeof job->store_path, "%s", path);
    status = mg_store_open(job->store_path, &job->budget, &job->store, error);
  } else {
    status = mg_job_open_graph(job, MG_MAY_IMPORT, error);
  }
  if (status == MG_OK || status == MG_STOPPED) return status;
  job->store = NULL;
  mg_error plain = *error;
  size_t length = strlen(plain.message);
  mg_error_set(error, status, 0, "%.800s%s Keep the store on a file system that all ranks see.",
               plain.message, plain.message[length - 1] == '.' ? "" : ".");
  return status;
}

mg_status mg_ranks_open_graph(mg_job *job, mg_error *error) {
  if (mg_cluster_ranks(job->cluster) == 1) return mg_job_open_graph(job, MG_MAY_IMPORT, error);
  if (!job->store && !job->settings.graph.store && reads_standard_input(job))
    return mg_invalid(error, "only rank 0 has standard input. Give graph.store (--store), a folder "
                             "that all ranks see.");
  MG_TRY(mg_cluster_agree(job->cluster, "the keys", MG_OK, error));
  mg_status status = mg_job_leads(job) ? mg_job_open_graph(job, MG_MAY_IMPORT, error) : MG_OK;
  MG_TRY(mg_cluster_agree(job->cluster, "the import", status, error));
  char path[MG_PATH_MAX];
  memcpy(path, job->store_path, sizeof path);
  mg_cluster_broadcast(job->cluster, path, sizeof path, 0);
  if (!mg_job_leads(job)) status = open_as_follower(job, path, error);
  return require_same(job, status, job->store ? job->store->facts.identity : 0,
                      "sees a different graph from rank 0. Keep one store, on a file system that "
                      "all ranks see, and do not change it while a job starts.",
                      error);
}

mg_status mg_ranks_compare_step(mg_job *job, const mg_step *step, bool known, mg_error *error) {
  if (mg_cluster_ranks(job->cluster) == 1) return MG_OK;
  if (!known)
    return mg_invalid(error,
                      "a key of %s names a pipe, which only one rank could read. Use a file.",
                      step->algorithm->name);
  MG_TRY(require_same(job, MG_OK, step->request.identity + job->step_count,
                      "has another algorithm, plug-in, key or file of values than rank 0. Give "
                      "every rank the same job.",
                      error));
  return require_same(job, MG_OK, step->request.checkpoint != NULL,
                      "differs from rank 0 in whether it can keep checkpoints. Set run.checkpoint "
                      "to a folder that all ranks can write, or to false.",
                      error);
}

/* ---- Gathering ---- */

static mg_rank_figures own_figures(mg_job *job) {
  const mg_figures *figures = mg_job_figures(job);
  const mg_plan *plan = &figures->plan;
  uint64_t all_edges = job->store ? job->store->out->edges : 0;
  mg_rank_figures own = {.vertices = plan->vertices,
                         .edges = mg_is_shared(plan) ? plan->share.edges : all_edges,
                         .mode = plan->mode,
                         .peak = mg_host_peak_rss(NULL),
                         .run = figures->run,
                         .warning_bytes = job->warnings[MG_ABOUT_RUN].packed.size,
                         .recorded = job->recorder != NULL};
  memcpy(own.host, mg_cluster_host(job->cluster, mg_job_rank(job)), sizeof own.host);
  return own;
}

/* A kernel warns on the rank that has the vertex. A text that rank 0 has too counts once. */
static void gather_warnings(mg_job *job, uint32_t rank) {
  char text[MG_CAVEAT_BYTES + 1] = "";
  mg_packed_caveats rest = job->warnings[MG_ABOUT_RUN].packed;
  for (size_t left = job->rank_figures[rank].warning_bytes; left;) {
    mg_caveat warning;
    if (mg_job_rank(job) == rank && mg_caveat_next(&rest, &warning))
      (void)snprintf(text, sizeof text, "%s", warning.text);
    mg_cluster_broadcast(job->cluster, text, sizeof text, rank);
    if (mg_cluster_is_cut_off(job->cluster)) return;
    if (mg_job_leads(job)) mg_job_warn_of_run(job, text);
    left -= MG_MIN(left, strlen(text) + 2);
  }
}

static void gather(mg_job *job) {
  uint32_t ranks = mg_cluster_ranks(job->cluster);
  job->rank_figures[mg_job_rank(job)] = own_figures(job);
  mg_cluster_gather(job->cluster, job->rank_figures, sizeof *job->rank_figures);
  if (mg_cluster_is_cut_off(job->cluster)) return;
  job->figures.rank_count = ranks;
  job->figures.ranks = job->rank_figures;
  bool recorded = true;
  for (uint32_t r = 0; r < ranks; r++) {
    if (r) gather_warnings(job, r);
    recorded &= job->rank_figures[r].recorded;
  }
  if (recorded) mg_recorder_gather(job->recorder);
}

mg_status mg_ranks_end_run(mg_job *job, mg_status status, mg_error *error) {
  if (!job->cluster) return status;
  status = settle(job, status, error);
  gather(job);
  return status;
}
