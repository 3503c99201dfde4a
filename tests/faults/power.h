/* A simulated power cut. It remembers what each fsync made durable, and from that builds the trees
 * that a machine could find when it starts again. */
#ifndef MG_TESTS_FAULTS_POWER_H
#define MG_TESTS_FAULTS_POWER_H

#include "tests/faults/tree.h"

/* Starts watching the working directory, all of which counts as durable. */
void power_on(void);
/* A fault_plan's `sync`. It first records what a cut just before this sync could leave. */
void power_sync(int fd);
/* Records what a cut now could leave, and stops watching. */
void power_off(void);

/* The distinct trees recorded. `final` ones can be found after the job had ended. */
size_t power_outcomes(void);
const tree *power_outcome(size_t index, bool *final);
void power_forget(void);

#endif
