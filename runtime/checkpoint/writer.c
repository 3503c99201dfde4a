/* Writes a checkpoint as a draft, piece by piece, and then puts it in place. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "runtime/checkpoint/folder.h"
#include "runtime/checkpoint/format.h"

#define BOUNCE_BYTES (4 * MG_PAGE) /* on the stack, for unaligned memory and sections' ends */

struct mg_checkpoint_writer {
  mg_checkpoint_spec spec;
  uint64_t round;
  mg_file draft;
  bool made_folder, direct, assists;
  atomic_uint_fast64_t body_bytes, body_checksum; /* of the pieces written so far */
};

static void choose_direct(mg_checkpoint_writer *writer) {
  mg_device *device = writer->spec.device;
  if (!device || mg_device_direct(device))
    writer->direct = mg_file_set_direct(&writer->draft, true);
}

mg_status mg_checkpoint_begin(const mg_checkpoint_spec *spec, uint64_t round,
                              mg_checkpoint_writer **writer, mg_error *error) {
  *writer = NULL;
  mg_checkpoint_writer *made = malloc(sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot start a checkpoint in %s", spec->folder);
  *made = (mg_checkpoint_writer){.spec = *spec, .round = round};
  mg_status status =
      mg_checkpoint_draft(spec->folder, spec->identity, &made->draft, &made->made_folder, error);
  if (status != MG_OK) {
    mg_checkpoint_abandon(made);
    return status;
  }
  /* Only advice: direct writes that extend a file take turns, and pieces out of order would leave
   * it in fragments. If there is no room, a write says so. */
  (void)fallocate(made->draft.fd, 0, 0, (off_t)mg_checkpoint_start(spec, spec->section_count));
  choose_direct(made);
  *writer = made;
  return MG_OK;
}

void mg_checkpoint_draft_name(const mg_checkpoint_writer *writer, char name[MG_DRAFT_NAME_BYTES]) {
  (void)snprintf(name, MG_DRAFT_NAME_BYTES, "%s", strrchr(writer->draft.path, '/') + 1);
}

mg_status mg_checkpoint_assist(const mg_checkpoint_spec *spec, const char *name,
                               mg_checkpoint_writer **writer, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_path_join(path, spec->folder, name, error));
  *writer = malloc(sizeof **writer);
  if (!*writer) return mg_failed(error, ENOMEM, "cannot open %s", path);
  **writer = (mg_checkpoint_writer){.spec = *spec, .assists = true};
  mg_status status = mg_file_open(&(*writer)->draft, path, O_RDWR, error);
  if (status == MG_OK) choose_direct(*writer);
  if (status == MG_OK || error->cause != ENOENT) return status;
  return mg_invalid(error,
                    "the checkpoint folder %s is not the one that rank 0 sees. Set run.checkpoint "
                    "to a folder that all ranks share, or to false.",
                    spec->folder);
}

mg_status mg_checkpoint_hand_in(mg_checkpoint_writer *writer, mg_checkpoint_part *part,
                                mg_error *error) {
  *part = (mg_checkpoint_part){.bytes = writer->body_bytes, .checksum = writer->body_checksum};
  return mg_file_sync(&writer->draft, error);
}

void mg_checkpoint_credit(mg_checkpoint_writer *writer, mg_checkpoint_part part) {
  writer->body_bytes += part.bytes;
  writer->body_checksum += part.checksum;
}

static mg_status write_pages(mg_checkpoint_writer *writer, const void *pages, size_t size,
                             uint64_t at, mg_error *error) {
  mg_device *device = writer->spec.device;
  double due = device ? mg_device_book(device, &writer->draft, at, size) : 0;
  mg_error failure;
  mg_status status = mg_file_write(&writer->draft, pages, size, at, &failure);
  /* The file system refuses direct writes after all, or a short one ended in mid-page. */
  if (status != MG_OK && failure.cause == EINVAL && writer->direct) {
    (void)mg_file_set_direct(&writer->draft, false);
    status = mg_file_write(&writer->draft, pages, size, at, &failure);
  }
  if (status != MG_OK)
    *error = failure;
  else if (device)
    mg_device_await(device, due);
  return status;
}

