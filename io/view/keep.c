/* Keeps views. One is written under a name of its own, whose lock makes other jobs wait for it, and
 * renamed when it is whole. An unfinished view that nobody has locked is a killed job's. */
#include "io/view/keep.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/parallel.h"
#include "io/store/place.h"

#define FINISHED ".mgview"
#define UNFINISHED ".mgview-new"
#define IDENTITY_DIGITS 16

typedef struct {
  const mg_view_home *home;
  const mg_view_order *order;
  uint32_t salt;
  char identity[IDENTITY_DIGITS + 1];
  char finished[MG_PATH_MAX], unfinished[MG_PATH_MAX];
} keeper;

mg_writer_options mg_view_workers(const mg_env *env, size_t room, size_t own_bytes,
                                  uint64_t items) {
  size_t beside = own_bytes + MG_THREAD_BYTES;
  room -= room / 8; /* for the table of shards, which grows */
  uint64_t most = MG_MIN(room / (beside + 2 * MG_WRITER_WORKER_BYTES), items);
  uint32_t workers = (uint32_t)mg_clamp(most, 1, env->threads);
  size_t share = room / workers - MG_MIN(room / workers, beside);
  return (mg_writer_options){workers, workers * MG_MIN(share, 8 * MG_MIB)};
}

uint64_t mg_view_shard_edges(const mg_edge_set *from) {
  if (from->shard_count < 2) return mg_shard_edges_for(from->edges);
  return from->shards[from->shard_count - 1].first_edge / (from->shard_count - 1);
}

static mg_status build(const keeper *keep, mg_file *file, bool kept, mg_error *error) {
  MG_TRY(mg_file_limit_cache(file, keep->home->env->budget->page_cache, error));
  mg_set_recipe recipe = {.file = file,
                          .salt = keep->salt,
                          .vertices = keep->home->store->facts.vertices,
                          .will_sync = kept};
  return keep->order->build(keep->order->context, &recipe, error);
}

static mg_status adopt(const keeper *keep, mg_file_pair *files, mg_edge_set **view,
                       mg_error *error) {
  const mg_view_order *order = keep->order;
  MG_TRY(mg_edge_set_adopt(files, keep->salt, keep->home->env->budget, view, error));
  mg_status status = order->accept ? order->accept(order->context, *view, error) : MG_OK;
  if (status != MG_OK) {
    mg_edge_set_close(*view);
    *view = NULL;
  }
  return status;
}

static mg_status build_in_scratch(const keeper *keep, mg_edge_set **view, mg_error *error) {
  mg_file_pair files;
  MG_TRY(mg_pair_temporary(&files, keep->home->env->scratch, error));
  mg_status status = build(keep, &files.plain, false, error);
  if (status == MG_OK) return adopt(keep, &files, view, error);
  mg_pair_close(&files);
  return status;
}

static mg_status open_kept(const keeper *keep, mg_edge_set **view, mg_error *error) {
  mg_file_pair files;
  MG_TRY(mg_pair_open(&files, keep->finished, O_RDONLY, error));
  (void)flock(files.plain.fd, LOCK_SH | LOCK_NB); /* so that mgrun clean leaves it */
  MG_TRY(adopt(keep, &files, view, error));
  (*view)->disposable = true;
  return MG_OK;
}

static bool ends_with(const char *name, const char *end) {
  size_t length = strlen(name);
  return length >= strlen(end) && strcmp(name + length - strlen(end), end) == 0;
}

static void remove_if_abandoned(const char *folder, const char *name) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  mg_file file;
  if (mg_path_join(path, folder, name, &ignored) != MG_OK ||
      mg_file_open(&file, path, O_RDWR, &ignored) != MG_OK)
    return;
  if (flock(file.fd, LOCK_EX | LOCK_NB) == 0 && mg_file_keeps_its_name(&file)) (void)unlink(path);
  mg_file_close(&file);
}

/* Removes what killed jobs left, and the views of stores that were here before. */
static void sweep(const keeper *keep) {
  DIR *listing = opendir(keep->home->folder);
  if (!listing) return;
  for (const char *name; (name = mg_next_name(listing));) {
    if (ends_with(name, UNFINISHED))
      remove_if_abandoned(keep->home->folder, name);
    else if (ends_with(name, FINISHED) && strncmp(name, keep->identity, IDENTITY_DIGITS) != 0)
      (void)unlinkat(dirfd(listing), name, 0);
  }
  (void)closedir(listing);
}

