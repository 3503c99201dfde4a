/* The job's one table: its steps' columns side by side, and the checks of [output] against it. */
#include <stdio.h>

#include "job/state.h"

/* ---- Columns ---- */

/* The step that gives a column of the table. *column becomes its place among the step's own. */
static const mg_step *step_of_column(const mg_job *job, size_t *column) {
  const mg_step *step = job->steps;
  for (; *column >= step->outcome.result.column_count; step++)
    *column -= step->outcome.result.column_count - 1;
  return step;
}

static mg_status refuse_clash(const mg_job *job, const mg_step *step, const char *name,
                              size_t column, mg_error *error) {
  size_t number = (size_t)(step - job->steps) + 1;
  if (!column)
    return mg_invalid(error, "algorithm.as cannot be \"%s\", which names the column of ids.", name);
  return mg_invalid(
      error,
      "%s and %s both give a column named \"%s\". Rename one: add as = \"NAME\" to its "
      "[[algorithm]], or pass --set algorithm.%zu.as=NAME.",
      step_of_column(job, &column)->algorithm->name, step->algorithm->name, name, number);
}

static mg_status add_columns(mg_job *job, const mg_step *step, mg_error *error) {
  mg_outcome *table = &job->table;
  const mg_outcome *own = &step->outcome;
  size_t shift = table->result.column_count - 1;
  for (size_t c = 1; c < own->result.column_count; c++) {
    const mg_result_column *column = &own->result.columns[c];
    char name[2 * MG_NAME_BYTES + 8];
    if (step->rename && c > 1)
      (void)snprintf(name, sizeof name, "%.*s_%s", MG_NAME_BYTES, step->rename, column->name);
    else
      (void)snprintf(name, sizeof name, "%s", step->rename ? step->rename : column->name);
    size_t clash;
    if (mg_outcome_find_column(table, name, &clash))
      return refuse_clash(job, step, name, clash, error);
    MG_TRY(mg_blame("algorithm.as",
                    mg_outcome_add_column(table, name, column->type, column->array, error), error));
    table->result.columns[shift + c].memory = column->memory;
    table->result.columns[shift + c].ascending = c == 1 && step->algorithm->flags & MG_ASCENDING;
  }
  if (step == job->steps) {
    table->rank_column = own->rank_column;
    table->offers_sizes = mg_declared_key(step->algorithm, "sizes");
  }
  if (own->limit_count)
    table->limits[table->limit_count++] =
        (mg_row_limit){.column = shift + own->limits->column, .most = own->limits->most};
  table->result.read = own->result.read;
  return MG_OK;
}

static mg_status add_summary(mg_job *job, const mg_step *step, mg_error *error) {
  for (size_t i = 0; i < step->outcome.summary_count; i++) {
    mg_summary_entry entry = step->outcome.summary[i];
    char name[2 * MG_NAME_BYTES];
    (void)snprintf(name, sizeof name, "%s.%s", mg_step_label(step), entry.name);
    if (job->step_count > 1) entry.name = name;
    MG_TRY(mg_outcome_add_summary(&job->table, entry, error));
  }
  return MG_OK;
}

mg_status mg_job_make_table(mg_job *job, mg_error *error) {
  if (mg_job_emits_rows(job)) return MG_OK;
  mg_outcome_close(&job->table);
  MG_TRY(mg_outcome_open(&job->table, 0, job->store, &job->env, error));
  for (size_t i = 0; i < job->step_count; i++) MG_TRY(add_columns(job, &job->steps[i], error));
  for (size_t i = 0; i < job->step_count; i++) MG_TRY(add_summary(job, &job->steps[i], error));
  return MG_OK;
}

/* ---- Rows ---- */

mg_status mg_job_check_row_keys(const mg_job *job, mg_error *error) {
  const mg_output_settings *output = &job->settings.output;
  if (!mg_job_emits_rows(job)) return MG_OK;
  const char *name = job->algorithm->name;
  if (output->top)
    return mg_invalid(
        error,
        "output.top ranks vertices, and the result of %s is not one row a vertex. Leave out --top.",
        name);
  const char *key = output->by ? "output.by" : (output->vertices.count ? "output.vertices" : NULL);
  if (job->steps->rename) key = "algorithm.as";
  if (!key) return MG_OK;
  return mg_invalid(error,
                    "the result of %s is not one row a vertex, so %s does not apply. Leave it out.",
                    name, key);
}

mg_status mg_job_check_ranking(mg_job *job, mg_error *error) {
  return mg_listing_check(mg_job_listing(job), error);
}

mg_status mg_job_find_vertices(mg_job *job, mg_vertex **vertices, size_t *count, mg_error *error) {
  return mg_vertices_of("output.vertices", job->settings.output.vertices, job->store, &job->budget,
                        vertices, count, error);
}
