/* The learned scheduler. It logs how long each extent took, keeps the log in the store's work
 * folder, and from it orders a pass, splits costly shards over more evaluators and fills the cache.
 * It affects only speed, so nothing here fails. */
#ifndef MG_RUNTIME_LEARNER_H
#define MG_RUNTIME_LEARNER_H

#include "runtime/pass.h"

void mg_learner_open(mg_run *run);
/* Saves the log. */
void mg_learner_close(mg_run *run);

/* Whether an extent being cut would take more than its share of one evaluator's time. */
bool mg_learner_would_split(const mg_extent *extent);

/* Around a pass. Returns the order of its extents, or NULL for the store's. */
const uint32_t *mg_learner_begin(const mg_pass *pass);
void mg_learner_observe(const mg_pass *pass, const mg_extent *extent, double seconds);
void mg_learner_end(const mg_pass *pass);

#endif
