/* Takes and restores checkpoints. Section 0 is all kept memory, then come the sets and the arrays,
 * each kind in the reverse of the order declared, and without the transient ones. */
#include "runtime/saver.h"

#include "base/clock.h"
#include "runtime/array.h"
#include "runtime/checkpoint/checkpoint.h"

#define DEFAULT_PERIOD 600.0
#define PIECE_BYTES (4 * MG_MIB)  /* between pieces the discharger serves other tasks */
#define COPY_BYTES (128 * MG_KIB) /* for what is on disk */

struct mg_saver {
  mg_checkpoint_spec spec;
  uint64_t *sizes;
  mg_storage *sections; /* where each is, as the checkpoint began */
  uint8_t *kept;        /* a copy, from the start of this round */
  uint8_t *copy;
  size_t first_array;
  double period, last;
  uint64_t round; /* of the last checkpoint begun or restored */
  bool under_way; /* its task has not retired */

  /* The discharger's, while under way. */
  mg_checkpoint_writer *writer;
  uint64_t offset;
  bool failed;
  mg_error error;

  pthread_mutex_t lock;
  pthread_cond_t advanced;
  size_t written; /* sections; guarded by the lock */
};

static mg_storage in_memory(void *memory, size_t size) {
  return (mg_storage){.size = 1, .memory = memory, .memory_bytes = size};
}

/* Fills in the sections if there is room for them yet, and counts them. */
static size_t list_sections(mg_run *run, struct mg_saver *saver) {
  size_t count = 1;
  for (mg_set *set = run->sets; set; set = set->next) {
    if (!set->transient && saver->sections) {
      saver->sections[count] = in_memory(set->bits, set->bytes);
      saver->sizes[count] = set->bytes;
    }
    count += !set->transient;
  }
  saver->first_array = count;
  for (mg_array *array = run->arrays; array; array = array->next) {
    if (!array->transient && saver->sections) {
      saver->sections[count] = array->storage;
      saver->sizes[count] = mg_vertex_count(run) * (uint64_t)array->storage.size;
    }
    count += !array->transient;
  }
  return count;
}

static void copy_kept(const mg_run *run, bool restore) {
  uint8_t *at = run->saver->kept;
  for (const mg_holding *kept = run->kept; kept; at += kept->size, kept = kept->next)
    memcpy(restore ? kept->memory : at, restore ? at : kept->memory, kept->size);
}

/* ---- Restoring ---- */

static mg_status restore_section(mg_run *run, const mg_checkpoint *checkpoint, size_t section,
                                 mg_error *error) {
  struct mg_saver *saver = run->saver;
  mg_storage *storage = &saver->sections[section];
  MG_TRY(mg_checkpoint_read(checkpoint, section, 0, storage->memory, storage->memory_bytes, error));
  for (uint64_t at = storage->memory_bytes; at < saver->sizes[section]; at += COPY_BYTES) {
    size_t size = MG_MIN(COPY_BYTES, saver->sizes[section] - at);
    MG_TRY(mg_checkpoint_read(checkpoint, section, at, saver->copy, size, error));
    MG_TRY(mg_storage_write(run, storage, at, saver->copy, size, error));
  }
  for (uint32_t i = 0; storage->nonzero && i < run->plan.intervals; i++) storage->nonzero[i] = true;
  return MG_OK;
}

static mg_status restore(mg_run *run, mg_error *error) {
  struct mg_saver *saver = run->saver;
  mg_checkpoint *checkpoint;
  MG_TRY(mg_checkpoint_open(&saver->spec, &checkpoint, error));
  if (!checkpoint) return MG_OK;
  mg_status status = MG_OK;
  for (size_t section = 0; section < saver->spec.section_count && status == MG_OK; section++)
    status = restore_section(run, checkpoint, section, error);
  if (status == MG_OK) {
    copy_kept(run, true);
    run->stats.rounds = run->stats.resumed_from = saver->round = mg_checkpoint_round(checkpoint);
    run->stats.checkpointed = true;
    mg_notice(run->env, "resuming after round %llu, from the checkpoint in %s",
              (unsigned long long)saver->round, saver->spec.folder);
  }
  mg_checkpoint_close(checkpoint);
  return status;
}

mg_status mg_saver_open(mg_run *run, mg_error *error) {
  if (!run->request.checkpoint || !run->request.algorithm->step) return MG_OK;
  const char *what = "checkpoints";
  struct mg_saver *saver = run->saver = mg_run_hold(run, sizeof *saver, what);
  if (saver) {
    pthread_mutex_init(&saver->lock, NULL);
    pthread_cond_init(&saver->advanced, NULL);
    size_t count = list_sections(run, saver);
    size_t kept_bytes = 0;
    for (const mg_holding *kept = run->kept; kept; kept = kept->next) kept_bytes += kept->size;
    saver->kept = mg_run_hold(run, kept_bytes, what);
    saver->copy = mg_run_hold(run, mg_is_external(run) ? COPY_BYTES : 0, what);
    saver->sizes = mg_run_hold(run, count * sizeof *saver->sizes, what);
    saver->sections = mg_run_hold(run, count * sizeof *saver->sections, what);
    saver->spec = (mg_checkpoint_spec){
        run->request.checkpoint, run->request.identity, count, saver->sizes, run->env, run->device};
    if (mg_running(run)) {
      saver->sections[0] = in_memory(saver->kept, saver->sizes[0] = kept_bytes);
      saver->written = list_sections(run, saver);
      const mg_optional *every = &run->request.settings->run.checkpoint_every;
      saver->period = every->given ? (double)every->value * 1e-6 : DEFAULT_PERIOD;
      saver->last = mg_now();
      return restore(run, error);
    }
  }
  *error = run->fault.error;
  return mg_refusal(error);
}

