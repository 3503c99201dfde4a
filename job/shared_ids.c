/* The last holder closes them, on whichever thread it is. */
#include "job/shared_ids.h"

#include <errno.h>
#include <stdlib.h>

mg_status mg_shared_ids_follow(mg_shared_ids **ids, const mg_store *store, const mg_env *env,
                               mg_error *error) {
  mg_shared_ids *own = *ids;
  if (own && own->store && own->store->facts.identity == store->facts.identity) return MG_OK;
  mg_shared_ids_drop(own);
  own = *ids = calloc(1, sizeof *own);
  if (!own) return mg_failed(error, ENOMEM, "cannot keep the results");
  own->holders = 1;
  mg_budget_init(&own->budget, SIZE_MAX / 2);
  /* The least allowance, since it comes on top of the job's. */
  uint64_t cached = env->direct == MG_NO ? 0 : mg_page_cache_allowance(0);
  MG_TRY(mg_page_cache_limit(&own->budget.page_cache, cached, error));
  return mg_store_share_columns(store, &own->budget, &own->store, error);
}

mg_shared_ids *mg_shared_ids_hold(mg_shared_ids *ids) {
  atomic_fetch_add(&ids->holders, 1);
  return ids;
}

void mg_shared_ids_drop(mg_shared_ids *ids) {
  if (!ids || atomic_fetch_sub(&ids->holders, 1) > 1) return;
  mg_store_close(ids->store);
  mg_page_cache_close(ids->budget.page_cache);
  free(ids);
}
