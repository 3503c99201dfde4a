/* What an algorithm may ask of its run: facts, failure, and memory. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/store/ids.h"
#include "runtime/run.h"

uint32_t mg_vertex_count(const mg_run *run) { return run->store->facts.vertices; }
uint64_t mg_edge_count(const mg_run *run) { return run->store->facts.edges; }
bool mg_is_directed(const mg_run *run) { return run->store->facts.directed; }
bool mg_is_weighted(const mg_run *run) { return run->store->facts.weighted; }
uint64_t mg_round(const mg_run *run) { return run->stats.rounds; }
bool mg_running(const mg_run *run) { return !run->fault.raised; }
void mg_set_progress(mg_run *run, double done) { run->progress = done > 0 ? MG_MIN(done, 1) : 0; }

/* In setup this is the most that the planner may allow. */
uint32_t mg_worker_count(const mg_run *run) {
  uint64_t given = run->request.settings->pipeline.evaluators;
  if (run->plan.evaluators) return run->plan.evaluators;
  return given ? (uint32_t)given : run->env->threads;
}

const mg_run_request *mg_run_context(const mg_run *run) { return &run->request; }
mg_stage mg_run_stage(const mg_run *run) { return run->stage; }
const mg_plan *mg_run_plan(const mg_run *run) { return &run->plan; }
const mg_run_stats *mg_run_statistics(const mg_run *run) { return &run->stats; }

/* ---- Failure ---- */

void mg_run_fail(mg_run *run, const mg_error *error) { mg_fault_raise(&run->fault, error); }

bool mg_run_check(mg_run *run, mg_status status, const mg_error *error) {
  if (status != MG_OK) mg_run_fail(run, error);
  return status == MG_OK && mg_running(run);
}

void mg_refuse(mg_run *run, const char *format, ...) {
  mg_error error;
  va_list values;
  va_start(values, format);
  mg_error_vset(&error, MG_INVALID, 0, format, values);
  va_end(values);
  mg_run_fail(run, &error);
}

void mg_run_misused(mg_run *run, const char *function, const char *what) {
  mg_refuse(run, "%s: %s needs %s", run->request.algorithm->name, function, what);
}

bool mg_run_declaring(mg_run *run, const char *function) {
  return mg_run_expects(run, run->stage == MG_IN_SETUP, function, "to be called in setup");
}

bool mg_run_working(mg_run *run, const char *function) {
  bool valid = run->stage != MG_IN_SETUP && run->stage != MG_ENDED;
  return mg_run_expects(run, valid, function, "to be called in start, step or finish");
}

enum { SHOWN_ID = 200 };

static mg_status spell_id(mg_ids *ids, mg_vertex vertex, char text[SHOWN_ID], mg_error *error) {
  uint32_t ordinal;
  mg_stored_id id;
  MG_TRY(mg_ids_ordinal(ids, vertex, &ordinal, error));
  MG_TRY(mg_ids_get(ids, ordinal, &id, error));
  if (id.text)
    (void)snprintf(text, SHOWN_ID, "\"%s\"", id.text);
  else
    (void)snprintf(text, SHOWN_ID, "%s%llu", id.negative ? "-" : "",
                   (unsigned long long)(id.negative ? -id.number : id.number));
  return MG_OK;
}

void mg_refuse_negative_weights(mg_run *run) {
  const mg_store_facts *facts = &run->store->facts;
  if (!mg_running(run) || !facts->weighted || facts->least_weight >= 0) return;
  mg_error error;
  mg_ids *ids = NULL;
  char source[SHOWN_ID];
  char target[SHOWN_ID];
  if (mg_run_check(run, mg_ids_open(run->store, run->env->budget, 0, &ids, &error), &error) &&
      mg_run_check(run, spell_id(ids, facts->lightest_source, source, &error), &error) &&
      mg_run_check(run, spell_id(ids, facts->lightest_target, target, &error), &error))
    mg_refuse(run,
              "the edge from %s to %s has the negative weight %g, which %s cannot use. Fix the "
              "weights, or leave them out with graph.columns.",
              source, target, facts->least_weight, run->request.algorithm->name);
  if (ids) mg_ids_close(ids);
}

/* ---- Memory ---- */

static mg_holding *add_holding(mg_run *run, mg_holding **list, void *memory, size_t size) {
  mg_holding *holding = malloc(sizeof *holding);
  if (holding) {
    *holding = (mg_holding){*list, memory, size};
    return *list = holding;
  }
  mg_error error;
  mg_run_check(run, mg_failed(&error, ENOMEM, "cannot get memory for the run"), &error);
  return NULL;
}

static void *take_into(mg_run *run, mg_holding **list, size_t size, const char *what) {
  mg_error error;
  void *memory = mg_take(run->env->budget, size, what, &error);
  if (!memory) mg_run_fail(run, &error);
  if (!memory || add_holding(run, list, memory, size)) return memory;
  mg_give(run->env->budget, memory, size);
  return NULL;
}

void *mg_run_hold(mg_run *run, size_t size, const char *what) {
  return take_into(run, &run->holdings, size, what);
}

static void free_first(mg_budget *budget, mg_holding **list) {
  mg_holding *holding = *list;
  *list = holding->next;
  if (budget) mg_give(budget, holding->memory, holding->size);
  free(holding);
}

void mg_holdings_free(mg_budget *budget, mg_holding **list) {
  while (*list) free_first(budget, list);
}

void mg_keep(mg_run *run, void *bytes, size_t size) {
  if (mg_run_declaring(run, "mg_keep") && mg_run_expects(run, bytes, "mg_keep", "memory"))
    (void)add_holding(run, &run->kept, bytes, size);
}

/* No budget is this large, and sums of such sizes do not overflow. */
static size_t add_size(size_t a, size_t b) { return MG_MIN(a + MG_MIN(b, 1ULL << 48), 1ULL << 48); }

void mg_reserve(mg_run *run, size_t least, size_t wanted) {
  if (!mg_run_declaring(run, "mg_reserve")) return;
  run->needs.least_reserve = add_size(run->needs.least_reserve, least);
  run->needs.wanted_reserve = add_size(run->needs.wanted_reserve, MG_MAX(least, wanted));
}

void mg_reserve_per_worker(mg_run *run, size_t bytes) {
  if (mg_run_declaring(run, "mg_reserve_per_worker"))
    run->needs.worker_reserve = add_size(run->needs.worker_reserve, bytes);
}

void mg_needs_memory(mg_run *run) {
  if (mg_run_declaring(run, "mg_needs_memory")) run->needs.can_be_external = false;
}

size_t mg_alloc_room(const mg_run *run) { return run->plan.algorithm_bytes - run->allocated; }

void *mg_alloc(mg_run *run, size_t size) {
  if (!mg_run_working(run, "mg_alloc") ||
      !mg_run_expects(run, size <= mg_alloc_room(run), "mg_alloc", "more room than was reserved"))
    return NULL;
  /* Rounding to pages, or a view's tables, may have eaten into the reserve. */
  if (size + MG_SLACK_BYTES / 2 > mg_budget_room(run->env->budget)) mg_run_make_room(run);
  void *memory = take_into(run, &run->allocations, size, run->request.algorithm->name);
  if (memory) run->allocated += size;
  return memory;
}

void mg_free(mg_run *run, void *memory) {
  mg_holding **link = &run->allocations;
  while (*link && (*link)->memory != memory) link = &(*link)->next;
  if (!*link) {
    if (memory) mg_run_misused(run, "mg_free", "memory from mg_alloc");
    return;
  }
  run->allocated -= (*link)->size;
  free_first(run->env->budget, link);
}
