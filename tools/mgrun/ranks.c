/* Who prints, and who exits with what. */
#include "tools/mgrun/ranks.h"

#include <stdlib.h>

#include "base/clock.h"
#include "job/report.h"
#include "runtime/cluster/module.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/watcher.h"

#define MOST_RANKS 65536
/* Seconds for which a rank that can reach no other holds its message back. If rank 0 has the same
 * trouble it speaks first, and the launcher ends the rest. */
#define DEFERENCE 5.0

static bool wants_mpi(const mg_session *session) {
  return mg_argument(session->arguments, "--mpi") ||
         mg_job_settings(session->job)->run.cluster == MG_CLUSTER_MPI;
}

static mg_status join(mg_session *session, mg_error *error) {
  session->tried_joining = true;
  MG_TRY(mg_job_join(session->job, error));
  session->muted = mg_job_rank(session->job);
  if (session->muted) mg_console_quieten();
  return MG_OK;
}

mg_status mg_session_join(mg_session *session, mg_error *error) {
  return mg_job_settings(session->job)->run.cluster == MG_CLUSTER_MPI ? join(session, error)
                                                                      : MG_OK;
}

static void defer(void) {
  mg_console_quieten();
  for (double end = mg_now() + DEFERENCE; mg_now() < end; mg_sleep_until(mg_now() + 0.05))
    if (mg_stop_signal()) mg_die_by_signal(mg_stop_signal());
}

mg_status mg_session_part(mg_session *session, mg_status status, mg_error *error) {
  if (status == MG_OK || !session->job || !wants_mpi(session)) return status;
  mg_error unjoined;
  if (!session->tried_joining) (void)join(session, &unjoined);
  if (!session->ran) status = mg_job_decline(session->job, status, error);
  if (!mg_job_failed_alone(session->job)) return mg_job_rank(session->job) ? MG_OK : status;
  if (mg_launched_rank()) defer();
  return status;
}

mg_status mg_plan_ranks(mg_session *session, const char *count, mg_error *error) {
  char *end;
  unsigned long ranks = strtoul(count, &end, 10);
  if (*end || *count < '1' || *count > '9' || ranks > MOST_RANKS)
    return mg_invalid(error, "--ranks is \"%.40s\". Give a whole number from 1 to %d.", count,
                      MOST_RANKS);
  for (uint32_t rank = 0; rank < ranks; rank++) {
    MG_TRY(mg_job_plan_rank(session->job, rank, (uint32_t)ranks, error));
    mg_progress_clear();
    if (!rank) mg_plan_write(stdout, session->job);
    if (ranks > 1) mg_plan_write_rank(stdout, session->job);
    session->muted = true;
  }
  return MG_OK;
}
