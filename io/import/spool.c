/* Packs chunks of rows into a spill, and passes over them. */
#include "io/import/spool.h"

#include <sys/statvfs.h>

#include "base/parallel.h"

#define EXTENT_BYTES (256 * MG_KIB)
#define CHUNKS_A_REPORT 64

typedef struct {
  _Alignas(64) uint32_t slots[MG_CHUNK_IDS + MG_LOOK_AHEAD];
  double weights[MG_CHUNK_ROWS];
  uint64_t stored[MG_CHUNK_IDS + MG_CHUNK_ROWS + 16];
} reader;

_Static_assert(sizeof(reader) + MG_PAGE <= MG_SPOOL_READER_BYTES, "a reader's memory is planned");

mg_status mg_spool_open(mg_spool *spool, const mg_env *env, size_t memory, mg_error *error) {
  mg_spill_open(&spool->spill, env, memory, EXTENT_BYTES, sizeof(((reader *)0)->stored));
  spool->writer_count = env->threads;
  MG_TRY(MG_TAKE(env->budget, spool->writers, spool->writer_count, "the import", error));
  MG_TRY(MG_TAKE(env->budget, spool->buffers, spool->writer_count * EXTENT_BYTES, "the import",
                 error));
  for (size_t i = 0; i < spool->writer_count; i++)
    spool->writers[i].spill.buffer = spool->buffers + i * EXTENT_BYTES;
  return MG_OK;
}

void mg_spool_close(mg_spool *spool) {
  if (!spool->spill.env) return;
  MG_GIVE(spool->spill.env->budget, spool->buffers, spool->writer_count * EXTENT_BYTES);
  MG_GIVE(spool->spill.env->budget, spool->writers, spool->writer_count);
  mg_spill_close(&spool->spill);
  *spool = (mg_spool){0};
}

void mg_spool_move(mg_spool *to, mg_spool *from) {
  pthread_mutex_destroy(&from->spill.lock);
  *to = *from;
  pthread_mutex_init(&to->spill.lock, NULL);
  *from = (mg_spool){0};
}

mg_status mg_foresee_scratch(const mg_env *env, uint64_t bytes, mg_error *error) {
  struct statvfs disk;
  if (bytes <= env->memory || statvfs(env->scratch, &disk) || !disk.f_blocks) return MG_OK;
  uint64_t free_bytes = (uint64_t)disk.f_bavail * disk.f_frsize;
  if (bytes - env->memory <= free_bytes) return MG_OK;
  return mg_failed(error, 0,
                   "not enough space in %s: the import needs at least %s there, and %s is free. "
                   "Make room, or set run.scratch to a folder on a larger disk.",
                   env->scratch, mg_size_text(bytes - env->memory).text,
                   mg_size_text(free_bytes).text);
}

/* ---- Writing ---- */

/* Adding 0 turns -0 into 0, so that the least of equal weights does not depend on their order. */
static uint64_t weight_bits(double weight) {
  uint64_t bits;
  weight += 0.0;
  memcpy(&bits, &weight, sizeof bits);
  return bits;
}

static mg_word_packing measure_weights(const double *weights, size_t count) {
  uint64_t first = weight_bits(weights ? weights[0] : 1);
  uint64_t least = first;
  uint64_t most = first;
  uint64_t varying = 0;
  for (size_t i = 1; weights && i < count; i++) {
    uint64_t bits = weight_bits(weights[i]);
    least = MG_MIN(least, bits);
    most = MG_MAX(most, bits);
    varying |= bits ^ first;
  }
  return mg_packing_for(least, most, varying);
}

MG_INLINE void measure_ids(const mg_new_chunk *chunk, uint64_t range[2]) {
  if (chunk->narrow) {
    uint32_t least = UINT32_MAX;
    uint32_t most = 0;
    for (size_t i = 0; i < chunk->id_count; i++) {
      least = MG_MIN(least, chunk->narrow[i]);
      most = MG_MAX(most, chunk->narrow[i]);
    }
    range[0] = least;
    range[1] = most;
    return;
  }
  uint64_t least = UINT64_MAX;
  uint64_t most = 0;
  for (size_t i = 0; i < chunk->id_count; i++) {
    least = MG_MIN(least, chunk->wide[i]);
    most = MG_MAX(most, chunk->wide[i]);
  }
  range[0] = least;
  range[1] = most;
}

#if MG_X86
/* The same code, where the least and the greatest of eight are one instruction each. */
MG_AVX2 static void measure_ids_avx2(const mg_new_chunk *chunk, uint64_t range[2]) {
  measure_ids(chunk, range);
}
#endif

static void measure_ids_at(mg_simd simd, const mg_new_chunk *chunk, uint64_t range[2]) {
#if MG_X86
  if (simd != MG_SIMD_SCALAR) {
    measure_ids_avx2(chunk, range);
    return;
  }
#endif
  (void)simd;
  measure_ids(chunk, range);
}

