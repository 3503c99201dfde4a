/* Selective scheduling: which blocks a pass wants, by the rows it needs or by the shards' filters.
 */
#include "runtime/pass.h"

#define FILTER_BYTES (MG_SLACK_BYTES / 4) /* the least to keep of the filters that were read */
#define MEASURED_BYTES (4 * MG_MIB)       /* of reads, before their rate is believed */
#define BLOCK_TIME 1e-6                   /* seconds to check one and decode its rows */

uint64_t mg_block_of_row(const mg_edges *edges, mg_vertex row) {
  uint64_t low = 0;
  for (uint64_t high = edges->set->blocks; low < high;) {
    uint64_t middle = low + (high - low) / 2;
    if (edges->index[middle].last_row < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* As a worklist: each row is looked up in the index. */
static void want_few(mg_edges *edges, const uint64_t *rows) {
  const mg_edge_set *set = edges->set;
  uint64_t row = mg_bits_find(rows, 0, set->vertices, true);
  for (; row < set->vertices; row = mg_bits_find(rows, row + 1, set->vertices, true))
    for (uint64_t block = mg_block_of_row(edges, (mg_vertex)row);
         block < set->blocks && edges->index[block].first_row <= row; block++)
      edges->wanted[block >> 6] |= UINT64_C(1) << (block & 63);
}

/* As a bitmap: each block looks at its own rows. */
static void want_many(mg_edges *edges, const uint64_t *rows) {
  for (uint64_t block = 0; block < edges->set->blocks; block++) {
    const mg_block_entry *entry = &edges->index[block];
    uint64_t any = mg_bits_any(rows, entry->first_row, (uint64_t)entry->last_row + 1);
    edges->wanted[block >> 6] |= any << (block & 63);
  }
}

void mg_want_rows(mg_edges *edges, const uint64_t *rows, uint64_t count) {
  memset(edges->wanted, 0, mg_bits_words(edges->set->blocks) * sizeof *edges->wanted);
  if (count < edges->set->blocks / 16)
    want_few(edges, rows);
  else
    want_many(edges, rows);
}

/* A preset is for the slower disks of its kind, so this one may have shown itself quicker. */
static mg_disk disk_as_measured(const mg_run *run) {
  mg_run_stats so_far;
  mg_pipeline_measure(run->pipeline, &so_far);
  mg_disk disk = run->disk;
  if (so_far.traffic.read_bytes >= MEASURED_BYTES && so_far.io_busy > 0)
    disk.rate = MG_MAX(disk.rate, (double)so_far.traffic.read_bytes / so_far.io_busy);
  return disk;
}

static double read_time(const mg_edges *edges) {
  uint64_t gap = mg_disk_gap(&edges->run->disk, MG_BLOCK_BYTES);
  uint64_t bytes = 0;
  uint64_t seeks = 0;
  uint64_t last_end = UINT64_MAX;
  for (uint32_t i = 0; i < edges->extent_count; i++) {
    const mg_extent *extent = &edges->extents[i];
    mg_range reads[MG_EXTENT_READS];
    size_t count = extent->packed
                       ? 0
                       : mg_merge_reads(edges->wanted, edges->valid, mg_extent_blocks(extent), gap,
                                        reads, MG_COUNT(reads));
    for (const mg_range *read = reads; read < reads + count; last_end = read++->end) {
      bytes += (read->end - read->first) * MG_BLOCK_BYTES;
      seeks += read->first != last_end;
    }
  }
  mg_disk disk = disk_as_measured(edges->run);
  /* For each byte of blocks. */
  double weights = (double)(edges->set->edges * edges->weight_bytes) /
                   (double)(MG_MAX(edges->set->blocks, 1) * MG_BLOCK_BYTES);
  return mg_disk_time(&disk, bytes + (uint64_t)((double)bytes * weights), seeks);
}

mg_wanted_work mg_want_and_weigh(mg_edges *edges, const uint64_t *rows, uint64_t count) {
  const mg_edge_set *set = edges->set;
  if (!rows) {
    mg_bits_fill(edges->wanted, 0, set->blocks, true);
    return (mg_wanted_work){(double)set->blocks, set->vertices, (double)set->edges,
                            read_time(edges)};
  }
  mg_want_rows(edges, rows, count);
  mg_wanted_work sum = {.reading = read_time(edges)};
  for (uint64_t b = 0; (b = mg_bits_find(edges->wanted, b, set->blocks, true)) < set->blocks; b++) {
    const mg_block_entry *entry = &edges->index[b];
    double some = (double)mg_bits_count(rows, entry->first_row, entry->last_row + 1ULL);
    sum.blocks++;
    sum.rows += some;
    sum.edges += (double)(entry[1].first_edge - entry->first_edge) * some /
                 ((double)entry->last_row - entry->first_row + 1);
  }
  return sum;
}

/* Reading and computing overlap, but either estimate may be the wrong one, so both count. */
double mg_wanted_time(const mg_run *run, mg_wanted_work work, double seconds) {
  double computing = (work.blocks * BLOCK_TIME + seconds) / run->plan.evaluators;
  return MG_MAX(computing, work.reading) + MG_MIN(computing, work.reading) / 2;
}

static mg_status filter(mg_edges *edges, const mg_vertex *sources, size_t count, mg_error *error) {
  mg_run *run = edges->run;
  const mg_edge_set *set = edges->set;
  if (!edges->filters) {
    size_t room = mg_budget_room(run->env->budget);
    room -= MG_MIN(room, mg_alloc_room(run) + MG_SLACK_BYTES);
    size_t allowance = mg_clamp(room / 8, FILTER_BYTES, 64 * MG_MIB);
    MG_TRY(mg_filters_open(set, run->env->budget, allowance, &edges->filters, error));
  }
  for (uint32_t s = 0; s < set->shard_count; s++) {
    mg_range blocks = {set->shards[s].first_block, set->shards[s + 1].first_block};
    bool passes = true;
    if (mg_bits_any(edges->wanted, blocks.first, blocks.end))
      MG_TRY(mg_filters_probe(edges->filters, s, sources, count, &passes, error));
    if (!passes) mg_bits_fill(edges->wanted, blocks.first, blocks.end, false);
  }
  return MG_OK;
}

void mg_want_filtered(mg_edges *edges, const mg_vertex *sources, size_t count) {
  mg_error error;
  (void)mg_run_check(edges->run, filter(edges, sources, count, &error), &error);
}

void mg_places_in(const uint64_t *set, const mg_decoded *block, mg_places *places) {
  uint32_t count = 0;
  for (uint32_t i = 0, rows = block->rows; i < rows; i++) {
    places->at[count] = (uint16_t)i;
    count += mg_bit_test(set, block->row[i]);
  }
  places->count = count;
}
