/* The scan operator: rows of edges to a kernel that may touch any vertex.
 *
 * A row that spans blocks is put together in an evaluator's spare memory when whole rows are asked
 * for. One that also spans extents, a seam, is left to a second and ordered pass over just its
 * blocks. A draining scan with few rows first follows them one by one: see cascade.c. */
#include "runtime/operators/scan.h"

#include "base/clock.h"
#include "io/view/slice.h"
#include "runtime/operators/cascade.h"
#include "runtime/operators/long_row.h"
#include "runtime/values/values.h"

typedef struct {
  mg_operators *operators;
  const mg_scan_op *op;
  mg_pass pass;
  uint64_t *rows; /* or NULL */
  bool whole, drains, seams_only;
  mg_long_row shared; /* in an ordered pass, carried from one extent to the next */
} scanning;

static bool take_row(const scanning *scan, mg_vertex row) {
  if (!scan->rows) return true;
  return mg_bit_test(scan->rows, row) && (!scan->drains || mg_bit_remove(scan->rows, row));
}

static void drop_rowless(uint64_t *rows, uint64_t first, uint64_t end) {
  if (first < end && mg_bits_any(rows, first, end)) mg_bits_fill(rows, first, end, false);
}

/* Adds row i of a block to `part`, whose rows are in the evaluator's scratch. */
static void add_row(mg_block *part, mg_evaluator *evaluator, const mg_block *block, uint32_t i) {
  evaluator->row[part->count] = block->row[i];
  evaluator->begin[part->count] = block->begin[i];
  evaluator->end[part->count++] = block->end[i];
}

static mg_block empty_part(mg_evaluator *evaluator, const mg_block *block) {
  mg_block part = *block;
  part.count = 0;
  part.row = evaluator->row;
  part.begin = evaluator->begin;
  part.end = evaluator->end;
  return part;
}

static void visit_part(const scanning *scan, const mg_block *block, mg_block *part) {
  if (!part->count) return;
  part->continued = block->continued && part->begin[0] == block->begin[0];
  part->unfinished =
      block->unfinished && part->end[part->count - 1] == block->end[block->count - 1];
  scan->op->visit(scan->op->context, part);
}

/* Returns how many of these rows of the block the kernel saw. */
static uint32_t visit_rows(const scanning *scan, mg_evaluator *evaluator, const mg_block *block,
                           mg_range rows) {
  mg_block part = *block;
  if (scan->rows) {
    part = empty_part(evaluator, block);
    for (uint32_t i = (uint32_t)rows.first; i < rows.end; i++)
      if (take_row(scan, block->row[i])) add_row(&part, evaluator, block, i);
  } else {
    part.count = (uint32_t)(rows.end - rows.first);
    part.row += rows.first;
    part.begin += rows.first;
    part.end += rows.first;
  }
  visit_part(scan, block, &part);
  return part.count;
}

/* ---- Rows that may come in parts ---- */

/* Narrows `places` to the rows that the algorithm picks by their heads. */
static void pick_rows(const scanning *scan, mg_evaluator *evaluator, const mg_page_reader *reader,
                      mg_places *places) {
  uint32_t count = places->count;
  mg_vertex *restrict first_neighbour = evaluator->end;
  mg_heads heads = {count, reader->block->row, first_neighbour, evaluator->index};
  if (count == reader->block->rows) {
    for (uint32_t i = 0; i < count; i++) first_neighbour[i] = mg_page_first_neighbour(reader, i);
    places->count = scan->op->pick(scan->op->context, &heads, places->at);
    return;
  }
  heads.row = evaluator->row;
  for (uint32_t k = 0; k < count; k++) {
    evaluator->row[k] = reader->block->row[places->at[k]];
    first_neighbour[k] = mg_page_first_neighbour(reader, places->at[k]);
  }
  uint16_t picked[MG_BLOCK_ROWS];
  places->count = scan->op->pick(scan->op->context, &heads, picked);
  for (uint32_t k = 0; k < places->count; k++) places->at[k] = places->at[picked[k]];
}

