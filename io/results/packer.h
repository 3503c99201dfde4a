/* Compresses pieces of a file on their own, as gzip members or zstd frames. Readers of either
 * format join such pieces, so workers can compress at once. For one thread. */
#ifndef MG_IO_RESULTS_PACKER_H
#define MG_IO_RESULTS_PACKER_H

#include "base/budget.h"

typedef enum { MG_PACK_NONE, MG_PACK_GZIP, MG_PACK_ZSTD } mg_packing;

/* A zeroed one is closed, and passes bytes through. */
typedef struct {
  mg_packing packing;
  mg_budget *budget;
  void *state;
  char *packed;
  size_t capacity;
} mg_packer;

/* What a packer for pieces of at most `largest` bytes takes from the budget, about. */
size_t mg_packer_bytes(mg_packing packing, size_t largest);

/* Close the packer even if it fails. */
mg_status mg_packer_open(mg_packer *packer, mg_packing packing, size_t largest, mg_budget *budget,
                         mg_error *error);
void mg_packer_close(mg_packer *packer);

/* Replaces the bytes and their size with the packed ones, which last until the next call. */
mg_status mg_packer_pack(mg_packer *packer, char **bytes, size_t *size, mg_error *error);

#endif
