/* Appends rows to a table. */
#include "io/results/result.h"

size_t mg_column_size(mg_column_type type) {
  if (type == MG_COLUMN_U8) return 1;
  return type == MG_COLUMN_I64 || type == MG_COLUMN_F64 ? 8 : 4;
}

static mg_status append_text(mg_result *result, const char *text, mg_error *error) {
  size_t length = text ? strnlen(text, MG_LONGEST_ID + 1) : 0;
  if (!text || length > MG_LONGEST_ID)
    return mg_invalid(error, "mg_emit() was given a text that is NULL or longer than 4 KiB");
  result->longest_text = MG_MAX(result->longest_text, length);
  uint64_t words[2 + MG_LONGEST_ID / 8];
  words[0] = length;
  words[1 + length / 8] = 0;
  memcpy(words + 1, text, length);
  return mg_tape_append(&result->table, words, 2 + length / 8, error);
}

static uint64_t cell_word(mg_column_type type, mg_cell cell) {
  if (type == MG_COLUMN_F32) cell.real = (float)cell.real;
  bool narrow = type == MG_COLUMN_HOPS || mg_column_holds_ids(type);
  return narrow ? (uint32_t)cell.integer : (uint64_t)cell.integer;
}

mg_status mg_result_append(mg_result *result, const mg_cell *cells, size_t count, mg_error *error) {
  bool ragged = result->flags & MG_RAGGED;
  if (!cells || !count || !result->column_count || (!ragged && count != result->column_count))
    return mg_invalid(error, "mg_emit() was given %zu cells for %zu columns", count,
                      result->column_count);
  uint64_t words[64] = {count};
  size_t held = ragged;
  for (size_t i = 0; i < count; i++) {
    mg_column_type type = mg_result_type(result, i);
    if (held == MG_COUNT(words) || type == MG_COLUMN_TEXT) {
      MG_TRY(mg_tape_append(&result->table, words, held, error));
      held = 0;
    }
    if (type == MG_COLUMN_TEXT)
      MG_TRY(append_text(result, cells[i].text, error));
    else
      words[held++] = cell_word(type, cells[i]);
  }
  result->table_rows++;
  result->table_cells += count;
  result->widest_row = MG_MAX(result->widest_row, count);
  return mg_tape_append(&result->table, words, held, error);
}
