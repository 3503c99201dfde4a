/* Chooses where slices end. A page that two slices share is decompressed twice, and so is a
 * dictionary that two threads need. So slices are long, end with a page where they can, and get
 * shorter only near the end of the file, so that the threads finish together. */
#include "io/parquet/slices.h"

#define SHORTEST_SLICE 8192               /* rows; fewer are not worth a thread */
#define LONGEST_SLICE (UINT64_C(1) << 20) /* rows; a usual row group */
#define MOST_BYTES_AHEAD (16 * MG_MIB)    /* of a column; the kernel follows a longer one itself */

uint32_t mg_parquet_useful_threads(uint64_t rows, uint32_t threads) {
  return (uint32_t)mg_clamp(rows / SHORTEST_SLICE, 1, threads);
}

static mg_status look_ahead(mg_parquet_slicer *slicer, mg_error *error) {
  uint64_t wanted = slicer->selection->rows - slicer->last.group_row - slicer->group_rows;
  slicer->next_rows = 0;
  if (wanted)
    MG_TRY(mg_parquet_groups_next(&slicer->groups, slicer->next, &slicer->next_rows, error));
  slicer->next_rows = MG_MIN(slicer->next_rows, wanted);
  return MG_OK;
}

mg_status mg_parquet_slicer_start(mg_parquet_slicer *slicer, const mg_parquet_selection *selection,
                                  uint32_t threads, mg_error *error) {
  slicer->selection = selection;
  slicer->threads = threads;
  slicer->group_rows = 0;
  slicer->last = (mg_parquet_slice){0};
  MG_TRY(mg_parquet_groups_start(&slicer->groups, selection->parquet, selection->columns,
                                 selection->column_count, error));
  return look_ahead(slicer, error);
}

static mg_status next_group(mg_parquet_slicer *slicer, mg_error *error) {
  mg_parquet_slice *last = &slicer->last;
  size_t columns = slicer->selection->column_count;
  last->group_row += slicer->group_rows;
  last->begin = last->end = 0;
  slicer->group_rows = slicer->next_rows;
  for (size_t c = 0; slicer->group_rows && c < columns; c++) {
    last->chunks[c] = slicer->next[c];
    last->places[c] = mg_parquet_first_place(&last->chunks[c]);
  }
  MG_TRY(look_ahead(slicer, error));
  for (size_t c = 0; slicer->next_rows && c < columns; c++) {
    last->ahead[c].begin = slicer->next[c].begin;
    last->ahead[c].end = MG_MIN(slicer->next[c].end, slicer->next[c].begin + MOST_BYTES_AHEAD);
  }
  return MG_OK;
}

/* Moves the places on to the pages that hold `row`, and finds where the longest of those ends. */
static mg_status advance_places(mg_parquet_slicer *slicer, uint64_t row, uint64_t *page_end,
                                mg_error *error) {
  mg_parquet_slice *last = &slicer->last;
  uint32_t longest = 0;
  for (size_t c = 0; c < slicer->selection->column_count; c++) {
    mg_parquet_page page;
    MG_TRY(mg_parquet_find_page(&last->chunks[c], row, &last->places[c], &page, error));
    if (page.stored_bytes >= longest) *page_end = last->places[c].row + page.rows;
    longest = MG_MAX(longest, page.stored_bytes);
  }
  return MG_OK;
}

mg_status mg_parquet_slicer_next(mg_parquet_slicer *slicer, mg_parquet_slice *slice,
                                 mg_error *error) {
  mg_parquet_slice *last = &slicer->last;
  if (last->end == slicer->group_rows) MG_TRY(next_group(slicer, error));
  last->begin = last->end;
  last->end = slicer->group_rows;
  *slice = *last;
  memset(last->ahead, 0, sizeof last->ahead);
  if (slicer->threads == 1) return MG_OK;

  uint64_t rows_left = slicer->selection->rows - last->group_row - last->begin;
  uint64_t length = mg_clamp(rows_left / slicer->threads / 2, SHORTEST_SLICE, LONGEST_SLICE);
  if (last->end - last->begin <= length + length / 2) return MG_OK;
  uint64_t page_end = last->begin + length;
  MG_TRY(advance_places(slicer, last->begin + length - 1, &page_end, error));
  uint64_t fair_share = MG_MAX(length, slicer->selection->rows / slicer->threads);
  slice->end = last->end = MG_MIN(MG_MIN(page_end, last->begin + fair_share), last->end);
  return MG_OK;
}
