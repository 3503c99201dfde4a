/* Finds and loads the MPI module, and reads what the launcher says before there is one. */
#ifndef MG_RUNTIME_CLUSTER_MODULE_H
#define MG_RUNTIME_CLUSTER_MODULE_H

#include "base/error.h"
#include "runtime/cluster/transport.h"

/* The module stays loaded, since MPI can be started only once in a process. */
mg_status mg_module_load(const mg_transport **transport, mg_error *error);

/* From the variables of mpirun, mpiexec or srun: 0 and 1 without any. */
uint32_t mg_launched_rank(void);
uint32_t mg_launched_ranks(void);

#endif
