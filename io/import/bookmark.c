/* Names, writes and checks a bookmark's files. The mark's file is a header and then the pieces. */
#include "io/import/bookmark.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/store/manifest.h"
#include "io/store/place.h"

#define MAGIC "MGIMPRT\n"
#define PIECE_ALIGNMENT 64

typedef struct {
  mg_stamp stamp;
  uint64_t identity, stage, files;
  mg_spill_mark spills[MG_KEPT_SPILLS];
  struct {
    uint64_t at;
    uint32_t size, checksum;
  } pieces[MG_MARK_PIECES];
} header;

void mg_mark_add_sort(mg_import_mark *mark, mg_kept_spill which, const mg_sort_mark *sort) {
  mark->spills[which] = sort->spill;
  memcpy(&mark->pieces[MG_PIECE_SORT], sort->pieces, sizeof sort->pieces);
}

mg_sort_mark mg_mark_sort(const mg_import_mark *mark, mg_kept_spill which) {
  mg_sort_mark sort = {.spill = mark->spills[which]};
  memcpy(sort.pieces, &mark->pieces[MG_PIECE_SORT], sizeof sort.pieces);
  return sort;
}

/* ---- Spills ---- */

static mg_status spill_path(const mg_bookmark *bookmark, mg_kept_spill which, size_t file,
                            char path[MG_PATH_MAX], mg_error *error) {
  uint64_t identity = 0x10 * (which + 1) + file;
  return mg_part_path(path, bookmark->store, MG_PART_OUT, &identity, error);
}

static const char *name_in(const char *path) { return strrchr(path, '/') + 1; }

/* Turns the path in the store into one in the scratch folder, and links the first to the second. */
static mg_status link_to_scratch(const mg_bookmark *bookmark, char path[MG_PATH_MAX],
                                 mg_error *error) {
  char folder[MG_PATH_MAX];
  char target[MG_PATH_MAX];
  if (!realpath(bookmark->env->scratch, folder))
    return mg_failed(error, errno, "cannot find %s", bookmark->env->scratch);
  MG_TRY(mg_path_join(target, folder, mg_kept_scratch_name(bookmark->store, name_in(path)).text,
                      error));
  (void)unlink(target); /* of a store that was here before */
  if (symlink(target, path)) return mg_failed(error, errno, "cannot make the link %s", path);
  memcpy(path, target, sizeof target);
  return MG_OK;
}

static mg_status open_file(mg_bookmark *bookmark, mg_kept_spill which, size_t index, bool create,
                           mg_error *error) {
  char path[MG_PATH_MAX];
  char target[MG_PATH_MAX];
  MG_TRY(spill_path(bookmark, which, index, path, error));
  if (create) mg_store_remove_kept(bookmark->store, name_in(path));
  bool elsewhere = create && strcmp(bookmark->env->scratch, bookmark->store) != 0;
  if (elsewhere) MG_TRY(link_to_scratch(bookmark, path, error));
  bool linked = !create && mg_kept_link_target(bookmark->store, name_in(path), target);
  mg_file *file = &bookmark->files[which].file[index];
  MG_TRY(mg_file_open(file, linked ? target : path,
                      O_RDWR | O_NOFOLLOW | (create ? O_CREAT | O_EXCL : 0), error));
  /* As a temporary file is, since the scratch folder may be shared. */
  if (elsewhere) (void)fchmod(file->fd, 0600);
  return mg_file_limit_cache(file, bookmark->env->budget->page_cache, error);
}

mg_status mg_bookmark_files(mg_bookmark *bookmark, mg_kept_spill which,
                            const mg_spill_files **files, mg_error *error) {
  *files = &bookmark->files[which];
  bool create = !bookmark->found.spills[which].end;
  for (size_t i = 0; i < MG_SPILL_FILES; i++)
    if (!(*files)->file[i].path) MG_TRY(open_file(bookmark, which, i, create, error));
  return MG_OK;
}

mg_spill_files mg_bookmark_retire(mg_bookmark *bookmark, mg_kept_spill which) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  for (size_t i = 0; bookmark->store && i < MG_SPILL_FILES; i++)
    if (spill_path(bookmark, which, i, path, &ignored) == MG_OK)
      mg_store_remove_kept(bookmark->store, name_in(path));
  return mg_spill_files_move(&bookmark->files[which]);
}

/* ---- The mark ---- */

static mg_status mark_path(const mg_bookmark *bookmark, char path[MG_PATH_MAX], mg_error *error) {
  return mg_part_path(path, bookmark->store, MG_PART_MANIFEST, &(uint64_t){MG_KEPT_PARTS}, error);
}

