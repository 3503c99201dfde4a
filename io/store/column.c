/* Codes and decodes the chunks of columns. */
#include "io/store/column.h"

#define CHUNK_GROUPS (MG_CHUNK_NUMBERS / MG_GROUP)
#define PLANE_HEADER 5 /* the coding in a byte, and its start */
#define PLANE_BYTES (PLANE_HEADER + CHUNK_GROUPS * (32 + 1)) /* at most */

/* Returns the coding's start. */
static uint32_t apply(mg_coding coding, const uint32_t *plane, uint32_t count, uint32_t *coded) {
  if (coding == MG_CODING_OFFSETS) {
    uint32_t least = plane[0];
    for (size_t i = 1; i < count; i++) least = MG_MIN(least, plane[i]);
    for (size_t i = 0; i < count; i++) coded[i] = plane[i] - least;
    return least;
  }
  coded[0] = 0;
  for (size_t i = 1; i < count; i++) coded[i] = plane[i] - plane[i - 1] - 1;
  if (coding == MG_CODING_SIGNED_STEPS)
    for (size_t i = 1; i < count; i++) coded[i] = mg_zigzag(coded[i]);
  return plane[0] - 1;
}

static mg_coding smallest_coding(const uint32_t *plane, uint32_t count) {
  uint32_t coded[MG_CHUNK_NUMBERS] = {0};
  mg_coding best = MG_CODING_OFFSETS;
  uint32_t least = UINT32_MAX;
  for (mg_coding coding = MG_CODING_OFFSETS; coding < MG_CODINGS && least; coding++) {
    (void)apply(coding, plane, count, coded);
    uint32_t size = 0;
    for (size_t first = 0; first < count; first += MG_GROUP) size += mg_group_width(coded + first);
    if (size < least) best = coding;
    least = MG_MIN(least, size);
  }
  return best;
}

static mg_status put_plane(mg_chunk_writer *chunks, const uint32_t *plane, uint32_t count,
                           mg_error *error) {
  uint32_t coded[MG_CHUNK_NUMBERS];
  uint16_t widths[CHUNK_GROUPS];
  uint8_t bytes[PLANE_BYTES + MG_PACK_OVERRUN];
  mg_coding coding = smallest_coding(plane, count);
  uint32_t start = apply(coding, plane, count, coded);
  bytes[0] = (uint8_t)coding;
  memcpy(bytes + 1, &start, sizeof start);
  uint8_t *codes = bytes + PLANE_HEADER;
  uint8_t *end = mg_pack(coded, count, widths, codes + mg_code_bytes(mg_groups(count)));
  mg_pack_widths(widths, mg_groups(count), codes);
  return mg_chunks_put(chunks, bytes, (size_t)(end - bytes), error);
}

mg_status mg_column_end_chunk(mg_column_writer *writer, mg_error *error) {
  uint32_t count = (uint32_t)((writer->count - 1) % MG_CHUNK_NUMBERS) + 1;
  if (writer->kind != MG_HOLDS_STRINGS)
    MG_TRY(put_plane(&writer->chunks, writer->planes[0], count, error));
  if (writer->kind == MG_HOLDS_U64)
    MG_TRY(put_plane(&writer->chunks, writer->planes[1], count, error));
  writer->last_length = 0;
  return mg_chunks_end_chunk(&writer->chunks, error);
}

/* A length takes one byte below 128, and otherwise two. */
static uint8_t *put_length(uint8_t *bytes, size_t length) {
  if (length >= 128) {
    *bytes++ = (uint8_t)(length | 128);
    length >>= 7;
  }
  *bytes++ = (uint8_t)length;
  return bytes;
}

mg_status mg_column_add_string(mg_column_writer *writer, const char *text, size_t length,
                               mg_error *error) {
  size_t shared = 0;
  while (shared < MG_MIN(length, writer->last_length) && text[shared] == writer->last[shared])
    shared++;
  uint8_t bytes[4 + MG_LONGEST_ID];
  size_t rest = length - shared;
  uint8_t *end = put_length(put_length(bytes, shared), rest);
  if (rest) {
    memcpy(end, text + shared, rest);
    memcpy(writer->last + shared, text + shared, rest);
  }
  writer->last_length = length;
  MG_TRY(mg_chunks_put(&writer->chunks, bytes, (size_t)(end - bytes) + rest, error));
  return ++writer->count % MG_CHUNK_STRINGS ? MG_OK : mg_column_end_chunk(writer, error);
}

mg_status mg_column_finish(mg_column_writer *writer, mg_error *error) {
  if (writer->count % mg_chunk_values(writer->kind)) MG_TRY(mg_column_end_chunk(writer, error));
  return mg_chunks_finish(&writer->chunks, error);
}

/* Returns the end of the plane, or NULL if it does not fit before `end`. */
static const uint8_t *get_plane(mg_simd simd, const uint8_t *bytes, const uint8_t *end,
                                uint32_t count, uint32_t *plane) {
  uint16_t widths[CHUNK_GROUPS + MG_UNPACK_SLACK] = {0};
  uint32_t groups = mg_groups(count);
  size_t head = PLANE_HEADER + mg_code_bytes(groups);
  size_t size = (size_t)(end - bytes);
  if (size < head || bytes[0] >= MG_CODINGS ||
      size - head < mg_unpack_widths(simd, bytes + PLANE_HEADER, groups, widths))
    return NULL;
  uint32_t start;
  memcpy(&start, bytes + 1, sizeof start);
  mg_packed packed = {widths, bytes + head};
  mg_unpack(simd, &packed, count, (mg_coding)bytes[0], start, plane);
  return packed.data;
}

