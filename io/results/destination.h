/* A file being written. A regular file appears whole or not at all, and even a killed process
 * leaves nothing behind; a pipe or a device is written in place. For one thread. */
#ifndef MG_IO_RESULTS_DESTINATION_H
#define MG_IO_RESULTS_DESTINATION_H

#include "base/file.h"

/* A zeroed one is closed. */
typedef struct {
  mg_file file;
  bool in_place;
  uint64_t written, flushing; /* bytes so far, and those that the kernel was told to write out */
  char target[MG_PATH_MAX];   /* with symbolic links followed */
  char aside[MG_PATH_MAX];    /* the file's name until it is published; empty while it has none */
} mg_destination;

/* Whether the path could be opened, without touching it. MG_INVALID names `key` and the reason. */
mg_status mg_destination_check(const char *key, const char *path, mg_error *error);

mg_status mg_destination_open(mg_destination *destination, const char *path, mg_error *error);
/* Writes in place to a copy of an open descriptor, which messages call `name`. */
mg_status mg_destination_borrow(mg_destination *destination, int fd, const char *name,
                                mg_error *error);

/* A pipe that its reader has closed is MG_FAILED with the cause EPIPE, and raises no signal. */
mg_status mg_destination_write(mg_destination *destination, const void *bytes, size_t size,
                               mg_error *error);

/* Syncs the file and puts it in place. */
mg_status mg_destination_commit(mg_destination *destination, mg_error *error);
/* Always call it. Without a commit, the earlier file stays as it was. */
void mg_destination_close(mg_destination *destination);

#endif
