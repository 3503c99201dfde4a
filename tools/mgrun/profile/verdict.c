/* The rules of the verdict. Each piece of advice names a key that this run could change. */
#include "tools/mgrun/profile/verdict.h"

#include <stdio.h>

#include "job/phrases.h"

#define SHORTEST_JUDGED 0.05 /* seconds; below it, starting threads is much of the time */
#define POOR_OVERLAP 0.8
#define WORTH_CHANGING 0.1 /* the share of the run that a change must be able to save */
#define LONG_WAIT 0.25     /* of the run, for one rank */

#define WRITE(field, ...) ((void)snprintf(field, sizeof(field), __VA_ARGS__))

static int percent(double part, double whole) { return (int)(MG_MIN(part / whole, 1) * 100 + 0.5); }

/* When the disk and the evaluators took turns. Returns whether it gave advice. */
static bool advise_depth(mg_verdict *verdict, const mg_figures *figures) {
  const mg_run_stats *run = &figures->run;
  double exposed = MG_MIN(run->io_busy, run->compute_busy) - run->both_busy;
  if (mg_overlap(run) >= POOR_OVERLAP || exposed < WORTH_CHANGING * run->run_time) return false;
  if (figures->plan.depth >= 4) return false;
  WRITE(verdict->advice, "Raise pipeline.depth from %u to 8, which can save up to %s.",
        figures->plan.depth, mg_time_text(exposed).text);
  return true;
}

static bool advise_mode(mg_verdict *verdict, const mg_figures *figures,
                        const mg_settings *settings) {
  if (figures->plan.mode != MG_MODE_EXTERNAL) return false;
  if (figures->plan.faster_memory > figures->memory)
    WRITE(verdict->advice, "With run.memory = \"%s\" the vertex values would stay in memory.",
          mg_memory_value(figures->plan.faster_memory).text);
  else if (settings->run.mode == MG_MODE_EXTERNAL)
    WRITE(verdict->advice, "Leave run.mode to auto, to keep the vertex values in memory.");
  return verdict->advice[0];
}

static void advise_disk(mg_verdict *verdict, const mg_figures *figures,
                        const mg_settings *settings) {
  const mg_plan *plan = &figures->plan;
  const mg_run_stats *run = &figures->run;
  bool reread = run->rounds - run->resumed_from > 1 && plan->round_read_bytes &&
                run->traffic.read_bytes > plan->round_read_bytes + run->cache_bytes;
  if (advise_depth(verdict, figures) || advise_mode(verdict, figures, settings)) return;
  if (reread && settings->pipeline.cache == MG_CACHE_OFF)
    WRITE(verdict->advice, "Set pipeline.cache = \"auto\", to keep shards between rounds.");
  else if (settings->schedule.skip == MG_NO)
    WRITE(verdict->advice, "Set schedule.skip = true, to read only the shards that have work.");
  else if (reread)
    WRITE(verdict->advice, "With run.memory = \"%s\" the cache would hold what is read again.",
          mg_memory_value(figures->memory + plan->round_read_bytes).text);
  else
    WRITE(verdict->advice, "Little was read twice, so more memory will not help; mgrun tune may.");
}

static void advise_compute(mg_verdict *verdict, const mg_figures *figures,
                           const mg_settings *settings, uint32_t cpus) {
  if (advise_depth(verdict, figures) || advise_mode(verdict, figures, settings)) return;
  uint32_t evaluators = figures->plan.evaluators;
  uint64_t asked = settings->pipeline.evaluators ? settings->pipeline.evaluators : figures->threads;
  if (evaluators < cpus && asked < cpus)
    WRITE(verdict->advice, "Raise %s to %u, the CPUs available.",
          settings->pipeline.evaluators ? "pipeline.evaluators" : "run.threads", cpus);
  else if (evaluators < cpus)
    WRITE(verdict->advice, "Raise run.memory: it has room for %u evaluator%s on %u CPUs.",
          evaluators, mg_plural(evaluators), cpus);
  else if (figures->simd < mg_simd_best())
    WRITE(verdict->advice, "Leave run.simd to auto, to use %s.", mg_simd_name(mg_simd_best()));
  else if (settings->pipeline.cache == MG_CACHE_ZSTD)
    WRITE(verdict->advice, "Leave pipeline.cache to auto: zstd costs the evaluators time.");
  else
    WRITE(verdict->advice, "More CPUs would help; a faster disk could save at most %d%%.",
          percent(figures->run.io_busy - figures->run.both_busy, figures->run.run_time));
}

static void advise_waiting(mg_verdict *verdict, const mg_figures *figures,
                           const mg_settings *settings) {
  const mg_optional *every = &settings->run.checkpoint_every;
  const mg_optional *reentry = &settings->schedule.reentry;
  if (figures->checkpoint && every->given && (double)every->value < figures->run.run_time * 1e5)
    WRITE(verdict->advice, "Raise run.checkpoint_every.");
  else if (reentry->given && !reentry->value)
    WRITE(verdict->advice, "Leave schedule.reentry to auto, for fewer and fuller rounds.");
}

