/* The file is a header, each column's name, type and elements, each entry of the summary, and the
 * warnings, in the machine's own layout. Its copy is a checkpoint of one section, which is what
 * makes that whole, durable and verified. */
#include "job/saved_outcome.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "runtime/checkpoint/folder.h"
#include "runtime/checkpoint/format.h"

#define LAYOUT "finished step 1" /* part of the identity: change it with the structs below */
#define PIECE_BYTES (256 * MG_KIB)
#define WHAT "a finished algorithm's columns"

typedef struct {
  uint64_t rounds, mode, column_count, summary_count, warning_bytes, rank_column, limit_count;
  mg_row_limit limit;
} header;

/* Before a column's elements or an entry's numbers. */
typedef struct {
  char name[MG_NAME_BYTES];
  uint64_t kind; /* the column's type, or whether the entry is a list */
  uint64_t bytes;
} label;

struct mg_saved_column {
  const mg_file *file;
  uint64_t offset, bytes;
  size_t element_size;
  void *memory; /* once it is loaded */
};

/* ---- Writing ---- */

static mg_status put(mg_saved_outcome *saved, const void *bytes, size_t size, mg_error *error) {
  saved->bytes += size;
  return size ? mg_file_write(&saved->file, bytes, size, saved->bytes - size, error) : MG_OK;
}

static mg_status put_label(mg_saved_outcome *saved, const char *name, uint64_t kind, uint64_t bytes,
                           mg_error *error) {
  label made = {.kind = kind, .bytes = bytes};
  memcpy(made.name, name, strnlen(name, sizeof made.name - 1));
  return put(saved, &made, sizeof made, error);
}

static mg_status put_column(mg_saved_outcome *saved, const mg_result *result,
                            const mg_result_column *column, char *piece, mg_error *error) {
  size_t size = mg_column_size(column->type);
  uint64_t vertices = result->store->facts.vertices;
  MG_TRY(put_label(saved, column->name, column->type, vertices * size, error));
  for (uint64_t first = 0; first < vertices; first += PIECE_BYTES / size) {
    size_t count = MG_MIN(PIECE_BYTES / size, vertices - first);
    MG_TRY(result->read(column->array, (mg_vertex)first, count, piece, error));
    MG_TRY(put(saved, piece, count * size, error));
  }
  return MG_OK;
}

static mg_status put_all(mg_saved_outcome *saved, const mg_outcome *outcome,
                         const mg_saved_facts *facts, char *piece, mg_error *error) {
  const mg_result *result = &outcome->result;
  header head = {.rounds = facts->rounds,
                 .mode = facts->mode,
                 .column_count = result->column_count,
                 .summary_count = outcome->summary_count,
                 .warning_bytes = facts->warnings.size,
                 .rank_column = outcome->rank_column,
                 .limit_count = outcome->limit_count,
                 .limit = outcome->limits[0]};
  MG_TRY(put(saved, &head, sizeof head, error));
  for (size_t c = 1; c < result->column_count; c++)
    MG_TRY(put_column(saved, result, &result->columns[c], piece, error));
  for (size_t i = 0; i < outcome->summary_count; i++) {
    const mg_summary_entry *entry = &outcome->summary[i];
    MG_TRY(put_label(saved, entry->name, entry->list, entry->count * sizeof(double), error));
    MG_TRY(put(saved, entry->values, entry->count * sizeof(double), error));
  }
  MG_TRY(put(saved, facts->warnings.bytes, facts->warnings.size, error));
  /* Whole pages, so that the copy's size tells this file's. */
  memset(piece, 0, MG_PAGE);
  return put(saved, piece, mg_round_up(saved->bytes, MG_PAGE) - saved->bytes, error);
}

static mg_status create(mg_saved_outcome *saved, const mg_env *env, mg_error *error) {
  *saved = (mg_saved_outcome){.env = env};
  return mg_file_scratch(&saved->file, env, error);
}

