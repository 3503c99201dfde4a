/* Opens a store, and reads its columns in bulk. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/store/ids.h"
#include "io/store/manifest.h"
#include "io/store/place.h"
#include "io/store/set_file.h"

/* A rebuild can remove the parts between the reading of the manifest and their opening. */
#define OPEN_ATTEMPTS 8

typedef struct {
  mg_store store; /* first, so that a pointer to it is one to the whole */
  mg_budget *budget;
  mg_manifest *manifest;
  char *path;
  mg_stored_column columns[MG_PARTS];
} opened;

static void set_facts(opened *own) {
  const mg_manifest *manifest = own->manifest;
  const mg_contents *contents = &manifest->contents;
  own->store.facts = (mg_store_facts){
      .vertices = contents->vertices,
      .edges = contents->edges,
      .directed = contents->flags & MG_STORE_DIRECTED,
      .weighted = contents->flags & MG_STORE_WEIGHTED,
      .string_ids = contents->flags & MG_STORE_STRING_IDS,
      .least_weight = contents->least_weight,
      .lightest_source = contents->lightest_source,
      .lightest_target = contents->lightest_target,
      .bytes = mg_manifest_bytes(manifest),
      .identity = manifest->identity,
      .negative_ids = contents->negative_ids,
      .longest_id = contents->longest_id,
      .out_degrees = contents->degrees[MG_PART_OUT],
      .in_degrees = contents->degrees[MG_PART_IN],
  };
  for (size_t part = 0; part < MG_PARTS; part++)
    own->store.facts.bytes += contents->parts[part].bytes;
  own->store.origin = mg_manifest_origin(manifest);
  size_t keys_size = strlen(own->store.origin.keys) + 1;
  own->store.caveats = (mg_packed_caveats){.bytes = own->store.origin.keys + keys_size,
                                           .size = manifest->keys_bytes - keys_size};
}

static mg_status check_belongs(const opened *own, mg_part part, const mg_file *file, bool fits,
                               uint64_t bytes, uint64_t digest, mg_error *error) {
  const mg_contents *contents = &own->manifest->contents;
  if (fits && bytes == contents->parts[part].bytes && digest == contents->parts[part].digest)
    return MG_OK;
  return mg_damaged(error, file, "it is not the file that the %s describes", MG_MANIFEST_NAME);
}

static mg_status adopt_edges(opened *own, mg_part part, mg_file_pair *files, mg_error *error) {
  const mg_store_facts *facts = &own->store.facts;
  mg_edge_set **place = part == MG_PART_OUT ? &own->store.out : &own->store.in;
  MG_TRY(mg_edge_set_adopt(files, mg_part_salt(part), own->budget, place, error));
  mg_edge_set *set = *place;
  set->in_store = true;
  bool fits = set->vertices == facts->vertices && set->ascending &&
              (set->weight_type != MG_WEIGHT_NONE) == facts->weighted;
  return check_belongs(own, part, &set->file, fits, set->bytes, set->digest, error);
}

static mg_status adopt_column(opened *own, mg_part part, mg_file *file, mg_error *error) {
  const mg_store_facts *facts = &own->store.facts;
  mg_stored_column *column = &own->columns[part];
  bool degrees = part == MG_PART_OUT_DEGREES || part == MG_PART_IN_DEGREES;
  *column = (mg_stored_column){.chunks = {*file, mg_part_salt(part)},
                               .count = facts->vertices,
                               .greatest = degrees ? facts->vertices : facts->vertices - 1,
                               .simd = mg_simd_best()};
  *file = (mg_file){0};
  if (part == MG_PART_IDS) column->kind = facts->string_ids ? MG_HOLDS_STRINGS : MG_HOLDS_U64;
  MG_TRY(mg_file_limit_cache(&column->chunks.file, own->budget->page_cache, error));
  MG_TRY(mg_chunks_load(&column->chunks, error));
  const mg_chunks_header *header = &column->chunks.header;
  bool fits = header->count == mg_divide_up(column->count, mg_chunk_values(column->kind)) &&
              header->longest <= MG_LONGEST_CHUNK;
  return check_belongs(own, part, &column->chunks.file, fits, mg_chunks_file_bytes(header),
                       header->digest, error);
}

static mg_status adopt_parts(opened *own, mg_file_pair *files, const char *path, mg_error *error) {
  own->store.temporary = !path;
  own->store.path = own->path = strdup(path ? path : "the temporary store");
  if (!own->path) return mg_failed(error, ENOMEM, "cannot open the store");
  set_facts(own);
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++) {
    if (!mg_has_part(own->store.facts.directed, part)) continue;
    MG_TRY(part <= MG_PART_IN ? adopt_edges(own, part, &files[part], error)
                              : adopt_column(own, part, &files[part].plain, error));
  }
  if (!own->store.facts.directed) own->store.in = own->store.out;
  return MG_OK;
}

mg_status mg_store_assemble(mg_manifest *manifest, mg_file_pair files[MG_PARTS], const char *path,
                            mg_budget *budget, mg_store **store, mg_error *error) {
  *store = NULL;
  opened *own;
  mg_status status = MG_TAKE(budget, own, 1, "the store", error);
  if (status == MG_OK) {
    own->budget = budget;
    own->manifest = manifest;
    status = adopt_parts(own, files, path, error);
    if (status == MG_OK)
      *store = &own->store;
    else
      mg_store_close(&own->store);
  } else {
    free(manifest);
  }
  for (size_t part = 0; part < MG_PARTS; part++) mg_pair_close(&files[part]);
  return status;
}

