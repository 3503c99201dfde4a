/* A file being written. A regular file appears whole or not at all, and even a killed process
 * leaves nothing behind. One that cannot be replaced is overwritten once the new contents are
 * whole. A pipe or a device is written in place. For one thread. */
#ifndef MG_IO_RESULTS_DESTINATION_H
#define MG_IO_RESULTS_DESTINATION_H

#include "io/device/file_writer.h"

/* A zeroed one is closed. */
typedef struct {
  mg_file file;
  mg_file_writer *writer; /* or NULL */
  bool in_place;
  bool elsewhere; /* the draft is in the temporary folder, since the target's takes no new file */
  uint64_t written, flushing; /* bytes so far, and those that the kernel was told to write out */
  char target[MG_PATH_MAX];   /* with symbolic links followed */
  char aside[MG_PATH_MAX];    /* the file's name until it is published; empty while it has none */
} mg_destination;

/* Whether the path can be written. The file itself is not touched. MG_INVALID names `key` and the
 * reason. */
mg_status mg_destination_check(const char *key, const char *path, mg_error *error);

mg_status mg_destination_open(mg_destination *destination, const char *path, mg_error *error);
/* Writes in place to a copy of an open descriptor, which messages call `name`. */
mg_status mg_destination_borrow(mg_destination *destination, int fd, const char *name,
                                mg_error *error);

/* For a job's own file, before the first write: keeps it to the job's share of the page cache, and
 * where the budget has room, writes a large one directly. It must be closed before the budget. */
mg_status mg_destination_limit_cache(mg_destination *destination, const mg_env *env,
                                     mg_error *error);

/* A pipe that its reader has closed is MG_FAILED with the cause EPIPE, and raises no signal. */
mg_status mg_destination_write(mg_destination *destination, const void *bytes, size_t size,
                               mg_error *error);

/* Syncs the file and puts it in place. If the path no longer takes it, the file is saved under
 * another name, which the error gives. */
mg_status mg_destination_commit(mg_destination *destination, mg_error *error);
/* Always call it. Without a commit, the earlier file stays as it was. */
void mg_destination_close(mg_destination *destination);

#endif
