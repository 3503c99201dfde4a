/* What a checkpoint's header says of it, for those who do not resume from it. */
#ifndef MG_RUNTIME_CHECKPOINT_LABEL_H
#define MG_RUNTIME_CHECKPOINT_LABEL_H

#include <string.h>

#include "base/common.h"

/* Whose it is. Millgraph 0.1 leaves this zeroed, and does not read it. */
typedef struct {
  uint64_t store;     /* its identity */
  char algorithm[64]; /* terminated */
} mg_checkpoint_label;

static inline mg_checkpoint_label mg_checkpoint_label_for(uint64_t store, const char *algorithm) {
  mg_checkpoint_label label = {.store = store};
  memcpy(label.algorithm, algorithm, strnlen(algorithm, sizeof label.algorithm - 1));
  return label;
}

typedef struct {
  uint64_t identity, round;
  mg_checkpoint_label label;
} mg_checkpoint_facts;

/* Reads only the header. False unless that is sound, and of a format that this version knows. */
bool mg_checkpoint_peek(const char *path, mg_checkpoint_facts *facts);

#endif
