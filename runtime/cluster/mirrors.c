/* A piece of an exchange has a bit for each group of its entries, and then the groups whose bit is
 * set. The sender keeps a hash of each group, so it needs no record of who wrote to an array, and
 * finds what has changed even after a swap. */
#include "runtime/cluster/mirrors.h"

#include <stdio.h>
#include <xxhash.h>

#include "base/bitmap.h"
#include "base/clock.h"
#include "base/parallel.h"
#include "io/store/cursor.h"
#include "runtime/pipeline/scratch.h"
#include "runtime/values/latch.h"
#include "sched/shares.h"

#define WHAT "the mirrors of other ranks' vertices"
#define AHEAD 16 /* entries, between a prefetch and its load */

typedef struct {
  uint64_t sent[16]; /* a bit a group */
  uint32_t group;    /* entries */
  uint32_t nonzero;  /* some byte of some entry is, sent or not */
} piece_header;
_Static_assert(sizeof(piece_header) <= MG_PIECE_HEADER_BYTES, "it has room");

struct mg_mirrors {
  mg_partition *partition;
  mg_holdings holdings;
  size_t memory;
  uint64_t *in, *out; /* where each rank's entries begin, among the mirrors and among `wanted` */
  uint32_t count;
  mg_array values;
  mg_storage vertices;
  mg_storage wanted; /* this rank's own vertices that others mirror, rank after rank */
  mg_file files[2];  /* in external mode: for the first two, and for the last */
  uint64_t *hashes;
  uint8_t *window, *stage; /* in external mode: some of the source; a piece's list or its pages */

  /* Of the exchange under way. */
  mg_exchange exchange;
  uint64_t next_hash, arrived_count;
  mg_range in_window; /* elements */
  mg_latch arrived;
  pthread_t thread;
  bool threaded;
};

mg_array *mg_mirror_values(mg_mirrors *mirrors) { return &mirrors->values; }
const mg_storage *mg_mirror_vertices(const mg_mirrors *mirrors) { return &mirrors->vertices; }
uint32_t mg_mirror_count(const mg_mirrors *mirrors) { return mirrors->count; }
size_t mg_mirrors_memory(const mg_mirrors *mirrors) { return mirrors->memory; }

static bool on_disk(const mg_mirrors *mirrors) { return mg_is_external(mirrors->partition->plan); }
static uint32_t ranks_of(const mg_mirrors *mirrors) {
  return mirrors->partition->plan->share.ranks;
}

static size_t group_entries(const mg_mirrors *mirrors, size_t size) {
  return MG_MAX(mg_group_bytes(on_disk(mirrors)) / size, 1);
}

static size_t piece_entries(size_t size) { return MG_MAX(MG_PIECE_BYTES / size, 1); }

static uint64_t interval_count(const mg_mirrors *mirrors) {
  return mg_divide_up(mirrors->count, 1ULL << mirrors->partition->plan->interval_shift);
}

/* ---- Sending ---- */

MG_INLINE void pick(uint8_t *to, const uint8_t *from, const uint32_t *list, size_t count,
                    size_t known, size_t size) {
  for (size_t i = 0; i < count; i++) {
    if (i + AHEAD < known) __builtin_prefetch(from + list[i + AHEAD] * size);
    memcpy(to + i * size, from + list[i] * size, size);
  }
}

/* Copies the first `count` of the `known` listed elements. */
static void gather(mg_mirrors *mirrors, uint8_t *to, const uint32_t *list, size_t count,
                   size_t known) {
  const mg_storage *source = mirrors->exchange.source;
  size_t size = source->size;
  if (list[count - 1] < source->hot) {
    if (size == 4)
      pick(to, source->memory, list, count, known, 4);
    else if (size == 8)
      pick(to, source->memory, list, count, known, 8);
    else
      pick(to, source->memory, list, count, 0, size);
    return;
  }
  mg_range *held = &mirrors->in_window;
  for (size_t i = 0; i < count; i++) {
    if (list[i] < held->first || list[i] >= held->end) {
      *held = (mg_range){list[i], MG_MIN(list[i] + piece_entries(size), list[known - 1] + 1ULL)};
      mg_partition_move(mirrors->partition, source, held->first * size, mirrors->window,
                        (held->end - held->first) * size, false);
    }
    memcpy(to + i * size, mirrors->window + (list[i] - held->first) * size, size);
  }
}

