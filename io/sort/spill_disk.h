/* How a spill with memory to spare reaches its files: directly, through the device, with writes
 * behind its callers and reads ahead of them. The page cache then holds none of it. */
#ifndef MG_IO_SORT_SPILL_DISK_H
#define MG_IO_SORT_SPILL_DISK_H

#include "io/device/read_ahead.h"

typedef struct mg_spill_disk mg_spill_disk;

/* What one takes from the budget. */
size_t mg_spill_disk_bytes(const mg_env *env, size_t extent, size_t largest_chunk);
/* NULL without that memory. Nothing is started until a file is added. */
mg_spill_disk *mg_spill_disk_open(const mg_env *env, size_t extent, size_t largest_chunk);
/* NULL is ignored. */
void mg_spill_disk_close(mg_spill_disk *disk);

/* Call it for each file before its first use, one call at a time. The first file shows whether
 * the folder allows direct I/O; unless it does, the spill must not use the functions below. */
mg_status mg_spill_disk_add_file(mg_spill_disk *disk, const mg_file *file, bool *direct,
                                 mg_error *error);

/* As their namesakes in write_behind.h. */
mg_status mg_spill_disk_write(mg_spill_disk *disk, mg_request request, bool copy, mg_error *error);
mg_status mg_spill_disk_wait(mg_spill_disk *disk, mg_error *error);

/* Readers are numbered from 1. There is one for each thread, and one more. Any thread may borrow.
 */
mg_status mg_spill_disk_lend(mg_spill_disk *disk, uint16_t *number, mg_error *error);
mg_read_ahead *mg_spill_disk_reader(mg_spill_disk *disk, uint16_t number);
void mg_spill_disk_take_back(mg_spill_disk *disk, uint16_t number);

#endif
