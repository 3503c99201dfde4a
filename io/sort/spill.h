/* A spill: write-once chunks of bytes, kept in memory while there is room and then in nameless
 * files. Each chunk points to the one before it in its chain, so no index is held in memory.
 *
 * A kept spill has files with names, and writes to them what it holds in memory too. So a later
 * process can go on from a mark. */
#ifndef MG_IO_SORT_SPILL_H
#define MG_IO_SORT_SPILL_H

#include <pthread.h>

#include "base/env.h"
#include "io/sort/spill_disk.h"

/* Writes to one file take turns in the kernel, so the extents are dealt over a few. */
#define MG_SPILL_FILES 4

/* Overwriting a file whose pages are cached is several times cheaper than growing a new one, so a
 * spill that is done with can pass its files on. Any of them may be closed. */
typedef struct {
  mg_file file[MG_SPILL_FILES];
} mg_spill_files;

/* Where a chunk is. A chain is the link to its newest chunk, and a zeroed link ends it. */
typedef struct {
  uint64_t at, size;
} mg_link;

#define MG_BUNDLE_CHAINS MG_READS_AHEAD

/* Chunks whose order does not matter. A chain shows only its next chunk, so they are spread over
 * several, and the disk can work on as many at once. It starts zeroed. Read a copy to keep it. */
typedef struct {
  mg_link chains[MG_BUNDLE_CHAINS];
  uint32_t turn;
  bool being_read;
  uint16_t reader; /* that it has borrowed from the spill's disk, or 0 */
} mg_bundle;

/* The chain for a new chunk. Any thread may call it. */
static inline mg_link *mg_bundle_chain(mg_bundle *bundle) {
  /* Relaxed: any chain would do. */
  return &bundle->chains[__atomic_fetch_add(&bundle->turn, 1, __ATOMIC_RELAXED) % MG_BUNDLE_CHAINS];
}

static inline bool mg_bundle_is_empty(const mg_bundle *bundle) {
  uint64_t sizes = 0;
  for (size_t i = 0; i < MG_BUNDLE_CHAINS; i++) sizes |= bundle->chains[i].size;
  return !sizes;
}

/* What is left of a bundle that is being read, to be read again later. */
static inline mg_bundle mg_bundle_copy(const mg_bundle *bundle) {
  mg_bundle copy = {.turn = bundle->turn};
  memcpy(copy.chains, bundle->chains, sizeof copy.chains);
  return copy;
}

/* Space is handed out in extents, from one range of addresses that begins in the arena. */
typedef struct {
  const mg_env *env;
  size_t extent;
  uint8_t *arena;
  size_t arena_size;
  mg_spill_disk *disk; /* or NULL */
  size_t disk_bytes;
  pthread_mutex_t lock; /* guards what follows, and every chain while it grows */
  uint64_t end;
  atomic_bool direct;           /* the files are reached through `disk`, and not the page cache */
  mg_file used[MG_SPILL_FILES]; /* copies of those in use, which outlast a move of the files */
  mg_spill_files files;
  const mg_spill_files *kept; /* in place of those, or NULL */
  bool keeping;               /* the owner may clear it after its last mark */
  atomic_uint_fast64_t digest;
} mg_spill;

/* How far a kept spill had got. A zeroed one is its start. */
typedef struct {
  uint64_t end, extent, digest;
} mg_spill_mark;

/* One thread's open extent. It starts zeroed, but for the buffer. */
typedef struct {
  uint8_t *buffer; /* the caller's, of one extent */
  uint8_t *to;     /* the buffer, a place in the arena, or NULL between extents */
  uint64_t at;
  size_t used;
} mg_spill_writer;

/* What a chunk of `size` bytes takes of an extent, and of a reader's buffer. */
static inline size_t mg_chunk_bytes(size_t size) { return sizeof(mg_link) + mg_round_up(size, 8); }

/* The extent for writers that have this much memory each. */
static inline size_t mg_spill_extent_for(size_t writer_bytes) {
  return mg_round_down(mg_clamp(writer_bytes / 16, 64 * MG_KIB, 512 * MG_KIB), 64 * MG_KIB);
}

/* Whether such writers can also work with an extent that was chosen for others. */
static inline bool mg_spill_extent_suits(size_t extent, size_t writer_bytes) {
  return extent <= MG_MAX(mg_spill_extent_for(writer_bytes), writer_bytes / 4);
}

/* It takes up to `memory` bytes, to hold chunks and for its buffers. `extent` is a multiple of
 * MG_PAGE, and `largest` is the mg_chunk_bytes() of any chunk, or more. */
void mg_spill_open(mg_spill *spill, const mg_env *env, size_t memory, size_t extent,
                   size_t largest);
static inline size_t mg_spill_bytes(const mg_spill *spill) {
  return spill->arena_size + spill->disk_bytes;
}
/* A zeroed spill is ignored. */
void mg_spill_close(mg_spill *spill);

/* Makes a spill that was just opened a kept one, which goes on from the mark. Unless that is
 * zeroed, their extents must agree. The files are all open, and outlive the spill. */
mg_status mg_spill_keep(mg_spill *spill, const mg_spill_files *files, mg_spill_mark mark,
                        mg_error *error);
/* Every writer must have been flushed. */
mg_spill_mark mg_spill_mark_of(const mg_spill *spill);
/* Reads the files, and is MG_FAILED with no cause unless they hold all that the mark stands for. */
mg_status mg_spill_verify(const mg_spill_files *files, mg_spill_mark mark, const mg_env *env,
                          mg_error *error);

/* Leaves `from` closed. */
mg_spill_files mg_spill_files_move(mg_spill_files *from);
void mg_spill_files_close(mg_spill_files *files, const mg_env *env);

/* Adds a chunk to a chain. The caller fills *body, which is aligned to 8 bytes, before it next uses
 * this writer. */
mg_status mg_spill_append(mg_spill *spill, mg_spill_writer *writer, mg_link *chain, size_t size,
                          void **body, mg_error *error);
/* Makes the writer's chunks readable. */
mg_status mg_spill_flush(mg_spill *spill, mg_spill_writer *writer, mg_error *error);

/* Takes a chunk out of a bundle that is not empty; of one chain, the newest. *body is in `buffer`
 * or the arena. */
mg_status mg_spill_read(const mg_spill *spill, mg_bundle *bundle, void *buffer, const void **body,
                        mg_error *error);
/* Empties a bundle that is not to be read to its end. After a failure there is no need. */
void mg_spill_pass_over(const mg_spill *spill, mg_bundle *bundle);

#endif
