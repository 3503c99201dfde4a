/* A store's ids, held open for all the results that have been taken from one graph. */
#ifndef MG_JOB_SHARED_IDS_H
#define MG_JOB_SHARED_IDS_H

#include "io/store/store.h"

typedef struct {
  atomic_size_t holders;
  mg_budget budget; /* for the little that the results hold, so without a limit */
  mg_store *store;
} mg_shared_ids;

/* Makes *ids those of `store`, unless they are already. Drop them even if this fails. */
mg_status mg_shared_ids_follow(mg_shared_ids **ids, const mg_store *store, const mg_env *env,
                               mg_error *error);
mg_shared_ids *mg_shared_ids_hold(mg_shared_ids *ids);
/* NULL is ignored. */
void mg_shared_ids_drop(mg_shared_ids *ids);

#endif
