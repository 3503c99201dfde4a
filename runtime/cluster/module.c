/* Open MPI and MPICH have different binary interfaces, so each has a module, and the launcher
 * decides which is tried first. A module is beside the program or the library, as in a build
 * folder, or where it was installed. */
#include "runtime/cluster/module.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "runtime/cluster/module_folder.h" /* generated */

static const char release[] = MG_VERSION;

static uint32_t first_number(const char *const *variables, uint32_t fallback) {
  for (const char *text; *variables; variables++)
    if ((text = getenv(*variables))) return (uint32_t)strtoul(text, NULL, 10);
  return fallback;
}

uint32_t mg_launched_rank(void) {
  return first_number(
      (const char *[]){"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID", NULL}, 0);
}

uint32_t mg_launched_ranks(void) {
  return first_number(
      (const char *[]){"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", NULL}, 1);
}

/* The folder of the library, or of the program that it is linked into. */
static void find_own_folder(char folder[MG_PATH_MAX]) {
  Dl_info symbol;
  struct link_map *object = NULL;
  bool in_library = dladdr1(release, &symbol, (void **)&object, RTLD_DL_LINKMAP) && *object->l_name;
  char path[MG_PATH_MAX];
  if (realpath(in_library ? object->l_name : "/proc/self/exe", path))
    mg_path_parent(folder, path);
  else
    (void)snprintf(folder, MG_PATH_MAX, "%s", MG_MODULE_FOLDER);
}

static mg_status load(const char *path, const mg_transport **transport, mg_error *error) {
  /* Global, since MPI's own plug-ins look for its symbols there. */
  void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
  *transport = module ? dlsym(module, MG_TRANSPORT_SYMBOL) : NULL;
  if (!*transport)
    return mg_invalid(error,
                      "cannot load the MPI module: %s. Install MPI on every machine, or leave out "
                      "--mpi.",
                      dlerror());
  if (strcmp((*transport)->version, release) == 0) return MG_OK;
  return mg_invalid(error,
                    "the MPI module %s is of Millgraph %s, and this is %s. Install both anew.",
                    path, (*transport)->version, release);
}

mg_status mg_module_load(const mg_transport **transport, mg_error *error) {
  const char *given = getenv("MG_MPI_MODULE");
  if (given && *given) return load(given, transport, error);
  char own[MG_PATH_MAX];
  char from_program[MG_PATH_MAX];
  find_own_folder(own);
  MG_TRY(mg_path_join(from_program, own, MG_MODULE_FOLDER_FROM_PROGRAM, error));
  const char *folders[] = {own, from_program, MG_MODULE_FOLDER};
  const char *names[] = {"millgraph-openmpi.so", "millgraph-mpich.so"};
  bool mpich_first = getenv("PMI_RANK") && !getenv("OMPI_COMM_WORLD_RANK");
  bool found = false;
  for (size_t n = 0; n < MG_COUNT(names); n++)
    for (size_t f = 0; f < MG_COUNT(folders); f++) {
      char path[MG_PATH_MAX];
      mg_error later;
      if (mg_path_join(path, folders[f], names[n ^ mpich_first], &later) || access(path, F_OK))
        continue;
      if (load(path, transport, found ? &later : error) == MG_OK) return MG_OK;
      found = true;
    }
  if (found) return MG_INVALID;
  return mg_invalid(error,
                    "there is no MPI module in %s or %s. Build Millgraph with Open MPI or MPICH "
                    "installed (libopenmpi-dev), or leave out --mpi.",
                    own, MG_MODULE_FOLDER);
}