/* The rank that waits least for the others is the one that they wait for. Returns whether the
 * ranks, and not the pipeline, bound the run. */
static bool judge_ranks(mg_verdict *verdict, const mg_figures *figures) {
  const mg_rank_figures *slowest = figures->ranks;
  double waiting = 0;
  for (const mg_rank_figures *rank = slowest; rank < figures->ranks + figures->rank_count; rank++) {
    waiting += rank->run.rank.waiting_for_ranks;
    if (rank->run.rank.waiting_for_ranks < slowest->run.rank.waiting_for_ranks) slowest = rank;
  }
  const mg_run_stats *run = &slowest->run;
  double all = figures->run.run_time;
  double own = run->rank.waiting_for_ranks;
  double for_slowest = (waiting - own) / (figures->rank_count - 1) - own;
  double for_network = run->rank.waiting_for_values + own;
  double working = MG_MAX(run->io_busy, run->compute_busy);
  if (for_network > working) {
    verdict->bound = MG_BOUND_NETWORK;
    WRITE(verdict->headline, "Bound by the network, waited for %d%% of the run.",
          percent(for_network, all));
    WRITE(verdict->advice, "Use fewer ranks with more threads each, or a faster network.");
  } else if (for_slowest > LONG_WAIT * all) {
    verdict->bound = MG_BOUND_RANK;
    WRITE(verdict->headline,
          "Bound by the slowest rank, %td on %s: the others wait for it %d%% of the run.",
          slowest - figures->ranks, slowest->host, percent(for_slowest, all));
    WRITE(verdict->advice, "%s",
          slowest->mode == MG_MODE_EXTERNAL ? "Its values are on disk: raise run.memory."
          : run->io_busy > run->compute_busy
              ? "Its disk is the bound: raise run.memory, or set run.scratch to a faster disk."
              : "Its computing is the bound.");
  }
  return verdict->bound != MG_BOUND_NOTHING;
}

mg_verdict mg_judge_run(const mg_figures *figures, const mg_settings *settings, uint32_t cpus) {
  const mg_run_stats *run = &figures->run;
  mg_verdict verdict = {MG_BOUND_NOTHING, "Too short a run to judge."};
  if (run->run_time < SHORTEST_JUDGED) return verdict;
  if (figures->rank_count > 1 && judge_ranks(&verdict, figures)) return verdict;
  if (run->io_busy > 0)
    WRITE(verdict.hidden, "Computing hid %d%% of the I/O.", percent(run->both_busy, run->io_busy));
  double neither = run->run_time - run->rank.waiting_for_ranks -
                   (run->io_busy + run->compute_busy - run->both_busy);
  if (neither > MG_MAX(run->io_busy, run->compute_busy)) {
    verdict.bound = MG_BOUND_WAITING;
    WRITE(verdict.headline, "Bound by the work between passes, %d%% of the run.",
          percent(neither, run->run_time));
    advise_waiting(&verdict, figures, settings);
  } else if (run->io_busy > run->compute_busy) {
    double moved = (double)(run->traffic.read_bytes + run->traffic.written_bytes);
    verdict.bound = MG_BOUND_DISK;
    WRITE(verdict.headline, "Bound by the %sdisk, busy %d%% of the run at %s.",
          settings->pipeline.throttle || settings->pipeline.seek ? "emulated " : "",
          percent(run->io_busy, run->run_time), mg_rate_text(moved / run->io_busy).text);
    advise_disk(&verdict, figures, settings);
  } else {
    verdict.bound = MG_BOUND_COMPUTE;
    WRITE(verdict.headline, "Bound by computing, %d%% of the run.",
          percent(run->compute_busy, run->run_time));
    advise_compute(&verdict, figures, settings, cpus);
  }
  return verdict;
}

mg_verdict mg_judge_job(const mg_figures *figures, const mg_settings *settings, uint32_t cpus) {
  double import = figures->import_time + figures->run.view_time;
  double output = figures->output_time;
  double all = import + figures->run.run_time + output;
  if (MG_MAX(import, output) <= MG_MAX(figures->run.run_time, SHORTEST_JUDGED))
    return mg_judge_run(figures, settings, cpus);
  mg_verdict verdict = {import > output ? MG_BOUND_IMPORT : MG_BOUND_OUTPUT};
  if (import > output) {
    bool view = figures->run.view_time > figures->import_time;
    WRITE(verdict.headline, "Bound by %s, %d%% of the job.",
          view ? "building a view" : "the import",
          percent(MG_MAX(figures->run.view_time, figures->import_time), all));
    WRITE(verdict.advice, "%s",
          figures->store ? "The store is kept, so the next job starts from it."
                         : "Keep a store with graph.store, and start the next job from it.");
  } else {
    WRITE(verdict.headline, "Bound by writing the results, %d%% of the job.", percent(output, all));
    if (!settings->output.top && figures->rows == figures->graph.vertices)
      WRITE(verdict.advice, "Set output.top if the best rows are enough.");
  }
  return verdict;
}
