/* Finds built-in algorithms, loads plug-ins, and checks descriptors. */
#include "job/plugin.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/growth.h"
#include "job/entries.h"
#include "job/spelling.h"

mg_status mg_builtin_find(const char *name, const mg_algorithm **algorithm, mg_error *error) {
  mg_speller speller = {.word = name};
  for (size_t i = 0; (*algorithm = mg_builtin(i)); i++) {
    if (!strcmp((*algorithm)->name, name)) return MG_OK;
    mg_speller_offer(&speller, (*algorithm)->name);
  }
  return mg_invalid(error, "there is no algorithm \"%.200s\".%s `mgrun help` lists them.", name,
                    mg_speller_hint(&speller).text);
}

static bool is_name(const char *name) {
  static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  return name && *name && strlen(name) < 64 && !name[strspn(name, allowed)];
}

static const char *key_fault(const mg_key *keys, size_t index) {
  const mg_key *key = &keys[index];
  if (!is_name(key->name)) return "is not named with 1 to 63 letters, digits, _ and -";
  if (!strcmp(key->name, "name") || !strcmp(key->name, "plugin")) return "has a reserved name";
  if ((unsigned)key->type > MG_KEY_PAIRS) return "has an unknown type";
  if (!(key->least <= key->most)) return "has a `least` above its `most`";
  for (size_t i = 0; i < index; i++)
    if (!strcmp(keys[i].name, key->name)) return "repeats an earlier one's name";
  return NULL;
}

static const char *descriptor_fault(const mg_algorithm *algorithm) {
  if (!algorithm->interface) return "`interface` must be MG_INTERFACE";
  if (!is_name(algorithm->name)) return "`name` must be 1 to 63 letters, digits, _ and -";
  if (!algorithm->setup) return "it needs `setup`";
  if (algorithm->key_count && !algorithm->keys) return "it has a `key_count` but no `keys`";
  if (algorithm->flags &
      ~(uint32_t)(MG_EXTERNAL | MG_ASCENDING | MG_TABLE | MG_RAGGED | MG_DISTRIBUTED))
    return "it has unknown `flags`";
  if ((algorithm->flags & (MG_TABLE | MG_RAGGED)) == MG_RAGGED) return "MG_RAGGED needs MG_TABLE";
  if ((algorithm->flags & (MG_EXTERNAL | MG_DISTRIBUTED)) == MG_DISTRIBUTED)
    return "MG_DISTRIBUTED needs MG_EXTERNAL";
  return NULL;
}

static mg_status check_interface(const mg_algorithm *algorithm, const char *what, mg_error *error) {
  if (algorithm->interface <= MG_INTERFACE) return MG_OK;
  return mg_invalid(error,
                    "%s was built for interface %u, and Millgraph " MG_VERSION " has interface %d. "
                    "Rebuild it against this release, or upgrade.",
                    what, algorithm->interface, MG_INTERFACE);
}

static bool lacks_its_alternative(const mg_key *keys, size_t count, size_t index) {
  const char *name = keys[index].alternative;
  for (size_t i = 0; name && i < count; i++)
    if (i != index && !strcmp(keys[i].name, name)) return false;
  return name;
}

static mg_status copy_keys(const mg_algorithm *given, const char *what, mg_key *keys,
                           mg_error *error) {
  for (size_t i = 0; i < given->key_count; i++) {
    const char *bytes = (const char *)given->keys + i * given->key_size;
    if (!mg_read_sized(&keys[i], sizeof *keys, bytes, given->key_size,
                       MG_SIZE_THROUGH(mg_key, choices)))
      return mg_invalid(error,
                        "%s has a bad descriptor: `key_size` must be sizeof(mg_key), with no field "
                        "of a later release set.",
                        what);
    const char *fault = key_fault(keys, i);
    if (fault) return mg_invalid(error, "%s has a bad descriptor: keys[%zu] %s.", what, i, fault);
  }
  for (size_t i = 0; i < given->key_count; i++)
    if (lacks_its_alternative(keys, given->key_count, i))
      return mg_invalid(error,
                        "%s has a bad descriptor: keys[%zu] has an `alternative` that names no "
                        "other key.",
                        what, i);
  return MG_OK;
}

mg_status mg_descriptor_copy(const mg_algorithm *given, const char *what, mg_algorithm **copy,
                             mg_error *error) {
  MG_TRY(check_interface(given, what, error));
  mg_algorithm own;
  const char *fault = MG_READ_SIZED(&own, given, finish) ? descriptor_fault(&own)
                                                         : "it needs " MG_SIZE_RULE(mg_algorithm);
  if (fault) return mg_invalid(error, "%s has a bad descriptor: %s.", what, fault);
  struct {
    mg_algorithm algorithm;
    mg_key keys[];
  } *made = malloc(sizeof *made + own.key_count * sizeof(mg_key));
  if (!made) return mg_failed(error, ENOMEM, "cannot keep the descriptor of %s", what);
  mg_status status = copy_keys(&own, what, made->keys, error);
  if (status) {
    free(made);
    return status;
  }
  own.size = sizeof own;
  own.keys = made->keys;
  own.key_size = sizeof(mg_key);
  made->algorithm = own;
  *copy = &made->algorithm;
  return MG_OK;
}

/* A plug-in for a later interface calls functions that are not here, and lazy binding lets it open
 * far enough to say so. */
static mg_status explain_refusal(const char *file, const char *path, mg_error *error) {
  (void)mg_invalid(error, "cannot load the plug-in %s: %s", path, dlerror());
  void *library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
  if (!library) return MG_INVALID;
  const mg_algorithm *algorithm = dlsym(library, "mg_plugin");
  if (algorithm) (void)check_interface(algorithm, path, error);
  (void)dlclose(library);
  return MG_INVALID;
}

mg_status mg_plugin_load(const char *path, void **library, mg_algorithm **algorithm,
                         mg_error *error) {
  if (access(path, R_OK)) {
    char buffer[128];
    return mg_invalid(error, "algorithm.plugin: cannot read %s: %s.", path,
                      strerror_r(errno, buffer, sizeof buffer));
  }
  /* Without a slash, dlopen() would search the system's libraries instead. */
  char file[MG_PATH_MAX];
  MG_TRY(mg_path_from(file, "./", path, error));
  void *opened = dlopen(file, RTLD_NOW | RTLD_LOCAL);
  if (!opened) return explain_refusal(file, path, error);
  const mg_algorithm *found = dlsym(opened, "mg_plugin");
  mg_status status = found ? mg_descriptor_copy(found, path, algorithm, error)
                           : mg_invalid(error,
                                        "%s is not a Millgraph plug-in: it has no descriptor. It "
                                        "must define `const mg_algorithm mg_plugin`.",
                                        path);
  if (status) {
    (void)dlclose(opened);
    return status;
  }
  *library = opened;
  return MG_OK;
}
