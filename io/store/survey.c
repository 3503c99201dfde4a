/* The pass over a set's finished blocks that derives all the rest. Shards are only known once the
 * blocks are in order, and reading a block back costs a small part of coding it. */
#include <math.h>

#include "base/parallel.h"
#include "io/store/cursor.h"
#include "io/store/filter_maker.h"
#include "io/store/set_writer.h"

/* Weights are moved a slice at a time, to keep a worker small. */
#define SLICE 4096

typedef struct {
  mg_cursor *cursor;
  uint64_t loops, digest; /* of the shard in hand */
  mg_lightest lightest;
  mg_index_record records[256];
  double widened[SLICE], stored[SLICE];
  mg_filter_maker filter;
} surveyor;

typedef struct {
  mg_writer *writer;
  surveyor *workers;
  mg_turnstile gate; /* guards the summary */
  mg_set_summary *summary;
} survey;

static void note_lightest(const mg_decoded *block, uint32_t first, const double *weights,
                          uint32_t count, mg_lightest *lightest) {
  uint32_t least = 0;
  for (uint32_t i = 1; i < count; i++)
    if (weights[i] < weights[least]) least = i;
  if (!(weights[least] < lightest->weight)) return;
  uint32_t row = 0;
  while (block->offset[row + 1] <= first + least) row++;
  *lightest = (mg_lightest){weights[least], block->row[row], block->neighbour[first + least]};
}

/* Copies a block's weights from the spool in their final type, and seals the page over them. */
static mg_status move_weights(const mg_writer *writer, surveyor *own, const mg_decoded *block,
                              uint64_t number, mg_error *error) {
  const mg_edge_set *set = &writer->set;
  mg_weight_type spooled = writer->recipe.options.weight_type;
  size_t width = mg_weight_bytes(spooled);
  uint32_t checksum = mg_checksum_seed(set->salt, number);
  for (uint32_t done = 0; done < block->edges; done += SLICE) {
    uint32_t count = MG_MIN(block->edges - done, (uint32_t)SLICE);
    uint64_t edge = block->first_edge + done;
    MG_TRY(mg_file_read(&writer->spool, own->stored, count * width, edge * width, error));
    mg_weights_widen(spooled, own->stored, count, own->widened);
    note_lightest(block, done, own->widened, count, &own->lightest);
    mg_weights_narrow(set->weight_type, own->widened, count, own->stored);
    size_t size = (size_t)count * set->weight_bytes;
    checksum = mg_checksum(checksum, own->stored, size);
    MG_TRY(mg_file_write(&set->file, own->stored, size, set->weights_at + edge * set->weight_bytes,
                         error));
  }
  void *page = mg_cursor_page(own->cursor);
  mg_trailer trailer = mg_page_trailer(page);
  trailer.weights_checksum = checksum;
  mg_page_set_trailer(page, &trailer);
  mg_page_seal(page, set->salt, number);
  return mg_file_write(&set->file, page, MG_BLOCK_BYTES, set->blocks_at + number * MG_BLOCK_BYTES,
                       error);
}

static uint32_t count_inner(const mg_decoded *block, const mg_shard *shard) {
  uint32_t first = shard->first_row;
  uint32_t span = shard->last_row - first;
  uint32_t inner = 0;
  for (size_t e = 0; e < block->edges; e++) inner += block->neighbour[e] - first <= span;
  return inner;
}

static uint32_t count_loops(const mg_decoded *block) {
  uint32_t loops = 0;
  for (size_t i = 0; i < block->rows; i++) {
    const uint32_t *found = block->neighbour + block->offset[i];
    for (uint32_t left = block->offset[i + 1] - block->offset[i]; left > 1; left -= left / 2)
      found += found[left / 2] <= block->row[i] ? left / 2 : 0;
    loops += *found == block->row[i];
  }
  return loops;
}

