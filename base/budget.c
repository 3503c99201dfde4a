/* Counts and allocates memory. Large blocks are mapped directly, so that the resident size follows
 * the count whatever malloc the program uses. */
#include "base/budget.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MG_MIB)

/* AddressSanitizer guards only what its own allocator hands out. */
#if defined(__SANITIZE_ADDRESS__)
#define MAP_LARGE_BLOCKS 0
#elif defined(__has_feature)
#define MAP_LARGE_BLOCKS (!__has_feature(address_sanitizer))
#else
#define MAP_LARGE_BLOCKS 1
#endif

void mg_budget_init(mg_budget *budget, size_t limit) { *budget = (mg_budget){.limit = limit}; }

size_t mg_budget_used(const mg_budget *budget) { return atomic_load(&budget->used); }

size_t mg_budget_room(const mg_budget *budget) {
  size_t used = mg_budget_used(budget);
  return used < budget->limit ? budget->limit - used : 0;
}

mg_status mg_budget_charge(mg_budget *budget, size_t size, const char *what, mg_error *error) {
  size_t used = atomic_load(&budget->used);
  do {
    size_t room = used < budget->limit ? budget->limit - used : 0;
    if (size > room)
      return mg_invalid(error,
                        "run.memory is too small: %s needs %s, and %s is left. Raise it by at "
                        "least %zu MiB.",
                        what, mg_size_text(size).text, mg_size_text(room).text,
                        (size - room - 1) / MG_MIB + 1);
  } while (!atomic_compare_exchange_weak(&budget->used, &used, used + size));
  return MG_OK;
}

void mg_budget_refund(mg_budget *budget, size_t size) { atomic_fetch_sub(&budget->used, size); }

static size_t cost(size_t size) {
  return size < MG_PAGE || size > SIZE_MAX - MG_PAGE ? size : mg_round_up(size, MG_PAGE);
}

/* A huge page is only ever placed wholly inside the mapping, so it adds nothing to the cost. */
static void *map_pages(size_t size) {
  size_t slack = size >= HUGE_PAGE ? HUGE_PAGE : 0;
  char *start =
      mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) return NULL;
  if (!slack) return start;
  size_t lead = -(uintptr_t)start % HUGE_PAGE;
  if (lead) (void)munmap(start, lead);
  (void)munmap(start + lead + size, slack - lead);
  (void)madvise(start + lead, size, MADV_HUGEPAGE);
  return start + lead;
}

void mg_budget_open_nursery(mg_budget *budget) {
  if (MAP_LARGE_BLOCKS && !budget->nursery.memory)
    budget->nursery = (mg_nursery){map_pages(MG_NURSERY_BYTES), PTHREAD_MUTEX_INITIALIZER};
}

void mg_budget_close_nursery(mg_budget *budget) {
  if (budget->nursery.memory) (void)munmap(budget->nursery.memory, MG_NURSERY_BYTES);
  budget->nursery.memory = NULL;
}

static void *allocate(mg_budget *budget, size_t size) {
  if (MAP_LARGE_BLOCKS && size >= MG_PAGE) {
    void *pages = size < HUGE_PAGE ? mg_nursery_take(&budget->nursery, cost(size)) : NULL;
    return pages ? pages : map_pages(cost(size));
  }
  void *memory = NULL;
  if (posix_memalign(&memory, size >= MG_PAGE ? MG_PAGE : 64, size ? size : 1)) return NULL;
  /* Dropped pages read as zeros, and cost nothing until they are used. */
  size_t dropped = size >= 64 * MG_KIB ? mg_round_down(size, (uint64_t)sysconf(_SC_PAGESIZE)) : 0;
  if (dropped && madvise(memory, dropped, MADV_DONTNEED)) dropped = 0;
  memset((char *)memory + dropped, 0, size - dropped);
  return memory;
}

void *mg_take(mg_budget *budget, size_t size, const char *what, mg_error *error) {
  if (mg_budget_charge(budget, cost(size), what, error)) return NULL;
  void *memory = allocate(budget, size);
  if (!memory) {
    mg_budget_refund(budget, cost(size));
    (void)mg_failed(error, ENOMEM, "cannot get %s for %s", mg_size_text(size).text, what);
  }
  return memory;
}

void mg_give(mg_budget *budget, void *memory, size_t size) {
  if (!memory) return;
  if (!MAP_LARGE_BLOCKS || size < MG_PAGE)
    free(memory);
  else if (!mg_nursery_give(&budget->nursery, memory, cost(size)))
    (void)munmap(memory, cost(size));
  mg_budget_refund(budget, cost(size));
}
