/* The table of commands, for finding one by its name and for the help. */
#include "tools/mgrun/commands.h"

static const mg_command commands[] = {
    {NULL, MG_COMMAND_RUN, MG_FOR_JOB, "JOB.toml", "run a job", NULL},
    {NULL, MG_COMMAND_RUN, MG_FOR_JOB, "ALGORITHM INPUT...", "the same, without a file", NULL},
    {"plan", MG_COMMAND_PLAN, MG_FOR_JOB | MG_FOR_PLAN, "plan JOB", "show how a job would run",
     "JOB is a job file, or an algorithm and its input. Prints the mode and why, the split of the "
     "memory, the pipeline's shape, the I/O of a round, the scratch disk, and the budget that "
     "would give the next faster mode. It imports the graph if there is no store yet, and runs no "
     "algorithm."},
    {"tune", MG_COMMAND_TUNE, MG_FOR_JOB, "tune JOB", "measure, and print the best [pipeline]",
     "JOB is a job file, or an algorithm and its input. Runs short trials of the job over "
     "pipeline.depth, read_size, loaders and cache, shows them on standard error, and prints the "
     "best table as TOML on standard output. A setting is changed only if it is faster in five "
     "trials out of five. It writes no results and no checkpoints."},
    {"import", MG_COMMAND_IMPORT, MG_FOR_IMPORT, "import INPUT... --store DIR", "build a store",
     "Reads the input as the [graph] keys say, inside run.memory. A store that is up to date is "
     "left as it is, and one whose input has only gained files is updated. After a stop or a kill, "
     "the same command resumes. Give the store to any job as its input."},
    {"update", MG_COMMAND_UPDATE, MG_FOR_UPDATE, "update STORE --add INPUT", "add and remove edges",
     "Changes a store in place, whole or not at all. The [graph] keys say how to read the inputs. "
     "Removals come first, and an added edge that exists is merged by the store's "
     "graph.duplicates. New ids become vertices, and vertices stay when their edges go. Running "
     "jobs go on with the old graph."},
    {"export", MG_COMMAND_EXPORT, MG_FOR_EXPORT, "export STORE -o FILE", "write a store's edges",
     "Writes the columns source, target and, if there is one, weight, in ascending order of the "
     "ids and in any format of results. An undirected edge comes once."},
    {"info", MG_COMMAND_INFO, MG_FOR_INFO, "info STORE", "counts, degrees and what takes room",
     "Describes a store without reading its edges, and lists everything else in its folder: views, "
     "checkpoints, leftovers and other files, with their sizes."},
    {"verify", MG_COMMAND_VERIFY, MG_FOR_VERIFY, "verify STORE", "check every checksum",
     "Reads the whole store, and checks its checksums and its structure. Damage is reported with "
     "its file and block, and exit code 1."},
    {"clean", MG_COMMAND_CLEAN, MG_FOR_CLEAN, "clean STORE", "delete views and leftovers",
     "Deletes views, cost models, and what killed jobs and imports left. Checkpoints stay unless "
     "--checkpoints is given. It touches nothing that a running job uses, and no file that is not "
     "Millgraph's."},
    {"generate", MG_COMMAND_GENERATE, MG_FOR_GENERATE, "generate kron|road", "write a test graph",
     "kron is a skewed, directed Kronecker graph with Graph500's parameters, repeats and "
     "self-loops included. road is a square grid that lacks three streets in ten, with both arcs "
     "of each street. The same options give the same bytes, whatever the threads."},
    {"help", MG_COMMAND_HELP, MG_FOR_HELP, "help [TOPIC]", "explain an algorithm, section or key",
     "TOPIC is a command, an algorithm, a plug-in's path, a section, a key, or the word "
     "algorithms or keys."},
};

const mg_command *mg_command_at(size_t index) {
  return index < MG_COUNT(commands) ? &commands[index] : NULL;
}
