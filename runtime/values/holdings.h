/* A list of pieces of memory from the budget, freed one by one or all at once. */
#ifndef MG_RUNTIME_VALUES_HOLDINGS_H
#define MG_RUNTIME_VALUES_HOLDINGS_H

#include "runtime/pipeline/halt.h"

/* Set the first two, and zero the rest. */
typedef struct {
  mg_budget *budget;
  mg_halt *halt;
  struct mg_holding *first;
} mg_holdings;

/* Zeroed memory, or NULL with the run halted. */
void *mg_hold(mg_holdings *holdings, size_t size, const char *what);
/* False if the memory is not in the list. Else it is freed, and *size says how large it was. */
bool mg_holdings_free_one(mg_holdings *holdings, const void *memory, size_t *size);
void mg_holdings_visit(const mg_holdings *holdings,
                       void (*visit)(void *context, const void *memory, size_t size),
                       void *context);
void mg_holdings_free(mg_holdings *holdings);

#endif
