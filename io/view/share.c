/* One rank's share of an edge set, as three views. Each is a pass over the rank's own rows. */
#include <stdio.h>

#include "io/view/cells.h"

typedef struct {
  const mg_view_home *home;
  const mg_share_recipe *recipe;
  mg_share_part part;
  const mg_edge_set *mirrors; /* once they are listed */
  mg_cell_crew crew;          /* once a part has had to be built */
  mg_writer_options options;
} sharer;

static mg_status open_crew(sharer *job, mg_error *error) {
  if (job->crew.env) return MG_OK;
  const mg_env *env = job->home->env;
  const mg_edge_set *from = job->recipe->from;
  bool weights = job->recipe->weights && from->weight_bytes;
  size_t room = mg_budget_room(env->budget);
  room -= MG_MIN(room, job->recipe->border ? mg_share_marks_bytes(from->vertices) : 0);
  job->options = mg_view_workers(env, room, sizeof(mg_cell_worker) + MG_CURSOR_BYTES,
                                 mg_divide_up(from->blocks, 64));
  job->options.weight_type = weights ? from->weight_type : MG_WEIGHT_NONE;
  job->crew = (mg_cell_crew){
      .env = env, .shift = 32, .weights = weights, .worker_count = job->options.workers};
  MG_TRY(mg_crew_open(&job->crew, from, job->recipe->border, error));
  return job->recipe->border ? mg_crew_mark_mirrors(&job->crew, job->recipe->own, error) : MG_OK;
}

static mg_status build(void *context, mg_set_recipe *recipe, mg_error *error) {
  sharer *job = context;
  const mg_share_recipe *share = job->recipe;
  MG_TRY(mg_advance(job->home->env, "building this rank's share", "parts", 0, 0, error));
  MG_TRY(open_crew(job, error));
  uint32_t own = share->own.end - share->own.first;
  recipe->options = job->options;
  recipe->shard_edges = mg_view_shard_edges(share->from);
  recipe->ascending = job->part != MG_SHARE_MIRRORS;
  if (job->part == MG_SHARE_MIRRORS)
    recipe->options.weight_type = MG_WEIGHT_NONE;
  else
    recipe->vertices =
        job->part == MG_SHARE_INNER ? own : MG_MAX(own, (uint32_t)job->mirrors->edges);
  mg_cell_output output = {0};
  MG_TRY(mg_writer_open(recipe, job->home->env, &output.writer, error));
  mg_set_summary summary;
  mg_status status = mg_crew_write_share(&job->crew, share->own, job->part, &output, error);
  if (status == MG_OK) status = mg_writer_finish(output.writer, NULL, 0, &summary, error);
  mg_writer_close(output.writer);
  return status;
}

static mg_status obtain(sharer *job, mg_share_part part, mg_edge_set **view, mg_error *error) {
  static const char *const parts[] = {"inner", "mirrors", "border"};
  const mg_share_recipe *recipe = job->recipe;
  bool weights = recipe->weights && recipe->from->weight_bytes && part != MG_SHARE_MIRRORS;
  char name[160];
  (void)snprintf(name, sizeof name, "%s-%s%s@%" PRIu32 "-%" PRIu32, recipe->name, parts[part],
                 weights ? "-weights" : "", recipe->own.first, recipe->own.end);
  job->part = part;
  mg_view_order order = {
      .name = name, .variant = recipe->from->digest, .build = build, .context = job};
  return mg_view_obtain(job->home, &order, view, error);
}

static mg_status obtain_all(sharer *job, mg_share_views *views, mg_error *error) {
  if (job->recipe->inner) MG_TRY(obtain(job, MG_SHARE_INNER, &views->inner, error));
  if (!job->recipe->border) return MG_OK;
  MG_TRY(obtain(job, MG_SHARE_MIRRORS, &views->mirrors, error));
  job->mirrors = views->mirrors;
  return views->mirrors->edges ? obtain(job, MG_SHARE_BORDER, &views->border, error) : MG_OK;
}

mg_status mg_view_share(const mg_view_home *home, const mg_share_recipe *recipe,
                        mg_share_views *views, mg_error *error) {
  *views = (mg_share_views){0};
  if (recipe->own.first == recipe->own.end) return MG_OK;
  sharer job = {.home = home, .recipe = recipe};
  mg_status status = obtain_all(&job, views, error);
  if (job.crew.env) mg_crew_close(&job.crew);
  return status;
}

void mg_view_share_close(mg_share_views *views) {
  mg_view_close(views->inner);
  mg_view_close(views->mirrors);
  mg_view_close(views->border);
  *views = (mg_share_views){0};
}
