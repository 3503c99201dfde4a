/* Takes and restores checkpoints, a section and a piece at a time. */
#include "runtime/checkpoint/saver.h"

#include "base/clock.h"
#include "runtime/checkpoint/joint.h"

#define DEFAULT_PERIOD 600.0
#define PIECE_BYTES (4 * MG_MIB)  /* between pieces the discharger serves other tasks */
#define COPY_BYTES (128 * MG_KIB) /* for what is on disk */

struct mg_saver {
  mg_saver_setup setup;
  mg_checkpoint_spec spec;
  uint64_t *sizes;
  mg_storage *sections; /* where each is, as the checkpoint began */
  uint8_t *copy;
  double period, last;
  uint64_t round; /* of the last checkpoint begun or restored */
  bool under_way; /* its task has not retired */
  bool saved;     /* there is a whole checkpoint on disk */

  /* The discharger's, while under way. */
  mg_checkpoint_writer *writer;
  size_t section;
  uint64_t offset;
  bool failed;
  mg_error error;
};

static void list_sections(mg_saver *saver) {
  mg_tape *tape = saver->setup.tape;
  mg_values_list_sections(saver->setup.values, saver->sections, saver->sizes);
  if (!tape) return;
  size_t last = saver->spec.section_count - 1;
  saver->sections[last] = (mg_storage){.size = 1, .file = &tape->file};
  saver->sizes[last] = tape->spilled * sizeof *tape->buffer;
}

/* ---- Restoring ---- */

static mg_status restore_section(mg_saver *saver, const mg_checkpoint *checkpoint, size_t section,
                                 mg_error *error) {
  const mg_storage *storage = &saver->sections[section];
  const mg_partition *partition = section ? saver->setup.partition : NULL;
  uint64_t first = partition ? partition->plan->share.first * storage->size : 0;
  uint64_t own = partition ? partition->plan->vertices * storage->size : saver->sizes[section];
  MG_TRY(mg_checkpoint_read(checkpoint, section, first, storage->memory, storage->memory_bytes,
                            error));
  mg_storage_note_written(storage, 0, storage->memory_bytes);
  for (uint64_t at = storage->memory_bytes; at < own; at += COPY_BYTES) {
    size_t size = MG_MIN(COPY_BYTES, own - at);
    MG_TRY(mg_checkpoint_read(checkpoint, section, first + at, saver->copy, size, error));
    MG_TRY(mg_storage_write(storage, at, saver->copy, size, error));
  }
  return MG_OK;
}

static mg_status restore(mg_saver *saver, mg_error *error) {
  mg_checkpoint *checkpoint;
  mg_partition *partition = saver->setup.partition;
  mg_status status = partition ? mg_joint_open(partition, &saver->spec, &checkpoint, error)
                               : mg_checkpoint_open(&saver->spec, &checkpoint, error);
  if (!checkpoint) return status;
  mg_tape *tape = saver->setup.tape;
  if (tape && saver->sizes[saver->spec.section_count - 1])
    status = mg_file_scratch(&tape->file, tape->env, error);
  for (size_t section = 0; section < saver->spec.section_count && status == MG_OK; section++)
    status = restore_section(saver, checkpoint, section, error);
  if (status == MG_OK) {
    mg_values_restore_kept(saver->setup.values);
    saver->round = mg_checkpoint_round(checkpoint);
    saver->saved = true;
    mg_notice(saver->setup.env, "resuming after round %llu, from the checkpoint in %s",
              (unsigned long long)saver->round, saver->spec.folder);
  }
  mg_checkpoint_close(checkpoint);
  return status;
}

mg_status mg_saver_open(const mg_saver_setup *setup, mg_saver **saver, uint64_t *rounds,
                        mg_error *error) {
  const char *what = "checkpoints";
  mg_budget *budget = setup->env->budget;
  size_t count = mg_values_section_count(setup->values) + (setup->tape != NULL);
  MG_TRY(MG_TAKE(budget, *saver, 1, what, error));
  mg_saver *made = *saver;
  made->setup = *setup;
  made->spec = (mg_checkpoint_spec){.folder = setup->folder,
                                    .identity = setup->identity,
                                    .section_count = count,
                                    .env = setup->env,
                                    .device = setup->device,
                                    .label = setup->label};
  made->period = setup->period.given ? (double)setup->period.value * 1e-6 : DEFAULT_PERIOD;
  made->last = mg_now();
  if (setup->external || setup->tape) MG_TRY(MG_TAKE(budget, made->copy, COPY_BYTES, what, error));
  MG_TRY(MG_TAKE(budget, made->sizes, count, what, error));
  MG_TRY(MG_TAKE(budget, made->sections, count, what, error));
  made->spec.section_sizes = made->sizes;
  if (setup->tape) made->spec.varying_size = &made->sizes[count - 1];
  list_sections(made);
  MG_TRY(restore(made, error));
  *rounds = made->round;
  return MG_OK;
}

