/* Counts, marks and copies the edges of rectangles. A pass is dealt out in pieces of whole rows,
 * which follow from the edges alone, so a grid's bytes depend neither on threads nor on memory. */
#include "io/view/cells.h"

#include "base/bitmap.h"
#include "base/parallel.h"

#define PIECE_EDGES (1 << 18)
#define SURVEY_BLOCKS 64 /* a piece; it is also how closely a cell's rows are known */

typedef struct pass pass;
typedef mg_status piece_work(pass *job, uint32_t worker, uint64_t piece, mg_error *error);

struct pass {
  mg_cell_crew *crew;
  mg_rectangle area;
  uint64_t first_block, blocks, pieces;
  piece_work *work;

  pthread_mutex_t lock; /* a survey: guards `parts` */
  mg_rectangle *parts;
  size_t part_count;
  uint64_t *tallies; /* `part_count` for each worker, a cache line apart */

  atomic_uint_fast64_t distinct; /* marking stops when these are `enough` */
  uint32_t enough;

  mg_cell_output *output; /* a copy */
  uint32_t base;          /* is taken off each neighbour */
  bool ranked;            /* which then gives way to its rank among the marked */
  uint32_t row_base;      /* is taken off each row */
  mg_vertex_span hole;    /* neighbours that are left out */
};

mg_status mg_crew_open(mg_cell_crew *crew, const mg_edge_set *from, bool mirrors, mg_error *error) {
  mg_budget *budget = crew->env->budget;
  MG_TRY(MG_TAKE(budget, crew->workers, crew->worker_count, "building the grid", error));
  if (mirrors) {
    crew->words = mg_divide_up(MG_MIN(UINT64_C(1) << crew->shift, from->vertices), 64);
    MG_TRY(MG_TAKE(budget, crew->used, crew->words, "building the grid", error));
    MG_TRY(MG_TAKE(budget, crew->ranks, crew->words, "building the grid", error));
  }
  return mg_crew_read(crew, from, error);
}

void mg_crew_close(mg_cell_crew *crew) {
  mg_budget *budget = crew->env->budget;
  for (uint32_t i = 0; crew->workers && i < crew->worker_count; i++)
    mg_slicer_close(&crew->workers[i].slice);
  MG_GIVE(budget, crew->workers, crew->worker_count);
  mg_give(budget, (void *)crew->used, crew->words * sizeof *crew->used);
  MG_GIVE(budget, crew->ranks, crew->words);
}

mg_status mg_crew_read(mg_cell_crew *crew, const mg_edge_set *set, mg_error *error) {
  for (uint32_t i = 0; i < crew->worker_count; i++) {
    mg_slicer_close(&crew->workers[i].slice);
    MG_TRY(mg_slicer_open(&crew->workers[i].slice, set, crew->env, crew->weights, error));
  }
  return MG_OK;
}

static mg_status piece_start(const pass *job, uint64_t piece, uint32_t *row, mg_error *error) {
  mg_vertex_span rows = job->area.rows;
  *row = piece ? rows.end : rows.first;
  if (!piece || piece == job->pieces) return MG_OK;
  mg_block_entry entry;
  uint64_t block = job->first_block + piece * (job->blocks / job->pieces) +
                   MG_MIN(piece, job->blocks % job->pieces);
  MG_TRY(mg_edge_set_index(job->crew->workers->slice.set, block, 1, &entry, error));
  *row = (uint32_t)mg_clamp(entry.first_row, rows.first, rows.end);
  return MG_OK;
}

static mg_status work_on_piece(void *context, uint32_t worker, uint64_t piece, mg_error *error) {
  pass *job = context;
  mg_vertex_span rows;
  mg_status status = piece_start(job, piece, &rows.first, error);
  if (status == MG_OK) status = piece_start(job, piece + 1, &rows.end, error);
  if (status == MG_OK)
    status = mg_slicer_seek(&job->crew->workers[worker].slice, rows, job->area.neighbours, error);
  if (status == MG_OK) status = job->work(job, worker, piece, error);
  if (status != MG_OK && job->output) mg_writer_cancel(job->output->writer, error);
  return status;
}

