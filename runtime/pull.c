/* The pull operator with all sources in memory: GraphMP's sliding window. An extent owns its
 * destinations, so its evaluator gathers them in cache and applies them at once, without a lock.
 * Only a row that spans extents waits for the end of the pass. */
#include "runtime/pull.h"

/* An extent also applies the vertices without a row just before it, if they are no more than this.
 */
#define ADOPTED_VERTICES 65536

void mg_pull_rows(const mg_pulling *pull, mg_worker *worker, const mg_block *block, mg_range rows,
                  const void *source, mg_vertex base, void *accumulators) {
  if (rows.first == rows.end) return;
  mg_block part = *block;
  part.count = (uint32_t)(rows.end - rows.first);
  part.base = base;
  part.row = worker->row;
  part.begin += rows.first;
  part.end += rows.first;
  part.continued &= rows.first == 0;
  part.unfinished &= rows.end == block->count;
  const uint32_t *row = block->row + rows.first;
  for (size_t i = 0, count = part.count; i < count; i++) worker->row[i] = row[i] - base;
  pull->op->process(pull->op->context, &part, source, accumulators);
}

mg_range mg_pull_seams(const mg_pulling *pull, mg_worker *worker, const mg_extent *extent,
                       const mg_block *block, const void *source, uint8_t *seam) {
  mg_range rows = {0, block->count};
  if (extent->continued && block->row[0] == extent->first_row)
    mg_pull_rows(pull, worker, block, (mg_range){0, ++rows.first}, source, extent->first_row, seam);
  if (extent->unfinished && rows.first < rows.end && block->row[rows.end - 1] == extent->last_row)
    mg_pull_rows(pull, worker, block, (mg_range){--rows.end, block->count}, source,
                 extent->last_row, seam + pull->op->accumulator_size);
  return rows;
}

/* ---- An extent ---- */

static mg_vertex after_previous(const mg_extent *extent) {
  return extent == extent->edges->extents ? 0 : extent[-1].last_row + 1;
}

static mg_range owned_by(const mg_extent *extent) {
  mg_vertex first = after_previous(extent);
  if (!extent->continued && extent->first_row - first > ADOPTED_VERTICES) first = extent->first_row;
  return (mg_range){first, MG_MAX(first, (uint64_t)extent->last_row + !extent->unfinished)};
}

/* Applies the window's vertices and moves it on. */
static void slide(const mg_pulling *pull, mg_worker *worker, mg_range *owned, uint32_t window) {
  uint32_t count = (uint32_t)MG_MIN(window, owned->end - owned->first);
  mg_mapping_apply(&pull->mapping, worker, (mg_vertex)owned->first, count, worker->spare);
  owned->first += count;
  mg_mapping_reset(&pull->mapping, worker->spare, MG_MIN(window, owned->end - owned->first));
}

static bool is_zero(const uint8_t *element, size_t size) {
  uint32_t any = 0;
  for (size_t i = 0; i < size; i += sizeof any) {
    uint32_t word;
    memcpy(&word, element + i, sizeof word);
    any |= word;
  }
  return !any;
}

static void note_reached(const mg_pulling *pull, uint64_t block, const mg_decoded *decoded) {
  const mg_storage *source = &pull->op->source->storage;
  atomic_bool *reached = &pull->reached[mg_shard_of_block(pull->op->edges->set, block)];
  for (uint32_t e = 0; e < decoded->edges && !*reached; e++)
    if (!is_zero(source->memory + decoded->neighbour[e] * source->size, source->size))
      *reached = true;
}

static mg_status pull_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  const mg_pulling *pull = context;
  const mg_extent *extent = task->subject;
  const void *source = pull->op->source->storage.memory;
  size_t size = pull->op->accumulator_size;
  uint8_t *seam = pull->seams + 2 * (size_t)(extent - extent->edges->extents) * size;
  uint32_t window = mg_accumulator_rows(size);
  mg_range owned = owned_by(extent);
  mg_mapping_reset(&pull->mapping, seam, 2);
  mg_mapping_reset(&pull->mapping, worker->spare, MG_MIN(window, owned.end - owned.first));

  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    if (!mg_pass_wants(&pull->pass, b)) continue;
    MG_TRY(mg_extent_decode(extent, b, worker, error));
    if (pull->reached) note_reached(pull, b, &worker->decoded);
    mg_block block = mg_decoded_rows(extent, worker);
    mg_range rows = mg_pull_seams(pull, worker, extent, &block, source, seam);
    for (uint64_t end; rows.first < rows.end; rows.first = end) {
      while (block.row[rows.first] >= owned.first + window) slide(pull, worker, &owned, window);
      for (end = rows.end; block.row[end - 1] >= owned.first + window;) end--;
      mg_pull_rows(pull, worker, &block, (mg_range){rows.first, end}, source,
                   (mg_vertex)owned.first, worker->spare);
    }
  }
  while (owned.first < owned.end) slide(pull, worker, &owned, window);
  return MG_OK;
}

/* ---- The pass ---- */

