/* PageRank, and random walk with restart.
 *
 * Result: each vertex's rank; they sum to 1. Restarts, and rank at dead ends, go to the sources.
 * Method: to a tolerance, accelerated Gauss-Seidel sweeps (helpers/sweeps.h). With `iterations`,
 * that many synchronous power steps. Either is one pull a round.
 * Cost: a pass over the in-edges a round. Sweeps take 8 bytes a vertex where floats are accurate
 * enough, and up to 16 more to accelerate; else 12 and 24. Power steps take 12 or 20. Weights
 * add 4.
 */
#include <math.h>

#include "catalogue.h"
#include "helpers/sweeps.h"

typedef struct {
  mg_ranks ranks;
  mg_sweeps sweeps;
  mg_array *next;    /* the shares after a power step; NULL for sweeps */
  mg_array *earlier; /* the ranks to start from, or NULL */
  uint32_t vertices;
  double tolerance;
  uint64_t steps; /* power steps that are asked for, or that would reach the tolerance */
  bool started;   /* false in a resumed run, until it has recalled its totals */
} pagerank;

static void setup(mg_run *run, void *state) {
  pagerank *p = state;
  mg_ranks *ranks = &p->ranks;
  bool counts_steps = mg_key_count(run, "iterations");
  p->vertices = mg_vertex_count(run);
  p->tolerance = mg_key_real(run, "tolerance");
  ranks->damping = mg_key_real(run, "damping");
  ranks->weighted = mg_follows_weights(run);
  ranks->source_count = mg_key_count(run, "sources");
  ranks->sources = ranks->source_count ? mg_key_vertices(run, "sources") : NULL;
  ranks->restart_key = mg_key_count(run, "restart") ? "restart" : NULL;
  if (ranks->damping == 1 && !counts_steps)
    mg_refuse(run, "algorithm.damping = 1 need not converge. Lower it, or set iterations.");
  if (ranks->sources && ranks->restart_key)
    mg_refuse(run, "algorithm.sources and algorithm.restart both say where to restart. Keep one.");
  if (!mg_running(run)) return;
  p->steps = counts_steps ? (uint64_t)mg_key_integer(run, "iterations")
                          : (uint64_t)fmax(1, ceil(log(p->tolerance / 4) / log(ranks->damping)));
  /* A step in floats errs by about 1e-7, and the errors of 1 / (1 - damping) steps add up. Ranks
   * far from a source, or behind a light edge, would underflow. */
  ranks->floats = !ranks->sources && !ranks->restart_key && !ranks->weighted &&
                  (counts_steps ? ranks->damping <= 0.95 : p->tolerance >= 1e-6);

  mg_ranks_setup(run, ranks, counts_steps ? 0 : MG_IN_PLACE);
  mg_column(run, "rank", ranks->floats ? MG_COLUMN_F32 : MG_COLUMN_F64, ranks->share);
  if (mg_key_count(run, "start")) p->earlier = mg_array_new(run, sizeof(double), MG_TRANSIENT);
  if (counts_steps)
    p->next = mg_array_new(run, ranks->floats ? sizeof(float) : sizeof(double), MG_TRANSIENT);
  else
    mg_sweeps_setup(run, &p->sweeps, ranks, p->earlier ? sizeof(double) : 0);
}

/* Power steps from even ranks total 1 throughout. A sum of rounded shares would only come near
 * that, and differently in a resumed run. */
static void mark_started(pagerank *p) {
  if (p->next && !p->earlier) p->ranks.total = 1;
  p->started = true;
}

static void start(mg_run *run, void *state) {
  pagerank *p = state;
  mg_ranks_start(run, &p->ranks, p->earlier, "start");
  mark_started(p);
}

static void resume(mg_run *run, pagerank *p) {
  double stranded = p->ranks.kept.stranded;
  mg_ranks_recall(run, &p->ranks);
  if (p->next) p->ranks.kept.stranded = stranded; /* as the last step summed it, before rounding */
  mark_started(p);
}

/* ---- Power steps ---- */

