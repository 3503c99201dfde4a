/* The scan operator: rows of edges to a kernel that may touch any vertex.
 *
 * A row that spans blocks is put together in an evaluator's spare memory when whole rows are asked
 * for. One that also spans extents, a seam, is left to a second and ordered pass over just its
 * blocks. */
#include "base/clock.h"
#include "runtime/array.h"
#include "runtime/cache.h"
#include "runtime/pass.h"

typedef struct {
  uint8_t *memory;
  mg_vertex row;
  uint32_t count;
  bool open;
} long_row;

typedef struct {
  const mg_scan_op *op;
  mg_pass pass;
  uint64_t *rows; /* or NULL */
  bool whole, drains, seams_only;
  long_row shared; /* in an ordered pass, carried from one extent to the next */
} scanning;

static bool take_row(const scanning *scan, mg_vertex row) {
  if (!scan->rows) return true;
  return mg_bit_test(scan->rows, row) && (!scan->drains || mg_bit_remove(scan->rows, row));
}

static void drop_rowless(uint64_t *rows, uint64_t first, uint64_t end) {
  if (first < end && mg_bits_any(rows, first, end)) mg_bits_fill(rows, first, end, false);
}

/* Returns how many of these rows of the block the kernel saw. */
static uint32_t visit_rows(const scanning *scan, mg_worker *worker, const mg_block *block,
                           mg_range rows) {
  mg_block part = *block;
  if (scan->rows) {
    part = (mg_block){
        0,     0,     worker->row,   worker->begin, worker->end, block->neighbour, block->weight,
        false, false, block->worker, block->sums,   block->simd};
    for (uint64_t i = rows.first; i < rows.end; i++) {
      if (!take_row(scan, block->row[i])) continue;
      worker->row[part.count] = block->row[i];
      worker->begin[part.count] = block->begin[i];
      worker->end[part.count++] = block->end[i];
    }
  } else {
    part.count = (uint32_t)(rows.end - rows.first);
    part.row += rows.first;
    part.begin += rows.first;
    part.end += rows.first;
  }
  if (!part.count) return 0;
  part.continued = block->continued && part.begin[0] == block->begin[0];
  part.unfinished = block->unfinished && part.end[part.count - 1] == block->end[block->count - 1];
  scan->op->visit(scan->op->context, &part);
  return part.count;
}

/* ---- Rows that span blocks ---- */

static double *weights_of(const scanning *scan, const long_row *row) {
  size_t room = mg_round_up(scan->op->edges->set->longest_row + MG_BLOCK_SLACK, 16);
  return (double *)(row->memory + room * sizeof(uint32_t));
}

static mg_status extend(const scanning *scan, long_row *row, const mg_block *block, uint32_t i,
                        mg_error *error) {
  const mg_edge_set *set = scan->op->edges->set;
  uint32_t count = block->end[i] - block->begin[i];
  if (count > set->longest_row - row->count)
    return mg_failed(error, 0, "%s is damaged: a row is longer than its header says",
                     set->file.path);
  memcpy((uint32_t *)row->memory + row->count, block->neighbour + block->begin[i],
         count * sizeof(uint32_t));
  if (block->weight)
    memcpy(weights_of(scan, row) + row->count, block->weight + block->begin[i],
           count * sizeof(double));
  row->count += count;
  return MG_OK;
}

static void visit_long_row(const scanning *scan, long_row *row, const mg_block *last) {
  uint32_t begin = 0;
  mg_block whole = {1,
                    0,
                    &row->row,
                    &begin,
                    &row->count,
                    (const uint32_t *)row->memory,
                    last->weight ? weights_of(scan, row) : NULL,
                    false,
                    false,
                    last->worker,
                    last->sums,
                    last->simd};
  scan->op->visit(scan->op->context, &whole);
  row->open = false;
}

