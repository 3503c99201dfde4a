/* Goes through the ids of a store and of a change together, in ascending order. */
#ifndef MG_IO_UPDATE_MATCHING_H
#define MG_IO_UPDATE_MATCHING_H

#include "io/store/ids.h"

typedef struct {
  mg_stored_id id;  /* a text is not terminated */
  mg_vertex vertex; /* this and the ordinal are the store's; MG_NONE if it lacks the id */
  uint32_t ordinal;
  bool in_change;
} mg_id_match;

typedef mg_status mg_match_reader(void *context, const mg_id_match *match, mg_error *error);

/* `change` may be NULL. If only its ids are strings, the store's numbers come spelled out, in the
 * order of their spellings; sorting them takes half of the budget's room. */
mg_status mg_match_ids(const mg_store *store, const mg_store *change, const mg_env *env,
                       mg_match_reader *reader, void *context, mg_error *error);

#endif