static mg_status read_shard(const mg_writer *writer, surveyor *own, mg_shard *shard,
                            mg_error *error) {
  const mg_edge_set *set = &writer->set;
  uint64_t end = shard[1].first_block;
  size_t held = 0;
  mg_cursor_seek(own->cursor, shard->first_block, end);
  for (uint64_t number = shard->first_block; number < end; number++) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    if (set->weight_bytes) MG_TRY(move_weights(writer, own, block, number, error));
    own->digest += mg_digest_term(number, mg_page_trailer(mg_cursor_page(own->cursor)).checksum);
    uint32_t inner = set->ascending ? count_inner(block, shard) : 0;
    shard->inner_edges += inner;
    if (inner && writer->recipe.count_loops) own->loops += count_loops(block);
    mg_filter_count(&own->filter, block);

    mg_block_entry entry = {block->first_edge, block->row[0], block->row[block->rows - 1]};
    own->records[held++] = mg_index_record_for(&entry, set->salt, number);
    if (held < MG_COUNT(own->records) && number + 1 < end) continue;
    uint64_t offset = mg_set_index_at(set) + (number + 1 - held) * sizeof *own->records;
    MG_TRY(mg_file_write(&set->file, own->records, held * sizeof *own->records, offset, error));
    held = 0;
  }
  return MG_OK;
}

static mg_status fill_filter(surveyor *own, const mg_shard *shard, mg_error *error) {
  mg_cursor_seek(own->cursor, shard->first_block, shard[1].first_block);
  for (;;) {
    const mg_decoded *block;
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    if (!block) return MG_OK;
    mg_filter_insert(&own->filter, block);
  }
}

static mg_status survey_shard(survey *job, surveyor *own, uint32_t number, mg_error *error) {
  const mg_edge_set *set = &job->writer->set;
  mg_shard *shard = &set->shards[number];
  own->loops = own->digest = 0;
  own->lightest = (mg_lightest){INFINITY};
  mg_filter_start(&own->filter, set, number);
  MG_TRY(read_shard(job->writer, own, shard, error));
  uint32_t size = mg_filter_decide(&own->filter);
  if (size && own->filter.made.header.lines) MG_TRY(fill_filter(own, shard, error));

  MG_TRY(mg_turnstile_wait(&job->gate, number, error));
  mg_set_summary *summary = job->summary;
  summary->loops += own->loops;
  summary->digest += own->digest;
  if (own->lightest.weight < summary->lightest.weight) summary->lightest = own->lightest;
  shard->filter_offset = summary->bytes;
  summary->bytes += size;
  mg_turnstile_pass(&job->gate);

  shard->filter_bytes = size;
  shard->filter_checksum =
      mg_checksum(mg_checksum_seed(set->salt, number), &own->filter.made, size);
  return mg_file_write(&set->file, &own->filter.made, size, shard->filter_offset, error);
}

static mg_status survey_item(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  survey *job = context;
  mg_status status = survey_shard(job, &job->workers[worker], (uint32_t)item, error);
  return mg_turnstile_report(&job->gate, status, error);
}

mg_status mg_survey(mg_writer *writer, uint64_t filters_at, mg_set_summary *summary,
                    mg_error *error) {
  const mg_env *env = writer->env;
  const mg_edge_set *set = &writer->set;
  *summary = (mg_set_summary){.edges = set->edges, .bytes = filters_at, .lightest = {INFINITY}};
  /* A thread is worth starting for a few hundred blocks. */
  uint32_t workers = (uint32_t)mg_clamp(set->blocks / 256, 1, writer->recipe.options.workers);
  survey job = {.writer = writer, .summary = summary};
  mg_turnstile_init(&job.gate);
  mg_status status = MG_TAKE(env->budget, job.workers, workers, "indexing blocks", error);
  for (uint32_t i = 0; status == MG_OK && i < workers; i++)
    status = mg_cursor_open(set, env, false, &job.workers[i].cursor, error);
  if (status == MG_OK) status = mg_parallel(workers, set->shard_count, survey_item, &job, error);
  for (uint32_t i = 0; job.workers && i < workers; i++) mg_cursor_close(job.workers[i].cursor);
  MG_GIVE(env->budget, job.workers, workers);
  return status;
}
