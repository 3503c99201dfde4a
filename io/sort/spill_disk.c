/* Owns a spill's device, its writer and its readers, and their buffers. */
#include "io/sort/spill_disk.h"

#include "base/parallel.h"
#include "io/device/write_behind.h"

typedef struct {
  mg_read_ahead ahead;
  atomic_bool lent;
} reader;

struct mg_spill_disk {
  const mg_env *env;
  size_t bytes, extent;
  uint8_t *write_buffers;
  mg_device *device;
  mg_write_behind *writer;
  uint32_t reader_count;
  reader readers[];
};

static uint32_t reader_count(const mg_env *env) { return MG_MIN(env->threads + 1, UINT16_MAX); }

static size_t head_bytes(const mg_env *env) {
  return mg_round_up(sizeof(mg_spill_disk) + reader_count(env) * sizeof(reader), MG_PAGE);
}

/* The last term is never touched, and stands for the writer's stack. */
size_t mg_spill_disk_bytes(const mg_env *env, size_t extent, size_t largest_chunk) {
  return head_bytes(env) + MG_WRITES_BEHIND * extent +
         reader_count(env) * mg_read_ahead_bytes(largest_chunk) +
         mg_round_up(MG_THREAD_BYTES, MG_PAGE);
}

mg_spill_disk *mg_spill_disk_open(const mg_env *env, size_t extent, size_t largest_chunk) {
  size_t bytes = mg_spill_disk_bytes(env, extent, largest_chunk);
  mg_error ignored;
  mg_spill_disk *disk = mg_take(env->budget, bytes, "temporary data", &ignored);
  if (!disk) return NULL;
  *disk = (mg_spill_disk){.env = env,
                          .bytes = bytes,
                          .extent = extent,
                          .write_buffers = (uint8_t *)disk + head_bytes(env),
                          .reader_count = reader_count(env)};
  uint8_t *buffers = disk->write_buffers + MG_WRITES_BEHIND * extent;
  for (size_t i = 0; i < disk->reader_count; i++, buffers += mg_read_ahead_bytes(largest_chunk))
    disk->readers[i].ahead = (mg_read_ahead){.buffers = buffers, .largest = largest_chunk};
  return disk;
}

void mg_spill_disk_close(mg_spill_disk *disk) {
  if (!disk) return;
  for (size_t i = 0; i < disk->reader_count; i++) mg_read_ahead_close(&disk->readers[i].ahead);
  mg_write_behind_close(disk->writer);
  mg_device_close(disk->device);
  mg_give(disk->env->budget, disk, disk->bytes);
}

mg_status mg_spill_disk_add_file(mg_spill_disk *disk, const mg_file *file, bool *direct,
                                 mg_error *error) {
  if (!disk->device) MG_TRY(mg_device_open_quietly(file, disk->env, &disk->device, error));
  if (mg_device_direct(disk->device) && !disk->writer)
    MG_TRY(mg_write_behind_open(disk->device, disk->write_buffers, disk->extent, &disk->writer,
                                error));
  *direct = disk->writer;
  return MG_OK;
}

mg_status mg_spill_disk_write(mg_spill_disk *disk, mg_request request, bool copy, mg_error *error) {
  return mg_write_behind_add(disk->writer, request, copy, error);
}

mg_status mg_spill_disk_wait(mg_spill_disk *disk, mg_error *error) {
  return mg_write_behind_wait(disk->writer, error);
}

mg_status mg_spill_disk_lend(mg_spill_disk *disk, uint16_t *number, mg_error *error) {
  for (uint32_t i = 0; i < disk->reader_count; i++) {
    if (atomic_exchange(&disk->readers[i].lent, true)) continue;
    *number = (uint16_t)(i + 1);
    return mg_read_ahead_open(&disk->readers[i].ahead, disk->device, error);
  }
  return mg_failed(error, 0, "internal error: more temporary data is being read than was planned");
}

mg_read_ahead *mg_spill_disk_reader(mg_spill_disk *disk, uint16_t number) {
  return &disk->readers[number - 1].ahead;
}

void mg_spill_disk_take_back(mg_spill_disk *disk, uint16_t number) {
  mg_read_ahead_cancel(mg_spill_disk_reader(disk, number));
  disk->readers[number - 1].lent = false;
}
