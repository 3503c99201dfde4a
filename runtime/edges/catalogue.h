/* All the edges that a run's algorithm has declared, and the views that it has made. */
#ifndef MG_RUNTIME_EDGES_CATALOGUE_H
#define MG_RUNTIME_EDGES_CATALOGUE_H

#include "runtime/edges/cache.h"
#include "runtime/edges/edges.h"

typedef struct mg_edge_catalogue mg_edge_catalogue;

/* What `home` points to outlives the catalogue. */
mg_status mg_edge_catalogue_open(mg_view_home home, mg_edge_catalogue **catalogue, mg_error *error);
/* After mg_edge_catalogue_stop(), if it was started. NULL is ignored. */
void mg_edge_catalogue_close(mg_edge_catalogue *catalogue);

/* Declares edges, or finds the same declaration. */
mg_status mg_edges_declare(mg_edge_catalogue *catalogue, mg_edges_declaration wanted,
                           mg_edges **edges, mg_error *error);
mg_edges *mg_edge_catalogue_list(const mg_edge_catalogue *catalogue); /* its head */
/* Adds what this part of some edges needs, from 0 to 1; or what all the declared edges need. */
void mg_edges_needs(const mg_store *store, const mg_edges_declaration *declared, double part,
                    mg_needs *needs);
void mg_edge_catalogue_needs(const mg_edge_catalogue *catalogue, mg_needs *needs);

/* These outlive the stop. */
typedef struct {
  const mg_plan *plan;
  const mg_schedule *schedule;
  const mg_device *device;
  const mg_learner *learner;
  mg_cache *cache;
  bool shares_in_scratch; /* a rank has a disk of its own, so its share is not kept */
} mg_edge_handles;

/* Builds the views that the declared edges are read from, and then cuts them into extents. */
mg_status mg_edge_catalogue_start(mg_edge_catalogue *catalogue, const mg_edge_handles *handles,
                                  mg_error *error);

typedef struct {
  double view_time; /* seconds spent on building or finding views */
  mg_filter_counts filters;
} mg_edge_totals;

/* Closes every edge set. No buffer or cache may hold an extent. */
mg_edge_totals mg_edge_catalogue_stop(mg_edge_catalogue *catalogue);

/* An algorithm's view. For all three, no buffer or cache may hold an extent. */
mg_status mg_edges_derive(mg_edge_catalogue *catalogue, const mg_view_op *op, mg_edges **view,
                          mg_error *error);
mg_status mg_edges_contract(mg_edge_catalogue *catalogue, const mg_contract_op *op, mg_edges **view,
                            mg_error *error);
void mg_edges_close(mg_edge_catalogue *catalogue, mg_edges *edges);

#endif
