/* Sorts the entries (see numbering.h) by their ids. That gives the store its ids, in order and each
 * once, and gives each entry its ordinal.
 *
 * An id comes as a key: a string as itself or coded by a pattern, and a number as words that sort
 * as numbers do. */
#ifndef MG_IO_IMPORT_RANKING_H
#define MG_IO_IMPORT_RANKING_H

#include "io/import/id_pattern.h"
#include "io/import/importer.h"
#include "io/import/ordinals.h"

/* How ids become keys. A number's is its distance from the least, high word first. */
typedef struct {
  mg_number least;
  uint32_t words;        /* 1; or 2 if they spread over more than 64 bits; or 0 for strings */
  mg_id_pattern pattern; /* of strings */
} mg_key_form;

static inline void mg_key_of_number(const mg_key_form *form, mg_number number, uint64_t *key) {
  key[0] = (uint64_t)((number - form->least) >> 64);
  key[form->words - 1] = (uint64_t)(number - form->least);
}

typedef struct {
  mg_key_form form;
  size_t memory;
  uint64_t expected;      /* about the most entries that will come, or 0 */
  const uint64_t *sample; /* of the numbers' first words; may be NULL */
  size_t sample_count;
} mg_ranking_options;

typedef struct mg_ranking mg_ranking;

/* Close it even if this fails. */
mg_status mg_ranking_open(mg_importer *import, const mg_ranking_options *options,
                          mg_ranking **ranking, mg_error *error);
void mg_ranking_close(mg_ranking *ranking);

/* Its sort, if the keys are strings. */
mg_text_sort *mg_ranking_strings(const mg_ranking *ranking);

/* Adds keys, each with its entry as the value. One thread at a time uses each `writer`. */
mg_status mg_ranking_add(mg_ranking *ranking, uint32_t writer, const mg_text_record *keys,
                         size_t count, mg_error *error);

/* Gives import->names the ids and import->slots their count, and opens and sets `ordinals`, with
 * most of the budget's room. */
mg_status mg_ranking_finish(mg_ranking *ranking, uint64_t entries, mg_ordinals *ordinals,
                            mg_error *error);

#endif
