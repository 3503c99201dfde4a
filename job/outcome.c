/* Keeps an outcome, and serves the calls of algorithm.h that name results. */
#include "job/outcome.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "job/entries.h"

static mg_status read_array(const void *array, mg_vertex first, size_t count, void *elements,
                            mg_error *error) {
  return mg_array_read(array, first, count, elements, error);
}

static bool is_printable_name(const char *name) {
  if (!name || !*name || strlen(name) >= MG_NAME_BYTES) return false;
  for (; *name; name++)
    if (*name < ' ' || *name > '~' || strchr("\"'\\", *name)) return false;
  return true;
}

static mg_status check_name(const char *name, mg_error *error) {
  if (is_printable_name(name)) return MG_OK;
  return mg_invalid(error, "a result's name must be 1 to 63 printable ASCII characters, without "
                           "quotes or backslashes");
}

bool mg_outcome_find_column(const mg_outcome *outcome, const char *name, size_t *column) {
  for (*column = 0; name && *column < outcome->result.column_count; ++*column)
    if (!strcmp(outcome->result.columns[*column].name, name)) return true;
  return false;
}

mg_status mg_outcome_add_column(mg_outcome *outcome, const char *name, mg_column_type type,
                                const void *array, mg_error *error) {
  mg_result *result = &outcome->result;
  MG_TRY(check_name(name, error));
  size_t same;
  if (mg_outcome_find_column(outcome, name, &same))
    return mg_invalid(error, "there are two columns named \"%s\"", name);
  if (result->column_count == MG_MOST_COLUMNS)
    return mg_invalid(error, "a result has at most %d columns", MG_MOST_COLUMNS);
  mg_result_column *columns =
      realloc(result->columns, (result->column_count + 1) * sizeof *columns);
  if (!columns) return mg_failed(error, ENOMEM, "cannot keep the column \"%s\"", name);
  result->columns = columns;
  mg_result_column *column = &columns[result->column_count++];
  *column = (mg_result_column){.type = type, .array = array};
  memcpy(column->name, name, strlen(name));
  return MG_OK;
}

mg_status mg_outcome_open(mg_outcome *outcome, uint32_t flags, const mg_store *store,
                          const mg_env *env, mg_error *error) {
  *outcome = (mg_outcome){{store, flags, .read = read_array}};
  if (flags & MG_TABLE) return mg_tape_open(&outcome->result.table, env, error);
  return mg_outcome_add_column(outcome, "vertex", MG_COLUMN_ORDINAL, NULL, error);
}

void mg_outcome_settle(mg_outcome *outcome) {
  for (size_t c = 0; c < outcome->result.column_count; c++) {
    mg_result_column *column = &outcome->result.columns[c];
    if (column->array) column->memory = mg_array_memory(column->array);
  }
}

void mg_outcome_close(mg_outcome *outcome) {
  for (size_t i = 0; i < outcome->summary_count; i++) free((void *)outcome->summary[i].values);
  free(outcome->summary);
  free(outcome->result.columns);
  mg_tape_close(&outcome->result.table);
  *outcome = (mg_outcome){0};
}

/* ---- For the algorithm ---- */

static mg_outcome *outcome_for(mg_run *run, const char *function) {
  if (!run || !mg_running(run)) return NULL;
  if (mg_run_stage(run) == MG_IN_FINISH) return mg_caller_of(run)->outcome;
  mg_refuse(run, "%s calls %s() outside its finish stage", mg_run_context(run)->algorithm->name,
            function);
  return NULL;
}

/* The same for a call that may also come in setup. */
static mg_outcome *early_outcome_for(mg_run *run, const char *function) {
  bool in_setup = run && mg_running(run) && mg_run_stage(run) == MG_IN_SETUP;
  return in_setup ? mg_caller_of(run)->outcome : outcome_for(run, function);
}

static bool succeeded(mg_run *run, mg_status status, mg_error *error) {
  if (mg_blame(mg_run_context(run)->algorithm->name, status, error)) mg_run_fail(run, error);
  return !status;
}

static const char *column_fault(const mg_result *result, mg_column_type type,
                                const mg_array *array) {
  if ((unsigned)type > MG_COLUMN_TEXT) return "an unknown type";
  if (result->flags & MG_TABLE) {
    if (array) return "an array, though the result is a table";
    if (result->flags & MG_RAGGED && result->column_count) return "a second column of ragged rows";
    return result->table_rows ? "a column after the first row" : NULL;
  }
  if (type == MG_COLUMN_TEXT) return "MG_COLUMN_TEXT, though the result is not a table";
  if (!array) return "no array";
  bool fits = mg_array_element_size(array) == mg_column_size(type);
  return fits ? NULL : "an array whose elements are not of its type's size";
}