/* Leaves the newest of the others. A job that has one of the rest open can still read it. */
static void remove_older_cuts(const keeper *keep) {
  const char *own = strrchr(keep->finished, '/') + 1;
  const char *mark = strchr(own, '@');
  DIR *listing = mark ? opendir(keep->home->folder) : NULL;
  if (!listing) return;
  char newest[NAME_MAX + 1] = "";
  double newest_time = 0;
  struct stat facts;
  for (const char *name; (name = mg_next_name(listing));) {
    if (strncmp(name, own, (size_t)(mark + 1 - own)) != 0 || !ends_with(name, FINISHED) ||
        strcmp(name, own) == 0 || fstatat(dirfd(listing), name, &facts, 0))
      continue;
    double time = (double)facts.st_mtim.tv_sec + (double)facts.st_mtim.tv_nsec * 1e-9;
    bool newer = !*newest || time > newest_time;
    if (*newest) (void)unlinkat(dirfd(listing), newer ? newest : name, 0);
    if (!newer) continue;
    (void)snprintf(newest, sizeof newest, "%s", name);
    newest_time = time;
  }
  (void)closedir(listing);
}

/* With the lock on `file`, which is gone from its name afterwards. */
static mg_status build_and_keep(const keeper *keep, mg_file *file, mg_edge_set **view,
                                mg_error *error) {
  mg_status status = open_kept(keep, view, error);
  if (status == MG_FAILED) {
    remove_older_cuts(keep);
    status = ftruncate(file->fd, 0) ? mg_failed(error, errno, "cannot write %s", file->path)
                                    : build(keep, file, true, error);
    if (status == MG_OK) status = mg_file_sync(file, error);
    if (status == MG_OK) status = mg_publish(file->path, keep->finished, error);
  }
  if (mg_file_keeps_its_name(file)) (void)unlink(file->path);
  return status;
}

static mg_status find_or_build(const keeper *keep, mg_edge_set **view, mg_error *error) {
  const mg_view_home *home = keep->home;
  for (bool built = false;;) {
    mg_status status = open_kept(keep, view, error);
    if (status != MG_FAILED) return status;
    mg_file file;
    (void)mkdir(home->folder, 0777);
    /* A job on a later store may sweep this one's views away as fast as they are built. */
    if (built || mg_file_open(&file, keep->unfinished, O_RDWR | O_CREAT, error) != MG_OK)
      return build_in_scratch(keep, view, error);
    status = mg_wait_for_lock(&file, "view", home->env, &built, error);
    if (status == MG_OK && built) status = build_and_keep(keep, &file, view, error);
    mg_file_close(&file);
    if (status != MG_OK || *view) return status;
  }
}

static mg_status name_view(keeper *keep, mg_error *error) {
  const char *name = keep->order->name;
  char file_name[256];
  (void)snprintf(keep->identity, sizeof keep->identity, "%016" PRIx64,
                 keep->home->store->facts.identity);
  if (strchr(name, '/') || snprintf(file_name, sizeof file_name, "%s-%s" UNFINISHED, keep->identity,
                                    name) >= (int)sizeof file_name)
    return mg_invalid(error, "%.100s cannot name a view: use up to 200 letters, digits and '-'",
                      name);
  MG_TRY(mg_path_join(keep->unfinished, keep->home->folder, file_name, error));
  file_name[strlen(file_name) - strlen(UNFINISHED) + strlen(FINISHED)] = '\0';
  keep->salt = (uint32_t)XXH3_64bits_withSeed(file_name, strlen(file_name), keep->order->variant);
  return mg_path_join(keep->finished, keep->home->folder, file_name, error);
}

mg_status mg_view_obtain(const mg_view_home *home, const mg_view_order *order, mg_edge_set **view,
                         mg_error *error) {
  *view = NULL;
  keeper keep = {home, order};
  if (!home->folder || !order->name) return build_in_scratch(&keep, view, error);
  MG_TRY(name_view(&keep, error));
  sweep(&keep);
  return find_or_build(&keep, view, error);
}

void mg_view_close(mg_edge_set *view) {
  if (view && !view->in_store) mg_edge_set_close(view);
}