static mg_status write_mark(const mg_bookmark *bookmark, const mg_import_mark *mark,
                            const mg_file *file, mg_error *error) {
  header head = {.identity = bookmark->identity, .stage = mark->stage, .files = mark->files};
  memcpy(head.spills, mark->spills, sizeof head.spills);
  uint64_t end = sizeof head;
  for (size_t i = 0; i < MG_MARK_PIECES; i++) {
    struct iovec piece = mark->pieces[i];
    if (!piece.iov_len) continue;
    head.pieces[i].at = mg_round_up(end, PIECE_ALIGNMENT);
    head.pieces[i].size = (uint32_t)piece.iov_len;
    head.pieces[i].checksum = mg_checksum(~0U, piece.iov_base, piece.iov_len);
    MG_TRY(mg_file_write(file, piece.iov_base, piece.iov_len, head.pieces[i].at, error));
    end = head.pieces[i].at + piece.iov_len;
  }
  mg_stamp_apply(&head, sizeof head, MAGIC, 0);
  return mg_file_write(file, &head, sizeof head, 0, error);
}

mg_status mg_bookmark_save(mg_bookmark *bookmark, const mg_import_mark *mark, mg_error *error) {
  char draft[MG_PATH_MAX];
  char path[MG_PATH_MAX];
  mg_file file;
  MG_TRY(mg_part_path(draft, bookmark->store, MG_PART_MANIFEST, NULL, error));
  MG_TRY(mark_path(bookmark, path, error));
  MG_TRY(mg_file_open(&file, draft, O_WRONLY | O_CREAT | O_EXCL, error));
  mg_status status = write_mark(bookmark, mark, &file, error);
  mg_file_close(&file);
  if (status == MG_OK && rename(draft, path))
    status = mg_failed(error, errno, "cannot rename %s to %s", draft, path);
  return status;
}

static mg_status read_mark(mg_bookmark *bookmark, const mg_file *file, mg_error *error) {
  header head;
  MG_TRY(mg_file_read(file, &head, sizeof head, 0, error));
  if (!mg_stamp_holds(&head, sizeof head, MAGIC, 0) || head.stage > MG_AFTER_OUT_EDGES)
    return mg_failed(error, 0, "%s fails its checksum", file->path);
  if (head.identity != bookmark->identity)
    return mg_invalid(error, "the input, the [graph] keys or Millgraph itself have changed");
  for (size_t i = 0; i < MG_MARK_PIECES; i++)
    bookmark->loaded_size = MG_MAX(bookmark->loaded_size, head.pieces[i].at + head.pieces[i].size);
  bookmark->loaded = mg_take(bookmark->env->budget, bookmark->loaded_size, "resuming", error);
  if (!bookmark->loaded) return mg_refusal(error);
  MG_TRY(mg_file_read(file, bookmark->loaded, bookmark->loaded_size, 0, error));
  mg_import_mark mark = {.stage = (mg_import_stage)head.stage, .files = head.files};
  memcpy(mark.spills, head.spills, sizeof head.spills);
  for (size_t i = 0; i < MG_MARK_PIECES; i++) {
    struct iovec piece = {(char *)bookmark->loaded + head.pieces[i].at, head.pieces[i].size};
    if (piece.iov_len && mg_checksum(~0U, piece.iov_base, piece.iov_len) != head.pieces[i].checksum)
      return mg_failed(error, 0, "%s fails its checksum", file->path);
    mark.pieces[i] = piece;
  }
  bookmark->found = mark;
  return MG_OK;
}

mg_status mg_bookmark_load(mg_bookmark *bookmark, mg_error *error) {
  char path[MG_PATH_MAX];
  mg_file file;
  MG_TRY(mark_path(bookmark, path, error));
  if (access(path, F_OK)) return MG_OK;
  MG_TRY(mg_file_open(&file, path, O_RDONLY | O_NONBLOCK, error));
  mg_status status = read_mark(bookmark, &file, error);
  mg_file_close(&file);
  MG_TRY(status);
  for (mg_kept_spill which = MG_KEPT_INPUT; which < MG_KEPT_SPILLS; which++) {
    const mg_spill_files *files;
    if (!bookmark->found.spills[which].end) continue;
    MG_TRY(mg_bookmark_files(bookmark, which, &files, error));
    MG_TRY(mg_spill_verify(files, bookmark->found.spills[which], bookmark->env, error));
  }
  return MG_OK;
}

void mg_bookmark_unload(mg_bookmark *bookmark) {
  if (bookmark->loaded) mg_give(bookmark->env->budget, bookmark->loaded, bookmark->loaded_size);
  bookmark->loaded = NULL;
  memset(bookmark->found.pieces, 0, sizeof bookmark->found.pieces);
}

/* The names go first, since closing a file that has one would write it out. */
void mg_bookmark_close(mg_bookmark *bookmark, bool remove) {
  char path[MG_PATH_MAX];
  mg_error ignored;
  mg_bookmark_unload(bookmark);
  if (bookmark->store && remove && mark_path(bookmark, path, &ignored) == MG_OK) (void)unlink(path);
  for (mg_kept_spill which = MG_KEPT_INPUT; which < MG_KEPT_SPILLS; which++) {
    mg_spill_files files =
        remove ? mg_bookmark_retire(bookmark, which) : mg_spill_files_move(&bookmark->files[which]);
    mg_spill_files_close(&files, bookmark->env);
  }
}
