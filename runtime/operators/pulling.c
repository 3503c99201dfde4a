/* Calls a pull's kernels on the blocks of an extent. */
#include "runtime/operators/pulling.h"

#include "sched/cutting.h"

#define SAMPLED_EDGES 128 /* of a block, to see how many neighbours are near its rows */

static size_t seam_bytes(const mg_pulling *pull) {
  return 2 * (size_t)pull->op->edges->table.count * pull->op->accumulator_size;
}

bool mg_pull_take_seams(mg_pulling *pull) {
  const mg_operators *operators = pull->mapping.operators;
  mg_error error;
  mg_status status =
      MG_TAKE(operators->budget, pull->seams, seam_bytes(pull), "shared rows", &error);
  if (status != MG_OK) mg_halt_raise(operators->halt, &error);
  return status == MG_OK;
}

void mg_pull_give_seams(mg_pulling *pull) {
  mg_give(pull->mapping.operators->budget, pull->seams, seam_bytes(pull));
}

/* Some rows of a block, counted from vertex `base`. */
static mg_block part_of(const mg_pulling *pull, const mg_block *block, mg_range rows,
                        mg_vertex base, mg_evaluator *evaluator) {
  mg_block part = *block;
  part.count = (uint32_t)(rows.end - rows.first);
  part.base = pull->mapping.operators->plan->share.first + base;
  part.row = evaluator->row;
  part.begin += rows.first;
  part.end += rows.first;
  part.continued &= rows.first == 0;
  part.unfinished &= rows.end == block->count;
  const uint32_t *row = block->row + rows.first;
  for (size_t i = 0, count = part.count; i < count; i++) evaluator->row[i] = row[i] - base;
  return part;
}

static void process(const mg_pulling *pull, mg_evaluator *evaluator, const mg_block *block,
                    mg_range rows, const void *source, mg_vertex base, void *accumulators) {
  if (rows.first == rows.end) return;
  mg_block part = part_of(pull, block, rows, base, evaluator);
  pull->op->process(pull->op->context, &part, source, accumulators);
}

/* Folds the block's seams into the extent's own accumulators, and returns its other rows. */
static mg_range process_seams(const mg_pulling *pull, mg_evaluator *evaluator,
                              const mg_extent *extent, const mg_block *block, const void *source) {
  uint8_t *seam = mg_seams_of(pull, extent);
  mg_range rows = {0, block->count};
  if (extent->continued && block->row[0] == extent->first_row)
    process(pull, evaluator, block, (mg_range){0, ++rows.first}, source, extent->first_row, seam);
  if (extent->unfinished && rows.first < rows.end && block->row[rows.end - 1] == extent->last_row)
    process(pull, evaluator, block, (mg_range){--rows.end, block->count}, source, extent->last_row,
            seam + pull->op->accumulator_size);
  return rows;
}

mg_status mg_pull_gather(const mg_pulling *pull, mg_evaluator *evaluator, const mg_extent *extent,
                         const void *source, mg_vertex base, void *accumulators, mg_error *error) {
  mg_mapping_reset(&pull->mapping, mg_seams_of(pull, extent), 2);
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    mg_block block;
    MG_TRY(mg_evaluator_block(evaluator, extent, b, &block, error));
    mg_range rows = process_seams(pull, evaluator, extent, &block, source);
    process(pull, evaluator, &block, rows, source, base, accumulators);
  }
  return MG_OK;
}

/* ---- Finishing vertices ---- */

/* The vertices that are left. Of their accumulators only the first can hold a part of a row. */
typedef struct {
  const mg_pulling *pull;
  mg_evaluator *evaluator;
  mg_pull_targets left;
  uint32_t most; /* vertices in one call */
  bool slides;
} finishing;

static bool worth_sweeping(const finishing *work, const mg_block *block, mg_range rows) {
  if (!work->pull->op->sweep || !work->pull->mapping.in_place) return false;
  uint32_t first = block->row[rows.first] - work->left.held.first - MG_NEAR_VERTICES;
  uint32_t span = block->row[rows.end - 1] - block->row[rows.first] + 2 * MG_NEAR_VERTICES;
  const uint32_t *neighbour = block->neighbour + block->begin[rows.first];
  uint32_t edges = block->end[rows.end - 1] - block->begin[rows.first];
  uint32_t sampled = MG_MIN(edges, SAMPLED_EDGES);
  uint32_t near = 0;
  neighbour += (edges - sampled) / 2;
  for (uint32_t e = 0; e < sampled; e++) near += neighbour[e] - first <= span;
  return mg_sweeps_by_vertex(near, sampled);
}

