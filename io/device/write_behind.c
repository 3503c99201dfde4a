/* Each write has a slot, which goes from its caller through a queue to the thread, and back. */
#include "io/device/write_behind.h"

#include <errno.h>
#include <stdlib.h>

#include "base/parallel.h"

#define ALL_SLOTS ((1U << MG_WRITES_BEHIND) - 1)

struct mg_write_behind {
  mg_channel *channel;
  uint8_t *buffers;
  size_t largest;
  pthread_t thread;
  mg_request slots[MG_WRITES_BEHIND];

  pthread_mutex_t lock; /* guards the rest */
  pthread_cond_t has_work, has_room;
  uint32_t free, ready, sent; /* a bit a slot; one is sent from being ready until it is free */
  bool closing;
  mg_error failure;
};

static void finish_one(mg_write_behind *writer) {
  mg_request *request;
  mg_error error;
  pthread_mutex_unlock(&writer->lock);
  mg_status status = mg_channel_wait(writer->channel, &request, &error);
  pthread_mutex_lock(&writer->lock);
  if (status != MG_OK && !writer->failure.status) writer->failure = error;
  writer->free |= 1U << (request - writer->slots);
  writer->sent &= ~writer->free;
  pthread_cond_broadcast(&writer->has_room);
}

static void *write_all(void *argument) {
  mg_write_behind *writer = argument;
  pthread_mutex_lock(&writer->lock);
  for (uint32_t under_way = 0; under_way || writer->ready || !writer->closing;) {
    for (; writer->ready; writer->ready &= writer->ready - 1, under_way++)
      mg_channel_submit(writer->channel, &writer->slots[__builtin_ctz(writer->ready)]);
    if (under_way) {
      finish_one(writer);
      under_way--;
    } else {
      pthread_cond_wait(&writer->has_work, &writer->lock);
    }
  }
  pthread_mutex_unlock(&writer->lock);
  return NULL;
}

static void free_writer(mg_write_behind *writer) {
  mg_channel_close(writer->channel);
  pthread_cond_destroy(&writer->has_room);
  pthread_cond_destroy(&writer->has_work);
  pthread_mutex_destroy(&writer->lock);
  free(writer);
}

mg_status mg_write_behind_open(mg_device *device, uint8_t *buffers, size_t largest,
                               mg_write_behind **writer, mg_error *error) {
  mg_write_behind *made = malloc(sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot prepare to write");
  *made = (mg_write_behind){.largest = largest,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .has_work = PTHREAD_COND_INITIALIZER,
                            .has_room = PTHREAD_COND_INITIALIZER,
                            .free = ALL_SLOTS};
  made->buffers = buffers;
  mg_status status = mg_channel_open(device, MG_WRITES_BEHIND, &made->channel, error);
  if (status == MG_OK) status = mg_thread_start(&made->thread, "writer", write_all, made, error);
  if (status == MG_OK)
    *writer = made;
  else
    free_writer(made);
  return status;
}

void mg_write_behind_close(mg_write_behind *writer) {
  if (!writer) return;
  pthread_mutex_lock(&writer->lock);
  writer->closing = true;
  pthread_cond_signal(&writer->has_work);
  pthread_mutex_unlock(&writer->lock);
  pthread_join(writer->thread, NULL);
  free_writer(writer);
}

static mg_status unlock_with_status(mg_write_behind *writer, mg_error *error) {
  mg_status status = writer->failure.status;
  if (status != MG_OK) *error = writer->failure;
  pthread_mutex_unlock(&writer->lock);
  return status;
}

static size_t claim(mg_write_behind *writer) {
  pthread_mutex_lock(&writer->lock);
  while (!writer->free) pthread_cond_wait(&writer->has_room, &writer->lock);
  size_t slot = (size_t)__builtin_ctz(writer->free);
  writer->free &= writer->free - 1;
  pthread_mutex_unlock(&writer->lock);
  return slot;
}

static mg_status send_in(mg_write_behind *writer, size_t slot, mg_request request,
                         mg_error *error) {
  request.write = true;
  writer->slots[slot] = request;
  pthread_mutex_lock(&writer->lock);
  writer->ready |= 1U << slot;
  writer->sent |= 1U << slot;
  pthread_cond_signal(&writer->has_work);
  return unlock_with_status(writer, error);
}

uint8_t *mg_write_behind_claim(mg_write_behind *writer) {
  return writer->buffers + claim(writer) * writer->largest;
}

mg_status mg_write_behind_send(mg_write_behind *writer, mg_request request, mg_error *error) {
  size_t slot = (size_t)((uint8_t *)request.bytes - writer->buffers) / writer->largest;
  return send_in(writer, slot, request, error);
}

mg_status mg_write_behind_add(mg_write_behind *writer, mg_request request, bool copy,
                              mg_error *error) {
  if (!copy) return send_in(writer, claim(writer), request, error);
  request.bytes = memcpy(mg_write_behind_claim(writer), request.bytes, request.size);
  return mg_write_behind_send(writer, request, error);
}

mg_status mg_write_behind_wait(mg_write_behind *writer, mg_error *error) {
  pthread_mutex_lock(&writer->lock);
  while (writer->sent) pthread_cond_wait(&writer->has_room, &writer->lock);
  return unlock_with_status(writer, error);
}