mg_status mg_saved_write(mg_saved_outcome *saved, const mg_outcome *outcome,
                         const mg_saved_facts *facts, const mg_env *env, mg_error *error) {
  MG_TRY(create(saved, env, error));
  char *piece;
  MG_TRY(MG_TAKE(env->budget, piece, PIECE_BYTES, WHAT, error));
  mg_status status = put_all(saved, outcome, facts, piece, error);
  MG_GIVE(env->budget, piece, PIECE_BYTES);
  return status;
}

/* ---- Reading ---- */

static mg_status get(const mg_saved_outcome *saved, uint64_t *at, void *bytes, size_t size,
                     mg_error *error) {
  *at += size;
  return size ? mg_file_read(&saved->file, bytes, size, *at - size, error) : MG_OK;
}

/* The same into new memory, for free(). */
static mg_status get_new(const mg_saved_outcome *saved, uint64_t *at, void **bytes, size_t size,
                         mg_error *error) {
  *bytes = malloc(size + 1);
  if (!*bytes) return mg_failed(error, ENOMEM, "cannot read " WHAT);
  return get(saved, at, *bytes, size, error);
}

static mg_status read_elements(const void *array, mg_vertex first, size_t count, void *elements,
                               mg_error *error) {
  const mg_saved_column *column = array;
  return mg_file_read(column->file, elements, count * column->element_size,
                      column->offset + first * column->element_size, error);
}

static mg_status get_columns(mg_saved_outcome *saved, uint64_t *at, size_t count,
                             mg_outcome *outcome, mg_error *error) {
  saved->columns = calloc(count, sizeof *saved->columns);
  if (!saved->columns) return mg_failed(error, ENOMEM, "cannot read " WHAT);
  saved->column_count = count;
  outcome->result.read = read_elements;
  for (size_t c = 1; c < count; c++) {
    label found;
    MG_TRY(get(saved, at, &found, sizeof found, error));
    mg_column_type type = (mg_column_type)found.kind;
    saved->columns[c] = (mg_saved_column){.file = &saved->file,
                                          .offset = *at,
                                          .bytes = found.bytes,
                                          .element_size = mg_column_size(type)};
    *at += found.bytes;
    MG_TRY(mg_outcome_add_column(outcome, found.name, type, &saved->columns[c], error));
  }
  return MG_OK;
}

static mg_status get_entry(const mg_saved_outcome *saved, uint64_t *at, mg_outcome *outcome,
                           mg_error *error) {
  label found;
  MG_TRY(get(saved, at, &found, sizeof found, error));
  void *values;
  mg_status status = get_new(saved, at, &values, found.bytes, error);
  mg_summary_entry entry = {.name = found.name,
                            .values = values,
                            .count = found.bytes / sizeof(double),
                            .list = found.kind};
  if (!status) status = mg_outcome_add_summary(outcome, entry, error);
  free(values);
  return status;
}

static mg_status repeat_warnings(const mg_saved_outcome *saved, uint64_t at, size_t size,
                                 mg_error *error) {
  void *bytes;
  mg_status status = get_new(saved, &at, &bytes, size, error);
  mg_packed_caveats rest = {.bytes = bytes, .size = size};
  for (mg_caveat warning; !status && mg_caveat_next(&rest, &warning);)
    status = mg_warning(saved->env, error, "%s", warning.text);
  free(bytes);
  return status;
}

mg_status mg_saved_read(mg_saved_outcome *saved, mg_outcome *outcome, mg_saved_facts *facts,
                        mg_error *error) {
  uint64_t at = 0;
  header head;
  MG_TRY(get(saved, &at, &head, sizeof head, error));
  *facts = (mg_saved_facts){.rounds = head.rounds, .mode = (mg_mode)head.mode};
  outcome->rank_column = head.rank_column;
  outcome->limit_count = head.limit_count;
  outcome->limits[0] = head.limit;
  MG_TRY(get_columns(saved, &at, head.column_count, outcome, error));
  for (size_t i = 0; i < head.summary_count; i++) MG_TRY(get_entry(saved, &at, outcome, error));
  return repeat_warnings(saved, at, head.warning_bytes, error);
}

