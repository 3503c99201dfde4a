/* Turns [run] and the host's limits into the environment that the layers are lent. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "io/device/host.h"
#include "job/state.h"

/* In a program that embeds the library: the stack that a job touches, and its small allocations. */
#define LIBRARY_OVERHEAD MG_MIB
#define POOL_FROM (256 * MG_POOL_BYTES) /* of run.memory, of which it is then little */

static void pass_notice(void *context, const char *text) {
  mg_job *job = context;
  pthread_mutex_lock(&job->observing);
  if (job->observer.notice) job->observer.notice(job->observer.context, text);
  pthread_mutex_unlock(&job->observing);
}

/* The profile calls each of several runs by its algorithm. */
static void record_phase(const mg_job *job, const char *phase) {
  mg_recorder_phase(job->recorder, job->running && !strcmp(phase, "run") ? job->running : phase);
}

static void pass_progress(void *context, const char *phase, const char *unit, double done,
                          double total) {
  mg_job *job = context;
  pthread_mutex_lock(&job->observing);
  if (!job->phase || strcmp(phase, job->phase)) record_phase(job, phase);
  job->phase = phase;
  if (job->observer.progress)
    job->observer.progress(job->observer.context, phase, unit, done, total);
  pthread_mutex_unlock(&job->observing);
}

void mg_job_enter_phase(mg_job *job, const char *phase) {
  job->phase = phase;
  record_phase(job, phase);
}

uint64_t mg_job_memory(mg_job *job) {
  if (job->settings.run.memory) return job->settings.run.memory;
  if (!job->default_memory) job->default_memory = mg_host_memory(NULL) / 2;
  uint64_t own = job->default_memory / mg_cluster_ranks_here(job->cluster);
  return MG_MAX(MG_LEAST_MEMORY, mg_round_down(own, MG_MIB));
}

/* Ranks on one host share its CPUs, unless their launcher has already given each fewer. */
static uint32_t default_threads(const mg_job *job) {
  uint32_t cpus = mg_host_cpus(NULL);
  uint32_t here = mg_cluster_ranks_here(job->cluster);
  long online = here > 1 ? sysconf(_SC_NPROCESSORS_ONLN) : 0;
  return online > 0 ? (uint32_t)mg_clamp((uint64_t)online / here, 1, cpus) : cpus;
}

static mg_status choose_simd(const char *wanted, mg_simd *level, mg_error *error) {
  *level = mg_simd_best();
  if (!wanted) return MG_OK;
  for (int lower = (int)*level; lower >= MG_SIMD_SCALAR; lower--)
    if (!strcasecmp(wanted, mg_simd_name((mg_simd)lower))) {
      *level = (mg_simd)lower;
      return MG_OK;
    }
  return mg_invalid(error,
                    "run.simd is %s, but the best that this CPU has is %s. Use that, or auto.",
                    wanted, mg_simd_name(*level));
}

void mg_job_use_scratch(mg_job *job, const char *preferred) {
  const char *folder = job->settings.run.scratch ? job->settings.run.scratch : preferred;
  (void)snprintf(job->scratch, sizeof job->scratch, "%s", folder ? folder : mg_temporary_folder());
}

static mg_status allow_for_mpi(const mg_job *job, size_t *overhead, mg_error *error) {
  size_t bytes = job->cluster         ? mg_cluster_resident_bytes(job->cluster)
                 : job->planned_ranks ? MG_MPI_BYTES
                                      : 0;
  *overhead += bytes;
  if (job->env.memory >= MG_LEAST_MEMORY + bytes) return MG_OK;
  return mg_invalid(error,
                    "run.memory = %s is too small for a rank, since MPI takes %s of it. The least "
                    "that would do is run.memory = %zuMiB.",
                    mg_size_text(job->env.memory).text, mg_size_text(bytes).text,
                    (MG_LEAST_MEMORY + bytes) / MG_MIB);
}

mg_status mg_job_prepare(mg_job *job, mg_error *error) {
  const mg_run_settings *run = &job->settings.run;
  mg_simd simd;
  MG_TRY(choose_simd(run->simd, &simd, error));
  job->env = (mg_env){.budget = &job->budget,
                      .memory = mg_job_memory(job),
                      .threads = run->threads ? (uint32_t)run->threads : default_threads(job),
                      .simd = simd,
                      .direct = job->settings.pipeline.direct,
                      .backend = job->settings.pipeline.backend,
                      .strict = run->strict == MG_YES,
                      .scratch = job->scratch,
                      .experiment = getenv("MG_EXPERIMENT"),
                      .stop = &job->stop,
                      .notice = pass_notice,
                      .warning = mg_job_warn_of_run,
                      .progress = pass_progress,
                      .context = job};
  size_t overhead = job->owned ? job->owner.overhead : LIBRARY_OVERHEAD;
  MG_TRY(allow_for_mpi(job, &overhead, error));
  uint64_t cached = job->env.direct == MG_NO ? 0 : mg_page_cache_allowance(job->env.memory);
  MG_TRY(mg_page_cache_limit(&job->budget.page_cache, cached, error));
  overhead += mg_budget_padding_allowance() + mg_page_cache_overhead(job->budget.page_cache);
  /* Only for mgrun: another program may lower run.memory while the pool is in use. */
  if (job->owned && job->env.memory >= POOL_FROM) {
    mg_budget_open_pool(&job->budget);
    overhead += MG_POOL_BYTES;
  }
  job->budget.limit = job->env.memory > overhead ? job->env.memory - overhead : 0;
  mg_job_use_scratch(job, NULL);
  const mg_output_settings *output = &job->settings.output;
  if (!job->recorder && (output->profile || output->trace))
    MG_TRY(mg_recorder_open_on(job->cluster, &job->env, &job->recorder, error));
  return MG_OK;
}

mg_recorder *mg_job_recorder(const mg_job *job) { return job->recorder; }