static mg_status open_parts(const char *folder, const mg_manifest *manifest, mg_file_pair *files,
                            mg_error *error) {
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++) {
    if (!mg_has_part(manifest->contents.flags & MG_STORE_DIRECTED, part)) continue;
    char path[MG_PATH_MAX];
    MG_TRY(mg_part_path(path, folder, part, &manifest->identity, error));
    MG_TRY(part <= MG_PART_IN ? mg_pair_open(&files[part], path, O_RDONLY, error)
                              : mg_file_open(&files[part].plain, path, O_RDONLY, error));
  }
  return MG_OK;
}

mg_status mg_store_open(const char *path, mg_budget *budget, mg_store **store, mg_error *error) {
  *store = NULL;
  mg_place place;
  MG_TRY(mg_store_place(path, &place, error));
  if (place != MG_PLACE_STORE) return mg_refuse_non_store(path, error);
  for (int attempt = 1;; attempt++) {
    mg_manifest *manifest;
    MG_TRY(mg_manifest_read(path, &manifest, error));
    mg_file_pair files[MG_PARTS] = {0};
    mg_status status = open_parts(path, manifest, files, error);
    if (status == MG_OK) return mg_store_assemble(manifest, files, path, budget, store, error);
    free(manifest);
    for (size_t part = 0; part < MG_PARTS; part++) mg_pair_close(&files[part]);
    if (attempt == OPEN_ATTEMPTS) return status;
  }
}

static mg_status share_column(opened *own, mg_part part, const mg_stored_column *column,
                              mg_error *error) {
  const mg_file *from = &column->chunks.file;
  mg_file file = {.fd = fcntl(from->fd, F_DUPFD_CLOEXEC, 0)};
  if (file.fd < 0) return mg_failed(error, errno, "cannot keep %s open", from->path);
  file.path = strdup(from->path);
  if (!file.path) {
    (void)close(file.fd);
    return mg_failed(error, ENOMEM, "cannot keep %s open", from->path);
  }
  own->columns[part] = *column;
  own->columns[part].chunks.file = file;
  return mg_file_limit_cache(&own->columns[part].chunks.file, own->budget->page_cache, error);
}

mg_status mg_store_share_columns(const mg_store *store, mg_budget *budget, mg_store **copy,
                                 mg_error *error) {
  static const mg_part parts[] = {MG_PART_IDS, MG_PART_ORDINALS, MG_PART_VERTICES};
  opened *own;
  MG_TRY(MG_TAKE(budget, own, 1, "the store", error));
  own->budget = budget;
  own->path = strdup(store->path);
  own->store = (mg_store){.facts = store->facts, .path = own->path, .temporary = store->temporary};
  mg_status status = own->path ? MG_OK : mg_failed(error, ENOMEM, "cannot keep the store open");
  for (size_t i = 0; i < MG_COUNT(parts) && !status; i++)
    status = share_column(own, parts[i], mg_store_column(store, parts[i]), error);
  if (status)
    mg_store_close(&own->store);
  else
    *copy = &own->store;
  return status;
}

void mg_store_close(mg_store *store) {
  if (!store) return;
  opened *own = (opened *)store;
  if (store->in != store->out) mg_edge_set_close(store->in);
  mg_edge_set_close(store->out);
  for (size_t part = 0; part < MG_PARTS; part++) mg_file_close(&own->columns[part].chunks.file);
  free(own->manifest);
  free(own->path);
  MG_GIVE(own->budget, own, 1);
}

const mg_stored_column *mg_store_column(const mg_store *store, mg_part part) {
  if (!mg_has_part(store->facts.directed, part)) part = MG_PART_OUT_DEGREES;
  return &((const opened *)store)->columns[part];
}

mg_status mg_store_property(const mg_store *store, mg_property property, mg_vertex first,
                            size_t count, uint32_t *values, mg_error *error) {
  static const mg_part parts[] = {[MG_OUT_DEGREE] = MG_PART_OUT_DEGREES,
                                  [MG_IN_DEGREE] = MG_PART_IN_DEGREES,
                                  [MG_ORDINAL] = MG_PART_ORDINALS};
  if ((size_t)property >= MG_COUNT(parts))
    return mg_invalid(error, "a store has no property %d", (int)property);
  return mg_column_read(mg_store_column(store, parts[property]), first, count, values, error);
}

mg_status mg_store_vertices(const mg_store *store, uint32_t first_ordinal, size_t count,
                            mg_vertex *vertices, mg_error *error) {
  return mg_column_read(mg_store_column(store, MG_PART_VERTICES), first_ordinal, count, vertices,
                        error);
}

mg_status mg_store_numbers(const mg_store *store, uint32_t first_ordinal, size_t count,
                           uint64_t *numbers, mg_error *error) {
  if (store->facts.string_ids) return mg_invalid(error, "the ids of %s are strings", store->path);
  return mg_column_read(mg_store_column(store, MG_PART_IDS), first_ordinal, count, numbers, error);
}