mg_status mg_spool_add(mg_spool *spool, uint32_t writer, mg_row_set *rows,
                       const mg_new_chunk *chunk, uint64_t range[2], mg_error *error) {
  if (!chunk->id_count) return MG_OK;
  uint64_t own_range[2];
  if (!range) range = own_range;
  mg_simd simd = spool->spill.env->simd;
  bool consecutive = !chunk->narrow && !chunk->wide;
  if (consecutive)
    range[0] = range[1] = chunk->first;
  else
    measure_ids_at(simd, chunk, range);
  size_t edges = chunk->kind == MG_CHUNK_EDGES ? chunk->id_count / 2 : 0;
  mg_row_chunk head = {chunk->kind,
                       chunk->biased,
                       (uint32_t)chunk->id_count,
                       consecutive,
                       mg_packing_for(range[0], range[1], 1),
                       measure_weights(edges ? chunk->weights : NULL, edges)};
  size_t id_bytes = chunk->id_count * head.ids.width;
  size_t size = sizeof head + id_bytes + edges * head.weights.width + MG_PACKING_SLACK;
  uint64_t number = atomic_fetch_add(&rows->chunks, 1);
  atomic_fetch_add(&rows->ids, head.id_count);
  atomic_fetch_add(&rows->edges, edges);
  atomic_fetch_add(&rows->bytes, size);
  mg_link *lane = &rows->lanes[rows->lane_a_writer ? writer : number % MG_LANES];
  void *body;
  MG_TRY(mg_spill_append(&spool->spill, &spool->writers[writer].spill, lane, size, &body, error));
  memcpy(body, &head, sizeof head);
  uint8_t *bytes = (uint8_t *)body + sizeof head;
  if (!consecutive)
    mg_packing_put_run(simd, head.ids, bytes,
                       chunk->narrow ? (const void *)chunk->narrow : chunk->wide,
                       chunk->narrow ? sizeof *chunk->narrow : sizeof *chunk->wide, head.id_count);
  for (size_t i = 0; head.weights.width && i < edges; i++)
    mg_packing_put(head.weights, bytes + id_bytes, i, weight_bits(chunk->weights[i]));
  return MG_OK;
}

mg_status mg_spool_flush(mg_spool *spool, mg_error *error) {
  for (size_t i = 0; i < spool->writer_count; i++)
    MG_TRY(mg_spill_flush(&spool->spill, &spool->writers[i].spill, error));
  return MG_OK;
}

/* ---- Reading ---- */

uint32_t *mg_chunk_slots(const mg_visit *visit) {
  const uint8_t *bytes = (const uint8_t *)(visit->chunk + 1);
  size_t count = visit->chunk->id_count;
  mg_word_packing column = visit->chunk->ids;
  column.least -= visit->base;
  uint32_t *slots = visit->slots;
  mg_packing_get_run(visit->simd, column, bytes, slots, sizeof *slots, count);
  memset(slots + count, 0, MG_LOOK_AHEAD * sizeof *slots);
  return slots;
}

double *mg_chunk_weights(const mg_visit *visit) {
  mg_row_chunk head = *visit->chunk;
  const uint8_t *bytes =
      (const uint8_t *)(visit->chunk + 1) + (size_t)head.id_count * head.ids.width;
  for (size_t i = 0; i < head.id_count / 2; i++) {
    uint64_t bits = mg_packing_get(head.weights, bytes, i);
    memcpy(&visit->weights[i], &bits, sizeof bits);
  }
  return visit->weights;
}

typedef struct {
  const mg_spool *spool;
  const mg_row_set *rows;
  const char *phase;
  mg_visitor *visitor;
  void *context;
  size_t lanes_at_once;
  reader *readers;
  atomic_uint_fast64_t chunks;
} pass;

static mg_status read_lanes(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  pass *all = context;
  reader *own = &all->readers[worker];
  mg_bundle lanes = {0};
  for (size_t i = 0, items = MG_LANES / all->lanes_at_once; i < all->lanes_at_once; i++)
    lanes.chains[i] = all->rows->lanes[item + i * items];
  while (!mg_bundle_is_empty(&lanes)) {
    uint64_t done = atomic_fetch_add(&all->chunks, 1);
    double edges = (double)all->rows->edges;
    if (done % CHUNKS_A_REPORT == 0)
      MG_TRY(mg_advance(all->spool->spill.env, all->phase, "edges",
                        edges * (double)done / (double)all->rows->chunks, edges, error));
    const void *body;
    MG_TRY(mg_spill_read(&all->spool->spill, &lanes, own->stored, &body, error));
    mg_visit visit = {body,       worker,      all->rows->base, all->spool->spill.env->simd,
                      own->slots, own->weights};
    MG_TRY(all->visitor(all->context, &visit, error));
  }
  return MG_OK;
}

mg_status mg_spool_pass(const mg_spool *spool, const mg_row_set *rows, const char *phase,
                        mg_visitor *visitor, void *context, mg_error *error) {
  const mg_env *env = spool->spill.env;
  uint32_t workers = (uint32_t)mg_clamp(rows->chunks / 8, 1, env->threads);
  pass all = {spool, rows, phase, visitor, context, .lanes_at_once = 1};
  /* Several lanes at once keep the disk busy, so long as each worker still gets many turns. */
  while (!rows->lane_a_writer && all.lanes_at_once < MG_BUNDLE_CHAINS &&
         16 * all.lanes_at_once * workers <= MG_LANES)
    all.lanes_at_once *= 2;
  MG_TRY(MG_TAKE(env->budget, all.readers, workers, "the import", error));
  mg_status status = mg_parallel(workers, MG_LANES / all.lanes_at_once, read_lanes, &all, error);
  MG_GIVE(env->budget, all.readers, workers);
  return status;
}
