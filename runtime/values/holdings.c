/* The list's entries come from malloc, so that a piece costs the budget just its own size. */
#include "runtime/values/holdings.h"

#include <errno.h>
#include <stdlib.h>

typedef struct mg_holding {
  struct mg_holding *next;
  void *memory;
  size_t size;
} mg_holding;

void *mg_hold(mg_holdings *holdings, size_t size, const char *what) {
  mg_error error;
  mg_holding *holding = malloc(sizeof *holding);
  if (!holding) (void)mg_failed(&error, ENOMEM, "cannot get memory for %s", what);
  void *memory = holding ? mg_take(holdings->budget, size, what, &error) : NULL;
  if (!memory) {
    free(holding);
    mg_halt_raise(holdings->halt, &error);
    return NULL;
  }
  *holding = (mg_holding){.next = holdings->first, .memory = memory, .size = size};
  holdings->first = holding;
  return memory;
}

static void free_first(mg_budget *budget, mg_holding **list) {
  mg_holding *holding = *list;
  *list = holding->next;
  mg_give(budget, holding->memory, holding->size);
  free(holding);
}

bool mg_holdings_free_one(mg_holdings *holdings, const void *memory, size_t *size) {
  mg_holding **link = &holdings->first;
  while (*link && (*link)->memory != memory) link = &(*link)->next;
  if (!*link) return false;
  *size = (*link)->size;
  free_first(holdings->budget, link);
  return true;
}

void mg_holdings_visit(const mg_holdings *holdings,
                       void (*visit)(void *context, const void *memory, size_t size),
                       void *context) {
  for (const mg_holding *holding = holdings->first; holding; holding = holding->next)
    visit(context, holding->memory, holding->size);
}

void mg_holdings_free(mg_holdings *holdings) {
  while (holdings->first) free_first(holdings->budget, &holdings->first);
}
