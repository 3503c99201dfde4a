/* The table of options, and their parser. Options may stand anywhere, and are never abbreviated,
 * since an abbreviation would have to be supported for good. */
#include "tools/mgrun/arguments.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "job/options.h"
#include "job/spelling.h"

#define IMPORTING (MG_FOR_JOB | MG_FOR_IMPORT)
#define WORKING (IMPORTING | MG_FOR_UPDATE)

static const mg_flag flags[] = {
    {"--set", NULL, "KEY=VALUE", MG_FOR_KEYS, NULL, NULL, "set any job key; wins over the file"},
    {"--output", "-o", "FILE", MG_FOR_JOB | MG_FOR_EXPORT | MG_FOR_GENERATE, "output.path", NULL,
     "write there, not to standard output"},
    {"--top", NULL, "N", MG_FOR_JOB, "output.top", NULL, "keep only the N best rows"},
    {"--vertex", NULL, "ID", MG_FOR_JOB, "output.vertices", NULL, "keep this row; may be repeated",
     .adds = true},
    {"--report", NULL, "FILE", WORKING, "output.report", NULL, "write the JSON report"},
    {"--profile", NULL, "FILE", WORKING, "output.profile", NULL, "write the HTML profile"},
    {"--store", NULL, "DIR", IMPORTING, "graph.store", NULL, "keep the imported graph there"},
    {"--memory", NULL, "SIZE", MG_FOR_KEYS, "run.memory", NULL, "cap the peak memory, as in 2GiB"},
    {"--threads", NULL, "N", MG_FOR_KEYS | MG_FOR_GENERATE, "run.threads", NULL,
     "compute on N threads"},
    {"--source", NULL, "ID", MG_FOR_JOB, "algorithm.source", NULL, "start from this vertex"},
    {"--iterations", NULL, "N", MG_FOR_JOB, "algorithm.iterations", NULL, "run exactly N rounds"},
    {"--undirected", NULL, NULL, WORKING, "graph.directed", "false", "ignore the edges' direction"},
    {"--where", NULL, "TEST", WORKING, "graph.where", NULL,
     "keep only such rows, as in 'year >= 2020'", .adds = true},
    {"--strict", NULL, NULL, WORKING | MG_FOR_EXPORT, "run.strict", "true",
     "make a warning an error"},
    {"--mpi", NULL, NULL, MG_FOR_JOB, "run.cluster", "mpi",
     "run across the ranks of mpirun or srun"},
    {"--ranks", NULL, "N", MG_FOR_PLAN, NULL, NULL, "plan: for N ranks, without launching them"},
    {"--add", NULL, "INPUT", MG_FOR_UPDATE, NULL, NULL, "add these edges; may be repeated"},
    {"--remove", NULL, "INPUT", MG_FOR_UPDATE, NULL, NULL, "first remove these; may be repeated"},
    {"--keep", NULL, "FILE", MG_FOR_EXPORT, NULL, NULL, "only the edges between the ids in it"},
    {"--checkpoints", NULL, NULL, MG_FOR_CLEAN, NULL, NULL, "delete checkpoints too"},
    {"--json", NULL, NULL, MG_FOR_INFO, NULL, NULL, "print the report's graph object, with work"},
    {"--scale", NULL, "N", MG_FOR_KRON, NULL, NULL, "kron: 2^N ids (20)"},
    {"--edge-factor", NULL, "N", MG_FOR_KRON, NULL, NULL, "kron: N edges an id (16)"},
    {"--side", NULL, "N", MG_FOR_ROAD, NULL, NULL, "road: N by N crossings (1024)"},
    {"--shuffle", NULL, NULL, MG_FOR_ROAD, NULL, NULL, "road: hide the grid's order from the ids"},
    {"--seed", NULL, "N", MG_FOR_GENERATE, NULL, NULL, "another seed gives another graph (1)"},
    {"--weighted", NULL, NULL, MG_FOR_GENERATE, NULL, NULL, "add whole weights from 1 to 255"},
    {"--binary", NULL, NULL, MG_FOR_GENERATE, NULL, NULL, "write binary, as a .bin name implies"},
    {"--quiet", "-q", NULL, MG_FOR_ALL, NULL, NULL, "print only errors"},
    {"--help", "-h", NULL, MG_FOR_ALL, NULL, NULL, "print help"},
    {"--version", NULL, NULL, MG_FOR_ALL, NULL, NULL, "print the version"},
};

const mg_flag *mg_flag_at(size_t index) { return index < MG_COUNT(flags) ? &flags[index] : NULL; }

