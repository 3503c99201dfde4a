/* mgrun tune: short trials of the user's own job, varying one key at a time from the best so far.
 */
#include <math.h>

#include "base/clock.h"
#include "tools/mgrun/commands.h"
#include "tools/mgrun/console.h"
#include "tools/mgrun/phrases.h"
#include "tools/mgrun/progress.h"
#include "tools/mgrun/session.h"

#define TRIAL_SECONDS 2.0
#define CACHE_TRIAL_SECONDS 30.0 /* at most: a cache shows only from the second round */
#define REPEAT_SECONDS 1.0       /* a quicker trial is repeated, and its best time counts */
#define MOST_REPEATS 3
#define AS_FAST 0.97 /* of the fastest; the difference is within the noise of one trial */
#define NOISY 0.15   /* how far two measurements of one setting may differ without a warning */
#define MOST_CANDIDATES 8

typedef struct {
  mg_pipeline_settings settings;
  mg_plan plan;
  mg_run_stats run;
  bool finished; /* the whole job ran within the time */
} trial;

typedef struct {
  mg_session *session;
  double seconds;
  trial reference; /* the others' speeds are relative to its */
  trial best;
} tuner;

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

static void show(const tuner *self, const trial *one, const char *remark) {
  const mg_pipeline_settings *keys = &one->settings;
  const mg_run_stats *run = &one->run;
  char figures[512] = "";
  if (run->run_time > 0)
    (void)snprintf(figures, sizeof figures, "%9s %9s %6s %7s %5.2fx",
                   mg_size_text(one->plan.buffer_bytes).text, mg_size_text(run->cache_bytes).text,
                   mg_count_text(run->rounds).text, mg_time_text(run->run_time).text,
                   speed(self, one));
  mg_say(MG_TONE_PLAIN, "%5u %9s %7u %5s %s%s", (unsigned)keys->depth.value,
         mg_size_value(keys->read_size).text, (unsigned)keys->loaders,
         mg_choice_text("pipeline.cache", keys->cache).text, figures, remark);
}

static bool same_shape(const mg_pipeline_settings *a, const mg_pipeline_settings *b) {
  return a->depth.value == b->depth.value && a->read_size == b->read_size &&
         a->loaders == b->loaders && a->cache == b->cache;
}

/* What buffers leave goes to the cache, so a cache counts only against another kind of cache. */
static bool is_leaner(const trial *one, const trial *other) {
  if (one->settings.cache != other->settings.cache)
    return one->run.cache_bytes < other->run.cache_bytes;
  if (one->plan.loaders != other->plan.loaders) return one->plan.loaders < other->plan.loaders;
  return one->plan.buffer_bytes < other->plan.buffer_bytes;
}

/* The leanest of the trials that are as fast as the fastest. */
static const trial *choose(const tuner *self, const trial *trials, size_t count) {
  const trial *best = trials;
  for (size_t i = 1; i < count; i++)
    if (speed(self, &trials[i]) > speed(self, best)) best = &trials[i];
  double enough = AS_FAST * speed(self, best);
  for (const trial *one = trials; one < trials + count; one++)
    if (is_leaner(one, best) && speed(self, one) >= enough) best = one;
  return best;
}

typedef enum { DEPTH, READ_SIZE, LOADERS, CACHE, STAGE_COUNT } stage;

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

static mg_status run_stage(tuner *self, stage which, mg_error *error) {
  trial trials[MOST_CANDIDATES + 1] = {self->best};
  size_t count = 1;
  mg_say(MG_TONE_PLAIN, "-- %s", stages[which].key);
  for (const uint64_t *value = stages[which].candidates; *value; value++) {
    trial *one = &trials[count];
    *one = (trial){.settings = varied(self->best.settings, which, *value)};
    if (same_shape(&one->settings, &self->best.settings)) continue;
    mg_status status = measure(self, one, error);
    while (status == MG_INVALID && which == READ_SIZE && one->settings.depth.value >= 4) {
      one->settings.depth.value /= 2; /* larger reads may fit if there are fewer of them */
      status = measure(self, one, error);
    }
    if (status != MG_OK && status != MG_INVALID) return status;
    show(self, one, status == MG_OK ? "" : "  does not fit run.memory");
    count += status == MG_OK;
  }
  self->best = *choose(self, trials, count);
  show(self, &self->best, " best");
  return MG_OK;
}

/* The best of many noisy trials may only have been lucky, so it meets the job's own settings once
 * more. */
static mg_status confirm(tuner *self, mg_error *error) {
  trial finalists[2] = {self->reference, self->best};
  if (same_shape(&finalists[0].settings, &finalists[1].settings)) return MG_OK;
  mg_say(MG_TONE_PLAIN, "-- the first and the best, again");
  for (int i = 0; i < 2; i++) {
    MG_TRY(measure(self, &finalists[i], error));
    show(self, &finalists[i], "");
  }
  double drift = fabs(speed(self, &finalists[0]) - 1);
  if (drift > NOISY)
    mg_say(MG_TONE_NOTICE,
           "the same settings differed by %.0f%%; tune again when the machine is idle",
           drift * 100);
  self->best = *choose(self, finalists, 2);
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

static mg_status tune(mg_session *session, mg_error *error) {
  tuner self = {session, TRIAL_SECONDS};
  mg_pipeline_settings *keys = &self.best.settings;
  *keys = mg_job_settings(session->job)->pipeline;
  /* The first run builds what the job needs, and is not counted. */
  MG_TRY(mg_job_trial(session->job, keys, TRIAL_SECONDS / 4, error));
  session->muted = true;
  const mg_plan *plan = &mg_job_figures(session->job)->plan;
  keys->depth = (mg_optional){true, plan->depth};
  keys->read_size = plan->read_size;
  keys->loaders = plan->loaders;
  MG_TRY(measure(&self, &self.best, error));
  self.reference = self.best;

  mg_say(MG_TONE_STRONG, "%5s %9s %7s %5s %9s %9s %6s %7s %6s", "depth", "read_size", "loaders",
         "cache", "buffers", "cached", "rounds", "time", "speed");
  show(&self, &self.best, " as it is");
  for (stage which = DEPTH; which < CACHE; which++) MG_TRY(run_stage(&self, which, error));
  MG_TRY(confirm(&self, error));
  MG_TRY(tune_cache(&self, error));
  if (self.best.run.run_time < 0.05)
    mg_say(MG_TONE_NOTICE, "the job is so short that these differences are mostly noise");
  print_table(keys);
  return MG_OK;
}

mg_status mg_command_tune(const mg_arguments *arguments, mg_error *error) {
  return mg_with_job(arguments, tune, error);
}
