/* Writes a file that may grow large, such as an edge set or a result. Its start goes through the
 * page cache, so a small file costs no thread and is cheap to read back. The rest is gathered into
 * large requests, which the device writes directly while the callers compute. */
#ifndef MG_IO_DEVICE_FILE_WRITER_H
#define MG_IO_DEVICE_FILE_WRITER_H

#include "base/parallel.h"
#include "io/device/write_behind.h"

#define MG_FILE_WRITER_REQUEST (512 * MG_KIB)
/* What one takes from the budget. */
#define MG_FILE_WRITER_BYTES                                                                       \
  (MG_PAGE + MG_WRITES_BEHIND * MG_FILE_WRITER_REQUEST + mg_round_up(MG_THREAD_BYTES, MG_PAGE))

typedef struct mg_file_writer mg_file_writer;

/* How much of a file's start the job's share of the page cache can be expected to keep. */
static inline uint64_t mg_cached_start(const mg_env *env) {
  return mg_round_down(mg_page_cache_allowance(env->memory) / 2, MG_SEGMENT_BYTES);
}

/* `file` is a regular one, and `cached_start` a multiple of MG_SEGMENT_BYTES. It is NULL without
 * the memory, or if pipeline.direct is false: the caller then writes to the file itself. */
mg_file_writer *mg_file_writer_open(const mg_file *file, uint64_t cached_start, const mg_env *env);
/* Without mg_file_writer_finish(), some bytes may not have been written. NULL is ignored. */
void mg_file_writer_close(mg_file_writer *writer);

/* Any thread may call it, once for each byte. Either every call is of whole pages, or each goes on
 * where the last one ended. A failure may be that of an earlier call. */
mg_status mg_file_writer_put(mg_file_writer *writer, const void *bytes, size_t size,
                             uint64_t offset, mg_error *error);
/* After the last call. The file then has every byte, but is not synced. NULL is ignored. */
mg_status mg_file_writer_finish(mg_file_writer *writer, mg_error *error);

#endif
