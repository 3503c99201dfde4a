/* Moves results out of a job, and lends each later reading a job of its own. */
#include "job/archive.h"

#include <errno.h>
#include <stdlib.h>

#include "job/state.h"

/* Columns this small stay in memory, so that thousands of results need no descriptor each. */
#define HELD_BYTES (64 * MG_KIB)
#define WHAT "the results"

/* A new job with the same keys and places. Free it even if this fails. */
static mg_status copy_keys(const mg_job *from, mg_job **job, mg_error *error) {
  MG_TRY(mg_job_new(job, error));
  for (const mg_entry *entry = from->entries; entry; entry = entry->next) {
    if (entry->option && entry->option->flags & MG_OPTION_MGRUN) continue;
    MG_TRY(mg_job_set_list(*job, entry->given.key, entry->given.values.items,
                           entry->given.values.count, error));
  }
  if (*from->store_path) MG_TRY(mg_job_set(*job, "graph.store", from->store_path, error));
  (*job)->default_memory = from->default_memory;
  memcpy((*job)->scratch, from->scratch, sizeof from->scratch);
  return MG_OK;
}

static mg_status keep_columns(mg_archive *archive, const mg_outcome *from, mg_error *error) {
  mg_outcome *outcome = &archive->outcome;
  mg_saved_facts facts = {0};
  MG_TRY(mg_saved_write(&archive->saved, from, &facts, &archive->env, error));
  MG_TRY(mg_saved_read(&archive->saved, outcome, &facts, error));
  for (size_t c = 0; c < from->result.column_count; c++)
    outcome->result.columns[c].ascending = from->result.columns[c].ascending;
  outcome->offers_sizes = from->offers_sizes;
  memcpy(outcome->limits, from->limits, sizeof from->limits);
  if (archive->saved.bytes > HELD_BYTES) return MG_OK;
  MG_TRY(mg_saved_load(&archive->saved, outcome, error));
  mg_file_close(&archive->saved.file);
  return MG_OK;
}

static mg_status keep_table(mg_archive *archive, mg_result *from, mg_error *error) {
  mg_result *result = &archive->outcome.result;
  for (const mg_result_column *column = from->columns; column < from->columns + from->column_count;
       column++)
    MG_TRY(mg_outcome_add_column(&archive->outcome, column->name, column->type, NULL, error));
  result->table_rows = from->table_rows;
  result->table_cells = from->table_cells;
  result->widest_row = from->widest_row;
  result->longest_text = from->longest_text;
  return mg_tape_move(&result->table, &from->table, error);
}

static mg_status count_rows(mg_job *job, uint64_t *listed, mg_error *error) {
  mg_listing listing = mg_job_listing(job);
  *listed = mg_result_rows(&listing.outcome->result);
  if (!listing.outcome->limit_count && !listing.output->vertices.count) return MG_OK;
  mg_rows rows = {0};
  mg_status status = mg_listing_open(listing, (mg_selection){.limit = 1}, &rows, error);
  *listed = rows.listed;
  mg_rows_close(&rows);
  return status;
}

static mg_status fill(mg_archive *archive, mg_job *job, mg_error *error) {
  MG_TRY(count_rows(job, &archive->listed, error));
  MG_TRY(mg_shared_ids_follow(&job->shared_ids, job->store, &job->env, error));
  archive->ids = mg_shared_ids_hold(job->shared_ids);
  MG_TRY(copy_keys(job, &archive->keys, error));
  archive->env = (mg_env){.budget = &archive->ids->budget, .scratch = archive->keys->scratch};
  const mg_outcome *from = mg_job_outcome(job);
  MG_TRY(mg_outcome_open(&archive->outcome, from->result.flags, archive->ids->store, &archive->env,
                         error));
  return mg_job_emits_rows(job) ? keep_table(archive, &job->steps->outcome.result, error)
                                : keep_columns(archive, from, error);
}

mg_status mg_archive_make(mg_job *job, mg_archive **archive, mg_error *error) {
  mg_archive *made = calloc(1, sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot keep " WHAT);
  made->holders = 1;
  mg_status status = fill(made, job, error);
  if (status) {
    mg_archive_drop(made);
    return status;
  }
  if (job->commits_when_taken) mg_job_commit_steps(job);
  mg_job_close_run(job);
  *archive = made;
  return MG_OK;
}

mg_archive *mg_archive_hold(mg_archive *archive) {
  atomic_fetch_add(&archive->holders, 1);
  return archive;
}

void mg_archive_drop(mg_archive *archive) {
  if (!archive || atomic_fetch_sub(&archive->holders, 1) > 1) return;
  mg_outcome_close(&archive->outcome);
  mg_saved_close(&archive->saved);
  mg_job_free(archive->keys);
  mg_shared_ids_drop(archive->ids);
  free(archive);
}

/* ---- Reading ---- */

mg_status mg_reading_open(mg_reading *reading, const mg_archive *archive, uint64_t top,
                          const char *by, mg_error *error) {
  const mg_job *keys = archive->keys;
  *reading = (mg_reading){0};
  MG_TRY(copy_keys(keys, &reading->job, error));
  MG_TRY(mg_job_prepare(reading->job, error));
  /* It may be the work folder of a store that has been deleted since. */
  mg_job_use_scratch(reading->job, mg_can_write_in(keys->scratch) ? keys->scratch : NULL);
  reading->output =
      (mg_output_settings){.top = top, .by = by, .vertices = keys->settings.output.vertices};
  const mg_result *result = &archive->outcome.result;
  mg_result_column *columns = calloc(result->column_count + 1, sizeof *columns);
  if (!columns) return mg_failed(error, ENOMEM, "cannot read " WHAT);
  for (size_t c = 0; c < result->column_count; c++) columns[c] = result->columns[c];
  reading->outcome = archive->outcome;
  reading->outcome.result.columns = columns;
  return MG_OK;
}

static size_t column_bytes(const mg_result *result, size_t column) {
  return result->store->facts.vertices * mg_column_size(result->columns[column].type);
}

/* The other half of the room is for the ids that cells refer to, and for the writing. */
mg_status mg_reading_load(mg_reading *reading, mg_error *error) {
  mg_result *result = &reading->outcome.result;
  const mg_output_settings *output = &reading->output;
  bool sorted = output->top || output->by || output->vertices.count || reading->outcome.limit_count;
  if (sorted || result->flags & MG_TABLE) return MG_OK;
  size_t bytes = 0;
  for (size_t c = 1; c < result->column_count; c++)
    if (!result->columns[c].memory) bytes += mg_round_up(column_bytes(result, c), 64);
  if (!bytes || bytes > mg_budget_room(&reading->job->budget) / 2) return MG_OK;
  MG_TRY(MG_TAKE(&reading->job->budget, reading->loaded, bytes, WHAT, error));
  reading->loaded_bytes = bytes;
  char *place = reading->loaded;
  for (size_t c = 1; c < result->column_count; c++) {
    mg_result_column *column = &result->columns[c];
    MG_TRY(result->read(column->array, 0, result->store->facts.vertices, place, error));
    column->memory = place;
    place += mg_round_up(column_bytes(result, c), 64);
  }
  return MG_OK;
}

mg_listing mg_reading_listing(const mg_reading *reading) {
  return (mg_listing){
      .outcome = &reading->outcome, .output = &reading->output, .env = &reading->job->env};
}

void mg_reading_close(mg_reading *reading) {
  if (reading->job) mg_give(&reading->job->budget, reading->loaded, reading->loaded_bytes);
  free(reading->outcome.result.columns);
  mg_job_free(reading->job);
  *reading = (mg_reading){0};
}
