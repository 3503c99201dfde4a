/* Runs the steps of numbering, and does the two passes over the spool that begin and end it. */
#include "io/import/numbering.h"

#include "io/import/resume.h"

#define PHASE "numbering ids"
#define DENSE_SLACK 65536 /* slots that any graph may leave unused */
#define KEYED_IDS 1024    /* numbers turned into keys at a time */
#define SAMPLED_LANES 8   /* one in this many, which are spread evenly over the input */

/* ---- Entries for the rows of numbers ---- */

MG_INLINE mg_number number_at(const mg_row_chunk *chunk, size_t index) {
  return (mg_number)mg_chunk_id(chunk, index) - (chunk->biased >> index % 2 & 1) * MG_ID_BIAS;
}

typedef struct {
  mg_key_form form;
  uint64_t step; /* odd, so that both ends of edges are drawn */
  atomic_size_t passed, count;
  uint64_t keys[MG_SAMPLE_KEYS];
} key_sample;

static mg_status draw_keys(void *context, const mg_visit *visit, mg_error *error) {
  (void)error;
  key_sample *sample = context;
  size_t passed = atomic_fetch_add(&sample->passed, visit->chunk->id_count);
  for (size_t i = mg_round_up(passed, sample->step) - passed; i < visit->chunk->id_count;
       i += sample->step) {
    uint64_t key[2];
    mg_key_of_number(&sample->form, number_at(visit->chunk, i), key);
    size_t place = atomic_fetch_add(&sample->count, 1);
    if (place < MG_SAMPLE_KEYS) sample->keys[place] = key[0];
  }
  return MG_OK;
}

static mg_status entries_for_numbers(mg_importer *import, mg_intake *intake, mg_error *error) {
  const mg_env *env = &import->env;
  key_sample *sample;
  MG_TRY(MG_TAKE(env->budget, sample, 1, "the table of ids", error));
  sample->form = (mg_key_form){intake->least, intake->most - intake->least > UINT64_MAX ? 2 : 1};
  sample->step = (intake->numbers.ids / SAMPLED_LANES / MG_SAMPLE_KEYS + 1) | 1;
  mg_row_set some = {.chunks = intake->numbers.chunks};
  for (size_t lane = 0; lane < MG_LANES; lane += SAMPLED_LANES)
    some.lanes[lane] = intake->numbers.lanes[lane];
  mg_status status = mg_spool_pass(&import->spool, &some, PHASE, draw_keys, sample, error);
  mg_ranking_options options = {sample->form, mg_entries_memory(env, intake->numbers.ids),
                                intake->numbers.ids, sample->keys,
                                MG_MIN(sample->count, MG_SAMPLE_KEYS)};
  if (status == MG_OK) status = mg_entries_open(import, &options, &intake->entries, error);
  MG_GIVE(env->budget, sample, 1);
  return status;
}

static mg_status add_numbers(void *context, const mg_visit *visit, mg_error *error) {
  mg_entries *entries = context;
  const mg_key_form *form = &entries->form;
  const mg_row_chunk *chunk = visit->chunk;
  bool weighted = chunk->kind == MG_CHUNK_EDGES && entries->import->weight_type;
  const double *weights = weighted ? mg_chunk_weights(visit) : NULL;
  union {
    char spelled[KEYED_IDS][MG_SPELLING_BYTES];
    uint64_t words[KEYED_IDS][2];
  } space;
  mg_id_text keys[KEYED_IDS];
  for (size_t first = 0; first < chunk->id_count; first += KEYED_IDS) {
    size_t count = MG_MIN(KEYED_IDS, chunk->id_count - first);
    for (size_t i = 0; !form->words && i < count; i++)
      keys[i] = mg_number_spell(number_at(chunk, first + i), space.spelled[i]);
    for (size_t i = 0; form->words && i < count; i++) {
      mg_key_of_number(form, number_at(chunk, first + i), space.words[i]);
      keys[i] =
          (mg_id_text){(const char *)space.words[i], form->words * (uint32_t)sizeof(uint64_t)};
    }
    MG_TRY(mg_entries_add(entries, visit->worker, chunk->kind, keys, count,
                          weights ? weights + first / 2 : NULL, error));
  }
  return MG_OK;
}

/* ---- Rows of ordinals ---- */

