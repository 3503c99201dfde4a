/* Drains a small set for a scan or a relaxation, from row to row and without a pass. */
#ifndef MG_RUNTIME_OPERATORS_CASCADE_H
#define MG_RUNTIME_OPERATORS_CASCADE_H

#include "runtime/operators/operators.h"

typedef uint64_t mg_row_key(void *context, mg_vertex row);

/* Takes the operators->active rows out of the set and visits them, then those of their neighbours
 * that are in it, and so on, for as long as they are few. Of `op` it uses the edges and the kernel.
 * With `key`, rows with small keys go first. Returns whether that was a round's work. If not, a
 * pass must follow. */
bool mg_follow_cascade(mg_operators *operators, const mg_scan_op *op, uint64_t *set,
                       mg_row_key *key);

#endif
