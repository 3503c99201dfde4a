/* Finds a job's checkpoint, verifies the whole of it, and reads its sections. The file stays open,
 * so what is read is what was verified even if an identical job replaces it. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>

#include "runtime/checkpoint/folder.h"
#include "runtime/checkpoint/format.h"

#define VERIFY_BYTES (256 * MG_KIB)

struct mg_checkpoint {
  mg_checkpoint_spec spec;
  mg_file file;
  uint64_t round, seal;
};

static const char *header_flaw(const mg_checkpoint_header *header, const mg_checkpoint_spec *spec,
                               uint64_t file_size) {
  if (header->version != MG_CHECKPOINT_VERSION) return "is damaged (it has no known version)";
  if (header->identity != spec->identity) return "was renamed from another job's";
  if (header->body_bytes != file_size - sizeof *header) return "is damaged (its size is wrong)";
  if (header->layout != mg_checkpoint_layout(spec) ||
      file_size != mg_checkpoint_start(spec, spec->section_count))
    return "holds other arrays than this version of the algorithm keeps";
  return NULL;
}

static mg_status sum_body(const mg_checkpoint *checkpoint, uint64_t file_size, uint64_t *sum,
                          mg_error *error) {
  const mg_env *env = checkpoint->spec.env;
  size_t room = mg_round_down(mg_budget_room(env->budget), MG_PAGE);
  size_t capacity = mg_clamp(MG_MIN(room, file_size), MG_PAGE, VERIFY_BYTES);
  char *buffer = NULL;
  MG_TRY(MG_TAKE(env->budget, buffer, capacity, "verifying a checkpoint", error));
  mg_status status = MG_OK;
  *sum = 0;
  for (uint64_t at = sizeof(mg_checkpoint_header); at < file_size && !status; at += capacity) {
    size_t size = MG_MIN(capacity, file_size - at);
    status =
        mg_advance(env, "checking the checkpoint", "bytes", (double)at, (double)file_size, error);
    if (!status) status = mg_file_read(&checkpoint->file, buffer, size, at, error);
    if (!status) *sum += mg_checkpoint_sum(buffer, size, at);
  }
  MG_GIVE(env->budget, buffer, capacity);
  return status;
}

/* Sets *flaw if the file is of no use. A read that fails is an error instead: the disk may recover,
 * and starting afresh would overwrite hours of work. */
static mg_status verify(mg_checkpoint *checkpoint, const char **flaw, mg_error *error) {
  MG_TRY(mg_file_limit_cache(&checkpoint->file, checkpoint->spec.env->budget->page_cache, error));
  uint64_t size = 0;
  MG_TRY(mg_file_size(&checkpoint->file, &size, error));
  mg_checkpoint_header header = {0};
  if (size >= sizeof header)
    MG_TRY(mg_file_read(&checkpoint->file, &header, sizeof header, 0, error));
  if (memcmp(header.magic, MG_CHECKPOINT_MAGIC, sizeof header.magic) != 0 ||
      header.checksum != mg_checkpoint_header_sum(&header)) {
    *flaw = "is damaged (its header fails its checksum)";
    return MG_OK;
  }
  if (header.version > MG_CHECKPOINT_VERSION)
    return mg_invalid(error,
                      "the checkpoint %s has format %" PRIu64 ", and this Millgraph reads up to "
                      "%d. Resume with the later Millgraph, or delete the file to start again.",
                      checkpoint->file.path, header.version, MG_CHECKPOINT_VERSION);
  const mg_checkpoint_spec *spec = &checkpoint->spec;
  if (spec->varying_size)
    *spec->varying_size = size - MG_MIN(size, mg_checkpoint_start(spec, spec->section_count - 1));
  *flaw = header_flaw(&header, spec, size);
  if (*flaw) return MG_OK;
  uint64_t sum = 0;
  MG_TRY(sum_body(checkpoint, size, &sum, error));
  if (sum != header.body_checksum) *flaw = "is damaged (its contents fail their checksum)";
  checkpoint->round = header.round;
  checkpoint->seal = header.checksum | 1;
  return MG_OK;
}

