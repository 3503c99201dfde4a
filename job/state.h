/* The inside of a job, and the steps that its files share. */
#ifndef MG_JOB_STATE_H
#define MG_JOB_STATE_H

#include <pthread.h>

#include "io/import/import.h"
#include "job/listing.h"
#include "job/recipe.h"
#include "job/shared_ids.h"
#include "job/step.h"

/* What a warning is about, and so how long it stays listed. */
typedef enum {
  MG_ABOUT_KEYS,
  MG_ABOUT_GRAPH,
  MG_ABOUT_RUN,
  MG_WARNING_SUBJECTS
} mg_warning_subject;

struct mg_job {
  /* What the caller said. */
  mg_entry *entries;
  mg_settings settings; /* parsed from the entries, and pointing into them */
  mg_observer observer;
  bool owned;
  bool commits_when_taken; /* see mg_job_commit_when_taken() */
  mg_job_owner owner;
  atomic_bool stop;

  /* What the layers are lent. */
  mg_budget budget;
  mg_env env;
  uint64_t default_memory;
  pthread_mutex_t observing; /* makes callbacks take turns, and guards `phase` */
  const char *phase;
  mg_recorder *recorder;
  mg_caveats warnings[MG_WARNING_SUBJECTS];

  /* The other ranks, with run.cluster. */
  mg_cluster *cluster; /* NULL until they are joined */
  mg_rank_figures *rank_figures;
  uint32_t planned_rank, planned_ranks; /* during mg_job_plan_rank() */

  /* The algorithms, once they are set or looked up. */
  size_t step_count;
  mg_step *steps;
  const mg_algorithm *algorithm;             /* NULL unless there is just one */
  bool own_algorithm;                        /* it came from mg_job_set_algorithm() */
  char names[MG_MOST_STEPS * MG_NAME_BYTES]; /* with commas between them */

  /* The open graph. */
  mg_store *store;
  mg_caveats lent_caveats;   /* to a store of an earlier release, which kept none */
  mg_shared_ids *shared_ids; /* once results have been taken; or NULL */
  bool imported;
  mg_update_figures update; /* the last one since it was opened */
  double import_time;
  char store_path[MG_PATH_MAX]; /* empty for a temporary one */
  char work[MG_PATH_MAX];       /* empty if there is none that can be written */
  char scratch[MG_PATH_MAX];

  /* The last run. */
  mg_settings run_settings;
  const char *running; /* of several algorithms, the one whose turn it is */
  mg_outcome table;    /* the steps' columns and summaries together */
  bool finished;       /* the table is whole */
  char checkpoint[MG_PATH_MAX];
  mg_file claims; /* for mg_work_claim() */
  mg_figures figures;
  struct {
    bool known;     /* it was a call of mg_job_run(), which has returned */
    double seconds; /* apart from opening the graph */
    mg_error error; /* its status is MG_OK if there was none */
  } last_run;
  char *statement; /* the text that mg_job_report() or mg_job_explain() last gave */
};

/* Whether the result is the rows of an MG_TABLE, which are its one step's own. */
static inline bool mg_job_emits_rows(const mg_job *job) {
  return job->algorithm && job->algorithm->flags & MG_TABLE;
}

static inline const mg_outcome *mg_job_outcome(const mg_job *job) {
  return mg_job_emits_rows(job) ? &job->steps->outcome : &job->table;
}

static inline mg_listing mg_job_listing(const mg_job *job) {
  return (mg_listing){
      .outcome = mg_job_outcome(job), .output = &job->settings.output, .env = &job->env};
}

/* ---- job.c ---- */

/* From the caller's sized struct, which may be NULL. */
mg_status mg_observer_copy(const mg_observer *given, mg_observer *copy, mg_error *error);

/* ---- state.c ---- */

/* Lets a public function's `error` be NULL, and refuses a NULL `job`. */
#define MG_ENTER(job, error)                                                                       \
  mg_error unwanted;                                                                               \
  if (!(error)) (error) = &unwanted;                                                               \
  if (!(job)) return mg_invalid(error, "%s() was given no job", __func__)

/* Ends a call that does work. A request to stop is used up by the call that it stops. */
mg_status mg_job_leave(mg_job *job, mg_status status);

