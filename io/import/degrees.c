/* Counts slots, in as many passes over the spool as it takes slices to cover them. */
#include "io/import/degrees.h"

#include "base/parallel.h"

#define SATURATED (1U << 31) /* counts stop here, and so never wrap round to 0 */
#define NEAR_SHARE 64        /* an edge is short if it spans at most this part of the slots */
#define EDGES_A_DRAW 64
#define MOST_SAMPLE 32768
#define SUM_SLOTS (256 * MG_KIB) /* an item of adding up the workers' counts */

typedef struct {
  _Alignas(64) uint64_t skip; /* edges before its next draw */
} drawer;

typedef struct {
  mg_slot_counts *counted;
  mg_importer *import;
  mg_shortlist *shortlist;
  uint32_t first, size; /* the slice */
  uint32_t *counts;
  /* Where there is room, each worker counts in bytes of its own and carries into `counts`. That
   * needs no locked instruction, and a quarter of the cache. */
  uint8_t *bytes;
  drawer *drawers;
  uint64_t step;
  atomic_size_t drawn;
} tally;

static void add_count(uint32_t *count, uint32_t amount) {
  /* Relaxed: the counts are read only after the workers are joined. */
  if (__atomic_fetch_add(count, amount, __ATOMIC_RELAXED) >= SATURATED)
    __atomic_store_n(count, SATURATED, __ATOMIC_RELAXED);
}

static void study_edges(tally *all, uint32_t worker, const uint32_t *slots, size_t edges) {
  uint32_t near = all->import->slots / NEAR_SHARE;
  uint32_t short_edges = 0;
  for (size_t i = 0; i < edges; i++)
    short_edges += slots[2 * i] - slots[2 * i + 1] + near <= 2 * near;
  atomic_fetch_add(&all->counted->short_edges, short_edges);
  if (!all->step) return;
  uint64_t *skip = &all->drawers[worker].skip;
  for (; *skip < edges; *skip += all->step)
    memcpy(all->import->sample + 2 * atomic_fetch_add(&all->drawn, 1), slots + 2 * *skip,
           2 * sizeof *slots);
  *skip -= edges;
}

static size_t keep_slice(const tally *all, uint32_t *slots, size_t count) {
  uint32_t first = all->first;
  uint32_t size = all->size;
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    uint32_t place = slots[i] - first;
    slots[kept] = place;
    kept += place < size;
  }
  memset(slots + kept, 0, MG_LOOK_AHEAD * sizeof *slots);
  return kept;
}

static mg_status count_chunk(void *context, const mg_visit *visit, mg_error *error) {
  tally *all = context;
  uint32_t *slots = mg_chunk_slots(visit);
  uint32_t *counts = all->counts;
  size_t count = visit->chunk->id_count;
  if (!all->first && visit->chunk->kind == MG_CHUNK_EDGES) {
    study_edges(all, visit->worker, slots, count / 2);
    MG_TRY(mg_shortlist_add(all->shortlist, visit->worker, slots, count, error));
  }
  if (all->size < all->import->slots) count = keep_slice(all, slots, count);
  if (all->bytes) {
    uint8_t *bytes = all->bytes + (size_t)visit->worker * all->size;
    for (size_t i = 0; i < count; i++) {
      __builtin_prefetch(&bytes[slots[i + MG_LOOK_AHEAD]], 1);
      if (!++bytes[slots[i]]) add_count(&counts[slots[i]], 256);
    }
  } else {
    for (size_t i = 0; i < count; i++) {
      __builtin_prefetch(&counts[slots[i + MG_LOOK_AHEAD]], 1);
      add_count(&counts[slots[i]], 1);
    }
  }
  return MG_OK;
}

static mg_status add_up(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  (void)worker;
  (void)error;
  const tally *all = context;
  size_t first = item * SUM_SLOTS;
  size_t count = MG_MIN(SUM_SLOTS, all->size - first);
  uint32_t *restrict counts = all->counts + first;
  for (size_t owner = 0; all->bytes && owner < all->import->env.threads; owner++) {
    const uint8_t *restrict bytes = all->bytes + owner * all->size + first;
    for (size_t i = 0; i < count; i++) counts[i] += bytes[i];
  }
  for (size_t i = 0; i < count; i++) counts[i] = MG_MIN(counts[i], SATURATED);
  uint32_t classes[MG_COUNT_CLASSES];
  mg_count_classes(counts, count, classes);
  for (size_t class = 0; class < MG_COUNT_CLASSES; class ++)
    if (classes[class])
      __atomic_fetch_add(&all->counted->classes[class], classes[class], __ATOMIC_RELAXED);
  return MG_OK;
}

