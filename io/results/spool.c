/* Buffers a spool's words, and spills them. */
#include "io/results/spool.h"

#define BUFFER_WORDS ((size_t)16384)

mg_status mg_spool_open(mg_spool *spool, const mg_env *env, mg_error *error) {
  *spool = (mg_spool){.env = env};
  return MG_TAKE(env->budget, spool->buffer, BUFFER_WORDS, "the result's rows", error);
}

void mg_spool_close(mg_spool *spool) {
  if (spool->buffer) MG_GIVE(spool->env->budget, spool->buffer, BUFFER_WORDS);
  mg_file_close(&spool->file);
  *spool = (mg_spool){0};
}

static mg_status spill(mg_spool *spool, mg_error *error) {
  if (!spool->file.path) MG_TRY(mg_file_temporary(&spool->file, spool->env->scratch, error));
  MG_TRY(mg_file_write(&spool->file, spool->buffer, BUFFER_WORDS * 8, spool->spilled * 8, error));
  spool->spilled += BUFFER_WORDS;
  return MG_OK;
}

mg_status mg_spool_append(mg_spool *spool, const uint64_t *words, size_t count, mg_error *error) {
  while (count) {
    if (spool->count - spool->spilled == BUFFER_WORDS) MG_TRY(spill(spool, error));
    size_t held = spool->count - spool->spilled;
    size_t part = MG_MIN(count, BUFFER_WORDS - held);
    memcpy(spool->buffer + held, words, part * 8);
    spool->count += part;
    words += part;
    count -= part;
  }
  return MG_OK;
}

mg_status mg_spool_read(const mg_spool *spool, uint64_t first, size_t count, uint64_t *words,
                        mg_error *error) {
  size_t on_disk = first < spool->spilled ? MG_MIN(count, spool->spilled - first) : 0;
  if (on_disk) MG_TRY(mg_file_read(&spool->file, words, on_disk * 8, first * 8, error));
  if (on_disk < count)
    memcpy(words + on_disk, spool->buffer + (first + on_disk - spool->spilled),
           (count - on_disk) * 8);
  return MG_OK;
}
