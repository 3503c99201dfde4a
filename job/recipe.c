/* Writes and compares recipes. Stores on disk hold these texts, so their spelling must not change.
 */
#include "job/recipe.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "job/entries.h"

/* Follows the digits of a fingerprint, and names the rules by which columns were guessed. Release
 * 0.1 wrote none, and compares only the digits. */
#define RULES "/2"
#define DIGITS 16

/* A text being written. Once `size` reaches `capacity`, it has been cut short. */
typedef struct {
  char *bytes;
  size_t capacity, size;
} writing;

MG_PRINTF(2, 3) static void put(writing *out, const char *format, ...) {
  if (out->size >= out->capacity) return;
  va_list values;
  va_start(values, format);
  out->size += (size_t)vsnprintf(out->bytes + out->size, out->capacity - out->size, format, values);
  va_end(values);
}

/* As one word for a shell. */
static void put_word(writing *out, const char *word, size_t length) {
  static const char plain[] =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
  const char *quote = length && strspn(word, plain) >= length ? "" : "'";
  put(out, " %s", quote);
  for (size_t i = 0; i < length; i++) put(out, word[i] == '\'' ? "'\\'%c" : "%c", word[i]);
  put(out, "%s", quote);
}

static void put_text_key(writing *out, const char *key, const char *text) {
  if (!text) return;
  put(out, "%s=", key);
  for (; *text; text++) put(out, *text == '\n' ? "\\n" : "%c", *text);
  put(out, "\n");
}

/* As a list of TOML strings. */
static void put_list_key(writing *out, const char *key, mg_texts list) {
  if (!list.count) return;
  put(out, "%s=", key);
  for (size_t i = 0; i < list.count; i++) {
    put(out, i ? ",\"" : "[\"");
    for (const char *at = list.items[i]; *at; at++) {
      if ((unsigned char)*at < ' ')
        put(out, "\\u%04x", *at);
      else
        put(out, strchr("\"\\", *at) ? "\\%c" : "%c", *at);
    }
    put(out, "\"");
  }
  put(out, "]\n");
}

static void put_choice_key(writing *out, const char *key, unsigned value) {
  const mg_option *option = mg_option_find(key);
  if (value <= option->least) return;
  const char *choice = option->choices;
  for (uint64_t skipped = option->least; skipped < value; skipped++)
    choice += strcspn(choice, "|") + 1;
  put(out, "%s=%.*s\n", key, (int)strcspn(choice, "|"), choice);
}

static void put_switch_key(writing *out, const char *key, mg_switch value) {
  if (value) put(out, "%s=%s\n", key, value == MG_YES ? "true" : "false");
}

static const char *base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static mg_status put_keys(const mg_graph_settings *settings, mg_recipe *recipe, mg_error *error) {
  writing out = {recipe->keys, sizeof recipe->keys};
  *out.bytes = 0;
  put_choice_key(&out, "graph.format", settings->format);
  put_switch_key(&out, "graph.directed", settings->directed);
  put_switch_key(&out, "graph.header", settings->header);
  for (size_t i = 0; i < settings->columns.count; i++)
    put(&out, "%s\"%s\"", i ? "," : "graph.columns=[", settings->columns.items[i]);
  if (settings->columns.count) put(&out, "]\n");
  put_text_key(&out, "graph.separator", settings->separator);
  put_text_key(&out, "graph.comment", settings->comment);
  put_text_key(&out, "graph.encoding", settings->encoding);
  put_text_key(&out, "graph.member", settings->member);
  /* Its contents are in the fingerprint, and its folder is spelled anew in each working folder. */
  put_text_key(&out, "graph.vertices", settings->vertices ? base_name(settings->vertices) : NULL);
  put_choice_key(&out, "graph.duplicates", settings->duplicates);
  put_choice_key(&out, "graph.bad_rows", settings->bad_rows);
  if (settings->shard_edges) put(&out, "graph.shard_edges=%" PRIu64 "\n", settings->shard_edges);
  put_list_key(&out, "graph.where", settings->where);
  put_switch_key(&out, "graph.bipartite", settings->bipartite);
  put_list_key(&out, "graph.missing", settings->missing);
  put_choice_key(&out, "graph.ids", settings->ids);
  if (out.size < out.capacity) return MG_OK;
  return mg_invalid(
      error,
      "the [graph] keys come to more than 1 KiB. Give columns by position, and fewer conditions.");
}