/* The parts of a shared row are gathered in the order of the store, whoever computed them. */
static void apply_seams(const mg_pulling *pull) {
  const mg_pull_op *op = pull->op;
  const mg_edges *edges = op->edges;
  uint8_t *total = NULL;
  for (size_t i = 0; i < edges->extent_count; i++) {
    const mg_extent *extent = &edges->extents[i];
    uint8_t *seam = pull->seams + 2 * i * op->accumulator_size;
    if (extent->continued) {
      op->gather(op->context, total, seam);
      if (extent->unfinished && extent->first_row == extent->last_row) continue;
      mg_mapping_apply(&pull->mapping, edges->run->workers[0], extent->first_row, 1, total);
    }
    total = seam + op->accumulator_size;
  }
}

static void submit_unowned(mg_pulling *pull) {
  const mg_edges *edges = pull->op->edges;
  for (uint32_t i = 0; i < edges->extent_count; i++)
    mg_mapping_submit(&pull->mapping, after_previous(&edges->extents[i]),
                      owned_by(&edges->extents[i]).first);
  uint32_t count = edges->extent_count;
  mg_mapping_submit(&pull->mapping, count ? edges->extents[count - 1].last_row + 1 : 0,
                    mg_vertex_count(edges->run));
}

/* With few active sources, only the shards whose filters let one through are read. */
static void choose_by_filters(mg_pulling *pull) {
  mg_edges *edges = pull->op->edges;
  mg_run *run = edges->run;
  const mg_storage *source = &pull->op->source->storage;
  mg_vertex active[MG_FILTER_PROBES];
  size_t count = 0;
  for (mg_vertex v = 0; v < source->hot; v++) {
    if (is_zero(source->memory + v * source->size, source->size)) continue;
    if (count == MG_COUNT(active)) return;
    active[count++] = v;
  }
  mg_error error;
  if (!mg_run_check(run,
                    MG_TAKE(run->env->budget, pull->reached, edges->set->shard_count,
                            "the filters' tally", &error),
                    &error))
    return;
  mg_bits_fill(edges->wanted, 0, edges->set->blocks, true);
  mg_want_filtered(edges, active, count);
  pull->pass.selective = true;
  pull->pass.skipped = &run->stats.traffic.skipped_bloom;
  run->active = count;
}

static void count_needless(const mg_pulling *pull) {
  const mg_edges *edges = pull->op->edges;
  mg_traffic *traffic = &edges->run->stats.traffic;
  for (uint32_t s = 0; s < edges->set->shard_count; s++) {
    bool passed = mg_bits_test(edges->wanted, edges->set->shards[s].first_block);
    traffic->filter_passes += passed;
    traffic->needless_passes += passed && !pull->reached[s];
  }
}

static void pull_window(mg_pulling *pull) {
  const mg_pull_op *op = pull->op;
  mg_run *run = op->edges->run;
  mg_budget *budget = run->env->budget;
  size_t seam_bytes = 2 * (size_t)op->edges->extent_count * op->accumulator_size;
  mg_error error;
  if (!mg_run_check(run, MG_TAKE(budget, pull->seams, seam_bytes, "shared rows", &error), &error))
    return;
  pull->pass.work = pull_extent;
  pull->pass.every_extent = true;
  if (op->flags & MG_SKIP_ZEROS && run->skips && !mg_experiment(run->env, "no-filter"))
    choose_by_filters(pull);
  submit_unowned(pull);
  mg_pass_run(&pull->pass);
  if (mg_running(run)) apply_seams(pull);
  if (pull->reached) count_needless(pull);
  MG_GIVE(budget, pull->reached, op->edges->set->shard_count);
  mg_give(budget, pull->seams, seam_bytes);
}

static bool well_formed(mg_run *run, const mg_pull_op *op) {
  if (!mg_run_expects(run,
                      MG_DESCRIBES(op) && op->process && op->gather && op->source &&
                          (op->sums || !op->sum_count) && (op->uses || !op->use_count),
                      "mg_pull", "a descriptor with its size, a source and its kernels"))
    return false;
  size_t size = op->source->storage.size;
  bool valid = op->edges && op->edges->layout == MG_AS_GRID && size % 4 == 0 &&
               size <= op->edges->source_size && op->accumulator_size &&
               op->accumulator_size <= op->edges->accumulator_size;
  for (size_t k = 0; k < op->use_count; k++)
    valid &= op->uses[k].array != op->source || op->uses[k].access == MG_READ;
  return mg_run_expects(run, valid, "mg_pull",
                        "edges from mg_edges_for_pull, with sizes that hold its source and "
                        "accumulator, and a source that it does not write");
}

bool mg_pull(mg_run *run, const mg_pull_op *op) {
  if (!mg_run_working(run, "mg_pull") || !well_formed(run, op)) return false;
  mg_pulling pull = {
      .op = op,
      .mapping = {run, "apply", op->apply, op->context, op->uses, op->use_count,
                  op->accumulator_size, op->identity},
      .pass = {.edges = op->edges, .name = "pull", .context = &pull, .repeats = true},
      .lock = PTHREAD_MUTEX_INITIALIZER};
  if (!mg_mapping_begin(&pull.mapping, "mg_pull") || !mg_operator_begin(run, op->sum_count))
    return false;
  run->active = mg_vertex_count(run);
  if (mg_is_external(run))
    mg_pull_grid(&pull);
  else
    pull_window(&pull);
  return mg_operator_end(run, op->sums, op->sum_count);
}
