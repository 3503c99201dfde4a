/* Takes the reader's batches into the spool, or their strings to the sort. */
#include "io/import/intake.h"

#include <math.h>

#include "base/clock.h"
#include "io/import/resume.h"

#define CONVERTED_IDS 2048           /* at a time, on the stack */
#define LEAST_BYTES_A_ROW 4          /* of scratch, for all but the most repetitive input */
#define UNSIZED_ARENA (128 * MG_MIB) /* for a pipe or a feed, which may as well be tiny */
#define SPOOL_BYTES_A_ROW 24         /* seldom more; what does not fit the arena goes to a file */
/* A mark costs some four times what it takes itself, if it empties dictionaries that must fill
 * again. So reading goes on this many times as long before the next. */
#define READING_A_MARK 100
/* Sooner, it would leave the sort of strings too small a sample. */
#define FIRST_MARK_SECONDS 0.05

/* A reader may have more workers than the import has memory for, so they share these. */
typedef struct {
  _Alignas(64) pthread_mutex_t lock;
  mg_number least, most; /* of the ids that are numbers */
  mg_weight_type weight_type;
} intake_writer;

typedef struct {
  mg_importer *import;
  intake_writer *writers;
  mg_input_facts facts;
  atomic_bool has_edges;
  atomic_bool strings; /* some id is not a number */
  mg_intake *result;
  pthread_mutex_t lock; /* guards the opening of its entries */
  mg_error failure;     /* of that */
  double next_mark;
} receiver;

/* The phase's piece of a mark. */
typedef struct {
  mg_input_facts facts;
  bool has_edges, has_entries;
  mg_number least, most;
  mg_row_set numbers, entry_rows;
  mg_id_pattern pattern;
  uint64_t entry_count;
  uint32_t longest_epoch;
} saved_intake;

static mg_status open_entries(receiver *in, const mg_id_pattern *pattern, mg_error *error) {
  mg_importer *import = in->import;
  uint64_t rows = import->expected_rows;
  mg_ranking_options options = {.form.pattern = *pattern,
                                .memory = mg_entries_memory(&import->env, rows),
                                .expected = 2 * rows};
  MG_TRY(mg_entries_open(import, &options, &in->result->entries, error));
  if (!import->bookmark.store) return MG_OK;
  const mg_spill_files *files;
  mg_sort_mark mark = mg_mark_sort(&import->bookmark.found, MG_KEPT_IDS);
  MG_TRY(mg_bookmark_files(&import->bookmark, MG_KEPT_IDS, &files, error));
  return mg_text_sort_keep(mg_ranking_strings(in->result->entries->ranking), files, &mark, error);
}

static mg_status restore(receiver *in, const saved_intake *saved, mg_error *error) {
  in->has_edges = saved->has_edges;
  in->strings = saved->has_entries;
  in->writers->least = saved->least;
  in->writers->most = saved->most;
  in->writers->weight_type = in->import->weight_type;
  memcpy(&in->result->numbers, &saved->numbers, sizeof saved->numbers);
  if (saved->has_entries) {
    MG_TRY(open_entries(in, &saved->pattern, error));
    mg_entries *entries = in->result->entries;
    memcpy(&entries->rows, &saved->entry_rows, sizeof entries->rows);
    entries->count = saved->entry_count;
    entries->longest_epoch = saved->longest_epoch;
  }
  return mg_resume_end(in->import, error);
}

static mg_status begin(void *context, const mg_input_facts *facts, uint32_t workers,
                       mg_error *error) {
  (void)workers;
  receiver *in = context;
  mg_importer *import = in->import;
  const mg_env *env = &import->env;
  const saved_intake *saved = import->bookmark.found.pieces[MG_PIECE_INTAKE].iov_base;
  in->facts = *facts;
  import->directed = facts->directed;
  if (!saved) MG_TRY(mg_foresee_scratch(env, facts->size * LEAST_BYTES_A_ROW, error));
  import->expected_rows = facts->size;
  size_t arena = MG_MIN(import->arena_memory, mg_budget_room(env->budget) / 3);
  arena = MG_MIN(arena, facts->size ? facts->size * SPOOL_BYTES_A_ROW + 2 * MG_MIB : UNSIZED_ARENA);
  MG_TRY(mg_spool_open(&import->spool, env, arena, error));
  MG_TRY(mg_keep_spool(import, MG_KEPT_INPUT, error));
  MG_TRY(MG_TAKE(env->budget, in->writers, env->threads, "the import", error));
  for (intake_writer *own = in->writers; own < in->writers + env->threads; own++) {
    pthread_mutex_init(&own->lock, NULL);
    own->least = UINT64_MAX;
    own->most = INT64_MIN;
  }
  return saved ? restore(in, saved, error) : MG_OK;
}