void mg_saver_close(mg_run *run) {
  if (!run->saver) return;
  pthread_mutex_destroy(&run->saver->lock);
  pthread_cond_destroy(&run->saver->advanced);
  run->saver = NULL;
}

/* ---- On the discharger ---- */

static mg_status write_piece(mg_run *run, size_t section, mg_error *error) {
  struct mg_saver *saver = run->saver;
  const mg_storage *storage = &saver->sections[section];
  bool warm = saver->offset < storage->memory_bytes;
  size_t size = warm ? MG_MIN(PIECE_BYTES, storage->memory_bytes - saver->offset)
                     : MG_MIN(COPY_BYTES, saver->sizes[section] - saver->offset);
  if (!size) return MG_OK;
  if (!warm) MG_TRY(mg_storage_read(storage, saver->offset, saver->copy, size, error));
  mg_pipeline_writing(run->pipeline, true, 0);
  mg_status status =
      mg_checkpoint_write(saver->writer, section, saver->offset,
                          warm ? storage->memory + saver->offset : saver->copy, size, error);
  mg_pipeline_writing(run->pipeline, false, size);
  saver->offset += size;
  return status;
}

static void set_written(struct mg_saver *saver, size_t sections) {
  pthread_mutex_lock(&saver->lock);
  saver->written = sections;
  pthread_cond_broadcast(&saver->advanced);
  pthread_mutex_unlock(&saver->lock);
}

static mg_status discharge(mg_task *task, uint32_t discharger, mg_error *error) {
  (void)discharger;
  mg_run *run = task->owner;
  struct mg_saver *saver = run->saver;
  mg_status status = saver->writer
                         ? MG_OK
                         : mg_checkpoint_begin(&saver->spec, saver->round, &saver->writer, error);
  if (status == MG_OK && task->first < saver->spec.section_count) {
    status = write_piece(run, task->first, error);
    if (status == MG_OK && saver->offset == saver->sizes[task->first]) {
      saver->offset = 0;
      set_written(saver, ++task->first);
    }
    if ((task->again = status == MG_OK)) return MG_OK;
  }
  if (status == MG_OK)
    status = mg_checkpoint_commit(saver->writer, error);
  else
    mg_checkpoint_abandon(saver->writer);
  saver->writer = NULL;
  if ((saver->failed = status != MG_OK)) saver->error = *error;
  set_written(saver, saver->spec.section_count);
  return status;
}

/* ---- Between rounds ---- */

static void retire(mg_task *task) {
  mg_run *run = task->owner;
  run->saver->under_way = false;
  run->stats.checkpointed |= !run->saver->failed;
}

static void await_checkpoint(mg_run *run) {
  while (run->saver->under_way) mg_pipeline_retire_one(run->pipeline);
}

static void await_sections(struct mg_saver *saver, size_t count) {
  pthread_mutex_lock(&saver->lock);
  while (saver->written < count) pthread_cond_wait(&saver->advanced, &saver->lock);
  pthread_mutex_unlock(&saver->lock);
}

void mg_saver_release(mg_run *run, size_t section) {
  if (section && run->saver) await_sections(run->saver, section + 1);
}

static void begin_checkpoint(mg_run *run) {
  struct mg_saver *saver = run->saver;
  await_checkpoint(run);
  size_t section = saver->first_array;
  for (mg_array *array = run->arrays; array; array = array->next)
    array->storage.section = array->transient ? 0 : section++;
  (void)list_sections(run, saver);
  saver->round = run->stats.rounds;
  saver->last = mg_now();
  saver->offset = saver->written = 0;
  saver->under_way = true;
  mg_task *task = mg_pipeline_task(run->pipeline, "checkpoint", NULL, run);
  task->discharge = discharge;
  task->retire = retire;
  mg_pipeline_submit_background(run->pipeline, task);
}

void mg_saver_between_rounds(mg_run *run) {
  struct mg_saver *saver = run->saver;
  if (!saver) return;
  await_sections(saver, 1);
  copy_kept(run, false);
  if (run->stats.rounds > saver->round && mg_now() - saver->last >= saver->period)
    begin_checkpoint(run);
}

void mg_saver_expose(mg_run *run) {
  struct mg_saver *saver = run->saver;
  if (!saver) return;
  if (saver->first_array > 1) {
    await_sections(saver, saver->first_array);
    run->unsaveable = true;
  }
  for (mg_array *array = run->arrays; array; array = array->next)
    if (array->storage.exposed) mg_array_will_change(run, array);
}

void mg_saver_stop(mg_run *run) {
  struct mg_saver *saver = run->saver;
  if (!mg_saver_wants_round(run)) return;
  if (!run->unsaveable && run->stats.rounds > saver->round) begin_checkpoint(run);
  await_checkpoint(run);
  if (saver->failed) run->fault.error = saver->error;
}
