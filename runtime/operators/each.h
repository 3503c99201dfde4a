/* The operator that shares an algorithm's own items of work among the evaluators. */
#ifndef MG_RUNTIME_OPERATORS_EACH_H
#define MG_RUNTIME_OPERATORS_EACH_H

#include "runtime/operators/operators.h"

/* `op` is well formed. Returns whether the run goes on. */
bool mg_operator_each(mg_operators *operators, const mg_each_op *op);

#endif