/* With 0 `pieces`, the number follows from the blocks. */
static mg_status run_pass(pass *job, uint64_t pieces, mg_error *error) {
  const mg_edge_set *set = job->crew->workers->slice.set;
  uint64_t last = 0;
  MG_TRY(mg_blocks_before(set, job->area.rows.first, &job->first_block, error));
  MG_TRY(mg_blocks_before(set, job->area.rows.end, &last, error));
  job->blocks = last - job->first_block;
  job->pieces = mg_clamp(pieces ? pieces : job->blocks / SURVEY_BLOCKS, 1, job->blocks);
  return mg_parallel(job->crew->worker_count, job->pieces, work_on_piece, job, error);
}

static size_t tally_stride(const pass *job) { return mg_round_up(job->part_count, 8); }

static mg_status count_piece(pass *job, uint32_t worker, uint64_t piece, mg_error *error) {
  (void)piece;
  mg_slicer *slice = &job->crew->workers[worker].slice;
  uint64_t *tally = job->tallies + worker * tally_stride(job);
  uint32_t base = job->area.neighbours.first;
  uint32_t shift = job->crew->shift;
  for (;;) {
    MG_TRY(mg_slicer_next_block(slice, error));
    const mg_decoded *block = slice->block;
    if (!block) break;
    for (size_t e = block->offset[slice->next], end = block->offset[slice->end]; e < end; e++)
      tally[(uint64_t)(block->neighbour[e] - base) >> shift]++;
  }
  pthread_mutex_lock(&job->lock);
  for (size_t i = 0; i < job->part_count; i++) {
    if (!tally[i]) continue;
    mg_rectangle *part = &job->parts[i];
    part->edges += tally[i];
    part->rows.first = MG_MIN(part->rows.first, slice->rows.first);
    part->rows.end = MG_MAX(part->rows.end, slice->rows.end);
    tally[i] = 0;
  }
  pthread_mutex_unlock(&job->lock);
  return MG_OK;
}

mg_status mg_crew_survey(mg_cell_crew *crew, const mg_rectangle *whole, mg_rectangle *parts,
                         size_t count, mg_error *error) {
  for (size_t i = 0; i < count; i++) {
    uint64_t first = whole->neighbours.first + (i << crew->shift);
    uint64_t end = MG_MIN(first + (UINT64_C(1) << crew->shift), whole->neighbours.end);
    parts[i] = (mg_rectangle){0, {UINT32_MAX, 0}, {(uint32_t)first, (uint32_t)end}};
  }
  pass job = {crew, *whole, .work = count_piece, PTHREAD_MUTEX_INITIALIZER, parts, count};
  size_t tallies = crew->worker_count * tally_stride(&job);
  MG_TRY(MG_TAKE(crew->env->budget, job.tallies, tallies, "building the grid", error));
  mg_status status = run_pass(&job, 0, error);
  MG_GIVE(crew->env->budget, job.tallies, tallies);
  return status;
}

/* Relaxed order is enough: bits and counts only grow, and are used after the workers are joined. */
static mg_status mark_piece(pass *job, uint32_t worker, uint64_t piece, mg_error *error) {
  (void)piece;
  _Atomic uint64_t *used = job->crew->used;
  uint64_t fresh = 0;
  uint64_t known = atomic_load_explicit(&job->distinct, memory_order_relaxed);
  while (known + fresh < job->enough) {
    mg_row_part part;
    MG_TRY(mg_slicer_next(&job->crew->workers[worker].slice, &part, error));
    if (!part.count) break;
    for (size_t i = 0; i < part.count; i++) {
      uint32_t offset = part.neighbours[i] - job->base;
      if (offset / 64 >= job->crew->words) continue;
      uint64_t bit = UINT64_C(1) << offset % 64;
      if (atomic_load_explicit(&used[offset / 64], memory_order_relaxed) & bit) continue;
      fresh += !(atomic_fetch_or_explicit(&used[offset / 64], bit, memory_order_relaxed) & bit);
    }
  }
  atomic_fetch_add_explicit(&job->distinct, fresh, memory_order_relaxed);
  return MG_OK;
}

