/* Prints the job's keys and the algorithms' descriptors as JSON, for generate.py. */
#include <jansson.h>

#include "job/options.h"

static const char *option_type(const mg_option *option) {
  if (option->choices) return "text";
  switch (option->type) {
  case MG_OPTION_TEXTS: return "texts";
  case MG_OPTION_SWITCH: return "bool";
  case MG_OPTION_COUNT: return "integer";
  case MG_OPTION_SIZE:
  case MG_OPTION_RATE: return "size";
  default: break;
  }
  if (option->flags & MG_OPTION_OR_FALSE) return "path or false";
  return option->flags & MG_OPTION_PATH ? "path" : "text";
}

static json_t *options_json(void) {
  json_t *options = json_array();
  const mg_option *option;
  for (size_t i = 0; (option = mg_option_at(i)); i++)
    if (!(option->flags & MG_OPTION_MGRUN))
      json_array_append_new(options,
                            json_pack("{ss ss ss? ss? ss sb}", "name", option->name, "type",
                                      option_type(option), "choices", option->choices, "default",
                                      option->fallback, "help", option->help, "path",
                                      option->flags & MG_OPTION_PATH));
  return options;
}

static json_t *keys_json(const mg_algorithm *algorithm) {
  static const char *const types[] = {
      [MG_KEY_BOOL] = "bool", [MG_KEY_INTEGER] = "integer", [MG_KEY_REAL] = "real",
      [MG_KEY_TEXT] = "text", [MG_KEY_VERTEX] = "vertex",   [MG_KEY_VERTICES] = "vertices",
      [MG_KEY_FILE] = "file", [MG_KEY_PAIRS] = "pairs"};
  json_t *keys = json_array();
  for (const mg_key *key = algorithm->keys; key < algorithm->keys + algorithm->key_count; key++)
    json_array_append_new(keys,
                          json_pack("{ss ss ss? ss? ss? sb}", "name", key->name, "type",
                                    types[key->type], "choices", key->choices, "default",
                                    key->fallback, "help", key->help, "required", key->required));
  return keys;
}

int main(void) {
  json_t *algorithms = json_array();
  const mg_algorithm *algorithm;
  for (size_t i = 0; (algorithm = mg_builtin(i)); i++)
    json_array_append_new(algorithms, json_pack("{ss ss so}", "name", algorithm->name, "help",
                                                algorithm->help, "keys", keys_json(algorithm)));
  json_t *all = json_pack("{so so}", "options", options_json(), "algorithms", algorithms);
  int failed = json_dumpf(all, stdout, JSON_INDENT(1));
  json_decref(all);
  return failed || fflush(stdout);
}
