/* Places chunks in a spill's arena or files, and finds them again. */
#include "io/sort/spill.h"

#include <xxhash.h>

#include "base/parallel.h"

/* The buffers for direct I/O are had only where they take at most this part of the memory. */
#define DISK_SHARE 2

void mg_spill_open(mg_spill *spill, const mg_env *env, size_t memory, size_t extent,
                   size_t largest) {
  *spill = (mg_spill){.env = env, .extent = extent};
  pthread_mutex_init(&spill->lock, NULL);
  /* Memory that cannot be had costs only speed. */
  size_t buffers = mg_spill_disk_bytes(env, extent, largest);
  if (env->direct != MG_NO && buffers <= memory / DISK_SHARE)
    spill->disk = mg_spill_disk_open(env, extent, largest);
  spill->disk_bytes = spill->disk ? buffers : 0;
  size_t size = mg_round_down(memory - spill->disk_bytes, extent);
  mg_error ignored;
  spill->arena = size ? mg_take(env->budget, size, "temporary data", &ignored) : NULL;
  spill->arena_size = spill->arena ? size : 0;
}

mg_spill_files mg_spill_files_move(mg_spill_files *from) {
  mg_spill_files files = *from;
  memset(from, 0, sizeof *from);
  return files;
}

void mg_spill_files_close(mg_spill_files *files, const mg_env *env) {
  mg_device_drop_files(env, files->file, MG_SPILL_FILES);
}

void mg_spill_close(mg_spill *spill) {
  if (!spill->env) return;
  mg_spill_disk_close(spill->disk);
  mg_give(spill->env->budget, spill->arena, spill->arena_size);
  mg_spill_files_close(&spill->files, spill->env);
  pthread_mutex_destroy(&spill->lock);
  *spill = (mg_spill){0};
}

typedef struct {
  size_t file;
  uint64_t offset;
} place;

static place locate(const mg_spill *spill, uint64_t at) {
  uint64_t number = (spill->kept ? at : at - spill->arena_size) / spill->extent;
  return (place){number % MG_SPILL_FILES,
                 number / MG_SPILL_FILES * spill->extent + at % spill->extent};
}

/* The file may have served another spill, in the other way. */
static mg_status use_file(mg_spill *spill, size_t number, const mg_file *file, mg_error *error) {
  bool direct = false;
  if (spill->disk) MG_TRY(mg_spill_disk_add_file(spill->disk, file, &direct, error));
  spill->direct = direct;
  (void)mg_file_set_direct(file, direct);
  spill->used[number] = *file;
  return MG_OK;
}

static mg_status need_file(mg_spill *spill, size_t number, mg_error *error) {
  mg_file *file = &spill->files.file[number];
  if (spill->used[number].path) return MG_OK;
  if (!file->path) MG_TRY(mg_file_scratch(file, spill->env, error));
  return use_file(spill, number, file, error);
}

static mg_status begin_extent(mg_spill *spill, mg_spill_writer *writer, mg_error *error) {
  pthread_mutex_lock(&spill->lock);
  writer->at = spill->end;
  spill->end += spill->extent;
  bool in_memory = writer->at < spill->arena_size;
  mg_status status = in_memory ? MG_OK : need_file(spill, locate(spill, writer->at).file, error);
  pthread_mutex_unlock(&spill->lock);
  if (status == MG_OK) writer->to = in_memory ? spill->arena + writer->at : writer->buffer;
  return status;
}

static mg_status end_extent(mg_spill *spill, mg_spill_writer *writer, mg_error *error) {
  uint8_t *bytes = writer->to;
  bool in_memory = writer->at < spill->arena_size;
  /* Whole pages, so that the kernel need not read what they held before. */
  size_t used = spill->keeping ? spill->extent : mg_round_up(writer->used, MG_PAGE);
  writer->to = NULL;
  writer->used = 0;
  if (!bytes || (in_memory && !spill->keeping)) return MG_OK;
  if (spill->keeping)
    atomic_fetch_add(&spill->digest, XXH3_64bits_withSeed(bytes, used, writer->at));
  place where = locate(spill, writer->at);
  const mg_file *file = &spill->used[where.file];
  if (!spill->direct) return mg_file_write(file, bytes, used, where.offset, error);
  mg_request request = {.file = file, .bytes = bytes, .offset = where.offset, .size = used};
  return mg_spill_disk_write(spill->disk, request, !in_memory, error);
}

