/* Writes one of a store's edge sets anew, with edits applied, in one pass on all threads. */
#ifndef MG_IO_UPDATE_MERGE_H
#define MG_IO_UPDATE_MERGE_H

#include "io/store/builder.h"
#include "io/update/mapping.h"

/* An edit is a record whose second word is this, or else the complement of an added weight's bits.
 * So of one edge's edits, the removal sorts first. */
#define MG_EDIT_REMOVES 0

/* Of edges, an undirected one counting once. */
typedef struct {
  uint64_t removed;
  uint64_t added, merged; /* the additions that were new, and the rest */
} mg_edit_counts;

typedef struct {
  const mg_edge_set *old;
  const mg_tape *edits; /* ascending */
  mg_builder *builder;  /* with its shape, its ids and its ordinals */
  mg_row_side side;
  mg_weight_type weight_type; /* holds every weight that can result */
  mg_duplicates merging;
} mg_merge_request;

mg_status mg_merge_edits(const mg_merge_request *request, const mg_env *env, mg_edit_counts *counts,
                         mg_error *error);

#endif