/* Decodes only the rows that the kernel is to see. */
static mg_status scan_parts(const scanning *scan, mg_evaluator *evaluator, const mg_extent *extent,
                            uint64_t b, mg_error *error) {
  const mg_scan_op *op = scan->op;
  mg_page_reader reader;
  mg_block block;
  if (scan->pass.decodes) {
    MG_TRY(mg_evaluator_block(evaluator, extent, b, &block, error));
    visit_rows(scan, evaluator, &block, (mg_range){0, block.count});
    return MG_OK;
  }
  MG_TRY(mg_extent_open(extent, b, &evaluator->decoded, &reader, error));
  block = mg_evaluator_rows(evaluator, extent);
  mg_range rows = {0, block.count};
  if (op->end)
    rows = (mg_range){mg_count_below(block.row, block.count, op->first),
                      mg_count_below(block.row, block.count, op->end)};
  if (rows.first >= rows.end) return MG_OK;
  if (!scan->rows && !op->pick) {
    mg_page_complete(&reader);
    visit_rows(scan, evaluator, &block, rows);
    return MG_OK;
  }
  mg_places places;
  uint32_t count = 0;
  for (uint32_t i = (uint32_t)rows.first; i < rows.end; i++)
    if (!scan->rows || mg_bit_test(scan->rows, block.row[i])) places.at[count++] = (uint16_t)i;
  places.count = count;
  if (op->pick && count) pick_rows(scan, evaluator, &reader, &places);
  mg_page_complete_rows(&reader, &places);
  mg_block part = empty_part(evaluator, &block);
  for (uint32_t k = 0; k < places.count; k++) add_row(&part, evaluator, &block, places.at[k]);
  visit_part(scan, &block, &part);
  return MG_OK;
}

/* ---- Whole rows ---- */

/* Whether this pass is the one for the row that goes on after block `b`, and has all of it. */
static bool can_assemble(const scanning *scan, const mg_extent *extent, uint64_t b) {
  const mg_extent_table *table = extent->table;
  mg_vertex row = table->index[b].last_row;
  bool seam = extent->unfinished && row == extent->last_row;
  if (scan->pass.ordered ? scan->seams_only && !seam : seam) return false;
  while (++b < table->set->blocks && table->index[b].first_row == row)
    if (!mg_pass_wants(&scan->pass, b)) return false;
  return true;
}

typedef struct {
  const mg_extent *extent;
  mg_evaluator *evaluator;
  mg_long_row *row;
  double began;
  uint64_t passes;
  bool worked;
} visit;

static mg_status scan_whole_rows(const scanning *scan, visit *at, uint64_t b, mg_error *error) {
  mg_block block;
  MG_TRY(mg_evaluator_block(at->evaluator, at->extent, b, &block, error));
  mg_range rows = {block.continued, block.count};
  if (rows.first && at->row->open) {
    MG_TRY(mg_long_row_extend(at->row, scan->op, &block, 0, error));
    if (block.count > 1 || !block.unfinished) {
      mg_block whole = mg_long_row_close(at->row, scan->op, &block);
      scan->op->visit(scan->op->context, &whole);
    }
  }
  bool begins_long = block.unfinished && rows.first < rows.end;
  rows.end -= begins_long;
  /* CLIP's reentry, first where it is cheapest: on the block that is already decoded. */
  for (uint64_t passes = at->passes + 1;
       !scan->seams_only && visit_rows(scan, at->evaluator, &block, rows); passes++) {
    at->worked = true;
    if (!scan->drains ||
        !mg_bits_any(scan->rows, block.row[0], block.row[block.count - 1] + 1ULL) ||
        !mg_operator_may_reenter(scan->operators, at->extent, passes, at->began))
      break;
  }
  for (uint32_t i = 1; scan->drains && i < block.count; i++)
    drop_rowless(scan->rows, block.row[i - 1] + 1ULL, block.row[i]);
  if (!begins_long || !can_assemble(scan, at->extent, b) || !take_row(scan, block.row[rows.end]))
    return MG_OK;
  at->worked = true;
  *at->row = (mg_long_row){.memory = at->row->memory, .row = block.row[rows.end], .open = true};
  return mg_long_row_extend(at->row, scan->op, &block, (uint32_t)rows.end, error);
}