/* Whether this pass is the one for the row that goes on after block `b`, and has all of it. */
static bool can_assemble(const scanning *scan, const mg_extent *extent, uint64_t b) {
  const mg_edges *edges = extent->edges;
  mg_vertex row = edges->index[b].last_row;
  bool seam = extent->unfinished && row == extent->last_row;
  if (scan->pass.ordered ? scan->seams_only && !seam : seam) return false;
  while (++b < edges->set->blocks && edges->index[b].first_row == row)
    if (!mg_pass_wants(&scan->pass, b)) return false;
  return true;
}

/* ---- Blocks and extents ---- */

typedef struct {
  const mg_extent *extent;
  mg_worker *worker;
  long_row *row;
  double began;
  uint64_t passes;
  bool worked;
} visit;

static mg_status scan_block(const scanning *scan, visit *at, uint64_t b, mg_error *error) {
  MG_TRY(mg_extent_decode(at->extent, b, at->worker, error));
  mg_block block = mg_decoded_rows(at->extent, at->worker);
  mg_range rows = {scan->whole && block.continued, block.count};
  if (rows.first && at->row->open) {
    MG_TRY(extend(scan, at->row, &block, 0, error));
    if (block.count > 1 || !block.unfinished) visit_long_row(scan, at->row, &block);
  }
  bool begins_long = scan->whole && block.unfinished && rows.first < rows.end;
  rows.end -= begins_long;
  /* CLIP's reentry, first where it is cheapest: on the block that is already decoded. */
  for (uint64_t passes = at->passes + 1;
       !scan->seams_only && visit_rows(scan, at->worker, &block, rows); passes++) {
    at->worked = true;
    if (!scan->drains ||
        !mg_bits_any(scan->rows, block.row[0], block.row[block.count - 1] + 1ULL) ||
        !mg_may_reenter(at->extent, passes, at->began))
      break;
  }
  for (uint32_t i = 1; scan->drains && i < block.count; i++)
    drop_rowless(scan->rows, block.row[i - 1] + 1ULL, block.row[i]);
  if (!begins_long || !can_assemble(scan, at->extent, b) || !take_row(scan, block.row[rows.end]))
    return MG_OK;
  at->worked = true;
  *at->row = (long_row){at->row->memory, block.row[rows.end], .open = true};
  return extend(scan, at->row, &block, (uint32_t)rows.end, error);
}

static bool has_rows(const scanning *scan, uint64_t block) {
  const mg_block_entry *entry = &scan->op->edges->index[block];
  return !scan->rows || mg_bits_any(scan->rows, entry->first_row, entry->last_row + 1ULL);
}

static mg_status scan_extent(void *context, mg_worker *worker, mg_task *task, mg_error *error) {
  scanning *scan = context;
  const mg_extent *extent = task->subject;
  long_row own = {.memory = worker->spare};
  visit at = {extent, worker, scan->pass.ordered ? &scan->shared : &own, mg_now()};
  do {
    at.worked = false;
    for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++)
      if (mg_pass_wants(&scan->pass, b) && (at.row->open || has_rows(scan, b)))
        MG_TRY(scan_block(scan, &at, b, error));
  } while (scan->drains && !scan->pass.ordered && at.worked &&
           mg_may_reenter(extent, ++at.passes, at.began));
  return MG_OK;
}

/* ---- Passes ---- */

/* In an ordered scan, the kernel may have taken rows out of the set since the pass began. */
static void narrow(void *context, const mg_extent *extent) {
  const scanning *scan = context;
  for (uint64_t b = extent->first_block; b < extent->first_block + extent->blocks; b++)
    if (!has_rows(scan, b)) mg_bits_fill(extent->edges->wanted, b, b + 1, false);
}

static void choose_blocks(scanning *scan) {
  mg_edges *edges = scan->op->edges;
  mg_run *run = edges->run;
  run->active = mg_bits_count(scan->rows, 0, mg_vertex_count(run));
  if (!run->skips) return;
  mg_want_rows(edges, scan->rows, run->active);
  scan->pass.selective = true;
  if (scan->drains) mg_cache_follow(run, edges);
  if (scan->pass.ordered && !scan->whole) scan->pass.narrow = narrow;
  /* Work that spreads locally will soon need the rest of the extent. */
  for (uint32_t i = 0; scan->drains && run->local && run->reenters && i < edges->extent_count;
       i++) {
    mg_range blocks = mg_extent_blocks(&edges->extents[i]);
    if (mg_bits_any(edges->wanted, blocks.first, blocks.end))
      mg_bits_fill(edges->wanted, blocks.first, blocks.end, true);
  }
}

