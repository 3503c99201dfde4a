/* Spells ids that are numbers, and passes ids on to the builder in batches. For one thread. */
#ifndef MG_IO_IMPORT_NAMES_H
#define MG_IO_IMPORT_NAMES_H

#include "io/input/input.h"
#include "io/store/builder.h"

/* Wide enough for ids of both 64-bit kinds. */
__extension__ typedef __int128 mg_number;

/* From the bits of an int64_t below 0, or else of a uint64_t. */
static inline mg_number mg_number_of(uint64_t bits, bool negative) {
  return negative ? (mg_number)(int64_t)bits : (mg_number)bits;
}

#define MG_SPELLING_BYTES 20 /* the longest in decimal */

/* The number's plain spelling, at the end of `space`. */
mg_id_text mg_number_spell(mg_number number, char space[MG_SPELLING_BYTES]);
/* Whether the text is the plain spelling of an int64_t or a uint64_t. */
bool mg_number_parse(mg_id_text text, mg_number *number);

/* It starts zeroed, but for the builder. */
typedef struct {
  mg_builder *builder;
  uint64_t numbers[512]; /* not yet passed on */
  size_t number_count;
  bool negative;
} mg_names;

/* In ascending order, and then mg_names_end_ids(). */
mg_status mg_names_add_number(mg_names *names, mg_number number, mg_error *error);
mg_status mg_names_add_string(mg_names *names, mg_id_text id, mg_error *error);
mg_status mg_names_end_ids(mg_names *names, mg_error *error);

#endif
