/* What mgrun and the Python package need of a job, beyond the public interface. */
#ifndef MG_JOB_COMMAND_H
#define MG_JOB_COMMAND_H

#include "io/store/store.h"
#include "runtime/profile/recorder.h"
#include "runtime/stats.h"
#include "sched/plan.h"

#define MG_MOST_STEPS 32 /* algorithms in one job */

/* The process is the job's: run.memory caps all of it, and results have somewhere to go. */
typedef struct {
  size_t overhead; /* resident bytes that the budget does not count: measured, plus a margin */
  int output;      /* the descriptor that gets the results when output.path is not set */
  uint32_t terminal_rows; /* if not 0, `output` gets an aligned table: output.top, or this many */
} mg_job_owner;

/* Call it first. It also allows output.report, .profile and .trace, which the owner writes. */
void mg_job_own(mg_job *job, const mg_job_owner *owner);

/* A key and its value as text, with where it came from. All of it is copied. */
typedef struct {
  const char *key;    /* "section.key" */
  mg_texts values;    /* one, or a list; nested lists and tables are flattened in order */
  const char *origin; /* such as "job.toml:7", to start messages with; may be NULL */
  const char *folder; /* that relative paths start from, also an algorithm's; may be NULL */
  bool adds;          /* to the list that the key already has, instead of replacing it */
} mg_assignment;

/* A later assignment replaces an earlier one; algorithm.name and .plugin replace each other when
 * their `folder`s differ, so that the command line wins over a file. */
mg_status mg_job_assign(mg_job *job, const mg_assignment *assignment, mg_error *error);

/* A warning about how the keys were given. Call it once they all are, since run.strict is one. */
mg_status mg_job_warn(mg_job *job, const char *text, mg_error *error);

/* The keys as given so far, without defaults. */
const mg_settings *mg_job_settings(const mg_job *job);

/* Finds the algorithms that the keys name, loading plug-ins. They last until those keys change. */
mg_status mg_job_find_algorithms(mg_job *job, mg_error *error);
const mg_algorithm *mg_job_algorithm(const mg_job *job, size_t index); /* from 0 until NULL */
/* The first declaration of a key such as "algorithm.source" among those that it is for; or NULL. */
const mg_key *mg_job_declared_key(const mg_job *job, const char *key);
/* A built-in, or a refusal with the nearest name. */
mg_status mg_builtin_find(const char *name, const mg_algorithm **algorithm, mg_error *error);

/* Whether `path` may be written on the job's behalf: it is not an input, a file that a key names or
 * inside the store. After a failure, ask before writing the report. */
mg_status mg_job_check_output(mg_job *job, const char *key, const char *path, mg_error *error);

/* ---- Several ranks ---- */

/* Joins the other ranks, as mg_job_run() does with run.cluster. */
mg_status mg_job_join(mg_job *job, mg_error *error);
uint32_t mg_job_rank(const mg_job *job); /* 0 unless it has joined */
/* For a rank that has failed before mg_job_run(), in place of that. All ranks get one verdict. */
mg_status mg_job_decline(mg_job *job, mg_status status, mg_error *error);
/* Whether no other rank can have heard of the last failure. */
bool mg_job_failed_alone(const mg_job *job);
/* As mg_job_plan(), for one of so many ranks, and without MPI. */
mg_status mg_job_plan_rank(mg_job *job, uint32_t rank, uint32_t ranks, mg_error *error);
/* Whether both paths lead to one file. `b` may be "-", for standard input. */
bool mg_same_file(const char *a, const char *b);

/* ---- Subcommands. `import` is mg_job_open() with graph.store set. ---- */

/* Checks the job and plans it, importing first if there is no store yet. See the figures. */
mg_status mg_job_plan(mg_job *job, mg_error *error);

/* Runs for at most about `seconds` with these [pipeline] keys in place of the job's, without
 * checkpoints or results. Reaching the limit is MG_OK. See the figures. */
mg_status mg_job_trial(mg_job *job, const mg_pipeline_settings *pipeline, double seconds,
                       mg_error *error);

