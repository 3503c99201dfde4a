/* Gives the pages of a writer's segments their places in the file. In its turn a batch only learns
 * its place; its checksums and its writes come afterwards, beside those of other workers. */
#include <fcntl.h>

#include "io/store/set_writer.h"

static mg_status write_pages(const mg_writer *writer, uint8_t *pages, uint64_t first, size_t count,
                             mg_error *error) {
  const mg_set_recipe *recipe = &writer->recipe;
  for (size_t i = 0; i < count; i++)
    mg_page_seal(pages + i * MG_BLOCK_BYTES, recipe->salt, first + i);
  uint64_t offset = MG_PAGE + first * MG_BLOCK_BYTES;
  size_t size = count * MG_BLOCK_BYTES;
  return writer->blocks ? mg_file_writer_put(writer->blocks, pages, size, offset, error)
                        : mg_file_write(recipe->file, pages, size, offset, error);
}

/* Only a hint, which shortens the final sync. It trails the writes, which land out of order, and
 * passes over a set with weights, whose pages are written once more. */
static void start_writing_back(const mg_writer *writer, uint64_t first, uint64_t end) {
  enum { STRIDE = 2048 }; /* blocks */
  if (!writer->recipe.will_sync || writer->spool.path) return;
  for (uint64_t stride = MG_MAX(first / STRIDE, 1U); stride < end / STRIDE; stride++)
    (void)sync_file_range(writer->recipe.file->fd, (off_t)((stride - 1) * STRIDE * MG_BLOCK_BYTES),
                          (off_t)(STRIDE * MG_BLOCK_BYTES), SYNC_FILE_RANGE_WRITE);
}

static mg_status end_row(mg_writer *writer, mg_error *error) {
  const mg_set_recipe *recipe = &writer->recipe;
  writer->set.longest_row = MG_MAX(writer->set.longest_row, writer->open_length);
  if (!writer->open_length || !recipe->row_done) return MG_OK;
  return recipe->row_done(recipe->context, writer->open_row, writer->open_length, error);
}

static mg_status count_rows(mg_writer *writer, const uint8_t *page, mg_error *error) {
  mg_trailer trailer = mg_page_trailer(page);
  if (!mg_page_rows(page, writer->env->simd, writer->row, writer->offset))
    return mg_set_damaged(&writer->set, "block", writer->set.blocks, error);
  for (uint32_t i = 0; i < trailer.rows; i++) {
    if (i || !(trailer.flags & MG_PAGE_CONTINUED)) {
      MG_TRY(end_row(writer, error));
      writer->open_row = writer->row[i];
      writer->open_length = 0;
    }
    writer->open_length += writer->offset[i + 1] - writer->offset[i];
  }
  return MG_OK;
}

/* Keeps room for the shard past the end. */
static mg_status start_shard(mg_writer *writer, uint32_t first_row, mg_error *error) {
  mg_edge_set *set = &writer->set;
  if (set->shard_count + 1 == writer->shard_capacity) {
    mg_shard *grown;
    MG_TRY(MG_TAKE(writer->env->budget, grown, 2 * writer->shard_capacity,
                   "the table of shards (a larger graph.shard_edges shrinks it)", error));
    memcpy(grown, set->shards, set->shard_count * sizeof *grown);
    MG_GIVE(writer->env->budget, set->shards, writer->shard_capacity);
    set->shards = grown;
    writer->shard_capacity *= 2;
  }
  set->shards[set->shard_count++] = (mg_shard){set->blocks, set->edges, first_row};
  return MG_OK;
}

static mg_status place_page(mg_writer *writer, uint8_t *page, mg_error *error) {
  mg_edge_set *set = &writer->set;
  mg_trailer trailer = mg_page_trailer(page);
  trailer.first_edge_low = (uint32_t)set->edges;
  trailer.first_edge_high = (uint16_t)(set->edges >> 32);
  mg_page_set_trailer(page, &trailer);
  MG_TRY(count_rows(writer, page, error));
  if (!set->shard_count ||
      set->edges - set->shards[set->shard_count - 1].first_edge + trailer.edges / 2U >=
          writer->recipe.shard_edges)
    MG_TRY(start_shard(writer, trailer.first_row, error));
  set->shards[set->shard_count - 1].last_row = trailer.last_row;
  set->blocks++;
  set->edges += trailer.edges;
  return MG_OK;
}

/* Writes the held page, now that the next one is known, and marks a row that they share. */
static mg_status join(mg_writer *writer, uint8_t *next_page, mg_error *error) {
  mg_trailer before = mg_page_trailer(writer->held);
  mg_trailer after = mg_page_trailer(next_page);
  if (writer->recipe.ascending && before.last_row > after.first_row)
    return mg_invalid(error, "cannot write row %" PRIu32 " of %s: its segment is out of order",
                      after.first_row, writer->recipe.file->path);
  if (writer->recipe.ascending && before.last_row == after.first_row) {
    before.flags |= MG_PAGE_UNFINISHED;
    after.flags |= MG_PAGE_CONTINUED;
    mg_page_set_trailer(writer->held, &before);
    mg_page_set_trailer(next_page, &after);
  }
  return write_pages(writer, writer->held, writer->set.blocks - 1, 1, error);
}

static mg_status place_batch(mg_writer *writer, const mg_page_batch *batch, mg_error *error) {
  if (!batch->count) return MG_OK;
  if (writer->set.blocks) MG_TRY(join(writer, batch->pages, error));
  for (size_t i = 0; i < batch->count; i++)
    MG_TRY(place_page(writer, batch->pages + i * MG_BLOCK_BYTES, error));
  memcpy(writer->held, batch->pages + (batch->count - 1) * MG_BLOCK_BYTES, MG_BLOCK_BYTES);
  if (writer->spool.path)
    writer->set.weight_type = MG_MAX(writer->set.weight_type, batch->narrowest);
  return MG_OK;
}

static mg_status commit(mg_writer *writer, const mg_page_batch *batch, mg_error *error) {
  MG_TRY(mg_turnstile_wait(&writer->gate, batch->segment, error));
  uint64_t first_block = writer->set.blocks;
  uint64_t first_edge = writer->set.edges;
  MG_TRY(place_batch(writer, batch, error));
  uint64_t edges = writer->set.edges - first_edge;
  if (batch->last) mg_turnstile_pass(&writer->gate);

  if (!batch->count) return MG_OK;
  MG_TRY(write_pages(writer, batch->pages, first_block, batch->count - 1, error));
  start_writing_back(writer, first_block, first_block + batch->count);
  uint32_t width = mg_weight_bytes(writer->recipe.options.weight_type);
  if (!width) return MG_OK;
  return mg_file_write(&writer->spool, batch->weights, edges * width, first_edge * width, error);
}

mg_status mg_writer_commit(mg_writer *writer, const mg_page_batch *batch, mg_error *error) {
  return mg_turnstile_report(&writer->gate, commit(writer, batch, error), error);
}

mg_status mg_writer_commit_end(mg_writer *writer, mg_error *error) {
  MG_TRY(end_row(writer, error));
  uint64_t blocks = writer->set.blocks;
  if (blocks) MG_TRY(write_pages(writer, writer->held, blocks - 1, 1, error));
  return mg_file_writer_finish(writer->blocks, error);
}
