/* An agreement is one gathering of a small ballot from each rank, and a broadcast if one failed. */
#include "runtime/cluster/cluster.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/clock.h"
#include "io/device/host.h"
#include "runtime/cluster/module.h"
#include "runtime/cluster/pulse.h"

#define PROTOCOL 1 /* rises with any change to what ranks send each other */
#define BALLOT_SUMS 15
#define LARGEST_TRANSFER (256 * MG_KIB) /* MPI takes as much again, outside the budget */
#define MPI_GROWTH (4 * MG_MIB)         /* after joining: buffers, and pages shared with peers */
#define MPI_GROWTH_A_RANK (128 * MG_KIB)

/* The same in every version. */
typedef struct {
  char version[56];
  char host[MG_HOST_BYTES];
} greeting;

typedef struct {
  uint32_t status, step;
  union {
    double sums[BALLOT_SUMS];
    uint64_t word;
  };
} ballot;

struct mg_cluster {
  mg_line line;
  mg_pulse pulse;
  size_t resident_bytes;
  greeting *greetings; /* one a rank, as are the ballots */
  ballot *ballots;
  mg_error verdict; /* its status is MG_OK while there is none */

  pthread_mutex_t lock; /* guards the rest */
  mg_tracer tracer;
  mg_waits waits;
};

uint32_t mg_cluster_rank(const mg_cluster *cluster) { return cluster ? cluster->line.rank : 0; }
uint32_t mg_cluster_ranks(const mg_cluster *cluster) { return cluster ? cluster->line.ranks : 1; }
size_t mg_cluster_resident_bytes(const mg_cluster *cluster) { return cluster->resident_bytes; }
bool mg_cluster_is_cut_off(const mg_cluster *cluster) { return mg_halted(&cluster->line.broken); }
mg_line *mg_cluster_line(mg_cluster *cluster) { return &cluster->line; }

const char *mg_cluster_host(const mg_cluster *cluster, uint32_t rank) {
  return cluster->greetings[rank].host;
}

uint32_t mg_cluster_ranks_here(const mg_cluster *cluster) {
  uint32_t count = !cluster;
  for (uint32_t r = 0; cluster && r < cluster->line.ranks; r++)
    count += !strcmp(mg_cluster_host(cluster, r), mg_cluster_host(cluster, cluster->line.rank));
  return count;
}

/* ---- Measuring ---- */

static void note_wait(mg_cluster *cluster, double began, const char *name, double *total) {
  pthread_mutex_lock(&cluster->lock);
  mg_span span = {.name = name, .start = began, .end = mg_now()};
  *total += span.end - began;
  if (cluster->tracer.record)
    cluster->tracer.record(cluster->tracer.context, MG_POOL_NETWORK, 0, &span);
  pthread_mutex_unlock(&cluster->lock);
}

void mg_cluster_note_wait(mg_cluster *cluster, double began) {
  note_wait(cluster, began, "waiting for values", &cluster->waits.for_values);
}

void mg_cluster_trace(mg_cluster *cluster, mg_tracer tracer) {
  pthread_mutex_lock(&cluster->lock);
  cluster->tracer = tracer;
  pthread_mutex_unlock(&cluster->lock);
}

mg_waits mg_cluster_waits(mg_cluster *cluster) {
  pthread_mutex_lock(&cluster->lock);
  mg_waits waits = cluster->waits;
  pthread_mutex_unlock(&cluster->lock);
  return waits;
}

/* ---- Moving data ---- */

static void perform(mg_cluster *cluster, mg_transfer transfer) {
  mg_line_start(&cluster->line, MG_SLOT_COLLECTIVE, transfer);
  for (double began = mg_now(); !mg_line_is_done(&cluster->line, MG_SLOT_COLLECTIVE);)
    mg_line_pause(began);
}

static void perform_in_parts(mg_cluster *cluster, mg_transfer transfer, size_t size) {
  double began = mg_now();
  for (; size; size -= transfer.size, transfer.bytes = (uint8_t *)transfer.bytes + transfer.size) {
    transfer.size = (uint32_t)MG_MIN(size, LARGEST_TRANSFER);
    perform(cluster, transfer);
  }
  mg_cluster_note_wait(cluster, began);
}

