/* mgrun tune: short trials of the user's own job. Each candidate value of a key challenges the best
 * settings so far, and replaces them only if it is faster beyond doubt. */
#include <math.h>

#include "base/clock.h"
#include "job/phrases.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/contest.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/session.h"

#define TRIAL_SECONDS 2.0
#define CACHE_TRIAL_SECONDS 30.0 /* at most: a cache shows only from the second round */
#define REPEAT_SECONDS 1.0       /* a quicker trial is repeated, and its best time counts */
#define MOST_REPEATS 3
#define SHORTEST_TUNED 0.05 /* seconds; below it, starting threads is much of the time */
#define NOISY 0.15          /* how far two trials of one setting may differ without a notice */
#define MOST_CANDIDATES 8

typedef struct {
  mg_pipeline_settings settings;
  mg_plan plan;
  mg_run_stats run;
  bool finished; /* the whole job ran within the time */
} trial;

typedef struct {
  mg_session *session;
  double seconds;  /* the limit of a trial */
  mg_plan own;     /* of the job as it is */
  trial reference; /* the others' speeds are relative to its */
  trial best;
  double noise; /* the greatest relative change between two trials of one setting */
} tuner;

/* ---- One trial ---- */

static double bytes_handled(const mg_run_stats *run) {
  const mg_traffic *traffic = &run->traffic;
  return (double)(traffic->read_bytes + MG_MAX(traffic->cached_bytes, traffic->skipped_resident));
}

/* Relative to the reference, by the best measure that the two share: the whole job's time, else
 * rounds if there are enough to count, else bytes. Bytes come last since a setting that reads what
 * it does not need would seem faster by them. */
static double speed(const tuner *self, const trial *one) {
  const mg_run_stats *mine = &one->run;
  const mg_run_stats *theirs = &self->reference.run;
  double work = 1;
  if (!one->finished || !self->reference.finished) {
    if (MG_MIN(mine->rounds, theirs->rounds) >= 50 || bytes_handled(theirs) == 0)
      work = (double)(mine->rounds + 1) / (double)(theirs->rounds + 1);
    else
      work = bytes_handled(mine) / bytes_handled(theirs);
  }
  return work * MG_MAX(theirs->run_time, 1e-9) / MG_MAX(mine->run_time, 1e-9);
}

static mg_status measure(const tuner *self, trial *one, mg_error *error) {
  mg_job *job = self->session->job;
  double start = mg_now();
  for (int repeat = 0; repeat < MOST_REPEATS && mg_now() - start < REPEAT_SECONDS; repeat++) {
    MG_TRY(mg_job_trial(job, &one->settings, self->seconds, error));
    const mg_figures *figures = mg_job_figures(job);
    if (repeat && figures->run.run_time >= one->run.run_time) continue;
    one->plan = figures->plan;
    one->run = figures->run;
  }
  mg_progress_clear();
  one->finished = one->run.run_time < self->seconds;
  return MG_OK;
}

static mg_status measure_again(tuner *self, trial *one, mg_error *error) {
  double before = speed(self, one);
  MG_TRY(measure(self, one, error));
  self->noise = MG_MAX(self->noise, fabs(speed(self, one) / MG_MAX(before, 1e-9) - 1));
  return MG_OK;
}

static void show(const tuner *self, const trial *one, const char *remark) {
  const mg_pipeline_settings *keys = &one->settings;
  const mg_run_stats *run = &one->run;
  char figures[160] = "";
  if (run->run_time > 0)
    (void)snprintf(figures, sizeof figures, "%9s %9s %6s %7s %5.2fx ",
                   mg_size_text(one->plan.buffer_bytes).text, mg_size_text(run->cache_bytes).text,
                   mg_count_text(run->rounds).text, mg_time_text(run->run_time).text,
                   speed(self, one));
  bool other_mode = run->run_time > 0 && one->plan.mode != self->own.mode;
  mg_say(MG_TONE_PLAIN, "%5u %9s %7u %5s %s%s%s%s", (unsigned)keys->depth.value,
         mg_size_value(keys->read_size).text, (unsigned)keys->loaders,
         mg_choice_text("pipeline.cache", keys->cache).text, figures, remark,
         other_mode && *remark ? ", " : "",
         other_mode ? mg_choice_text("run.mode", one->plan.mode).text : "");
}

/* Plans the settings, and sets *obstacle to why they are not to be tried, or to NULL. External mode
 * reads a grid that is cut for its intervals: a trial with other intervals would first build one as
 * large as the edges, and leave it in the store. */
