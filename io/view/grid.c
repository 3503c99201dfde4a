/* M-Flash's grid, built without sorting. The rows of a target interval are already in order, and a
 * cell is what is left of them when other sources are passed over. Decoding is cheap, so the cells
 * of a strip each read it again; where they are too many for that, it is first split into narrower
 * strips in scratch. The cells are kept as the set's appendix. */
#include <math.h>
#include <stdio.h>

#include "io/view/cells.h"

/* A strip is split if its cells would read it more often than this. */
#define MOST_PASSES 12

_Static_assert(sizeof(mg_grid_cell) == 56, "it has no padding");

typedef struct {
  mg_grid grid; /* first, so that a pointer to it is one to the whole */
  mg_budget *budget;
  size_t capacity;
  bool borrowed; /* the set is not its own */
} held_grid;

typedef struct {
  const mg_view_home *home;
  const mg_grid_recipe *recipe;
  held_grid *held;
  mg_cell_crew crew;
  mg_writer_options options; /* of the grid's writer, and again of a strip's */
  mg_cell_output output;
  const mg_rectangle *part; /* what the next strip is to hold */
  uint64_t done;            /* edges */
} gridder;

static mg_status reserve(held_grid *held, size_t capacity, mg_error *error) {
  mg_grid *grid = &held->grid;
  mg_grid_cell *cells;
  MG_TRY(MG_TAKE(held->budget, cells, capacity, "the grid's cells", error));
  if (grid->cell_count) memcpy(cells, grid->cells, grid->cell_count * sizeof *cells);
  MG_GIVE(held->budget, grid->cells, held->capacity);
  grid->cells = cells;
  held->capacity = capacity;
  return MG_OK;
}

static bool is_diagonal(const gridder *job, const mg_rectangle *part) {
  return !((part->rows.first ^ part->neighbours.first) >> job->recipe->shift);
}

static mg_status add_cell(gridder *job, const mg_rectangle *part, mg_error *error) {
  mg_grid *grid = &job->held->grid;
  if (grid->cell_count == job->held->capacity)
    MG_TRY(reserve(job->held, grid->cell_count + grid->cell_count / 2 + 64, error));
  MG_TRY(mg_advance(job->home->env, "building the grid", "edges", (double)job->done,
                    (double)job->recipe->from->edges, error));
  job->done += part->edges;
  bool dense = job->recipe->dense_diagonal && is_diagonal(job, part);
  return mg_crew_write_cell(&job->crew, part, dense ? 0 : job->recipe->mirrors_below, &job->output,
                            &grid->cells[grid->cell_count++], error);
}

static mg_status build_strip(void *context, mg_set_recipe *recipe, mg_error *error) {
  gridder *job = context;
  recipe->options = job->options;
  recipe->shard_edges = mg_shard_edges_for(job->part->edges);
  mg_cell_output output = {0};
  MG_TRY(mg_writer_open(recipe, job->home->env, &output.writer, error));
  mg_set_summary summary;
  mg_status status = mg_crew_copy(&job->crew, job->part, &output, error);
  if (status == MG_OK) status = mg_writer_finish(output.writer, NULL, 0, &summary, error);
  mg_writer_close(output.writer);
  return status;
}

static mg_rectangle enclose(const mg_rectangle *parts, size_t count) {
  mg_rectangle whole = parts[0];
  for (size_t i = 1; i < count; i++) {
    whole.edges += parts[i].edges;
    whole.rows.first = MG_MIN(whole.rows.first, parts[i].rows.first);
    whole.rows.end = MG_MAX(whole.rows.end, parts[i].rows.end);
    whole.neighbours.end = parts[i].neighbours.end;
  }
  return whole;
}

static bool is_left_out(const gridder *job, const mg_rectangle *part) {
  return !part->edges || (job->recipe->no_diagonal && is_diagonal(job, part));
}

/* Copies the parts into a strip of their own, and turns the crew to it. */
static mg_status narrow(gridder *job, const mg_rectangle *parts, size_t count, mg_edge_set **strip,
                        mg_error *error) {
  mg_rectangle whole = enclose(parts, count);
  job->part = &whole;
  mg_status status =
      mg_view_obtain(job->home, &(mg_view_order){NULL, 0, build_strip, NULL, job}, strip, error);
  job->part = NULL;
  return status == MG_OK ? mg_crew_read(&job->crew, *strip, error) : status;
}

