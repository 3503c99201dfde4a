/* A column: one value for each vertex or each ordinal, in a file of chunks.
 *
 * A chunk of numbers is one or two planes of 32-bit words, the low words first, each packed in
 * whichever coding is smallest. In a chunk of strings, each is coded as the length that it shares
 * with the one before, and the rest. */
#ifndef MG_IO_STORE_COLUMN_H
#define MG_IO_STORE_COLUMN_H

#include "io/store/chunks.h"
#include "io/store/packing.h"
#include "io/store/store.h"

#define MG_CHUNK_NUMBERS 256
#define MG_CHUNK_STRINGS 32
#define MG_LONGEST_CHUNK (MG_CHUNK_STRINGS * (MG_LONGEST_ID + 4) + 4)

typedef enum { MG_HOLDS_U32, MG_HOLDS_U64, MG_HOLDS_STRINGS } mg_column_kind;

static inline uint32_t mg_chunk_values(mg_column_kind kind) {
  return kind == MG_HOLDS_STRINGS ? MG_CHUNK_STRINGS : MG_CHUNK_NUMBERS;
}

/* ---- Writing. Zero it, set the kind, and start its chunks. ---- */

typedef struct {
  mg_column_kind kind;
  uint64_t count;
  uint32_t planes[2][MG_CHUNK_NUMBERS];
  size_t last_length;
  char last[MG_LONGEST_ID];
  mg_chunk_writer chunks;
} mg_column_writer;

mg_status mg_column_end_chunk(mg_column_writer *writer, mg_error *error);

static inline mg_status mg_column_add(mg_column_writer *writer, uint64_t number, mg_error *error) {
  size_t place = writer->count++ % MG_CHUNK_NUMBERS;
  writer->planes[0][place] = (uint32_t)number;
  writer->planes[1][place] = (uint32_t)(number >> 32);
  return place == MG_CHUNK_NUMBERS - 1 ? mg_column_end_chunk(writer, error) : MG_OK;
}

/* `length` is at most MG_LONGEST_ID. */
mg_status mg_column_add_string(mg_column_writer *writer, const char *text, size_t length,
                               mg_error *error);
mg_status mg_column_finish(mg_column_writer *writer, mg_error *error);

/* ---- Reading, from any thread ---- */

typedef struct {
  mg_chunks chunks;
  mg_column_kind kind;
  uint32_t count;
  uint32_t greatest; /* a larger value in a 32-bit column is damage */
  mg_simd simd;
} mg_stored_column;

/* Into uint32_t or uint64_t, by the column's kind. */
mg_status mg_column_read(const mg_stored_column *column, uint32_t first, size_t count,
                         void *numbers, mg_error *error);

/* Checks every byte of a column's file. */
mg_status mg_column_verify(const mg_chunks *chunks, const mg_env *env, mg_error *error);

/* A walk through one chunk of strings. Start it with the chunk's bytes and a length of 0. */
typedef struct {
  const uint8_t *next, *end;
  uint32_t length;
  char text[MG_LONGEST_ID + 1];
} mg_string_walk;

/* Moves to the next string; false if the bytes do not hold one. */
bool mg_string_walk_next(mg_string_walk *walk);

#endif
