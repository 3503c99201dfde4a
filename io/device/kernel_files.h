/* Reading the small text files of /proc and /sys. Any of them may be absent, which is no error. */
#ifndef MG_IO_DEVICE_KERNEL_FILES_H
#define MG_IO_DEVICE_KERNEL_FILES_H

#include <stdio.h>

#include "base/file.h"

/* Opens `folder`/`name`, or returns NULL. A NULL folder is "/". */
FILE *mg_kernel_open(const char *folder, const char *name);

/* The number after `key` on the first line that starts with it; "" takes the first line. Returns
 * `otherwise` when there is no such line or it has no unsigned number, as with "max" and "-1". */
uint64_t mg_kernel_number(const char *folder, const char *name, const char *key,
                          uint64_t otherwise);

#endif