mg_status mg_checkpoint_open(const mg_checkpoint_spec *spec, mg_checkpoint **checkpoint,
                             mg_error *error) {
  *checkpoint = NULL;
  char path[MG_PATH_MAX];
  MG_TRY(mg_checkpoint_path(path, spec->folder, spec->identity, error));
  MG_TRY(mg_checkpoint_check_folder(spec->folder, error));
  mg_checkpoint_sweep(spec->folder);

  mg_checkpoint found = {.spec = *spec};
  mg_error failure;
  if (mg_file_open(&found.file, path, O_RDONLY | O_NONBLOCK, &failure) != MG_OK) {
    if (failure.cause == ENOENT) return MG_OK;
    *error = failure;
    return MG_FAILED;
  }
  const char *flaw = NULL;
  mg_status status = verify(&found, &flaw, error);
  if (flaw) mg_notice(spec->env, "the checkpoint %s %s: starting from the beginning", path, flaw);
  if (status == MG_OK && !flaw) {
    *checkpoint = malloc(sizeof found);
    if (!*checkpoint) status = mg_failed(error, ENOMEM, "cannot open %s", path);
  }
  if (*checkpoint)
    **checkpoint = found;
  else
    mg_file_close(&found.file);
  return status;
}

uint64_t mg_checkpoint_seal(const mg_checkpoint *checkpoint) { return checkpoint->seal; }

mg_status mg_checkpoint_open_sealed(const mg_checkpoint_spec *spec, uint64_t seal,
                                    mg_checkpoint **checkpoint, mg_error *error) {
  char path[MG_PATH_MAX];
  MG_TRY(mg_checkpoint_path(path, spec->folder, spec->identity, error));
  mg_checkpoint *made = *checkpoint = malloc(sizeof *made);
  if (!made) return mg_failed(error, ENOMEM, "cannot open %s", path);
  *made = (mg_checkpoint){.spec = *spec, .seal = seal};
  mg_checkpoint_header header;
  MG_TRY(mg_file_open(&made->file, path, O_RDONLY | O_NONBLOCK, error));
  MG_TRY(mg_file_limit_cache(&made->file, spec->env->budget->page_cache, error));
  MG_TRY(mg_file_read(&made->file, &header, sizeof header, 0, error));
  made->round = header.round;
  if ((header.checksum | 1) == seal && header.layout == mg_checkpoint_layout(spec)) return MG_OK;
  return mg_failed(error, 0, "the checkpoint %s is not the one that rank 0 sees", path);
}

uint64_t mg_checkpoint_round(const mg_checkpoint *checkpoint) { return checkpoint->round; }

mg_status mg_checkpoint_read(const mg_checkpoint *checkpoint, size_t section, uint64_t offset,
                             void *bytes, size_t size, mg_error *error) {
  if (!mg_checkpoint_holds(&checkpoint->spec, section, offset, size))
    return mg_failed(error, 0, "a read goes past section %zu of %s", section,
                     checkpoint->file.path);
  return mg_file_read(&checkpoint->file, bytes, size,
                      mg_checkpoint_start(&checkpoint->spec, section) + offset, error);
}

void mg_checkpoint_close(mg_checkpoint *checkpoint) {
  if (!checkpoint) return;
  mg_file_close(&checkpoint->file);
  free(checkpoint);
}

bool mg_checkpoint_peek(const char *path, mg_checkpoint_facts *facts) {
  mg_file file;
  mg_error ignored;
  mg_checkpoint_header header;
  bool sound = !mg_file_open(&file, path, O_RDONLY | O_NONBLOCK, &ignored) &&
               !mg_file_read(&file, &header, sizeof header, 0, &ignored) &&
               !memcmp(header.magic, MG_CHECKPOINT_MAGIC, sizeof header.magic) &&
               header.checksum == mg_checkpoint_header_sum(&header) &&
               header.version == MG_CHECKPOINT_VERSION;
  mg_file_close(&file);
  *facts = (mg_checkpoint_facts){0};
  if (!sound) return false;
  facts->identity = header.identity;
  facts->round = header.round;
  facts->label = mg_checkpoint_label_for(header.label.store, header.label.algorithm);
  return true;
}
