/* What bounded a job, how much of its I/O was hidden, and what to change. The closing summary and
 * the profile give the same sentences. */
#ifndef MG_TOOLS_MGRUN_PROFILE_VERDICT_H
#define MG_TOOLS_MGRUN_PROFILE_VERDICT_H

#include "job/command.h"

typedef enum {
  MG_BOUND_NOTHING, /* too short to judge */
  MG_BOUND_IMPORT,
  MG_BOUND_DISK,
  MG_BOUND_COMPUTE,
  MG_BOUND_WAITING, /* neither the disk nor an evaluator was at work */
  MG_BOUND_OUTPUT,
  MG_BOUND_NETWORK,
  MG_BOUND_RANK /* one of several, for which the others wait */
} mg_bound;

/* Whole sentences. Any but the first may be empty. */
typedef struct {
  mg_bound bound;
  char headline[192], hidden[96], advice[256];
} mg_verdict;

/* On the whole job, which may be bound by its import or its output. `cpus` are those available. */
mg_verdict mg_judge_job(const mg_figures *figures, const mg_settings *settings, uint32_t cpus);
/* On the algorithm's run alone. */
mg_verdict mg_judge_run(const mg_figures *figures, const mg_settings *settings, uint32_t cpus);

#endif