/* Only plans such a trial. */
mg_status mg_job_plan_trial(mg_job *job, const mg_pipeline_settings *pipeline, mg_error *error);

typedef struct {
  uint32_t most_out, most_in;
  uint64_t no_out, no_in, isolated; /* vertices without such edges */
} mg_degrees;

/* These open graph.input, which must be a store, and never import. */
mg_status mg_job_inspect(mg_job *job, mg_degrees *degrees, mg_error *error);
mg_status mg_job_verify(mg_job *job, mg_error *error);
/* Writes the edges as results are written. `keep` is a file of ids, or NULL for all. */
mg_status mg_job_export(mg_job *job, const char *keep, mg_error *error);

/* ---- For the Python package ---- */

/* From now on a run's checkpoint stays until mg_job_take_results() has made the results safe. */
void mg_job_commit_when_taken(mg_job *job);

/* Writes at most `most` rows as an aligned table. *ranked says that they are the best. */
mg_status mg_results_show(const mg_results *results, uint64_t most, int descriptor, bool *ranked,
                          mg_error *error);

/* ---- Figures: all that the report needs but the process's peak and its total time ---- */

typedef struct {
  const char *name;
  const double *values;
  size_t count;
  bool list; /* an array in the report, even of one number */
} mg_summary_entry;

/* What an update did. An undirected edge counts once. */
typedef struct {
  bool done;
  uint64_t removed, added, merged; /* edges; the last were added, and were there already */
  uint32_t new_vertices;
} mg_update_figures;

/* Of one of the job's algorithms. */
typedef struct {
  const char *algorithm;
  bool planned; /* `plan` is known */
  mg_plan plan;
  mg_run_stats run;
  size_t summary_count;
  const mg_summary_entry *summary;
} mg_step_figures;

typedef struct {
  char host[MG_HOST_BYTES];
  uint64_t vertices, edges; /* its share */
  uint64_t peak;
  mg_mode mode;
  mg_run_stats run;
  size_t warning_bytes; /* for gathering the rest */
  bool recorded;
} mg_rank_figures;

/* What is known so far, also after a failure or a stop; the rest is zero. Of several algorithms,
 * the amounts are sums, and the plan and other choices are those of the one that ran longest. */
typedef struct {
  const char *algorithm; /* with commas between several; NULL until it is known */
  size_t step_count;
  uint64_t memory; /* run.memory, or its default */
  uint32_t threads;
  mg_simd simd;
  bool opened; /* the next four are known */
  mg_store_facts graph;
  mg_packed_caveats caveats; /* that the store keeps */
  bool imported;
  bool import_kept; /* the import was stopped, and can be resumed */
  mg_update_figures update;
  uint64_t updates;  /* that the store has had since its import */
  double decay;      /* as mg_history_decay() gives it */
  const char *store; /* its path; NULL if it is temporary */
  bool planned;      /* `plan` is known */
  mg_plan plan;
  const char *scratch;
  const char *checkpoint; /* the folder, or NULL */
  mg_run_stats run;
  double import_time; /* or the opening of a store; without run.view_time */
  double output_time;
  uint64_t rows, rows_written; /* in the result, and after output.top or a terminal's limit */
  bool ranked;                 /* those written are the best, not the first */
  size_t summary_count;
  const mg_summary_entry *summary;
  uint32_t rank_count; /* 0 without run.cluster; all of the above are this rank's alone */
  const mg_rank_figures *ranks;
} mg_figures;

/* Valid until the job is next used. */
const mg_figures *mg_job_figures(mg_job *job);
const mg_step_figures *mg_job_step_figures(mg_job *job, size_t index); /* from 0 until NULL */

/* The time with both I/O and computing, over the shorter of the two; 1 if there is none to hide. */
double mg_overlap(const mg_run_stats *run);

/* The job opens a recorder when output.profile or output.trace is set, and tells it the phases.
 * NULL otherwise, or if the job failed before its work. It lasts until the job is freed. */
mg_recorder *mg_job_recorder(const mg_job *job);

#endif
