/* First fit, so that few of the huge pages are ever touched. */
#include "base/nursery.h"

#include "base/bitmap.h"

#define PAGES (MG_NURSERY_BYTES / MG_PAGE)

void *mg_nursery_take(mg_nursery *nursery, size_t size) {
  if (!nursery->memory) return NULL;
  uint64_t pages = size / MG_PAGE;
  uint64_t first = 0;
  uint64_t end = 0;
  pthread_mutex_lock(&nursery->lock);
  while (end - first < pages && end < PAGES) {
    first = mg_bits_find(nursery->taken, end, PAGES, false);
    end = mg_bits_find(nursery->taken, first, MG_MIN(first + pages, PAGES), true);
  }
  bool found = end - first == pages;
  if (found) mg_bits_fill(nursery->taken, first, end, true);
  pthread_mutex_unlock(&nursery->lock);
  return found ? nursery->memory + first * MG_PAGE : NULL;
}

bool mg_nursery_give(mg_nursery *nursery, void *memory, size_t size) {
  uintptr_t offset = (uintptr_t)memory - (uintptr_t)nursery->memory;
  if (!nursery->memory || offset >= MG_NURSERY_BYTES) return false;
  memset(memory, 0, size);
  pthread_mutex_lock(&nursery->lock);
  mg_bits_fill(nursery->taken, offset / MG_PAGE, (offset + size) / MG_PAGE, false);
  pthread_mutex_unlock(&nursery->lock);
  return true;
}
