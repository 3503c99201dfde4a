/* Plans an import's memory, and runs its phases: intake, numbering, order and edges. */
#include <errno.h>
#include <inttypes.h>

#include "base/parallel.h"
#include "io/import/numbering.h"
#include "io/import/resume.h"

#define FIXED_BYTES (7 * MG_MIB) /* of run.memory: the process itself, and the builder */
#define THREAD_ROOM (5 * MG_MIB) /* of the budget for each thread, which then has a fair share */
#define ARENA_FROM (96 * MG_MIB) /* with less memory, tables need it more than the spool does */
#define ROWS_A_THREAD 65536      /* with fewer, starting it costs more than it saves */

static size_t usable_memory(uint64_t memory) { return memory - MG_MIN(memory / 2, FIXED_BYTES); }

static size_t arena_memory(uint64_t memory) {
  return memory >= ARENA_FROM ? usable_memory(memory) / 4 : 0;
}

/* The eighth is for the threads' buffers, however many threads there are. */
size_t mg_table_memory(uint64_t memory) {
  return usable_memory(memory) / 8 * 7 - arena_memory(memory);
}

uint32_t mg_import_threads(const mg_env *env) {
  size_t room = MG_MIN(mg_budget_room(env->budget), env->memory);
  return (uint32_t)mg_clamp(room / THREAD_ROOM, MG_MIN(2, env->threads),
                            MG_MIN(env->threads, MG_LANES));
}

static void plan(mg_importer *import) {
  import->arena_memory = arena_memory(import->env.memory);
  import->table_memory = mg_table_memory(import->env.memory);
  import->env.threads = mg_import_threads(&import->env);
}

static void report_duplicates(const mg_importer *import, const mg_store *store) {
  uint64_t merged = import->rows.edges - store->facts.edges;
  mg_duplicates policy = import->request->settings->duplicates;
  const char *how = policy == MG_DUPLICATES_SUM   ? ", adding their weights"
                    : !store->facts.weighted      ? ""
                    : policy == MG_DUPLICATES_MAX ? ", keeping the greatest weight"
                                                  : ", keeping the least weight";
  if (merged)
    mg_notice(&import->env, "merged %" PRIu64 " duplicate edge%s%s (graph.duplicates)", merged,
              merged == 1 ? "" : "s", how);
}

static mg_status mark_slots(mg_importer *import, mg_error *error) {
  mg_import_mark mark = {.stage = MG_AFTER_NUMBERING,
                         .spills[MG_KEPT_SLOTS] = mg_spill_mark_of(&import->spool.spill)};
  import->spool.spill.keeping = false;
  MG_TRY(mg_builder_end_columns(import->builder, error));
  MG_TRY(mg_leave_mark(import, &mark, error));
  for (mg_kept_spill which = MG_KEPT_INPUT; which < MG_KEPT_SLOTS; which++) {
    mg_spill_files files = mg_bookmark_retire(&import->bookmark, which);
    mg_spill_files_close(&files, &import->env);
  }
  return MG_OK;
}

static mg_status reopen_slots(mg_importer *import, mg_error *error) {
  size_t arena = MG_MIN(import->arena_memory, 2 * import->rows.bytes);
  MG_TRY(mg_spool_open(&import->spool, &import->env, arena, error));
  MG_TRY(mg_keep_spool(import, MG_KEPT_SLOTS, error));
  import->spool.spill.keeping = false;
  return mg_resume_end(import, error);
}

static mg_status spool_slots(mg_importer *import, const mg_env *env, mg_error *error) {
  if (import->bookmark.found.stage == MG_AFTER_NUMBERING) return reopen_slots(import, error);
  mg_intake intake = {0};
  mg_status status = mg_take_in(import, env, &intake, error);
  if (status == MG_OK && (intake.entries || intake.numbers.ids))
    status = mg_number_ids(import, &intake, error);
  mg_entries_close(intake.entries);
  MG_TRY(status);
  return import->bookmark.store && !import->slots_are_numbers ? mark_slots(import, error) : MG_OK;
}