void mg_cluster_broadcast(mg_cluster *cluster, void *bytes, size_t size, uint32_t from) {
  perform_in_parts(
      cluster, (mg_transfer){.kind = MG_TRANSFER_BROADCAST, .bytes = bytes, .peer = from}, size);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI writes them */
void mg_cluster_reduce(mg_cluster *cluster, mg_transfer_kind kind, uint32_t *words, size_t count) {
  perform_in_parts(cluster, (mg_transfer){.kind = kind, .bytes = words}, count * sizeof *words);
}

void mg_cluster_hand_over(mg_cluster *cluster, void *bytes, uint32_t size, uint32_t from) {
  uint32_t own = cluster->line.rank;
  if (own && own != from) return;
  perform(cluster, (mg_transfer){.kind = own ? MG_TRANSFER_SEND : MG_TRANSFER_RECEIVE,
                                 .bytes = bytes,
                                 .size = size,
                                 .peer = own ? 0 : from,
                                 .tag = MG_TAG_PIECE});
}

void mg_cluster_gather(mg_cluster *cluster, void *all, uint32_t size) {
  double began = mg_now();
  perform(cluster, (mg_transfer){.kind = MG_TRANSFER_GATHER, .bytes = all, .size = size});
  note_wait(cluster, began, "waiting for ranks", &cluster->waits.for_ranks);
}

/* ---- Agreeing ---- */

static void name_rank(mg_error *error, uint32_t rank, const char *host) {
  mg_error plain = *error;
  mg_error_set(error, plain.status, 0, "rank %u (%s): %s", rank, host, plain.message);
  error->cause = plain.cause;
}

/* A stop may be only the alarm that another rank's failure raised. */
static int gravity(uint32_t status) { return status == MG_OK ? 0 : status == MG_STOPPED ? 1 : 2; }

/* A request that every rank refuses is no fault of one. */
static void hear_failure(mg_cluster *cluster, uint32_t from, const mg_error *own) {
  mg_error *verdict = &cluster->verdict;
  if (from == cluster->line.rank) *verdict = *own;
  mg_cluster_broadcast(cluster, verdict, sizeof *verdict, from);
  bool common = verdict->status == MG_INVALID;
  for (uint32_t r = 0; r < cluster->line.ranks; r++)
    common &= cluster->ballots[r].status == MG_INVALID;
  if (!common && verdict->status != MG_STOPPED && cluster->line.ranks > 1)
    name_rank(verdict, from, mg_cluster_host(cluster, from));
}

static void count_ballots(mg_cluster *cluster, const mg_error *own) {
  const ballot *ballots = cluster->ballots;
  uint32_t gravest = 0;
  uint32_t astray = 0;
  for (uint32_t r = 1; r < cluster->line.ranks; r++) {
    if (gravity(ballots[r].status) > gravity(ballots[gravest].status)) gravest = r;
    if (!astray && ballots[r].step != ballots[0].step) astray = r;
  }
  if (ballots[gravest].status != MG_OK)
    hear_failure(cluster, gravest, own);
  else if (astray)
    (void)mg_failed(&cluster->verdict, 0,
                    "rank %u (%s) is not at the same step as rank 0. Every rank must run the same "
                    "job, and its algorithm must decide alike on each",
                    astray, mg_cluster_host(cluster, astray));
}

static mg_status vote(mg_cluster *cluster, const char *step, ballot own, mg_error *error) {
  mg_line *line = &cluster->line;
  if (cluster->verdict.status == MG_OK) {
    if (own.status != MG_OK) mg_pulse_raise_alarm(&cluster->pulse);
    own.step = (uint32_t)XXH3_64bits_withSeed(step, strlen(step), own.step);
    cluster->ballots[line->rank] = own;
    mg_cluster_gather(cluster, cluster->ballots, sizeof own);
    if (!mg_halted(&line->broken)) count_ballots(cluster, error);
  }
  if (mg_halt_status(&line->broken, &cluster->verdict))
    name_rank(&cluster->verdict, line->rank, mg_cluster_host(cluster, line->rank));
  if (cluster->verdict.status == MG_OK) return MG_OK;
  *error = cluster->verdict;
  return mg_refusal(error);
}

mg_status mg_cluster_compare(mg_cluster *cluster, const char *step, mg_status own, uint64_t word,
                             mg_error *error) {
  return cluster ? vote(cluster, step, (ballot){.status = own, .word = word}, error) : own;
}

uint64_t mg_cluster_word(const mg_cluster *cluster, uint32_t rank) {
  return cluster->ballots[rank].word;
}

mg_status mg_cluster_agree(mg_cluster *cluster, const char *step, mg_status own, mg_error *error) {
  return mg_cluster_compare(cluster, step, own, 0, error);
}

mg_status mg_cluster_total(mg_cluster *cluster, const char *step, mg_status own, double *sums,
                           size_t count, mg_error *error) {
  if (!cluster || !count) return mg_cluster_agree(cluster, step, own, error);
  for (size_t part; count; count -= part, sums += part) {
    part = MG_MIN(count, BALLOT_SUMS);
    ballot cast = {.status = own, .step = (uint32_t)count};
    memcpy(cast.sums, sums, part * sizeof *sums);
    MG_TRY(vote(cluster, step, cast, error));
    for (size_t k = 0; k < part; k++) {
      sums[k] = 0;
      for (uint32_t r = 0; r < cluster->line.ranks; r++) sums[k] += cluster->ballots[r].sums[k];
    }
  }
  return MG_OK;
}

mg_status mg_cluster_settle(mg_cluster *cluster, mg_status own, mg_error *error) {
  mg_status status = mg_cluster_agree(cluster, "the end", own, error);
  if (cluster) cluster->verdict.status = MG_OK;
  return status;
}

void mg_cluster_end_call(mg_cluster *cluster, mg_status verdict) {
  if (cluster) mg_pulse_next_call(&cluster->pulse, verdict != MG_OK);
}

/* ---- Joining and leaving ---- */

static greeting own_greeting(void) {
  greeting own = {0};
  (void)snprintf(own.version, sizeof own.version, "%s (protocol %d)", MG_VERSION, PROTOCOL);
  if (gethostname(own.host, sizeof own.host - 1)) (void)snprintf(own.host, sizeof own.host, "?");
  return own;
}

static mg_status check_versions(const mg_cluster *cluster, mg_error *error) {
  const greeting *all = cluster->greetings;
  for (uint32_t r = 1; r < cluster->line.ranks; r++)
    if (strcmp(all[r].version, all[0].version) != 0)
      return mg_invalid(error,
                        "rank %u (%s) runs Millgraph %s, and rank 0 (%s) runs %s. Install one "
                        "version on every machine.",
                        r, all[r].host, all[r].version, all[0].host, all[0].version);
  return MG_OK;
}

static mg_status meet(mg_cluster *cluster, atomic_bool *stop, mg_error *error) {
  mg_line *line = &cluster->line;
  uint64_t before = mg_host_rss(NULL);
  MG_TRY(mg_line_open(line, error));
  cluster->greetings = calloc(line->ranks, sizeof *cluster->greetings);
  cluster->ballots = calloc(line->ranks, sizeof *cluster->ballots);
  if (!cluster->greetings || !cluster->ballots)
    return mg_failed(error, ENOMEM, "cannot join %u ranks", line->ranks);
  cluster->greetings[line->rank] = own_greeting();
  mg_cluster_gather(cluster, cluster->greetings, sizeof(greeting));
  MG_TRY(mg_halt_status(&line->broken, error));
  uint64_t after = mg_host_rss(NULL);
  size_t measured = after - MG_MIN(after, before) + MPI_GROWTH + line->ranks * MPI_GROWTH_A_RANK;
  cluster->resident_bytes = MG_MAX(MG_MPI_BYTES, mg_round_up(measured, MG_MIB));
  cluster->pulse = (mg_pulse){
      .line = line,
      .stop = stop,
      .previous_host = mg_cluster_host(cluster, (line->rank + line->ranks - 1) % line->ranks)};
  return MG_OK;
}

mg_status mg_cluster_join(atomic_bool *stop, mg_cluster **cluster, mg_error *error) {
  mg_cluster *made = *cluster = calloc(1, sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot join the other ranks");
  made->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  mg_status status = meet(made, stop, error);
  if (status != MG_OK) name_rank(error, mg_launched_rank(), own_greeting().host);
  if (status == MG_OK) status = check_versions(made, error);
  if (status == MG_OK) status = mg_pulse_start(&made->pulse, error);
  if (status == MG_OK) return MG_OK;
  mg_halt_raise(&made->line.broken, error);
  mg_cluster_leave(made);
  *cluster = NULL;
  return status;
}

void mg_cluster_leave(mg_cluster *cluster) {
  if (!cluster) return;
  mg_pulse_stop(&cluster->pulse);
  mg_line_close(&cluster->line);
  free(cluster->greetings);
  free(cluster->ballots);
  free(cluster);
}