/* Finishes the vertices below `end`, whose last edges are these rows of the block. */
static void finish_below(finishing *work, uint64_t end, const mg_block *block, mg_range rows) {
  const mg_pulling *pull = work->pull;
  mg_pull_targets *left = &work->left;
  mg_range vertices = {left->vertices.first, end};
  if (vertices.first == vertices.end) return;
  mg_vertex base = (mg_vertex)vertices.first;
  mg_slice slice =
      mg_mapping_slice(&pull->mapping, work->evaluator, left->held, vertices, left->accumulators);
  if (rows.first < rows.end && worth_sweeping(work, block, rows)) {
    mg_block part = part_of(pull, block, rows, base, work->evaluator);
    pull->op->sweep(pull->op->context, &part, left->source, &slice);
  } else {
    process(pull, work->evaluator, block, rows, left->source, base, left->accumulators);
    pull->op->apply(pull->op->context, &slice);
  }
  mg_mapping_done(&pull->mapping, &slice);
  mg_mapping_reset(&pull->mapping, left->accumulators, slice.count);
  left->vertices.first = end;
  if (!work->slides) left->accumulators += slice.count * pull->op->accumulator_size;
}

static void finish_without_edges(finishing *work, uint64_t end) {
  while (work->left.vertices.first < end)
    finish_below(work, MG_MIN(end, work->left.vertices.first + work->most), NULL, (mg_range){0});
}

/* A last row that goes on in the next block waits in the first accumulator. */
static void finish_rows(finishing *work, const mg_block *block, mg_range rows) {
  const mg_range *left = &work->left.vertices;
  bool goes_on = block->unfinished && rows.first < rows.end && rows.end == block->count;
  rows.end -= goes_on;
  for (uint64_t end; rows.first < rows.end; rows.first = end) {
    if (block->row[rows.first] >= left->first + work->most)
      finish_without_edges(work, block->row[rows.first]);
    for (end = rows.end; block->row[end - 1] >= left->first + work->most;) end--;
    finish_below(work, block->row[end - 1] + 1ULL, block, (mg_range){rows.first, end});
  }
  if (!goes_on) return;
  finish_without_edges(work, block->row[rows.end]);
  process(work->pull, work->evaluator, block, (mg_range){rows.end, rows.end + 1}, work->left.source,
          block->row[rows.end], work->left.accumulators);
}

static void look_for_active_source(const mg_pulling *pull, uint64_t block, const mg_block *rows) {
  if (mg_selection_was_useful(pull->pass.selection, block)) return;
  for (uint32_t e = 0; e < rows->end[rows->count - 1]; e++)
    if (!mg_source_is_zero(&pull->op->source->storage, rows->neighbour[e])) {
      mg_selection_note_useful(pull->pass.selection, block);
      return;
    }
}

/* Blocks that pass their checksums may still have been made to overlap. */
static bool rows_are_left(const finishing *work, const mg_block *block, mg_range rows) {
  return rows.first == rows.end || (block->row[rows.first] >= work->left.vertices.first &&
                                    block->row[rows.end - 1] < work->left.vertices.end);
}

mg_status mg_pull_finish(const mg_pulling *pull, mg_evaluator *evaluator, const mg_extent *extent,
                         mg_pull_targets targets, mg_error *error) {
  finishing work = {.pull = pull,
                    .evaluator = evaluator,
                    .left = targets,
                    .most = mg_accumulator_rows(pull->op->accumulator_size),
                    .slides = !targets.accumulators};
  mg_mapping_reset(&pull->mapping, mg_seams_of(pull, extent), 2);
  if (work.slides) {
    work.left.accumulators = evaluator->spare;
    mg_mapping_reset(&pull->mapping, evaluator->spare,
                     MG_MIN(work.most, targets.vertices.end - targets.vertices.first));
  }
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++) {
    if (!mg_pass_wants(&pull->pass, b)) continue;
    mg_block block;
    MG_TRY(mg_evaluator_block(evaluator, extent, b, &block, error));
    if (pull->pass.selection) look_for_active_source(pull, b, &block);
    mg_range rows = process_seams(pull, evaluator, extent, &block, targets.source);
    if (!rows_are_left(&work, &block, rows)) return mg_block_disagrees(extent, b, error);
    finish_rows(&work, &block, rows);
  }
  finish_without_edges(&work, targets.vertices.end);
  return MG_OK;
}
