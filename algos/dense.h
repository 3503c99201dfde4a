/* The eigenpairs of a small symmetric matrix, from LAPACKE. */
#ifndef MG_ALGOS_DENSE_H
#define MG_ALGOS_DENSE_H

#include "millgraph.h"

/* What loading the libraries adds to the resident memory. */
#define MG_DENSE_RESIDENT_BYTES ((size_t)3 << 20)

/* Replaces a matrix of that order with its eigenvectors, one after another, and fills `values`;
 * both are in descending order of value. `work` holds 3 * order numbers. Failure fails the run. */
bool mg_dense_eigen(mg_run *run, uint32_t order, double *matrix, double *values, double *work);

#endif