void mg_column(mg_run *run, const char *name, mg_column_type type, mg_array *array) {
  mg_outcome *outcome = early_outcome_for(run, __func__);
  if (!outcome) return;
  mg_error error;
  const char *fault = column_fault(&outcome->result, type, array);
  if (mg_run_stage(run) == MG_IN_SETUP)
    outcome->named_in_setup = true;
  else if (outcome->named_in_setup)
    fault = "a column in finish, though others were named in setup";
  mg_status status = fault ? mg_invalid(&error, "mg_column() was given %s", fault)
                           : mg_outcome_add_column(outcome, name, type, array, &error);
  if (succeeded(run, status, &error) && array) mg_array_retain(array);
}

/* The place of a column after `vertex`; 0, after failing the run, if there is none of that name. */
static size_t named_column(mg_run *run, const mg_outcome *outcome, const char *function,
                           const char *name) {
  size_t column;
  if (!(outcome->result.flags & MG_TABLE) && mg_outcome_find_column(outcome, name, &column) &&
      column)
    return column;
  mg_refuse(run,
            "%s: %s() needs the name of a column that mg_column() has added, with one row a vertex",
            mg_run_context(run)->algorithm->name, function);
  return 0;
}

void mg_rank_by(mg_run *run, const char *column) {
  mg_outcome *outcome = early_outcome_for(run, __func__);
  if (outcome) outcome->rank_column = named_column(run, outcome, __func__, column);
}

void mg_list_up_to(mg_run *run, const char *column, double most) {
  mg_outcome *outcome = early_outcome_for(run, __func__);
  size_t place = outcome ? named_column(run, outcome, __func__, column) : 0;
  if (!place) return;
  if (mg_column_holds_ids(outcome->result.columns[place].type) || isnan(most))
    mg_refuse(run, "%s: mg_list_up_to() needs a column of numbers, and a number",
              mg_run_context(run)->algorithm->name);
  outcome->limits[0] = (mg_row_limit){.column = place, .most = most};
  outcome->limit_count = 1;
}

void mg_keep_rows(mg_run *run) {
  mg_outcome *outcome = early_outcome_for(run, __func__);
  if (!outcome || outcome->keeps_rows) return;
  mg_result *result = &outcome->result;
  if (mg_run_stage(run) != MG_IN_SETUP || !(result->flags & MG_TABLE)) {
    mg_refuse(run, "%s: mg_keep_rows() needs the flag MG_TABLE, and to be called in setup",
              mg_run_context(run)->algorithm->name);
    return;
  }
  outcome->keeps_rows = true;
  mg_run_keep_tape(run, &result->table);
  mg_keep(run, &result->table_rows, sizeof result->table_rows);
  mg_keep(run, &result->table_cells, sizeof result->table_cells);
  mg_keep(run, &result->widest_row, sizeof result->widest_row);
  mg_keep(run, &result->longest_text, sizeof result->longest_text);
}

bool mg_emit(mg_run *run, const mg_cell *cells, size_t count) {
  bool kept = run && mg_running(run) && mg_caller_of(run)->outcome->keeps_rows &&
              mg_run_stage(run) != MG_IN_SETUP;
  mg_outcome *outcome = kept ? mg_caller_of(run)->outcome : outcome_for(run, __func__);
  if (!outcome) return false;
  mg_error error;
  mg_status status = outcome->result.flags & MG_TABLE
                         ? mg_result_append(&outcome->result, cells, count, &error)
                         : mg_invalid(&error, "mg_emit() needs the flag MG_TABLE");
  return succeeded(run, status, &error);
}

mg_status mg_outcome_add_summary(mg_outcome *outcome, mg_summary_entry entry, mg_error *error) {
  MG_TRY(check_name(entry.name, error));
  if ((entry.count && !entry.values) || entry.count > MG_MIB / sizeof(double))
    return mg_invalid(error, "the summary \"%s\" has no values, or over 1 MiB of them", entry.name);
  for (size_t i = 0; i < outcome->summary_count; i++)
    if (!strcmp(outcome->summary[i].name, entry.name))
      return mg_invalid(error, "there are two summaries named \"%s\"", entry.name);
  mg_summary_entry *all = realloc(outcome->summary, (outcome->summary_count + 1) * sizeof *all);
  if (all) outcome->summary = all;
  size_t name_size = strlen(entry.name) + 1;
  double *copy = all ? malloc(entry.count * sizeof *copy + name_size) : NULL;
  if (!copy) return mg_failed(error, ENOMEM, "cannot keep the summary \"%s\"", entry.name);
  if (entry.count) memcpy(copy, entry.values, entry.count * sizeof *copy);
  entry.values = copy;
  entry.name = memcpy(copy + entry.count, entry.name, name_size);
  all[outcome->summary_count++] = entry;
  return MG_OK;
}

static void summarise(mg_run *run, const char *function, mg_summary_entry entry) {
  mg_outcome *outcome = outcome_for(run, function);
  mg_error error;
  if (outcome) (void)succeeded(run, mg_outcome_add_summary(outcome, entry, &error), &error);
}

void mg_summary(mg_run *run, const char *name, double value) {
  summarise(run, __func__, (mg_summary_entry){name, &value, 1, false});
}

void mg_summary_list(mg_run *run, const char *name, const double *values, size_t count) {
  summarise(run, __func__, (mg_summary_entry){name, values, count, true});
}
