/* Packs groups of values, and their widths. */
#include "io/store/packing.h"

/* Two values and the bits left over from the pair before always fit in one word. */
static void pack_group(const uint32_t *values, uint32_t width, uint8_t *data) {
  if (width == 32) {
    memcpy(data, values, MG_GROUP * sizeof *values);
    return;
  }
  uint64_t word = 0;
  uint32_t filled = 0;
  for (size_t i = 0; i < MG_GROUP; i += 2) {
    word |= (values[i] | (uint64_t)values[i + 1] << width) << filled;
    memcpy(data, &word, sizeof word);
    filled += 2 * width;
    data += filled / 8;
    word >>= filled & ~7U;
    filled %= 8;
  }
}

uint8_t *mg_pack(uint32_t *values, uint32_t count, uint16_t *widths, uint8_t *data) {
  for (uint32_t i = count; i % MG_GROUP; i++) values[i] = 0;
  for (uint32_t group = 0; group < mg_groups(count); group++, values += MG_GROUP) {
    uint32_t width = mg_group_width(values);
    widths[group] = (uint16_t)width;
    pack_group(values, width, data);
    data += width;
  }
  return data;
}

void mg_pack_widths(const uint16_t *widths, uint32_t groups, uint8_t *codes) {
  uint32_t word = 0;
  uint32_t filled = 0;
  for (uint32_t group = 0; group < groups; group++) {
    word |= MG_MIN((uint32_t)widths[group], 31U) << filled;
    filled += MG_CODE_BITS;
    if (filled < 8) continue;
    *codes++ = (uint8_t)word;
    word >>= 8;
    filled -= 8;
  }
  if (filled) *codes = (uint8_t)word;
}
