/* The spool: sets of rows, packed in no particular order, that several threads write once and read
 * as often as they like. */
#ifndef MG_IO_IMPORT_SPOOL_H
#define MG_IO_IMPORT_SPOOL_H

#include "io/sort/packing.h"
#include "io/sort/spill.h"

#define MG_CHUNK_ROWS 4096
#define MG_CHUNK_IDS (2 * (size_t)MG_CHUNK_ROWS)
/* Keeps signed ids in order, and their low bits as they are. */
#define MG_ID_BIAS ((uint64_t)1 << 63)
#define MG_LANES 256                         /* chains in a set, and so the most threads */
#define MG_SPOOL_READER_BYTES (168 * MG_KIB) /* what each thread takes during a pass */

typedef enum {
  MG_CHUNK_EDGES,    /* ids in pairs */
  MG_CHUNK_VERTICES, /* ids on their own */
  MG_CHUNK_NOTE      /* two numbers that mean something to whoever wrote them */
} mg_chunk_kind;

/* The packed ids follow, and then the weights' bits. */
typedef struct {
  mg_chunk_kind kind;
  uint32_t biased; /* bit 0 if the ids at even places have had 2^63 added, bit 1 if those at odd */
  uint32_t id_count;
  bool consecutive; /* the ids count up from the first, and mg_chunk_id() gives only that one */
  mg_word_packing ids, weights;
} mg_row_chunk;

/* Starts zeroed. */
typedef struct {
  mg_link lanes[MG_LANES];
  atomic_uint_fast64_t chunks, ids, edges, bytes;
  bool lane_a_writer; /* each writer's chunks are read by one thread, from its last to its first */
  uint32_t base;      /* mg_chunk_slots() counts from here */
} mg_row_set;

typedef struct {
  _Alignas(64) mg_spill_writer spill;
} mg_spool_writer;

typedef struct {
  mg_spill spill;
  mg_spool_writer *writers;
  uint8_t *buffers;
  uint32_t writer_count;
} mg_spool;

/* Fails if the scratch folder's disk plainly has no room for what of `bytes` must go there. */
mg_status mg_foresee_scratch(const mg_env *env, uint64_t bytes, mg_error *error);

/* There is a writer for each of env->threads. The first `memory` bytes stay in memory. */
mg_status mg_spool_open(mg_spool *spool, const mg_env *env, size_t memory, mg_error *error);
/* A zeroed spool is ignored. */
void mg_spool_close(mg_spool *spool);

/* Between passes. It leaves `from` zeroed. */
void mg_spool_move(mg_spool *to, mg_spool *from);

/* At most MG_CHUNK_IDS ids, in one of the two widths; with neither, they count up from `first`.
 * NULL weights are each 1. */
typedef struct {
  mg_chunk_kind kind;
  size_t id_count;
  const uint32_t *narrow;
  const uint64_t *wide;
  uint32_t biased;
  const double *weights;
  uint64_t first;
} mg_new_chunk;

/* `range`, unless NULL, gets the least and the greatest id, taken as unsigned. */
mg_status mg_spool_add(mg_spool *spool, uint32_t writer, mg_row_set *rows,
                       const mg_new_chunk *chunk, uint64_t range[2], mg_error *error);
/* Makes all that was added readable. */
mg_status mg_spool_flush(mg_spool *spool, mg_error *error);

/* A chunk being read, and arrays for its contents that the visitor may use as it likes. */
typedef struct {
  const mg_row_chunk *chunk;
  uint32_t worker, base;
  mg_simd simd;
  uint32_t *slots; /* MG_CHUNK_IDS, and MG_LOOK_AHEAD more */
  double *weights;
} mg_visit;

/* How many ids ahead a loop over a table prefetches. At 32, a large table takes twice as long. */
#define MG_LOOK_AHEAD 256

typedef mg_status mg_visitor(void *context, const mg_visit *visit, mg_error *error);

/* Visits each chunk on one of env->threads workers, reporting progress as `phase`. */
mg_status mg_spool_pass(const mg_spool *spool, const mg_row_set *rows, const char *phase,
                        mg_visitor *visitor, void *context, mg_error *error);

/* The budget's room, less what a pass takes. */
static inline size_t mg_room_beside_pass(const mg_env *env) {
  size_t room = mg_budget_room(env->budget);
  return room - MG_MIN(room, env->threads * MG_SPOOL_READER_BYTES + 4 * MG_PAGE);
}

/* Fill the visit's arrays and return them. A slot is an id's distance from the set's base. After
 * the last come MG_LOOK_AHEAD zeros. */
uint32_t *mg_chunk_slots(const mg_visit *visit);
double *mg_chunk_weights(const mg_visit *visit);

/* Replaces a visit's slots by their entries in a table. */
static inline void mg_look_up(const uint32_t *table, uint32_t *slots, size_t count) {
  for (size_t i = 0; i < count; i++) {
    __builtin_prefetch(&table[slots[i + MG_LOOK_AHEAD]]);
    slots[i] = table[slots[i]];
  }
}

static inline uint64_t mg_chunk_id(const mg_row_chunk *chunk, size_t index) {
  return mg_packing_get(chunk->ids, (const uint8_t *)(chunk + 1), index);
}

#endif
