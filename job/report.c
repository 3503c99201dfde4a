/* Builds the report, and writes it one section a line. */
#include "job/report.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "job/phrases.h"

#define TIME_DIGITS 9

void mg_account_end(mg_account *account, mg_status status, const mg_error *error) {
  bool stopped = status == MG_STOPPED || (status == MG_FAILED && error->cause == EPIPE);
  account->status = stopped ? "stopped" : (status == MG_OK ? "done" : "failed");
  account->problem = status == MG_OK || stopped ? NULL : error->message;
}

json_t *mg_json_text(const char *bytes) {
  json_t *text = json_string(bytes);
  char *mended = text ? NULL : malloc(3 * strlen(bytes) + 1);
  if (!mended) return text;
  char *end = mended;
  while (*bytes) {
    size_t length = 1;
    json_t *character = NULL;
    while (length <= strnlen(bytes, 4) && !(character = json_stringn(bytes, length))) length++;
    end = character ? mempcpy(end, bytes, length) : stpcpy(end, "\xef\xbf\xbd");
    bytes += character ? length : 1;
    json_decref(character);
  }
  text = json_stringn(mended, (size_t)(end - mended));
  free(mended);
  return text;
}

/* A whole number is written as one; JSON has no infinity. */
static json_t *number_json(double value) {
  if (!isfinite(value)) return json_null();
  bool whole = value == trunc(value) && fabs(value) < 0x1p63;
  return whole ? json_integer((json_int_t)value) : json_real(value);
}

static json_t *result_json(const mg_summary_entry *summary, size_t count) {
  json_t *result = json_object();
  for (size_t i = 0; i < count; i++) {
    const mg_summary_entry *entry = &summary[i];
    json_t *value = entry->list ? json_array() : number_json(entry->values[0]);
    for (size_t k = 0; entry->list && k < entry->count; k++)
      json_array_append_new(value, number_json(entry->values[k]));
    json_object_set_new(result, entry->name, value);
  }
  return result;
}

json_t *mg_graph_json(const mg_figures *figures) {
  const mg_store_facts *graph = &figures->graph;
  return json_pack("{sI sI sb sb sI sb sb}", "vertices", (json_int_t)graph->vertices, "edges",
                   (json_int_t)graph->edges, "directed", graph->directed, "weighted",
                   graph->weighted, "store_bytes", (json_int_t)graph->bytes, "imported",
                   figures->imported, "updated", figures->update.done);
}

/* Null while the choice is still open, as in a job that failed before its run. */
static json_t *choice_json(const char *key, unsigned value) {
  return value ? json_string(mg_choice_text(key, value).text) : json_null();
}

static json_t *pipeline_json(const mg_plan *plan, uint32_t loaders) {
  return json_pack("{so sI sI sI sI sI}", "device", choice_json("pipeline.device", plan->device),
                   "depth", (json_int_t)plan->depth, "read_size", (json_int_t)plan->read_size,
                   "loaders", (json_int_t)loaders, "evaluators", (json_int_t)plan->evaluators,
                   "dischargers", (json_int_t)plan->dischargers);
}

/* Returns 0 if all went in, as Jansson does. */
static int add_run(json_t *report, const mg_figures *figures) {
  const mg_run_stats *run = &figures->run;
  const mg_traffic *traffic = &run->traffic;
  int failed = json_object_set_new(report, "pipeline", pipeline_json(&figures->plan, run->loaders));
  failed |= json_object_set_new(
      report, "io",
      json_pack("{so sb sI sI sf}", "backend", choice_json("pipeline.backend", run->backend),
                "direct", run->direct, "read_bytes", (json_int_t)traffic->read_bytes,
                "written_bytes", (json_int_t)traffic->written_bytes, "busy", run->io_busy));
  failed |= json_object_set_new(
      report, "compute",
      json_pack("{ss sf}", "simd", mg_simd_name(figures->simd), "busy", run->compute_busy));
  failed |= json_object_set_new(report, "overlap", json_real(mg_overlap(run)));
  failed |= json_object_set_new(
      report, "cache",
      json_pack("{so sI sI}", "codec",
                choice_json("pipeline.cache", run->codec ? run->codec : MG_CACHE_OFF), "bytes",
                (json_int_t)run->cache_bytes, "hits", (json_int_t)traffic->cache_hits));
  failed |=
      json_object_set_new(report, "skipped",
                          json_pack("{sI sI sI sI}", "bloom", (json_int_t)traffic->skipped_bloom,
                                    "converged", (json_int_t)traffic->skipped_converged, "resident",
                                    (json_int_t)traffic->skipped_resident, "unchanged",
                                    (json_int_t)traffic->skipped_unchanged));
  failed |= json_object_set_new(report, "blocks",
                                json_pack("{sI sI}", "dense", (json_int_t)run->dense_cells,
                                          "sparse", (json_int_t)run->sparse_cells));
  failed |= json_object_set_new(
      report, "schedule",
      json_pack("{ss sf sI sI}", "policy", run->learned ? "learned" : "sequential", "model_error",
                run->model_error, "filter_passes", (json_int_t)run->filter_passes,
                "needless_passes", (json_int_t)run->needless_passes));
  return failed | json_object_set_new(report, "result",
                                      result_json(figures->summary, figures->summary_count));
}

