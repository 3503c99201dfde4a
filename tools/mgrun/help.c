/* mgrun help. */
#include "tools/mgrun/help.h"

#include <unistd.h>

#include "job/command.h"
#include "job/options.h"
#include "job/spelling.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"

/* Prints `length` bytes as words, from `column` on; each new line starts at `indent`. Returns the
 * column reached. */
static size_t put_words(const char *text, size_t length, size_t column, size_t indent) {
  size_t columns = mg_terminal_columns(STDOUT_FILENO);
  size_t width = columns ? mg_clamp(columns - 1, 40, 100) : 80;
  for (const char *end = text + length; (text += strspn(text, " \n")) < end;) {
    size_t word = MG_MIN(strcspn(text, " \n"), (size_t)(end - text));
    if (column > indent && column + 1 + word > width) {
      putchar('\n');
      column = 0;
    }
    int gap = column <= indent ? (int)(indent - column) : 1;
    printf("%*s%.*s", gap, "", (int)word, text);
    column += (size_t)gap + word;
    text += word;
  }
  return column;
}

static void put_paragraphs(const char *text, size_t indent) {
  for (;;) {
    const char *end = strstr(text, "\n\n");
    put_words(text, end ? (size_t)(end - text) : strlen(text), 0, indent);
    putchar('\n');
    if (!end) return;
    putchar('\n');
    text = end + 2;
  }
}

void mg_help_usage(FILE *out) {
  const mg_command *command;
  (void)fputs("Usage:\n", out);
  for (size_t i = 0; (command = mg_command_at(i)); i++)
    (void)fprintf(out, "  mgrun %-29s%s\n", command->usage, command->summary);
}

static void put_flags(unsigned kind) {
  puts("\nOptions:");
  const mg_flag *flag;
  for (size_t i = 0; (flag = mg_flag_at(i)); i++) {
    if (!(flag->commands & kind)) continue;
    int column = printf("  %2s%s %s %s", flag->letter ? flag->letter : "", flag->letter ? "," : " ",
                        flag->name, flag->placeholder ? flag->placeholder : "");
    printf("%*s%s", 24 - column, "", flag->help);
    if (flag->key && kind != MG_FOR_GENERATE) printf(" (%s)", flag->key);
    putchar('\n');
  }
}

static void put_overview(void) {
  puts("mgrun: graph analytics on one machine, for graphs larger than its memory.\n");
  mg_help_usage(stdout);
  put_flags(MG_FOR_JOB);
  size_t column = (size_t)printf("\nAlgorithms:") - 1;
  for (size_t i = 0; mg_builtin(i); i++)
    column = put_words(mg_builtin(i)->name, strlen(mg_builtin(i)->name), column, 12);
  printf("\nSections:  ");
  for (size_t i = 0; mg_section_at(i); i++) printf(" %s", mg_section_at(i)->name);
  puts("\n\nExample:    mgrun pagerank links.csv.gz --top 10 --memory 2GiB");
}

static void put_algorithm_list(void) {
  const mg_algorithm *algorithm;
  for (size_t i = 0; (algorithm = mg_builtin(i)); i++) {
    int column = printf("%-12s", algorithm->name);
    put_words(algorithm->help, strcspn(algorithm->help, "\n"), (size_t)column, 12);
    putchar('\n');
  }
}

static void put_option(const mg_option *option) {
  printf("%s = %s\n", option->name, mg_option_placeholder(option));
  put_paragraphs(option->help, 4);
  if (!option->fallback) return;
  int column = printf("    Default:");
  put_words(option->fallback, strlen(option->fallback), (size_t)column, 4);
  putchar('\n');
}

static void put_section(const mg_section *section) {
  printf("[%s]\n", section->name);
  put_paragraphs(section->help, 0);
  size_t length = strlen(section->name);
  const mg_option *option;
  for (size_t i = 0; (option = mg_option_at(i)); i++) {
    if (strncmp(option->name, section->name, length) != 0) continue;
    putchar('\n');
    put_option(option);
  }
}

