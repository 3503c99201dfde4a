/* An io_uring that cannot fail once it is open: whatever goes wrong comes back as the result of a
 * transfer, and only when the kernel has let go of its memory. One thread uses it at a time. */
#ifndef MG_IO_DEVICE_RING_H
#define MG_IO_DEVICE_RING_H

#include "io/device/device.h"

typedef struct mg_ring mg_ring;

/* Both return 0 or an errno. The probe says whether rings can be made, entered, and can read. */
int mg_ring_probe(void);
int mg_ring_open(uint32_t depth, mg_ring **ring);
void mg_ring_close(mg_ring *ring); /* NULL is ignored */

/* The ring keeps these files open until it is gone, which is a little after mg_ring_close(). */
void mg_ring_hold(mg_ring *ring, const int *fds, uint32_t count);

/* Adds a transfer of `size` bytes from request->done on. At most `depth` may be untaken. */
void mg_ring_add(mg_ring *ring, mg_request *request, size_t size);
/* Hands what was added to the kernel. */
void mg_ring_flush(mg_ring *ring);

/* Takes a finished transfer and its result: bytes moved or a negated errno, -ECANCELED if the ring
 * could not run it. Without `wait` it is NULL if none has finished. */
mg_request *mg_ring_take(mg_ring *ring, bool wait, int *result);

#endif