bool mg_saver_close(mg_saver *saver) {
  if (!saver) return false;
  mg_budget *budget = saver->setup.env->budget;
  bool saved = saver->saved;
  MG_GIVE(budget, saver->copy, COPY_BYTES);
  MG_GIVE(budget, saver->sizes, saver->spec.section_count);
  MG_GIVE(budget, saver->sections, saver->spec.section_count);
  MG_GIVE(budget, saver, 1);
  return saved;
}

/* ---- On the discharger ---- */

static mg_status write_piece(mg_saver *saver, mg_task *task, mg_error *error) {
  const mg_storage *storage = &saver->sections[saver->section];
  bool warm = saver->offset < storage->memory_bytes;
  size_t size = warm ? MG_MIN(PIECE_BYTES, storage->memory_bytes - saver->offset)
                     : MG_MIN(COPY_BYTES, saver->sizes[saver->section] - saver->offset);
  if (!size) return MG_OK;
  if (!warm) MG_TRY(mg_storage_read(storage, saver->offset, saver->copy, size, error));
  mg_pipeline_write_begins(saver->setup.pipeline);
  mg_status status =
      mg_checkpoint_write(saver->writer, saver->section, saver->offset,
                          warm ? storage->memory + saver->offset : saver->copy, size, error);
  mg_pipeline_write_ends(saver->setup.pipeline);
  task->traffic.written_bytes += size;
  saver->offset += size;
  return status;
}

static mg_status discharge(mg_task *task, uint32_t discharger, mg_error *error) {
  (void)discharger;
  mg_saver *saver = task->owner;
  mg_status status = saver->writer
                         ? MG_OK
                         : mg_checkpoint_begin(&saver->spec, saver->round, &saver->writer, error);
  if (status == MG_OK && saver->section < saver->spec.section_count) {
    status = write_piece(saver, task, error);
    if (status == MG_OK && saver->offset == saver->sizes[saver->section]) {
      saver->offset = 0;
      mg_values_thaw(saver->setup.values, ++saver->section);
    }
    if ((task->again = status == MG_OK)) return MG_OK;
  }
  if (status == MG_OK)
    status = mg_checkpoint_commit(saver->writer, error);
  else
    mg_checkpoint_abandon(saver->writer);
  saver->writer = NULL;
  if ((saver->failed = status != MG_OK)) saver->error = *error;
  mg_values_thaw(saver->setup.values, saver->spec.section_count);
  return status;
}

/* ---- Between rounds ---- */

static void retire(mg_task *task) {
  mg_saver *saver = task->owner;
  saver->under_way = false;
  saver->saved |= !saver->failed;
}

static void await_checkpoint(const mg_saver *saver) {
  while (saver->under_way) mg_pipeline_retire_one(saver->setup.pipeline);
}

static void begin_checkpoint(mg_saver *saver, uint64_t rounds) {
  await_checkpoint(saver);
  mg_values_freeze(saver->setup.values);
  list_sections(saver);
  saver->round = rounds;
  saver->last = mg_now();
  saver->offset = saver->section = 0;
  saver->under_way = true;
  mg_task *task = mg_pipeline_task(saver->setup.pipeline, "checkpoint", NULL, saver);
  task->discharge = discharge;
  task->retire = retire;
  mg_pipeline_submit_background(saver->setup.pipeline, task);
}

static mg_status save_jointly(mg_saver *saver, uint64_t rounds, mg_error *error) {
  mg_values_list_sections(saver->setup.values, saver->sections, saver->sizes);
  MG_TRY(mg_joint_save(saver->setup.partition, &saver->spec, saver->sections, rounds, error));
  saver->round = rounds;
  saver->last = mg_now();
  saver->saved = true;
  return MG_OK;
}

void mg_saver_between_rounds(mg_saver *saver, uint64_t rounds) {
  mg_partition *partition = saver->setup.partition;
  bool due = rounds > saver->round && mg_now() - saver->last >= saver->period;
  if (!mg_partition_any(partition, "a checkpoint's time", &due) || !due) return;
  mg_error error;
  if (partition)
    (void)mg_halt_check(partition->halt, save_jointly(saver, rounds, &error), &error);
  else
    begin_checkpoint(saver, rounds);
}

/* Some ranks may have got further into the round than others. */
static mg_status stop_jointly(mg_saver *saver, uint64_t rounds, mg_error *error) {
  mg_cluster *cluster = saver->setup.partition->cluster;
  double spoilt = mg_values_spoilt(saver->setup.values);
  MG_TRY(mg_cluster_total(cluster, "a stop", MG_OK, &spoilt, 1, error));
  return spoilt == 0 && rounds > saver->round ? save_jointly(saver, rounds, error) : MG_OK;
}

mg_status mg_saver_stop(mg_saver *saver, uint64_t rounds, mg_error *error) {
  if (saver->setup.partition) return stop_jointly(saver, rounds, error);
  if (!mg_values_spoilt(saver->setup.values) && rounds > saver->round)
    begin_checkpoint(saver, rounds);
  await_checkpoint(saver);
  if (!saver->failed) return MG_OK;
  *error = saver->error;
  return mg_refusal(error);
}
