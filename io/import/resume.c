/* Saves and restores the importer's fields, its caveats and its complete parts. */
#include "io/import/resume.h"

#include <xxhash.h>

/* Part of a bookmark's identity. Change it with any struct or spill that a mark holds. */
#define LAYOUT "import 1 of " MG_VERSION

typedef struct {
  bool directed;
  mg_weight_type weight_type;
  uint32_t slots, vertices;
  mg_row_set rows;
  mg_built built;
} saved_import;

static uint64_t identity_of(const mg_importer *import) {
  const mg_store_origin *origin = &import->request->origin;
  const char *texts[] = {LAYOUT, origin->fingerprint, origin->keys, import->env.experiment};
  uint64_t hash = sizeof(saved_import);
  for (size_t i = 0; i < MG_COUNT(texts); i++)
    if (texts[i]) hash = XXH3_64bits_withSeed(texts[i], strlen(texts[i]) + 1, hash);
  return hash;
}

mg_status mg_leave_mark(mg_importer *import, mg_import_mark *mark, mg_error *error) {
  saved_import saved;
  memset(&saved, 0, sizeof saved);
  saved.directed = import->directed;
  saved.weight_type = import->weight_type;
  saved.slots = import->slots;
  saved.vertices = import->order.vertices;
  saved.built = *mg_builder_built(import->builder);
  memcpy(&saved.rows, &import->rows, sizeof saved.rows);
  mark->pieces[MG_PIECE_IMPORT] = (struct iovec){&saved, sizeof saved};
  mark->pieces[MG_PIECE_SAMPLE] =
      (struct iovec){import->sample, 2 * import->sample_count * sizeof *import->sample};
  const mg_caveats *caveats = import->env.caveats;
  if (caveats)
    mark->pieces[MG_PIECE_CAVEATS] =
        (struct iovec){(void *)caveats->packed.bytes, caveats->packed.size};
  return mg_bookmark_save(&import->bookmark, mark, error);
}

static mg_status restore(mg_importer *import, const mg_import_mark *mark, mg_error *error) {
  const saved_import *saved = mark->pieces[MG_PIECE_IMPORT].iov_base;
  import->directed = saved->directed;
  import->weight_type = saved->weight_type;
  import->slots = saved->slots;
  import->order.vertices = saved->vertices;
  memcpy(&import->rows, &saved->rows, sizeof import->rows);
  MG_TRY(mg_builder_keep(import->builder, &saved->built, error));
  struct iovec sample = mark->pieces[MG_PIECE_SAMPLE];
  if (!sample.iov_len) return MG_OK;
  import->sample_count = import->sample_capacity = sample.iov_len / (2 * sizeof *import->sample);
  MG_TRY(MG_TAKE(import->env.budget, import->sample, 2 * import->sample_capacity, "the import",
                 error));
  memcpy(import->sample, sample.iov_base, sample.iov_len);
  return MG_OK;
}

mg_status mg_resume_begin(mg_importer *import, mg_error *error) {
  mg_bookmark *bookmark = &import->bookmark;
  *bookmark = (mg_bookmark){.store = import->request->lock->folder.path,
                            .env = &import->env,
                            .identity = identity_of(import)};
  import->resuming = true;
  MG_TRY(mg_bookmark_load(bookmark, error));
  if (bookmark->found.stage) return restore(import, &bookmark->found, error);
  import->resuming = false;
  mg_store_sweep_all(bookmark->store);
  return mg_builder_keep(import->builder, &(mg_built){0}, error);
}

static mg_status repeat_caveats(const mg_env *env, mg_packed_caveats rest, mg_error *error) {
  for (mg_caveat caveat; mg_caveat_next(&rest, &caveat);) {
    switch (caveat.kind) {
    case MG_CAVEAT_NOTICE: MG_TRY(mg_lasting_notice(env, error, "%s", caveat.text)); break;
    case MG_CAVEAT_WEIGHT_WARNING: MG_TRY(mg_weight_warning(env, error, "%s", caveat.text)); break;
    case MG_CAVEAT_WEIGHT_REFUSAL: MG_TRY(mg_weight_refusal(env, error, "%s", caveat.text)); break;
    default: MG_TRY(mg_warning(env, error, "%s", caveat.text));
    }
  }
  return MG_OK;
}

mg_status mg_resume_end(mg_importer *import, mg_error *error) {
  static const char *const done[] = {[MG_AFTER_READING] = "its input has been read",
                                     [MG_AFTER_NUMBERING] = "its ids have been numbered",
                                     [MG_AFTER_SORTING] = "its edges have been sorted",
                                     [MG_AFTER_OUT_EDGES] = "its out-edges have been written"};
  if (!import->resuming) return MG_OK;
  import->resuming = false;
  import->resumed = true;
  const mg_import_mark *mark = &import->bookmark.found;
  if (mark->stage == MG_AFTER_FILES)
    mg_notice(&import->env, "resuming an earlier import: %" PRIu64 " of %zu files have been read",
              mark->files, import->request->list->files->count);
  else
    mg_notice(&import->env, "resuming an earlier import: %s", done[mark->stage]);
  struct iovec caveats = mark->pieces[MG_PIECE_CAVEATS];
  MG_TRY(
      repeat_caveats(&import->env, (mg_packed_caveats){caveats.iov_base, caveats.iov_len}, error));
  mg_bookmark_unload(&import->bookmark);
  return MG_OK;
}

mg_status mg_keep_spool(mg_importer *import, mg_kept_spill which, mg_error *error) {
  if (!import->bookmark.store) return MG_OK;
  const mg_spill_files *files;
  MG_TRY(mg_bookmark_files(&import->bookmark, which, &files, error));
  return mg_spill_keep(&import->spool.spill, files, import->bookmark.found.spills[which], error);
}