static mg_weight_type widen_for(mg_weight_type type, const double *weights, size_t count) {
  for (size_t i = 0; i < count && type != MG_WEIGHT_F64; i++) {
    double weight = weights[i];
    mg_weight_type needed = MG_WEIGHT_F64;
    if (weight >= 0 && weight <= UINT16_MAX && weight == (uint16_t)weight)
      needed = weight <= UINT8_MAX ? MG_WEIGHT_U8 : MG_WEIGHT_U16;
    else if (fabs(weight) < 0x1p127 && weight == (float)weight)
      needed = MG_WEIGHT_F32;
    type = MG_MAX(type, needed);
  }
  return type;
}

static void cover(intake_writer *own, mg_number least, mg_number most) {
  own->least = MG_MIN(own->least, least);
  own->most = MG_MAX(own->most, most);
}

/* No 64-bit type holds every id, so the rows are spooled apart by which of their ends fit int64_t.
 */
static mg_status add_mixed(receiver *in, uint32_t writer, mg_new_chunk all, const mg_number *ids,
                           mg_error *error) {
  uint64_t bits[CONVERTED_IDS];
  double weights[CONVERTED_IDS / 2];
  size_t ends = all.kind == MG_CHUNK_EDGES ? 2 : 1;
  for (size_t i = 0; i < all.id_count; i++) cover(&in->writers[writer], ids[i], ids[i]);
  for (uint32_t biased = 0; biased < 4; biased++) {
    mg_new_chunk some = {
        .kind = all.kind, .wide = bits, .biased = biased, .weights = all.weights ? weights : NULL};
    for (size_t i = 0; i + ends <= all.id_count; i += ends) {
      if ((ids[i] <= INT64_MAX ? 1U : 0) + (ids[i + ends - 1] <= INT64_MAX ? 2U : 0) != biased)
        continue;
      if (all.weights) weights[some.id_count / 2] = all.weights[i / 2];
      for (size_t end = 0; end < ends; end++)
        bits[some.id_count++] = (uint64_t)ids[i + end] + (biased >> end & 1) * MG_ID_BIAS;
    }
    MG_TRY(mg_spool_add(&in->import->spool, writer, &in->result->numbers, &some, NULL, error));
  }
  return MG_OK;
}

static mg_status need_entries(receiver *in, const mg_id_text *ids, size_t count, mg_error *error) {
  pthread_mutex_lock(&in->lock);
  if (!in->result->entries && !in->failure.status) {
    mg_id_pattern pattern = {0};
    mg_id_pattern_find(&pattern, ids, count);
    if (open_entries(in, &pattern, error) != MG_OK) in->failure = *error;
  }
  bool failed = in->failure.status;
  if (failed) *error = in->failure;
  pthread_mutex_unlock(&in->lock);
  return failed ? mg_refusal(error) : MG_OK;
}

/* Both of these add up to chunk->id_count ids, and set that to how many. */

static mg_status add_numbers(receiver *in, uint32_t writer, const mg_batch *batch, size_t first,
                             mg_new_chunk *chunk, mg_error *error) {
  uint64_t biased[CONVERTED_IDS];
  mg_number bias = batch->form == MG_IDS_I64 ? MG_ID_BIAS : 0;
  if (bias) chunk->id_count = MG_MIN(chunk->id_count, CONVERTED_IDS);
  mg_new_chunk numbers = *chunk;
  if (batch->form == MG_IDS_U32)
    numbers.narrow = (const uint32_t *)batch->ids + first;
  else
    numbers.wide = (const uint64_t *)batch->ids + first;
  if (batch->form == MG_IDS_I64) {
    for (size_t i = 0; i < numbers.id_count; i++) biased[i] = numbers.wide[i] + MG_ID_BIAS;
    numbers.wide = biased;
    numbers.biased = 3;
  }
  uint64_t range[2];
  MG_TRY(mg_spool_add(&in->import->spool, writer, &in->result->numbers, &numbers, range, error));
  cover(&in->writers[writer], range[0] - bias, range[1] - bias);
  return MG_OK;
}