/* Decodes a chunk of `held` numbers, and gives `count` of them from `first`. */
static bool get_numbers(const mg_stored_column *column, const uint8_t *bytes, size_t size,
                        uint32_t held, size_t first, size_t count, void *numbers) {
  uint32_t low[MG_CHUNK_NUMBERS + MG_UNPACK_SLACK];
  uint32_t high[MG_CHUNK_NUMBERS + MG_UNPACK_SLACK];
  const uint8_t *end = bytes + size;
  bytes = get_plane(column->simd, bytes, end, held, low);
  if (!bytes) return false;
  if (column->kind == MG_HOLDS_U32) {
    uint32_t beyond = 0;
    for (size_t i = 0; i < held; i++) beyond |= low[i] > column->greatest;
    memcpy(numbers, low + first, count * sizeof *low);
    return bytes == end && !beyond;
  }
  if (get_plane(column->simd, bytes, end, held, high) != end) return false;
  for (size_t i = 0; i < count; i++)
    ((uint64_t *)numbers)[i] = (uint64_t)high[first + i] << 32 | low[first + i];
  return true;
}

mg_status mg_column_read(const mg_stored_column *column, uint32_t first, size_t count,
                         void *numbers, mg_error *error) {
  if (first > column->count || count > column->count - first)
    return mg_invalid(error, "%s has only %" PRIu32 " values", column->chunks.file.path,
                      column->count);
  uint8_t buffer[24 * MG_KIB + MG_DATA_OVERREAD];
  size_t width = column->kind == MG_HOLDS_U64 ? sizeof(uint64_t) : sizeof(uint32_t);
  uint64_t end = first + count;
  for (uint64_t next = first; next < end;) {
    uint64_t number = next / MG_CHUNK_NUMBERS;
    mg_chunk_batch batch;
    MG_TRY(mg_chunks_read(&column->chunks, number, mg_divide_up(end, MG_CHUNK_NUMBERS) - number,
                          buffer, sizeof buffer - MG_DATA_OVERREAD, &batch, error));
    for (size_t i = 0; i < batch.count; i++, number++) {
      uint64_t base = number * MG_CHUNK_NUMBERS;
      uint32_t held = (uint32_t)MG_MIN(column->count - base, MG_CHUNK_NUMBERS);
      size_t step = MG_MIN(base + held, end) - next;
      if (!get_numbers(column, batch.chunk[i].bytes, batch.chunk[i].size, held, next - base, step,
                       (char *)numbers + (next - first) * width))
        return mg_chunk_damaged(&column->chunks, number, error);
      next += step;
    }
  }
  return MG_OK;
}

static bool get_length(mg_string_walk *walk, size_t *length) {
  if (walk->next == walk->end) return false;
  *length = *walk->next++;
  if (*length < 128) return true;
  if (walk->next == walk->end) return false;
  *length = (*length & 127) | (size_t)*walk->next++ << 7;
  return true;
}

bool mg_string_walk_next(mg_string_walk *walk) {
  size_t shared;
  size_t rest;
  if (!get_length(walk, &shared) || !get_length(walk, &rest) || shared > walk->length ||
      shared + rest > MG_LONGEST_ID || rest > (size_t)(walk->end - walk->next))
    return false;
  memcpy(walk->text + shared, walk->next, rest);
  walk->next += rest;
  walk->length = (uint32_t)(shared + rest);
  walk->text[walk->length] = '\0';
  return true;
}

static mg_status sum_chunks(const mg_chunks *chunks, const mg_env *env, uint8_t *buffer,
                            mg_error *error) {
  uint64_t digest = 0;
  uint64_t end = sizeof chunks->header;
  for (uint64_t number = 0; number < chunks->header.count;) {
    mg_chunk_batch batch;
    MG_TRY(mg_check_stop(env, error));
    MG_TRY(mg_chunks_read(chunks, number, MG_CHUNK_BATCH, buffer, MG_LONGEST_CHUNK, &batch, error));
    for (size_t i = 0; i < batch.count; i++, number++) {
      digest += mg_digest_term(number, batch.chunk[i].checksum);
      end += batch.chunk[i].size + sizeof(uint32_t);
    }
  }
  uint64_t last_entry;
  MG_TRY(mg_file_read(&chunks->file, &last_entry, sizeof last_entry,
                      mg_chunks_file_bytes(&chunks->header) - sizeof last_entry, error));
  if (digest == chunks->header.digest && end == chunks->header.table_at && end == last_entry)
    return MG_OK;
  return mg_damaged(error, &chunks->file, "its %s are not those that its header lists", "blocks");
}

mg_status mg_column_verify(const mg_chunks *chunks, const mg_env *env, mg_error *error) {
  uint8_t *buffer;
  MG_TRY(MG_TAKE(env->budget, buffer, MG_LONGEST_CHUNK, "verifying", error));
  mg_status status = sum_chunks(chunks, env, buffer, error);
  MG_GIVE(env->budget, buffer, MG_LONGEST_CHUNK);
  return status;
}
