/* Agreements on behalf of a run, and the buffers of its trades. */
#include "runtime/cluster/partition.h"

#include <stdio.h>
#include <xxhash.h>

#include "base/parallel.h"
#include "sched/shares.h"

static size_t piece_bytes_for(size_t source_size) {
  return MG_MAX(MG_PIECE_BYTES, mg_round_up(source_size, 64));
}

static size_t buffer_bytes(size_t piece_bytes) {
  return MG_TRADE_BUFFERS * (MG_PIECE_HEADER_BYTES + piece_bytes);
}

/* A checkpoint takes a piece, and a page for each bound. */
void mg_partition_needs(mg_needs *needs) {
  size_t bytes = buffer_bytes(piece_bytes_for(needs->source_size)) + MG_THREAD_BYTES +
                 MG_PIECE_BYTES + (needs->share.ranks + 2) * MG_PAGE;
  needs->resident_bytes += bytes;
  needs->external_bytes += bytes;
}

static bool heed(mg_partition *partition, mg_status verdict, const mg_error *error) {
  return mg_halt_check(partition->halt, verdict, error);
}

bool mg_partition_compare(mg_partition *partition, const char *step, uint64_t word) {
  if (!partition || partition->strayed) return !partition;
  mg_error error;
  mg_status own = mg_halt_status(partition->halt, &error);
  return heed(partition, mg_cluster_compare(partition->cluster, step, own, word, &error), &error);
}

bool mg_partition_agree(mg_partition *partition, const char *step) {
  return mg_partition_compare(partition, step, 0);
}

bool mg_partition_any(mg_partition *partition, const char *step, bool *flag) {
  if (!mg_partition_compare(partition, step, *flag)) return false;
  for (uint32_t r = 0; partition && r < partition->plan->share.ranks; r++)
    *flag |= mg_cluster_word(partition->cluster, r) != 0;
  return true;
}

bool mg_partition_review(mg_partition *partition) {
  if (!partition->watch.stack_bottom) return true;
  bool strayed = mg_watch_end(&partition->watch);
  if (!mg_partition_any(partition, "the watch", &strayed)) return false;
  partition->strayed = strayed;
  mg_error error;
  return !strayed || heed(partition, mg_invalid(&error, "a kernel wrote to shared memory"), &error);
}

bool mg_partition_total(mg_partition *partition, double *sums, size_t count) {
  if (partition->strayed) return false;
  mg_error error;
  mg_status own = mg_halt_status(partition->halt, &error);
  return heed(partition, mg_cluster_total(partition->cluster, "sums", own, sums, count, &error),
              &error);
}

bool mg_partition_merge(mg_partition *partition, mg_transfer_kind kind, uint32_t *words,
                        size_t count) {
  char step[64];
  (void)snprintf(step, sizeof step, "merge %d of %zu", kind, count);
  if (!mg_partition_agree(partition, step)) return false;
  mg_cluster_reduce(partition->cluster, kind, words, count);
  return true;
}

bool mg_partition_start(mg_partition *partition, size_t source_size) {
  mg_error error;
  partition->piece_bytes = piece_bytes_for(source_size);
  mg_status status =
      MG_TAKE(partition->env->budget, partition->buffers, buffer_bytes(partition->piece_bytes),
              "messages to other ranks", &error);
  (void)heed(partition, status, &error);
  uint32_t ranks = partition->plan->share.ranks;
  uint64_t own = XXH3_64bits_withSeed(partition->bounds, ranks * sizeof(uint64_t), source_size);
  if (!mg_partition_compare(partition, "the shares", own)) return false;
  for (uint32_t r = 0; r < ranks; r++)
    if (mg_cluster_word(partition->cluster, r) != mg_cluster_word(partition->cluster, 0))
      return heed(partition,
                  mg_invalid(&error,
                             "rank %u (%s) divides the graph differently from rank 0. Give every "
                             "rank the same [schedule] and [algorithm] keys.",
                             r, mg_cluster_host(partition->cluster, r)),
                  &error);
  return true;
}

void mg_partition_stop(mg_partition *partition) {
  if (partition->buffers)
    mg_give(partition->env->budget, partition->buffers, buffer_bytes(partition->piece_bytes));
  partition->buffers = NULL;
}

void mg_partition_trade(mg_partition *partition, mg_trade trade) {
  mg_line *line = mg_cluster_line(partition->cluster);
  trade.buffers = partition->buffers;
  trade.buffer_size = MG_PIECE_HEADER_BYTES + partition->piece_bytes;
  mg_trade_run(line, &trade);
  mg_error error;
  (void)heed(partition, mg_halt_status(&line->broken, &error), &error);
}

void mg_partition_move(mg_partition *partition, const mg_storage *storage, uint64_t offset,
                       void *bytes, size_t size, bool write) {
  uint64_t first_cold = mg_clamp(storage->memory_bytes, offset, offset + size);
  size_t cold = offset + size - first_cold;
  double due = cold ? mg_device_book(partition->device, storage->file,
                                     storage->at + first_cold - storage->memory_bytes, cold)
                    : 0;
  *(write ? &partition->traffic.written_bytes : &partition->traffic.read_bytes) += cold;
  mg_error error;
  mg_status status = write ? mg_storage_write(storage, offset, bytes, size, &error)
                           : mg_storage_read(storage, offset, bytes, size, &error);
  if (heed(partition, status, &error) && cold) mg_device_await(partition->device, due);
}
