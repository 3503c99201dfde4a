/* A checkpoint on disk: a header page, then each section padded with zeros to whole pages. */
#ifndef MG_RUNTIME_CHECKPOINT_FORMAT_H
#define MG_RUNTIME_CHECKPOINT_FORMAT_H

#include "runtime/checkpoint/checkpoint.h"

#define MG_CHECKPOINT_MAGIC "MGCHECK\n"
#define MG_CHECKPOINT_VERSION 1

/* Little-endian. Every version keeps the first three fields and the page's size, so that a later
 * format can be told from damage. */
typedef struct {
  char magic[8];
  uint64_t checksum; /* of the rest of this page */
  uint64_t version;
  uint64_t identity, round;
  uint64_t layout;        /* a hash of the sections' sizes */
  uint64_t body_bytes;    /* all that follows this page */
  uint64_t body_checksum; /* mg_checkpoint_sum() of it */
  mg_checkpoint_label label;
  char zeros[MG_PAGE - 64 - sizeof(mg_checkpoint_label)];
} mg_checkpoint_header;
_Static_assert(sizeof(mg_checkpoint_header) == MG_PAGE, "the header is one page");

uint64_t mg_checkpoint_header_sum(const mg_checkpoint_header *header);
uint64_t mg_checkpoint_layout(const mg_checkpoint_spec *spec);

/* The wrapping sum of a hash of each page, seeded with its place in the file. Sums of pieces add up
 * to the sum of the whole, however it is cut and in whatever order. */
uint64_t mg_checkpoint_sum(const void *pages, size_t size, uint64_t file_offset);

/* Where a section starts in the file; for `section_count`, where the file ends. */
uint64_t mg_checkpoint_start(const mg_checkpoint_spec *spec, size_t section);
bool mg_checkpoint_holds(const mg_checkpoint_spec *spec, size_t section, uint64_t offset,
                         size_t size);

#endif