static const uint32_t *list_of(mg_mirrors *mirrors, mg_range entries) {
  if (!on_disk(mirrors)) return (const uint32_t *)mirrors->wanted.memory + entries.first;
  mg_partition_move(mirrors->partition, &mirrors->wanted, entries.first * sizeof(uint32_t),
                    mirrors->stage, (entries.end - entries.first) * sizeof(uint32_t), false);
  return (const uint32_t *)mirrors->stage;
}

/* A run that has halted still sends its pieces, but empty. */
static size_t pack_values(void *context, mg_range entries, void *buffer) {
  mg_mirrors *mirrors = context;
  size_t size = mirrors->exchange.source->size;
  piece_header *header = buffer;
  *header = (piece_header){.group = (uint32_t)group_entries(mirrors, size)};
  uint8_t *to = (uint8_t *)buffer + MG_PIECE_HEADER_BYTES;
  const uint32_t *list = list_of(mirrors, entries);
  size_t left = entries.end - entries.first;
  for (size_t group = 0, count; left && !mg_halted(mirrors->partition->halt);
       group++, left -= count, list += count) {
    count = MG_MIN(left, header->group);
    size_t bytes = count * size;
    gather(mirrors, to, list, count, left);
    header->nonzero = header->nonzero || to[0] || memcmp(to, to + 1, bytes - 1) != 0;
    uint64_t hash = XXH3_64bits(to, bytes);
    uint64_t *last = &mirrors->hashes[mirrors->next_hash++];
    if (hash == *last && !mirrors->exchange.afresh) continue;
    *last = hash;
    header->sent[group / 64] |= UINT64_C(1) << group % 64;
    to += bytes;
  }
  return (size_t)(to - (uint8_t *)buffer);
}

/* ---- Receiving ---- */

static void patch(const mg_mirrors *mirrors, mg_range entries, const piece_header *header,
                  uint8_t *values) {
  const mg_exchange *exchange = &mirrors->exchange;
  size_t size = mirrors->values.storage.size;
  const uint8_t *from = (const uint8_t *)header + MG_PIECE_HEADER_BYTES;
  uint64_t groups = mg_divide_up(entries.end - entries.first, header->group);
  for (uint64_t end = 0, first; (first = mg_bits_find(header->sent, end, groups, true)) < groups;) {
    end = mg_bits_find(header->sent, first, groups, false);
    mg_range slots = {entries.first + first * header->group,
                      MG_MIN(entries.first + end * header->group, entries.end)};
    uint8_t *to = values + (slots.first - entries.first) * size;
    if (exchange->changed)
      exchange->changed(exchange->context, slots, exchange->afresh ? NULL : to, from);
    memcpy(to, from, (slots.end - slots.first) * size);
    from += (slots.end - slots.first) * size;
  }
}

/* Only the first and last pages are read, if all between them are replaced unseen. */
static void patch_on_disk(mg_mirrors *mirrors, mg_range entries, const piece_header *header) {
  mg_partition *partition = mirrors->partition;
  mg_storage storage = mirrors->values.storage;
  storage.nonzero = NULL;
  uint64_t first = mg_round_down(entries.first * storage.size, MG_PAGE);
  size_t bytes = mg_round_up(entries.end * storage.size, MG_PAGE) - first;
  uint64_t groups = mg_divide_up(entries.end - entries.first, header->group);
  bool replaced = !mirrors->exchange.changed && mg_bits_count(header->sent, 0, groups) == groups;
  mg_partition_move(partition, &storage, first, mirrors->stage, replaced ? MG_PAGE : bytes, false);
  if (replaced)
    mg_partition_move(partition, &storage, first + bytes - MG_PAGE,
                      mirrors->stage + bytes - MG_PAGE, MG_PAGE, false);
  patch(mirrors, entries, header, mirrors->stage + (entries.first * storage.size - first));
  mg_partition_move(partition, &storage, first, mirrors->stage, bytes, true);
}

