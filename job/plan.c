/* Says what the planner decided, for people. */
#include "io/device/host.h"
#include "job/phrases.h"
#include "job/report.h"

static void put_memory(FILE *out, const mg_figures *figures) {
  const mg_plan *plan = &figures->plan;
  uint64_t used = plan->fixed_bytes + plan->vertex_bytes + plan->algorithm_bytes +
                  plan->buffer_bytes + plan->cache_bytes;
  const struct {
    const char *name;
    uint64_t bytes;
  } parts[] = {{"process, threads and indexes", plan->fixed_bytes},
               {plan->mode == MG_MODE_EXTERNAL ? "intervals of vertex values" : "vertex values",
                plan->vertex_bytes},
               {"the algorithm's own", plan->algorithm_bytes},
               {"pipeline buffers", plan->buffer_bytes},
               {"cache of shards", plan->cache_bytes},
               {"not needed", figures->memory - MG_MIN(used, figures->memory)}};
  (void)fprintf(out, "memory      %s\n", mg_size_text(figures->memory).text);
  for (size_t i = 0; i < MG_COUNT(parts); i++)
    if (parts[i].bytes)
      (void)fprintf(out, "            %10s  %s\n", mg_size_text(parts[i].bytes).text,
                    parts[i].name);
}

static void put_pipeline(FILE *out, const mg_plan *plan, const mg_pipeline_settings *given) {
  (void)fprintf(out, "pipeline    %u loader%s -> depth %u -> %u evaluator%s -> %u discharger%s\n",
                plan->loaders, mg_plural(plan->loaders), plan->depth, plan->evaluators,
                mg_plural(plan->evaluators), plan->dischargers, mg_plural(plan->dischargers));
  (void)fprintf(out, "            device %s, reads of %s, cache %s\n",
                mg_choice_text("pipeline.device", plan->device).text,
                mg_size_text(plan->read_size).text,
                mg_choice_text("pipeline.cache", plan->cache).text);
  (void)fprintf(out, "full round  reads %s and writes %s, after the first",
                mg_size_text(plan->round_read_bytes).text,
                mg_size_text(plan->round_written_bytes).text);
  double moved = (double)(plan->round_read_bytes + plan->round_written_bytes);
  if (given->throttle && moved > 0)
    (void)fprintf(out, ": %s at the emulated %s",
                  mg_time_text(moved / (double)given->throttle).text,
                  mg_rate_text((double)given->throttle).text);
  (void)fputc('\n', out);
}

static void put_place(FILE *out, const char *lead, const char *path, const char *otherwise) {
  (void)fputs(lead, out);
  mg_put_printable(out, path ? path : otherwise);
  (void)fputc('\n', out);
}

static void put_disk(FILE *out, const mg_figures *figures) {
  uint64_t needed = figures->plan.scratch_bytes;
  if (needed && figures->scratch) {
    uint64_t room = mg_host_free_disk(figures->scratch);
    (void)fprintf(out, "scratch     up to about %s", mg_size_text(needed).text);
    if (room != UINT64_MAX)
      (void)fprintf(out, ", %s %s free", needed > room ? "but only" : "of",
                    mg_size_text(room).text);
    put_place(out, " in ", figures->scratch, "");
  } else {
    (void)fputs("scratch     none for the run\n", out);
  }
  put_place(out, "checkpoint  ", figures->checkpoint, "none");
  if (figures->run.resumed_from)
    (void)fprintf(out, "            the job would resume after round %s\n",
                  mg_count_text(figures->run.resumed_from).text);
  else if (figures->run.checkpointed)
    (void)fputs("            the job would resume with this algorithm's finished columns\n", out);
}

static void put_plan(FILE *out, const mg_figures *figures, const mg_pipeline_settings *given) {
  const mg_plan *chosen = &figures->plan;
  put_place(out, "algorithm   ", figures->algorithm, "");
  (void)fprintf(out, "graph       %s\n", mg_graph_text(&figures->graph).text);
  (void)fprintf(out, "store       %s, ", mg_size_text(figures->graph.bytes).text);
  put_place(out, figures->store ? "in " : "", figures->store, "temporary");
  if (mg_is_shared(chosen))
    (void)fprintf(out, "ranks       %u; what follows is for rank %u\n", chosen->share.ranks,
                  chosen->share.rank);
  (void)fprintf(out, "mode        %s, because %s\n", mg_choice_text("run.mode", chosen->mode).text,
                chosen->reason);
  if (chosen->mode == MG_MODE_EXTERNAL)
    (void)fprintf(out, "            %u interval%s of %s vertices\n", chosen->intervals,
                  mg_plural(chosen->intervals),
                  mg_count_text((uint64_t)1 << chosen->interval_shift).text);
  if (chosen->faster_memory)
    (void)fprintf(out, "faster      %s, from run.memory = \"%s\"\n",
                  mg_choice_text("run.mode", chosen->mode - 1).text,
                  mg_memory_value(chosen->faster_memory).text);
  put_memory(out, figures);
  put_pipeline(out, chosen, given);
  put_disk(out, figures);
}

void mg_plan_write(FILE *out, mg_job *job) {
  mg_figures figures = *mg_job_figures(job);
  const mg_step_figures *step;
  for (size_t i = 0; (step = mg_job_step_figures(job, i)); i++) {
    if (i) (void)fputc('\n', out);
    figures.algorithm = step->algorithm;
    figures.plan = step->plan;
    figures.run = step->run;
    put_plan(out, &figures, &mg_job_settings(job)->pipeline);
  }
}

void mg_plan_write_rank(FILE *out, mg_job *job) {
  const mg_step_figures *step;
  for (size_t i = 0; (step = mg_job_step_figures(job, i)); i++) {
    const mg_plan *plan = &step->plan;
    if (!i && !plan->share.rank)
      (void)fprintf(out, "\n%4s %13s %17s  %-13s %10s %10s %10s %10s\n", "rank", "vertices",
                    "edges", "mode", "values", "reads", "network", "scratch");
    (void)fprintf(out, "%4u %13s %17s  %-13s %10s %10s %10s %10s", plan->share.rank,
                  mg_count_text(plan->vertices).text, mg_count_text(plan->share.edges).text,
                  mg_choice_text("run.mode", plan->mode).text,
                  mg_size_text(plan->vertex_bytes).text, mg_size_text(plan->round_read_bytes).text,
                  mg_size_text(plan->share.exchanged_bytes).text,
                  mg_size_text(plan->scratch_bytes).text);
    bool several = mg_job_step_figures(job, 1);
    put_place(out, several ? "  " : "", several ? step->algorithm : "", "");
  }
}