static mg_status add_texts(receiver *in, uint32_t writer, const mg_id_text *ids,
                           mg_new_chunk *chunk, mg_error *error) {
  if (!atomic_load(&in->strings)) {
    mg_number numbers[CONVERTED_IDS];
    size_t parsed = 0;
    chunk->id_count = MG_MIN(chunk->id_count, CONVERTED_IDS);
    while (parsed < chunk->id_count && mg_number_parse(ids[parsed], &numbers[parsed])) parsed++;
    if (parsed == chunk->id_count) return add_mixed(in, writer, *chunk, numbers, error);
    atomic_store(&in->strings, true);
  }
  for (size_t i = 0; i < chunk->id_count; i++)
    if (ids[i].length > MG_ID_BYTES)
      return mg_invalid(error, "an id has %u bytes, and the limit is 4 KiB.", ids[i].length);
  MG_TRY(need_entries(in, ids, chunk->id_count, error));
  return mg_entries_add(in->result->entries, writer, chunk->kind, ids, chunk->id_count,
                        chunk->weights, error);
}

/* Locks a writer: the worker's usual one, or any that is free, before it waits. */
static uint32_t claim_writer(receiver *in, uint32_t worker) {
  uint32_t count = in->import->env.threads;
  for (uint32_t i = worker; i < worker + count; i++)
    if (pthread_mutex_trylock(&in->writers[i % count].lock) == 0) return i % count;
  pthread_mutex_lock(&in->writers[worker % count].lock);
  return worker % count;
}

static mg_status add_batch(void *context, uint32_t worker, const mg_batch *batch, mg_error *error) {
  receiver *in = context;
  size_t count = batch->vertices ? batch->count : 2 * batch->count;
  const double *weights = batch->vertices || !in->facts.weighted ? NULL : batch->weights;
  if (count && !batch->vertices) atomic_store(&in->has_edges, true);
  mg_status status = MG_OK;
  uint32_t writer = claim_writer(in, worker);
  intake_writer *own = &in->writers[writer];
  if (weights) own->weight_type = widen_for(own->weight_type, weights, batch->count);
  for (size_t first = 0; first < count && status == MG_OK;) {
    mg_new_chunk chunk = {.kind = batch->vertices ? MG_CHUNK_VERTICES : MG_CHUNK_EDGES,
                          .id_count = MG_MIN(count - first, MG_CHUNK_IDS),
                          .weights = weights ? weights + first / 2 : NULL};
    status = batch->form == MG_IDS_TEXT
                 ? add_texts(in, writer, (const mg_id_text *)batch->ids + first, &chunk, error)
                 : add_numbers(in, writer, batch, first, &chunk, error);
    first += chunk.id_count;
  }
  pthread_mutex_unlock(&own->lock);
  return status;
}

/* ---- Between files, and after the last ---- */

/* Makes the rows so far readable, and gathers what the writers know of them. */
static mg_status sum_up(receiver *in, mg_error *error) {
  mg_importer *import = in->import;
  MG_TRY(mg_spool_flush(&import->spool, error));
  intake_writer *all = in->writers;
  for (size_t i = 1; i < import->env.threads; i++) {
    cover(all, all[i].least, all[i].most);
    all->weight_type = MG_MAX(all->weight_type, all[i].weight_type);
  }
  if (in->facts.weighted) import->weight_type = MG_MAX(all->weight_type, MG_WEIGHT_U8);
  in->result->least = all->least;
  in->result->most = all->most;
  return MG_OK;
}

