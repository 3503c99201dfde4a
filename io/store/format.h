/* What all the files of a store have in common: the stamp that opens them, and checksums.
 * docs/store-format.md describes every byte. */
#ifndef MG_IO_STORE_FORMAT_H
#define MG_IO_STORE_FORMAT_H

#include <inttypes.h>

#include "base/file.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "structs are written as they are");

#define MG_MAGIC_BYTES 8

/* The start of every header, in this format and in all later ones. */
typedef struct {
  char magic[MG_MAGIC_BYTES];
  uint32_t format;
  uint32_t checksum; /* of the rest of the header */
} mg_stamp;

/* A bijection that spreads every bit over the word. */
static inline uint64_t mg_scramble(uint64_t x) {
  x = (x ^ x >> 32) * 0x9e3779b97f4a7c15U;
  x = (x ^ x >> 29) * 0xd1342543de82ef95U;
  return x ^ x >> 32;
}

/* Item `number` of the file with this salt starts its checksum from a state of its own, so that
 * sound bytes in the wrong place are damage too. */
static inline uint32_t mg_checksum_seed(uint32_t salt, uint64_t number) {
  return ~(salt + (uint32_t)number);
}

/* A file's digest is the sum of these over its items, which threads can add in any order. */
static inline uint64_t mg_digest_term(uint64_t number, uint32_t checksum) {
  return mg_scramble(mg_scramble(number + 1) + checksum);
}

/* Carries a CRC-32C on from `state`, with no inversion at either end. */
uint32_t mg_checksum(uint32_t state, const void *bytes, size_t size);

/* `header` starts with an mg_stamp, and has `size` bytes in all. */
void mg_stamp_apply(void *header, size_t size, const char *magic, uint32_t salt);
bool mg_stamp_holds(const void *header, size_t size, const char *magic, uint32_t salt);

#define mg_damaged(error, file, format, ...)                                                       \
  mg_failed(error, 0, "%s is damaged: " format ". Import the graph again.", (file)->path,          \
            __VA_ARGS__)

/* Fails unless the file is as long as its header says. */
mg_status mg_expect_size(const mg_file *file, uint64_t expected, mg_error *error);

/* Whether the path that the file was opened by still leads to it. */
bool mg_file_keeps_its_name(const mg_file *file);

/* One file opened twice, so that the pipeline can make its reads direct and leave the others'. */
typedef struct {
  mg_file plain, direct;
} mg_file_pair;

mg_status mg_pair_open(mg_file_pair *pair, const char *path, int flags, mg_error *error);
mg_status mg_pair_temporary(mg_file_pair *pair, const char *folder, mg_error *error);
void mg_pair_close(mg_file_pair *pair);

#endif