typedef struct {
  mg_importer *import;
  mg_spool spool; /* with the rows of entries */
  mg_ordinals ordinals;
  const uint32_t *epoch[MG_LANES]; /* for each worker, the ordinals of its epoch's entries */
  uint32_t *buffers;               /* for those, if they are in a file */
  size_t buffer_size;
} renumbering;

/* A lane is read backwards, so an epoch's note comes before its rows. */
static mg_status renumber(void *context, const mg_visit *visit, mg_error *error) {
  renumbering *work = context;
  mg_importer *import = work->import;
  const mg_row_chunk *chunk = visit->chunk;
  uint32_t worker = visit->worker;
  if (chunk->kind == MG_CHUNK_NOTE)
    return mg_ordinals_get(&work->ordinals, mg_chunk_id(chunk, 0), mg_chunk_id(chunk, 1),
                           work->buffers + worker * work->buffer_size, &work->epoch[worker], error);
  bool weighted = chunk->kind == MG_CHUNK_EDGES && import->weight_type;
  mg_new_chunk renumbered = {chunk->kind, chunk->id_count, visit->slots,
                             .weights = weighted ? mg_chunk_weights(visit) : NULL};
  if (chunk->consecutive)
    MG_TRY(mg_ordinals_get(&work->ordinals, mg_chunk_id(chunk, 0), chunk->id_count, visit->slots,
                           &renumbered.narrow, error));
  else
    mg_look_up(work->epoch[worker], mg_chunk_slots(visit), chunk->id_count);
  return mg_spool_add(&import->spool, worker, &import->rows, &renumbered, NULL, error);
}

/* The new spool holds only what later phases read, so all of its memory serves them. */
static mg_status spool_ordinals(renumbering *work, const mg_entries *entries, mg_error *error) {
  mg_importer *import = work->import;
  const mg_env *env = &import->env;
  work->buffer_size = work->ordinals.table ? 0 : entries->longest_epoch;
  MG_TRY(MG_TAKE(env->budget, work->buffers, work->buffer_size * env->threads, "the table of ids",
                 error));
  mg_spool_move(&work->spool, &import->spool);
  size_t needed =
      entries->rows.ids * sizeof(uint32_t) + entries->rows.bytes + env->threads * MG_MIB;
  size_t arena = MG_MIN(import->arena_memory, MG_MIN(needed, mg_room_beside_pass(env) / 8 * 7));
  MG_TRY(mg_spool_open(&import->spool, env, arena, error));
  MG_TRY(mg_keep_spool(import, MG_KEPT_SLOTS, error));
  MG_TRY(mg_spool_pass(&work->spool, &entries->rows, PHASE, renumber, work, error));
  return mg_spool_flush(&import->spool, error);
}

static mg_status rank_and_renumber(renumbering *work, mg_entries *entries, mg_error *error) {
  MG_TRY(mg_ranking_finish(entries->ranking, entries->count, &work->ordinals, error));
  mg_ranking_close(entries->ranking);
  entries->ranking = NULL;
  MG_TRY(mg_ordinals_finish(&work->ordinals, error));
  return spool_ordinals(work, entries, error);
}

static mg_status join_with_sorted_ids(mg_importer *import, mg_intake *intake, mg_error *error) {
  if (!intake->entries) MG_TRY(entries_for_numbers(import, intake, error));
  MG_TRY(
      mg_spool_pass(&import->spool, &intake->numbers, PHASE, add_numbers, intake->entries, error));
  MG_TRY(mg_entries_flush(intake->entries, error));
  renumbering work = {.import = import};
  mg_status status = rank_and_renumber(&work, intake->entries, error);
  MG_GIVE(import->env.budget, work.buffers, work.buffer_size * import->env.threads);
  mg_ordinals_close(&work.ordinals);
  mg_spool_close(&work.spool);
  return status;
}

mg_status mg_number_ids(mg_importer *import, mg_intake *intake, mg_error *error) {
  mg_number range = intake->most - intake->least + 1;
  bool dense = !intake->entries && import->request->purpose == MG_IMPORT_GRAPH &&
               range <= MG_MOST_VERTICES && range <= 2 * intake->numbers.ids + DENSE_SLACK &&
               mg_order_can_cover((uint32_t)range, import->table_memory);
  if (!dense) return join_with_sorted_ids(import, intake, error);
  memcpy(&import->rows, &intake->numbers, sizeof import->rows);
  import->rows.base = (uint32_t)intake->least;
  import->slots = (uint32_t)range;
  import->slots_are_numbers = true;
  import->first_number = intake->least;
  return MG_OK;
}
