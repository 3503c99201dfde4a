/* Relaxation by steps over a frontier: for graphs without locality, and for reentry = 0. */
#ifndef MG_RUNTIME_OPERATORS_RELAX_STEPS_H
#define MG_RUNTIME_OPERATORS_RELAX_STEPS_H

#include "runtime/operators/relax/setup.h"

typedef struct mg_steps mg_steps;

/* Whether it keeps a copy of the values, so that a round does not see what it has lowered. */
bool mg_steps_need_snapshot(const mg_schedule *schedule, mg_offer rule);

mg_steps *mg_steps_open(const mg_relax_setup *setup);
/* Spreads the `count` vertices of the frontier. With `reenters`, also some that it activates. */
void mg_steps_spread(mg_steps *steps, const uint64_t *frontier, uint64_t count, bool reenters);
/* Spreads the active vertices one by one while they are few, as along a chain. Returns whether that
 * was a round's work. Some may still be active either way. */
bool mg_steps_cascade(mg_steps *steps);

#endif
