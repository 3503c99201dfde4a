/* For programs: import or open a graph, run an algorithm, read its results. */
#ifndef MILLGRAPH_JOB_H
#define MILLGRAPH_JOB_H

#include "algorithm.h"
#include "status.h"

#endif
