/* The command line, taken apart. */
#ifndef MG_TOOLS_MGRUN_ARGUMENTS_H
#define MG_TOOLS_MGRUN_ARGUMENTS_H

#include <strings.h>

#include "base/error.h"

/* The kinds of command, by the options that they take. */
enum {
  MG_FOR_JOB = 1, /* running, plan and tune */
  MG_FOR_IMPORT = 2,
  MG_FOR_INFO = 4,
  MG_FOR_VERIFY = 8,
  MG_FOR_KRON = 16,
  MG_FOR_ROAD = 32,
  MG_FOR_HELP = 64,
  MG_FOR_UPDATE = 128,
  MG_FOR_EXPORT = 256,
  MG_FOR_CLEAN = 512,
  MG_FOR_PLAN = 1024, /* beside MG_FOR_JOB */
  MG_FOR_GENERATE = MG_FOR_KRON | MG_FOR_ROAD,
  MG_FOR_KEYS =
      MG_FOR_JOB | MG_FOR_IMPORT | MG_FOR_INFO | MG_FOR_VERIFY | MG_FOR_UPDATE | MG_FOR_EXPORT,
  MG_FOR_ALL = 1023
};

typedef struct {
  const char *name;        /* with its two dashes */
  const char *letter;      /* with its dash, or NULL */
  const char *placeholder; /* NULL if it takes no value */
  unsigned commands;
  const char *key, *implied; /* the job key that it is short for, and a value that it stands for */
  const char *help;
  bool adds; /* each use adds a value to the key's list */
} mg_flag;

const mg_flag *mg_flag_at(size_t index); /* from 0 until NULL */

typedef struct {
  const mg_flag *flag;
  const char *value; /* never NULL */
} mg_flag_use;

/* The texts are argv's. */
typedef struct {
  const char **words; /* what is not an option, after the subcommand's name */
  size_t word_count;
  mg_flag_use *uses; /* in the order given */
  size_t use_count;
} mg_arguments;

/* Free the arguments whether or not this succeeds. */
mg_status mg_arguments_parse(int argc, char **argv, mg_arguments *arguments, mg_error *error);
void mg_arguments_free(mg_arguments *arguments);

/* Removes the first word. */
void mg_arguments_shift(mg_arguments *arguments);

/* Refuses any option that is not for this kind of command. */
mg_status mg_arguments_allow(const mg_arguments *arguments, unsigned kind, const char *command,
                             mg_error *error);

/* The value that the option was last given, or NULL if it never was. */
const char *mg_argument(const mg_arguments *arguments, const char *name);

static inline bool mg_has_suffix(const char *name, const char *suffix) {
  size_t length = strlen(name);
  return length >= strlen(suffix) && !strcasecmp(name + length - strlen(suffix), suffix);
}

#endif
