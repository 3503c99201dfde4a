/* A thread that writes for others, so that they can compute meanwhile. It is for work outside the
 * pipeline, as a discharger is inside it. */
#ifndef MG_IO_DEVICE_WRITE_BEHIND_H
#define MG_IO_DEVICE_WRITE_BEHIND_H

#include "io/device/device.h"

#define MG_WRITES_BEHIND 6 /* that may be under way at once */

typedef struct mg_write_behind mg_write_behind;

/* `buffers` is aligned, has MG_WRITES_BEHIND times `largest` bytes, and lasts until it is closed.
 * The caller accounts for the thread. */
mg_status mg_write_behind_open(mg_device *device, uint8_t *buffers, size_t largest,
                               mg_write_behind **writer, mg_error *error);
/* Waits for what is under way. NULL is ignored. */
void mg_write_behind_close(mg_write_behind *writer);

/* Any thread may call the rest. They fail once any write has. The request's file must last until
 * it is written, and so must its bytes unless they are to be copied. */
mg_status mg_write_behind_add(mg_write_behind *writer, mg_request request, bool copy,
                              mg_error *error);
mg_status mg_write_behind_wait(mg_write_behind *writer, mg_error *error);

/* In place of a copy: waits for one of the buffers, to be filled and sent as a request's bytes. */
uint8_t *mg_write_behind_claim(mg_write_behind *writer);
mg_status mg_write_behind_send(mg_write_behind *writer, mg_request request, mg_error *error);

#endif
