/* Stands in for mg_take and mg_give in the fuzz targets, and reuses blocks. Fresh pages from
 * AddressSanitizer would take most of each run; a block that is not in use is poisoned instead. */
#include <sanitizer/asan_interface.h>
#include <stdlib.h>

#include "base/budget.h"

void *reuse_take(mg_budget *budget, size_t size, const char *what,
                 mg_error *error) __asm__("__wrap_mg_take");
void reuse_give(mg_budget *budget, void *memory, size_t size) __asm__("__wrap_mg_give");

static struct {
  void *memory;
  size_t size;
} spare[16];

void *reuse_take(mg_budget *budget, size_t size, const char *what, mg_error *error) {
  if (mg_budget_charge(budget, size, what, error)) return NULL;
  for (size_t i = 0; i < MG_COUNT(spare); i++) {
    if (spare[i].size != size) continue;
    spare[i].size = 0;
    __asan_unpoison_memory_region(spare[i].memory, size);
    return memset(spare[i].memory, 0, size);
  }
  void *memory = calloc(1, size);
  if (!memory) abort();
  return memory;
}

void reuse_give(mg_budget *budget, void *memory, size_t size) {
  if (!memory) return;
  mg_budget_refund(budget, size);
  for (size_t i = 0; i < MG_COUNT(spare); i++) {
    if (spare[i].size) continue;
    __asan_poison_memory_region(memory, size);
    spare[i].memory = memory;
    spare[i].size = size;
    return;
  }
  free(memory);
}
