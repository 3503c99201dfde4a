/* What the machine, and the container around the process, have to offer. `root` is NULL, or for
 * tests a folder that stands in for "/". */
#ifndef MG_IO_DEVICE_HOST_H
#define MG_IO_DEVICE_HOST_H

#include "base/common.h"

/* Bytes that the process could take without swapping or being killed: the least of the machine's
 * available memory and the room under each cgroup limit above the process. Page cache counts as
 * room. Never 0. */
uint64_t mg_host_memory(const char *root);

/* The least of the CPUs in the affinity mask and each cgroup quota, rounded up. At least 1. */
uint32_t mg_host_cpus(const char *root);

/* The process's resident bytes, now and at their highest; 0 without /proc. */
uint64_t mg_host_rss(const char *root);
uint64_t mg_host_peak_rss(const char *root);

/* Bytes that an ordinary user may still write on the file system that holds `path`, or would hold
 * it once made; UINT64_MAX if it does not say. */
uint64_t mg_host_free_disk(const char *path);

#endif