static void unpack_values(void *context, mg_range entries, const void *buffer) {
  mg_mirrors *mirrors = context;
  const piece_header *header = buffer;
  const mg_storage *storage = &mirrors->values.storage;
  uint64_t count = entries.end - entries.first;
  if (!on_disk(mirrors))
    patch(mirrors, entries, header, storage->memory + entries.first * storage->size);
  else if (mg_bits_any(header->sent, 0, 64 * MG_COUNT(header->sent)))
    patch_on_disk(mirrors, entries, header);
  if (header->nonzero)
    mg_storage_note_written(storage, entries.first * storage->size, count * storage->size);
  mg_latch_set(&mirrors->arrived, mirrors->arrived_count += count);
}

/* ---- An exchange ---- */

static void *exchange_values(void *context) {
  mg_mirrors *mirrors = context;
  mg_partition_trade(mirrors->partition,
                     (mg_trade){.out = mirrors->out,
                                .in = mirrors->in,
                                .piece_entries = piece_entries(mirrors->values.storage.size),
                                .pack = pack_values,
                                .unpack = unpack_values,
                                .context = mirrors});
  mg_latch_set(&mirrors->arrived, SIZE_MAX);
  return NULL;
}

bool mg_exchange_begin(mg_mirrors *mirrors, const mg_exchange *exchange) {
  mg_partition *partition = mirrors->partition;
  mg_storage *storage = &mirrors->values.storage;
  char step[64];
  (void)snprintf(step, sizeof step, "an exchange of %zu bytes", exchange->source->size);
  if (!mg_partition_agree(partition, step)) return false;
  partition->exchanges++;
  mirrors->exchange = *exchange;
  mirrors->exchange.afresh |= storage->size != exchange->source->size;
  storage->size = exchange->source->size;
  for (uint64_t i = 0; i < interval_count(mirrors); i++) storage->nonzero[i] = false;
  mirrors->next_hash = mirrors->arrived_count = 0;
  mirrors->in_window = (mg_range){0};
  mg_latch_set(&mirrors->arrived, 0);
  mg_error ignored; /* the other ranks are waiting, so it is done here instead */
  mirrors->threaded =
      mg_thread_start(&mirrors->thread, "exchange", exchange_values, mirrors, &ignored) == MG_OK;
  if (!mirrors->threaded) (void)exchange_values(mirrors);
  return true;
}

const mg_exchange *mg_last_exchange(const mg_mirrors *mirrors) { return &mirrors->exchange; }

uint32_t mg_first_to_arrive(const mg_mirrors *mirrors) {
  return (uint32_t)mirrors->in[mirrors->partition->plan->share.rank];
}

void mg_exchange_await(mg_mirrors *mirrors, mg_range slots) {
  uint64_t first = mg_first_to_arrive(mirrors);
  uint64_t needed = slots.end > mirrors->count ? SIZE_MAX
                    : slots.first >= first     ? slots.end - first
                                               : mirrors->count - first + MG_MIN(slots.end, first);
  double began = mg_now();
  if (mg_latch_await(&mirrors->arrived, needed))
    mg_cluster_note_wait(mirrors->partition->cluster, began);
}

void mg_exchange_end(mg_mirrors *mirrors) {
  if (!mirrors->threaded) return;
  mg_exchange_await(mirrors, MG_WHOLE_EXCHANGE);
  pthread_join(mirrors->thread, NULL);
  mirrors->threaded = false;
}

