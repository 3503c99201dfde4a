/* The inner loop of triangle counting: which vertices of a list have a mark in a small table. */
#ifndef MG_ALGOS_SIEVE_H
#define MG_ALGOS_SIEVE_H

#include "millgraph.h"

enum { MG_SIEVE_SLACK = 16 }; /* elements past the end that may be read of `list`, or written */

/* Writes to `passed` each index i, ascending, for which marks[list[i] & mask] is not 0, and returns
 * how many there are. `mask` is below 2^31. */
typedef uint32_t mg_sieve(const uint32_t *list, uint32_t count, const uint32_t *marks,
                          uint32_t mask, uint32_t *passed);

/* The routine for a block's `simd`. */
mg_sieve *mg_sieve_for(uint32_t simd);

#endif