/* ---- Extents ---- */

static bool has_rows(const scanning *scan, uint64_t block) {
  if (!scan->rows) return true;
  const mg_block_entry *entry = &scan->pass.table->index[block];
  return mg_bits_any(scan->rows, entry->first_row, entry->last_row + 1ULL);
}

static mg_status scan_extent(void *context, uint32_t index, const mg_extent *extent, mg_task *task,
                             mg_error *error) {
  (void)task;
  scanning *scan = context;
  mg_evaluator *evaluator = scan->operators->evaluators[index];
  mg_long_row own = {.memory = evaluator->spare};
  visit at = {.extent = extent,
              .evaluator = evaluator,
              .row = scan->pass.ordered ? &scan->shared : &own,
              .began = mg_now()};
  do {
    at.worked = false;
    for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++)
      if (mg_pass_wants(&scan->pass, b) && (at.row->open || has_rows(scan, b)))
        MG_TRY(scan->whole ? scan_whole_rows(scan, &at, b, error)
                           : scan_parts(scan, evaluator, extent, b, error));
  } while (scan->drains && !scan->pass.ordered && at.worked &&
           mg_operator_may_reenter(scan->operators, extent, ++at.passes, at.began));
  return MG_OK;
}

/* ---- Passes ---- */

/* In an ordered scan, the kernel may have taken rows out of the set since the pass began. */
static void narrow(void *context, const mg_extent *extent) {
  const scanning *scan = context;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++)
    if (!has_rows(scan, b))
      mg_select_blocks(&scan->op->edges->selection, (mg_range){b, b + 1}, false);
}

static void choose_blocks(scanning *scan) {
  mg_operators *operators = scan->operators;
  const mg_schedule *schedule = operators->schedule;
  const mg_extent_table *table = scan->pass.table;
  mg_selection *selection = &scan->op->edges->selection;
  if (!schedule->skips) return;
  mg_select_rows(selection, scan->rows, operators->active);
  scan->pass.selection = selection;
  if (scan->drains) mg_cache_follow(operators->dispatcher->cache, table, selection->wanted);
  if (scan->pass.ordered && !scan->whole) scan->pass.narrow = narrow;
  /* Work that spreads locally will soon need the rest of the extent. */
  for (uint32_t i = 0; scan->drains && mg_relaxes_locally(schedule) && i < table->count; i++) {
    mg_range blocks = mg_extent_blocks(&table->extents[i]);
    if (mg_bits_any(selection->wanted, blocks.first, blocks.end))
      mg_select_blocks(selection, blocks, true);
  }
}

/* This needs no index, which external mode does without. */
static void choose_extents(scanning *scan) {
  const mg_scan_op *op = scan->op;
  const mg_extent_table *table = scan->pass.table;
  if (!scan->operators->schedule->skips) return;
  mg_select_all(&op->edges->selection, false);
  for (uint32_t i = mg_extent_of_row(table, op->first);
       i < table->count && table->extents[i].first_row < op->end; i++)
    mg_select_blocks(&op->edges->selection, mg_extent_blocks(&table->extents[i]), true);
  scan->pass.selection = &op->edges->selection;
}

