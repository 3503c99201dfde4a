/* Bit-packing of 32-bit values in groups of eight. A group of width w takes exactly w bytes, and
 * its width a 5-bit code that is kept apart from the data.
 *
 * Measured on the gaps of a Kronecker graph of scale 20, in bits an edge with the codes: groups of
 * 8 take 10.4, groups of 16 take 10.9, and group varint takes 13.0. */
#ifndef MG_IO_STORE_PACKING_H
#define MG_IO_STORE_PACKING_H

#include "base/common.h"
#include "base/cpu.h"

#define MG_GROUP 8
#define MG_CODE_BITS 5
#define MG_PACK_OVERRUN 8    /* zero bytes that packing may write past its end */
#define MG_CODES_OVERREAD 16 /* bytes that may be read past the codes */
#define MG_DATA_OVERREAD 64  /* and past the data */
#define MG_UNPACK_SLACK 16   /* elements that unpacking may touch past its widths and its values */

/* How a sequence follows from the packed values v and a start s. All sums are modulo 2^32. */
typedef enum {
  MG_CODING_OFFSETS,      /* x[i] = s + v[i] */
  MG_CODING_STEPS,        /* x[i] = x[i - 1] + 1 + v[i], with s as x[-1] */
  MG_CODING_SIGNED_STEPS, /* the same with v[i] in zigzag form */
  MG_CODINGS
} mg_coding;

static inline uint32_t mg_zigzag(uint32_t x) { return x << 1 ^ (0U - (x >> 31)); }
static inline uint32_t mg_groups(uint32_t values) { return (values + MG_GROUP - 1) / MG_GROUP; }
static inline uint32_t mg_code_bytes(uint32_t groups) { return (groups * MG_CODE_BITS + 7) / 8; }

/* The width for values whose union of bits is `bits`. Widths 27 and 29 to 31 are not used: a value
 * could then straddle five bytes, and a SIMD lane holds four. */
static inline uint32_t mg_width_for(uint32_t bits) {
  uint32_t width = 63U - (uint32_t)__builtin_clzll((uint64_t)bits << 1 | 1);
  return width <= 26 ? width : (width + 3) & ~3U;
}

static inline uint32_t mg_group_width(const uint32_t *values) {
  uint32_t bits = 0;
  for (size_t i = 0; i < MG_GROUP; i++) bits |= values[i];
  return mg_width_for(bits);
}

/* Packs `count` values, first padding them with zeros to a whole group. Appends a width a group to
 * `widths`, and returns the end of the data. */
uint8_t *mg_pack(uint32_t *values, uint32_t count, uint16_t *widths, uint8_t *data);
/* Writes exactly mg_code_bytes(groups). */
void mg_pack_widths(const uint16_t *widths, uint32_t groups, uint8_t *codes);

/* Returns the bytes of data that the groups take. */
uint32_t mg_unpack_widths(mg_simd simd, const uint8_t *codes, uint32_t groups, uint16_t *widths);

/* A place in packed data, which unpacking moves on. */
typedef struct {
  const uint16_t *widths;
  const uint8_t *data;
} mg_packed;

void mg_unpack(mg_simd simd, mg_packed *from, uint32_t count, mg_coding coding, uint32_t start,
               uint32_t *values);

#endif