static mg_status count_slice(tally *all, mg_error *error) {
  const mg_importer *import = all->import;
  const mg_env *env = &import->env;
  size_t bytes = (size_t)all->size * env->threads;
  if (bytes <= import->rows.ids && bytes <= mg_room_beside_pass(env))
    MG_TRY(MG_TAKE(env->budget, all->bytes, bytes, "counting degrees", error));
  mg_status status =
      mg_spool_pass(&import->spool, &import->rows, "counting degrees", count_chunk, all, error);
  if (status == MG_OK)
    status = mg_parallel(env->threads, mg_divide_up(all->size, SUM_SLOTS), add_up, all, error);
  MG_GIVE(env->budget, all->bytes, bytes);
  all->bytes = NULL;
  return status;
}

static mg_status count_to_file(tally *all, mg_error *error) {
  const mg_importer *import = all->import;
  const mg_env *env = &import->env;
  MG_TRY(mg_file_scratch(&all->counted->file, env, error));
  size_t room = MG_MAX(mg_room_beside_pass(env), MG_MIB);
  uint64_t slices = mg_divide_up(import->slots, room / sizeof *all->counts + 1);
  size_t most = mg_divide_up(import->slots, slices);
  MG_TRY(MG_TAKE(env->budget, all->counts, most, "counting degrees", error));
  mg_status status = MG_OK;
  for (; all->first < import->slots && status == MG_OK; all->first += all->size) {
    if (all->first) memset(all->counts, 0, most * sizeof *all->counts);
    all->size = (uint32_t)MG_MIN(most, import->slots - all->first);
    status = count_slice(all, error);
    if (status == MG_OK)
      status = mg_file_write_next(&all->counted->file, all->counts, all->size * sizeof *all->counts,
                                  error);
  }
  MG_GIVE(env->budget, all->counts, most);
  return status;
}

static mg_status count_in_memory(tally *all, mg_error *error) {
  all->size = all->import->slots;
  MG_TRY(
      MG_TAKE(all->import->env.budget, all->counted->counts, all->size, "counting degrees", error));
  all->counts = all->counted->counts;
  return count_slice(all, error);
}

mg_status mg_count_slots(mg_slot_counts *counted, mg_importer *import, mg_shortlist *shortlist,
                         bool in_memory, mg_error *error) {
  const mg_env *env = &import->env;
  tally all = {.counted = counted, .import = import, .shortlist = shortlist};
  uint64_t draws =
      MG_MIN(import->rows.edges / EDGES_A_DRAW, MG_MIN(MOST_SAMPLE, env->memory / 2048));
  if (draws) {
    all.step = mg_divide_up(import->rows.edges, draws);
    import->sample_capacity = draws + env->threads + MG_LOOK_AHEAD;
    MG_TRY(MG_TAKE(env->budget, import->sample, 2 * import->sample_capacity, "the import", error));
  }
  MG_TRY(MG_TAKE(env->budget, all.drawers, env->threads, "the import", error));
  mg_status status = mg_shortlist_begin(shortlist, import, error);
  if (status == MG_OK)
    status = in_memory ? count_in_memory(&all, error) : count_to_file(&all, error);
  status = mg_shortlist_end(shortlist, status, error);
  import->sample_count = all.drawn;
  MG_GIVE(env->budget, all.drawers, env->threads);
  return status;
}

void mg_slot_counts_free(mg_slot_counts *counted, const mg_importer *import) {
  MG_GIVE(import->env.budget, counted->counts, import->slots);
  counted->counts = NULL;
  mg_file_close(&counted->file);
}

mg_status mg_slot_counts_read(mg_slot_counts *counted, uint32_t first, size_t count,
                              const uint32_t **counts, mg_error *error) {
  *counts = counted->counts ? counted->counts + first : counted->block;
  if (counted->counts) return MG_OK;
  return mg_file_read(&counted->file, counted->block, count * sizeof **counts,
                      first * sizeof **counts, error);
}