static mg_status order_vertices(mg_importer *import, mg_error *error) {
  if (import->rows.edges > MG_MOST_STORED_EDGES)
    return mg_invalid(error, "the graph has more than 2^40 edges, which is the limit.");
  /* Sorted, the rows pack no tighter than to half of what they take in the spool. */
  MG_TRY(mg_foresee_scratch(&import->env, import->rows.bytes / (import->directed ? 2 : 1), error));
  if (import->request->purpose == MG_IMPORT_GRAPH) return mg_choose_order(import, error);
  import->order = (mg_order){.slots = import->slots, .vertices = import->slots};
  return mg_write_columns(import, error);
}

static mg_status run_phases(mg_importer *import, const mg_env *env, bool keeps, mg_store **store,
                            mg_error *error) {
  const mg_import_request *request = import->request;
  MG_TRY(mg_builder_open(request->lock, &import->env, &import->builder, error));
  import->names.builder = import->builder;
  if (keeps) MG_TRY(mg_resume_begin(import, error));
  bool sorted = import->bookmark.found.stage >= MG_AFTER_SORTING;
  if (!sorted) MG_TRY(spool_slots(import, env, error));
  if (!import->slots) return MG_OK;
  import->env.threads =
      (uint32_t)mg_clamp(import->rows.ids / 2 / ROWS_A_THREAD, 1, import->env.threads);
  if (!sorted) MG_TRY(order_vertices(import, error));
  MG_TRY(mg_write_edges(import, error));
  MG_TRY(mg_builder_publish(import->builder, &request->origin, store, error));
  report_duplicates(import, *store);
  return MG_OK;
}

typedef enum { GIVE_UP, START_AFRESH, KEEP_NOTHING } remedy;

static remedy remedy_for(const mg_importer *import, mg_status status, const mg_error *error) {
  if (status == MG_OK || status == MG_STOPPED || !import->bookmark.store) return GIVE_UP;
  int cause = error->cause;
  /* Any other failure to read may pass, and starting afresh would cost all the work so far. */
  bool unusable = !cause || cause == ENOENT || cause == ELOOP || cause == EACCES;
  if (import->resuming) return unusable ? START_AFRESH : GIVE_UP;
  /* Keeping takes more room than the import itself, and perhaps links and names in run.scratch. */
  bool no_room = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
  bool no_name = cause == EPERM || cause == EOPNOTSUPP || cause == EEXIST;
  return status == MG_FAILED && !import->resumed && (no_room || no_name) ? KEEP_NOTHING : GIVE_UP;
}

static mg_status attempt(const mg_import_request *request, const mg_env *env, bool keeps,
                         mg_store **store, remedy *next, mg_error *error) {
  mg_importer import = {.request = request, .env = *env};
  *next = GIVE_UP;
  plan(&import);
  size_t stacks = import.env.threads * MG_THREAD_BYTES;
  MG_TRY(mg_budget_charge(env->budget, stacks, "the import's threads", error));
  mg_status status = run_phases(&import, env, keeps, store, error);
  *next = remedy_for(&import, status, error);
  bool worth_keeping = status == MG_STOPPED || (status && (import.resuming || import.resumed));
  bool remove = keeps && (*next != GIVE_UP || !worth_keeping ||
                          !mg_store_has_mark(request->lock->folder.path));
  MG_GIVE(env->budget, import.sample, 2 * import.sample_capacity);
  mg_order_free(&import.order, env->budget);
  mg_spool_close(&import.spool);
  mg_spill_files_close(&import.used_files, env);
  mg_spill_files_close(&import.spent_files, env);
  mg_bookmark_close(&import.bookmark, remove);
  mg_builder_close(import.builder);
  if (remove) mg_store_sweep_all(request->lock->folder.path);
  mg_budget_refund(env->budget, stacks);
  return status;
}

mg_status mg_import(const mg_import_request *request, const mg_env *env, mg_store **store,
                    mg_error *error) {
  *store = NULL;
  if (request->lock && !request->resumable) mg_store_sweep_all(request->lock->folder.path);
  remedy next;
  mg_status status = attempt(request, env, request->resumable, store, &next, error);
  if (next == START_AFRESH) {
    mg_notice(env, "starting from the beginning, and dropping what an earlier import kept: %s",
              error->message);
    status = attempt(request, env, true, store, &next, error);
  }
  if (next == GIVE_UP) return status;
  mg_notice(env, "starting again, this time keeping nothing to resume from: %s", error->message);
  return attempt(request, env, false, store, &next, error);
}
