/* Widens each piece to whole pages, and keeps track of which have come back from the channel. */
#include "io/device/read_ahead.h"

mg_status mg_read_ahead_open(mg_read_ahead *reader, mg_device *device, mg_error *error) {
  return reader->channel ? MG_OK : mg_channel_open(device, MG_READS_AHEAD, &reader->channel, error);
}

static mg_status finish_one(mg_read_ahead *reader, mg_error *error) {
  mg_request *request;
  mg_status status = mg_channel_wait(reader->channel, &request, error);
  reader->under_way &= ~(1U << (request - reader->requests));
  return status;
}

void mg_read_ahead_cancel(mg_read_ahead *reader) {
  mg_error ignored;
  while (reader->under_way) (void)finish_one(reader, &ignored);
}

void mg_read_ahead_close(mg_read_ahead *reader) {
  mg_read_ahead_cancel(reader);
  mg_channel_close(reader->channel);
  reader->channel = NULL;
}

void mg_read_ahead_ask(mg_read_ahead *reader, size_t slot, const mg_file *file, uint64_t offset,
                       size_t size) {
  const mg_request *held = &reader->requests[slot];
  if (held->file == file && !held->cause && offset >= held->offset &&
      offset + size <= held->offset + held->size) {
    reader->skipped[slot] = offset - held->offset;
    return;
  }
  size_t skipped = reader->skipped[slot] = offset % MG_PAGE;
  reader->requests[slot] = (mg_request){
      .file = file,
      .bytes = reader->buffers + slot * (mg_read_ahead_bytes(reader->largest) / MG_READS_AHEAD),
      .offset = offset - skipped,
      .size = mg_round_up(skipped + size, MG_PAGE)};
  reader->under_way |= 1U << slot;
  mg_channel_submit(reader->channel, &reader->requests[slot]);
}

void mg_read_ahead_start(mg_read_ahead *reader) { mg_channel_start(reader->channel); }

mg_status mg_read_ahead_take(mg_read_ahead *reader, size_t slot, const void **bytes,
                             mg_error *error) {
  while (reader->under_way >> slot & 1) MG_TRY(finish_one(reader, error));
  *bytes = (const uint8_t *)reader->requests[slot].bytes + reader->skipped[slot];
  return MG_OK;
}
