/* Writes a store's edges where a job's results would go. */
#include "io/update/export.h"

#include "io/results/format.h"
#include "job/state.h"

static mg_status check(mg_job *job, const char *path, const char *keep, mg_error *error) {
  mg_result_format format;
  if (path) MG_TRY(mg_result_format_of(path, MG_TABLE, &format, error));
  if (keep) MG_TRY(mg_input_check_file(keep, error));
  if (path && keep && mg_same_file(path, keep))
    return mg_invalid(error, "%s is the list of ids to keep. Write to another file.", path);
  MG_TRY(mg_job_check_paths(job, error));
  MG_TRY(mg_job_prepare(job, error));
  return path ? mg_result_check_name(path, &job->env, error) : MG_OK;
}

static mg_status write_edges(mg_job *job, const mg_edge_table *table, const char *path,
                             mg_error *error) {
  mg_outcome outcome = {.result = table->result};
  mg_listing listing = {.outcome = &outcome, .output = &job->settings.output, .env = &job->env};
  mg_outlet outlet = {
      .path = path, .descriptor = job->owner.output, .aligned = !path && job->owner.terminal_rows};
  mg_selection selection = {.limit = outlet.aligned ? job->owner.terminal_rows : 0};
  mg_row_counts counts;
  MG_TRY(mg_listing_write(listing, selection, outlet, &counts, error));
  job->figures.rows = counts.listed;
  job->figures.rows_written = counts.written;
  return MG_OK;
}

mg_status mg_job_export(mg_job *job, const char *keep, mg_error *error) {
  const char *path = job->settings.output.path;
  if (path && !strcmp(path, "-")) path = NULL;
  MG_TRY(check(job, path, keep, error));
  MG_TRY(mg_job_open_graph(job, MG_OPEN_ONLY, error));
  /* The doubts about the edges go with them, and so do blank weights, as 1. */
  MG_TRY(mg_job_heed_store(job, MG_CAVEAT_WARNING, error));
  MG_TRY(mg_job_heed_store(job, MG_CAVEAT_WEIGHT_WARNING, error));
  mg_packed_caveats rest = job->store->caveats;
  for (mg_caveat caveat; mg_caveat_next(&rest, &caveat);)
    if (caveat.kind == MG_CAVEAT_WEIGHT_REFUSAL)
      MG_TRY(mg_warning(&job->env, error, "missing weights are written as 1. %s", caveat.text));
  mg_job_use_scratch(job, mg_can_write_in(job->store_path) ? job->store_path : NULL);
  mg_edge_table table;
  mg_status status = mg_edge_table_open(&table, job->store, keep, &job->env, error);
  if (!status) status = write_edges(job, &table, path, error);
  mg_edge_table_close(&table);
  return mg_job_leave(job, status);
}
