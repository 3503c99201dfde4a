/* A sequence of 64-bit words that is appended to and then read. It moves from memory to a temporary
 * file only when it outgrows its buffer. */
#ifndef MG_IO_RESULTS_TAPE_H
#define MG_IO_RESULTS_TAPE_H

#include "base/env.h"
#include "base/file.h"

#define MG_TAPE_BUFFER_WORDS ((size_t)16384)

/* A zeroed one is closed. */
typedef struct {
  const mg_env *env;
  mg_file file;
  uint64_t *buffer; /* the words from `spilled` on */
  uint64_t spilled, count;
} mg_tape;

mg_status mg_tape_open(mg_tape *tape, const mg_env *env, mg_error *error);
void mg_tape_close(mg_tape *tape);
/* Gives the words of `from`, which is then empty, to an empty tape, of any environment. */
mg_status mg_tape_move(mg_tape *to, mg_tape *from, mg_error *error);

mg_status mg_tape_append(mg_tape *tape, const uint64_t *words, size_t count, mg_error *error);
/* Words that were appended. Any thread may read while none appends. */
mg_status mg_tape_read(const mg_tape *tape, uint64_t first, size_t count, uint64_t *words,
                       mg_error *error);

#endif