static void choose_part(scanning *scan) {
  const mg_scan_op *op = scan->op;
  uint64_t blocks = mg_divide_up(scan->pass.table->set->blocks, op->parts);
  uint64_t end = MG_MIN((op->part + 1) * blocks, scan->pass.table->set->blocks);
  mg_select_all(&op->edges->selection, false);
  mg_select_blocks(&op->edges->selection, (mg_range){MG_MIN(op->part * blocks, end), end}, true);
  scan->pass.selection = &op->edges->selection;
}

static mg_pass pass_for(scanning *scan, const char *name) {
  return (mg_pass){.dispatcher = scan->operators->dispatcher,
                   .table = &scan->op->edges->table,
                   .name = name,
                   .work = scan_extent,
                   .context = scan};
}

static void scan_seams(scanning *scan) {
  const mg_extent_table *table = scan->pass.table;
  mg_selection *selection = &scan->op->edges->selection;
  mg_select_all(selection, false);
  bool any = false;
  for (uint32_t i = 0; i < table->count; i++) {
    mg_vertex row = table->extents[i].last_row;
    if (!table->extents[i].unfinished || (scan->rows && !mg_bit_test(scan->rows, row))) continue;
    mg_range blocks = {mg_block_of_row(table, row)};
    for (blocks.end = blocks.first;
         blocks.end < table->set->blocks && table->index[blocks.end].first_row <= row;)
      blocks.end++;
    mg_select_blocks(selection, blocks, true);
    any = true;
  }
  if (!any) return;
  scan->seams_only = true;
  scan->pass = pass_for(scan, "seams");
  scan->pass.selection = selection;
  scan->pass.ordered = scan->pass.supplementary = true;
  mg_pass_run(&scan->pass);
}

/* Few rows are usually left, so this goes from one to the next and not through the index. */
static void drop_between_blocks(const mg_extent_table *table, uint64_t *rows, uint64_t vertices) {
  for (uint64_t row = 0; (row = mg_bits_find(rows, row, vertices, true)) < vertices;) {
    uint64_t b = mg_block_of_row(table, (mg_vertex)row);
    bool found = b < table->set->blocks;
    drop_rowless(rows, row, found ? table->index[b].first_row : vertices);
    row = found ? table->index[b].last_row + 1ULL : vertices;
  }
}

static void make_passes(scanning *scan) {
  const mg_scan_op *op = scan->op;
  scan->pass = pass_for(scan, "scan");
  scan->pass.ordered = op->flags & MG_ORDERED;
  scan->pass.active = scan->rows;
  scan->pass.decodes = !scan->rows && !op->pick && !op->end;
  if (scan->rows)
    choose_blocks(scan);
  else if (op->end)
    choose_extents(scan);
  else if (op->parts)
    choose_part(scan);
  mg_pass_run(&scan->pass);
  if (scan->whole && !scan->pass.ordered && !mg_halted(scan->operators->halt)) scan_seams(scan);
  if (scan->drains)
    drop_between_blocks(scan->pass.table, scan->rows, scan->operators->plan->vertices);
}

bool mg_operator_scan(mg_operators *operators, const mg_scan_op *op) {
  if (!mg_operator_begin(operators, op->sum_count)) return false;
  uint32_t vertices = operators->plan->vertices;
  uint64_t *rows = op->rows ? op->rows->bits : NULL;
  scanning scan = {.operators = operators,
                   .op = op,
                   .rows = rows,
                   .whole = op->edges->declared.flags & MG_WHOLE_ROWS,
                   .drains = op->flags & MG_DRAIN,
                   .shared = {.memory = operators->evaluators[0]->spare}};
  operators->active = rows ? mg_bits_count(rows, 0, vertices) : vertices;
  bool followed =
      scan.drains && !(op->flags & MG_ORDERED) && mg_follow_cascade(operators, op, rows, NULL);
  if (!followed) make_passes(&scan);
  if (op->remaining) *op->remaining = rows ? mg_bits_count(rows, 0, vertices) : 0;
  return mg_operator_end(operators, op->sums, op->sum_count);
}
