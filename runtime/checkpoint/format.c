/* The offsets and checksums of a checkpoint file. */
#include "runtime/checkpoint/format.h"

#include <xxhash.h>

uint64_t mg_checkpoint_header_sum(const mg_checkpoint_header *header) {
  size_t skipped = offsetof(mg_checkpoint_header, version);
  return XXH3_64bits((const char *)header + skipped, sizeof *header - skipped);
}

uint64_t mg_checkpoint_layout(const mg_checkpoint_spec *spec) {
  return XXH3_64bits(spec->section_sizes, spec->section_count * sizeof *spec->section_sizes);
}

uint64_t mg_checkpoint_sum(const void *pages, size_t size, uint64_t file_offset) {
  uint64_t sum = 0;
  for (size_t at = 0; at < size; at += MG_PAGE)
    sum += XXH3_64bits_withSeed((const char *)pages + at, MG_PAGE, file_offset + at);
  return sum;
}

uint64_t mg_checkpoint_start(const mg_checkpoint_spec *spec, size_t section) {
  uint64_t start = sizeof(mg_checkpoint_header);
  for (size_t i = 0; i < section; i++) start += mg_round_up(spec->section_sizes[i], MG_PAGE);
  return start;
}

bool mg_checkpoint_holds(const mg_checkpoint_spec *spec, size_t section, uint64_t offset,
                         size_t size) {
  return section < spec->section_count && offset <= spec->section_sizes[section] &&
         size <= spec->section_sizes[section] - offset;
}
