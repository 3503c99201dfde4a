/* Follows a cascade in waves. A wave is a sorted list of rows, and the next is those of their
 * neighbours that are in the set once the kernel has seen them. Nothing that a wave does depends on
 * the size of the graph: rows in memory are visited on the scheduler's thread, as a hand-over would
 * cost more than they do, and the others by a task that reads only their blocks.
 *
 * Where rows have keys, a wave takes only the nearest of them. Otherwise each correction of a
 * distance would follow the one before it down the whole length of the graph.
 *
 * A vertex that a wave misses is still in the set, so a later round finds it. */
#include "runtime/operators/cascade.h"

#include "io/sort/sort.h"
#include "io/view/slice.h"
#include "runtime/operators/long_row.h"
#include "runtime/values/values.h"

#define WAVE_ROWS 4096  /* at most */
#define NEARBY_STEPS 32 /* at most, inside one block from each row of a wave */
#define SAMPLES 3
/* Work is counted in edges. A pass costs about one for each word of the set, and LEAST_PASS_WORK
 * for its hand-overs. */
#define ROW_WORK 16
#define LEAST_PASS_WORK 16384
#define ROUND_PASSES 64 /* a round ends after so many passes' work, to allow a checkpoint */

typedef struct {
  mg_operators *operators;
  const mg_scan_op *op;
  mg_extent_table *table;
  uint64_t *set;
  mg_row_key *key; /* or NULL */
  uint64_t pass_work;
  mg_pass pass;

  uint32_t count;
  uint64_t wave[WAVE_ROWS]; /* the first block of a row << 32 | the row */
  atomic_size_t found;      /* may pass WAVE_ROWS; the rest are not listed */
  uint64_t next[WAVE_ROWS];
} cascade;

static mg_vertex row_of(uint64_t entry) { return (mg_vertex)entry; }

static mg_range blocks_of(const cascade *c, uint64_t entry) {
  mg_range blocks = {entry >> 32, (entry >> 32) + 1};
  while (blocks.end < c->table->set->blocks &&
         c->table->index[blocks.end].first_row == row_of(entry))
    blocks.end++;
  return blocks;
}

/* ---- Visiting rows ---- */

/* An evaluator, and the block that is open in its scratch. */
typedef struct {
  mg_evaluator *evaluator;
  uint64_t number; /* UINT64_MAX for none */
  mg_page_reader reader;
  mg_block block;
} visitor;

static mg_status open_block(visitor *at, const mg_extent *extent, uint64_t b, mg_error *error) {
  if (at->number == b) return MG_OK;
  at->number = b;
  MG_TRY(mg_extent_open(extent, b, &at->evaluator->decoded, &at->reader, error));
  at->block = mg_evaluator_rows(at->evaluator, extent);
  return MG_OK;
}

static void list_for_next_wave(cascade *c, mg_vertex row) {
  size_t place = atomic_fetch_add_explicit(&c->found, 1, memory_order_relaxed);
  if (place < WAVE_ROWS) c->next[place] = row;
}

/* Lists the row's neighbours that are in the set. But if one lies inside the open block, which
 * costs nothing to go on in, it is returned instead; else MG_NONE. */
static mg_vertex look_beyond(cascade *c, const mg_block *open, const mg_block *one) {
  mg_vertex nearby = MG_NONE;
  for (uint32_t e = one->begin[0]; e < one->end[0] && c->found <= WAVE_ROWS; e++) {
    mg_vertex u = one->neighbour[e];
    if (!mg_bits_test(c->set, u)) continue;
    if (nearby == MG_NONE && u > open->row[0] && u < open->row[open->count - 1])
      nearby = u;
    else
      list_for_next_wave(c, u);
  }
  return nearby;
}

static mg_block row_alone(const mg_block *block, uint32_t i) {
  mg_block one = *block;
  one.count = 1;
  one.row += i;
  one.begin += i;
  one.end += i;
  one.continued &= i == 0;
  one.unfinished &= i + 1 == block->count;
  return one;
}

static mg_vertex visit_part(cascade *c, const visitor *at, const mg_block *one) {
  c->op->visit(c->op->context, one);
  return look_beyond(c, &at->block, one);
}