static mg_status find_obstacle(const tuner *self, const mg_pipeline_settings *keys,
                               const char **obstacle, mg_error *error) {
  mg_status status = mg_job_plan_trial(self->session->job, keys, error);
  *obstacle = status ? "does not fit run.memory" : NULL;
  if (status) return status == MG_INVALID ? MG_OK : status;
  const mg_plan *plan = &mg_job_figures(self->session->job)->plan;
  if (plan->mode != MG_MODE_EXTERNAL) return MG_OK;
  if (self->own.mode != MG_MODE_EXTERNAL)
    *obstacle = "not tried: it would force external mode";
  else if (plan->interval_shift != self->own.interval_shift)
    *obstacle = "not tried: it would need another grid of the edges";
  return MG_OK;
}

/* ---- The search ---- */

typedef enum { DEPTH, READ_SIZE, LOADERS, CACHE, STAGE_COUNT } stage;

/* Candidates ascend in cost, so that of several that are equally better the cheapest is kept. */
static const struct {
  const char *key;
  uint64_t candidates[MOST_CANDIDATES]; /* until 0 */
} stages[STAGE_COUNT] = {
    [DEPTH] = {"depth", {2, 4, 8, 16, 32, 64}},
    [READ_SIZE] = {"read_size", {128 * MG_KIB, 256 * MG_KIB, MG_MIB, 4 * MG_MIB, 16 * MG_MIB}},
    [LOADERS] = {"loaders", {1, 2, 4}},
    [CACHE] = {"cache", {MG_CACHE_OFF, MG_CACHE_RAW, MG_CACHE_LZ4, MG_CACHE_ZSTD}}};

static mg_pipeline_settings varied(mg_pipeline_settings keys, stage which, uint64_t value) {
  switch (which) {
  case DEPTH: keys.depth.value = value; break;
  case READ_SIZE: keys.read_size = value; break;
  case LOADERS: keys.loaders = value; break;
  default: keys.cache = (mg_codec)value;
  }
  return keys;
}

static bool same_shape(const mg_pipeline_settings *a, const mg_pipeline_settings *b) {
  return a->depth.value == b->depth.value && a->read_size == b->read_size &&
         a->loaders == b->loaders && a->cache == b->cache;
}

static mg_status challenge(tuner *self, trial *challenger, mg_error *error) {
  mg_contest contest = {0};
  MG_TRY(measure(self, challenger, error));
  mg_contest_add(&contest, speed(self, &self->best), speed(self, challenger));
  while (contest.state == MG_CONTEST_OPEN) {
    MG_TRY(measure_again(self, &self->best, error));
    MG_TRY(measure_again(self, challenger, error));
    mg_contest_add(&contest, speed(self, &self->best), speed(self, challenger));
  }
  bool won = contest.state == MG_CONTEST_WON;
  show(self, challenger, won ? "faster" : (contest.pairs > 1 ? "within noise" : ""));
  if (won) self->best = *challenger;
  return MG_OK;
}

static mg_status try_value(tuner *self, stage which, uint64_t value, mg_error *error) {
  trial one = {.settings = varied(self->best.settings, which, value)};
  const char *obstacle;
  MG_TRY(find_obstacle(self, &one.settings, &obstacle, error));
  while (obstacle && which == READ_SIZE && one.settings.depth.value >= 4) {
    one.settings.depth.value /= 2; /* larger reads may fit if there are fewer of them */
    MG_TRY(find_obstacle(self, &one.settings, &obstacle, error));
  }
  if (!obstacle) return challenge(self, &one, error);
  show(self, &one, obstacle);
  return MG_OK;
}

static mg_status run_stage(tuner *self, stage which, mg_error *error) {
  mg_pipeline_settings first = self->best.settings;
  mg_say(MG_TONE_PLAIN, "-- %s", stages[which].key);
  for (const uint64_t *value = stages[which].candidates; *value; value++) {
    mg_pipeline_settings keys = varied(first, which, *value);
    if (!same_shape(&keys, &first)) MG_TRY(try_value(self, which, *value, error));
  }
  /* A fresh trial keeps one lucky time from turning away every later challenger. */
  MG_TRY(measure_again(self, &self->best, error));
  show(self, &self->best, "best");
  return MG_OK;
}

