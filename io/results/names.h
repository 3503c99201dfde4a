/* Gives ids to the cells that refer to vertices, in one of two ways. */
#ifndef MG_IO_RESULTS_NAMES_H
#define MG_IO_RESULTS_NAMES_H

#include "io/results/chunk.h"
#include "io/sort/sort.h"

/* Refuses a cell that refers past the last vertex. */
mg_status mg_check_reference(const mg_store *store, const mg_value *value, mg_error *error);

/* ---- The directory: every id in memory, for any number of threads ---- */

/* A zeroed one is closed. */
typedef struct {
  const mg_store *store;
  mg_budget *budget;
  uint32_t *ordinals; /* of the vertices, if a column needs them */
  uint64_t *numbers;  /* the ids; or where each starts in `text`, and one more past the end */
  char *text;
  size_t text_size;
} mg_directory;

/* Leaves the directory closed if it would take more than `allowance`. Close it even if it fails. */
mg_status mg_directory_open(mg_directory *directory, const mg_rows *rows, size_t allowance,
                            mg_error *error);
void mg_directory_close(mg_directory *directory);
mg_status mg_directory_name(const mg_directory *directory, mg_chunk *chunk, mg_error *error);

/* ---- The join: references sorted to meet the ids, and sorted back; nothing held per vertex ----
 */

/* A zeroed one is closed. */
typedef struct {
  mg_sort *numbers; /* either */
  mg_text_sort *texts;
  uint64_t *ready; /* what is left of the span being read */
  size_t ready_count;
  mg_value reference, id; /* the last; a run of equal references is looked up once */
} mg_join;

/* Reads the rows once through `chunk`, in all the budget's room. Close it even if it fails. */
mg_status mg_join_open(mg_join *join, mg_chunk *chunk, mg_error *error);
void mg_join_close(mg_join *join);
/* Chunks come in order. */
mg_status mg_join_name(mg_join *join, mg_chunk *chunk, mg_error *error);

#endif
