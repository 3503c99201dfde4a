/* Turns output.top, .by and .vertices into a selection of rows, and writes those. */
#include "job/listing.h"

#include <stdio.h>
#include <stdlib.h>

#include "io/results/write.h"
#include "job/keys.h"
#include "job/spelling.h"

static bool is_table(mg_listing listing) { return listing.outcome->result.flags & MG_TABLE; }

static mg_status find_rank_column(mg_listing listing, size_t *column, mg_error *error) {
  const char *wanted = listing.output->by;
  const mg_result *result = &listing.outcome->result;
  *column = MG_MAX(listing.outcome->rank_column, 1);
  if (!wanted || (mg_outcome_find_column(listing.outcome, wanted, column) && *column)) return MG_OK;
  mg_speller speller = {.word = wanted};
  char list[400] = "";
  size_t listed = 0;
  for (size_t c = 1; c < result->column_count; c++) {
    mg_speller_offer(&speller, result->columns[c].name);
    if (listed < sizeof list)
      listed += (size_t)snprintf(list + listed, sizeof list - listed, "%s%s", c > 1 ? ", " : "",
                                 result->columns[c].name);
  }
  return mg_invalid(error,
                    "output.by: the result has no column \"%.200s\" to rank by.%s It has: %s.",
                    wanted, mg_speller_hint(&speller).text, list);
}

static bool ranks_labels(mg_listing listing) {
  size_t column = MG_MAX(listing.outcome->rank_column, 1);
  const mg_result *result = &listing.outcome->result;
  return !listing.output->by && column < result->column_count &&
         mg_column_holds_ids(result->columns[column].type);
}

mg_status mg_listing_check(mg_listing listing, mg_error *error) {
  if (is_table(listing)) return MG_OK;
  size_t column;
  MG_TRY(find_rank_column(listing, &column, error));
  if (!listing.output->top || !ranks_labels(listing)) return MG_OK;
  return mg_warning(listing.env, error,
                    "output.top ranks by \"%s\", whose values are labels and measure nothing. %s",
                    listing.outcome->result.columns[column].name,
                    listing.outcome->offers_sizes
                        ? "Set algorithm.sizes = true to rank by the size of each vertex's group."
                        : "Name the column that you mean in output.by.");
}

mg_selection mg_listing_selection(mg_listing listing) {
  const mg_output_settings *output = listing.output;
  return (mg_selection){.limit = output->top, .ranked = output->top || output->by};
}

/* Of more rows than a screen holds, the best say more than the first, where values have a best. */
mg_selection mg_listing_screenful(mg_listing listing, uint64_t most) {
  const mg_result *result = &listing.outcome->result;
  const mg_output_settings *output = listing.output;
  if (output->top) return (mg_selection){.limit = MG_MIN(output->top, most), .ranked = true};
  bool measures = !is_table(listing) && result->column_count > 1 && !ranks_labels(listing);
  uint64_t rows = output->vertices.count ? output->vertices.count : mg_result_rows(result);
  return (mg_selection){.limit = most, .ranked = output->by || (measures && rows > most)};
}

mg_status mg_listing_open(mg_listing listing, mg_selection selection, mg_rows *rows,
                          mg_error *error) {
  const mg_result *result = &listing.outcome->result;
  selection.limits = listing.outcome->limits;
  selection.limit_count = listing.outcome->limit_count;
  if (selection.ranked && result->column_count > 1) {
    MG_TRY(find_rank_column(listing, &selection.by, error));
    selection.ascending = result->columns[selection.by].ascending;
  }
  mg_vertex *vertices = NULL;
  mg_status status = MG_OK;
  if (!selection.single)
    status = mg_vertices_of("output.vertices", listing.output->vertices, result->store,
                            listing.env->budget, &vertices, &selection.vertex_count, error);
  selection.vertices = vertices;
  if (!status) status = mg_rows_open(rows, result, &selection, listing.env, error);
  free(vertices);
  return status;
}

static mg_status write_rows(const mg_rows *rows, mg_outlet outlet, mg_result_format format,
                            mg_destination *destination, mg_error *error) {
  MG_TRY(outlet.path
             ? mg_destination_open(destination, outlet.path, error)
             : mg_destination_borrow(destination, outlet.descriptor, "standard output", error));
  MG_TRY(mg_destination_limit_cache(destination, rows->env, error));
  MG_TRY(mg_advance(rows->env, "writing the results", "rows", 0, (double)rows->count, error));
  MG_TRY(outlet.aligned ? mg_show_rows(rows, destination, error)
                        : mg_write_rows(rows, format, destination, error));
  return mg_destination_commit(destination, error);
}

mg_status mg_listing_write(mg_listing listing, mg_selection selection, mg_outlet outlet,
                           mg_row_counts *counts, mg_error *error) {
  mg_result_format format = {0};
  if (outlet.path)
    MG_TRY(mg_result_format_of(outlet.path, listing.outcome->result.flags, &format, error));
  mg_rows rows = {0};
  mg_destination destination = {0};
  mg_status status = mg_listing_open(listing, selection, &rows, error);
  if (!status) status = write_rows(&rows, outlet, format, &destination, error);
  *counts = (mg_row_counts){.listed = rows.listed, .written = rows.count};
  mg_destination_close(&destination);
  mg_rows_close(&rows);
  return status;
}
