/* How calls fail, and the types that every part of the interface shares. */
#ifndef MILLGRAPH_STATUS_H
#define MILLGRAPH_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define MG_API extern "C" __attribute__((visibility("default")))
#else
#define MG_API extern __attribute__((visibility("default")))
#endif
#define MG_PRINTF(text, first) __attribute__((format(printf, text, first)))

typedef enum {
  MG_OK = 0,
  MG_FAILED = 1,  /* the machine failed us: an I/O error, a full disk, a damaged store */
  MG_INVALID = 2, /* the request is wrong: an argument, a key, the input, a budget too small */
  MG_STOPPED = 3  /* the caller asked to stop */
} mg_status;

/* Belongs to the caller, and is written only by a call that fails. */
typedef struct {
  mg_status status;
  int cause;          /* the errno behind MG_FAILED, or 0 */
  char message[1016]; /* what is wrong, where, and what to do */
} mg_error;

#endif
