/* Fills one request at a time, in a buffer of the thread that writes behind. That thread and the
 * device are started by the first byte past the cached start. */
#include "io/device/file_writer.h"

#include <fcntl.h>
#include <unistd.h>

struct mg_file_writer {
  const mg_env *env;
  const mg_file *file;
  uint64_t cached_start;

  pthread_mutex_t lock; /* guards the rest */
  bool started;
  mg_file direct; /* borrows the file's path */
  mg_device *device;
  mg_write_behind *behind; /* NULL where direct I/O is refused */
  mg_request open;         /* has no bytes between requests */
};

_Static_assert(sizeof(mg_file_writer) <= MG_PAGE, "the buffers follow at the next page");

mg_file_writer *mg_file_writer_open(const mg_file *file, uint64_t cached_start, const mg_env *env) {
  if (env->direct == MG_NO) return NULL;
  mg_error ignored;
  mg_file_writer *writer = mg_take(env->budget, MG_FILE_WRITER_BYTES, "writing", &ignored);
  if (!writer) return NULL;
  *writer = (mg_file_writer){.env = env,
                             .file = file,
                             .cached_start = cached_start,
                             .lock = PTHREAD_MUTEX_INITIALIZER,
                             .direct.fd = -1};
  return writer;
}

void mg_file_writer_close(mg_file_writer *writer) {
  if (!writer) return;
  mg_write_behind_close(writer->behind);
  mg_device_close(writer->device);
  if (writer->direct.fd >= 0) (void)close(writer->direct.fd);
  pthread_mutex_destroy(&writer->lock);
  mg_give(writer->env->budget, writer, MG_FILE_WRITER_BYTES);
}

static mg_status start(mg_file_writer *writer, mg_error *error) {
  writer->started = true;
  writer->direct = (mg_file){mg_reopen(writer->file, O_WRONLY | O_DIRECT), writer->file->path};
  if (writer->direct.fd < 0) return MG_OK;
  MG_TRY(mg_device_open_quietly(writer->file, writer->env, &writer->device, error));
  if (!mg_device_direct(writer->device)) return MG_OK;
  return mg_write_behind_open(writer->device, (uint8_t *)writer + MG_PAGE, MG_FILE_WRITER_REQUEST,
                              &writer->behind, error);
}

static mg_status send_open(mg_file_writer *writer, mg_error *error) {
  mg_request request = writer->open;
  writer->open = (mg_request){0};
  return request.bytes ? mg_write_behind_send(writer->behind, request, error) : MG_OK;
}

static mg_status gather(mg_file_writer *writer, const uint8_t *bytes, size_t size, uint64_t offset,
                        mg_error *error) {
  mg_request *open = &writer->open;
  if (offset != open->offset + open->size) MG_TRY(send_open(writer, error));
  for (size_t done = 0; done < size;) {
    if (!open->bytes)
      *open = (mg_request){&writer->direct, mg_write_behind_claim(writer->behind), offset + done};
    size_t step = MG_MIN(size - done, MG_FILE_WRITER_REQUEST - open->size);
    memcpy((uint8_t *)open->bytes + open->size, bytes + done, step);
    open->size += step;
    done += step;
    if (open->size == MG_FILE_WRITER_REQUEST) MG_TRY(send_open(writer, error));
  }
  return MG_OK;
}

mg_status mg_file_writer_put(mg_file_writer *writer, const void *bytes, size_t size,
                             uint64_t offset, mg_error *error) {
  size_t cached = MG_MIN(size, writer->cached_start - MG_MIN(offset, writer->cached_start));
  MG_TRY(mg_file_write(writer->file, bytes, cached, offset, error));
  if (cached == size) return MG_OK;
  const uint8_t *rest = (const uint8_t *)bytes + cached;
  pthread_mutex_lock(&writer->lock);
  mg_status status = writer->started ? MG_OK : start(writer, error);
  bool direct = writer->behind;
  if (direct) status = gather(writer, rest, size - cached, offset + cached, error);
  pthread_mutex_unlock(&writer->lock);
  if (direct || status != MG_OK) return status;
  return mg_file_write(writer->file, rest, size - cached, offset + cached, error);
}

/* The last request need not be of whole pages, so it goes through the page cache. */
mg_status mg_file_writer_finish(mg_file_writer *writer, mg_error *error) {
  if (!writer || !writer->behind) return MG_OK;
  MG_TRY(mg_write_behind_wait(writer->behind, error));
  mg_request last = writer->open;
  return mg_file_write(writer->file, last.bytes, last.size, last.offset, error);
}