/* Visits *next, which is in these blocks, and sets it to a nearby row or to MG_NONE. */
static mg_status visit_row(cascade *c, visitor *at, const mg_extent *extent, mg_range blocks,
                           mg_vertex *next, mg_error *error) {
  mg_long_row row = {.memory = at->evaluator->spare, .row = *next};
  bool joins = c->op->edges->declared.flags & MG_WHOLE_ROWS && blocks.end - blocks.first > 1;
  *next = MG_NONE;
  if (!mg_bit_remove(c->set, row.row)) return MG_OK;
  for (uint64_t b = blocks.first; b < blocks.end; b++) {
    if (*next != MG_NONE) list_for_next_wave(c, *next); /* it is near the part before */
    *next = MG_NONE;
    MG_TRY(open_block(at, extent, b, error));
    uint32_t i = mg_count_below(at->block.row, at->block.count, row.row);
    if (i == at->block.count || at->block.row[i] != row.row) return MG_OK; /* it has no edges */
    mg_page_complete_row(&at->reader, i);
    if (joins) {
      MG_TRY(mg_long_row_extend(&row, c->op, &at->block, i, error));
    } else {
      mg_block part = row_alone(&at->block, i);
      *next = visit_part(c, at, &part);
    }
  }
  if (joins) {
    mg_block whole = mg_long_row_close(&row, c->op, &at->block);
    *next = visit_part(c, at, &whole);
  }
  return MG_OK;
}

static mg_status visit_from(cascade *c, visitor *at, const mg_extent *extent, uint64_t entry,
                            mg_error *error) {
  mg_range blocks = blocks_of(c, entry);
  mg_vertex row = row_of(entry);
  for (uint32_t steps = 0; row != MG_NONE && steps < NEARBY_STEPS; steps++) {
    MG_TRY(visit_row(c, at, extent, blocks, &row, error));
    blocks.first = blocks.end - 1;
  }
  if (row != MG_NONE) list_for_next_wave(c, row);
  return MG_OK;
}

