/* What the device, its channels and detection share. */
#ifndef MG_IO_DEVICE_INTERNAL_H
#define MG_IO_DEVICE_INTERNAL_H

#include "io/device/device.h"

/* To be called when a ring cannot be had. If the user chose io_uring it is an error; otherwise
 * later channels use pread, and the first call gives a notice. */
mg_status mg_device_lose_ring(mg_device *device, int cause, mg_error *error);
bool mg_device_emulated(const mg_device *device);

/* Reads one page from a descriptor of mg_reopen_direct() and discards it. Returns 0 or an errno. */
int mg_probe_page(int fd, uint64_t offset);

#endif