/* The section of the job key, or of a built-in algorithm's, that has this bare name; or NULL. */
static const char *section_with(const char *name, int *length) {
  const mg_option *option;
  for (size_t i = 0; (option = mg_option_at(i)); i++) {
    *length = (int)strcspn(option->name, ".");
    if (!strcmp(option->name + *length + 1, name)) return option->name;
  }
  *length = (int)strlen("algorithm");
  const mg_algorithm *algorithm;
  for (size_t i = 0; (algorithm = mg_builtin(i)); i++)
    for (uint32_t k = 0; k < algorithm->key_count; k++)
      if (!strcmp(algorithm->keys[k].name, name)) return "algorithm";
  return NULL;
}

static mg_status refuse_option(const char *word, mg_error *error) {
  char name[64];
  (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
  const char *bare = name + strspn(name, "-");
  int length;
  const char *section = section_with(bare, &length);
  if (section && bare == name + 2)
    return mg_invalid(error, "there is no option %s. Write --set %.*s.%s=VALUE.", name, length,
                      section, bare);
  mg_speller speller = {.word = name};
  for (size_t i = 0; i < MG_COUNT(flags); i++) mg_speller_offer(&speller, flags[i].name);
  return mg_invalid(error, "there is no option %s.%s See mgrun --help.", name,
                    mg_speller_hint(&speller).text);
}

/* Finds the option that `word` starts with, and any value that is joined to it. */
static const mg_flag *match(const char *word, const char **joined) {
  size_t length = strcspn(word, "=");
  for (const mg_flag *flag = flags; flag < flags + MG_COUNT(flags); flag++) {
    if (strlen(flag->name) == length && !strncmp(word, flag->name, length)) {
      *joined = word[length] ? word + length + 1 : NULL;
      return flag;
    }
    if (flag->letter && !strncmp(word, flag->letter, 2) && (!word[2] || flag->placeholder)) {
      *joined = word[2] ? word + 2 : NULL;
      return flag;
    }
  }
  return NULL;
}

/* Reads the option at argv[*at], and moves past its value. */
static mg_status read_option(char **argv, int *at, mg_flag_use *use, mg_error *error) {
  const char *value = NULL;
  const mg_flag *flag = match(argv[*at], &value);
  if (!flag) return refuse_option(argv[*at], error);
  if (!flag->placeholder) {
    if (value) return mg_invalid(error, "%s takes no value.", flag->name);
    value = flag->implied ? flag->implied : "";
  } else if (!value) {
    value = argv[++*at];
    const char *ignored;
    if (!value || (value[0] == '-' && value[1] == '-' && match(value, &ignored)))
      return mg_invalid(error, "%s needs a value: %s %s.", flag->name, flag->name,
                        flag->placeholder);
  }
  *use = (mg_flag_use){flag, value};
  return MG_OK;
}

mg_status mg_arguments_parse(int argc, char **argv, mg_arguments *arguments, mg_error *error) {
  *arguments = (mg_arguments){.words = calloc((size_t)argc + 1, sizeof(char *)),
                              .uses = calloc((size_t)argc + 1, sizeof(mg_flag_use))};
  if (!arguments->words || !arguments->uses)
    return mg_failed(error, ENOMEM, "cannot read the command line");
  bool options_ended = false;
  for (int at = 1; at < argc; at++) {
    if (options_ended || argv[at][0] != '-' || !argv[at][1]) {
      arguments->words[arguments->word_count++] = argv[at];
    } else if (!strcmp(argv[at], "--")) {
      options_ended = true;
    } else {
      MG_TRY(read_option(argv, &at, &arguments->uses[arguments->use_count], error));
      arguments->use_count++;
    }
  }
  return MG_OK;
}

void mg_arguments_free(mg_arguments *arguments) {
  free(arguments->words);
  free(arguments->uses);
}

void mg_arguments_shift(mg_arguments *arguments) {
  memmove(arguments->words, arguments->words + 1, arguments->word_count-- * sizeof(char *));
}

mg_status mg_arguments_allow(const mg_arguments *arguments, unsigned kind, const char *command,
                             mg_error *error) {
  for (size_t i = 0; i < arguments->use_count; i++) {
    const mg_flag *flag = arguments->uses[i].flag;
    if (flag->commands & kind) continue;
    int length;
    const char *section = kind & MG_FOR_JOB ? section_with(flag->name + 2, &length) : NULL;
    if (section)
      return mg_invalid(error, "%s is an option of mgrun generate. Write --set %.*s.%s=VALUE.",
                        flag->name, length, section, flag->name + 2);
    return mg_invalid(error, "%s does not apply to %s. See mgrun --help.", flag->name, command);
  }
  return MG_OK;
}

const char *mg_argument(const mg_arguments *arguments, const char *name) {
  for (size_t i = arguments->use_count; i-- > 0;)
    if (!strcmp(arguments->uses[i].flag->name, name)) return arguments->uses[i].value;
  return NULL;
}
