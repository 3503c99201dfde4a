/* MiniGraph's learned cost model: an evaluator's time on a shard as a linear function of its
 * features, fitted by least squares to the shards timed so far. */
#ifndef MG_SCHED_COST_H
#define MG_SCHED_COST_H

#include "base/common.h"

typedef enum {
  MG_FEATURE_ONE,
  MG_FEATURE_BYTES,
  MG_FEATURE_EDGES, /* the sum of its degrees */
  MG_FEATURE_VERTICES,
  MG_FEATURE_ACTIVE,       /* vertices */
  MG_FEATURE_ACTIVE_EDGES, /* those times the mean degree */
  MG_FEATURE_MIRRORS,      /* edges whose other end is in another shard */
  MG_FEATURES
} mg_feature;

/* The log, as the sums of the normal equations. Zeroed, it is empty. */
typedef struct {
  double products[MG_FEATURES][MG_FEATURES];
  double targets[MG_FEATURES];
} mg_cost_log;

typedef struct {
  double weights[MG_FEATURES];
} mg_cost_model;

void mg_cost_log_add(mg_cost_log *log, const double features[MG_FEATURES], double seconds);
/* Makes the log count as at most this many shards, so that newer ones can outweigh it. */
void mg_cost_log_fade(mg_cost_log *log, double shards);

/* False, with a model that predicts 0, if the log is too short or is not numbers. */
bool mg_cost_fit(const mg_cost_log *log, mg_cost_model *model);
/* Never negative. */
double mg_cost_predict(const mg_cost_model *model, const double features[MG_FEATURES]);

/* Fills `order` with 0 to count - 1, the costliest first. */
void mg_cost_order(const float *costs, uint32_t count, uint32_t *order);
/* When the last of the evaluators ends, if each takes the next task as it falls idle. `order` may
 * be NULL for ascending; `idle` is scratch for a number an evaluator. */
double mg_cost_makespan(const float *costs, const uint32_t *order, uint32_t count, double *idle,
                        uint32_t evaluators);

#endif
