/* MiniGraph's five states of a shard, and the one table of legal moves between them. */
#ifndef MG_SCHED_STATES_H
#define MG_SCHED_STATES_H

#include <stdatomic.h>

#include "base/common.h"

typedef enum {
  MG_STATE_CONVERGED,   /* nothing to do */
  MG_STATE_ACTIVE,      /* has work, and is on disk or being read */
  MG_STATE_PENDING,     /* in memory, waiting for an evaluator */
  MG_STATE_EVALUATING,  /* under evaluation */
  MG_STATE_DISCHARGING, /* being written back or compressed */
  MG_STATE_COUNT
} mg_state;

typedef enum {
  MG_EVENT_WAKE,       /* it has work */
  MG_EVENT_PASS_OVER,  /* shortcut A: it has none, and is not read */
  MG_EVENT_LOADED,     /* its reads are complete */
  MG_EVENT_RESIDENT,   /* shortcut B: it is still in memory */
  MG_EVENT_START,      /* an evaluator takes it */
  MG_EVENT_CHANGED,    /* there is something to write or compress */
  MG_EVENT_UNCHANGED,  /* shortcut C: there is not */
  MG_EVENT_DISCHARGED, /* that is done */
  MG_EVENT_COUNT
} mg_event;

/* The state after an event, or MG_STATE_COUNT if the event cannot happen in this state. */
mg_state mg_state_after(mg_state state, mg_event event);

/* Counts of all shards' moves. Zeroed, it is that of shards that have all converged. */
typedef struct {
  atomic_uint_fast64_t entered[MG_STATE_COUNT];
  atomic_uint_fast64_t unconverged;
} mg_census;

/* Moves one shard, which belongs to the calling thread; false, and no move, if that is illegal. */
bool mg_state_move(mg_census *census, mg_state *state, mg_event event);

/* The end: no shard has work, and none is in the pipeline. */
static inline bool mg_census_quiet(const mg_census *census) { return !census->unconverged; }

#endif
