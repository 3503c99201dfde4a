/* Fills the template in page/ with its style, its scripts and the job's data. The data is JSON in
 * a block that the browser does not run; page/data.js describes it. */
#include "tools/mgrun/profile/page.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "io/device/host.h"
#include "tools/mgrun/profile/verdict.h"

#include "page_assets.h" /* generated: page_html, page_style and page_script */

#define MAX_INPUTS_NAMED 3

/* Writes and frees the value. Without a raw '<', no text can end the block that holds it. */
static bool put_json(FILE *out, json_t *value) {
  char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(9));
  json_decref(value);
  if (!text) return false;
  for (const char *at = text; *at; at++)
    (void)(*at == '<' ? fputs("\\u003c", out) : putc(*at, out));
  free(text);
  return true;
}

static json_t *verdict_json(mg_verdict verdict) {
  static const char *const bounds[] = {"nothing", "import", "disk",    "compute",
                                       "waiting", "output", "network", "rank"};
  return json_pack("{ss ss ss}", "bound", bounds[verdict.bound], "headline", verdict.headline,
                   "advice", verdict.advice);
}

static json_t *memory_json(const mg_plan *plan) {
  return json_pack("{sI sI sI sI sI}", "fixed", (json_int_t)plan->fixed_bytes, "vertices",
                   (json_int_t)plan->vertex_bytes, "algorithm", (json_int_t)plan->algorithm_bytes,
                   "buffers", (json_int_t)plan->buffer_bytes, "cache",
                   (json_int_t)plan->cache_bytes);
}

static json_t *job_json(const mg_account *account) {
  const mg_figures *figures = account->figures;
  const mg_settings *settings = account->settings;
  const mg_timeline *timeline = &account->timeline;
  json_t *inputs = json_array();
  for (size_t i = 0; i < MG_MIN(settings->graph.input.count, MAX_INPUTS_NAMED); i++)
    json_array_append_new(inputs, mg_json_text(settings->graph.input.items[i]));
  json_t *phases = json_array();
  for (size_t i = 0; i < timeline->phase_count; i++)
    json_array_append_new(phases, json_pack("{ss sf}", "name", timeline->phases[i].name, "start",
                                            timeline->phases[i].start));
  uint32_t cpus = mg_host_cpus(NULL);
  return json_pack(
      "{ss so so sI so so so ss sI sf so sf sf}", "version", mg_version(), "report",
      mg_report_json(account), "inputs", inputs, "inputCount",
      (json_int_t)settings->graph.input.count, "verdict",
      verdict_json(mg_judge_job(figures, settings, cpus)), "runVerdict",
      verdict_json(mg_judge_run(figures, settings, cpus)), "memory", memory_json(&figures->plan),
      "reason", figures->plan.reason ? figures->plan.reason : "", "throttle",
      (json_int_t)settings->pipeline.throttle, "seek", (double)settings->pipeline.seek / 1e6,
      "phases", phases, "runStart", timeline->run_start, "end", timeline->now);
}

static void put_rounds(FILE *out, const mg_timeline *timeline) {
  for (size_t i = 0; i < timeline->group_count; i++) {
    const mg_round_stats *sum = &timeline->groups[i].sum;
    const mg_traffic *bytes = &sum->traffic;
    /* What the cache served is also counted as resident, and is to be drawn once. */
    uint64_t resident =
        bytes->skipped_resident - MG_MIN(bytes->cached_bytes, bytes->skipped_resident);
    (void)fprintf(out,
                  "%s\n{\"first\":%" PRIu64 ",\"count\":%" PRIu64 ",\"start\":%.6f,\"end\":%.6f,"
                  "\"active\":%" PRIu64 ",\"written\":%" PRIu64 ",\"bytes\":[%" PRIu64 ",%" PRIu64
                  ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "],\"states\":[",
                  i ? "," : "", sum->number, timeline->groups[i].rounds, sum->start, sum->end,
                  sum->active, bytes->written_bytes, bytes->read_bytes, bytes->cached_bytes,
                  resident, bytes->skipped_bloom, bytes->skipped_converged,
                  bytes->skipped_unchanged);
    for (int state = 0; state < MG_STATE_COUNT; state++)
      (void)fprintf(out, "%s%" PRIu64, state ? "," : "", sum->entered[state]);
    (void)fputs("]}", out);
  }
}

/* The place of a task's name in `names`, to which it is added if it is new. */
static size_t name_index(json_t *names, const char *name) {
  size_t count = json_array_size(names);
  for (size_t i = 0; i < count; i++)
    if (!strcmp(json_string_value(json_array_get(names, i)), name)) return i;
  json_array_append_new(names, mg_json_text(name));
  return count;
}

/* Eight whole numbers a stretch, with times in microseconds from the end of the one before. */
static void put_lane(FILE *out, const mg_lane *lane, json_t *names) {
  (void)fprintf(out, "\n{\"rank\":%u,\"pool\":\"%s\",\"worker\":%u,\"packed\":[", lane->rank,
                mg_pool_name(lane->pool), lane->worker);
  long long last = 0;
  for (size_t i = 0; i < lane->count; i++) {
    const mg_stretch *one = &lane->stretches[i];
    long long start = llround(one->start * 1e6);
    long long end = llround(one->end * 1e6);
    long long idle = llround((one->end - one->start - one->busy) * 1e6);
    long long overlapped = llround((one->latency - one->busy) * 1e6);
    (void)fprintf(out, "%s%lld,%lld,%lld,%lld,%" PRIu64 ",%u,%ld,%zu", i ? "," : "", start - last,
                  end - start, MG_MAX(idle, 0), MG_MAX(overlapped, 0), one->bytes, one->tasks,
                  lroundf(one->queued * 10), name_index(names, one->name));
    last = end;
  }
  (void)fputs("]}", out);
}

static bool put_data(FILE *out, const mg_account *account) {
  const mg_timeline *timeline = &account->timeline;
  (void)fputs("{\"job\":", out);
  bool whole = put_json(out, job_json(account));
  (void)fputs(",\"rounds\":[", out);
  put_rounds(out, timeline);
  (void)fputs("],\"lanes\":[", out);
  json_t *names = json_array();
  for (size_t i = 0; i < timeline->lane_count; i++) {
    /* A job of several algorithms lays out lanes for loaders that it may not start. */
    const mg_lane *lane = &timeline->lanes[i];
    if (lane->pool == MG_POOL_LOADER && lane->worker && !lane->count) continue;
    if (i) (void)putc(',', out);
    put_lane(out, lane, names);
  }
  (void)fputs("],\"names\":", out);
  whole &= put_json(out, names);
  (void)putc('}', out);
  return whole;
}

/* Copies the template up to a marker, and returns what follows the marker. */
static const char *put_until(FILE *out, const char *template, const char *marker) {
  const char *at = strstr(template, marker);
  (void)fwrite(template, 1, (size_t)(at - template), out);
  return at + strlen(marker);
}

bool mg_page_write(FILE *out, const mg_account *account) {
  const char *rest = put_until(out, page_html, "/* STYLE */");
  (void)fputs(page_style, out);
  rest = put_until(out, rest, "\"DATA\"");
  bool whole = put_data(out, account);
  rest = put_until(out, rest, "/* SCRIPT */");
  (void)fputs(page_script, out);
  (void)fputs(rest, out);
  return whole;
}