mg_status mg_saved_load(mg_saved_outcome *saved, mg_outcome *outcome, mg_error *error) {
  for (size_t c = 1; c < saved->column_count; c++) {
    mg_saved_column *column = &saved->columns[c];
    column->memory = mg_take(saved->env->budget, column->bytes, WHAT, error);
    if (!column->memory) return mg_refusal(error);
    MG_TRY(mg_file_read(&saved->file, column->memory, column->bytes, column->offset, error));
    outcome->result.columns[c].memory = column->memory;
  }
  return MG_OK;
}

void mg_saved_close(mg_saved_outcome *saved) {
  for (size_t c = 0; c < saved->column_count; c++)
    mg_give(saved->env->budget, saved->columns[c].memory, saved->columns[c].bytes);
  free(saved->columns);
  mg_file_close(&saved->file);
  *saved = (mg_saved_outcome){0};
}

/* ---- The copy ---- */

uint64_t mg_saved_identity(const mg_run_request *run) {
  return XXH3_64bits_withSeed(LAYOUT, strlen(LAYOUT), run->identity);
}

static mg_checkpoint_spec spec_for(const mg_run_request *run, const uint64_t *bytes) {
  return (mg_checkpoint_spec){
      .folder = run->checkpoint,
      .identity = mg_saved_identity(run),
      .label = mg_checkpoint_label_for(run->store->facts.identity, run->algorithm->name),
      .section_count = 1,
      .section_sizes = bytes,
      .env = run->env};
}

/* Copies the file to the writer if there is one, and else the checkpoint to the file. */
static mg_status copy(const mg_saved_outcome *saved, mg_checkpoint_writer *writer,
                      const mg_checkpoint *checkpoint, mg_error *error) {
  char *piece;
  mg_status status = MG_TAKE(saved->env->budget, piece, PIECE_BYTES, WHAT, error);
  for (uint64_t at = 0; !status && at < saved->bytes; at += PIECE_BYTES) {
    size_t size = MG_MIN(PIECE_BYTES, saved->bytes - at);
    status = writer ? mg_file_read(&saved->file, piece, size, at, error)
                    : mg_checkpoint_read(checkpoint, 0, at, piece, size, error);
    if (status) break;
    status = writer ? mg_checkpoint_write(writer, 0, at, piece, size, error)
                    : mg_file_write(&saved->file, piece, size, at, error);
  }
  MG_GIVE(saved->env->budget, piece, PIECE_BYTES);
  return status;
}

mg_status mg_saved_keep(const mg_saved_outcome *saved, const mg_run_request *run, mg_error *error) {
  mg_checkpoint_spec spec = spec_for(run, &saved->bytes);
  mg_checkpoint_writer *writer;
  MG_TRY(mg_checkpoint_begin(&spec, 0, &writer, error));
  mg_status status = copy(saved, writer, NULL, error);
  if (!status) return mg_checkpoint_commit(writer, error);
  mg_checkpoint_abandon(writer);
  return status;
}

mg_status mg_saved_restore(mg_saved_outcome *saved, const mg_run_request *run, mg_error *error) {
  uint64_t bytes = 0;
  mg_checkpoint_spec spec = spec_for(run, &bytes);
  char path[MG_PATH_MAX];
  struct stat facts;
  MG_TRY(mg_checkpoint_path(path, spec.folder, spec.identity, error));
  if (!stat(path, &facts) && facts.st_size > (off_t)sizeof(mg_checkpoint_header))
    bytes = (uint64_t)facts.st_size - sizeof(mg_checkpoint_header);
  mg_checkpoint *checkpoint;
  MG_TRY(mg_checkpoint_open(&spec, &checkpoint, error));
  if (!checkpoint) return MG_OK;
  mg_status status = create(saved, run->env, error);
  saved->bytes = bytes;
  if (!status) status = copy(saved, NULL, checkpoint, error);
  mg_checkpoint_close(checkpoint);
  return status;
}

void mg_saved_remove(const mg_run_request *run) {
  mg_checkpoint_remove(run->checkpoint, mg_saved_identity(run));
}
