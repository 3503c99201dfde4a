/* A job's life, and the keys that describe it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/growth.h"
#include "job/state.h"

_Static_assert(ATOMIC_BOOL_LOCK_FREE == 2, "mg_job_stop() is for signal handlers");

const char *mg_version(void) { return MG_VERSION; }

mg_status mg_job_new(mg_job **job, mg_error *error) {
  MG_ENTER(job, error);
  *job = calloc(1, sizeof **job);
  if (!*job) return mg_failed(error, ENOMEM, "cannot make a job");
  pthread_mutex_init(&(*job)->observing, NULL);
  return MG_OK;
}

void mg_job_free(mg_job *job) {
  if (!job) return;
  mg_job_drop_steps(job);
  mg_job_close_graph(job);
  mg_caveats_free(&job->warnings[MG_ABOUT_KEYS]);
  if (job->recorder) mg_recorder_close(job->recorder);
  while (job->entries) mg_entry_remove(&job->entries, job->entries->given.key);
  mg_page_cache_close(job->budget.page_cache);
  mg_budget_close_pool(&job->budget);
  mg_cluster_leave(job->cluster);
  free(job->rank_figures);
  pthread_mutex_destroy(&job->observing);
  free(job->statement);
  free(job);
}

void mg_job_stop(mg_job *job) {
  if (job) atomic_store(&job->stop, true);
}

mg_status mg_observer_copy(const mg_observer *given, mg_observer *copy, mg_error *error) {
  mg_observer own = {0};
  if (given && !MG_READ_SIZED(&own, given, context))
    return mg_invalid(error, "an observer needs " MG_SIZE_RULE(mg_observer));
  *copy = own;
  return MG_OK;
}

mg_status mg_job_observe(mg_job *job, const mg_observer *observer, mg_error *error) {
  MG_ENTER(job, error);
  return mg_observer_copy(observer, &job->observer, error);
}

void mg_job_own(mg_job *job, const mg_job_owner *owner) {
  job->owned = true;
  job->owner = *owner;
}

/* ---- Keys ---- */

/* Drops a key, and first whatever was made from it. */
static void forget(mg_job *job, const char *key) {
  if (!mg_starts_with(key, "output.")) mg_job_close_run(job);
  if (mg_starts_with(key, "graph.")) mg_job_close_graph(job);
  if (mg_key_names_algorithm(key) && !job->own_algorithm) mg_job_drop_steps(job);
  mg_entry_remove(&job->entries, key);
}

static void parse_entries(mg_job *job) {
  job->settings = (mg_settings){0};
  mg_error none; /* each entry was parsed once before it was kept */
  for (const mg_entry *entry = job->entries; entry; entry = entry->next)
    if (entry->option)
      (void)mg_option_parse(entry->option, entry->given.values, &job->settings, &none);
}

static mg_status find_option(const mg_job *job, const char *key, const mg_option **option,
                             mg_error *error) {
  if (!key) return mg_invalid(error, "a key's name is NULL");
  *option = mg_option_of_key(key);
  if (!*option && !mg_starts_with(key, MG_ALGORITHM_PREFIX)) return mg_option_unknown(key, error);
  if (*option && (*option)->flags & MG_OPTION_MGRUN && !job->owned)
    return mg_invalid(error, "%s is written by mgrun, not by the library.", key);
  return MG_OK;
}

/* Naming the algorithm one way undoes naming it the other, unless one file does both. */
static void drop_other_naming(mg_job *job, const mg_assignment *given) {
  const char *name = mg_algorithm_key_of(given->key).name;
  char key[64];
  (void)snprintf(key, sizeof key, "%.*s%s", (int)(name - given->key), given->key,
                 strcmp(name, "name") ? "name" : "plugin");
  const mg_entry *other = mg_entry_find(job->entries, key);
  if (other && !(other->given.folder && given->folder)) forget(job, key);
}

static mg_status assign(mg_job *job, const mg_assignment *assignment, mg_error *error) {
  const mg_option *option;
  MG_TRY(find_option(job, assignment->key, &option, error));
  mg_entry *entry;
  const mg_entry *earlier = assignment->adds ? mg_entry_find(job->entries, assignment->key) : NULL;
  MG_TRY(mg_entry_new(assignment, earlier ? earlier->given.values : (mg_texts){0}, option, &entry,
                      error));
  mg_settings trial = {0};
  mg_status status = option ? mg_option_parse(option, entry->given.values, &trial, error) : MG_OK;
  if (status) {
    free(entry);
    return status;
  }
  if (mg_key_names_algorithm(entry->given.key)) mg_job_drop_steps(job);
  forget(job, entry->given.key);
  if (mg_key_names_algorithm(entry->given.key)) drop_other_naming(job, &entry->given);
  mg_entry **end = &job->entries;
  while (*end) end = &(*end)->next;
  *end = entry;
  parse_entries(job);
  return MG_OK;
}

mg_status mg_job_assign(mg_job *job, const mg_assignment *assignment, mg_error *error) {
  return mg_blame(assignment->origin, assign(job, assignment, error), error);
}

mg_status mg_job_set_list(mg_job *job, const char *key, const char *const *values, size_t count,
                          mg_error *error) {
  MG_ENTER(job, error);
  return assign(job, &(mg_assignment){key, {count, values}}, error);
}

mg_status mg_job_set(mg_job *job, const char *key, const char *value, mg_error *error) {
  MG_ENTER(job, error);
  if (value) return mg_job_set_list(job, key, &value, 1, error);
  const mg_option *option;
  MG_TRY(find_option(job, key, &option, error));
  if (mg_entry_find(job->entries, key)) forget(job, key);
  parse_entries(job);
  return MG_OK;
}

const mg_settings *mg_job_settings(const mg_job *job) { return &job->settings; }
