/* MiniGraph's five states of a shard, and the one table of legal moves between them. */
#ifndef MG_SCHED_STATES_H
#define MG_SCHED_STATES_H

#include "base/common.h"

typedef enum {
  MG_STATE_CONVERGED,   /* nothing to do */
  MG_STATE_ACTIVE,      /* has work, and is on disk or being read */
  MG_STATE_PENDING,     /* in memory, waiting for an evaluator */
  MG_STATE_EVALUATING,  /* under evaluation */
  MG_STATE_DISCHARGING, /* being written back or compressed */
  MG_STATE_COUNT
} mg_state;

#endif