static uint64_t used_word(const mg_cell_crew *crew, size_t word) {
  return atomic_load_explicit(&crew->used[word], memory_order_relaxed);
}

MG_INLINE void rank_offsets(const mg_cell_crew *crew, uint32_t *offsets, size_t count) {
  for (size_t i = 0; i < count; i++) {
    size_t word = MG_MIN(offsets[i] / 64, crew->words - 1);
    uint64_t before = used_word(crew, word) & ((UINT64_C(1) << offsets[i] % 64) - 1);
    offsets[i] = crew->ranks[word] + (uint32_t)__builtin_popcountll(before);
  }
}

#if MG_X86
/* The baseline CPU has no instruction to count bits. */
MG_AVX2 static void rank_offsets_avx2(const mg_cell_crew *crew, uint32_t *offsets, size_t count) {
  rank_offsets(crew, offsets, count);
}
#endif

static void rename_neighbours(const pass *job, const mg_row_part *part, uint32_t *renamed) {
  uint32_t base = job->base;
  for (size_t i = 0, count = part->count; i < count; i++) renamed[i] = part->neighbours[i] - base;
  if (!job->ranked) return;
#if MG_X86
  if (job->crew->env->simd >= MG_SIMD_AVX2) {
    rank_offsets_avx2(job->crew, renamed, part->count);
    return;
  }
#endif
  rank_offsets(job->crew, renamed, part->count);
}

/* Copies the neighbours of a part from the `first` up to the `end`. */
MG_INLINE mg_status copy_span(const pass *job, mg_cell_worker *own, mg_segment *segment,
                              mg_row_part part, mg_vertex_span span, mg_error *error) {
  if (span.first == span.end) return MG_OK;
  part.neighbours += span.first;
  part.count = span.end - span.first;
  rename_neighbours(job, &part, own->renamed);
  return mg_segment_add(segment, part.row - job->row_base, own->renamed,
                        part.weights ? part.weights + span.first : NULL, part.count, error);
}

static mg_status copy_piece(pass *job, uint32_t worker, uint64_t piece, mg_error *error) {
  mg_cell_worker *own = &job->crew->workers[worker];
  mg_segment *segment =
      mg_writer_segment(job->output->writer, worker, job->output->segments + piece);
  for (;;) {
    mg_row_part part;
    MG_TRY(mg_slicer_next(&own->slice, &part, error));
    if (!part.count) return mg_segment_end(segment, error);
    own->least = MG_MIN(own->least, part.neighbours[0]);
    own->greatest = MG_MAX(own->greatest, part.neighbours[part.count - 1]);
    uint32_t before =
        job->hole.end ? mg_count_below(part.neighbours, part.count, job->hole.first) : 0;
    uint32_t after = job->hole.end ? mg_count_below(part.neighbours, part.count, job->hole.end) : 0;
    MG_TRY(copy_span(job, own, segment, part, (mg_vertex_span){0, before}, error));
    MG_TRY(copy_span(job, own, segment, part, (mg_vertex_span){after, part.count}, error));
  }
}

static mg_status run_copy(pass *job, mg_cell_output *output, mg_error *error) {
  for (uint32_t i = 0; i < job->crew->worker_count; i++) {
    job->crew->workers[i].least = UINT32_MAX;
    job->crew->workers[i].greatest = 0;
  }
  job->work = copy_piece;
  job->output = output;
  MG_TRY(run_pass(job, mg_divide_up(job->area.edges, PIECE_EDGES), error));
  output->segments += job->pieces;
  return MG_OK;
}

mg_status mg_crew_copy(mg_cell_crew *crew, const mg_rectangle *part, mg_cell_output *output,
                       mg_error *error) {
  return run_copy(&(pass){crew, *part}, output, error);
}