static mg_status leave_mark(receiver *in, mg_import_mark *mark, mg_error *error) {
  mg_entries *entries = in->result->entries;
  saved_intake saved;
  memset(&saved, 0, sizeof saved);
  if (entries) {
    mg_sort_mark sort;
    MG_TRY(mg_entries_flush(entries, error));
    MG_TRY(mg_text_sort_mark(mg_ranking_strings(entries->ranking), &sort, error));
    mg_mark_add_sort(mark, MG_KEPT_IDS, &sort);
    saved.has_entries = true;
    memcpy(&saved.entry_rows, &entries->rows, sizeof entries->rows);
    saved.pattern = entries->form.pattern;
    saved.entry_count = entries->count;
    saved.longest_epoch = entries->longest_epoch;
  }
  MG_TRY(sum_up(in, error));
  saved.facts = in->facts;
  saved.has_edges = in->has_edges;
  saved.least = in->result->least;
  saved.most = in->result->most;
  memcpy(&saved.numbers, &in->result->numbers, sizeof saved.numbers);
  mark->spills[MG_KEPT_INPUT] = mg_spill_mark_of(&in->import->spool.spill);
  mark->pieces[MG_PIECE_INTAKE] = (struct iovec){&saved, sizeof saved};
  return mg_leave_mark(in->import, mark, error);
}

static mg_status mark_file(void *context, const mg_input_place *place, mg_error *error) {
  receiver *in = context;
  double began = mg_now();
  if (began < in->next_mark) return MG_OK;
  mg_import_mark mark = {
      .stage = MG_AFTER_FILES, .files = place->files, .pieces[MG_PIECE_FINDINGS] = place->findings};
  MG_TRY(leave_mark(in, &mark, error));
  mg_optional every = in->import->request->mark_every;
  in->next_mark =
      began + (every.given ? (double)every.value / 1e6 : (mg_now() - began) * READING_A_MARK);
  return MG_OK;
}

static mg_status read_rows(receiver *in, const mg_env *env, mg_error *error) {
  const mg_import_request *request = in->import->request;
  const mg_bookmark *bookmark = &in->import->bookmark;
  const mg_import_mark *found = &bookmark->found;
  mg_input_sink sink = {begin, add_batch, in};
  if (request->read) return request->read(request->read_context, env, &sink, error);
  if (!request->list) return mg_input_read(request->settings, env, &sink, error);
  mg_input_list list = *request->list;
  mg_input_place place = {.files = found->files, .findings = found->pieces[MG_PIECE_FINDINGS]};
  if (found->stage == MG_AFTER_FILES) list.from = &place;
  if (bookmark->store) list.file_done = mark_file;
  mg_optional every = request->mark_every;
  in->next_mark = mg_now() + (every.given ? (double)every.value / 1e6 : FIRST_MARK_SECONDS);
  return mg_input_read_list(request->settings, &list, env, &sink, error);
}

static mg_status take_in(receiver *in, const mg_env *reader_env, mg_error *error) {
  mg_importer *import = in->import;
  mg_import_purpose purpose = import->request->purpose;
  const mg_import_mark *found = &import->bookmark.found;
  if (found->stage == MG_AFTER_READING) {
    const saved_intake *saved = found->pieces[MG_PIECE_INTAKE].iov_base;
    MG_TRY(begin(in, &saved->facts, 0, error));
    return sum_up(in, error);
  }
  MG_TRY(read_rows(in, reader_env, error));
  if (!in->has_edges && purpose == MG_IMPORT_GRAPH)
    return mg_invalid(error, "the graph has no edges.");
  if (!in->writers) return MG_OK;
  if (purpose == MG_IMPORT_TEXT_CHANGE && !in->result->entries && in->result->numbers.ids)
    MG_TRY(open_entries(in, &(mg_id_pattern){0}, error));
  if (!import->bookmark.store) return sum_up(in, error);
  return leave_mark(in, &(mg_import_mark){.stage = MG_AFTER_READING}, error);
}

mg_status mg_take_in(mg_importer *import, const mg_env *reader_env, mg_intake *intake,
                     mg_error *error) {
  receiver in = {.import = import, .result = intake, .lock = PTHREAD_MUTEX_INITIALIZER};
  mg_status status = take_in(&in, reader_env, error);
  import->spool.spill.keeping = false;
  for (size_t i = 0; in.writers && i < import->env.threads; i++)
    pthread_mutex_destroy(&in.writers[i].lock);
  MG_GIVE(import->env.budget, in.writers, import->env.threads);
  return status;
}
