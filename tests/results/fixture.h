/* For the tests of results: stores with chosen ids, and reading files back. */
#ifndef MG_TESTS_RESULTS_FIXTURE_H
#define MG_TESTS_RESULTS_FIXTURE_H

#include "tests/support.h"

#include "io/results/write.h"

/* A temporary store of these ids, with random edges so that its order is not theirs. */
mg_store *store_of(sandbox *box, const char *const *ids, size_t count);

/* The whole file, terminated, for free(). `size` may be NULL. */
char *slurp(const char *path, size_t *size);

/* Writes the rows to a file of this name in the sandbox, and reads it back. */
char *written(sandbox *box, const mg_result *result, mg_selection selection, const char *name,
              size_t *size);

#endif
