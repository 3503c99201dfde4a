/* Tells what each file in a store's folder is, by its name and its place. */
#include "job/work.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "io/store/manifest.h"
#include "io/store/place.h"

#define DIGITS 16
#define DEEPEST 64 /* of a foreign folder's levels that are counted */

typedef enum { IN_STORE, IN_WORK, IN_CHECKPOINTS, ELSEWHERE } level;

typedef struct {
  const char *store;
  uint64_t identity;
  mg_work_reader *reader;
  void *context;
} listing;

/* What follows the hexadecimal identity at the start of a name; or NULL. */
static const char *after_identity(const char *name, uint64_t *identity) {
  if (strspn(name, "0123456789abcdef") != DIGITS) return NULL;
  *identity = strtoull(name, NULL, 16);
  return name + DIGITS;
}

static bool has_extension(const char *name, const char *extension) {
  const char *dot = strrchr(name, '.');
  return dot && !strcmp(dot, extension);
}

static void identify_in_work(const listing *all, const char *name, mg_work_item *item) {
  uint64_t identity;
  const char *rest = after_identity(name, &identity);
  if (rest && *rest == '-' && has_extension(rest, ".mgview-new")) item->kind = MG_WORK_DRAFT;
  if (rest && *rest == '-' && has_extension(rest, ".mgview")) {
    item->kind = MG_WORK_VIEW;
    item->stale = identity != all->identity;
  }
  rest = strncmp(name, "costs-", 6) ? NULL : after_identity(name + 6, &identity);
  if (rest && !*rest) item->kind = MG_WORK_COSTS;
}

static void identify_in_checkpoints(const listing *all, const char *name, mg_work_item *item) {
  uint64_t identity;
  const char *rest = after_identity(name, &identity);
  if (rest && !strcmp(rest, ".mgcheck")) {
    item->kind = MG_WORK_CHECKPOINT;
    (void)mg_checkpoint_peek(item->path, &item->checkpoint);
    item->checkpoint.identity = identity;
    item->stale = item->checkpoint.label.store && item->checkpoint.label.store != all->identity;
  } else if (rest && *rest == '.') {
    rest = after_identity(rest + 1, &identity);
    if (rest && !strcmp(rest, ".mgdraft")) item->kind = MG_WORK_DRAFT;
  }
}

/* False for a file of the store itself. */
static bool identify(const listing *all, level where, const char *name, const struct stat *facts,
                     mg_work_item *item) {
  uint64_t identity;
  mg_name_kind part = where == IN_STORE ? mg_part_name(name, &identity) : MG_NAME_FOREIGN;
  if (part == MG_NAME_FINISHED && identity == all->identity) return false;
  if (where == IN_STORE && !strcmp(name, MG_MANIFEST_NAME)) return false;
  char target[MG_PATH_MAX];
  struct stat linked;
  if (part == MG_NAME_KEPT && mg_kept_link_target(all->store, name, target) &&
      !stat(target, &linked))
    item->bytes = (uint64_t)linked.st_size;
  if (part != MG_NAME_FOREIGN) item->kind = MG_WORK_IMPORT;
  if (!S_ISREG(facts->st_mode)) return true;
  if (where == IN_WORK) identify_in_work(all, name, item);
  if (where == IN_CHECKPOINTS) identify_in_checkpoints(all, name, item);
  size_t prefix = strlen(MG_TEMPORARY_PREFIX);
  if (!strncmp(name, MG_TEMPORARY_PREFIX, prefix) && strlen(name + prefix) == strlen("XXXXXX"))
    item->kind = MG_WORK_DRAFT;
  return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): DEEPEST bounds it */
static uint64_t folder_bytes(const char *folder, unsigned depth) {
  DIR *names = depth < DEEPEST ? opendir(folder) : NULL;
  if (!names) return 0;
  uint64_t bytes = 0;
  for (const char *name; (name = mg_next_name(names));) {
    char path[MG_PATH_MAX];
    struct stat facts;
    mg_error ignored;
    if (mg_path_join(path, folder, name, &ignored) || lstat(path, &facts)) continue;
    bytes += S_ISDIR(facts.st_mode) ? folder_bytes(path, depth + 1) : (uint64_t)facts.st_size;
  }
  (void)closedir(names);
  return bytes;
}

static level level_below(level where, const char *name) {
  if (where == IN_STORE && !strcmp(name, MG_STORE_WORK)) return IN_WORK;
  return where == IN_WORK && !strcmp(name, MG_STORE_CHECKPOINTS) ? IN_CHECKPOINTS : ELSEWHERE;
}

static mg_status list_folder(const listing *all, level where, const char *folder, mg_error *error);

/* NOLINTNEXTLINE(misc-no-recursion): there are three levels */
static mg_status list_entry(const listing *all, level where, const char *folder, const char *name,
                            mg_error *error) {
  char path[MG_PATH_MAX];
  struct stat facts;
  MG_TRY(mg_path_join(path, folder, name, error));
  level below = level_below(where, name);
  /* Either of these folders may be a link to a larger disk. */
  if (below != ELSEWHERE && !stat(path, &facts) && S_ISDIR(facts.st_mode))
    return list_folder(all, below, path, error);
  if (lstat(path, &facts)) return MG_OK; /* a job has just removed it */
  const char *inside = path + strlen(all->store);
  mg_work_item item = {.kind = MG_WORK_FOREIGN,
                       .name = inside + (*inside == '/'),
                       .path = path,
                       .bytes = S_ISDIR(facts.st_mode) ? folder_bytes(path, 0)
                                                       : (uint64_t)facts.st_size};
  return identify(all, where, name, &facts, &item) ? all->reader(all->context, &item, error)
                                                   : MG_OK;
}

static int is_named(const struct dirent *entry) {
  return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

/* NOLINTNEXTLINE(misc-no-recursion): there are three levels */
static mg_status list_folder(const listing *all, level where, const char *folder, mg_error *error) {
  struct dirent **entries;
  int count = scandir(folder, &entries, is_named, versionsort);
  if (count < 0)
    return errno == ENOENT ? MG_OK : mg_failed(error, errno, "cannot look into %s", folder);
  mg_status status = MG_OK;
  for (int i = 0; i < count; i++) {
    if (!status) status = list_entry(all, where, folder, entries[i]->d_name, error);
    free(entries[i]);
  }
  free(entries);
  return status;
}

mg_status mg_work_list(const char *store, uint64_t identity, mg_work_reader *reader, void *context,
                       mg_error *error) {
  listing all = {.store = store, .identity = identity, .reader = reader, .context = context};
  return list_folder(&all, IN_STORE, store, error);
}
