/* The ranks of one job. All of them make the same calls in the same order, from one thread at a
 * time.
 *
 * Ranks learn of each other's failures only by *agreeing*. A rank that has failed goes straight to
 * its next agreement, wherever that is, and meets the others at theirs. They all get the same
 * verdict, and keep it: later agreements repeat it at once, until it is settled. So data moves only
 * right after an agreement that succeeded, and once begun is seen through whatever happens. */
#ifndef MG_RUNTIME_CLUSTER_CLUSTER_H
#define MG_RUNTIME_CLUSTER_CLUSTER_H

#include "runtime/cluster/line.h"
#include "runtime/pipeline/measures.h"

/* What MPI adds to a process's resident size, unless joining shows it to be more. */
#define MG_MPI_BYTES (20 * MG_MIB)

typedef struct mg_cluster mg_cluster;

/* Loads MPI, and meets the other ranks. `stop` is the job's request to stop, which reaches them
 * all. After a failure the others may be waiting, and only their launcher can end them. */
mg_status mg_cluster_join(atomic_bool *stop, mg_cluster **cluster, mg_error *error);
void mg_cluster_leave(mg_cluster *cluster); /* NULL is ignored */

/* NULL is one rank alone. */
uint32_t mg_cluster_rank(const mg_cluster *cluster);
uint32_t mg_cluster_ranks(const mg_cluster *cluster);

const char *mg_cluster_host(const mg_cluster *cluster, uint32_t rank);
uint32_t mg_cluster_ranks_here(const mg_cluster *cluster);   /* on this host; NULL is one */
size_t mg_cluster_resident_bytes(const mg_cluster *cluster); /* to allow for MPI */
bool mg_cluster_is_cut_off(const mg_cluster *cluster);       /* its verdicts are then its own */
mg_line *mg_cluster_line(mg_cluster *cluster);

/* ---- Agreeing. With NULL, each returns `own` ---- */

/* `own` is this rank's status, and `error` has its error. Returns the gravest of all ranks', whose
 * error names its rank. `step` says what is being agreed on: ranks that differ in it fail. */
mg_status mg_cluster_agree(mg_cluster *cluster, const char *step, mg_status own, mg_error *error);
/* The same, and totals the sums in the order of the ranks, so that all get the same bits. */
mg_status mg_cluster_total(mg_cluster *cluster, const char *step, mg_status own, double *sums,
                           size_t count, mg_error *error);
/* The same as agreeing, and shows every rank one word of each: see mg_cluster_word(). */
mg_status mg_cluster_compare(mg_cluster *cluster, const char *step, mg_status own, uint64_t word,
                             mg_error *error);
uint64_t mg_cluster_word(const mg_cluster *cluster, uint32_t rank);

/* Agrees, and then forgets the verdict. Every rank must come to the same such call. */
mg_status mg_cluster_settle(mg_cluster *cluster, mg_status own, mg_error *error);
/* Ends a call of the job, once it is settled. */
void mg_cluster_end_call(mg_cluster *cluster, mg_status verdict);

/* ---- Moving data, of any size. A broken line shows at the next agreement ---- */

void mg_cluster_broadcast(mg_cluster *cluster, void *bytes, size_t size, uint32_t from);
/* `all` has `size` bytes for each rank, with this rank's in their place. */
void mg_cluster_gather(mg_cluster *cluster, void *all, uint32_t size);
/* From one rank to rank 0; the others pass. */
void mg_cluster_hand_over(mg_cluster *cluster, void *bytes, uint32_t size, uint32_t from);
/* `kind` is MG_TRANSFER_SUM or MG_TRANSFER_LEAST. */
void mg_cluster_reduce(mg_cluster *cluster, mg_transfer_kind kind, uint32_t *words, size_t count);

/* ---- Measuring ---- */

typedef struct {
  double for_ranks, for_values; /* seconds of waiting */
} mg_waits;

/* Every wait goes to the tracer, as worker 0 of MG_POOL_NETWORK. */
void mg_cluster_trace(mg_cluster *cluster, mg_tracer tracer);
/* Any thread: this rank has waited for values from `began` until now. */
void mg_cluster_note_wait(mg_cluster *cluster, double began);
mg_waits mg_cluster_waits(mg_cluster *cluster);

#endif