static void put_key(const mg_key *key, const char *algorithm) {
  printf("algorithm.%s = %s", key->name, mg_key_placeholder(key));
  if (algorithm) printf("  (%s)", algorithm);
  putchar('\n');
  if (key->help) put_paragraphs(key->help, 4);
  if (key->least != 0 || key->most != 0) {
    printf("    From %.15g", key->least);
    if (key->most < 1e18) printf(" to %.15g", key->most);
    puts(".");
  }
  if (key->fallback) printf("    Default: %s\n", key->fallback);
  if (key->required && key->alternative)
    printf("    Required, unless algorithm.%s is given.\n", key->alternative);
  else if (key->required)
    puts("    Required.");
}

static void put_algorithm(const mg_algorithm *algorithm) {
  printf("%s\n", algorithm->name);
  if (algorithm->help) put_paragraphs(algorithm->help, 4);
  if (algorithm->flags & MG_EXTERNAL)
    puts("\n    It also runs in external mode, with its vertex values on disk.");
  for (uint32_t i = 0; i < algorithm->key_count; i++) {
    putchar('\n');
    put_key(&algorithm->keys[i], NULL);
  }
}

static mg_status put_plugin(const char *path, mg_error *error) {
  mg_job *job = NULL;
  MG_TRY(mg_job_new(&job, error));
  mg_status status = mg_job_set(job, "algorithm.plugin", path, error);
  if (status == MG_OK) status = mg_job_find_algorithms(job, error);
  if (status == MG_OK) put_algorithm(mg_job_algorithm(job, 0));
  mg_job_free(job);
  return status;
}

/* A name may be several topics at once, such as a key of two algorithms. All are printed. */
typedef struct {
  mg_speller speller;
  size_t found;
} search;

static bool is_topic(search *self, const char *name) {
  mg_speller_offer(&self->speller, name);
  const char *bare = strchr(name, '.');
  if (bare) mg_speller_offer(&self->speller, bare + 1);
  const char *wanted = self->speller.word;
  if (strcmp(wanted, name) != 0 && (!bare || strcmp(wanted, bare + 1) != 0)) return false;
  if (self->found++) putchar('\n');
  return true;
}

static void search_commands(search *self) {
  const mg_command *command;
  for (size_t i = 0; (command = mg_command_at(i)); i++) {
    if (!command->name || !is_topic(self, command->name)) continue;
    printf("Usage: mgrun %s [OPTIONS]\n\n", command->usage);
    put_paragraphs(command->details, 0);
    put_flags(command->kind);
  }
}

static void search_keys(search *self) {
  bool all = is_topic(self, "keys");
  for (size_t i = 0; mg_section_at(i); i++) {
    if (all && i) putchar('\n');
    if (all || is_topic(self, mg_section_at(i)->name)) put_section(mg_section_at(i));
  }
  for (size_t i = 0; mg_option_at(i); i++)
    if (is_topic(self, mg_option_at(i)->name)) put_option(mg_option_at(i));
}

static void search_algorithms(search *self) {
  if (is_topic(self, "algorithms")) put_algorithm_list();
  const mg_algorithm *algorithm;
  for (size_t i = 0; (algorithm = mg_builtin(i)); i++) {
    if (is_topic(self, algorithm->name)) put_algorithm(algorithm);
    for (uint32_t k = 0; k < algorithm->key_count; k++) {
      char name[96];
      (void)snprintf(name, sizeof name, "algorithm.%s", algorithm->keys[k].name);
      if (is_topic(self, name)) put_key(&algorithm->keys[k], algorithm->name);
    }
  }
}

mg_status mg_help(const char *topic, mg_error *error) {
  if (!topic) {
    put_overview();
    return MG_OK;
  }
  if (mg_has_suffix(topic, ".so")) return put_plugin(topic, error);
  search self = {.speller = {.word = topic}};
  search_commands(&self);
  search_keys(&self);
  search_algorithms(&self);
  if (self.found) return MG_OK;
  return mg_invalid(error, "there is no help on \"%s\".%s See mgrun help.", topic,
                    mg_speller_hint(&self.speller).text);
}

mg_status mg_command_help(const mg_arguments *arguments, mg_error *error) {
  if (arguments->word_count > 1) return mg_invalid(error, "help takes one topic at a time.");
  return mg_help(arguments->words[0], error);
}