/* Also counts the ranks. */
static mg_status write_mirrors(mg_cell_crew *crew, uint32_t row, mg_cell_output *output,
                               mg_error *error) {
  mg_segment *segment = mg_writer_segment(output->writer, 0, output->segments++);
  uint32_t mirrors[MG_MIRRORS_PER_BLOCK];
  uint32_t count = 0;
  for (size_t word = 0; word < crew->words; word++) {
    crew->ranks[word] = count;
    for (uint64_t bits = used_word(crew, word); bits; bits &= bits - 1) {
      mirrors[count++ % MG_MIRRORS_PER_BLOCK] = (uint32_t)(word * 64) + __builtin_ctzll(bits);
      if (count % MG_MIRRORS_PER_BLOCK) continue;
      MG_TRY(mg_segment_add(segment, row, mirrors, NULL, MG_MIRRORS_PER_BLOCK, error));
      MG_TRY(mg_segment_cut(segment, error));
    }
  }
  MG_TRY(mg_segment_add(segment, row, mirrors, NULL, count % MG_MIRRORS_PER_BLOCK, error));
  return mg_segment_end(segment, error);
}

mg_status mg_crew_write_cell(mg_cell_crew *crew, const mg_rectangle *part, uint32_t mirrors_below,
                             mg_cell_output *output, mg_grid_cell *cell, mg_error *error) {
  uint32_t base = part->neighbours.first;
  *cell = (mg_grid_cell){.target = (uint32_t)((uint64_t)part->rows.first >> crew->shift),
                         .source = (uint32_t)((uint64_t)base >> crew->shift),
                         .edges = part->edges,
                         .least_source = UINT32_MAX};
  pass job = {crew, *part, .work = mark_piece, .enough = mirrors_below, .base = base};
  if (mirrors_below) {
    memset((void *)crew->used, 0, crew->words * sizeof *crew->used);
    MG_TRY(run_pass(&job, 0, error));
    job.ranked = atomic_load(&job.distinct) < mirrors_below;
  }
  if (job.ranked) {
    cell->mirrors = (uint32_t)atomic_load(&job.distinct);
    cell->first_mirror_block = mg_writer_blocks(output->writer);
    MG_TRY(write_mirrors(crew, part->rows.first, output, error));
  }
  cell->first_block = mg_writer_blocks(output->writer);
  MG_TRY(run_copy(&job, output, error));
  cell->blocks = mg_writer_blocks(output->writer) - cell->first_block;
  for (uint32_t i = 0; i < crew->worker_count; i++) {
    const mg_cell_worker *own = &crew->workers[i];
    if (own->least > own->greatest) continue;
    cell->least_source = MG_MIN(cell->least_source, own->least - base);
    cell->greatest_source = MG_MAX(cell->greatest_source, own->greatest - base);
  }
  return MG_OK;
}

/* ---- A rank's share ---- */

mg_status mg_crew_mark_mirrors(mg_cell_crew *crew, mg_vertex_span own, mg_error *error) {
  pass job = {.crew = crew,
              .area = {.rows = own, .neighbours = MG_ALL_VERTICES},
              .work = mark_piece,
              .enough = UINT32_MAX};
  MG_TRY(run_pass(&job, 0, error));
  mg_bits_fill((uint64_t *)crew->used, own.first, own.end, false);
  uint32_t count = 0;
  for (size_t word = 0; word < crew->words; word++) {
    crew->ranks[word] = count;
    count += (uint32_t)mg_word_count(used_word(crew, word));
  }
  return MG_OK;
}

mg_status mg_crew_write_share(mg_cell_crew *crew, mg_vertex_span own, mg_share_part part,
                              mg_cell_output *output, mg_error *error) {
  if (part == MG_SHARE_MIRRORS) return write_mirrors(crew, 0, output, error);
  pass job = {.crew = crew, .area = {.rows = own, .neighbours = own}, .row_base = own.first};
  uint64_t first;
  uint64_t end;
  MG_TRY(mg_edges_before(crew->workers->slice.set, own.first, &first, error));
  MG_TRY(mg_edges_before(crew->workers->slice.set, own.end, &end, error));
  job.area.edges = (end - first) / 2 + 1;
  if (part == MG_SHARE_INNER) {
    job.base = own.first;
  } else {
    job.area.neighbours = MG_ALL_VERTICES;
    job.hole = own;
    job.ranked = true;
  }
  return run_copy(&job, output, error);
}
