/* Finds a kept view, or has it built and keeps it. */
#ifndef MG_IO_VIEW_KEEP_H
#define MG_IO_VIEW_KEEP_H

#include "io/store/set_writer.h"
#include "io/view/view.h"

typedef struct {
  /* NULL for a view that is not kept. Names that agree up to an '@' are of the same edges, cut for
   * different budgets, and only the two built last are kept. */
  const char *name;
  uint64_t variant; /* whatever else the view depends on; one of another variant is replaced */
  /* Completes the recipe, whose file, salt and vertices are set, and writes the set. */
  mg_status (*build)(void *context, mg_set_recipe *recipe, mg_error *error);
  /* Optional: reads the appendix. MG_FAILED has a kept view built anew. */
  mg_status (*accept)(void *context, const mg_edge_set *view, mg_error *error);
  void *context;
} mg_view_order;

mg_status mg_view_obtain(const mg_view_home *home, const mg_view_order *order, mg_edge_set **view,
                         mg_error *error);

/* Shares `room` between workers who each need `own_bytes` beside their part of the writer. */
mg_writer_options mg_view_workers(const mg_env *env, size_t room, size_t own_bytes, uint64_t items);
/* A view's shards are as large as those that it comes from. */
uint64_t mg_view_shard_edges(const mg_edge_set *from);

#endif
