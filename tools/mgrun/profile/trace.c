/* Writes the timeline as trace events, one at a time, so that it takes no memory. Each worker is a
 * thread, and the phases and the rounds have one each. */
#include "tools/mgrun/profile/trace.h"

#include <math.h>

enum { PHASES_THREAD = 1, ROUNDS_THREAD, FIRST_WORKER_THREAD };

typedef struct {
  FILE *out;
  const char *separator;
  bool whole;
} tracer;

static void put(tracer *self, json_t *event) {
  (void)fputs(self->separator, self->out);
  self->separator = ",\n";
  self->whole &= !json_dumpf(event, self->out, JSON_COMPACT | JSON_REAL_PRECISION(15));
  json_decref(event);
}

static void put_metadata(tracer *self, const char *kind, int thread, json_t *arguments) {
  put(self, json_pack("{ss ss si si so}", "ph", "M", "name", kind, "pid", 1, "tid", thread, "args",
                      arguments));
}

static void name_thread(tracer *self, int thread, const char *name) {
  put_metadata(self, "thread_name", thread, json_pack("{ss}", "name", name));
  put_metadata(self, "thread_sort_index", thread, json_pack("{si}", "sort_index", thread));
}

/* Whole microseconds, so that slices that touch never seem to overlap. */
static json_int_t microseconds(double seconds) { return llround(seconds * 1e6); }

static void put_slice(tracer *self, int thread, const char *name, double start, double end,
                      json_t *arguments) {
  put(self, json_pack("{ss so si si sI sI so*}", "ph", "X", "name", mg_json_text(name), "pid", 1,
                      "tid", thread, "ts", microseconds(start), "dur",
                      microseconds(end) - microseconds(start), "args", arguments));
}

static void put_counter(tracer *self, const char *name, double time, double value) {
  put(self, json_pack("{ss ss si sI s{sf}}", "ph", "C", "name", name, "pid", 1, "ts",
                      microseconds(time), "args", "count", value));
}

static void put_lane(tracer *self, const mg_lane *lane, bool names_rank, int thread) {
  char name[64];
  int lead = names_rank ? snprintf(name, sizeof name, "rank %u ", lane->rank) : 0;
  (void)snprintf(name + lead, sizeof name - lead, "%s %u", mg_pool_name(lane->pool), lane->worker);
  name_thread(self, thread, name);
  for (const mg_stretch *one = lane->stretches; one < lane->stretches + lane->count; one++) {
    put_slice(self, thread, one->name, one->start, one->end,
              json_pack("{sI sI sI}", "tasks", (json_int_t)one->tasks, "busy_us",
                        microseconds(one->busy), "bytes", (json_int_t)one->bytes));
    bool changed = one == lane->stretches || one->queued != one[-1].queued;
    if (lane->pool == MG_POOL_EVALUATOR && !lane->worker && !lane->rank && changed)
      put_counter(self, "queued tasks", one->end, round(one->queued * 10.0) / 10);
  }
}

static void put_rounds(tracer *self, const mg_round_group *group) {
  const mg_round_stats *sum = &group->sum;
  const mg_traffic *traffic = &sum->traffic;
  unsigned long long first = sum->number;
  char name[64];
  if (group->rounds == 1)
    (void)snprintf(name, sizeof name, "round %llu", first);
  else
    (void)snprintf(name, sizeof name, "rounds %llu-%llu", first, first + group->rounds - 1);
  uint64_t skipped = traffic->skipped_bloom + traffic->skipped_converged +
                     traffic->skipped_resident + traffic->skipped_unchanged;
  put_slice(self, ROUNDS_THREAD, name, sum->start, sum->end,
            json_pack("{sI sI sI sI}", "read_bytes", (json_int_t)traffic->read_bytes,
                      "written_bytes", (json_int_t)traffic->written_bytes, "cached_bytes",
                      (json_int_t)traffic->cached_bytes, "skipped_bytes", (json_int_t)skipped));
  put_counter(self, "active vertices", sum->start, (double)sum->active / (double)group->rounds);
}

bool mg_trace_write(FILE *out, const mg_account *account) {
  const mg_timeline *timeline = &account->timeline;
  tracer self = {out, "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n", true};
  char process[128];
  (void)snprintf(process, sizeof process, "mgrun %s",
                 account->figures->algorithm ? account->figures->algorithm : "import");
  put_metadata(&self, "process_name", 0, json_pack("{so}", "name", mg_json_text(process)));
  name_thread(&self, PHASES_THREAD, "phases");
  name_thread(&self, ROUNDS_THREAD, "rounds");
  for (size_t i = 0; i < timeline->phase_count; i++) {
    double end = i + 1 < timeline->phase_count ? timeline->phases[i + 1].start : timeline->now;
    put_slice(&self, PHASES_THREAD, timeline->phases[i].name, timeline->phases[i].start, end, NULL);
  }
  for (size_t i = 0; i < timeline->group_count; i++) put_rounds(&self, &timeline->groups[i]);
  for (size_t i = 0; i < timeline->lane_count; i++)
    put_lane(&self, &timeline->lanes[i], timeline->ranks > 1, FIRST_WORKER_THREAD + (int)i);
  (void)fputs("\n]}\n", out);
  return self.whole;
}