mg_status mg_recipe_of(const mg_graph_settings *settings, const mg_input_files *files,
                       mg_recipe *recipe, mg_error *error) {
  writing out = {recipe->fingerprint, sizeof recipe->fingerprint};
  if (!files || files->standard_input) {
    put(&out, "-");
    return put_keys(settings, recipe, error);
  }
  put(&out, "%016" PRIx64 RULES, files->fingerprint);
  size_t bare = out.size;
  for (size_t i = 0; i < settings->input.count; i++) {
    char real[MG_PATH_MAX];
    const char *path = realpath(settings->input.items[i], real) ? real : settings->input.items[i];
    put_word(&out, path, strlen(path));
  }
  if (out.size >= out.capacity) recipe->fingerprint[bare] = 0;
  return put_keys(settings, recipe, error);
}

const char *mg_recipe_change(const mg_recipe *recipe, const mg_store *store) {
  if (*recipe->fingerprint == '-') return "the edges come from a stream";
  if (strcmp(recipe->keys, store->origin.keys)) return "the [graph] keys have changed";
  return strncmp(recipe->fingerprint, store->origin.fingerprint, DIGITS) ? "the input has changed"
                                                                         : NULL;
}

const char *mg_recipe_review(const mg_graph_settings *settings, const mg_env *env, mg_store *store,
                             mg_caveats *caveats) {
  if (strcspn(store->origin.fingerprint, " ") != DIGITS) return NULL;
  mg_env quiet = *env;
  quiet.notice = quiet.warning = NULL;
  quiet.strict = false;
  quiet.caveats = caveats;
  mg_caveats_free(caveats);
  if (mg_input_differs_from_release(settings, &quiet, store->facts.string_ids))
    return "an earlier release guessed its columns differently";
  store->caveats = caveats->packed;
  return NULL;
}

/* ---- Contradictions ---- */

static const char *next_line(const char *line) {
  line += strcspn(line, "\n");
  return line + (*line == '\n');
}

/* The line of `keys` that starts with those bytes, or NULL. */
static const char *find_line(const char *keys, const char *start, size_t length) {
  for (const char *line = keys; *line; line = next_line(line))
    if (!strncmp(line, start, length)) return line;
  return NULL;
}

static void put_setting(writing *out, const char *line) {
  put(out, " --set");
  put_word(out, line, strcspn(line, "\n"));
}

void mg_recipe_command(const mg_store *store, const char *keys, char *command, size_t capacity) {
  writing out = {command, capacity};
  const char *input = strchr(store->origin.fingerprint, ' ');
  put(&out, "mgrun import%s --store NEW.mg", input ? input : " INPUT");
  for (const char *kept = store->origin.keys; *kept; kept = next_line(kept))
    if (!find_line(keys, kept, strcspn(kept, "=") + 1)) put_setting(&out, kept);
  for (const char *given = keys; *given; given = next_line(given)) put_setting(&out, given);
}

/* `line` is the key that was asked for. It is not among the `wanted` if it spells out a default. */
static mg_status contradiction(const mg_store *store, const char *wanted, const char *line,
                               mg_error *error) {
  char keys[sizeof(mg_recipe)];
  char command[700];
  bool listed = find_line(wanted, line, strcspn(line, "=") + 1);
  (void)snprintf(keys, sizeof keys, "%s%s", wanted, listed ? "" : line);
  mg_recipe_command(store, keys, command, sizeof command);
  return mg_invalid(error,
                    "the store %s was not imported with %.*s. Leave that key out, or import "
                    "anew: %s",
                    store->path, (int)strcspn(line, "\n"), line, command);
}

