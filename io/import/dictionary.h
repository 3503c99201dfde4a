/* A hash table of bounded size that numbers the ids it meets, from 0. For one thread. */
#ifndef MG_IO_IMPORT_DICTIONARY_H
#define MG_IO_IMPORT_DICTIONARY_H

#include "io/input/input.h"
#include "io/sort/sort.h"

typedef struct {
  mg_budget *budget;
  struct mg_dictionary_cell *cells;
  size_t size, most_size; /* cells */
  char *text;             /* of the ids that are too long for a cell */
  size_t text_used, text_size;
  uint32_t count;
} mg_dictionary;

/* It starts small, and grows to `memory` bytes. */
mg_status mg_dictionary_open(mg_dictionary *dictionary, mg_budget *budget, size_t memory,
                             mg_error *error);
/* A zeroed dictionary is ignored. */
void mg_dictionary_close(mg_dictionary *dictionary);

/* Numbers the first *done of the ids: all, unless it fills up. An empty one takes two at least. */
mg_status mg_dictionary_number(mg_dictionary *dictionary, const mg_id_text *ids, size_t count,
                               uint32_t *numbers, size_t *done, mg_error *error);

/* Moves each id to the sort, with `first` plus its number as the value. */
mg_status mg_dictionary_drain(mg_dictionary *dictionary, uint64_t first, mg_text_sort *sort,
                              uint32_t writer, mg_error *error);

#endif
