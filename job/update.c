/* Changes a job's graph. */
#include "job/state.h"

mg_status mg_job_update(mg_job *job, const mg_edge_source *add, const mg_edge_source *remove,
                        mg_error *error) {
  MG_ENTER(job, error);
  (void)add, (void)remove;
  return mg_invalid(error, "this build cannot update a store yet");
}
