/* What an algorithm may ask of its run: facts about it, and to fail it. */
#include <stdio.h>

#include "io/store/ids.h"
#include "runtime/run.h"

static const mg_store_facts *facts_of(const mg_run *run) { return &run->request.store->facts; }

uint32_t mg_vertex_count(const mg_run *run) { return facts_of(run)->vertices; }
uint64_t mg_edge_count(const mg_run *run) { return facts_of(run)->edges; }
bool mg_is_directed(const mg_run *run) { return facts_of(run)->directed; }
bool mg_is_distributed(const mg_run *run) { return run->request.ranks > 1; }
uint64_t mg_round(const mg_run *run) { return run->stats.rounds; }
bool mg_running(const mg_run *run) { return !mg_halted(&run->halt); }
void mg_set_progress(mg_run *run, double done) { run->progress = done > 0 ? MG_MIN(done, 1) : 0; }

/* An algorithm that asks this in setup would use weights, though it declares none where the graph
 * has none. The run is const only to the algorithm. */
bool mg_is_weighted(const mg_run *run) {
  if (run->stage == MG_IN_SETUP) ((mg_run *)run)->uses_weights = true;
  return facts_of(run)->weighted;
}

/* In setup this is the most that the planner may allow. */
uint32_t mg_worker_count(const mg_run *run) {
  uint64_t given = run->request.settings->pipeline.evaluators;
  if (run->plan.evaluators) return run->plan.evaluators;
  return given ? (uint32_t)given : run->request.env->threads;
}

const mg_run_request *mg_run_context(const mg_run *run) { return &run->request; }
mg_stage mg_run_stage(const mg_run *run) { return run->stage; }
void mg_run_make_room(mg_run *run) { mg_operators_give_memory(&run->operators); }

/* ---- Failure ---- */

void mg_run_fail(mg_run *run, const mg_error *error) { mg_halt_raise(&run->halt, error); }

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
  const mg_store_facts *facts = facts_of(run);
  if (!mg_running(run) || !facts->weighted || facts->least_weight >= 0) return;
  mg_error error;
  mg_ids *ids = NULL;
  char source[SHOWN_ID];
  char target[SHOWN_ID];
  if (mg_ids_open(run->request.store, run->request.env->budget, 0, &ids, &error) ||
      spell_id(ids, facts->lightest_source, source, &error) ||
      spell_id(ids, facts->lightest_target, target, &error))
    mg_run_fail(run, &error);
  else
    mg_refuse(run,
              "the edge from %s to %s has the negative weight %g, which %s cannot use. Fix the "
              "weights, or leave them out with graph.columns.",
              source, target, facts->least_weight, run->request.algorithm->name);
  if (ids) mg_ids_close(ids);
}
