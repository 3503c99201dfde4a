/* The relax operator: values fall until no edge can lower one. */
#ifndef MG_RUNTIME_OPERATORS_RELAX_RELAXATION_H
#define MG_RUNTIME_OPERATORS_RELAX_RELAXATION_H

#include "runtime/edges/catalogue.h"
#include "runtime/operators/operators.h"
#include "runtime/values/holdings.h"

/* What a declaration is made with. */
typedef struct {
  const mg_store *store;
  const mg_schedule *schedule;
  bool shared; /* among ranks */
  mg_edge_catalogue *catalogue;
  mg_holdings *holdings; /* the relaxation's memory, for as long as it is used */
  mg_needs *needs;       /* which it adds to */
} mg_relax_declaring;

/* Declares a well-formed relaxation and its edges, and puts it at the head of the list. NULL, with
 * the run halted, if that fails. */
mg_relaxation *mg_relaxation_declare(const mg_relax_op *op, const mg_relax_declaring *with,
                                     mg_relaxation **list);
/* Takes the memory of each in the list, once the edges are open. A failure halts the run. */
void mg_relaxations_start(mg_relaxation *list, mg_operators *operators);

/* One round. Returns whether another is needed. */
bool mg_operator_relax(mg_relaxation *relaxation);

#endif