/* The crew reads `set`, which holds the parts. The recursion is a few levels deep at most. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static mg_status add_cells(gridder *job, const mg_edge_set *set, const mg_rectangle *parts,
                           size_t count, mg_error *error) {
  mg_vertex_span rows = enclose(parts, count).rows;
  uint64_t rows_read = 0;
  for (size_t i = 0; i < count; i++) rows_read += parts[i].rows.end - parts[i].rows.first;
  if (rows_read <= (uint64_t)MOST_PASSES * (rows.end - rows.first)) {
    for (size_t i = 0; i < count; i++) MG_TRY(add_cell(job, &parts[i], error));
    return MG_OK;
  }
  size_t width = mg_divide_up(count, MG_MIN((uint64_t)sqrt((double)count), MOST_PASSES));
  for (size_t first = 0; first < count; first += width) {
    size_t step = MG_MIN(width, count - first);
    mg_edge_set *strip = NULL;
    mg_status status = narrow(job, parts + first, step, &strip, error);
    if (status == MG_OK) status = add_cells(job, strip, parts + first, step, error);
    if (status == MG_OK) status = mg_crew_read(&job->crew, set, error);
    mg_view_close(strip);
    MG_TRY(status);
  }
  return MG_OK;
}

static mg_status add_targets(gridder *job, mg_rectangle *parts, size_t intervals, mg_error *error) {
  const mg_edge_set *from = job->recipe->from;
  for (uint64_t target = 0; target < intervals; target++) {
    uint64_t end = MG_MIN((target + 1) << job->recipe->shift, from->vertices);
    mg_rectangle strip = {.rows = {(uint32_t)(target << job->recipe->shift), (uint32_t)end},
                          .neighbours = {0, from->vertices}};
    MG_TRY(mg_crew_survey(&job->crew, &strip, parts, intervals, error));
    size_t count = 0;
    for (size_t i = 0; i < intervals; i++)
      if (!is_left_out(job, &parts[i])) parts[count++] = parts[i];
    if (count) MG_TRY(add_cells(job, from, parts, count, error));
  }
  return MG_OK;
}

static mg_status write_cells(gridder *job, size_t intervals, mg_error *error) {
  mg_budget *budget = job->home->env->budget;
  mg_rectangle *parts = NULL;
  mg_status status = mg_crew_open(&job->crew, job->recipe->from, job->recipe->mirrors_below, error);
  if (status == MG_OK) status = MG_TAKE(budget, parts, intervals, "building the grid", error);
  if (status == MG_OK) status = add_targets(job, parts, intervals, error);
  MG_GIVE(budget, parts, intervals);
  mg_crew_close(&job->crew);
  return status;
}

static mg_status build(void *context, mg_set_recipe *recipe, mg_error *error) {
  gridder job = *(const gridder *)context;
  const mg_env *env = job.home->env;
  const mg_edge_set *from = job.recipe->from;
  bool weights = job.recipe->weights && from->weight_bytes;
  uint32_t shift = job.recipe->shift;
  size_t intervals = mg_divide_up(from->vertices, UINT64_C(1) << shift);
  /* Two fifths of the room for each writer and its half of the crew, and the rest for the cells and
   * the bits of an interval. */
  size_t own_bytes = sizeof(mg_cell_worker) + MG_CURSOR_BYTES + intervals * sizeof(uint64_t);
  job.options = mg_view_workers(env, mg_budget_room(env->budget) / 5 * 2, own_bytes / 2,
                                mg_divide_up(from->blocks, 64));
  job.options.weight_type = weights ? from->weight_type : MG_WEIGHT_NONE;
  job.crew = (mg_cell_crew){env, shift, weights, job.options.workers};
  recipe->options = job.options;
  recipe->shard_edges = mg_shard_edges_for(from->edges);
  MG_TRY(mg_writer_open(recipe, env, &job.output.writer, error));
  mg_grid *grid = &job.held->grid;
  grid->cell_count = 0;
  mg_set_summary summary;
  mg_status status = write_cells(&job, intervals, error);
  if (status == MG_OK)
    status = mg_writer_finish(job.output.writer, grid->cells,
                              grid->cell_count * sizeof *grid->cells, &summary, error);
  mg_writer_close(job.output.writer);
  return status;
}

