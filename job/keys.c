/* Checks an algorithm's keys, and serves them to it. */
#include "job/keys.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/store/ids.h"
#include "job/spelling.h"
#include "job/values.h"

const mg_key *mg_declared_key(const mg_algorithm *algorithm, const char *name) {
  for (size_t i = 0; i < algorithm->key_count; i++)
    if (!strcmp(algorithm->keys[i].name, name)) return &algorithm->keys[i];
  return NULL;
}

mg_status mg_key_unknown(const char *key, const char *owner, const mg_algorithm *const *algorithms,
                         size_t count, mg_error *error) {
  mg_speller speller = {.word = mg_algorithm_key_of(key).name};
  char list[400] = "";
  size_t listed = 0;
  for (size_t a = 0; a < count; a++)
    for (size_t i = 0; i < algorithms[a]->key_count; i++) {
      const char *own = algorithms[a]->keys[i].name;
      mg_speller_offer(&speller, own);
      if (listed < sizeof list)
        listed +=
            (size_t)snprintf(list + listed, sizeof list - listed, "%s%s", listed ? ", " : "", own);
    }
  return mg_invalid(error, "%.200s has no key %.200s.%s %s%s.", owner, key,
                    mg_speller_hint(&speller).text, listed ? "Its keys: " : "It takes none", list);
}

static mg_status check_limits(const mg_key_value *value, mg_error *error) {
  const mg_key *key = value->key;
  bool low = value->real < key->least;
  if ((key->least == 0 && key->most == 0) || (!low && value->real <= key->most)) return MG_OK;
  return mg_invalid(error, "%s must be at %s %.15g, not %.200s.", value->name,
                    low ? "least" : "most", low ? key->least : key->most, value->texts.items[0]);
}

static mg_status find_file(mg_key_value *value, const char *folder, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_path_from(path, folder, value->texts.items[0], error));
  struct stat facts;
  if (stat(path, &facts) || access(path, R_OK)) {
    char buffer[128];
    return mg_invalid(error, "%s: cannot read %s: %s.", value->name, path,
                      strerror_r(errno, buffer, sizeof buffer));
  }
  if (S_ISDIR(facts.st_mode))
    return mg_invalid(error, "%s: %s is a folder. Name a file.", value->name, path);
  value->path = strdup(path);
  return value->path ? MG_OK : mg_failed(error, ENOMEM, "cannot keep %s", value->name);
}

static mg_status parse_value(mg_key_value *value, const char *folder, mg_error *error) {
  const mg_key *key = value->key;
  if (key->type == MG_KEY_VERTICES)
    return value->count ? MG_OK : mg_invalid(error, "%s is an empty list.", value->name);
  if (key->type == MG_KEY_PAIRS && value->count % 2)
    return mg_invalid(error, "%s must be pairs, such as [[\"a\", \"b\"]] or {a = \"b\"}.",
                      value->name);
  if (key->type == MG_KEY_PAIRS) return MG_OK;
  if (value->count != 1) return mg_invalid(error, "%s takes one value, not a list.", value->name);
  const char *text = value->texts.items[0];
  bool yes;
  switch (key->type) {
  case MG_KEY_BOOL:
    MG_TRY(mg_parse_bool(value->name, text, &yes, error));
    value->integer = yes;
    value->real = yes;
    return MG_OK;
  case MG_KEY_INTEGER:
    MG_TRY(mg_parse_integer(value->name, text, &value->integer, error));
    value->real = (double)value->integer;
    return check_limits(value, error);
  case MG_KEY_REAL:
    MG_TRY(mg_parse_real(value->name, text, &value->real, error));
    return check_limits(value, error);
  case MG_KEY_FILE: return find_file(value, folder, error);
  default:
    return key->choices ? mg_parse_choice(value->name, text, key->choices, &value->integer, error)
                        : MG_OK;
  }
}

static mg_status ask_for(const mg_algorithm *algorithm, const mg_key_value *value,
                         mg_error *error) {
  const mg_key *key = value->key;
  bool has_flag = !strcmp(key->name, "source");
  return mg_invalid(error, "%s needs %s: %s. Pass %s%s%s%s.", algorithm->name, value->name,
                    key->help ? key->help : "it has no default", has_flag ? "--" : "--set ",
                    has_flag ? key->name : value->name, has_flag ? " " : "=",
                    mg_key_placeholder(key));
}

static mg_status take_value(const mg_entry *entry, mg_key_value *value, mg_error *error) {
  const mg_key *key = value->key;
  (void)snprintf(value->name, sizeof value->name, MG_ALGORITHM_PREFIX "%s", key->name);
  if (!entry && !key->fallback) return MG_OK;
  value->texts = entry ? entry->given.values : (mg_texts){1, &key->fallback};
  value->count = value->texts.count;
  value->origin = entry ? entry->given.origin : NULL;
  return mg_blame(value->origin, parse_value(value, entry ? entry->given.folder : NULL, error),
                  error);
}

static mg_status check_presence(const mg_algorithm *algorithm, const mg_key_value *value,
                                size_t step, const mg_entry *entries, mg_error *error) {
  const mg_key *key = value->key;
  bool given = mg_entry_for_step(entries, step, key->name);
  bool replaced = key->alternative && mg_entry_for_step(entries, step, key->alternative);
  if (given && replaced)
    return mg_invalid(error, "%s and " MG_ALGORITHM_PREFIX "%s say the same thing to %s. Keep one.",
                      value->name, key->alternative, algorithm->name);
  bool missing = key->required && !key->fallback && !given && !replaced;
  return missing ? ask_for(algorithm, value, error) : MG_OK;
}