mg_status mg_recipe_check(const mg_graph_settings *settings, const mg_store *store,
                          mg_error *error) {
  mg_recipe wanted;
  MG_TRY(put_keys(settings, &wanted, error));
  for (const char *line = wanted.keys; *line; line = next_line(line)) {
    bool agrees =
        mg_starts_with(line, "graph.directed=")
            ? store->facts.directed == (settings->directed == MG_YES)
            : find_line(store->origin.keys, line, (size_t)(next_line(line) - line)) != NULL;
    /* That is the default, and is spelled out only to silence a warning. */
    if (mg_starts_with(line, "graph.bipartite=false"))
      agrees = !strstr(store->origin.keys, "graph.bipartite=true");
    if (!agrees) return contradiction(store, wanted.keys, line, error);
  }
  /* A default that is spelled out has no line, but can contradict all the same. */
  if (settings->duplicates == MG_DUPLICATES_MIN && strstr(store->origin.keys, "graph.duplicates="))
    return contradiction(store, wanted.keys, "graph.duplicates=min", error);
  if (settings->bad_rows == MG_BAD_ROWS_ERROR && strstr(store->origin.keys, "graph.bad_rows="))
    return contradiction(store, wanted.keys, "graph.bad_rows=error", error);
  return MG_OK;
}

/* ---- Updates ---- */

mg_status mg_recipe_check_update(const mg_graph_settings *settings, const mg_store *store,
                                 mg_error *error) {
  mg_graph_settings lasting = {.directed = settings->directed,
                               .bipartite = settings->bipartite,
                               .duplicates = settings->duplicates,
                               .shard_edges = settings->shard_edges};
  return mg_recipe_check(&lasting, store, error);
}

/* What follows the '=' in the store's line for this key, or NULL. */
static const char *kept_value(const mg_store *store, const char *key_and_sign) {
  const char *line = find_line(store->origin.keys, key_and_sign, strlen(key_and_sign));
  return line ? line + strlen(key_and_sign) : NULL;
}

void mg_recipe_impose(const mg_store *store, mg_graph_settings *settings) {
  settings->directed = store->facts.directed ? MG_YES : MG_NO;
  if (kept_value(store, "graph.bipartite=true")) settings->bipartite = MG_YES;
  const char *shard_edges = kept_value(store, "graph.shard_edges=");
  settings->shard_edges = shard_edges ? strtoull(shard_edges, NULL, 10) : 0;
  settings->duplicates = kept_value(store, "graph.duplicates=max")     ? MG_DUPLICATES_MAX
                         : kept_value(store, "graph.duplicates=sum")   ? MG_DUPLICATES_SUM
                         : kept_value(store, "graph.duplicates=error") ? MG_DUPLICATES_ERROR
                                                                       : MG_DUPLICATES_MIN;
}

const char *mg_recipe_unrepeated(const mg_store *store, const mg_graph_settings *settings) {
  const struct {
    const char *start;
    bool given;
  } keys[] = {{"graph.columns=", settings->columns.count},
              {"graph.where=", settings->where.count},
              {"graph.missing=", settings->missing.count},
              {"graph.ids=", settings->ids}};
  for (size_t i = 0; i < MG_COUNT(keys); i++) {
    const char *line = find_line(store->origin.keys, keys[i].start, strlen(keys[i].start));
    if (line && !keys[i].given) return line;
  }
  return NULL;
}

/* ---- The default place ---- */

mg_status mg_recipe_place(const mg_recipe *recipe, const mg_graph_settings *settings,
                          const mg_input_files *files, char path[MG_PATH_MAX], mg_error *error) {
  char real[MG_PATH_MAX];
  struct stat facts;
  bool folder = !stat(settings->input.items[0], &facts) && S_ISDIR(facts.st_mode) &&
                realpath(settings->input.items[0], real);
  const char *first = folder ? real : files->paths[0];

  /* Two lists that start with the same file must not keep replacing each other's store. */
  bool several = settings->input.count > 1 || (!folder && files->count > 1);
  uint64_t hash = XXH3_64bits(recipe->keys, strlen(recipe->keys));
  for (size_t i = 0; several && i < settings->input.count; i++) {
    const char *name = base_name(settings->input.items[i]);
    hash = XXH3_64bits_withSeed(name, strlen(name), hash);
  }
  char name[256];
  writing out = {name, sizeof name};
  put(&out, "%.230s", base_name(first));
  if (!several && !strcmp(recipe->keys, "graph.directed=false\n"))
    put(&out, ".undirected");
  else if (several || *recipe->keys)
    put(&out, ".%08" PRIx32, (uint32_t)hash);
  put(&out, ".mg");
  char parent[MG_PATH_MAX];
  mg_path_parent(parent, first);
  return mg_path_from(path, parent, name, error);
}
