/* What a recorder holds, for those who draw it. Read it only when no worker is recording. Times are
 * seconds since the recorder was opened. */
#ifndef MG_RUNTIME_PROFILE_TIMELINE_H
#define MG_RUNTIME_PROFILE_TIMELINE_H

#include "runtime/pipeline/measures.h"

typedef struct {
  uint64_t number;
  double start, end;
  uint64_t active; /* vertices */
  mg_traffic traffic;
  uint64_t entered[MG_STATE_COUNT]; /* how often a shard entered each state */
} mg_round_stats;

/* One task of a worker or, in a long job, several that followed each other. */
typedef struct {
  const char *name; /* of the task, or of those that took the longer share */
  double start, end;
  uint64_t bytes;
  uint32_t tasks;
  float busy;    /* the part of start..end that was spent on them */
  float latency; /* the sum of their own durations, which overlap in a loader */
  float queued;  /* the mean length of the evaluators' queue at their ends */
} mg_stretch;

/* A worker's stretches: in order, and never overlapping. A cache line to itself, as each has its
 * own writer. */
typedef struct {
  _Alignas(64) mg_stretch *stretches;
  size_t count, capacity;
  double grain; /* neighbours that together last no longer than this are merged */
  mg_pool pool;
  uint32_t worker, rank;
} mg_lane;

/* Consecutive rounds. `sum.number` is the first one's, and the counts are totals. */
typedef struct {
  mg_round_stats sum;
  uint64_t rounds;
} mg_round_group;

typedef struct {
  const char *name;
  double start; /* it lasts until the next one starts */
} mg_phase;

typedef struct {
  double run_start; /* 0 if the run never began */
  double now;
  const mg_lane *lanes; /* by rank, then by pool, then by worker */
  uint32_t ranks;       /* 1 unless there were several */
  size_t lane_count;
  const mg_round_group *groups;
  size_t group_count;
  const mg_phase *phases;
  size_t phase_count;
} mg_timeline;

#endif
