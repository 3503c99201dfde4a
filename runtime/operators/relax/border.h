/* A relaxation across ranks: the offers that come from a rank's mirrors. */
#ifndef MG_RUNTIME_OPERATORS_RELAX_BORDER_H
#define MG_RUNTIME_OPERATORS_RELAX_BORDER_H

#include "runtime/operators/relax/cell.h"
#include "runtime/operators/relax/setup.h"
#include "sched/order.h"

typedef struct mg_border mg_border;

/* `edges` is the grid, against the offers. A mirror that falls gives work to the `intervals` that
 * it has edges to. */
mg_border *mg_border_open(const mg_relax_setup *setup, mg_edges *edges,
                          mg_interval_work *intervals);

/* All ranks call these. The first returns whether the run goes on. */
bool mg_border_begin_round(mg_border *border, bool first);
void mg_border_end_round(mg_border *border);

/* Pulls into the loaded interval, through those of its cells whose mirrors have fallen. */
void mg_border_pull(mg_border *border, uint32_t target, const mg_cell_relaxing *relaxing,
                    mg_interval_buffers *sources);

#endif
