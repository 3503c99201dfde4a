/* A run across ranks. Each owns a range of vertices, and runs the same engine on them as if they
 * were a whole graph, numbered from 0. This is what joins them up. For the scheduler's thread.
 *
 * Every function that returns a bool is called by all ranks, and returns whether the run goes on.
 */
#ifndef MG_RUNTIME_CLUSTER_PARTITION_H
#define MG_RUNTIME_CLUSTER_PARTITION_H

#include "runtime/cluster/cluster.h"
#include "runtime/cluster/trade.h"
#include "runtime/cluster/watch.h"
#include "runtime/values/values.h"

#define MG_PIECE_HEADER_BYTES 192

/* The owner sets the first group, and zeroes the rest. */
typedef struct mg_partition {
  mg_cluster *cluster;
  const mg_env *env;
  const mg_plan *plan;
  mg_halt *halt;
  mg_device *device;
  const uint64_t *bounds; /* the first vertex of each rank, and the end */
  mg_watch watch;

  uint8_t *buffers; /* for trades */
  size_t piece_bytes;
  bool strayed; /* a kernel wrote to what is watched, and all ranks have halted */

  mg_traffic traffic; /* to and from the disk, outside the pipeline */
  uint64_t exchanges;
} mg_partition;

/* Adds what that needs, with sources of up to needs->source_size bytes. */
void mg_partition_needs(mg_needs *needs);
/* `source_size` is the same. Stop it even if this fails. */
bool mg_partition_start(mg_partition *partition, size_t source_size);
void mg_partition_stop(mg_partition *partition);

/* As those of cluster.h, with the run's halt as the status and for the verdict. A NULL partition
 * agrees with itself. */
bool mg_partition_agree(mg_partition *partition, const char *step);
bool mg_partition_compare(mg_partition *partition, const char *step, uint64_t word);
/* At an operator's end: looks at the watch, before anything else is written; and totals its sums.
 */
bool mg_partition_review(mg_partition *partition);
bool mg_partition_total(mg_partition *partition, double *sums, size_t count);
/* Replaces `flag` with whether any rank's is set. */
bool mg_partition_any(mg_partition *partition, const char *step, bool *flag);

bool mg_partition_merge(mg_partition *partition, mg_transfer_kind kind, uint32_t *words,
                        size_t count);

/* Runs a trade through the partition's buffers, right after an agreement. */
void mg_partition_trade(mg_partition *partition, mg_trade trade);

/* Blocking access to storage, whose time on disk is emulated and counted as the pipeline's is. A
 * failure halts the run. One thread at a time. */
void mg_partition_move(mg_partition *partition, const mg_storage *storage, uint64_t offset,
                       void *bytes, size_t size, bool write);

#endif
