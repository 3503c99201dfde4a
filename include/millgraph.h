/* Millgraph: graph analytics on one machine, for graphs far larger than its memory.
 *
 * This header is the whole public interface, in C11 or C++. Its parts:
 *
 *   millgraph/status.h     how calls fail
 *   millgraph/job.h        for programs: import or open a graph, run an algorithm, read results
 *   millgraph/results.h    for programs: results that outlive their job, and stream as Arrow
 *   millgraph/algorithm.h  for algorithms: the descriptor, keys, vertex arrays and results
 *   millgraph/operators.h  for algorithms: map, pull, relax, scan and views
 *   millgraph/bands.h      for algorithms that hold only some vertices in memory at a time
 *   millgraph/kernel.h     helpers for the code that runs once an edge
 *
 * The library never prints, exits, installs a signal handler or keeps global state. */
#ifndef MILLGRAPH_H
#define MILLGRAPH_H

#include "millgraph/algorithm.h"
#include "millgraph/bands.h"
#include "millgraph/job.h"
#include "millgraph/kernel.h"
#include "millgraph/operators.h"
#include "millgraph/results.h"
#include "millgraph/status.h"

#endif