/* Each pair frees the last run and its results, or those and the graph. The first of a pair is for
 * a failure, whose figures and warnings are still wanted. */
void mg_job_release_run(mg_job *job);
void mg_job_close_run(mg_job *job);
void mg_job_close_store(mg_job *job);
void mg_job_close_graph(mg_job *job);

/* ---- naming.c ---- */

void mg_job_drop_steps(mg_job *job);

/* ---- environment.c ---- */

uint64_t mg_job_memory(mg_job *job); /* run.memory, or its default */
/* Settles the defaults of [run], and makes job->env ready. */
mg_status mg_job_prepare(mg_job *job, mg_error *error);
/* Chooses the scratch folder: run.scratch, else `preferred` if given, else the host's. */
void mg_job_use_scratch(mg_job *job, const char *preferred);
void mg_job_enter_phase(mg_job *job, const char *phase);

/* ---- warnings.c ---- */

/* For mg_env.warning, with the job as the context. */
void mg_job_warn_of_keys(void *job, const char *text);
void mg_job_warn_of_graph(void *job, const char *text);
void mg_job_warn_of_run(void *job, const char *text);
/* Raises the open store's caveats of this kind. The observer hears of a warning only once. */
mg_status mg_job_heed_store(mg_job *job, mg_caveat_kind kind, mg_error *error);

/* ---- checks.c ---- */

/* Every check of paths and outputs that can come before the work. */
mg_status mg_job_check_paths(mg_job *job, mg_error *error);

/* ---- graph.c ---- */

typedef enum {
  MG_OPEN_ONLY,
  MG_MAY_IMPORT,
  MG_MAY_IMPORT_FOR_PLAN,
  MG_MAY_IMPORT_FOR_UPDATE /* the keys for reading files need not be those of a named store */
} mg_opening;
/* Opens the graph unless it is open. With MG_OPEN_ONLY, graph.input must be a store. */
mg_status mg_job_open_graph(mg_job *job, mg_opening how, mg_error *error);
/* Imports what `read` gives in place of graph.input, and leaves that graph open. */
mg_status mg_job_import_from(mg_job *job, mg_import_reader *read, void *context, mg_error *error);
/* Finds the store's work folder, makes it if `create`, and chooses the scratch folder by it. */
void mg_job_find_work(mg_job *job, bool create);

/* ---- update.c ---- */

/* With the lock on job->store_path, whose store the recipe does not fit: if the input has only
 * gained files, adds them and leaves the graph open. */
mg_status mg_job_catch_up(mg_job *job, const mg_store_lock *lock, const mg_recipe *recipe,
                          const mg_input_files *files, mg_error *error);

/* ---- table.c ---- */

/* Refuses the keys for choosing rows if the result is not one row a vertex. */
mg_status mg_job_check_row_keys(const mg_job *job, mg_error *error);
/* Makes job->table from the columns that the steps have named so far, and refuses a clash. */
mg_status mg_job_make_table(mg_job *job, mg_error *error);
/* Once all are named: refuses a wrong output.by, and warns if output.top would rank labels. */
mg_status mg_job_check_ranking(mg_job *job, mg_error *error);
/* Those of output.vertices, as mg_vertices_of() gives them. */
mg_status mg_job_find_vertices(mg_job *job, mg_vertex **vertices, size_t *count, mg_error *error);

/* ---- outlook.c ---- */

/* Once the steps are planned: says which start afresh beside another checkpoint. Then it claims
 * their files if they `will_run`, and otherwise puts in their figures where they would resume. */
void mg_job_look_ahead(mg_job *job, bool will_run);

/* ---- steps.c ---- */

/* Plans every step before any runs. `common` has what their requests share. */
mg_status mg_job_plan_steps(mg_job *job, const mg_run_request *common, mg_error *error);
mg_status mg_job_execute_steps(mg_job *job, mg_error *error);
/* Removes their checkpoints. Call it when the results are safe. */
void mg_job_commit_steps(mg_job *job);

/* ---- results.c ---- */

/* Whether there are results, which the keys of [output] can be applied to. */
mg_status mg_job_check_readable(mg_job *job, mg_error *error);
/* Writes the results to `path`, or if that is NULL to the owner's descriptor. */
mg_status mg_job_output(mg_job *job, const char *path, mg_error *error);

#endif