static json_t *warnings_json(const mg_job *job) {
  json_t *warnings = json_array();
  for (size_t i = 0; mg_job_warning(job, i); i++)
    json_array_append_new(warnings, mg_json_text(mg_job_warning(job, i)));
  return warnings;
}

/* The time is to the microsecond, since it is written with all the digits that the result needs. */
static json_t *steps_json(mg_job *job) {
  json_t *steps = json_array();
  const mg_step_figures *step;
  for (size_t i = 0; (step = mg_job_step_figures(job, i)); i++)
    json_array_append_new(steps, json_pack("{so so sI sI sf so}", "algorithm",
                                           mg_json_text(step->algorithm), "mode",
                                           choice_json("run.mode", step->plan.mode), "rounds",
                                           (json_int_t)step->run.rounds, "resumed_from",
                                           (json_int_t)step->run.resumed_from, "time",
                                           round(step->run.run_time * 1e6) / 1e6, "result",
                                           result_json(step->summary, step->summary_count)));
  return steps;
}

static json_t *rank_json(const mg_rank_figures *rank) {
  const mg_run_stats *run = &rank->run;
  return json_pack(
      "{so sI sI so sI sI sI sI sI sI sf sf}", "host", mg_json_text(rank->host), "vertices",
      (json_int_t)rank->vertices, "edges", (json_int_t)rank->edges, "mode",
      choice_json("run.mode", rank->mode), "peak", (json_int_t)rank->peak, "value_bytes",
      (json_int_t)run->value_bytes, "read_bytes", (json_int_t)run->traffic.read_bytes,
      "written_bytes", (json_int_t)run->traffic.written_bytes, "sent_bytes",
      (json_int_t)run->rank.sent_bytes, "exchanges", (json_int_t)run->rank.exchanges, "cpu",
      run->rank.cpu_time, "waiting", run->rank.waiting_for_ranks + run->rank.waiting_for_values);
}

static int add_cluster(json_t *report, const mg_figures *figures) {
  if (!figures->rank_count) return 0;
  json_t *ranks = json_array();
  for (uint32_t r = 0; r < figures->rank_count; r++)
    json_array_append_new(ranks, rank_json(&figures->ranks[r]));
  return json_object_set_new(report, "cluster", ranks);
}

/* As released, `import` includes the building of views, so that the three phases cover the job. */
static json_t *time_json(const mg_account *account) {
  const mg_figures *figures = account->figures;
  return json_pack("{sf sf sf sf sf}", "import", figures->import_time + figures->run.view_time,
                   "views", figures->run.view_time, "run", figures->run.run_time, "output",
                   figures->output_time, "total", account->total_time);
}

json_t *mg_report_json(const mg_account *account) {
  const mg_figures *figures = account->figures;
  json_t *report =
      json_pack("{ss so* so so? so so sI sI so s{sI sI}}", "status", account->status, "error",
                account->problem ? mg_json_text(account->problem) : NULL, "warnings",
                warnings_json(account->job), "algorithm",
                figures->algorithm ? mg_json_text(figures->algorithm) : NULL, "graph",
                mg_graph_json(figures), "mode", choice_json("run.mode", figures->plan.mode),
                "rounds", (json_int_t)figures->run.rounds, "resumed_from",
                (json_int_t)figures->run.resumed_from, "time", time_json(account), "memory",
                "budget", (json_int_t)figures->memory, "peak", (json_int_t)account->peak);
  if (report && !add_run(report, figures) && !add_cluster(report, figures) &&
      !json_object_set_new(report, "steps", steps_json(account->job)))
    return report;
  json_decref(report);
  return NULL;
}

/* The fewest digits, from those that every double has, at which the value reads back the same. */
static int exact_digits(const json_t *value) {
  for (int digits = DBL_DIG; digits < DBL_DECIMAL_DIG; digits++) {
    char *text = json_dumps(value, JSON_REAL_PRECISION(digits));
    json_t *back = text ? json_loads(text, 0, NULL) : NULL;
    bool same = json_equal(value, back);
    json_decref(back);
    free(text);
    if (same) return digits;
  }
  return DBL_DECIMAL_DIG;
}

bool mg_report_write(FILE *out, const mg_account *account) {
  json_t *report = mg_report_json(account);
  int failed = !report;
  const char *before = "{";
  const char *name;
  json_t *section;
  json_object_foreach(report, name, section) {
    bool has_results = !strcmp(name, "result") || !strcmp(name, "steps");
    int digits = has_results ? exact_digits(section) : TIME_DIGITS;
    (void)fprintf(out, "%s\n  \"%s\": ", before, name);
    failed |= json_dumpf(section, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
    before = ",";
  }
  (void)fputs("\n}\n", out);
  json_decref(report);
  return !failed;
}