mg_status mg_keys_open(const mg_algorithm *algorithm, size_t step, const mg_entry *entries,
                       mg_keys **keys, mg_error *error) {
  *keys = calloc(1, sizeof **keys + algorithm->key_count * sizeof(mg_key_value));
  if (!*keys) return mg_failed(error, ENOMEM, "cannot keep the algorithm's keys");
  (*keys)->algorithm = algorithm;
  for (size_t i = 0; i < algorithm->key_count; i++) {
    (*keys)->values[i].key = &algorithm->keys[i];
    const mg_entry *entry = mg_entry_for_step(entries, step, algorithm->keys[i].name);
    MG_TRY(take_value(entry, &(*keys)->values[i], error));
  }
  for (size_t i = 0; i < algorithm->key_count; i++)
    MG_TRY(check_presence(algorithm, &(*keys)->values[i], step, entries, error));
  return MG_OK;
}

void mg_keys_close(mg_keys *keys) {
  for (size_t i = 0; keys && i < keys->algorithm->key_count; i++) {
    free(keys->values[i].path);
    free(keys->values[i].vertices);
  }
  free(keys);
}

/* ---- Ids ---- */

static int compare_vertices(const void *a, const void *b) {
  mg_vertex x = *(const mg_vertex *)a;
  mg_vertex y = *(const mg_vertex *)b;
  return (x > y) - (x < y);
}

static mg_status find_each(const char *key, mg_texts texts, mg_ids *ids, mg_vertex *vertices,
                           mg_error *error) {
  for (size_t i = 0; i < texts.count; i++) {
    const char *id = texts.items[i];
    uint32_t ordinal;
    MG_TRY(mg_ids_find(ids, id, strlen(id), &ordinal, error));
    if (ordinal == MG_NONE)
      return mg_invalid(
          error, "%s: the graph has no vertex \"%.200s\". Give an id as the input spells it.", key,
          id);
    MG_TRY(mg_ids_vertex(ids, ordinal, &vertices[i], error));
  }
  return MG_OK;
}

mg_status mg_vertices_of(const char *key, mg_texts texts, const mg_store *store, mg_budget *budget,
                         mg_vertex **vertices, size_t *count, mg_error *error) {
  *vertices = NULL;
  *count = 0;
  if (!texts.count) return MG_OK;
  mg_vertex *found = *vertices = calloc(texts.count, sizeof *found);
  if (!found) return mg_failed(error, ENOMEM, "cannot keep %s", key);
  mg_ids *ids;
  size_t allowance = MG_MIN(mg_budget_room(budget) / 2, texts.count * 16 * MG_KIB);
  MG_TRY(mg_ids_open(store, budget, allowance, &ids, error));
  mg_status status = find_each(key, texts, ids, found, error);
  mg_ids_close(ids);
  MG_TRY(status);
  qsort(found, texts.count, sizeof *found, compare_vertices);
  *count = 1;
  for (size_t i = 1; i < texts.count; i++)
    if (found[i] != found[*count - 1]) found[(*count)++] = found[i];
  return MG_OK;
}

mg_status mg_keys_resolve(mg_keys *keys, const mg_store *store, mg_budget *budget,
                          mg_error *error) {
  for (size_t i = 0; i < keys->algorithm->key_count; i++) {
    mg_key_value *value = &keys->values[i];
    mg_key_type type = value->key->type;
    if (type != MG_KEY_VERTEX && type != MG_KEY_VERTICES) continue;
    mg_status status = mg_vertices_of(value->name, value->texts, store, budget, &value->vertices,
                                      &value->count, error);
    MG_TRY(mg_blame(value->origin, status, error));
  }
  return MG_OK;
}

/* ---- For the algorithm ---- */

const mg_key_value *mg_key_of(mg_run *run, const char *name) {
  if (!run) return NULL;
  const mg_keys *keys = mg_caller_of(run)->keys;
  for (size_t i = 0; name && i < keys->algorithm->key_count; i++)
    if (!strcmp(keys->values[i].key->name, name)) return &keys->values[i];
  mg_refuse(run, "%s reads the key \"%s\", which it does not declare", keys->algorithm->name,
            name ? name : "");
  return NULL;
}

size_t mg_key_count(mg_run *run, const char *name) {
  const mg_key_value *value = mg_key_of(run, name);
  return value ? value->count : 0;
}

int64_t mg_key_integer(mg_run *run, const char *name) {
  const mg_key_value *value = mg_key_of(run, name);
  return value ? value->integer : 0;
}

double mg_key_real(mg_run *run, const char *name) {
  const mg_key_value *value = mg_key_of(run, name);
  return value ? value->real : 0;
}

const char *mg_key_text(mg_run *run, const char *name, size_t index) {
  const mg_key_value *value = mg_key_of(run, name);
  if (!value || index >= value->texts.count) return NULL;
  return value->path ? value->path : value->texts.items[index];
}

const mg_vertex *mg_key_vertices(mg_run *run, const char *name) {
  const mg_key_value *value = mg_key_of(run, name);
  return value ? value->vertices : NULL;
}
