/* Rank 0 makes the draft. Each rank writes the pages that are wholly its own, and rank 0 those that
 * hold a bound between two ranks. The checksum is a sum over pages, so the ranks' add up. */
#include "runtime/checkpoint/joint.h"

#include "sched/shares.h"

typedef struct {
  mg_partition *partition;
  mg_cluster *cluster;
  uint32_t rank, ranks;
  const mg_checkpoint_spec *spec;
  mg_checkpoint_writer *writer;
  uint8_t *piece;
  uint8_t *seams; /* for each rank, the page that holds the end of its share */
} saving;

static saving saving_for(mg_partition *partition, const mg_checkpoint_spec *spec) {
  return (saving){.partition = partition,
                  .cluster = partition->cluster,
                  .rank = partition->plan->share.rank,
                  .ranks = partition->plan->share.ranks,
                  .spec = spec};
}

/* `own` is the status so far. Abandon the writer after a failure. */
static mg_status begin(saving *work, uint64_t round, mg_status own, mg_error *error) {
  char name[MG_DRAFT_NAME_BYTES] = "";
  if (own == MG_OK && !work->rank)
    own = mg_checkpoint_begin(work->spec, round, &work->writer, error);
  if (work->writer) mg_checkpoint_draft_name(work->writer, name);
  MG_TRY(mg_cluster_agree(work->cluster, "a draft", own, error));
  mg_cluster_broadcast(work->cluster, name, sizeof name, 0);
  if (work->rank) own = mg_checkpoint_assist(work->spec, name, &work->writer, error);
  return mg_cluster_agree(work->cluster, "the draft", own, error);
}

/* ---- Opening ---- */

static mg_status try_folder(mg_partition *partition, mg_checkpoint_spec spec, mg_error *error) {
  spec.section_count = 0;
  saving work = saving_for(partition, &spec);
  mg_status status = begin(&work, 0, MG_OK, error);
  /* NFS keeps a file that is deleted while another client has it open. */
  if (work.rank) mg_checkpoint_abandon(work.writer);
  status = mg_cluster_agree(work.cluster, "the folder", status, error);
  if (!work.rank) mg_checkpoint_abandon(work.writer);
  return status;
}

mg_status mg_joint_open(mg_partition *partition, const mg_checkpoint_spec *spec,
                        mg_checkpoint **checkpoint, mg_error *error) {
  mg_cluster *cluster = partition->cluster;
  bool leads = !partition->plan->share.rank;
  *checkpoint = NULL;
  mg_status own = leads ? mg_checkpoint_open(spec, checkpoint, error) : MG_OK;
  uint64_t seal = *checkpoint ? mg_checkpoint_seal(*checkpoint) : 0;
  MG_TRY(mg_cluster_compare(cluster, "the checkpoint", own, seal, error));
  seal = mg_cluster_word(cluster, 0);
  MG_TRY(try_folder(partition, *spec, error));
  if (seal && !leads) own = mg_checkpoint_open_sealed(spec, seal, checkpoint, error);
  return mg_cluster_agree(cluster, "resuming", own, error);
}

/* ---- Saving ---- */

static mg_status write_own_pages(const saving *work, size_t section, const mg_storage *storage,
                                 mg_range own, mg_error *error) {
  uint64_t end = mg_round_down(own.end, MG_PAGE);
  for (uint64_t at = mg_round_up(own.first, MG_PAGE); at < end; at += MG_PIECE_BYTES) {
    size_t size = MG_MIN(MG_PIECE_BYTES, end - at);
    MG_TRY(mg_storage_read(storage, at - own.first, work->piece, size, error));
    MG_TRY(mg_checkpoint_write(work->writer, section, at, work->piece, size, error));
    work->partition->traffic.written_bytes += size;
  }
  return MG_OK;
}

/* The bytes of the seam at the end of a rank's share; none if that is at the end of a page, or in a
 * page that an earlier rank's end is in. */
static mg_range seam_of(const saving *work, size_t section, size_t size, uint32_t rank) {
  const uint64_t *bounds = work->partition->bounds;
  uint64_t end = bounds[rank + 1] * size;
  uint64_t page = mg_round_down(end, MG_PAGE);
  if (page == end || bounds[rank] * size > page) return (mg_range){0};
  return (mg_range){page, MG_MIN(page + MG_PAGE, work->spec->section_sizes[section])};
}

