/* Makes and reads manifests, and names a store's parts. */
#include "io/store/manifest.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#define MOST_BYTES (16 * MG_MIB)
#define EXTENSION ".mgpart"
#define UNFINISHED "new"

static const char *const part_names[MG_PARTS + 1] = {
    "out", "in", "outdegrees", "indegrees", "ordinals", "vertices", "ids", MG_MANIFEST_NAME};

mg_status mg_part_path(char path[MG_PATH_MAX], const char *folder, mg_part part,
                       const uint64_t *identity, mg_error *error) {
  char name[64];
  if (identity)
    (void)snprintf(name, sizeof name, "%s-%016" PRIx64 EXTENSION, part_names[part], *identity);
  else
    (void)snprintf(name, sizeof name, "%s-" UNFINISHED EXTENSION, part_names[part]);
  return mg_path_join(path, folder, name, error);
}

mg_name_kind mg_part_name(const char *name, uint64_t *identity) {
  for (size_t part = 0; part < MG_COUNT(part_names); part++) {
    size_t length = strlen(part_names[part]);
    if (strncmp(name, part_names[part], length) != 0 || name[length] != '-') continue;
    const char *rest = name + length + 1;
    if (strcmp(rest, UNFINISHED EXTENSION) == 0) return MG_NAME_UNFINISHED;
    if (strspn(rest, "0123456789abcdef") != 16 || strcmp(rest + 16, EXTENSION) != 0) break;
    *identity = strtoull(rest, NULL, 16);
    return *identity && *identity <= MG_LAST_KEPT_IDENTITY ? MG_NAME_KEPT : MG_NAME_FINISHED;
  }
  return MG_NAME_FOREIGN;
}

mg_status mg_manifest_make(const mg_contents *contents, const mg_store_origin *origin,
                           mg_packed_caveats caveats, mg_manifest **manifest, mg_error *error) {
  const char *fingerprint = origin->fingerprint ? origin->fingerprint : "";
  const char *keys = origin->keys ? origin->keys : "";
  size_t history_at = strlen(fingerprint) + 1;
  size_t fingerprint_bytes = history_at + (origin->history_size ? origin->history_size + 1 : 0);
  size_t keys_bytes = strlen(keys) + 1;
  size_t size = sizeof **manifest + fingerprint_bytes + keys_bytes + caveats.size;
  if (size > MOST_BYTES)
    return mg_invalid(error, "the names of the inputs and the [graph] keys take more than %s",
                      mg_size_text(MOST_BYTES).text);
  mg_manifest *made = *manifest = calloc(1, size);
  if (!made) return mg_failed(error, ENOMEM, "cannot make the store's manifest");
  made->identity = XXH3_64bits(contents, sizeof *contents);
  made->contents = *contents;
  made->fingerprint_bytes = (uint32_t)fingerprint_bytes;
  made->keys_bytes = (uint32_t)(keys_bytes + caveats.size);
  memcpy(made->texts, fingerprint, history_at);
  if (origin->history_size) memcpy(made->texts + history_at, origin->history, origin->history_size);
  memcpy(made->texts + fingerprint_bytes, keys, keys_bytes);
  if (caveats.size)
    memcpy(made->texts + fingerprint_bytes + keys_bytes, caveats.bytes, caveats.size);
  mg_stamp_apply(made, size, MG_MANIFEST_MAGIC, 0);
  return MG_OK;
}

mg_store_origin mg_manifest_origin(const mg_manifest *manifest) {
  size_t history_at = strlen(manifest->texts) + 1;
  size_t rest = manifest->fingerprint_bytes - history_at;
  return (mg_store_origin){.fingerprint = manifest->texts,
                           .keys = manifest->texts + manifest->fingerprint_bytes,
                           .history = manifest->texts + history_at,
                           .history_size = rest ? rest - 1 : 0};
}

static bool is_sound(const mg_manifest *manifest, size_t size) {
  if (size < sizeof *manifest || !mg_stamp_holds(manifest, size, MG_MANIFEST_MAGIC, 0) ||
      mg_manifest_bytes(manifest) != size || !manifest->fingerprint_bytes || !manifest->keys_bytes)
    return false;
  const mg_contents *contents = &manifest->contents;
  uint32_t last = contents->vertices - (contents->vertices > 0);
  return !manifest->texts[manifest->fingerprint_bytes - 1] &&
         !manifest->texts[size - sizeof *manifest - 1] &&
         contents->negative_ids <= contents->vertices && contents->longest_id <= MG_LONGEST_ID &&
         contents->lightest_source <= last && contents->lightest_target <= last &&
         contents->degrees[0].hub <= last && contents->degrees[1].hub <= last;
}

static mg_status read_file(const mg_file *file, const char *folder, mg_manifest **manifest,
                           mg_error *error) {
  mg_stamp stamp;
  MG_TRY(mg_file_read(file, &stamp, sizeof stamp, 0, error));
  if (memcmp(stamp.magic, MG_MANIFEST_MAGIC, MG_MAGIC_BYTES) == 0 && stamp.format > MG_STORE_FORMAT)
    return mg_invalid(error,
                      "%s is a store of format %" PRIu32 ", and this version of Millgraph reads up "
                      "to format %d. Upgrade Millgraph, or import the graph into another store.",
                      folder, stamp.format, MG_STORE_FORMAT);
  uint64_t size = 0;
  MG_TRY(mg_file_size(file, &size, error));
  size = MG_MIN(size, MOST_BYTES + 1);
  *manifest = malloc(MG_MAX(size, sizeof **manifest));
  if (!*manifest) return mg_failed(error, ENOMEM, "cannot read %s", file->path);
  MG_TRY(mg_file_read(file, *manifest, size, 0, error));
  return is_sound(*manifest, size) ? MG_OK : mg_damaged(error, file, "it fails its %s", "check");
}

mg_status mg_manifest_read(const char *folder, mg_manifest **manifest, mg_error *error) {
  *manifest = NULL;
  char path[MG_PATH_MAX];
  mg_file file;
  MG_TRY(mg_path_join(path, folder, MG_MANIFEST_NAME, error));
  MG_TRY(mg_file_open(&file, path, O_RDONLY | O_NONBLOCK, error));
  mg_status status = read_file(&file, folder, manifest, error);
  mg_file_close(&file);
  if (status != MG_OK) {
    free(*manifest);
    *manifest = NULL;
  }
  return status;
}
