/* Checks every byte of an edge set, a shard a worker, and that its tables describe its blocks. */
#include "io/store/verify_set.h"

#include "base/parallel.h"
#include "io/store/cursor.h"
#include "io/store/filter_maker.h"
#include "io/store/page.h"
#include "io/store/set_file.h"

#define INDEX_BATCH 256

/* The end of a block, which the next must follow. */
typedef struct {
  bool unfinished;
  uint32_t row, neighbour;
} seam;

typedef struct {
  mg_filter filter;
  mg_cursor *cursor;
  mg_set_sums sums;
  mg_block_entry entries[INDEX_BATCH + 1];
} checker;

typedef struct {
  const mg_edge_set *set;
  const mg_env *env;
  checker *workers;
} check;

static seam seam_after(const mg_decoded *block) {
  return (seam){block->unfinished, block->row[block->rows - 1], block->neighbour[block->edges - 1]};
}

static bool follows(const mg_edge_set *set, const seam *before, const mg_decoded *block) {
  if (block->continued != before->unfinished) return false;
  if (!block->continued)
    return !set->ascending || !block->first_edge || before->row < block->row[0];
  return before->row == block->row[0] && before->neighbour < block->neighbour[0];
}

static bool matches(const mg_block_entry *entry, const mg_decoded *block) {
  return entry->first_edge == block->first_edge &&
         entry[1].first_edge == block->first_edge + block->edges &&
         entry->first_row == block->row[0] && entry->last_row == block->row[block->rows - 1];
}

/* False if the neighbours of a row do not ascend. */
static bool add_rows(const mg_decoded *block, const double *weights, mg_set_sums *total) {
  mg_set_sums sums = *total;
  bool ordered = true;
  for (size_t i = 0; i < block->rows; i++) {
    uint64_t row = block->row[i];
    sums.degrees += mg_degree_term(block->row[i], block->offset[i + 1] - block->offset[i]);
    int64_t before = -1;
    for (size_t e = block->offset[i]; e < block->offset[i + 1]; e++) {
      uint64_t neighbour = block->neighbour[e];
      double weight = weights[e] + 0.0; /* the two zeros are one weight */
      uint64_t bits;
      memcpy(&bits, &weight, sizeof bits);
      sums.forward += mg_scramble(mg_scramble(row << 32 | neighbour) + bits);
      sums.backward += mg_scramble(mg_scramble(neighbour << 32 | row) + bits);
      sums.loops += neighbour == row;
      ordered &= (int64_t)neighbour > before;
      before = (int64_t)neighbour;
    }
  }
  *total = sums;
  return ordered;
}

static mg_status check_blocks(const mg_edge_set *set, checker *own, const mg_shard *shard,
                              mg_error *error) {
  uint64_t first = shard->first_block;
  uint64_t end = shard[1].first_block;
  const mg_decoded *block;
  seam before = {0};
  mg_cursor_seek(own->cursor, first - (first > 0), end);
  if (first) {
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    before = seam_after(block);
  }
  for (uint64_t number = first; number < end; number++) {
    size_t place = (number - first) % INDEX_BATCH;
    if (!place)
      MG_TRY(mg_edge_set_index(set, number, MG_MIN(end - number, INDEX_BATCH) + 1, own->entries,
                               error));
    MG_TRY(mg_cursor_next(own->cursor, &block, error));
    bool sound = matches(&own->entries[place], block) && follows(set, &before, block) &&
                 add_rows(block, mg_cursor_weights(own->cursor), &own->sums);
    before = seam_after(block);
    if (number == first)
      sound &= block->first_edge == shard->first_edge && block->row[0] == shard->first_row;
    if (number + 1 == end)
      sound &= before.row == shard->last_row && !(end == set->blocks && before.unfinished);
    if (!sound) return mg_set_damaged(set, "block", number, error);
    uint32_t checksum = mg_page_trailer(mg_cursor_page(own->cursor)).checksum;
    own->sums.digest += mg_digest_term(number, checksum);
  }
  return MG_OK;
}

static mg_status check_shard(void *context, uint32_t worker, uint64_t item, mg_error *error) {
  const check *job = context;
  const mg_edge_set *set = job->set;
  const mg_shard *shard = &set->shards[item];
  checker *own = &job->workers[worker];
  MG_TRY(mg_advance(job->env, "verifying", "edges", (double)shard->first_edge, (double)set->edges,
                    error));
  if (shard->filter_bytes) MG_TRY(mg_filter_read(set, (uint32_t)item, &own->filter, error));
  return check_blocks(set, own, shard, error);
}

/* From `offset` to the end of its page. */
static mg_status check_padding(const mg_edge_set *set, uint64_t offset, mg_error *error) {
  uint8_t bytes[MG_PAGE];
  size_t size = mg_round_up(offset, MG_PAGE) - offset;
  MG_TRY(mg_file_read(&set->file, bytes, size, offset, error));
  for (size_t i = 0; i < size; i++)
    if (bytes[i]) return mg_set_damaged(set, "the padding at byte", offset + i, error);
  return MG_OK;
}

/* The filters follow each other to the last page, so no byte lies outside every check. */
static mg_status check_layout(const mg_edge_set *set, mg_error *error) {
  mg_set_header header;
  MG_TRY(mg_edge_set_header(set, &header, error));
  uint64_t end = mg_set_appendix_at(set) + header.appendix_bytes;
  for (uint32_t shard = 0; shard < set->shard_count; shard++) {
    if (set->shards[shard].filter_offset != end) return mg_set_damaged(set, "shard", shard, error);
    end += set->shards[shard].filter_bytes;
  }
  MG_TRY(mg_expect_size(&set->file, mg_round_up(end, MG_PAGE), error));
  MG_TRY(check_padding(set, set->weights_at + set->edges * set->weight_bytes, error));
  return check_padding(set, end, error);
}

mg_status mg_edge_set_verify(const mg_edge_set *set, const mg_env *env, mg_set_sums *sums,
                             mg_error *error) {
  *sums = (mg_set_sums){0};
  MG_TRY(check_layout(set, error));
  size_t each = sizeof(checker) + MG_CURSOR_BYTES + MG_THREAD_BYTES;
  uint64_t most = MG_MIN(mg_budget_room(env->budget) / each, set->shard_count);
  uint32_t workers = (uint32_t)mg_clamp(most, 1, env->threads);
  check job = {set, env};
  mg_status status = MG_TAKE(env->budget, job.workers, workers, "verifying", error);
  for (uint32_t i = 0; status == MG_OK && i < workers; i++)
    status = mg_cursor_open(set, env, true, &job.workers[i].cursor, error);
  if (status == MG_OK) status = mg_parallel(workers, set->shard_count, check_shard, &job, error);
  for (uint32_t i = 0; job.workers && i < workers; i++) {
    const mg_set_sums *own = &job.workers[i].sums;
    *sums = (mg_set_sums){sums->forward + own->forward, sums->backward + own->backward,
                          sums->degrees + own->degrees, sums->loops + own->loops,
                          sums->digest + own->digest};
    mg_cursor_close(job.workers[i].cursor);
  }
  MG_GIVE(env->budget, job.workers, workers);
  MG_TRY(status);
  if (sums->digest == set->digest) return MG_OK;
  return mg_damaged(error, &set->file, "some of its %s are from another file", "blocks");
}
