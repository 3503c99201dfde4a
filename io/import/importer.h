/* An import in progress, and its last two phases. intake.h and numbering.h have the first two.
 *
 * A slot is a place in a table of ids, and slots ascend as their ids do. Dense numbers are their
 * own slots, less the smallest, so some slots are unused. Any other id's slot is its ordinal. */
#ifndef MG_IO_IMPORT_IMPORTER_H
#define MG_IO_IMPORT_IMPORTER_H

#include "io/import/bookmark.h"
#include "io/import/import.h"
#include "io/import/names.h"
#include "io/import/order.h"
#include "io/import/spool.h"

#define MG_MOST_VERTICES 4000000000U
#define MG_MOST_STORED_EDGES ((uint64_t)1 << 40)

typedef struct {
  const mg_import_request *request;
  mg_env env; /* the caller's, with no more threads than the budget has room for */
  mg_builder *builder;
  mg_names names;
  mg_spool spool;
  mg_spill_files used_files;  /* the spool's, on their way to the last sort */
  mg_spill_files spent_files; /* the last sort's. Freeing them would delay the set's survey */
  /* What tables of slots may take. It follows from env->memory alone, as the order must. */
  size_t table_memory;
  size_t arena_memory; /* the most of the spool that stays in memory */

  /* Set by mg_resume_begin(), and by mg_resume_end(). */
  mg_bookmark bookmark;
  bool resuming, resumed;

  /* Set by mg_take_in(). */
  bool directed;
  uint64_t expected_rows; /* the reader's guess, or 0 */
  mg_weight_type weight_type;

  /* Set by mg_number_ids(). */
  mg_row_set rows; /* of slots */
  uint32_t slots;
  bool slots_are_numbers; /* if not, the names have been given the ids already */
  mg_number first_number;

  /* Set by mg_choose_order(). */
  mg_order order;
  uint32_t *sample; /* edges drawn evenly from the rows, as pairs of vertices; may be NULL */
  size_t sample_count, sample_capacity; /* edges */
} mg_importer;

/* How many of env->threads the budget has room for. */
uint32_t mg_import_threads(const mg_env *env);
/* What an import's table_memory is when run.memory is `memory`. */
size_t mg_table_memory(uint64_t memory);

/* Gives each used slot a vertex, and the builder all that it needs but the edges. */
mg_status mg_choose_order(mg_importer *import, mg_error *error);
/* Its last part: gives the builder the ids and the order. */
mg_status mg_write_columns(mg_importer *import, mg_error *error);
/* Sorts the edges into the builder. The spool and the order are freed on the way. */
mg_status mg_write_edges(mg_importer *import, mg_error *error);

#endif