mg_status mg_spill_flush(mg_spill *spill, mg_spill_writer *writer, mg_error *error) {
  MG_TRY(end_extent(spill, writer, error));
  return spill->direct ? mg_spill_disk_wait(spill->disk, error) : MG_OK;
}

mg_status mg_spill_append(mg_spill *spill, mg_spill_writer *writer, mg_link *chain, size_t size,
                          void **body, mg_error *error) {
  size_t whole = mg_chunk_bytes(size);
  if (writer->used + whole > spill->extent) MG_TRY(end_extent(spill, writer, error));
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

/* ---- Reading ---- */

static mg_status ask(const mg_spill *spill, mg_bundle *bundle, size_t chain, mg_error *error) {
  mg_link link = bundle->chains[chain];
  if (!link.size || link.at < spill->arena_size) return MG_OK;
  place where = locate(spill, link.at);
  if (!spill->direct) {
    mg_file_will_read(&spill->used[where.file], where.offset, link.size);
    return MG_OK;
  }
  if (!bundle->reader) MG_TRY(mg_spill_disk_lend(spill->disk, &bundle->reader, error));
  mg_read_ahead_ask(mg_spill_disk_reader(spill->disk, bundle->reader), chain,
                    &spill->used[where.file], where.offset, link.size);
  return MG_OK;
}

static mg_status take(const mg_spill *spill, const mg_bundle *bundle, size_t chain, void *buffer,
                      mg_error *error) {
  mg_link link = bundle->chains[chain];
  place where = locate(spill, link.at);
  if (!spill->direct)
    return mg_file_read(&spill->used[where.file], buffer, link.size, where.offset, error);
  const void *bytes;
  MG_TRY(
      mg_read_ahead_take(mg_spill_disk_reader(spill->disk, bundle->reader), chain, &bytes, error));
  memcpy(buffer, bytes, link.size);
  return MG_OK;
}

void mg_spill_pass_over(const mg_spill *spill, mg_bundle *bundle) {
  if (bundle->reader) mg_spill_disk_take_back(spill->disk, bundle->reader);
  *bundle = (mg_bundle){0};
}

/* The chains are read in turn, so each chunk was asked for a whole turn before it is needed. */
static mg_status read_next(const mg_spill *spill, mg_bundle *bundle, void *buffer,
                           const void **body, mg_error *error) {
  for (size_t i = 0; !bundle->being_read && i < MG_BUNDLE_CHAINS; i++)
    MG_TRY(ask(spill, bundle, (bundle->turn + i) % MG_BUNDLE_CHAINS, error));
  bundle->being_read = true;
  while (!bundle->chains[bundle->turn % MG_BUNDLE_CHAINS].size) bundle->turn++;
  size_t chain = bundle->turn++ % MG_BUNDLE_CHAINS;
  mg_link *link = &bundle->chains[chain];
  const uint8_t *chunk = buffer;
  if (link->at < spill->arena_size)
    chunk = spill->arena + link->at;
  else
    MG_TRY(take(spill, bundle, chain, buffer, error));
  memcpy(link, chunk, sizeof *link);
  *body = chunk + sizeof *link;
  MG_TRY(ask(spill, bundle, chain, error));
  if (bundle->reader) mg_read_ahead_start(mg_spill_disk_reader(spill->disk, bundle->reader));
  return MG_OK;
}

/* A failure empties the bundle, which other threads may be reading too. */
mg_status mg_spill_read(const mg_spill *spill, mg_bundle *bundle, void *buffer, const void **body,
                        mg_error *error) {
  mg_status status = read_next(spill, bundle, buffer, body, error);
  if (status != MG_OK || mg_bundle_is_empty(bundle)) mg_spill_pass_over(spill, bundle);
  return status;
}

/* ---- Kept spills. Their extents are written whole, and the digest is the sum of their hashes. */

static mg_status read_extent(const mg_spill *spill, uint64_t at, void *bytes, mg_error *error) {
  place where = locate(spill, at);
  return mg_file_read(&spill->kept->file[where.file], bytes, spill->extent, where.offset, error);
}

mg_status mg_spill_keep(mg_spill *spill, const mg_spill_files *files, mg_spill_mark mark,
                        mg_error *error) {
  spill->kept = files;
  spill->keeping = true;
  spill->end = mark.end;
  spill->digest = mark.digest;
  for (size_t i = 0; i < MG_SPILL_FILES; i++) MG_TRY(use_file(spill, i, &files->file[i], error));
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