static void scan_seams(scanning *scan) {
  mg_edges *edges = scan->op->edges;
  mg_bits_fill(edges->wanted, 0, edges->set->blocks, false);
  bool any = false;
  for (uint32_t i = 0; i < edges->extent_count; i++) {
    mg_vertex row = edges->extents[i].last_row;
    if (!edges->extents[i].unfinished || (scan->rows && !mg_bit_test(scan->rows, row))) continue;
    uint64_t first = mg_block_of_row(edges, row);
    uint64_t end = first;
    while (end < edges->set->blocks && edges->index[end].first_row <= row) end++;
    mg_bits_fill(edges->wanted, first, end, true);
    any = true;
  }
  if (!any) return;
  scan->seams_only = true;
  scan->pass = (mg_pass){edges, "seams", scan_extent, scan, .selective = true, .ordered = true};
  uint64_t *skipped = &edges->run->stats.traffic.skipped_converged;
  uint64_t before = *skipped;
  mg_pass_run(&scan->pass);
  *skipped = before; /* the first pass has counted every block */
}

/* Few rows are usually left, so this goes from one to the next and not through the index. */
static void drop_between_blocks(const mg_edges *edges, uint64_t *rows) {
  uint64_t vertices = mg_vertex_count(edges->run);
  for (uint64_t row = 0; (row = mg_bits_find(rows, row, vertices, true)) < vertices;) {
    uint64_t b = mg_block_of_row(edges, (mg_vertex)row);
    bool found = b < edges->set->blocks;
    drop_rowless(rows, row, found ? edges->index[b].first_row : vertices);
    row = found ? edges->index[b].last_row + 1ULL : vertices;
  }
}

static bool well_formed(mg_run *run, const mg_scan_op *op) {
  return mg_run_expects(run,
                        MG_DESCRIBES(op) && op->visit && op->edges && op->edges->index &&
                            (op->sums || !op->sum_count),
                        "mg_scan", "a descriptor with its size, a kernel and edges in use") &&
         mg_run_expects(run, !op->rows || op->edges->set->ascending, "mg_scan",
                        "edges that are not sorted by a key, to pick rows") &&
         mg_run_expects(run,
                        !(op->flags & MG_DRAIN) || (op->rows && op->edges->flags & MG_WHOLE_ROWS),
                        "mg_scan", "a set and MG_WHOLE_ROWS for MG_DRAIN");
}

bool mg_scan(mg_run *run, const mg_scan_op *op) {
  if (!mg_run_working(run, "mg_scan") || !well_formed(run, op) ||
      !mg_operator_begin(run, op->sum_count))
    return false;
  uint64_t *rows = op->rows ? op->rows->bits : NULL;
  scanning scan = {.op = op,
                   .pass = {op->edges, "scan", scan_extent, &scan,
                            .ordered = op->flags & MG_ORDERED, .active = rows},
                   .rows = rows,
                   .whole = op->edges->flags & MG_WHOLE_ROWS,
                   .drains = op->flags & MG_DRAIN,
                   .shared = {.memory = run->workers[0]->spare}};
  run->active = mg_vertex_count(run);
  if (rows) choose_blocks(&scan);
  mg_pass_run(&scan.pass);
  if (scan.whole && !scan.pass.ordered && mg_running(run)) scan_seams(&scan);
  if (scan.drains) drop_between_blocks(op->edges, rows);
  if (op->remaining) *op->remaining = rows ? mg_bits_count(rows, 0, mg_vertex_count(run)) : 0;
  return mg_operator_end(run, op->sums, op->sum_count);
}