/* The first entry of the wave whose block is not below b. */
static uint32_t place_of_block(const cascade *c, uint64_t b) {
  uint32_t low = 0;
  for (uint32_t high = c->count; low < high;) {
    uint32_t middle = (low + high) / 2;
    if (c->wave[middle] >> 32 < b)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static mg_status visit_extent(void *context, uint32_t evaluator, const mg_extent *extent,
                              mg_task *task, mg_error *error) {
  (void)task;
  cascade *c = context;
  visitor at = {.evaluator = c->operators->evaluators[evaluator], .number = UINT64_MAX};
  mg_range blocks = mg_extent_blocks(extent);
  uint32_t end = place_of_block(c, blocks.end);
  for (uint32_t k = place_of_block(c, blocks.first); k < end; k++)
    MG_TRY(visit_from(c, &at, extent, c->wave[k], error));
  return MG_OK;
}

/* ---- Waves ---- */

/* The least of a few keys, which about a quarter of the rows do not pass. */
static uint64_t threshold_of(const cascade *c, size_t count) {
  uint64_t least = UINT64_MAX;
  for (size_t i = 0; i < SAMPLES && count; i++)
    least =
        MG_MIN(least, c->key(c->op->context, row_of(c->next[count * (2 * i + 1) / 2 / SAMPLES])));
  return least;
}

/* Leaves each row that was found and is still in the set once, in order. Returns their number. */
static size_t tidy_found(cascade *c, size_t found) {
  if (found > 1) mg_sort_records(c->next, c->wave, found, 1, 1);
  size_t kept = 0;
  for (size_t k = 0; k < found; k++)
    if ((!kept || c->next[kept - 1] != c->next[k]) && mg_bits_test(c->set, row_of(c->next[k])))
      c->next[kept++] = c->next[k];
  return kept;
}

/* Makes a wave of the rows that were found, and returns its work; or 0 if it is empty, or if a pass
 * would do it better. */
static uint64_t gather_wave(cascade *c) {
  size_t found = atomic_exchange(&c->found, 0);
  if (found > WAVE_ROWS) return 0;
  found = tidy_found(c, found);
  uint64_t threshold = c->key ? threshold_of(c, found) : 0;
  uint64_t work = 0;
  c->count = 0;
  for (size_t k = 0; k < found; k++) {
    mg_vertex row = row_of(c->next[k]);
    if (c->key && c->key(c->op->context, row) > threshold) {
      list_for_next_wave(c, row);
      continue;
    }
    work += ROW_WORK;
    uint64_t b = mg_block_of_row(c->table, row);
    if (b == c->table->set->blocks || c->table->index[b].first_row > row) {
      mg_bit_remove(c->set, row); /* it has no edges */
      continue;
    }
    c->wave[c->count++] = b << 32 | row;
    const mg_block_entry *first = &c->table->index[b];
    const mg_block_entry *end = &c->table->index[blocks_of(c, b << 32 | row).end];
    work +=
        (end->first_edge - first->first_edge) / (end[-1].last_row - first->first_row + UINT64_C(1));
  }
  return work <= c->pass_work ? work : 0;
}

static mg_extent *extent_of(const cascade *c, uint64_t entry) {
  return &c->table->extents[mg_extent_of_row(c->table, row_of(entry))];
}

/* Leaves in the wave the rows that must be read. A row that spans extents is left to a pass. */
static mg_status visit_loaded(cascade *c, visitor *at, mg_error *error) {
  uint32_t unread = 0;
  for (uint32_t k = 0; k < c->count; k++) {
    const mg_extent *extent = extent_of(c, c->wave[k]);
    mg_range blocks = blocks_of(c, c->wave[k]);
    if (blocks.end > mg_extent_blocks(extent).end) continue;
    if (extent->at.memory &&
        mg_bits_find(c->table->valid, blocks.first, blocks.end, false) == blocks.end)
      MG_TRY(visit_from(c, at, extent, c->wave[k], error));
    else
      c->wave[unread++] = c->wave[k];
  }
  c->count = unread;
  return MG_OK;
}

static void select_wave(const cascade *c, bool wanted) {
  for (uint32_t k = 0; k < c->count; k++)
    mg_select_blocks(&c->op->edges->selection, blocks_of(c, c->wave[k]), wanted);
}

static void read_and_visit(cascade *c) {
  select_wave(c, true);
  for (uint32_t k = 0; k < c->count;) {
    mg_extent *extent = extent_of(c, c->wave[k]);
    mg_pass_set_work(&c->pass, extent, true);
    mg_pass_take_turn(&c->pass, extent);
    k = place_of_block(c, mg_extent_blocks(extent).end);
  }
  mg_pipeline_settle(c->operators->pipeline);
  select_wave(c, false);
}

/* Returns the work done. */
static uint64_t follow(cascade *c) {
  mg_operators *operators = c->operators;
  visitor at = {.evaluator = operators->evaluators[0], .number = UINT64_MAX};
  uint64_t done = 0;
  while (done < ROUND_PASSES * c->pass_work && mg_proceed(operators->halt)) {
    uint64_t work = gather_wave(c);
    if (!work) break;
    done += work;
    mg_error error;
    if (!mg_halt_check(operators->halt, visit_loaded(c, &at, &error), &error)) break;
    if (!c->count) continue;
    read_and_visit(c);
    at.number = UINT64_MAX;
  }
  return done;
}

bool mg_follow_cascade(mg_operators *operators, const mg_scan_op *op, uint64_t *set,
                       mg_row_key *key) {
  const mg_schedule *schedule = operators->schedule;
  uint32_t vertices = operators->plan->vertices;
  mg_extent_table *table = &op->edges->table;
  if (!schedule->skips || !schedule->reenters || schedule->reentry.given ||
      operators->active > WAVE_ROWS || table->set->blocks > UINT32_MAX)
    return false;
  mg_error ignored; /* without this memory, passes do the work */
  cascade *c = mg_take(operators->budget, sizeof *c, "a cascade", &ignored);
  if (!c) return false;
  c->operators = operators;
  c->op = op;
  c->table = table;
  c->set = set;
  c->key = key;
  c->pass_work = LEAST_PASS_WORK + mg_bits_words(vertices);
  c->pass = (mg_pass){.dispatcher = operators->dispatcher,
                      .table = table,
                      .name = "cascade",
                      .work = visit_extent,
                      .context = c,
                      .selection = &op->edges->selection,
                      .supplementary = true};
  mg_select_all(&op->edges->selection, false);
  for (uint64_t v = 0; (v = mg_bits_find(c->set, v, vertices, true)) < vertices; v++)
    c->next[c->found++] = v;
  bool whole_round = follow(c) >= ROUND_PASSES * c->pass_work;
  MG_GIVE(operators->budget, c, 1);
  return whole_round;
}