/* Trials long enough for a few rounds, with the best so far measured anew as their reference. */
static mg_status tune_cache(tuner *self, mg_error *error) {
  if (!self->best.finished && self->best.run.rounds < 10) {
    double round = self->best.run.run_time / (double)MG_MAX(self->best.run.rounds, 1);
    self->seconds =
        self->best.run.rounds ? MG_MIN(10 * round, CACHE_TRIAL_SECONDS) : CACHE_TRIAL_SECONDS;
    MG_TRY(measure(self, &self->best, error));
    self->reference = self->best;
    mg_say(MG_TONE_PLAIN, "-- trials of %s from here, with speeds relative to this one",
           mg_time_text(self->seconds).text);
    show(self, &self->best, "");
  }
  if (self->best.finished || self->best.run.rounds >= 2) return run_stage(self, CACHE, error);
  mg_say(MG_TONE_PLAIN, "-- cache: left as it is, since a trial is too short for two rounds");
  return MG_OK;
}

/* The job's other [pipeline] keys are repeated, so that the table can replace its own. */
static void print_table(const mg_pipeline_settings *keys) {
  puts("\n[pipeline]");
  if (keys->device)
    printf("device = \"%s\"\n", mg_choice_text("pipeline.device", keys->device).text);
  printf("depth = %u\n", (unsigned)keys->depth.value);
  printf("read_size = \"%s\"\n", mg_size_value(keys->read_size).text);
  printf("loaders = %u\n", (unsigned)keys->loaders);
  if (keys->evaluators) printf("evaluators = %u\n", (unsigned)keys->evaluators);
  if (keys->dischargers) printf("dischargers = %u\n", (unsigned)keys->dischargers);
  if (keys->backend)
    printf("backend = \"%s\"\n", mg_choice_text("pipeline.backend", keys->backend).text);
  if (keys->direct) printf("direct = %s\n", keys->direct == MG_YES ? "true" : "false");
  printf("cache = \"%s\"\n", mg_choice_text("pipeline.cache", keys->cache).text);
  if (keys->throttle) printf("throttle = \"%.15gMB/s\"\n", (double)keys->throttle / 1e6);
  if (keys->seek) printf("seek = \"%.15gms\"\n", (double)keys->seek / 1e3);
}

/* Starts from what the planner chooses for the job as it is. */
static mg_status measure_reference(tuner *self, mg_error *error) {
  mg_job *job = self->session->job;
  mg_pipeline_settings *keys = &self->best.settings;
  *keys = mg_job_settings(job)->pipeline;
  /* The first run builds what the job needs, and is not counted. */
  MG_TRY(mg_job_trial(job, keys, TRIAL_SECONDS / 4, error));
  self->session->muted = true;
  self->own = mg_job_figures(job)->plan;
  keys->depth = (mg_optional){.given = true, .value = self->own.depth};
  keys->read_size = self->own.read_size;
  keys->loaders = self->own.loaders;
  MG_TRY(measure(self, &self->best, error));
  self->reference = self->best;
  return MG_OK;
}

static mg_status tune(mg_session *session, mg_error *error) {
  tuner self = {.session = session, .seconds = TRIAL_SECONDS};
  MG_TRY(measure_reference(&self, error));
  mg_say(MG_TONE_NOTICE, "tuning in %s mode", mg_choice_text("run.mode", self.own.mode).text);
  mg_say(MG_TONE_STRONG, "%5s %9s %7s %5s %9s %9s %6s %7s %6s", "depth", "read_size", "loaders",
         "cache", "buffers", "cached", "rounds", "time", "speed");
  show(&self, &self.best, "as it is");
  mg_pipeline_settings first = self.best.settings;
  for (stage which = DEPTH; which < CACHE; which++) MG_TRY(run_stage(&self, which, error));
  MG_TRY(tune_cache(&self, error));
  if (same_shape(&first, &self.best.settings))
    mg_say(MG_TONE_NOTICE, "nothing was clearly faster, so these are the job's own settings");
  if (self.best.run.run_time < SHORTEST_TUNED)
    mg_say(MG_TONE_NOTICE, "the job is too short for its settings to matter");
  else if (self.noise > NOISY)
    mg_say(MG_TONE_NOTICE,
           "trials of one setting differed by up to %.0f%%, which can hide a gain; tune again when "
           "the machine is idle",
           self.noise * 100);
  print_table(&self.best.settings);
  return MG_OK;
}

mg_status mg_command_tune(const mg_arguments *arguments, mg_error *error) {
  return mg_with_job(arguments, tune, error);
}
