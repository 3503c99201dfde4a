/* Places chunks in a spill's arena or files, and finds them again. */
#include "io/sort/spill.h"

#include <xxhash.h>

#include "base/parallel.h"

void mg_spill_open(mg_spill *spill, const mg_env *env, size_t memory, size_t extent) {
  *spill = (mg_spill){.env = env, .extent = extent};
  pthread_mutex_init(&spill->lock, NULL);
  /* An arena that cannot be had costs only speed. */
  size_t size = mg_round_down(memory, extent);
  mg_error ignored;
  spill->arena = size ? mg_take(env->budget, size, "temporary data", &ignored) : NULL;
  spill->arena_size = spill->arena ? size : 0;
}

mg_spill_files mg_spill_files_move(mg_spill_files *from) {
  mg_spill_files files = *from;
  memset(from, 0, sizeof *from);
  return files;
}

void mg_spill_files_close(mg_spill_files *files) {
  for (size_t i = 0; i < MG_SPILL_FILES; i++) mg_file_close(&files->file[i]);
}

void mg_spill_close(mg_spill *spill) {
  if (!spill->env) return;
  mg_give(spill->env->budget, spill->arena, spill->arena_size);
  mg_spill_files_close(&spill->files);
  pthread_mutex_destroy(&spill->lock);
  *spill = (mg_spill){0};
}

typedef struct {
  const mg_file *file;
  uint64_t offset;
} place;

static place locate(const mg_spill *spill, uint64_t at) {
  const mg_spill_files *files = spill->kept ? spill->kept : &spill->files;
  uint64_t number = (spill->kept ? at : at - spill->arena_size) / spill->extent;
  return (place){&files->file[number % MG_SPILL_FILES],
                 number / MG_SPILL_FILES * spill->extent + at % spill->extent};
}

static mg_status begin_extent(mg_spill *spill, mg_spill_writer *writer, mg_error *error) {
  mg_status status = MG_OK;
  pthread_mutex_lock(&spill->lock);
  writer->at = spill->end;
  spill->end += spill->extent;
  bool in_memory = writer->at < spill->arena_size;
  if (!in_memory && !spill->kept) {
    mg_file *file = &spill->files.file[locate(spill, writer->at).file - spill->files.file];
    if (!file->path) status = mg_file_scratch(file, spill->env, error);
  }
  pthread_mutex_unlock(&spill->lock);
  if (status == MG_OK) writer->to = in_memory ? spill->arena + writer->at : writer->buffer;
  return status;
}

mg_status mg_spill_flush(mg_spill *spill, mg_spill_writer *writer, mg_error *error) {
  const uint8_t *bytes = writer->to;
  /* Whole pages, so that the kernel need not read what they held before. */
  size_t used = spill->keeping ? spill->extent : mg_round_up(writer->used, MG_PAGE);
  writer->to = NULL;
  writer->used = 0;
  if (!bytes || (writer->at < spill->arena_size && !spill->keeping)) return MG_OK;
  if (spill->keeping)
    atomic_fetch_add(&spill->digest, XXH3_64bits_withSeed(bytes, used, writer->at));
  place where = locate(spill, writer->at);
  return mg_file_write(where.file, bytes, used, where.offset, error);
}

mg_status mg_spill_append(mg_spill *spill, mg_spill_writer *writer, mg_link *chain, size_t size,
                          void **body, mg_error *error) {
  size_t whole = mg_chunk_bytes(size);
  if (writer->used + whole > spill->extent) MG_TRY(mg_spill_flush(spill, writer, error));
  if (!writer->to) MG_TRY(begin_extent(spill, writer, error));
  pthread_mutex_lock(&spill->lock);
  mg_link before = *chain;
  *chain = (mg_link){writer->at + writer->used, whole};
  pthread_mutex_unlock(&spill->lock);
  uint8_t *chunk = writer->to + writer->used;
  memcpy(chunk, &before, sizeof before);
  *body = chunk + sizeof before;
  writer->used += whole;
  return MG_OK;
}

static void will_read(const mg_spill *spill, mg_link link) {
  if (!link.size || link.at < spill->arena_size) return;
  place where = locate(spill, link.at);
  mg_file_will_read(where.file, where.offset, link.size);
}

/* The chains are read in turn, so each chunk was asked for a whole turn before it is needed. */
mg_status mg_spill_read(const mg_spill *spill, mg_bundle *bundle, void *buffer, const void **body,
                        mg_error *error) {
  for (size_t i = 0; !bundle->being_read && i < MG_BUNDLE_CHAINS; i++)
    will_read(spill, bundle->chains[(bundle->turn + i) % MG_BUNDLE_CHAINS]);
  bundle->being_read = true;
  while (!bundle->chains[bundle->turn % MG_BUNDLE_CHAINS].size) bundle->turn++;
  mg_link *link = &bundle->chains[bundle->turn++ % MG_BUNDLE_CHAINS];
  const uint8_t *chunk = buffer;
  if (link->at < spill->arena_size) {
    chunk = spill->arena + link->at;
  } else {
    place where = locate(spill, link->at);
    MG_TRY(mg_file_read(where.file, buffer, link->size, where.offset, error));
  }
  memcpy(link, chunk, sizeof *link);
  *body = chunk + sizeof *link;
  will_read(spill, *link);
  return MG_OK;
}

/* ---- Kept spills. Their extents are written whole, and the digest is the sum of their hashes. */

static mg_status read_extent(const mg_spill *spill, uint64_t at, void *bytes, mg_error *error) {
  place where = locate(spill, at);
  return mg_file_read(where.file, bytes, spill->extent, where.offset, error);
}

mg_status mg_spill_keep(mg_spill *spill, const mg_spill_files *files, mg_spill_mark mark,
                        mg_error *error) {
  spill->kept = files;
  spill->keeping = true;
  spill->end = mark.end;
  spill->digest = mark.digest;
  for (uint64_t at = 0; at < MG_MIN(mark.end, spill->arena_size); at += spill->extent)
    MG_TRY(read_extent(spill, at, spill->arena + at, error));
  return MG_OK;
}

mg_spill_mark mg_spill_mark_of(const mg_spill *spill) {
  return (mg_spill_mark){.end = spill->end, .extent = spill->extent, .digest = spill->digest};
}

/* The spill's arena has a buffer for each file. */
static mg_status hash_file(void *context, uint32_t worker, uint64_t file, mg_error *error) {
  (void)worker;
  mg_spill *spill = context;
  uint8_t *buffer = spill->arena + file * spill->extent;
  for (uint64_t at = file * spill->extent; at < spill->end; at += MG_SPILL_FILES * spill->extent) {
    MG_TRY(mg_check_stop(spill->env, error));
    MG_TRY(read_extent(spill, at, buffer, error));
    atomic_fetch_add(&spill->digest, XXH3_64bits_withSeed(buffer, spill->extent, at));
  }
  return MG_OK;
}

mg_status mg_spill_verify(const mg_spill_files *files, mg_spill_mark mark, const mg_env *env,
                          mg_error *error) {
  mg_spill spill = {.env = env, .extent = mark.extent, .end = mark.end, .kept = files};
  size_t size = MG_SPILL_FILES * mark.extent;
  MG_TRY(MG_TAKE(env->budget, spill.arena, size, "checking temporary files", error));
  mg_status status = mg_parallel(env->threads, MG_SPILL_FILES, hash_file, &spill, error);
  MG_GIVE(env->budget, spill.arena, size);
  if (status != MG_OK || spill.digest == mark.digest) return status;
  return mg_failed(error, 0, "%s or a file beside it fails its checksum", files->file->path);
}
