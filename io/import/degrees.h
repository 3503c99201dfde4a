/* Counts how often each slot occurs in the rows, and measures what decides the vertex order. */
#ifndef MG_IO_IMPORT_DEGREES_H
#define MG_IO_IMPORT_DEGREES_H

#include "io/import/shortlist.h"

/* Counts below 256 have a class each, and larger ones share 128 classes to an octave. */
#define MG_COUNT_CLASSES (26 * 128)
#define MG_COUNTS_BLOCK 4096

typedef struct {
  uint32_t *counts; /* of every slot, if they are not in the file. The caller may take them over */
  mg_file file;
  uint32_t classes[MG_COUNT_CLASSES]; /* how many slots are in each; class 0 is the unused ones */
  atomic_uint_fast64_t short_edges;   /* whose ends are near each other in the order of ids */
  uint32_t block[MG_COUNTS_BLOCK];
} mg_slot_counts;

/* `counted` starts zeroed. It also draws import->sample, as slots, and fills the shortlist. */
mg_status mg_count_slots(mg_slot_counts *counted, mg_importer *import, mg_shortlist *shortlist,
                         bool in_memory, mg_error *error);
void mg_slot_counts_free(mg_slot_counts *counted, const mg_importer *import);

/* The counts of up to MG_COUNTS_BLOCK slots. */
mg_status mg_slot_counts_read(mg_slot_counts *counted, uint32_t first, size_t count,
                              const uint32_t **counts, mg_error *error);

static inline uint32_t mg_count_class(uint32_t count) {
  uint32_t shift = 24 - (uint32_t)__builtin_clz(count | 128);
  return shift * 128 + (count >> shift);
}

static inline void mg_count_classes(const uint32_t *counts, size_t size,
                                    uint32_t classes[MG_COUNT_CLASSES]) {
  memset(classes, 0, MG_COUNT_CLASSES * sizeof *classes);
  for (size_t i = 0; i < size; i++) classes[mg_count_class(counts[i])]++;
}

/* The least count in a class. */
static inline uint64_t mg_class_count(uint32_t class) {
  return class < 128 ? class : (uint64_t)(128 + class % 128) << (class / 128 - 1);
}

#endif
