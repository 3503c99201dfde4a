/* The list of built-in algorithms, in the order that help shows them. */
#include "catalogue.h"

static const mg_algorithm *const catalogue[] = {
    &mg_algorithm_pagerank,
    &mg_algorithm_bfs,
    &mg_algorithm_sssp,
    &mg_algorithm_wcc,
};

const mg_algorithm *mg_builtin(size_t index) {
  return index < sizeof catalogue / sizeof catalogue[0] ? catalogue[index] : NULL;
}
