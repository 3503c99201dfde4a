/* The pipeline's buffers. One that held an extent keeps it until it is needed again, so that the
 * next round may start there (shortcut B). */
#ifndef MG_RUNTIME_BUFFERS_H
#define MG_RUNTIME_BUFFERS_H

#include "runtime/edges.h"

typedef struct mg_buffer {
  uint8_t *bytes;
  mg_extent *extent; /* what it holds, or NULL */
  uint64_t last_use;
  bool busy;
} mg_buffer;

mg_status mg_buffers_open(mg_run *run, mg_error *error);
void mg_buffers_close(mg_run *run);

/* Gives the task the buffer that has been idle longest, as buffers[slot], waiting for one if need
 * be. The task returns it on retiring; one with a `retire` of its own calls mg_buffers_return(). */
mg_buffer *mg_buffers_lend(mg_run *run, mg_task *task, int slot);
/* The same with a buffer that is known to be idle. */
void mg_buffers_lend_this(mg_run *run, mg_task *task, int slot, mg_buffer *buffer);
void mg_buffers_return(mg_task *task);

#endif
