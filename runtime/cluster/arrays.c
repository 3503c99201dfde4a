/* Reads, writes and collects spread arrays. */
#include "runtime/cluster/arrays.h"

#include <inttypes.h>
#include <stdio.h>

/* The part of some vertices that a rank owns. */
static mg_range owned_by(const mg_partition *partition, uint32_t rank, mg_range vertices) {
  return (mg_range){mg_clamp(partition->bounds[rank], vertices.first, vertices.end),
                    mg_clamp(partition->bounds[rank + 1], vertices.first, vertices.end)};
}

mg_status mg_spread_read(mg_partition *partition, const mg_storage *storage, mg_range vertices,
                         void *elements, mg_error *error) {
  const mg_share_needs *share = &partition->plan->share;
  size_t size = storage->size;
  uint8_t *bytes = elements;
  mg_range own = owned_by(partition, share->rank, vertices);
  if (own.first < own.end)
    mg_partition_move(partition, storage, (own.first - share->first) * size,
                      bytes + (own.first - vertices.first) * size, (own.end - own.first) * size,
                      false);
  char step[64];
  (void)snprintf(step, sizeof step, "reading %" PRIu64 " to %" PRIu64 " of %zu", vertices.first,
                 vertices.end, size);
  if (!mg_partition_agree(partition, step)) return mg_halt_status(partition->halt, error);
  for (uint32_t rank = 0; rank < share->ranks; rank++) {
    mg_range part = owned_by(partition, rank, vertices);
    if (part.first < part.end)
      mg_cluster_broadcast(partition->cluster, bytes + (part.first - vertices.first) * size,
                           (part.end - part.first) * size, rank);
  }
  return mg_halt_status(&mg_cluster_line(partition->cluster)->broken, error);
}

mg_status mg_spread_write(const mg_partition *partition, const mg_storage *storage,
                          mg_range vertices, const void *elements, mg_error *error) {
  const mg_share_needs *share = &partition->plan->share;
  size_t size = storage->size;
  mg_range own = owned_by(partition, share->rank, vertices);
  if (own.first == own.end) return MG_OK;
  return mg_storage_write(storage, (own.first - share->first) * size,
                          (const uint8_t *)elements + (own.first - vertices.first) * size,
                          (own.end - own.first) * size, error);
}

/* ---- Collecting ---- */

/* A trade's entries are bytes: of the share as they leave, and of the whole as they arrive. */
typedef struct {
  mg_partition *partition;
  const mg_array *array;
} collection;

static size_t pack_share(void *context, mg_range bytes, void *buffer) {
  const collection *work = context;
  mg_partition_move(work->partition, &work->array->storage, bytes.first, buffer,
                    bytes.end - bytes.first, false);
  return bytes.end - bytes.first;
}

static void unpack_share(void *context, mg_range bytes, const void *buffer) {
  const collection *work = context;
  mg_partition_move(work->partition, &work->array->whole, bytes.first, (void *)buffer,
                    bytes.end - bytes.first, true);
}

static void collect(mg_partition *partition, const mg_array *array, uint64_t *bounds) {
  const mg_share_needs *share = &partition->plan->share;
  collection work = {.partition = partition, .array = array};
  uint64_t own_bytes = partition->plan->vertices * (uint64_t)array->storage.size;
  for (uint32_t r = 0; r <= share->ranks; r++)
    bounds[r] = share->rank ? (r ? own_bytes : 0) : partition->bounds[r] * array->storage.size;
  for (uint64_t at = 0; !share->rank && at < own_bytes; at += partition->piece_bytes) {
    mg_range piece = {at, MG_MIN(at + partition->piece_bytes, own_bytes)};
    (void)pack_share(&work, piece, partition->buffers);
    unpack_share(&work, piece, partition->buffers);
  }
  mg_partition_trade(partition, (mg_trade){.out = share->rank ? bounds : NULL,
                                           .in = share->rank ? NULL : bounds,
                                           .piece_entries = partition->piece_bytes,
                                           .pack = pack_share,
                                           .unpack = unpack_share,
                                           .context = &work});
}

void mg_spread_collect(mg_partition *partition, mg_values *values) {
  const mg_share_needs *share = &partition->plan->share;
  const mg_env *env = partition->env;
  mg_error error;
  uint64_t *bounds;
  mg_status status = MG_TAKE(env->budget, bounds, share->ranks + 1, "the results", &error);
  if (status == MG_OK && !share->rank)
    status = mg_values_prepare_whole(values, share->all_vertices, env->scratch, partition->device,
                                     &error);
  (void)mg_halt_check(partition->halt, status, &error);
  if (mg_partition_agree(partition, "the results") && bounds)
    for (const mg_array *array = mg_values_arrays(values); array; array = array->next)
      if (array->retained) collect(partition, array, bounds);
  MG_GIVE(env->budget, bounds, share->ranks + 1);
  mg_values_become_whole(values);
}
