/* Ridge regression over a handful of features, and greedy list scheduling. */
#include "sched/cost.h"

#include <math.h>
#include <stdlib.h>

/* Features are often multiples of each other, as active and all vertices are in a dense round. This
 * share of each diagonal term keeps the system definite. */
#define RIDGE 1e-6

void mg_cost_log_add(mg_cost_log *log, const double features[MG_FEATURES], double seconds) {
  for (int i = 0; i < MG_FEATURES; i++) {
    log->targets[i] += features[i] * seconds;
    for (int j = 0; j < MG_FEATURES; j++) log->products[i][j] += features[i] * features[j];
  }
}

void mg_cost_log_fade(mg_cost_log *log, double shards) {
  double factor = fmin(1, shards / log->products[MG_FEATURE_ONE][MG_FEATURE_ONE]);
  for (int i = 0; i < MG_FEATURES; i++) {
    log->targets[i] *= factor;
    for (int j = 0; j < MG_FEATURES; j++) log->products[i][j] *= factor;
  }
}

bool mg_cost_fit(const mg_cost_log *log, mg_cost_model *model) {
  *model = (mg_cost_model){0};
  if (!(log->products[MG_FEATURE_ONE][MG_FEATURE_ONE] >= MG_FEATURES)) return false;
  mg_cost_log system = *log;
  for (int i = 0; i < MG_FEATURES; i++) system.products[i][i] += RIDGE * (log->products[i][i] + 1);
  /* Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. */
  for (int i = 0; i < MG_FEATURES; i++)
    for (int row = 0; row < MG_FEATURES; row++) {
      double factor = row == i ? 0 : system.products[row][i] / system.products[i][i];
      system.targets[row] -= factor * system.targets[i];
      for (int j = 0; j < MG_FEATURES; j++)
        system.products[row][j] -= factor * system.products[i][j];
    }
  mg_cost_model fitted;
  for (int i = 0; i < MG_FEATURES; i++)
    if (!isfinite(fitted.weights[i] = system.targets[i] / system.products[i][i])) return false;
  *model = fitted;
  return true;
}

double mg_cost_predict(const mg_cost_model *model, const double features[MG_FEATURES]) {
  double seconds = 0;
  for (int i = 0; i < MG_FEATURES; i++) seconds += model->weights[i] * features[i];
  return fmax(seconds, 0);
}

static int costlier_first(const void *left, const void *right, void *context) {
  const float *costs = context;
  uint32_t a = *(const uint32_t *)left;
  uint32_t b = *(const uint32_t *)right;
  if (costs[a] != costs[b]) return costs[a] > costs[b] ? -1 : 1;
  return (a > b) - (a < b);
}

void mg_cost_order(const float *costs, uint32_t count, uint32_t *order) {
  for (uint32_t i = 0; i < count; i++) order[i] = i;
  qsort_r(order, count, sizeof *order, costlier_first, (void *)costs);
}

double mg_cost_makespan(const float *costs, const uint32_t *order, uint32_t count, double *idle,
                        uint32_t evaluators) {
  double end = 0;
  for (uint32_t e = 0; e < evaluators; e++) idle[e] = 0;
  for (uint32_t i = 0; i < count; i++) {
    uint32_t first = 0;
    for (uint32_t e = 1; e < evaluators; e++)
      if (idle[e] < idle[first]) first = e;
    idle[first] += costs[order ? order[i] : i];
    end = fmax(end, idle[first]);
  }
  return end;
}