/* ---- Who needs what ---- */

static void *hold(mg_mirrors *mirrors, size_t size) {
  mirrors->memory += size;
  return mg_hold(&mirrors->holdings, size, WHAT);
}

/* Makes room for `count` elements: in memory, or at *end in a file, which is moved past them. */
static mg_storage lay_out(mg_mirrors *mirrors, uint64_t count, size_t size, const mg_file *file,
                          uint64_t *end) {
  mg_storage storage = {.size = size, .file = file, .at = *end};
  if (on_disk(mirrors)) {
    *end += mg_round_up(count * size, MG_PAGE);
  } else {
    storage.hot = (uint32_t)MG_MIN(count, UINT32_MAX);
    storage.memory = hold(mirrors, storage.memory_bytes = count * size);
  }
  return storage;
}

static void open_file(mg_mirrors *mirrors, mg_file *file, uint64_t size) {
  const mg_partition *partition = mirrors->partition;
  mg_error error;
  if (size && mg_scratch_open(file, partition->env->scratch, size, partition->device, &error))
    mg_halt_raise(partition->halt, &error);
}

static mg_status read_list(mg_mirrors *mirrors, mg_cursor *cursor, mg_error *error) {
  mg_partition *partition = mirrors->partition;
  uint32_t owner = 0;
  for (uint64_t at = 0; !mg_halted(partition->halt);) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(cursor, &block, error));
    if (!block) break;
    for (uint32_t e = 0; e < block->edges; e++) {
      while (block->neighbour[e] >= partition->bounds[owner + 1]) owner++;
      mirrors->in[owner + 1]++;
    }
    mg_partition_move(partition, &mirrors->vertices, at * sizeof(mg_vertex),
                      (void *)block->neighbour, block->edges * sizeof(mg_vertex), true);
    at += block->edges;
  }
  return MG_OK;
}

/* Leaves each rank's count of mirrors after its place in `in`. */
static void place_mirrors(mg_mirrors *mirrors, const mg_edge_set *list, size_t source_size) {
  mg_partition *partition = mirrors->partition;
  mg_storage *values = &mirrors->values.storage;
  uint64_t end = 0;
  mirrors->vertices = lay_out(mirrors, mirrors->count, sizeof(mg_vertex), mirrors->files, &end);
  *values = lay_out(mirrors, mirrors->count, source_size, mirrors->files, &end);
  values->size = 0; /* so the first exchange is afresh */
  values->interval_shift = partition->plan->interval_shift;
  values->nonzero = hold(mirrors, interval_count(mirrors));
  open_file(mirrors, mirrors->files, end);
  if (!list || mg_halted(partition->halt)) return;
  mg_error error;
  mg_cursor *cursor = NULL;
  if (mg_cursor_open(list, partition->env, false, &cursor, &error) ||
      read_list(mirrors, cursor, &error))
    mg_halt_raise(partition->halt, &error);
  mg_cursor_close(cursor);
}

static size_t pack_count(void *context, mg_range rank, void *buffer) {
  memcpy(buffer, &((mg_mirrors *)context)->in[rank.end], sizeof(uint64_t));
  return sizeof(uint64_t);
}

static void unpack_count(void *context, mg_range rank, const void *buffer) {
  memcpy(&((mg_mirrors *)context)->out[rank.end], buffer, sizeof(uint64_t));
}

static size_t pack_list(void *context, mg_range slots, void *buffer) {
  mg_mirrors *mirrors = context;
  size_t bytes = (slots.end - slots.first) * sizeof(mg_vertex);
  mg_partition_move(mirrors->partition, &mirrors->vertices, slots.first * sizeof(mg_vertex), buffer,
                    bytes, false);
  return bytes;
}

