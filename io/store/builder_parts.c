/* Reads the parts that a builder has completed, and takes up those of an earlier one. */
#include <fcntl.h>
#include <stdio.h>

#include "io/store/builder_state.h"
#include "io/store/verify_set.h"

const mg_built *mg_builder_built(const mg_builder *builder) { return &builder->built; }

static mg_status expect_digest(const mg_builder *builder, mg_part part, uint64_t digest,
                               mg_error *error) {
  if (digest == builder->built.parts[part].digest) return MG_OK;
  return mg_failed(error, 0, "%s is not the file that was written",
                   builder->files[part].plain.path);
}

/* The column borrows the builder's file. */
static mg_status read_column(const mg_builder *builder, mg_part part, mg_stored_column *column,
                             mg_error *error) {
  const mg_built_part *own = &builder->built.parts[part];
  *column = (mg_stored_column){.chunks = {builder->files[part].plain, mg_part_salt(part)},
                               .kind = own->kind,
                               .count = (uint32_t)own->count,
                               .greatest = UINT32_MAX,
                               .simd = builder->env->simd};
  MG_TRY(mg_chunks_load(&column->chunks, error));
  return expect_digest(builder, part, column->chunks.header.digest, error);
}

mg_status mg_builder_read_edges(const mg_builder *builder, mg_edge_set **set, mg_error *error) {
  mg_file_pair files;
  MG_TRY(mg_pair_open(&files, builder->files[MG_PART_OUT].plain.path, O_RDONLY, error));
  return mg_edge_set_adopt(&files, mg_part_salt(MG_PART_OUT), builder->env->budget, set, error);
}

static mg_status verify_edges(const mg_builder *builder, mg_error *error) {
  mg_edge_set *set;
  mg_set_sums sums;
  MG_TRY(mg_builder_read_edges(builder, &set, error));
  mg_status status = expect_digest(builder, MG_PART_OUT, set->digest, error);
  if (status == MG_OK) status = mg_edge_set_verify(set, builder->env, &sums, error);
  mg_edge_set_close(set);
  return status;
}

static mg_status take_up(mg_builder *builder, mg_part part, mg_error *error) {
  char path[MG_PATH_MAX];
  mg_file *file = &builder->files[part].plain;
  MG_TRY(mg_part_path(path, builder->folder, part, builder->identity, error));
  MG_TRY(mg_file_open(file, path, O_RDWR | O_NOFOLLOW, error));
  MG_TRY(mg_file_limit_cache(file, builder->env->budget->page_cache, error));
  if (part == MG_PART_OUT) return verify_edges(builder, error);
  mg_stored_column column;
  MG_TRY(read_column(builder, part, &column, error));
  return mg_column_verify(&column.chunks, builder->env, error);
}

mg_status mg_builder_keep(mg_builder *builder, const mg_built *built, mg_error *error) {
  static const uint64_t kept = MG_KEPT_PARTS;
  builder->identity = &kept;
  builder->built = *built;
  for (mg_part part = MG_PART_OUT; part < MG_PARTS; part++)
    if (built->parts[part].complete) MG_TRY(take_up(builder, part, error));
  return MG_OK;
}

/* ---- Ids for messages ---- */

static mg_status show_string(const mg_stored_column *ids, uint32_t ordinal, uint8_t *buffer,
                             char shown[MG_SHOWN_ID_BYTES], mg_error *error) {
  mg_chunk_batch batch;
  uint32_t chunk = ordinal / MG_CHUNK_STRINGS;
  MG_TRY(mg_chunks_read(&ids->chunks, chunk, 1, buffer, ids->chunks.header.longest, &batch, error));
  mg_string_walk walk = {batch.chunk->bytes, batch.chunk->bytes + batch.chunk->size};
  for (uint32_t i = 0; i <= ordinal % MG_CHUNK_STRINGS; i++)
    if (!mg_string_walk_next(&walk)) return mg_chunk_damaged(&ids->chunks, chunk, error);
  int length = (int)MG_MIN(walk.length, MG_SHOWN_ID_BYTES - 1);
  while (length && (walk.text[length] & 0xc0) == 0x80) length--; /* not inside a character */
  (void)snprintf(shown, MG_SHOWN_ID_BYTES, "%.*s", length, walk.text);
  return MG_OK;
}

mg_status mg_builder_show_id(const mg_builder *builder, mg_vertex vertex,
                             char shown[MG_SHOWN_ID_BYTES], mg_error *error) {
  mg_stored_column column;
  uint32_t ordinal;
  MG_TRY(read_column(builder, MG_PART_ORDINALS, &column, error));
  MG_TRY(mg_column_read(&column, vertex, 1, &ordinal, error));
  MG_TRY(read_column(builder, MG_PART_IDS, &column, error));
  if (column.kind == MG_HOLDS_STRINGS) {
    uint8_t *buffer;
    size_t size = column.chunks.header.longest;
    MG_TRY(MG_TAKE(builder->env->budget, buffer, size, "reading ids", error));
    mg_status status = show_string(&column, ordinal, buffer, shown, error);
    MG_GIVE(builder->env->budget, buffer, size);
    return status;
  }
  uint64_t number;
  MG_TRY(mg_column_read(&column, ordinal, 1, &number, error));
  bool negative = ordinal < builder->built.negative_ids;
  (void)snprintf(shown, MG_SHOWN_ID_BYTES, "%s%" PRIu64, negative ? "-" : "",
                 negative ? 0 - number : number);
  return MG_OK;
}