/* `floats` also says that restarts are even, and that there are no weights. */
static inline __attribute__((always_inline)) void update_as(bool floats, const pagerank *p,
                                                            const mg_slice *slice) {
  const mg_ranks *ranks = &p->ranks;
  const double *gathered = slice->gathered;
  const void *outflow = slice->data[MG_USE_OUTFLOW];
  const void *shares = slice->data[MG_USE_SHARE];
  void *next = slice->data[MG_MOST_RANK_USES - !ranks->restarts];
  mg_restarter restarter = mg_restarter_for(ranks, mg_restarting_rank(ranks), p->vertices, slice);
  double damping = ranks->damping;
  double stranded = 0;
  double residual = 0;
  for (uint32_t i = 0; i < slice->count; i++) {
    double rank = damping * gathered[i] + (floats ? restarter.each : mg_restart_at(&restarter, i));
    double out = mg_outflow_at(outflow, !floats && ranks->weighted, i);
    double dead_end = out == 0; /* a factor, as a branch on it would be mispredicted */
    stranded += dead_end * rank;
    residual += fabs(rank - mg_share_at(shares, floats, i) * (out + dead_end));
    mg_set_share(next, floats, i, rank / (out + dead_end));
  }
  slice->sums[0] += stranded;
  slice->sums[1] += residual;
}

static void update(void *context, const mg_slice *slice) {
  const pagerank *p = context;
  if (p->ranks.floats)
    update_as(true, p, slice);
  else
    update_as(false, p, slice);
}

/* A power step keeps the total of the ranks. */
static bool power_step(mg_run *run, pagerank *p) {
  mg_use uses[MG_MOST_RANK_USES + 1];
  double sums[2];
  mg_pull_op pull = mg_ranks_pull(&p->ranks);
  pull.apply = update;
  pull.context = p;
  pull.uses = uses;
  pull.use_count = mg_ranks_uses(&p->ranks, MG_READ, uses);
  uses[pull.use_count++] = (mg_use){p->next, MG_WRITE};
  pull.sums = sums;
  pull.sum_count = 2;
  if (!mg_pull(run, &pull)) return false;
  mg_array_swap(run, p->ranks.share, p->next);
  p->ranks.kept.stranded = sums[0];
  p->ranks.kept.residual = sums[1];
  mg_set_progress(run, (double)(mg_round(run) + 1) / (double)p->steps);
  return mg_round(run) + 1 < p->steps;
}

/* ---- Sweeps ---- */

/* Acceleration promises nothing, and rounding may hide the end. So after as many sweeps as power
 * steps would need, there follow at most as many that are sure to contract. */
static bool sweep(mg_run *run, pagerank *p) {
  uint64_t sweeps = mg_round(run) + 1;
  if (!mg_sweep(run, &p->sweeps, sweeps > p->steps)) return false;
  double residual = p->ranks.kept.residual;
  mg_set_progress(run, log(residual / 2) / log(p->tolerance / 2));
  /* The error is at most residual / (1 - damping); a fifth is left for rounding. */
  if (residual <= 0.8 * p->tolerance || sweeps > 2 * p->steps) return false;
  if (sweeps < p->steps) mg_sweeps_accelerate(run, &p->sweeps);
  return true;
}

static bool step(mg_run *run, void *state) {
  pagerank *p = state;
  if (!p->started) resume(run, p);
  return p->next ? power_step(run, p) : sweep(run, p);
}

static void finish(mg_run *run, void *state) {
  pagerank *p = state;
  mg_ranks_finish(run, &p->ranks);
  mg_summary(run, "residual", p->ranks.kept.residual);
}

static const mg_key keys[] = {
    {"damping", MG_KEY_REAL, "0.85", "the chance of following an edge", .most = 1},
    {"tolerance", MG_KEY_REAL, "1e-6", "stop within tolerance / (1 - damping) of the exact ranks",
     .least = 1e-15, .most = 1},
    {"iterations", MG_KEY_INTEGER, NULL, "take exactly this many steps instead", .least = 1,
     .most = 1e9},
    {"weighted", MG_KEY_BOOL, "false", "follow edges in proportion to their weights"},
    {"sources", MG_KEY_VERTICES, NULL, "restart at these vertices only"},
    {"restart", MG_KEY_FILE, NULL, "a file of ids and numbers: restart in proportion to them"},
    {"start", MG_KEY_FILE, NULL,
     "a file of ids and ranks to begin from, such as an earlier result"},
};

const mg_algorithm mg_algorithm_pagerank = {
    .size = sizeof(mg_algorithm),
    .interface = MG_INTERFACE,
    .name = "pagerank",
    .help = "PageRank, or random walk with restart from `sources`",
    .keys = keys,
    .key_count = sizeof keys / sizeof *keys,
    .key_size = sizeof(mg_key),
    .flags = MG_EXTERNAL | MG_DISTRIBUTED,
    .state_size = sizeof(pagerank),
    .setup = setup,
    .start = start,
    .step = step,
    .finish = finish,
};