static bool cell_is_sound(const mg_grid_cell *cell, const mg_edge_set *set, uint32_t shift) {
  uint64_t mirror_blocks = mg_divide_up(cell->mirrors, MG_MIRRORS_PER_BLOCK);
  return cell->first_block <= set->blocks && cell->blocks <= set->blocks - cell->first_block &&
         mirror_blocks <= set->blocks && cell->first_mirror_block <= set->blocks - mirror_blocks &&
         (uint64_t)cell->target << shift < set->vertices &&
         ((uint64_t)cell->source << shift) + cell->greatest_source < set->vertices &&
         cell->least_source <= cell->greatest_source && !((uint64_t)cell->greatest_source >> shift);
}

static mg_status read_cells(void *context, const mg_edge_set *set, mg_error *error) {
  const gridder *job = context;
  mg_grid *grid = &job->held->grid;
  mg_set_header header;
  MG_TRY(mg_edge_set_header(set, &header, error));
  size_t count = header.appendix_bytes / sizeof *grid->cells;
  grid->cell_count = 0;
  MG_TRY(reserve(job->held, 0, error));
  MG_TRY(reserve(job->held, count, error));
  size_t size = count * sizeof *grid->cells;
  MG_TRY(mg_file_read(&set->file, grid->cells, size, mg_set_appendix_at(set), error));
  bool sound = mg_checksum(set->salt, grid->cells, size) == header.appendix_checksum;
  for (size_t i = 0; sound && i < count; i++)
    sound = cell_is_sound(&grid->cells[i], set, job->recipe->shift);
  if (!sound) return mg_damaged(error, &set->file, "its %s fails its check", "table of cells");
  grid->cell_count = count;
  return MG_OK;
}

static mg_status borrow(held_grid *held, const mg_edge_set *from, mg_error *error) {
  mg_grid *grid = &held->grid;
  MG_TRY(reserve(held, 1, error));
  held->borrowed = true;
  grid->set = (mg_edge_set *)from;
  grid->cell_count = from->edges > 0;
  grid->cells[0] = (mg_grid_cell){
      .blocks = from->blocks, .edges = from->edges, .greatest_source = from->vertices - 1};
  return MG_OK;
}

static bool is_one_dense_cell(const mg_grid_recipe *recipe) {
  return recipe->from->vertices <= UINT64_C(1) << recipe->shift && !recipe->mirrors_below &&
         !recipe->no_diagonal;
}

mg_status mg_grid_open(const mg_view_home *home, const mg_grid_recipe *recipe, mg_grid **grid,
                       mg_error *error) {
  *grid = NULL;
  if (!recipe->from->ascending || recipe->shift > 32)
    return mg_invalid(error, "a grid needs ascending rows, and intervals of at most 2^32");
  gridder job = {home, recipe};
  MG_TRY(MG_TAKE(home->env->budget, job.held, 1, "the grid", error));
  job.held->budget = home->env->budget;
  char name[256];
  (void)snprintf(
      name, sizeof name, "grid-%s%s%s%s@%" PRIu32 "-%" PRIu32, recipe->name ? recipe->name : "",
      recipe->weights && recipe->from->weight_bytes ? "-weights" : "",
      recipe->no_diagonal ? "-off-diagonal" : "", recipe->dense_diagonal ? "-dense-diagonal" : "",
      recipe->shift, recipe->mirrors_below);
  mg_view_order order = {recipe->name ? name : NULL, recipe->from->digest, build, read_cells, &job};
  mg_status status = recipe->may_borrow && is_one_dense_cell(recipe)
                         ? borrow(job.held, recipe->from, error)
                         : mg_view_obtain(home, &order, &job.held->grid.set, error);
  if (status == MG_OK)
    *grid = &job.held->grid;
  else
    mg_grid_close(&job.held->grid);
  return status;
}

void mg_grid_close(mg_grid *grid) {
  if (!grid) return;
  held_grid *held = (held_grid *)grid;
  if (!held->borrowed) mg_view_close(grid->set);
  MG_GIVE(held->budget, grid->cells, held->capacity);
  MG_GIVE(held->budget, held, 1);
}
