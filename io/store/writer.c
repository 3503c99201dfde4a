/* Opens a writer and its segments, and completes its file with the tables and the header. */
#include "io/store/set_writer.h"

/* Small enough that a traversal has shards to skip, large enough to be worth a request, and few
 * enough that their table is small under any budget. */
uint64_t mg_shard_edges_for(uint64_t edges) {
  return MG_MAX(mg_clamp(edges / 256, 1 << 16, 1 << 21), edges / 8192);
}

static mg_status prepare(mg_writer *writer, mg_error *error) {
  const mg_writer_options *options = &writer->recipe.options;
  mg_budget *budget = writer->env->budget;
  writer->segments = mg_take(budget, options->workers * sizeof(void *), "coding blocks", error);
  if (!writer->segments) return mg_refusal(error);
  size_t memory = options->memory;
  if (memory >= MG_FILE_WRITER_BYTES + 2 * MG_WRITER_WORKER_BYTES * options->workers)
    writer->blocks =
        mg_file_writer_open(writer->recipe.file, mg_cached_start(writer->env), writer->env);
  if (writer->blocks) memory -= MG_FILE_WRITER_BYTES;
  size_t share = MG_MAX(memory / options->workers, MG_WRITER_WORKER_BYTES);
  for (uint32_t worker = 0; worker < options->workers; worker++)
    MG_TRY(mg_segment_open(writer, share, &writer->segments[worker], error));
  writer->shard_capacity = 64;
  MG_TRY(MG_TAKE(budget, writer->set.shards, writer->shard_capacity, "the table of shards", error));
  if (options->weight_type == MG_WEIGHT_NONE) return MG_OK;
  writer->set.weight_type = MG_WEIGHT_U8;
  return mg_file_scratch(&writer->spool, writer->env, error);
}

mg_status mg_writer_open(const mg_set_recipe *recipe, const mg_env *env, mg_writer **writer,
                         mg_error *error) {
  MG_TRY(MG_TAKE(env->budget, *writer, 1, "writing edges", error));
  mg_writer *own = *writer;
  own->recipe = *recipe;
  own->recipe.options.workers = MG_MAX(recipe->options.workers, 1U);
  own->env = env;
  mg_turnstile_init(&own->gate);
  own->set = (mg_edge_set){.blocks_at = MG_PAGE,
                           .file = *recipe->file,
                           .vertices = recipe->vertices,
                           .ascending = recipe->ascending,
                           .salt = recipe->salt};
  mg_status status = prepare(own, error);
  if (status != MG_OK) {
    mg_writer_close(own);
    *writer = NULL;
  }
  return status;
}

static void close_segments(mg_writer *writer) {
  uint32_t workers = writer->recipe.options.workers;
  for (uint32_t worker = 0; writer->segments && worker < workers; worker++)
    mg_segment_close(writer->segments[worker]);
  mg_give(writer->env->budget, writer->segments, workers * sizeof(void *));
  writer->segments = NULL;
}

void mg_writer_close(mg_writer *writer) {
  if (!writer) return;
  close_segments(writer);
  mg_file_writer_close(writer->blocks);
  mg_file_close(&writer->spool);
  MG_GIVE(writer->env->budget, writer->set.shards, writer->shard_capacity);
  MG_GIVE(writer->env->budget, writer, 1);
}

void mg_writer_cancel(mg_writer *writer, const mg_error *cause) {
  (void)mg_turnstile_report(&writer->gate, MG_FAILED, cause);
}

uint64_t mg_writer_blocks(const mg_writer *writer) { return writer->set.blocks; }

static mg_status write_tables(const mg_edge_set *set, const void *appendix, size_t appendix_bytes,
                              mg_set_summary *summary, mg_error *error) {
  size_t shard_bytes = set->shard_count * sizeof *set->shards;
  MG_TRY(mg_file_write(&set->file, set->shards, shard_bytes, mg_set_shards_at(set), error));
  MG_TRY(mg_file_write(&set->file, appendix, appendix_bytes, mg_set_appendix_at(set), error));
  static const uint8_t zeros[MG_PAGE];
  uint64_t end = summary->bytes;
  summary->bytes = mg_round_up(end, MG_PAGE);
  MG_TRY(mg_file_write(&set->file, zeros, summary->bytes - end, end, error));
  mg_set_header header = {
      .blocks = set->blocks,
      .edges = set->edges,
      .bytes = summary->bytes,
      .digest = summary->digest,
      .appendix_bytes = appendix_bytes,
      .vertices = set->vertices,
      .longest_row = set->longest_row,
      .shard_count = set->shard_count,
      .ascending = set->ascending,
      .weight_type = set->weight_type,
      .shards_checksum = mg_checksum(set->salt, set->shards, shard_bytes),
      .appendix_checksum = mg_checksum(set->salt, appendix, appendix_bytes),
  };
  mg_stamp_apply(&header, sizeof header, MG_SET_MAGIC, set->salt);
  return mg_file_write(&set->file, &header, sizeof header, 0, error);
}

mg_status mg_writer_finish(mg_writer *writer, const void *appendix, size_t appendix_bytes,
                           mg_set_summary *summary, mg_error *error) {
  mg_edge_set *set = &writer->set;
  MG_TRY(mg_turnstile_wait(&writer->gate, writer->gate.turn, error));
  close_segments(writer);
  MG_TRY(mg_writer_commit_end(writer, error));
  mg_file_writer_close(writer->blocks);
  writer->blocks = NULL;
  set->shards[set->shard_count] = (mg_shard){set->blocks, set->edges};
  set->weight_bytes = mg_weight_bytes(set->weight_type);
  set->weights_at = mg_set_weights_at(set);
  MG_TRY(mg_survey(writer, mg_set_appendix_at(set) + appendix_bytes, summary, error));
  return write_tables(set, appendix, appendix_bytes, summary, error);
}