static void unpack_list(void *context, mg_range entries, const void *buffer) {
  mg_mirrors *mirrors = context;
  mg_vertex *list = (mg_vertex *)buffer;
  size_t count = entries.end - entries.first;
  for (size_t i = 0; i < count; i++) list[i] -= mirrors->partition->plan->share.first;
  mg_partition_move(mirrors->partition, &mirrors->wanted, entries.first * sizeof *list, list,
                    count * sizeof *list, true);
}

static void place_wanted(mg_mirrors *mirrors, size_t source_size) {
  uint64_t sent = mirrors->out[ranks_of(mirrors)];
  uint64_t end = 0;
  mirrors->wanted = lay_out(mirrors, sent, sizeof(mg_vertex), &mirrors->files[1], &end);
  open_file(mirrors, &mirrors->files[1], end);
  uint64_t groups = sent / group_entries(mirrors, source_size) + sent / piece_entries(source_size) +
                    ranks_of(mirrors) + 1;
  mirrors->hashes = hold(mirrors, groups * sizeof(uint64_t));
  if (!on_disk(mirrors)) return;
  mirrors->window = hold(mirrors, mirrors->partition->piece_bytes);
  mirrors->stage = hold(mirrors, mirrors->partition->piece_bytes + 2 * MG_PAGE);
}

static bool meet(mg_mirrors *mirrors, const mg_edge_set *list, size_t source_size) {
  mg_partition *partition = mirrors->partition;
  uint32_t ranks = ranks_of(mirrors);
  uint64_t *one_each = mirrors->in = hold(mirrors, 3 * (ranks + 1ULL) * sizeof(uint64_t));
  if (!one_each) return false;
  mirrors->in += ranks + 1;
  mirrors->out = mirrors->in + ranks + 1;
  for (uint32_t r = 0; r <= ranks; r++) one_each[r] = r;
  place_mirrors(mirrors, list, source_size);
  if (!mg_partition_agree(partition, "counting mirrors")) return false;
  mg_partition_trade(partition, (mg_trade){.out = one_each,
                                           .in = one_each,
                                           .piece_entries = 1,
                                           .pack = pack_count,
                                           .unpack = unpack_count,
                                           .context = mirrors});
  for (uint32_t r = 0; r < ranks; r++) {
    mirrors->in[r + 1] += mirrors->in[r];
    mirrors->out[r + 1] += mirrors->out[r];
  }
  place_wanted(mirrors, source_size);
  if (!mg_partition_agree(partition, "listing mirrors")) return false;
  mg_partition_trade(partition, (mg_trade){.out = mirrors->in,
                                           .in = mirrors->out,
                                           .piece_entries = piece_entries(sizeof(mg_vertex)),
                                           .pack = pack_list,
                                           .unpack = unpack_list,
                                           .context = mirrors});
  return !mg_halted(partition->halt);
}

bool mg_mirrors_open(mg_partition *partition, const mg_edge_set *list, size_t source_size,
                     mg_mirrors **mirrors) {
  mg_budget *budget = partition->env->budget;
  mg_error error;
  if (MG_TAKE(budget, *mirrors, 1, WHAT, &error)) {
    mg_halt_raise(partition->halt, &error);
    return false;
  }
  **mirrors = (mg_mirrors){.partition = partition,
                           .holdings = {.budget = budget, .halt = partition->halt},
                           .count = list ? (uint32_t)list->edges : 0};
  mg_latch_init(&(*mirrors)->arrived, SIZE_MAX);
  return meet(*mirrors, list, source_size);
}

void mg_mirrors_close(mg_mirrors *mirrors) {
  if (!mirrors) return;
  for (size_t i = 0; i < MG_COUNT(mirrors->files); i++) mg_file_close(&mirrors->files[i]);
  mg_latch_destroy(&mirrors->arrived);
  mg_holdings_free(&mirrors->holdings);
  MG_GIVE(mirrors->holdings.budget, mirrors, 1);
}
