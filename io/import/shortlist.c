/* Copies the shortlisted rows to the spool, a worker's buffer at a time. */
#include "io/import/shortlist.h"

#include <math.h>

/* Times the square root of the vertices. A grid of any size then shows about 128 squares. */
#define DRAWS_A_ROOT 8
#define SLOTS_A_VERTEX 4    /* at most; with more, the shortlist is too short */
#define FEWEST_SLOTS MG_MIB /* with fewer, it would have too large a part of the rows */
#define BUFFER_IDS ((size_t)2048)
#define STRIDE ((size_t)16) /* ids that are tested at once */

typedef struct mg_shortlist_buffer {
  _Alignas(64) uint32_t ends[BUFFER_IDS + STRIDE];
  size_t count;
} buffer;

uint32_t mg_highest_drawn(double vertices) {
  return (uint32_t)(fmin(DRAWS_A_ROOT / sqrt(vertices), 1) * UINT32_MAX);
}

mg_status mg_shortlist_begin(mg_shortlist *list, mg_importer *import, mg_error *error) {
  if (import->slots < FEWEST_SLOTS) return MG_OK;
  list->import = import;
  list->highest_hash = mg_highest_drawn((double)import->slots / SLOTS_A_VERTEX);
  return MG_TAKE(import->env.budget, list->buffers, import->env.threads, "the vertex order", error);
}

static mg_status spool_buffer(mg_shortlist *list, uint32_t worker, mg_error *error) {
  buffer *own = &list->buffers[worker];
  mg_new_chunk chunk = {.kind = MG_CHUNK_EDGES, .id_count = own->count, .narrow = own->ends};
  own->count = 0;
  return mg_spool_add(&list->import->spool, worker, &list->rows, &chunk, NULL, error);
}

MG_INLINE mg_status add_ends(mg_shortlist *list, uint32_t worker, const uint32_t *ends,
                             size_t count, mg_error *error) {
  buffer *own = &list->buffers[worker];
  uint32_t highest = list->highest_hash;
  for (size_t first = 0; first < count; first += STRIDE) {
    uint32_t hits = 0;
#pragma GCC unroll 1
    for (size_t i = 0; i < STRIDE; i++)
      hits |= mg_slot_hash(ends[first + i]) <= highest ? 1U << i : 0;
    for (hits = (hits | hits >> 1) & 0x5555; hits; hits &= hits - 1) {
      size_t edge = first + (size_t)__builtin_ctz(hits);
      memcpy(own->ends + own->count, ends + edge, 2 * sizeof *ends);
      own->count += edge < count ? 2 : 0;
    }
    if (own->count >= BUFFER_IDS) MG_TRY(spool_buffer(list, worker, error));
  }
  return MG_OK;
}

#if MG_X86
/* The same code, where eight slots are hashed at once. */
MG_AVX2 static mg_status add_ends_avx2(mg_shortlist *list, uint32_t worker, const uint32_t *ends,
                                       size_t count, mg_error *error) {
  return add_ends(list, worker, ends, count, error);
}
#endif

mg_status mg_shortlist_add(mg_shortlist *list, uint32_t worker, const uint32_t *ends, size_t count,
                           mg_error *error) {
  if (!list->buffers) return MG_OK;
#if MG_X86
  if (list->import->env.simd >= MG_SIMD_AVX2)
    return add_ends_avx2(list, worker, ends, count, error);
#endif
  return add_ends(list, worker, ends, count, error);
}

mg_status mg_shortlist_end(mg_shortlist *list, mg_status status, mg_error *error) {
  if (!list->buffers) return status;
  const mg_env *env = &list->import->env;
  for (uint32_t worker = 0; worker < env->threads && status == MG_OK; worker++)
    status = spool_buffer(list, worker, error);
  MG_GIVE(env->budget, list->buffers, env->threads);
  list->buffers = NULL;
  return status == MG_OK ? mg_spool_flush(&list->import->spool, error) : status;
}
