/* The block: one checksummed page of coded rows, which decodes without any other. */
#ifndef MG_IO_STORE_BLOCK_H
#define MG_IO_STORE_BLOCK_H

#include "base/common.h"
#include "base/cpu.h"

#define MG_BLOCK_BYTES MG_PAGE
#define MG_BLOCK_EDGES 8192 /* at most, in a block */
#define MG_BLOCK_ROWS 2048
#define MG_BLOCK_SLACK 32 /* elements that SIMD code may touch past the end of an array */

/* Row i is vertex row[i], with neighbour[offset[i]] up to neighbour[offset[i + 1] - 1], ascending.
 * No row is empty. */
typedef struct {
  _Alignas(64) uint32_t neighbour[MG_BLOCK_EDGES + MG_BLOCK_SLACK];
  uint32_t row[MG_BLOCK_ROWS + MG_BLOCK_SLACK];
  uint32_t offset[MG_BLOCK_ROWS + MG_BLOCK_SLACK];
  uint32_t rows, edges;
  bool continued;  /* the first row began in the block before */
  bool unfinished; /* the last row goes on in the block after */
  uint64_t first_edge;
  _Alignas(64) uint32_t work[MG_BLOCK_EDGES + MG_BLOCK_ROWS + 2 * MG_BLOCK_SLACK]; /* decoder's */
} mg_decoded;

#endif