static mg_status fill_seams(const saving *work, size_t section, const mg_storage *storage,
                            mg_range own, mg_error *error) {
  memset(work->seams, 0, work->ranks * MG_PAGE);
  for (uint32_t r = 0; r < work->ranks; r++) {
    mg_range seam = seam_of(work, section, storage->size, r);
    uint64_t first = MG_MAX(seam.first, own.first);
    uint64_t end = MG_MIN(seam.end, own.end);
    if (first < end)
      MG_TRY(mg_storage_read(storage, first - own.first,
                             work->seams + r * MG_PAGE + (first - seam.first), end - first, error));
  }
  return MG_OK;
}

/* Each byte of a seam is one rank's, and 0 on the others, so adding them up puts it together. */
static mg_status write_array(const saving *work, size_t section, const mg_storage *storage,
                             mg_error *error) {
  const uint64_t *bounds = work->partition->bounds;
  mg_range own = {bounds[work->rank] * storage->size, bounds[work->rank + 1] * storage->size};
  MG_TRY(write_own_pages(work, section, storage, own, error));
  MG_TRY(fill_seams(work, section, storage, own, error));
  MG_TRY(mg_cluster_agree(work->cluster, "a section", MG_OK, error));
  mg_cluster_reduce(work->cluster, MG_TRANSFER_SUM, (uint32_t *)work->seams,
                    work->ranks * MG_PAGE / sizeof(uint32_t));
  for (uint32_t r = 0; !work->rank && r < work->ranks; r++) {
    mg_range seam = seam_of(work, section, storage->size, r);
    if (seam.first < seam.end)
      MG_TRY(mg_checkpoint_write(work->writer, section, seam.first, work->seams + r * MG_PAGE,
                                 seam.end - seam.first, error));
  }
  return MG_OK;
}

static mg_status add_up(const saving *work, uint64_t own, uint64_t *others, mg_error *error) {
  MG_TRY(mg_cluster_compare(work->cluster, "a checksum", MG_OK, own, error));
  for (uint32_t r = 1; r < work->ranks; r++) *others += mg_cluster_word(work->cluster, r);
  return MG_OK;
}

static mg_status write_all(saving *work, const mg_storage *sections, mg_error *error) {
  if (!work->rank)
    MG_TRY(
        mg_checkpoint_write(work->writer, 0, 0, sections->memory, sections->memory_bytes, error));
  for (size_t section = 1; section < work->spec->section_count; section++)
    MG_TRY(write_array(work, section, &sections[section], error));
  mg_checkpoint_part own = {0};
  mg_checkpoint_part others = {0};
  if (work->rank) {
    MG_TRY(mg_checkpoint_hand_in(work->writer, &own, error));
    mg_checkpoint_abandon(work->writer);
    work->writer = NULL;
  }
  MG_TRY(add_up(work, own.bytes, &others.bytes, error));
  MG_TRY(add_up(work, own.checksum, &others.checksum, error));
  if (work->rank) return MG_OK;
  mg_checkpoint_writer *writer = work->writer;
  work->writer = NULL;
  mg_checkpoint_credit(writer, others);
  return mg_checkpoint_commit(writer, error);
}

mg_status mg_joint_save(mg_partition *partition, const mg_checkpoint_spec *spec,
                        const mg_storage *sections, uint64_t round, mg_error *error) {
  mg_budget *budget = spec->env->budget;
  saving work = saving_for(partition, spec);
  size_t bytes = MG_PIECE_BYTES + work.ranks * MG_PAGE;
  mg_status status =
      begin(&work, round, MG_TAKE(budget, work.piece, bytes, "checkpoints", error), error);
  if (status == MG_OK && work.piece) {
    work.seams = work.piece + MG_PIECE_BYTES;
    status = write_all(&work, sections, error);
  }
  status = mg_cluster_agree(work.cluster, "a checkpoint's end", status, error);
  mg_checkpoint_abandon(work.writer);
  MG_GIVE(budget, work.piece, bytes);
  return status;
}