static mg_status write_body(mg_checkpoint_writer *writer, const void *pages, size_t size,
                            uint64_t at, mg_error *error) {
  MG_TRY(write_pages(writer, pages, size, at, error));
  atomic_fetch_add(&writer->body_checksum, mg_checkpoint_sum(pages, size, at));
  atomic_fetch_add(&writer->body_bytes, size);
  return MG_OK;
}

mg_status mg_checkpoint_write(mg_checkpoint_writer *writer, size_t section, uint64_t offset,
                              const void *bytes, size_t size, mg_error *error) {
  const mg_checkpoint_spec *spec = &writer->spec;
  if (!mg_checkpoint_holds(spec, section, offset, size) || offset % MG_PAGE ||
      (size % MG_PAGE && offset + size != spec->section_sizes[section]))
    return mg_failed(error, 0, "a piece does not fit section %zu of %s", section,
                     writer->draft.path);
  uint64_t at = mg_checkpoint_start(spec, section) + offset;
  size_t done = (uintptr_t)bytes % MG_PAGE ? 0 : mg_round_down(size, MG_PAGE);
  if (done) MG_TRY(write_body(writer, bytes, done, at, error));
  for (; done < size; done += BOUNCE_BYTES) {
    _Alignas(MG_PAGE) char bounce[BOUNCE_BYTES];
    size_t part = MG_MIN(size - done, sizeof bounce);
    size_t padded = mg_round_up(part, MG_PAGE);
    memcpy(bounce, (const char *)bytes + done, part);
    memset(bounce + part, 0, padded - part);
    MG_TRY(write_body(writer, bounce, padded, at + done, error));
  }
  return MG_OK;
}

static mg_status write_header(mg_checkpoint_writer *writer, mg_error *error) {
  const mg_checkpoint_spec *spec = &writer->spec;
  _Alignas(MG_PAGE)
      mg_checkpoint_header header = {.version = MG_CHECKPOINT_VERSION,
                                     .identity = spec->identity,
                                     .round = writer->round,
                                     .layout = mg_checkpoint_layout(spec),
                                     .body_bytes = atomic_load(&writer->body_bytes),
                                     .body_checksum = atomic_load(&writer->body_checksum),
                                     .label = spec->label};
  if (sizeof header + header.body_bytes != mg_checkpoint_start(spec, spec->section_count))
    return mg_failed(error, 0, "%s lacks a piece, or has one twice", writer->draft.path);
  memcpy(header.magic, MG_CHECKPOINT_MAGIC, sizeof header.magic);
  header.checksum = mg_checkpoint_header_sum(&header);
  return write_pages(writer, &header, sizeof header, 0, error);
}

static mg_status publish(mg_checkpoint_writer *writer, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_checkpoint_path(path, writer->spec.folder, writer->spec.identity, error));
  MG_TRY(write_header(writer, error));
  MG_TRY(mg_file_sync(&writer->draft, error));
  mg_error failure;
  if (mg_publish(writer->draft.path, path, &failure) == MG_OK) return MG_OK;
  /* An identical job that has just succeeded removed the checkpoint and its folder, or the user
   * did. That is no reason to end this one: its next checkpoint makes the folder again. */
  if (failure.cause == ENOENT) return MG_OK;
  *error = failure;
  return MG_FAILED;
}

mg_status mg_checkpoint_commit(mg_checkpoint_writer *writer, mg_error *error) {
  mg_status status = publish(writer, error);
  if (status != MG_OK) {
    mg_checkpoint_abandon(writer);
    return status;
  }
  mg_file_close(&writer->draft);
  free(writer);
  return MG_OK;
}

void mg_checkpoint_abandon(mg_checkpoint_writer *writer) {
  if (!writer) return;
  if (writer->draft.path && !writer->assists) (void)unlink(writer->draft.path);
  mg_file_close(&writer->draft);
  if (writer->made_folder) (void)rmdir(writer->spec.folder);
  free(writer);
}
